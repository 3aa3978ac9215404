"""What the sines and cosines of related angles satisfy."""

import math
from collections.abc import Sequence
from typing import Any

from .._core.graph.python.functions import Operation
from .._core.outward.balls import Ball, Box, Scalar, Separated, sum_down, sum_up
from .statement import require
from .view import View

Angle = list[tuple[int, int]]  # a signed sum of slots
# Above the relative error of the C library's sine and cosine, and above the checker's absolute one.
LIBRARY_ERROR, CHECKER_ERROR = 1e-15, 2.0**-120
FURTHEST_MIDDLE = 2.0**32


def circle(view: View, sine: int, cosine: int) -> Ball:
    _, s, c = _waves(view, (sine, cosine), 1)
    return (s * s).add_product(c, c).add(-1.0)


def arc(view: View, slots: Box, *given: Any) -> Ball:
    """`cos(angle - middle) - cos(reach)`, for an angle or a difference of two that stays so near."""
    *pairs, middle, reach = given
    angle, sine, cosine = _waves(view, pairs, -1)
    low, high = angle_range(view.plain, slots, angle)
    require(abs(middle) < FURTHEST_MIDDLE and reach < math.pi, "an arc is too long, or too far out")
    require(sum_up(middle, -reach) <= low and high <= sum_down(middle, reach), "an angle may leave its arc")
    total = (sine * _enclosed(math.sin(middle))).add(cosine, _enclosed(math.cos(middle)))
    return total.add(_enclosed(math.cos(reach)), -1.0)


def turn(view: View, slots: Box, slot: int, *given: Any) -> Ball:
    """The addition formula, less a sine or cosine whose angle is within `error` of that sum or difference."""
    *pairs, sign, error = given
    (angle, sine, cosine), call = _waves(view, pairs, sign), view.statement.calls[slot]
    low, high = angle_range(view.plain, slots, [*angle, (-1, call.argument)])
    require(-error <= low and high <= error, "an angle is not known to be the sum of two others")
    formula = {Operation.SIN: sine, Operation.COS: cosine}[Operation(call.operation)]
    return (formula - view.atom(slot)).add(Scalar(0.0, error))


def angle_range(plain: View, slots: Box, angle: Angle) -> tuple[float, float]:
    """By the slots' own intervals, and multiplied out, where equal terms cancel."""
    total, low, high = plain.zero(), 0.0, 0.0
    for sign, slot in angle:
        total.add(plain.ball(slot), sign)
        least, most = sorted(sign * end for end in slots[slot])
        low, high = sum_down(low, least), sum_up(high, most)
    return max(low, -Separated(total * -1.0, slots).supremum()), min(high, Separated(total, slots).supremum())


def _waves(view: View, pairs: Sequence[int], sign: int) -> tuple[Angle, Ball, Ball]:
    """From the sine and cosine of a, and perhaps of b: the angle `a + sign * b`, its sine and its cosine."""
    calls = [view.statement.calls[slot] for slot in pairs]
    for first, second in zip(calls[::2], calls[1::2], strict=True):
        is_pair = first.operation == Operation.SIN and second.operation == Operation.COS
        require(
            is_pair and first.argument == second.argument, "two slots are no sine and cosine of one angle"
        )
    if len(pairs) == 2:
        return [(1, calls[0].argument)], view.atom(pairs[0]), view.atom(pairs[1])
    sin_a, cos_a, sin_b, cos_b = map(view.atom, pairs)
    angle = [(1, calls[0].argument), (sign, calls[2].argument)]
    return angle, (sin_a * cos_b).add(cos_a * sin_b, sign), (cos_a * cos_b).add(sin_a * sin_b, -sign)


def _enclosed(value: float) -> Scalar:
    return Scalar(value, LIBRARY_ERROR * abs(value) + CHECKER_ERROR)
