"""Which cones, discs, arcs and sums of angles a model has, as conditions of the certificate."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice
from typing import Any

from ..._core.graph.python.functions import Operation
from ..._core.outward.balls import Box, RefusedStepError
from ...model.model import Model
from ...model.radii import ROUNDING
from ...outward.angles import angle_range
from ...outward.cones import MOST_SQUARES, WeightedSquare, may_be_a_norm, squares_under, subtracted_squares
from ...outward.statement import Monomial, Statement
from ...outward.view import View

Condition = list[Any]
Terms = frozenset[tuple[Monomial, float]]
# Only so many angles are compared with each other.
MOST_ANGLES = 60
# A longer arc says next to nothing. An angle this close to a sum of two others is that sum but for rounding.
LONGEST_REACH, SAME_ANGLE = 3.0, 1e-9
# The squares of a cone's entries are multiplied out only if that takes at most so many products of terms.
MOST_ARROW_PRODUCTS = 200_000


def cones_of(statement: Statement) -> dict[int, list[WeightedSquare]]:
    """The roots that are norms, and the absolute values."""
    plain, found = View(statement), {}
    for slot, call in statement.calls.items():
        if may_be_a_norm(call):
            with suppress(RefusedStepError):
                found[slot] = squares_under(plain, slot)
    return found


def matrix_condition(model: Model, number: int, kind: str = "matrix") -> Condition:
    """Loosened by more than the rounding of an eigenvalue, by which a feasible point may miss it."""
    return [kind, number, 4 * ROUNDING * int(model.sides[number])]


def squared_arrows(statement: Statement) -> list[Condition]:
    """`t**2 >= norm(v)**2` where that is a quadratic. It ties the products of a relaxation to the cone."""
    model, plain, found, pairs = statement.model, View(statement), [], 0
    for number, column in statement.arrows.items():
        if all(statement.degrees[slot] <= 1 for slot in column):
            pairs += sum(len(plain.ball(slot)) ** 2 for slot in column)
            found += [matrix_condition(model, number, "arrow")] * (pairs <= MOST_ARROW_PRODUCTS)
    return found


def discs_of(statement: Statement) -> dict[int, Condition]:
    """The inequalities such as `p**2 + q**2 <= s` that have degree 2 as cones, and more as they stand."""
    found, degrees = {}, statement.degrees
    for slot in sorted(set(statement.model.entries.tolist())):
        if degrees[slot] > 2 and statement.box[slot] == (0, math.inf):
            with suppress(RefusedStepError):
                squares, others = subtracted_squares(statement, slot)
                products = [*(fs for _, parts in squares for fs in parts), *(fs for _, _, fs in others)]
                is_quadratic = all(sum(degrees[f] for f in fs) <= 2 for fs in products)
                if 0 < len(squares) <= MOST_SQUARES and is_quadratic:
                    constant = abs(sum(float(weight) for weight, _, factors in others if not factors))
                    found[slot] = ["disc", slot, math.sqrt(constant) or 1.0]
    return found


def angle_conditions(statement: Statement, box: Box) -> Iterator[Condition]:
    """For each angle that has a sine and a cosine: its circle, its limits, and its ties to the others."""
    sin, cos = Operation.SIN, Operation.COS
    waves = {(c.operation, c.argument): s for s, c in statement.calls.items() if c.operation in (sin, cos)}
    pairs = {a: [s, waves[cos, a]] for (kind, a), s in waves.items() if kind == sin and (cos, a) in waves}
    plain = View(statement)
    for argument, slots in pairs.items():
        yield ["circle", *slots]
        yield from _arc(slots, *box[argument])
    with suppress(RefusedStepError):
        terms = {a: _terms(plain, a) for a in islice(dict.fromkeys(a for _, a in waves), MOST_ANGLES)}
        by_terms = {_rounded(own): argument for argument, own in terms.items()}
        for a, b in combinations([argument for argument in pairs if argument in terms], 2):
            if len(_sum(terms[a], terms[b], -1)) < max(len(terms[a]), len(terms[b])):
                yield from _arc(pairs[a] + pairs[b], *angle_range(plain, box, [(1, a), (-1, b)]))
            for first, second, sign in ((a, b, 1), (a, b, -1), (b, a, -1)):
                third = by_terms.get(_rounded(_sum(terms[first], terms[second], sign)))
                if third is None or (sign < 0 and third in pairs):  # it is a sum, seen from another side
                    continue
                low, high = angle_range(plain, box, [(1, first), (sign, second), (-1, third)])
                if max(-low, high) < SAME_ANGLE / 2:
                    error = 2 * max(-low, high)
                    for slot in filter(None, (waves.get((sin, third)), waves.get((cos, third)))):
                        yield ["turn", slot, *pairs[first], *pairs[second], sign, error]


def _arc(slots: list[int], low: float, high: float) -> Iterator[Condition]:
    if high - low < 2 * LONGEST_REACH and abs(middle := (low + high) / 2) < 1e9:
        yield ["arc", *slots, middle, (high - low) / 2 + 8 * math.ulp(abs(middle) + LONGEST_REACH)]


def _terms(plain: View, slot: int) -> Terms:
    return frozenset(plain.ball(slot).middle.items())


def _sum(a: Terms, b: Terms, sign: int) -> Terms:
    total = dict(a)
    for monomial, value in b:
        total[monomial] = total.get(monomial, 0) + sign * value
    return frozenset(item for item in total.items() if item[1])


def _rounded(terms: Terms) -> Terms:
    """To 12 digits, so that sums which differ only by rounding are equal."""
    return frozenset((monomial, float(f"{value:.11e}")) for monomial, value in terms)
