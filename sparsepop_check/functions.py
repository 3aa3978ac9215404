"""The functions of one argument: their ranges both ways, and the lines below them.

Values come from MPFR, rounded down or up. `sign * f(t) - slope * t` is least at an end, or at a place where
f has the slope `sign * slope`. Such a place has a formula, which 192 bits give to well within MARGIN.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import ceil, floor, inf
from struct import pack, unpack
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from .exact import (
    EVERYTHING,
    NOTHING,
    ONE,
    ZERO,
    Interval,
    Number,
    hull,
    meet,
    negated,
    require,
    rounded_down,
    whole_power,
)

# The range of exponents is a little wider than that of doubles, so that no rational has many digits.
DOWN, UP, NEAR = (
    gmpy2.context(precision=192, emin=-1200, emax=1200, round=mode)
    for mode in (gmpy2.RoundDown, gmpy2.RoundUp, gmpy2.RoundToNearest)
)
MARGIN, TINY = ONE / 2**128, ONE / 2**1190
PI = mpq(NEAR.const_pi())
NONNEGATIVE = ZERO, inf
LARGEST_ANGLE = 2**32  # up to which a multiple of PI is within MARGIN of the true one

Rounded = Callable[[Any, Any], Any]  # takes DOWN or UP, and a number of MPFR


def _exact(value: Any) -> Number:
    return mpq(value) if gmpy2.is_finite(value) else float(value)


def _real(t: Number, context: Any = NEAR) -> Any:
    return mpfr(t, 0, context)


def _range(function: Rounded, a: Interval, rises: bool) -> Interval:
    """Of a monotone function."""
    ends = _real(a[0], DOWN), _real(a[1], UP)
    return _exact(function(DOWN, ends[not rises])), _exact(function(UP, ends[rises]))


class Function:
    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        """At most the infimum of `sign * f(t) - slope * t` on the part of `a` within the domain."""
        raise NotImplementedError

    def image(self, a: Interval) -> Interval:
        return self.least_offset(a, 1, ZERO), -self.least_offset(a, -1, ZERO)

    def preimage(self, a: Interval, value: Interval) -> Interval:
        """Holds the part of `a` that has such a value. Without an inverse, each end is found by bisection."""

        def reaches(part: Interval) -> bool:
            low, high = meet(self.image(part), value)
            return bool(low <= high)

        if not reaches(a):
            return NOTHING
        low = _last_before(lambda t: reaches((a[0], t)), a)
        return meet(a, (low, -_last_before(lambda t: reaches((-t, a[1])), negated(a))))


def _last_before(holds: Callable[[Number], bool], a: Interval) -> Number:
    """A late double of `a` at which the test fails, or its lower end. Doubles are ordered as their bits."""

    def double(rank: int) -> Number:
        return _exact(unpack("d", pack("q", abs(rank)))[0] * (1 if rank > 0 else -1))

    first, last = (unpack("q", pack("d", abs(t)))[0] * (1 if t > 0 else -1) for t in map(rounded_down, a))
    if first == last or holds(double(first + 1)):
        return a[0]
    ranks = range(first // 2, last // 2 + 1)  # in pairs, as a range has fewer than 2**63 members
    rank = 2 * (ranks.start + bisect_left(ranks, True, 1, key=lambda half: holds(double(2 * half))))
    return double(rank - 2 if rank > last + 1 or holds(double(rank - 1)) else rank - 1)


@dataclass(frozen=True)
class Monotone(Function):
    """A function that rises or falls on all its domain, and has each slope at one place at most."""

    value: Rounded  # at an end of the domain, the limit
    inverse: Rounded | None
    place: Callable[[Number], Any]  # of a slope; None if there is none
    domain: Interval = NONNEGATIVE
    last_slope: Number = ZERO  # its limit at infinity. At minus infinity that is 0.
    rises: bool = True

    def image(self, a: Interval) -> Interval:
        low, high = a = meet(a, self.domain)
        return _range(self.value, a, self.rises) if low <= high else NOTHING

    def preimage(self, a: Interval, value: Interval) -> Interval:
        if self.inverse is None:
            return super().preimage(a, value)
        low, high = value = meet(value, self.image(self.domain))
        return meet(meet(a, self.domain), _range(self.inverse, value, self.rises)) if low <= high else NOTHING

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        low, high = a = meet(a, self.domain)
        if low > high or not slope:
            return self.image(a)[0] if sign > 0 else -self.image(a)[1]
        if (low == -inf and slope < 0) or (high == inf and sign * self.last_slope < slope):
            return -inf
        spans = [(t, t) for t in a if abs(t) < inf]
        if (place := self.place(sign * slope)) is not None:
            spans += [span for span in [meet(a, _around(place))] if span[0] <= span[1]]
        lows = [self.least_offset(span, sign, ZERO) - max(slope * t for t in span) for span in spans]
        return min(lows, default=-inf)


def _around(place: Any) -> Interval:
    if not place < 1 / TINY:
        return 1 / TINY / 2, inf
    place = mpq(place)
    return place - abs(place) * MARGIN - TINY, place + abs(place) * MARGIN + TINY


@dataclass(frozen=True)
class Mirrored(Function):
    """f(-t) = parity * f(t), with its half for t >= 0."""

    half: Monotone
    parity: int

    def image(self, a: Interval) -> Interval:
        left = self.half.image(negated(a))
        parts = self.half.image(a), left if self.parity > 0 else negated(left)
        return hull(*(part for part in parts if part[0] < inf and part[1] > -inf))  # a pole alone is no point

    def preimage(self, a: Interval, value: Interval) -> Interval:
        left = self.half.preimage(negated(a), value if self.parity > 0 else negated(value))
        return hull(
            *(part for part in (self.half.preimage(a, value), negated(left)) if self._has_point(part))
        )

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        halves = (a, sign, slope), (negated(a), sign * self.parity, -slope)
        return min(
            (self.half.least_offset(*half) for half in halves if self._has_point(half[0], 1)), default=inf
        )

    def _has_point(self, a: Interval, side: int = 0) -> bool:
        """Whether it holds more than the pole; with `side`, whether its part from 0 on does."""
        low, high = meet(a, NONNEGATIVE) if side else a
        return bool(low < high or (low == high and abs(low) < inf and (low or self.half.rises)))


def _power(p: Number) -> Monotone:
    """On t >= 0."""

    def place(slope: Number) -> Any:
        with gmpy2.context(precision=192):  # whose exponents are wide enough for any quotient of doubles
            return mpfr(slope / p) ** mpfr(1 / (p - 1)) if slope / p > 0 and p != 1 else None

    last_slope = inf if p > 1 else ONE if p == 1 else ZERO
    return Monotone(_raised(p), _raised(1 / p), place, NONNEGATIVE, last_slope, p > 0)


def _raised(p: Number) -> Rounded:
    exponents = {_real(p, DOWN), _real(p, UP)}
    return lambda context, t: (min if context is DOWN else max)([context.pow(t, own) for own in exponents])


class Square(Function):
    """The commonest power, in rationals alone but for its root."""

    def image(self, a: Interval) -> Interval:
        return whole_power(a, 2)

    def preimage(self, a: Interval, value: Interval) -> Interval:
        low, high = whole_power(a, 2)
        if value[0] <= low and high <= value[1]:
            return a
        root = _range(_mpfr("sqrt"), meet(value, NONNEGATIVE), True) if value[1] >= 0 else NOTHING
        return hull(meet(a, root), meet(a, negated(root)))

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        places = [min(max(slope / 2, a[0]), a[1])] if sign > 0 else a
        return min([t * (sign * t - slope) for t in places])


class Xlogx(Function):
    """It is convex, and 0 at 0."""

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        low, high = a = meet(a, NONNEGATIVE)
        if low > high or (sign < 0 and high == inf):
            return inf if low > high else -inf
        ends = [t * (LOG.least_offset((t, t), sign, ZERO) - slope) if t else ZERO for t in a if t < inf]
        near = _around(NEAR.exp(_real(slope - 1)))  # there the value is minus the place
        return -near[1] if sign > 0 and near[0] <= high and low <= near[1] and high else min(ends)


@dataclass(frozen=True)
class Wave(Function):
    """The sine or the cosine."""

    name: str
    phase: Number  # by which it is ahead of the sine

    def preimage(self, a: Interval, value: Interval) -> Interval:
        return a

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        """The least is at an end, or in the first or the last trough between them."""
        if not max(-a[0], a[1]) < LARGEST_ANGLE:
            return -inf if slope else -ONE
        lows = [sign * _at(self.name, t, -sign) - slope * t for t in a]
        if abs(slope) < 1:
            trough = (ZERO if sign > 0 else PI) - self.phase - mpq(NEAR.acos(_real(slope)))
            depth = mpq(UP.sqrt(_real(1 - slope * slope, UP)))
            turns = _turns(a, trough, 2 * PI)
            lows += [-depth - slope * (trough + 2 * PI * k) - abs(slope) * MARGIN for k in turns]
        return min(lows)


class Tangent(Function):
    def preimage(self, a: Interval, value: Interval) -> Interval:
        if not max(-a[0], a[1]) < LARGEST_ANGLE:
            return a
        low, high = function_of("atan").image(value)
        turns = _turns((a[0] - high, a[1] - low), ZERO, PI)
        return hull(
            *(meet(a, (low + k * PI - abs(k) * MARGIN, high + k * PI + abs(k) * MARGIN)) for k in turns)
        )

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        if not max(-a[0], a[1]) < LARGEST_ANGLE or _turns(a, PI / 2, PI):
            return -inf
        lows = [sign * _at("tan", t, -sign) - slope * t for t in a]
        if sign * slope > 1:
            height = mpq(NEAR.sqrt(_real(sign * slope - 1)))
            place = sign * mpq(NEAR.atan(_real(height)))
            lows += [height - slope * (place + k * PI) - abs(slope) * MARGIN for k in _turns(a, place, PI)]
        return min(lows)


def _turns(a: Interval, start: Number, period: Number) -> list[int]:
    """The first and the last whole k for which `start + k * period` may lie in `a`."""
    first, last = ceil((a[0] - MARGIN - start) / period), floor((a[1] + MARGIN - start) / period)
    return [first, last] if first <= last else []


def _at(name: str, t: Number, side: int) -> Number:
    """A sine, cosine or tangent, rounded down for a negative side and else up."""
    context = UP if side > 0 else DOWN
    values = [getattr(context, name)(end) for end in {_real(t, DOWN), _real(t, UP)}]
    return mpq(max(values) if side > 0 else min(values))


def _mpfr(name: str) -> Rounded:
    return lambda context, t: getattr(context, name)(t)


def _root(square: Number) -> Any:
    return NEAR.sqrt(_real(square)) if square > 0 else None


def _arctangent_inverse(context: Any, y: Any) -> Any:
    return context.tan(y) if y < DOWN.div(DOWN.const_pi(), 2) else mpfr(inf if context is UP else 2**180)


def _arcsine_place(slope: Number) -> Any:
    return _root(1 - 1 / slope**2) if slope > 1 else None


def _error_place(slope: Number) -> Any:
    return _root(-mpq(NEAR.log(_real(slope * mpq(NEAR.sqrt(_real(PI))) / 2)))) if slope > 0 else None


class Arccosine(Function):
    """A right angle less the arcsine."""

    def image(self, a: Interval) -> Interval:
        low, high = a = meet(a, (-ONE, ONE))
        return _range(_mpfr("acos"), a, False) if low <= high else NOTHING

    def preimage(self, a: Interval, value: Interval) -> Interval:
        low, high = meet(value, (ZERO, PI + MARGIN))
        return meet(a, function_of("cos").image((low, high))) if low <= high else NOTHING

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        if not slope or a[0] >= 1:
            return self.image(a)[0] - slope if sign > 0 else -self.image(a)[1] - slope
        return sign * PI / 2 - MARGIN + function_of("asin").least_offset(a, -sign, slope)


SQUARE = Square()
LOG = Monotone(_mpfr("log"), _mpfr("exp"), lambda s: 1 / s if s > 0 else None)
_EXP = Monotone(_mpfr("exp"), _mpfr("log"), lambda s: NEAR.log(_real(s)) if s > 0 else None, EVERYTHING, inf)
_COSH = Monotone(_mpfr("cosh"), _mpfr("acosh"), lambda s: NEAR.asinh(_real(s)), last_slope=inf)
_ODD_HALVES = {
    "atan": Monotone(_mpfr("atan"), _arctangent_inverse, lambda s: _root(1 / s - 1)),
    "tanh": Monotone(_mpfr("tanh"), _mpfr("atanh"), lambda s: (r := _root(1 / s - 1)) and NEAR.asinh(r)),
    "sinh": Monotone(_mpfr("sinh"), _mpfr("asinh"), lambda s: NEAR.acosh(_real(max(s, 1))), last_slope=inf),
    "asin": Monotone(_mpfr("asin"), _mpfr("sin"), _arcsine_place, (ZERO, ONE)),
    "erf": Monotone(_mpfr("erf"), None, _error_place),
}
FUNCTIONS: dict[str, Function] = {
    "abs": Mirrored(_power(ONE), 1),
    "sin": Wave("sin", ZERO),
    "cos": Wave("cos", PI / 2),
    "tan": Tangent(),
    "exp": _EXP,
    "log": LOG,
    "xlogx": Xlogx(),
    "cosh": Mirrored(_COSH, 1),
    "acos": Arccosine(),
} | {name: Mirrored(half, -1) for name, half in _ODD_HALVES.items()}


@lru_cache(maxsize=256)
def function_of(name: str, parameter: Any = 1) -> Function:
    """A whole exponent takes any argument, but a negative one not 0. Other powers need an argument >= 0."""
    if name not in ("power", "signpower"):
        require(name in FUNCTIONS, f"{name!r:.40} is no known function")
        return FUNCTIONS[name]
    require(p := mpq(parameter), "an exponent is 0")
    if name == "power" and (p == 2 or p.denominator != 1):
        return SQUARE if p == 2 else _power(p)
    return Mirrored(_power(p), 1 if name == "power" and p % 2 == 0 else -1)
