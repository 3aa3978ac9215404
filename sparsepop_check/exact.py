"""Exact numbers and intervals, and the reading of a file's numbers."""

from math import inf, nextafter
from sys import float_info
from typing import Any

from gmpy2 import mpq

Number = Any  # a rational, or an infinite float
Interval = tuple[Number, Number]
Box = list[Interval]
Json = dict[str, Any]

EVERYTHING, NOTHING = (-inf, inf), (inf, -inf)
ZERO, ONE = mpq(0), mpq(1)
LARGEST = float_info.max


class Rejected(Exception):
    """A certificate does not prove its claim."""


class Empty(Exception):
    """The box holds no point whose value is at most the cutoff."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


# What Python raises on data of the wrong shape.
FAULTS = Rejected, LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError


def placed(error: Exception, place: str, form: str) -> Rejected:
    """One of FAULTS, as a refusal that names the place, and the cause or the form that was expected."""
    if isinstance(error, Rejected):
        return Rejected(f"{place}: {error}")
    if isinstance(error, KeyError):
        return Rejected(f"{place}: the key {error.args[0]!r:.40} is missing")
    return Rejected(f"{place}: it is malformed; the form is {form}")


def finite(number: Any) -> Number:
    if (isinstance(number, float) or type(number) is int) and -LARGEST <= number <= LARGEST:
        return mpq(*number.as_integer_ratio())
    raise Rejected(f"{number!r:.40} is not a finite number")


def exactly(end: float) -> Number:
    return mpq(*end.as_integer_ratio()) if -inf < end < inf else end


def end_of(number: Any, infinity: float) -> Number:
    return infinity if number is None else finite(number)


def index(number: Any, count: int) -> int:
    if type(number) is not int or not 0 <= number < count:
        raise Rejected(f"{number!r:.40} is not an index below {count}")
    return number


def shortened(value: Number) -> Number:
    """The largest double that is not above the value, as a rational. Digits then do not pile up."""
    try:
        near = float(value)
        while (short := mpq(*near.as_integer_ratio())) > value:  # `mpq(near)` is slower
            near = nextafter(near, -inf)
    except OverflowError:
        return -inf if value < 0 else inf if value == inf else mpq(LARGEST)
    return short


def rounded_down(value: Number) -> float:
    return float(shortened(value))


def product(a: Interval, b: Interval) -> Interval:
    """0 times infinity is 0."""
    if a[0] >= ZERO and b[0] >= ZERO and a[1] and b[1]:
        return a[0] * b[0], a[1] * b[1]
    corners = [u * v if u and v else ZERO for u in a for v in b]
    return min(corners), max(corners)


def whole_power(a: Interval, exponent: int) -> Interval:
    low, high = a[0] ** exponent, a[1] ** exponent
    if exponent % 2 or a[0] >= 0:
        return low, high
    return (high, low) if a[1] <= 0 else (ZERO, max(low, high))


def negated(a: Interval) -> Interval:
    return -a[1], -a[0]


def meet(a: Interval, b: Interval) -> Interval:
    return a[0] if a[0] > b[0] else b[0], a[1] if a[1] < b[1] else b[1]


def hull(*parts: Interval) -> Interval:
    """Of the parts that are not empty."""
    kept = [part for part in parts if part[0] <= part[1]]
    return (min(low for low, _ in kept), max(high for _, high in kept)) if kept else NOTHING
