"""The polynomials that are zero, nonnegative or positive semidefinite at every feasible point of a box."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .._core.graph.functions import image, least_offset
from .._core.graph.python.functions import Operation
from .._core.outward.balls import Ball, Box, Scalar, sum_up
from .angles import arc, circle, turn
from .cones import cone, disc
from .statement import Call, require
from .view import View

# A power whose exponent is a fraction of numbers up to this has a polynomial definition.
SMALL_FRACTION = 8
# The pairs of terms that a certificate allows in one product of conditions.
MOST_PAIRS = 250_000


class Fact(NamedTuple):
    is_equality: bool
    entries: list[Ball]  # the lower triangle of a matrix, which may have side 1


def fact_of(view: View, slots: Box, condition: Sequence[Any]) -> Fact:
    """What a condition of a certificate says on this box of slots."""
    return _KINDS[condition[0]](view, slots, *condition[1:])


def exponent_fraction(call: Call) -> tuple[int, int] | None:
    """The u and d with `value**d == argument**u`, if the function has such a short definition."""
    if call.operation == Operation.ABS:
        return 2, 2
    up, down = call.parameter.as_integer_ratio()
    return (up, down) if call.operation == Operation.POWER and max(abs(up), down) <= SMALL_FRACTION else None


def multiplied(first: Ball, *others: Ball) -> Ball:
    for other in others:
        require(len(first) * len(other) <= MOST_PAIRS, "a product of conditions has too many terms")
        first = first * other
    return first


def _excess(view: View, slot: int, value: float) -> Ball:
    return view.ball(slot) - value if value else view.ball(slot)


def _above(view: View, slots: Box, slot: int, value: float) -> Fact:
    require(-math.inf < value <= slots[slot][0], "a slot is not known to be above a value")
    return Fact(False, [_excess(view, slot, value)])


def _below(view: View, slots: Box, slot: int, value: float) -> Fact:
    require(slots[slot][1] <= value < math.inf, "a slot is not known to be below a value")
    return Fact(False, [view.constant(value).add(view.ball(slot), -1.0)])


def _at(view: View, slots: Box, slot: int, value: float) -> Fact:
    require(slots[slot] == (value, value), "a slot is not known to be at a value")
    return Fact(True, [_excess(view, slot, value)])


def _whole(view: View, slots: Box, variable: int, value: float) -> Fact:
    require(view.statement.model.integer[variable] and value % 1 == 0, "a variable or a value is not whole")
    (low, high), excess = slots[variable], _excess(view, variable, value)
    return Fact(value <= low and high - value <= 1, [excess * (excess - 1.0)])


def _defined(view: View, slots: Box, slot: int) -> Fact:
    if (call := view.statement.calls.get(slot)) is None:
        return Fact(True, [view.sum(slot).add(view.atom(slot), -1.0)])
    up, down = exponent_fraction(call) or (0, 0)
    require(down, "a function has no short polynomial definition")
    value, base = [view.ball(slot)], [view.ball(call.argument)]
    right = multiplied(*base * up) if up > 0 else view.constant(1.0)
    return Fact(True, [multiplied(*value * down, *base * -up) - right])


def _line(view: View, slots: Box, slot: int, sign: int, slope: float) -> Fact:
    operation, parameter, argument = view.statement.calls[slot]
    offset = least_offset(operation, parameter, *slots[argument], sign, slope)
    require(math.isfinite(offset), "no line of this slope lies under the function")
    return Fact(False, [view.constant(-offset).add(view.atom(slot), sign).add(view.ball(argument), -slope)])


def _entropy(view: View, slots: Box, slot: int, logarithm: int, slope: float, ratio: float) -> Fact:
    require(
        image(Operation.EXP, 0.0, *[sum_up(slope, -1.0)] * 2)[1] <= ratio, "an entropy's ratio is too low"
    )
    a, s = (view.ball(view.statement.calls[own].argument) for own in (slot, logarithm))
    return Fact(False, [(view.atom(slot) - a * (view.atom(logarithm) + slope)).add(s, ratio)])


def _matrix(view: View, slots: Box, number: int, share: float = 0.0) -> Fact:
    members = view.statement.matrices[number]
    diagonal = [row * (row + 3) // 2 for row in range(math.isqrt(2 * len(members)))]
    loose = {slot: view.ball(slot) * Scalar(1.0, abs(share)) for slot in {members[k] for k in diagonal}}
    entries = list(map(view.ball, members))
    for k in diagonal:
        entries[k] = loose[members[k]]
    return Fact(False, entries)


def _arrow(view: View, slots: Box, number: int, share: float = 0.0) -> Fact:
    require(number in view.statement.arrows, "a matrix is no arrow")
    top, *column = view.statement.arrows[number]
    total = view.product((top, top)) * Scalar(1.0, abs(share))
    for slot in column:
        total.add(view.product((slot, slot)), -1.0)
    return Fact(False, [total])


_KINDS: dict[str, Callable[..., Fact]] = {
    "above": _above,
    "below": _below,
    "at": _at,
    "whole": _whole,
    "defined": _defined,
    "line": _line,
    "entropy": _entropy,
    "matrix": _matrix,
    "arrow": _arrow,
    "cone": lambda view, slots, *given: Fact(False, cone(view, *given)),
    "disc": lambda view, slots, *given: Fact(False, disc(view, slots, *given)),
    "circle": lambda view, slots, *given: Fact(True, [circle(view, *given)]),
    "arc": lambda view, slots, *given: Fact(False, [arc(view, slots, *given)]),
    "turn": lambda view, slots, *given: Fact(True, [turn(view, slots, *given)]),
}
