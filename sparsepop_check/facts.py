"""The listed facts: polynomials that are zero or nonnegative at every point of a box, and PSD matrices.

Each takes a view, the box of the slots, and what the certificate gives.
"""

from collections.abc import Callable
from math import inf, isqrt
from typing import Any, NamedTuple

import gmpy2

from .doubles import outward
from .exact import ONE, ZERO, Box, Interval, Number, Rejected, finite, index, require
from .functions import LARGEST_ANGLE, PI, enclosure, function_of
from .monotone import MARGIN, NEAR, real
from .polynomials import Ball, Monomial, Poly, View, constant
from .ranges import Separated
from .statement import Statement, Term

SMALL_FRACTION = 8  # a power has a polynomial definition if its exponent is a fraction of numbers up to this
MOST_PAIRS_OF_FACTS = 250_000  # a few bytes can ask for such a product, so it must be quick
MOST_SQUARES, MOST_COMPLETED, MOST_OPENED = 200, 40, 800

Square = tuple[Number, Poly]  # a weight, and the polynomial in the slots that is squared


class Fact(NamedTuple):
    is_zero: bool
    entries: list[Ball]  # the lower triangle of a matrix, row by row; or one polynomial


def multiplied(*balls: Ball) -> Ball:
    total, *others = balls or [constant(ONE)]
    for ball in others:
        require(
            _length(total) * _length(ball) <= MOST_PAIRS_OF_FACTS, "a product of facts has too many terms"
        )
        total = total.times(ball)
    return total


