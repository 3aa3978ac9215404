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
WIDE = gmpy2.context(precision=192)
MARGIN, TINY, HUGE = ONE / 2**128, ONE / 2**1190, ONE * 2**1190
PI = mpq(NEAR.const_pi())
NONNEGATIVE = ZERO, inf
_UNIT = mpfr(1)
LARGEST_ANGLE = 2**32  # up to which a multiple of PI is within MARGIN of the true one

Rounded = Callable[[Any, Any], Any]  # takes DOWN or UP, and a number of MPFR


def _exact(value: Any) -> Number:
    return mpq(*value.as_integer_ratio()) if gmpy2.is_finite(value) else float(value)


def _real(t: Number, context: Any = NEAR) -> Any:
    return context.mul(_UNIT, t)  # the quickest way from a rational


@lru_cache(maxsize=1 << 14)  # a box shares most of its ends with its parent
def _end(function: Rounded, t: Number, is_upper: bool, rises: bool) -> Number:
    """The value of a monotone function, rounded up or down."""
    return _exact(function(UP if is_upper else DOWN, _real(t, UP if is_upper == rises else DOWN)))


def _range(function: Rounded, a: Interval, rises: bool) -> Interval:
    return _end(function, a[not rises], False, rises), _end(function, a[rises], True, rises)


class Function:
    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        """At most the infimum of `sign * f(t) - slope * t` on the part of `a` within the domain."""
        raise NotImplementedError

    def image(self, a: Interval) -> Interval:
        return self.least_offset(a, 1, ZERO), -self.least_offset(a, -1, ZERO)

    def preimage(self, a: Interval, value: Interval) -> Interval:
        """Holds the part of `a` that has such a value."""
        return a


@dataclass(frozen=True)
class Monotone(Function):
    """A function that rises or falls on all its domain, and has each slope at one place at most."""

    value: Rounded  # at an end of the domain, the limit
    inverse: Rounded
    place: Callable[[Number], Any]  # of a slope; None if there is none
    domain: Interval = NONNEGATIVE
    last_slope: Number = ZERO  # its limit at infinity. At minus infinity that is 0.
    rises: bool = True

    def image(self, a: Interval) -> Interval:
        low, high = a = meet(a, self.domain)
        return _range(self.value, a, self.rises) if low <= high else NOTHING

    def preimage(self, a: Interval, value: Interval) -> Interval:
        (least, most), a = self.image(a), meet(a, self.domain)
        if value[0] > most or value[1] < least:
            return NOTHING
        ends = list(a)  # an end moves only if its value is ruled out
        if value[0] > least:
            ends[not self.rises] = _end(self.inverse, value[0], not self.rises, self.rises)
        if value[1] < most:
            ends[self.rises] = _end(self.inverse, value[1], self.rises, self.rises)
        return meet(a, (ends[0], ends[1]))

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        low, high = a = meet(a, self.domain)
        if low > high:
            return inf
        if slope and ((low == -inf and slope < 0) or (high == inf and sign * self.last_slope < slope)):
            return -inf
        spans = [(t, t) for t in a if abs(t) < inf] if slope else [a]
        if slope and (near := _near_place(self.place, sign * slope)) and near[0] <= high and low <= near[1]:
            spans.append(meet(a, near))
        is_late = (sign > 0) != self.rises  # whether `sign * f` is least at the upper end of a span
        lows = [
            sign * _end(self.value, span[is_late], sign < 0, self.rises) - (slope and slope * span[slope > 0])
            for span in spans
        ]
        return min(lows, default=-inf)


@lru_cache(maxsize=1 << 14)  # a tangent keeps its slope from box to box
def _near_place(place: Callable[[Number], Any], slope: Number) -> Interval | None:
    return None if (found := place(slope)) is None else _around(found)


def _around(place: Any) -> Interval:
    if not abs(place := _exact(_real(place))) < HUGE:
        return HUGE / 2, inf
    error = max(abs(place) * MARGIN, TINY)
    return place - error, place + error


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
        return WIDE.pow(_real(slope / p, WIDE), _real(1 / (p - 1))) if slope / p > 0 and p != 1 else None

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
        root = _range(_SQRT, meet(value, NONNEGATIVE), True) if value[1] >= 0 else NOTHING
        return hull(meet(a, root), meet(a, negated(root)))

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        places = [min(max(slope / 2, a[0]), a[1])] if sign > 0 else a
        return min([t * (sign * t - slope) for t in places])


