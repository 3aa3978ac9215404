"""Arithmetic on a file's constants that loses nothing of what was typed.

A proof allows each coefficient a few roundings, and a whole one none (model/meaning.py). So `1 - 0.9995`
cannot be worked out in doubles. Here a plain float stands for the shortest decimal that gives it, and any
other constant is a `Folded`.
"""

import decimal
import math
import sys
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, Self

import gmpy2
from gmpy2 import mpq

from ...support.errors import InputError

# Up to here a whole double counts as exact.
LARGEST_WHOLE = 2.0**53
# A result of arithmetic in doubles stays if it is this near, so that stored proofs still fit their models.
THREE_ROUNDINGS = mpq(3, 2**53)
# Functions are worked out to 420 digits. A difference that starts after 360 is taken for their rounding.
PRECISE = gmpy2.context(precision=1400, emin=-(2**16), emax=2**16, trap_underflow=True)
DECIMALS = decimal.Context(prec=420)
NOISE = mpq(1, 2**1200)
# A longer fraction is rounded as a function's value is, or repeated squaring would fill the memory.
MOST_BITS = 8192
# Each decimal of so many digits is the shortest one for its double.
SURE_DIGITS = 15
TOO_SMALL = "a constant is not 0, but too small for double precision; change its units, or write 0"


class Folded(float):
    """A double near the `exact` value. Below 2**52 it is whole, or 0, only if that value is."""

    __slots__ = ("exact",)
    exact: Any

    @classmethod
    def of(cls, double: float, exact: Any) -> Self:
        value = cls(double)
        value.exact = exact
        return value

    def __neg__(self) -> Self:
        return self.of(-float(self), -self.exact)


def is_number(value: float) -> bool:
    """False for an infinity or a NaN of the file's own."""
    return isinstance(value, Folded) or math.isfinite(value)


def to_fraction(value: float) -> Any:
    """The fraction that a finite constant stands for."""
    return value.exact if isinstance(value, Folded) else _decimal(repr(value))


def folded(value: Any, in_doubles: float = math.nan) -> float:
    """The constant for a fraction. `in_doubles` is what plain arithmetic has made of it."""
    if value.numerator.bit_length() + value.denominator.bit_length() > MOST_BITS:
        value = applied(PRECISE.add, [value, gmpy2.mpfr(0)])
        if value is None:
            raise InputError("a constant is too large for double precision")
    try:
        double = float(value)
    except OverflowError:
        return Folded.of(math.inf if value > 0 else -math.inf, value)
    if not without_noise(value - mpq(double), value):
        value = mpq(double)
    if in_doubles != double and not _counts_as_exact(in_doubles) and _is_near(in_doubles, value):
        double = in_doubles
    elif _counts_as_exact(double):
        if value == double:
            return double
        double = math.nextafter(double, math.inf if value > double else -math.inf)
    return Folded.of(double, value)


def rounded(value: float) -> float:
    """With the nearest double, as a bound or an exponent needs it."""
    return folded(value.exact) if isinstance(value, Folded) else value


def coefficients(value: float) -> tuple[float, ...]:
    """Doubles that add up to a constant within their rounding. Past 2**53 a whole one keeps its digits."""
    if not isinstance(value, Folded):
        return (value,)
    if abs(value) < sys.float_info.min:
        raise InputError(TOO_SMALL)
    rest = value.exact - mpq(float(value))
    if _counts_as_exact(value) or (rest and value.is_integer() and rest.denominator == 1):
        return float(value), *(coefficients(folded(rest)) if rest.denominator == 1 else [float(folded(rest))])
    return (float(value),)


@lru_cache(maxsize=4096)
def literal(text: str) -> float:
    """A decimal number as it was typed. It may be infinite."""
    value = float(text)
    if len(text) <= SURE_DIGITS and value:
        return value
    if text.lstrip("+-").isdecimal() and math.isfinite(value):  # all its digits are meant
        return folded(_decimal(text)) if abs(value) >= LARGEST_WHOLE else value
    digits = text.lower().partition("e")[0].replace(".", "").strip("+-0")
    if digits and not value:
        raise InputError(TOO_SMALL)
    # Only a program writes a subnormal number, and it means the double.
    if len(digits) <= SURE_DIGITS or not sys.float_info.min <= abs(value) < math.inf or repr(value) == text:
        return value
    return folded(_decimal(text))


def product(left: float, right: float) -> float:
    if abs(left) == 1 or abs(right) == 1:
        return right if left == 1 else -right if left == -1 else left if right == 1 else -left
    if not (is_number(left) and is_number(right)):
        return left * right
    return folded(to_fraction(left) * to_fraction(right), left * right)


def quotient(left: float, right: float) -> float:
    if not right:
        raise InputError("division by zero")
    if abs(right) == 1:
        return product(left, right)
    if not (is_number(left) and is_number(right)):
        return left / right
    return folded(to_fraction(left) / to_fraction(right), left / right)


def total(values: Sequence[float]) -> float:
    if len(values) < 2:
        return values[0] if values else 0.0
    in_doubles = 0.0
    for value in values:
        in_doubles += value
    if not all(map(is_number, values)):
        return in_doubles
    parts = list(map(to_fraction, values))
    return folded(without_noise(sum(parts), max(map(abs, parts))), in_doubles)


def repeated(base: float, times: int) -> float:
    """The product of so many copies."""
    in_doubles = math.prod([base] * times)
    return (
        in_doubles
        if abs(base) == 1 or not is_number(base)
        else folded(to_fraction(base) ** times, in_doubles)
    )


def without_noise(value: Any, size: Any) -> Any:
    """0 for what the rounding of numbers of this size leaves, as in `sin(pi)`."""
    return mpq(0) if abs(value) <= NOISE * abs(size) else value


def applied(function: Callable[..., Any], arguments: list[Any]) -> Any:
    """Its value as a fraction, or None if that is not finite and real."""
    try:
        return mpq(function(*arguments))
    except gmpy2.UnderflowResultError:
        raise InputError(TOO_SMALL) from None
    except (ValueError, ArithmeticError):
        return None


def _decimal(text: str) -> Any:
    return mpq(*DECIMALS.create_decimal(text).as_integer_ratio())


def _is_near(double: float, value: Any) -> bool:
    return math.isfinite(double) and abs(mpq(double) - value) <= THREE_ROUNDINGS * abs(value)


def _counts_as_exact(double: float) -> bool:
    return double.is_integer() and abs(double) <= LARGEST_WHOLE
