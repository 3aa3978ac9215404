"""Expansions for large t, in powers of t, of log t and of log log t, with a remainder of known order."""

from fractions import Fraction
from math import inf
from operator import add
from typing import NamedTuple

from gmpy2 import mpfr, mpq

from .exact import ONE, ZERO, Number, require
from .functions import PI, enclosure
from .monotone import FINE_UP, MARGIN

Growth = tuple[Number, ...]  # the three exponents. A larger tuple grows faster.
LEVEL, LOG, LOG_LOG, NO_REMAINDER = (0, 0, 0), (0, 1, 0), (0, 0, 1), (-inf, 0, 0)

MOST_TERMS, LONGEST_EXACT = 40, 8000  # the second in bits
# Exponents are data. Two that differ by less than this may be equal but for their rounding.
NEAR = ONE / 2**40
UNCLEAR = "its leading term is lost in rounding or in the remainder"


class Coefficient(NamedTuple):
    middle: Number
    error: Number = ZERO  # how far it may lie from the middle, for the data as they are stated
    slack: Number = ZERO  # how much further the allowances of the data can move it

    def times(self, other: "Coefficient") -> "Coefficient":
        (c, e, s), (d, f, r) = self, other
        return Coefficient(c * d, abs(c) * f + e * (abs(d) + f), (abs(c) + e + s) * r + s * (abs(d) + f))


class Series(NamedTuple):
    terms: dict[Growth, Coefficient]  # the fastest first
    order: Growth = NO_REMAINDER  # the remainder is at most a constant times this

    @property
    def top(self) -> Growth:
        return max([self.order, *self.terms])

    def plus(self, other: "Series") -> "Series":
        return series([*self.terms.items(), *other.terms.items()], max(self.order, other.order))

    def times(self, other: "Series") -> "Series":
        pairs = [(_sum(g, h), c.times(d)) for g, c in self.terms.items() for h, d in other.terms.items()]
        return series(pairs, max(_sum(self.order, other.top), _sum(other.order, self.top)))

    def scaled(self, factor: Number) -> "Series":
        return self.times(constant(factor))

    def below(self, growth: Growth) -> "Series":
        return Series({g: c for g, c in self.terms.items() if g < growth}, self.order)

    def without_zeros(self) -> "Series":
        return Series({g: c for g, c in self.terms.items() if c.middle or c.error}, self.order)

    def sign(self) -> int:
        """For all large t. The terms that may grow as fast as the first must agree with it."""
        terms = self.without_zeros().terms
        first = next(iter(terms), NO_REMAINDER)
        require(self.order[0] == -inf or (terms and outgrows(first, self.order)), UNCLEAR)
        signs = {(c > e) - (c < -e) for g, (c, e, _) in terms.items() if not outgrows(first, g)}
        require(len(signs) <= 1 and 0 not in signs, UNCLEAR)
        return sum(signs)


def series(pairs: list[tuple[Growth, Coefficient]], order: Growth = NO_REMAINDER) -> Series:
    terms: dict[Growth, Coefficient] = {}
    for growth, c in pairs:
        terms[growth] = Coefficient(*map(add, terms[growth], c)) if growth in terms else c
    kept = sorted((growth for growth, c in terms.items() if growth > order and any(c)), reverse=True)
    return Series({g: _shortened(terms[g]) for g in kept[:MOST_TERMS]}, max([order, *kept[MOST_TERMS:]]))


def _shortened(c: Coefficient) -> Coefficient:
    """Long fractions are rounded, and the error says so."""
    if all((part.numerator * part.denominator).bit_length() < LONGEST_EXACT for part in c):
        return c
    near, error, slack = (FINE_UP.add(mpfr(0), part) for part in c)
    require(max(abs(part) for part in c) < 2**2000, "its numbers are too large")
    return Coefficient(mpq(near), mpq(FINE_UP.add(error, mpq(near) - c.middle)), mpq(slack))


def constant(*coefficient: Number) -> Series:
    return series([(LEVEL, Coefficient(*coefficient))])


def outgrows(g: Growth, h: Growth) -> bool:
    return bool(next((a - b for a, b in zip(g, h) if a != b), 0) > NEAR)


def _sum(g: Growth, h: Growth) -> Growth:
    return NO_REMAINDER if -inf in (g[0], h[0]) else tuple(map(add, g, h))


