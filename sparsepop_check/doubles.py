"""Intervals of doubles. A rounded result is off by half a place at most, so its neighbour is a safe end."""

from math import inf, nextafter

from .exact import Interval, hull, rounded_down

Ends = tuple[float, float]


def outward(a: Interval) -> Ends:
    return rounded_down(a[0]), -rounded_down(-a[1])


def times_above(a: float, b: float) -> float:
    """0 times infinity is 0."""
    return nextafter(a * b, inf) if a and b else 0.0


def minus_below(a: float, b: float) -> float:
    """A difference is 0 only if it is exactly so."""
    return a - b and nextafter(a - b, -inf) if b else a


def added(a: Ends, b: Ends) -> Ends:
    low, high = a[0] + b[0], a[1] + b[1]
    return nextafter(low, -inf) if a[0] and b[0] and low else low, nextafter(high, inf) if a[1] and b[
        1
    ] and high else high


def product(a: Ends, b: Ends) -> Ends:
    (p, q), (r, s) = a, b
    if p > 0.0 and r > 0.0:
        return nextafter(p * r, 0.0), nextafter(q * s, inf)
    if p >= 0.0 and r >= 0.0:
        return 0.0, times_above(q, s)
    if p and q and r and s:
        corners = p * r, p * s, q * r, q * s
        return nextafter(min(corners), -inf), nextafter(max(corners), inf)
    return min([-times_above(-u, v) for u in a for v in b]), max([times_above(u, v) for u in a for v in b])


def factor(a: Ends, b: Ends, result: Ends) -> Ends:
    """Holds the part of `a` whose product with some of `b` can be `result`."""
    (low, high), (least, most) = b, result
    if low > 0.0:
        return _least_quotient(least, low, high), -_least_quotient(-most, low, high)
    if low <= 0.0 <= high and least <= 0.0 <= most:
        return a
    parts = [
        (
            max(a[0], _least_quotient(u, max(near, 0.0), far)),
            min(a[1], -_least_quotient(-v, max(near, 0.0), far)),
        )
        for near, far, u, v in ((low, high, least, most), (-high, -low, -most, -least))
        if far > 0.0
    ]
    return hull(*parts)


def _least_quotient(value: float, low: float, high: float) -> float:
    """Over the positive divisors from `low` to `high`."""
    if value >= 0.0:
        return nextafter(value / high, 0.0)
    return nextafter(value / low, -inf) if low else -inf