def _length(ball: Ball) -> int:
    """Its terms, each counted again for every 1,024 bits."""
    return max(sum(1 + (c.numerator * c.denominator).bit_length() // 1024 for c in p.values()) for p in ball)


def _bound(sign: int) -> Callable[..., Fact]:
    """The slot less a value is nonnegative, nonpositive or zero. Where the box says less, that is taken."""

    def fact(view: View, box: Box, slot: Any, given: Any) -> Fact:
        value, (low, high) = finite(given), box[index(slot, len(box))]
        miss = max(ZERO, value - low if sign >= 0 else ZERO, high - value if sign <= 0 else ZERO)
        require(miss < inf, f"slot {slot} has no such bound")
        level = constant(miss - sign * value) if sign else constant(-value, miss)
        return Fact(not sign, [level.add(constant(ONE * (sign or 1)), view.ball(slot))])

    return fact


def _whole(view: View, box: Box, slot: Any, given: Any) -> Fact:
    """No integer lies between two neighbours."""
    value, (low, high) = finite(given), box[index(slot, len(box))]
    require(view.statement.is_integer(slot) and value.denominator == 1, "a variable or a value is not whole")
    excess = view.ball(slot).plus(constant(-value))
    return Fact(value <= low and high <= value + 1, [excess.times(excess.plus(constant(-ONE)))])


def _defined(view: View, _: Box, slot: Any) -> Fact:
    node = view.statement.node(slot, "sum", "abs", "power")
    if node.operation == "sum":
        return Fact(True, [view.sum(node).plus(view.atom(slot), -ONE)])
    up, down = (2, 2) if node.operation == "abs" else node.parameter.as_integer_ratio()
    require(max(abs(up), down) <= SMALL_FRACTION, "this power has no short polynomial definition")
    value, base = [view.ball(slot)], [view.ball(node.argument)]
    return Fact(True, [multiplied(*value * down, *base * -up).plus(multiplied(*base * up), -ONE)])


def _line(view: View, box: Box, slot: Any, sign: Any, given: Any) -> Fact:
    """The highest line of this slope under `sign` times a function."""
    node, slope = view.statement.nodes.get(index(slot, len(box))), finite(float(finite(given)))
    if node is None or node.operation == "sum" or sign not in (1, -1):
        raise Rejected("a line needs a function, and the sign 1 or -1")
    offset = function_of(node.operation, node.parameter).least_offset(
        outward(box[node.argument]), int(sign), float(slope)
    )
    require(offset > -inf, "no line of this slope lies under the function")
    level = constant(-finite(offset) if offset < inf else ZERO)  # outside the domain there is no point
    return Fact(False, [level.plus(view.atom(slot), finite(sign)).plus(view.ball(node.argument), -slope)])


def _entropy(view: View, _: Box, slot: Any, logarithm: Any, slope: Any, ratio: Any) -> Fact:
    """`a * log(a / s) >= slope * a - ratio * s`, which is a line under xlogx at `a / s`, times s."""
    a = view.ball(view.statement.node(slot, "xlogx").argument)
    s = view.ball(view.statement.node(logarithm, "log").argument)
    require(
        enclosure("exp", ONE, (finite(slope) - 1,) * 2)[1] <= finite(ratio), "an entropy's ratio is too low"
    )
    rest = view.atom(logarithm).plus(constant(finite(slope)))
    return Fact(False, [view.atom(slot).plus(a.times(rest), -ONE).plus(s, finite(ratio))])


def _matrix(view: View, _: Box, number: Any, share: Any = 0) -> Fact:
    """A diagonal that may be off by a further share only weakens the constraint."""
    rows, loose = _rows(view.statement, number), constant(ONE, abs(finite(share)))
    diagonal = {row[-1]: loose.times(view.ball(row[-1])) for row in rows}
    return Fact(False, [entry for *row, last in rows for entry in (*map(view.ball, row), diagonal[last])])


def _squared_arrow(view: View, _: Box, number: Any, share: Any = 0) -> Fact:
    """`t**2 >= norm(v)**2`, if a matrix has t on its diagonal, v in its first column, and zeros."""
    (top,), *rows = _rows(view.statement, number)
    inner = [view.statement.node(slot, "sum") for slot in {slot for row in rows for slot in row[1:-1]}]
    require(all(row[-1] == top for row in rows) and not any(n.terms for n in inner), "a matrix is no arrow")
    total = constant(ONE, abs(finite(share))).times(view.product((top, top)))
    for row in rows:
        total.add(constant(-ONE), view.product((row[0], row[0])))
    return Fact(False, [total])


def _rows(statement: Statement, number: Any) -> list[list[int]]:
    require(type(number) is int and number in statement.matrices, f"constraint {number!r:.40} is no matrix")
    slots = statement.matrices[number]
    return [slots[i * (i + 1) // 2 :][: i + 1] for i in range(isqrt(2 * len(slots)))]


def _cone(view: View, _: Box, slot: Any) -> Fact:
    """An absolute value or a root is at least the norm of what is squared under it."""
    node = view.statement.node(slot, "abs", "power")
    if node.operation == "abs":
        return _arrow(view, view.atom(slot), [(ONE, {(node.argument,): ONE})])
    require(node.parameter == ONE / 2, f"slot {slot} is no square root")
    squares, rest = _squares_in(view.statement, node.argument, 1)
    if not squares or any(term.coefficient for term in rest):
        squares = _completed(view.plain.ball(node.argument))
    return _arrow(view, view.atom(slot), squares)


def _disc(view: View, box: Box, slot: Any, given: Any) -> Fact:
    """`rest >= norm(v)**2` as the cone `rest/s + s >= norm(rest/s - s, 2*v)`, in which v is not squared."""
    require(box[index(slot, len(box))][0] >= 0, f"slot {slot} may be negative")
    require((size := finite(given)) > 0, "a disc's size is not positive")
    (squares, terms), rest = _squares_in(view.statement, slot, -1), constant(ZERO)
    for weight, factors, radius in terms:
        rest.add(constant(weight / size / 2, abs(weight) * radius / size / 2), view.product(factors))
    return _arrow(view, rest.plus(constant(size / 2)), squares, rest.plus(constant(-size / 2)))


def _arrow(view: View, top: Ball, squares: list[Square], *more: Ball) -> Fact:
    """The matrix that says that `top` is at least the norm of the squares' roots and of `more`."""
    require(0 < len(squares) <= MOST_SQUARES, "a cone has no squares, or too many")
    column, zero = [constant(ZERO) for _ in squares], constant(ZERO)
    for total, (weight, q) in zip(column, squares):
        bits = 64 + max(0, weight.denominator.bit_length() - weight.numerator.bit_length())
        root = gmpy2.mpq(gmpy2.isqrt((weight.numerator << 2 * bits) // weight.denominator), 1 << bits)
        for factors, coefficient in q.items():
            total.add(constant(root * coefficient), view.product(factors))
    return Fact(False, [top, *(e for k, v in enumerate([*column, *more]) for e in (v, *[zero] * k, top))])


def _squares_in(statement: Statement, slot: int, sign: int) -> tuple[list[Square], list[Term]]:
    """The squares that a slot at least adds, or with the sign -1 subtracts; and its other terms."""
    squares: list[Square] = []
    others, waiting = [], [Term(ONE, (slot,), ZERO)]
    for _ in range(MOST_OPENED):
        if not waiting:
            break
        weight, factors, radius = term = waiting.pop()
        node = statement.nodes.get(factors[0]) if len(factors) == 1 else None
        if sign * weight > 0 and radius < 1 and factors[::2] == factors[1::2] and (factors or sign > 0):
            squares.append((sign * weight * (1 - radius), {factors[::2]: ONE}))
        elif node and node.operation == "sum" and (weight > 0 or sign < 0):
            scale = weight / node.parameter
            waiting += [Term(scale * c, own, (1 + radius) * (1 + r) - 1) for c, own, r in node.terms]
        else:
            others.append(term)
    return squares, others + waiting


def _completed(p: Ball) -> list[Square]:
    """Of a quadratic that is nonnegative everywhere. The radius of `a*b` is charged to `a*a` and `b*b`."""
    halves = {monomial: (monomial[:1], monomial[1:]) for monomial in p.middle | p.radius}
    basis = sorted({half for pair in halves.values() for half in pair}, reverse=True)
    require(
        len(basis) <= MOST_COMPLETED and max(map(len, basis), default=0) < 2,
        "a root is of no short quadratic",
    )
    gram: dict[Monomial, Poly] = {a: dict.fromkeys(basis, ZERO) for a in basis}
    for monomial, pair in halves.items():
        for a, b in (pair, pair[::-1]):
            gram[a][b] += p.middle.get(monomial, ZERO) / 2
            gram[a][a] -= p.radius.get(monomial, ZERO) / 2
    squares = []
    for a in basis:
        if row := {b: value for b, value in gram.pop(a).items() if value}:
            require(row.get(a, 0) > 0, "a root's argument is no sum of squares")
            squares.append((row[a], {b: value / row[a] for b, value in row.items()}))
            for b, c in ((b, c) for b in row.keys() - {a} for c in row):
                gram[b][c] -= row[b] * row[c] / row[a]
    return squares


def _circle(view: View, _: Box, *pair: Any) -> Fact:
    _, sine, cosine = _angle(view, pair, 1)
    return Fact(True, [constant(-ONE).add(sine, sine).add(cosine, cosine)])


def _arc(view: View, box: Box, *given: Any) -> Fact:
    """`cos(angle - middle) >= cos(reach)`, for an angle or a difference of two that stays so near."""
    (angle, sine, cosine), (middle, reach) = _angle(view, given[:-2], -1), map(finite, given[-2:])
    low, high = _angle_range(view.plain, box, angle)
    require(abs(middle) < LARGEST_ANGLE and reach <= PI - MARGIN, "an arc is too long, or too far out")
    require(middle - reach <= low and high <= middle + reach, "an angle is not known to lie on its arc")
    total = _value("sin", middle).times(sine).add(_value("cos", middle), cosine)
    return Fact(False, [total.plus(_value("cos", reach), -ONE)])


def _turn(view: View, box: Box, slot: Any, *given: Any) -> Fact:
    """A sine or cosine whose angle is the sum or the difference of two others, but for at most `error`."""
    node, (*pairs, sign, error) = view.statement.node(slot, "sin", "cos"), given
    require(sign in (1, -1), "a turn's sign is not 1 or -1")
    angle, sine, cosine = _angle(view, pairs, int(sign))
    low, high = _angle_range(view.plain, box, [*angle, (-1, node.argument)])
    require(max(-low, high) <= finite(error), "an angle is not known to be the sum of two others")
    own = sine if node.operation == "sin" else cosine
    return Fact(True, [own.plus(view.atom(slot), -ONE).plus(constant(ZERO, finite(error)))])


def _angle(view: View, pairs: Any, sign: int) -> tuple[list[tuple[int, int]], Ball, Ball]:
    """From the sine and cosine of one angle or two: the signed arguments, and their sum's sine and cosine."""
    angle, sine, cosine = [], constant(ZERO), constant(ONE)
    for own, s, c in zip((1, sign)[: max(1, len(pairs) // 2)], pairs[::2], pairs[1::2], strict=True):
        angle.append((own, argument := view.statement.node(s, "sin").argument))
        require(
            view.statement.node(c, "cos").argument == argument, "a sine and a cosine differ in their angle"
        )
        s, c = view.atom(s).times(constant(ONE * own)), view.atom(c)
        sine, cosine = sine.times(c).add(cosine, s), cosine.times(c).plus(sine.times(s), -ONE)
    return angle, sine, cosine


def _angle_range(plain: View, box: Box, angle: list[tuple[int, int]]) -> Interval:
    """Of a signed sum of slots: by their own intervals, and multiplied out, where equal terms cancel."""
    tops = []
    for side in (-1, 1):
        total, top = constant(ZERO), ZERO
        for sign, slot in angle:
            total.add(constant(side * sign * ONE), plain.ball(slot))
            top += box[slot][1] if side * sign > 0 else -box[slot][0]
        tops.append(min(top, Separated(total, box).supremum))
    return -tops[0], tops[1]


def _value(name: str, angle: Number) -> Ball:
    return constant(gmpy2.mpq(getattr(NEAR, name)(real(angle))), MARGIN)


FACTS: dict[str, Callable[..., Fact]] = {
    "above": _bound(1), "below": _bound(-1), "at": _bound(0), "whole": _whole, "line": _line,
    "entropy": _entropy,
    "matrix": _matrix, "arrow": _squared_arrow, "cone": _cone, "disc": _disc,
    "defined": _defined, "circle": _circle, "turn": _turn, "arc": _arc,
}  # fmt: skip
