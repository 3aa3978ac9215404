"""Norms, absolute values and bounds on sums of squares, as arrow matrices."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .._core.graph.python.functions import Operation
from .._core.outward.balls import Ball, Box, Scalar, product_up, quotient_up, sum_up
from .statement import Call, Monomial, Statement, require
from .view import View

# The limits of a certificate: squares of a cone, side of a matrix to be completed, and terms to be looked at.
MOST_SQUARES, MOST_COMPLETED, MOST_OPENED = 200, 40, 800
# A ball's radius is above the checker's by less than this share, and a root above the checker's by that.
RADIUS_EXCESS, ROOT_EXCESS = 2.0**-24, 2.0**-62
ONE = Scalar(1.0)


class WeightedSquare(NamedTuple):
    """`weight * q**2`, where q has a coefficient for each of some products of slots."""

    weight: Scalar
    parts: dict[Monomial, Scalar]


class LooseTerm(NamedTuple):
    weight: Scalar
    looseness: Scalar  # the share of the weight by which it may be off
    factors: Monomial


def cone(view: View, slot: int) -> list[Ball]:
    """`slot >= norm(v)`."""
    return _arrow(view, view.atom(slot), list(_roots(view, squares_under(view.plain, slot))))


def disc(view: View, slots: Box, slot: int, size: float) -> list[Ball]:
    """`rest >= norm(v)**2`, as `r + size/2 >= norm(v, r - size/2)` with `r = rest / (2 * size)`."""
    squares, others = subtracted_squares(view.statement, slot)
    require(slots[slot][0] >= 0 and size > 0 and 0 < len(squares) <= MOST_SQUARES, "a slot is no disc")
    rest, half = view.zero(), Scalar(size) * 0.5
    for weight, looseness, factors in others:
        rest.add(view.product(factors), weight / size * 0.5 * Scalar(1.0, looseness.high))
    return _arrow(view, rest + half, [*_roots(view, squares), rest - half])


def may_be_a_norm(call: Call) -> bool:
    return call.operation == Operation.ABS or (call.operation == Operation.POWER and call.parameter == 0.5)


def squares_under(plain: View, slot: int) -> list[WeightedSquare]:
    """Squares that add up to no more than the square of a root or an absolute value."""
    call = plain.statement.calls[slot]
    require(may_be_a_norm(call), "a cone needs a root or an absolute value")
    if call.operation == Operation.ABS:
        return [WeightedSquare(ONE, {(call.argument,): ONE})]
    squares = _written(plain.statement, call.argument) or _completed(plain.ball(call.argument))
    require(0 < len(squares) <= MOST_SQUARES, "a cone has no squares, or too many")
    return squares


def subtracted_squares(statement: Statement, slot: int) -> tuple[list[WeightedSquare], list[LooseTerm]]:
    """The squares that a slot at least subtracts, and its other terms."""
    squares, others, stack, taken = [], [], [LooseTerm(ONE, Scalar(0.0), (slot,))], 0
    while stack and (taken := taken + 1) <= MOST_OPENED:
        weight, looseness, factors = term = stack.pop()
        if weight.high < 0 and looseness.high < 1 and factors and _is_square(factors):
            squares.append(WeightedSquare(weight * (looseness - 1.0), {factors[::2]: ONE}))
        elif _is_sum(statement, factors):
            share = weight / statement.parameter(factors[0])
            stack += [
                LooseTerm(share * c, looseness + looseness * radius + radius, inner)
                for c, inner, radius in statement.terms(factors[0])
            ]
        else:
            require(not weight or weight.low > 0 or weight.high < 0, "a weight has no certain sign")
            others.append(term)
    return squares, others + stack


def _is_square(factors: Monomial) -> bool:
    return factors[::2] == factors[1::2]


def _is_sum(statement: Statement, factors: Monomial) -> bool:
    return len(factors) == 1 and bool(statement.is_sum[factors[0]])


def _written(statement: Statement, slot: int) -> list[WeightedSquare]:
    """None unless every term is a square."""
    squares: list[WeightedSquare] = []
    stack: list[tuple[Scalar, Monomial]] = [(ONE, (slot,))]
    for _ in range(MOST_OPENED):
        if not stack:
            return squares
        weight, factors = stack.pop()
        if not weight:
            continue
        require(weight.low > 0 or weight.high < 0, "a weight has no certain sign")
        if weight.high < 0 or not (_is_square(factors) or _is_sum(statement, factors)):
            return []
        if _is_square(factors):
            squares.append(WeightedSquare(weight, {factors[::2]: ONE}))
        else:
            share = weight / statement.parameter(factors[0])
            stack += [(share * c * (ONE - radius), inner) for c, inner, radius in statement.terms(factors[0])]
    return []


def _completed(quadratic: Ball) -> list[WeightedSquare]:
    """By elimination, from the highest slot down. The radius of `a*b` is charged to `a*a` and `b*b`."""
    terms = quadratic.coefficients()
    require(max(map(len, terms), default=0) <= 2, "a root's argument is no quadratic")
    basis = sorted({half for m in terms for half in (m[:1], m[1:])}, reverse=True)
    require(len(basis) <= MOST_COMPLETED, "a root's argument has too many variables")
    places, matrix = {half: k for k, half in enumerate(basis)}, [[Scalar(0.0)] * len(basis) for _ in basis]
    for monomial, coefficient in terms.items():
        i, j = sorted((places[monomial[:1]], places[monomial[1:]]))
        doubt = product_up(coefficient.radius, RADIUS_EXCESS)
        matrix[i][j] += coefficient.with_radius(doubt) * (1.0 if i == j else 0.5)
        for k in (i, j):
            matrix[k][k] -= Scalar(coefficient.radius, doubt) * 0.5
    squares = []
    for i, row in enumerate(matrix):
        if filled := [j for j in range(i, len(row)) if row[j]]:
            require(row[i].low > 0, "a root's argument is no sum of squares")
            ratios = {j: row[j] / row[i] for j in filled[1:]}
            squares.append(WeightedSquare(row[i], {basis[i]: ONE} | {basis[j]: r for j, r in ratios.items()}))
            for k, j in enumerate(filled[1:], 1):
                for later in filled[k:]:
                    matrix[j][later] -= ratios[j] * row[later]
    return squares


def _roots(view: View, squares: list[WeightedSquare]) -> Iterator[Ball]:
    for weight, parts in squares:
        total, root = view.zero(), _root(weight)
        for factors, coefficient in parts.items():
            total.add(view.product(factors), root * coefficient)
        yield total


def _root(weight: Scalar) -> Scalar:
    """`sqrt(w) - r` is `(w - r*r) / (sqrt(w) + r)`."""
    near = math.sqrt(float(weight))
    require(0 < near < math.inf, "a square's weight is beyond the doubles")
    if not (miss := weight - Scalar(near) * near):
        return Scalar(near, 0.0 if near * 2.0**32 % 1 == 0 else product_up(near, ROOT_EXCESS))
    return Scalar(near, sum_up(quotient_up(max(-miss.low, miss.high), near), product_up(near, ROOT_EXCESS)))


def _arrow(view: View, top: Ball, column: list[Ball]) -> list[Ball]:
    entries, zero = [top], view.zero()
    for row, first in enumerate(column):
        entries += [first] + [zero] * row + [top]
    return entries
