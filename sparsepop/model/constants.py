"""Numbers in formulas. Whatever is folded into one double keeps within the rounding that proofs allow for."""

import math
import sys
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from .._core.graph.python.functions import Operation, function_of, function_value
from ..support.errors import InputError
from ..support.numbers import real_number
from .chains import MOST_CONSTANT_ROUNDINGS, MOST_ROUNDINGS, is_faithful, is_power_of_two, quotient, unfolded
from .radii import ACCEPTED_SHARE, LARGEST_WHOLE, ROUNDING, is_whole, term_radii
from .recording import Call, Formula, Symbol, link, recorded

ONE_ROUNDING = 2.0**-53
# A value that is known to this share of itself may stand as a plain number.
FOLDED_ERROR = 6 * ONE_ROUNDING


def constant(number: Any) -> Any:
    """One double, or a sum of several where the first alone would pass for an exact whole number."""
    if not math.isfinite(value := real_number(number)):
        raise InputError(f"a coefficient must be a finite real number, not {value}")
    total = link(value, (), None, 0)
    if isinstance(number, float) or not (rest := exact_number(number) - Fraction(value)):
        return total
    if abs(value) < sys.float_info.min:
        raise InputError(f"a coefficient lies below {sys.float_info.min:.1e} but is not 0; change its units")
    if rest.denominator > 1:
        return link(float(rest), (), total, 0) if is_whole(np.array(value)) and float(rest) else total
    while rest:
        total, rest = link(float(rest), (), total, 0), rest - int(float(rest))
    return link(1.0, (total,), None, 0)  # one term, as any other number is


def exact_number(number: Any) -> Fraction:
    """Of a finite real number. One far below the doubles stands for any such."""
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if not float(number):  # a Decimal's exponent may have many digits
        return Fraction(int(number > 0) - int(number < 0), 10**400)
    own = number if hasattr(number, "as_integer_ratio") else float(number)
    return Fraction(*map(int, own.as_integer_ratio()))


def constant_value(expression: Formula) -> float | None:
    return None if expression._degree else _enclosed(expression)[0]


def plain_constant(expression: Formula, place: str) -> float | None:
    """As `constant_value`, for a place that can hold no error."""
    if expression._degree:
        return None
    value, error = _enclosed(expression)
    if error > FOLDED_ERROR * abs(value):
        raise InputError(f"{place} loses digits as it is worked out; give it as one number")
    return value


def apply(operation: Operation, argument: Formula, parameter: float = 0.0) -> Any:
    """A function of a formula. That of a constant is a constant, which carries its error."""
    if argument._degree:
        return link(1.0, (Call(operation, argument, parameter),), None, math.inf)
    middle, error = _enclosed(argument)
    low, high = _ends(middle, error)
    value = function_value(operation, middle, parameter)
    others = [function_value(operation, end, parameter) for end in (low, high)]
    if middle > 0:
        others += [
            function_value(operation, middle, end) for end in _ends(parameter, _typed_error(parameter))
        ]
    function, is_power = function_of(operation), operation == Operation.POWER
    shown = f"{middle!r} to the power {parameter!r}" if is_power else f"{function.name}({middle!r})"
    if not math.isfinite(value) or not math.isfinite(middle):
        raise InputError(f"{shown} overflows, or is not a real number")
    if not all(map(math.isfinite, others)) or (error and function.has_pole(low, high, parameter)):
        raise InputError(f"{shown} may have no value, as its argument is known only to {error:.1e}")
    is_root = is_power and parameter == 0.5 and Fraction(value) ** 2 == middle
    if not error and (middle in (0, 1) or is_root or operation == Operation.ABS) and value.is_integer():
        return link(value, (), None, 0)
    return _carried(value, max(abs(other - value) for other in others) + math.ulp(value))


def divided(left: Formula, right: Formula) -> Any:
    """By a constant."""
    divisor, error = _enclosed(right)
    if not divisor:
        raise InputError(f"{left!r} is divided by zero")
    if not error <= FOLDED_ERROR * abs(divisor) < math.inf:
        return left * apply(Operation.POWER, right, -1.0)
    if left._rest is None and all(isinstance(factor, Symbol) for factor in left._factors):
        folded, is_exact = left._coefficient / divisor, is_power_of_two(divisor)
        own = 0 if is_exact else 2 if left._factors else 1 + bool(error)
        roundings = left._roundings + right._roundings + own
        most = MOST_ROUNDINGS if left._factors or not own else MOST_CONSTANT_ROUNDINGS
        if not left._coefficient or (is_faithful(folded, is_exact) and roundings <= most):
            return link(folded, left._factors, None, left._degree, roundings)
    return quotient(left, divisor)


def _enclosed(formula: Formula) -> tuple[float, float]:
    """The value of a constant, and how far from it the number that the user meant can lie."""
    if formula._rest is None and not formula._factors:
        value = formula._coefficient
        return value, _typed_error(value) + formula._roundings * ONE_ROUNDING * abs(value)
    graph, _, (root,) = recorded([formula])
    radii = ACCEPTED_SHARE * term_radii(graph, np.zeros(0, dtype=bool), moved=False)
    value, error = (float(own[root]) for own in graph.tape(radii).evaluate(np.zeros(0)))
    if radii.any() or abs(value) >= LARGEST_WHOLE:
        error += max(ONE_ROUNDING * abs(value), math.ulp(0.0))
    return value, error


def _typed_error(value: float) -> float:
    """A whole number, or a fraction of a few binary digits such as 0.375, was not rounded."""
    is_short = (math.frexp(value)[0] * 2**16).is_integer() or (
        value.is_integer() and abs(value) <= LARGEST_WHOLE
    )
    return 0.0 if is_short else ONE_ROUNDING * abs(value)


def _ends(value: float, error: float) -> tuple[float, float]:
    step = error and max(error, math.ulp(value))
    return value - step, value + step


def _carried(value: float, error: float) -> Any:
    """Where one number would claim too much, `large - large + value`, whose terms' rounding is the error."""
    if error <= FOLDED_ERROR * abs(value) and not is_whole(np.array(value)):
        return unfolded(value)
    large = max(error / ROUNDING, sys.float_info.min / ROUNDING)
    if is_whole(np.array(large)):  # it would count as exact
        large = large + 0.5 if large < LARGEST_WHOLE / 2 else 2 * LARGEST_WHOLE
    if math.isinf(large):
        raise InputError(f"the constant {value!r} overflows with its rounding error; change its units")
    return link(value, (), link(-large, (), link(large, (), None, 0), 0), 0)