def applied(name: str, p: Number, a: Series) -> Series:
    """A function of a series, which must end up within its domain."""
    a = a.without_zeros()
    if name in ("abs", "signpower"):
        size = a.scaled(ONE * (sign := a.sign()))
        return size if name == "abs" else applied("power", p, size).scaled(ONE * sign)
    if name == "xlogx":
        return a.times(applied("log", p, a)) if a.sign() else a
    if name == "tan":
        return applied("sin", p, a).times(applied("power", -ONE, applied("cos", p, a)))
    if name in ("sinh", "cosh"):
        falling = applied("exp", p, a.scaled(-ONE)).scaled(ONE if name == "cosh" else -ONE)
        return applied("exp", p, a).plus(falling).scaled(ONE / 2)
    if name in ("power", "log"):
        return _by_leading_term(name, _meant(p), a)
    if a.top > LEVEL or a.order >= LEVEL:
        return _far_out(name, a)
    limit, rest = a.terms.get(LEVEL, Coefficient(ZERO)), a.below(LEVEL)
    value = _value(name, p, limit)
    return value if rest.top == NO_REMAINDER else _tangent(value, _slope(name, constant(*limit), value), rest)


def _meant(p: Number) -> Number:
    """The simple fraction of which an exponent is the rounding, if there is one: 0.2 + 0.8 is 1."""
    near = Fraction(int(p.numerator), int(p.denominator)).limit_denominator(10_000)
    return ONE * near if near.denominator > 1 and abs(near - p) <= max(1, abs(p)) / 2**50 else p


def _by_leading_term(name: str, p: Number, a: Series) -> Series:
    """With a = c * growth * (1 + u), where u tends to 0."""
    if not (sign := a.sign()) and name == "power" and p > 0:
        return a
    require(sign > 0 or (sign and name == "power" and p.denominator == 1), "it leaves a function's domain")
    growth, c = next(iter(a.terms.items()))
    inverse = series([(tuple(-e for e in growth), _value("power", -ONE, c).terms[LEVEL])])
    u, value = a.below(growth).times(inverse), _value(name, p, c)
    if name == "power":
        size = series([(tuple(p * e for e in growth), Coefficient(ONE))])
        return _tangent(constant(ONE), constant(p), u).times(value).times(size)
    require(not growth[2], "it has a third logarithm")
    logarithms = series([(LOG, Coefficient(ONE * growth[0])), (LOG_LOG, Coefficient(ONE * growth[1]))])
    return _tangent(value.plus(logarithms), constant(ONE), u)


def _far_out(name: str, a: Series) -> Series:
    """Of an argument that has no known limit."""
    if name in ("sin", "cos"):
        return Series({}, LEVEL)
    sign, top = a.sign(), a.top
    if name in ("atan", "tanh", "erf"):  # each is within 1/|a| of its limit
        limit = constant(sign * PI / 2, MARGIN) if name == "atan" else constant(sign * ONE)
        return limit.plus(Series({}, tuple(-e for e in top)))
    require(name == "exp", "it leaves a function's domain")
    if sign < 0 and top > LOG:
        return Series({}, (-64, 0, 0))  # it falls faster than any power
    growing = {growth: c for growth, c in a.terms.items() if growth > LEVEL}
    is_power = growing.keys() <= {LOG, LOG_LOG} and not any(c.error for c in growing.values())
    require(is_power and a.order < LEVEL, "an exponential is no power of t and log t")
    exponents = [growing[growth].middle if growth in growing else ZERO for growth in (LOG, LOG_LOG)]
    rest = Series({growth: c for growth, c in a.terms.items() if growth <= LEVEL}, a.order)
    return applied(name, ONE, rest).times(series([((*exponents, ZERO), Coefficient(ONE))]))


def _tangent(value: Series, slope: Series, small: Series) -> Series:
    return value.plus(slope.times(small)).plus(Series({}, _sum(small.top, small.top)))


def _slope(name: str, at: Series, value: Series) -> Series:
    square = at.times(at)
    if name in ("sin", "cos"):
        return applied("cos", ONE, at) if name == "sin" else applied("sin", ONE, at).scaled(-ONE)
    if name in ("exp", "tanh"):
        return value if name == "exp" else constant(ONE).plus(value.times(value).scaled(-ONE))
    if name == "atan":
        return applied("power", -ONE, constant(ONE).plus(square))
    if name == "erf":
        root = applied("power", -ONE / 2, constant(PI / 4, MARGIN))
        return applied("exp", ONE, square.scaled(-ONE)).times(root)
    slope = applied("power", -ONE / 2, constant(ONE).plus(square.scaled(-ONE)))
    return slope.scaled({"asin": ONE, "acos": -ONE}[name])


def _value(name: str, p: Number, c: Coefficient) -> Series:
    """Of a constant, which must be further from any pole than its slack."""
    require(name not in ("asin", "acos") or abs(c.middle) + c.error <= 1, "it leaves a function's domain")
    reaches = c.error, c.error + c.slack
    (low, high), (least, most) = (
        enclosure(name, p, (c.middle - reach, c.middle + reach)) for reach in reaches
    )
    require(-inf < least <= low <= high <= most < inf, "a value is too large, or within rounding of a pole")
    if name == "power" and p in range(-8, 0) and not c.error:
        low = high = c.middle ** int(p)
    return constant((low + high) / 2, (high - low) / 2, max(low - least, most - high))
