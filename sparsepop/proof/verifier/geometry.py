"""What norms, absolute values and the sines and cosines of related angles are known to satisfy."""

from math import inf
from typing import TYPE_CHECKING, Any

from gmpy2 import isqrt, mpfr, mpq

from .exact import ONE, ZERO, Box, finite, index, rational, require
from .functions import MARGIN, PI, PRECISE
from .polynomials import Ball, constant
from .ranges import Separated

if TYPE_CHECKING:
    from .conditions import Statement, View

# A weight, and the sum that it is the weight of the square of: a coefficient for each product of slots.
Square = tuple[Any, dict[tuple[int, ...], Any]]
# A weight, the share of it by which it may be off, and the slots that it multiplies.
Weighted = tuple[Any, Any, tuple[int, ...]]
MOST_SQUARES, MOST_COMPLETED, MOST_OPENED = 200, 40, 800


def cone(view: "View", box: Box, slot: Any) -> tuple[bool, list[Ball]]:
    """`slot >= norm(v)`, as the matrix with the slot on its diagonal and v below that in its first column."""
    slot = index(slot, len(box))
    return False, _arrow(view.atom(slot), _roots(view, squares_under(view.plain, slot)))


def disc(view: "View", box: Box, slot: Any, given: Any) -> tuple[bool, list[Ball]]:
    """`rest >= norm(v)**2` as the cone `rest/s + s >= norm(rest/s - s, 2*v)`, in which v is not squared."""
    require(box[index(slot, len(box))][0] >= 0, f"slot {slot} is not known to be above 0")
    (squares, others), size, rest = subtracted_squares(view.statement, slot), finite(given), Ball({}, {})
    require(size > 0 and 0 < len(squares) <= MOST_SQUARES, "a disc has no size, no squares, or too many")
    for weight, radius, factors in others:
        rest.add(view.product(factors), weight / size / 2, abs(weight) * radius / size / 2)
    top, side = (rest.plus(constant(sign * size / 2)) for sign in (1, -1))
    return False, _arrow(top, [*_roots(view, squares), side])


def squared_arrow(view: "View", box: Box, number: Any, share: Any = 0) -> tuple[bool, list[Ball]]:
    """`t**2 >= norm(v)**2`, for a matrix constraint that says `t >= norm(v)`."""
    require(type(number) is int and (slots := arrow_column(view.statement, number)), "a matrix is no arrow")
    total = Ball({}, {}).add(view.product((slots[0], slots[0])), ONE, abs(finite(share)))
    for slot in slots[1:]:
        total.add(view.product((slot, slot)), -ONE)
    return False, [total]


def arrow_column(statement: "Statement", number: int) -> list[int]:
    """The first column of a matrix with one slot along its diagonal and zeros elsewhere; or nothing."""
    slots, first = statement.matrices.get(number, []), 0
    column: list[int] = []
    while first < len(slots):
        row = slots[first : first + len(column) + 1]
        inner = [statement.nodes[slot] for slot in set(row[1:-1])]
        if row[-1] != slots[0] or any(node.operation != "sum" or node.terms for node in inner):
            return []
        column.append(row[0])
        first += len(row)
    return column


def _arrow(top: Ball, column: list[Ball]) -> list[Ball]:
    zero = constant(ZERO)
    return [top, *(entry for k, below in enumerate(column) for entry in (below, *[zero] * k, top))]


def _roots(view: "View", squares: list[Square]) -> list[Ball]:
    roots = [Ball({}, {}) for _ in squares]
    for total, (weight, parts) in zip(roots, squares):
        root = _root_below(weight)
        for factors, coefficient in parts.items():
            total.add(view.product(factors), root * coefficient)
    return roots


def subtracted_squares(statement: "Statement", slot: int) -> tuple[list[Square], list[Weighted]]:
    """The squares that a slot at least subtracts, and its other terms."""
    squares: list[Square] = []
    others: list[Weighted] = []
    waiting: list[Weighted] = [(ONE, ZERO, (slot,))]
    for _ in range(MOST_OPENED):
        if not waiting:
            break
        weight, radius, factors = entry = waiting.pop()
        node = statement.nodes.get(factors[0]) if len(factors) == 1 else None
        if weight < 0 and radius < 1 and factors and factors[::2] == factors[1::2]:
            squares.append((-weight * (1 - radius), {factors[::2]: ONE}))
        elif node and node.operation == "sum":
            for (coefficient, inner), own in zip(node.terms, node.radii):
                wider = (1 + radius) * (1 + rational(own)) - 1
                waiting.append((weight * rational(coefficient) / rational(node.parameter), wider, inner))
        else:
            others.append(entry)
    return squares, others + waiting


def squares_under(plain: "View", slot: int) -> list[Square]:
    """Squares that add up to no more than the square of a root or an absolute value."""
    node = plain.statement.nodes[slot]
    if node.operation == "abs":
        return [(ONE, {(node.argument,): ONE})]
    require(node.operation == "power" and node.parameter == 0.5, "a cone needs a root or an absolute value")
    squares = _written_squares(plain.statement, node.argument) or _completed(plain.ball(node.argument))
    require(0 < len(squares) <= MOST_SQUARES, "a cone has no squares, or too many")
    return squares


