"""Functions that are monotone and of one curvature, or mirror such a half: their ranges and lines.

Values come from MPFR, rounded down or up. `sign * f(t) - slope * t` is least at an end, or at a place where
f has the slope `sign * slope`. Such a place has a formula, which 192 bits give to well within MARGIN.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import inf, nextafter
from struct import pack, unpack
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from .doubles import Ends, minus_below, outward, times_above
from .exact import (
    NOTHING,
    ONE,
    Number,
    finite,
    hull,
    meet,
    negated,
    rounded_down,
)


def _context(bits: int, rounding: int) -> Any:
    """Its exponents reach past any quotient of doubles, but not so far that a rational has many digits."""
    return gmpy2.context(precision=bits, emin=-2400, emax=2400, round=rounding)


DOWN, UP = _context(64, gmpy2.RoundDown), _context(64, gmpy2.RoundUp)
FINE_DOWN, FINE_UP = _context(192, gmpy2.RoundDown), _context(192, gmpy2.RoundUp)
NEAR, MARGIN = _context(192, gmpy2.RoundToNearest), ONE / 2**128
NONNEGATIVE, _UNIT = (0.0, inf), mpfr(1)

Rounded = Callable[[Any, Any], Any]  # takes a context that rounds down or up, and a number of MPFR


def real(t: Number) -> Any:
    return NEAR.mul(_UNIT, t)  # the quickest way from a double, which stays exact, or from a rational


@lru_cache(maxsize=1 << 16)  # a box shares most of its ends with its parent
def value_at(function: Rounded, t: float, is_upper: bool) -> float:
    near = float(value := function(UP if is_upper else DOWN, real(t)))
    if is_upper:
        return near if value <= near else nextafter(near, inf)
    return near if value >= near else nextafter(near, -inf)


def least_at(function: Rounded, t: float, sign: int, slope: float) -> float:
    return minus_below(sign * value_at(function, t, sign < 0), times_above(slope, t))


class Function:
    def least_offset(self, a: Ends, sign: int, slope: float) -> float:
        """At most the infimum of `sign * f(t) - slope * t` on the part of `a` within the domain."""
        raise NotImplementedError

    def image(self, a: Ends) -> Ends:
        return self.least_offset(a, 1, 0.0), -self.least_offset(a, -1, 0.0)

    def preimage(self, a: Ends, value: Ends) -> Ends:
        """Holds the part of `a` that has such a value."""
        return a


@dataclass(frozen=True, eq=False)
class Monotone(Function):
    """A function that rises or falls on all its domain, and is convex or concave there."""

    value: Rounded  # at an end of the domain, the limit
    inverse: Rounded
    place: Callable[[Number], Any]  # of a rational slope; None if there is none
    bend: int  # 1 if it is convex, and -1 if it is concave
    last_slope: float = 0.0  # its limit at infinity. At minus infinity that is 0.
    domain: Ends = NONNEGATIVE
    rises: bool = True

    def image(self, a: Ends) -> Ends:
        low, high = a = meet(a, self.domain)
        if low > high:
            return NOTHING
        return value_at(self.value, a[not self.rises], False), value_at(self.value, a[self.rises], True)

    def preimage(self, a: Ends, value: Ends) -> Ends:
        (least, most), ends, rises = self.image(a), [*meet(a, self.domain)], self.rises
        if value[0] > most or value[1] < least:
            return NOTHING
        if value[0] > least:  # an end moves only if its value is ruled out
            ends[not rises] = value_at(self.inverse, value[0], not rises)
        if value[1] < most:
            ends[rises] = value_at(self.inverse, value[1], rises)
        return ends[0], ends[1]

    def least_offset(self, a: Ends, sign: int, slope: float) -> float:
        low, high = a = meet(a, self.domain)
        if low > high or not slope:
            return self.image(a)[0] if sign > 0 else -self.image(a)[1]
        if (low == -inf and slope < 0) or (high == inf and sign * self.last_slope < slope):
            return -inf
        if sign == self.bend and (trough := _trough(self, slope)) and low <= trough[1] and trough[0] <= high:
            return trough[2]
        return min([least_at(self.value, t, sign, slope) for t in a if -inf < t < inf], default=-inf)


@lru_cache(maxsize=1 << 16)  # a tangent keeps its slope from box to box
def _trough(function: Monotone, given: float) -> tuple[float, float, float] | None:
    """Two doubles about the place where `bend * f(t) - slope * t` is least, and at most that least."""
    sign, slope = function.bend, finite(given)
    if (place := function.place(sign * slope)) is None:
        return None
    if not 2.0**-1000 < abs(place) < 2.0**1000:
        return _trough_at_the_edge(function, given, abs(place) < 1)
    place = mpq(*real(place).as_integer_ratio())
    near = place - abs(place) * MARGIN, place + abs(place) * MARGIN
    value = function.value(FINE_DOWN if sign > 0 else FINE_UP, real(near[(sign > 0) != function.rises]))
    is_known = gmpy2.is_finite(value)
    least = sign * mpq(*value.as_integer_ratio()) - slope * near[slope > 0] if is_known else -inf
    return *outward(near), rounded_down(least)


def _trough_at_the_edge(function: Monotone, slope: float, is_small: bool) -> tuple[float, float, float]:
    if not is_small:
        return 2.0**999, inf, -inf
    low, high = near = meet((-(2.0**-999), 2.0**-999), function.domain)
    least = function.least_offset(near, function.bend, 0.0)
    return low, high, minus_below(least, times_above(slope, near[slope > 0]))


@dataclass(frozen=True)
class Mirrored(Function):
    """f(-t) = parity * f(t), with its half for t >= 0."""

    half: Monotone
    parity: int

    def image(self, a: Ends) -> Ends:
        if a[0] > 0:
            return self.half.image(a)
        left = self.half.image(negated(a)) if self._reaches(-a[0]) else NOTHING
        return hull(self.half.image(a) if self._reaches(a[1]) else NOTHING, self._mirrored(left))

    def preimage(self, a: Ends, value: Ends) -> Ends:
        if a[0] > 0:
            return self.half.preimage(a, value)
        right, left = self.half.preimage(a, value), self.half.preimage(negated(a), self._mirrored(value))
        return hull(
            *(own for own, end in ((right, right[1]), (negated(left), left[1])) if self._reaches(end))
        )

    def least_offset(self, a: Ends, sign: int, slope: float) -> float:
        halves = (a, sign, slope), (negated(a), sign * self.parity, -slope)
        return min(
            [self.half.least_offset(*half) for half in halves if self._reaches(half[0][1])], default=inf
        )

    def _mirrored(self, values: Ends) -> Ends:
        return values if self.parity > 0 else negated(values)

    def _reaches(self, end: float) -> bool:
        """Whether an interval with this upper end meets the half. A falling one has a pole at 0."""
        return end > 0 or (end == 0 and self.half.rises)


def inverse_by_bisection(value: Rounded, domain: Ends = NONNEGATIVE, rises: bool = True) -> Rounded:
    """By bisection on the positive doubles, which are ordered as their bits."""
    first, last = (unpack("q", pack("d", end))[0] for end in domain)

    def double(rank: int) -> Any:
        return real(unpack("d", pack("q", rank))[0])

    def inverse(context: Any, y: Any) -> Any:
        def is_past(rank: int) -> bool:
            """Surely so if the answer is to be rounded up, and else perhaps."""
            own = value(DOWN if (context is UP) == rises else UP, double(rank))
            return bool((own > y if rises else own < y) or (own == y and context is UP))

        rank = bisect_left(range(last + 1), True, first + 1, key=is_past)
        return double(min(rank, last) if context is UP else rank - 1)

    return inverse


def power(p: Number) -> Monotone:
    """On t >= 0."""

    def place(slope: Number) -> Any:
        return NEAR.pow(real(slope / p), real(1 / (p - 1))) if slope / p > 0 and p != 1 else None

    last_slope = inf if p > 1 else 1.0 if p == 1 else 0.0
    return Monotone(_raised(p), _raised(1 / p), place, -1 if 0 < p < 1 else 1, last_slope, rises=p > 0)


def _raised(p: Number) -> Rounded:
    """A power of t rises with its exponent if t > 1."""
    exponents = FINE_DOWN.mul(_UNIT, p), FINE_UP.mul(_UNIT, p)
    return lambda context, t: context.pow(t, exponents[(t > 1) == (context.round == gmpy2.RoundUp)])
