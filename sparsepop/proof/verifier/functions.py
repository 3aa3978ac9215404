"""The functions of one argument: their ranges, and the lines below them.

MPFR rounds correctly to 192 bits, and each of its results is then moved outward by far more than that.
"""

from functools import lru_cache
from math import ceil, floor, inf
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from sparsepop_check import functions

from .exact import NOTHING, ONE, ZERO, Interval, hull, meet, negated, whole_power

PRECISE = gmpy2.context(precision=192)
MARGIN = mpq(1, 2**128)
PI = mpq(PRECISE.const_pi())
NONNEGATIVE = (ZERO, inf)
# Numbers beyond 2**±LIMIT are not written out in digits.
LIMIT = 1100
HUGE, TINY = ONE * 2**LIMIT, ONE / 2**LIMIT


class Function:
    def image(self, a: Interval) -> Interval:
        """Of the part of `a` within the domain."""
        raise NotImplementedError

    def preimage(self, a: Interval, value: Interval) -> Interval:
        """The part of `a` that can have such a value."""
        return a

    def least_offset(self, a: Interval, sign: int, slope: Any) -> Any:
        """At most the least of `sign * value - slope * argument`."""
        raise NotImplementedError


class Power(Function):
    """A whole exponent takes any argument, but a negative one not 0. Others need an argument >= 0."""

    def __init__(self, exponent: Any) -> None:
        self.exponent = mpq(exponent)
        self.is_whole, self.is_odd = self.exponent.denominator == 1, self.exponent % 2 == 1

    def image(self, a: Interval) -> Interval:
        if self.exponent == 2:
            return whole_power(a, 2)
        right = _raised(meet(a, NONNEGATIVE), self.exponent)
        left = _raised(meet(negated(a), NONNEGATIVE), self.exponent) if self.is_whole else NOTHING
        return hull(right, negated(left) if self.is_odd else left)

    def preimage(self, a: Interval, value: Interval) -> Interval:
        right = _raised(meet(value, NONNEGATIVE), 1 / self.exponent)
        if not self.is_whole or a[0] >= 0:
            return meet(a, right)
        left = _raised(meet(negated(value), NONNEGATIVE), 1 / self.exponent) if self.is_odd else right
        return hull(meet(a, right), meet(a, negated(left)))

    def least_offset(self, a: Interval, sign: int, slope: Any) -> Any:
        right = self._offset(meet(a, NONNEGATIVE), sign, slope)
        if not self.is_whole or a[0] >= 0:
            return right
        return min(right, self._offset(meet(negated(a), NONNEGATIVE), -sign if self.is_odd else sign, -slope))

    def _offset(self, a: Interval, sign: int, slope: Any) -> Any:
        """On arguments >= 0 a concave power is least at an end, and a convex one where it is flat."""
        p, places = self.exponent, list(a)
        if a[0] > a[1] or (p < 0 and a[1] == 0):
            return inf
        if sign * p * (p - 1) > 0:
            ratio = slope / (sign * p)
            near = _power(ratio, 1 / (p - 1)) if ratio > 0 else (ZERO, ZERO) if p > 1 else (inf, inf)
            spans = [(min(max(near[0], a[0]), a[1]), min(max(near[1], a[0]), a[1]))]
        else:
            spans = [(t, t) for t in places]
        if any(high == inf for _, high in spans):
            return -inf
        values = [_raised(span, p) for span in spans]
        if any(low > high for low, high in values):  # at the pole
            return -inf
        return min(
            (v[0] if sign > 0 else -v[1]) - max(slope * s[0], slope * s[1]) for v, s in zip(values, spans)
        )


def _raised(a: Interval, exponent: Any) -> Interval:
    """For `a` within [0, infinity]."""
    if a[0] > a[1] or (exponent < 0 and a[1] == 0):
        return NOTHING
    small, large = a if exponent > 0 else a[::-1]
    least = _power(small, exponent)
    return min(least[0], HUGE), (least if small is large else _power(large, exponent))[1]


@lru_cache(maxsize=4096)  # a box shares most of its ends with its parent
def _power(base: Any, exponent: Any) -> Interval:
    if base in (0, inf):
        return (ZERO, ZERO) if (base == 0) == (exponent > 0) else (inf, inf)
    if exponent.denominator == 1 and abs(exponent) <= 8:
        return (value := base ** int(exponent)), value
    value = PRECISE.pow(mpfr(base, 192), mpfr(exponent, 192))
    if not TINY < value < HUGE:
        return (ZERO, 2 * TINY) if value < 1 else (HUGE / 2, inf)
    error, near = MARGIN * (1 + abs(exponent)), mpq(*value.as_integer_ratio())
    return near * max(1 - error, ZERO), near * (1 + error) if error < 1 else inf


class Absolute(Function):
    def image(self, a: Interval) -> Interval:
        return max(ZERO, a[0], -a[1]), max(-a[0], a[1])

    def preimage(self, a: Interval, value: Interval) -> Interval:
        value = meet(value, NONNEGATIVE)
        return hull(meet(a, value), meet(a, negated(value)))

    def least_offset(self, a: Interval, sign: int, slope: Any) -> Any:
        places = (*a, min(max(ZERO, a[0]), a[1]))
        rates = [(sign if t > 0 else -sign) - slope for t in places]
        return min(rate * t if rate else ZERO for rate, t in zip(rates, places))


class Wave(Function):
    """The sine of the argument plus a phase."""

    def __init__(self, phase: Any) -> None:
        self.phase = phase

    def image(self, a: Interval) -> Interval:
        return meet((-ONE, ONE), (self.least_offset(a, 1, ZERO), -self.least_offset(a, -1, ZERO)))

    def least_offset(self, a: Interval, sign: int, slope: Any) -> Any:
        """The least is at an end, or in the first or the last trough between them."""
        if not max(-a[0], a[1]) < 2**32:
            return -inf if slope else -ONE
        places = list(a)
        if abs(slope) < 1:
            trough = (ZERO if sign > 0 else PI) - self.phase - mpq(PRECISE.acos(mpfr(slope, 192)))
            first, last = ceil((a[0] - trough) / (2 * PI)), floor((a[1] - trough) / (2 * PI))
            places += [trough + 2 * PI * k for k in (first, last) if first <= last]
        values = [sign * mpq(PRECISE.sin(mpfr(t + self.phase, 192))) - slope * t for t in places]
        return min(values) - MARGIN


def function_of(name: str, parameter: Any) -> Any:
    return Power(parameter) if name == "power" else OTHERS.get(name) or functions.function_of(name, parameter)


OTHERS = {"abs": Absolute(), "sin": Wave(ZERO), "cos": Wave(PI / 2)}