class Xlogx(Function):
    """It is convex, 0 at 0, and least at 1/e."""

    def __init__(self) -> None:
        def value(context: Any, t: Any) -> Any:
            return context.mul(t, context.log(t)) if t else t

        self.trough = low, high = _around(NEAR.exp(-1))
        sides = ((ZERO, low), False), ((high, inf), True)
        self.sides = [
            Monotone(value, _inverse(value, *side), _root, side[0], rises=side[1]) for side in sides
        ]

    def preimage(self, a: Interval, value: Interval) -> Interval:
        trough = (
            meet(a, self.trough) if value[0] <= -self.trough[0] and value[1] >= -self.trough[1] else NOTHING
        )
        return hull(trough, *(side.preimage(a, value) for side in self.sides))

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        low, high = a = meet(a, NONNEGATIVE)
        if low > high or (sign < 0 and high == inf):
            return inf if low > high else -inf
        ends = [t * (LOG.least_offset((t, t), sign, ZERO) - slope) if t else ZERO for t in a if t < inf]
        near = _around(NEAR.exp(_real(slope - 1))) if slope else self.trough  # the value is minus the place
        return -near[1] if sign > 0 and near[0] <= high and low <= near[1] and high else min(ends)


@dataclass(frozen=True)
class Wave(Function):
    """The sine or the cosine."""

    name: str
    phase: Number  # by which it is ahead of the sine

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


def _inverse(value: Rounded, domain: Interval = NONNEGATIVE, rises: bool = True) -> Rounded:
    """By bisection on the positive doubles, which are ordered as their bits."""
    first, last = (unpack("q", pack("d", rounded_down(end)))[0] for end in domain)

    def inverse(context: Any, y: Any) -> Any:
        def double(rank: int) -> Any:
            return _real(unpack("d", pack("q", rank))[0])

        def is_past(rank: int) -> bool:
            """Surely so if the answer is to be rounded up, and else perhaps."""
            own = value(DOWN if (context is UP) == rises else UP, double(rank))
            return bool((own > y if rises else own < y) or (own == y and context is UP))

        rank = bisect_left(range(last + 1), True, first + 1, key=is_past)
        return double(rank - 1) if context is DOWN else double(rank) if rank <= last else mpfr(inf)

    return inverse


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
        return _range(_ACOS, a, False) if low <= high else NOTHING

    def preimage(self, a: Interval, value: Interval) -> Interval:
        low, high = meet(value, (ZERO, PI + MARGIN))
        return meet(a, function_of("cos").image((low, high))) if low <= high else NOTHING

    def least_offset(self, a: Interval, sign: int, slope: Number) -> Number:
        if not slope or a[0] >= 1:
            return self.image(a)[0] - slope if sign > 0 else -self.image(a)[1] - slope
        return sign * PI / 2 - MARGIN + function_of("asin").least_offset(a, -sign, slope)


_SQRT, _ACOS = _mpfr("sqrt"), _mpfr("acos")
SQUARE = Square()
LOG = Monotone(_mpfr("log"), _mpfr("exp"), lambda s: 1 / s if s > 0 else None)
_EXP = Monotone(_mpfr("exp"), _mpfr("log"), lambda s: NEAR.log(_real(s)) if s > 0 else None, EVERYTHING, inf)
_COSH = Monotone(_mpfr("cosh"), _mpfr("acosh"), lambda s: NEAR.asinh(_real(s)), last_slope=inf)
_ODD_HALVES = {
    "atan": Monotone(_mpfr("atan"), _arctangent_inverse, lambda s: _root(1 / s - 1)),
    "tanh": Monotone(_mpfr("tanh"), _mpfr("atanh"), lambda s: (r := _root(1 / s - 1)) and NEAR.asinh(r)),
    "sinh": Monotone(_mpfr("sinh"), _mpfr("asinh"), lambda s: NEAR.acosh(_real(max(s, 1))), last_slope=inf),
    "asin": Monotone(_mpfr("asin"), _mpfr("sin"), _arcsine_place, (ZERO, ONE)),
    "erf": Monotone(_mpfr("erf"), _inverse(_mpfr("erf")), _error_place),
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