def _written_squares(statement: "Statement", slot: int) -> list[Square]:
    """None are given unless every term is a square."""
    squares: list[Square] = []
    waiting: list[tuple[Any, tuple[int, ...]]] = [(ONE, (slot,))]
    for _ in range(MOST_OPENED):
        if not waiting:
            return squares
        weight, factors = waiting.pop()
        node = statement.nodes.get(factors[0]) if len(factors) == 1 else None
        if weight > 0 and factors[::2] == factors[1::2]:
            squares.append((weight, {factors[::2]: ONE}))
        elif weight > 0 and node and node.operation == "sum":
            for (coefficient, inner), radius in zip(node.terms, node.radii):
                waiting.append(
                    (
                        weight * rational(coefficient) / rational(node.parameter) * (1 - rational(radius)),
                        inner,
                    )
                )
        elif weight:
            break
    return []


def _completed(p: Ball) -> list[Square]:
    """Of a quadratic that is nonnegative everywhere. The radius of `a*b` is charged to `a*a` and `b*b`."""
    monomials = p.middle.keys() | p.radius.keys()
    require(all(len(monomial) <= 2 for monomial in monomials), "a root's argument is no sum of squares")
    halves = {m: (m[:1], m[1:]) for m in monomials}
    basis = sorted({half for pair in halves.values() for half in pair}, reverse=True)
    require(len(basis) <= MOST_COMPLETED, "a root's argument has too many variables")
    gram = {a: dict.fromkeys(basis, ZERO) for a in basis}
    for monomial, pair in halves.items():
        for a, b in (pair, pair[::-1]):
            gram[a][b] += p.middle.get(monomial, ZERO) / 2
            gram[a][a] -= p.radius.get(monomial, ZERO) / 2
    squares = []
    for a in basis:
        row = {b: value for b, value in gram.pop(a).items() if value}
        require(not row or row.get(a, 0) > 0, "a root's argument is no sum of squares")
        if row:
            squares.append((row[a], {b: value / row[a] for b, value in row.items()}))
        for b in row.keys() - {a}:
            for c in row:
                gram[b][c] -= row[b] * row[c] / row[a]
    return squares


def _root_below(value: Any) -> Any:
    bits = 64 + max(0, value.denominator.bit_length() - value.numerator.bit_length())
    return mpq(isqrt((value.numerator << 2 * bits) // value.denominator), 1 << bits)


def arc(view: "View", box: Box, *given: Any) -> tuple[bool, list[Ball]]:
    """`cos(angle - middle) >= cos(reach)`, for an angle or a difference of two that stays so near."""
    *slots, middle, reach = given
    angle, sine, cosine = _combined(view, slots, -1)
    middle, reach, (low, high) = finite(middle), finite(reach), angle_range(view.plain, box, angle)
    require(abs(middle) < 2**32 and reach <= PI - MARGIN, "an arc is too long, or too far out")
    require(middle - reach <= low and high <= middle + reach, "an angle is not known to lie on its arc")
    total = _constant_of(PRECISE.sin, middle).times(sine, _constant_of(PRECISE.cos, middle).times(cosine))
    return False, [total.plus(_constant_of(PRECISE.cos, reach), -ONE)]


def turn(view: "View", box: Box, slot: Any, *given: Any) -> tuple[bool, list[Ball]]:
    """A sine or cosine whose angle is the sum or the difference of two others, but for at most `error`."""
    *slots, sign, error = given
    node = view.statement.nodes[index(slot, len(box))]
    require(node.operation in ("sin", "cos") and sign in (1, -1), "a turn needs an angle and a sign")
    angle, sine, cosine = _combined(view, slots, int(sign))
    low, high = angle_range(view.plain, box, [*angle, (-1, node.argument)])
    require(max(-low, high) <= finite(error), "an angle is not known to be the sum of two others")
    own = sine if node.operation == "sin" else cosine
    return True, [own.plus(view.atom(slot), -ONE).plus(constant(ZERO, finite(error)))]


def _combined(view: "View", slots: list[Any], sign: int) -> tuple[list[tuple[int, int]], Ball, Ball]:
    """From the sine and cosine of one angle or two: the signed arguments, and their sum's sine and cosine."""
    require(len(slots) in (2, 4), "one or two angles are needed")
    arguments = [pair_argument(view.statement, *slots[k : k + 2]) for k in range(0, len(slots), 2)]
    angle, (sine, cosine, *other) = list(zip((1, sign), arguments)), map(view.atom, slots)
    if other:
        sine, cosine = (
            sine.times(other[1]).plus(cosine.times(other[0]), sign * ONE),
            cosine.times(other[1]).plus(sine.times(other[0]), -sign * ONE),
        )
    return angle, sine, cosine


def pair_argument(statement: "Statement", sine: Any, cosine: Any) -> int:
    first, second = (statement.nodes[index(slot, len(statement.box))] for slot in (sine, cosine))
    is_pair = (first.operation, second.operation) == ("sin", "cos") and first.argument == second.argument
    require(is_pair, "the sine and the cosine of one slot are needed")
    return first.argument


def angle_range(plain: "View", box: Box, angle: list[tuple[int, int]]) -> tuple[Any, Any]:
    """Of a signed sum of slots: by their own intervals, and multiplied out, where equal terms cancel."""
    tops = []
    for side in (-1, 1):
        total, top = Ball({}, {}), ZERO
        for sign, slot in angle:
            constant(side * sign * ONE).times(plain.ball(slot), total)
            top += box[slot][1] if side * sign > 0 else -box[slot][0]
        tops.append(min(top, Separated(total, box).supremum()) if top > -inf else top)
    return -tops[0], tops[1]


def _constant_of(function: Any, angle: Any) -> Ball:
    return constant(mpq(function(mpfr(angle, 192))), MARGIN)


GEOMETRY: dict[str, Any] = {"cone": cone, "disc": disc, "arrow": squared_arrow, "arc": arc, "turn": turn}
