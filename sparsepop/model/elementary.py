"""The functions of one argument, of expressions, of numbers and of arrays of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.graph.python.functions import Operation, function_of
from ..support.errors import InputError
from ..support.numbers import real_number
from .broadcasting import viewed
from .constants import apply, constant_value
from .operands import as_expression
from .polynomial import Expression, Polynomial


def sqrt(p: Any) -> Any:
    """The square root. A point at which `p` is negative is infeasible.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.sqrt(x + 1)({x: 8})
        3.0
    """
    return each(lambda q: apply(Operation.POWER, q, 0.5), "sqrt", p)


def sin(p: Any) -> Any:
    """The sine of an angle in radians.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> t = sp.variables("t")
        >>> sp.sin(t)({t: np.pi / 2})
        1.0
    """
    return call(Operation.SIN, p)


def cos(p: Any) -> Any:
    """The cosine of an angle in radians.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> t = sp.variables("t")
        >>> sp.cos(2 * t)({t: 0})
        1.0
    """
    return call(Operation.COS, p)


def tan(p: Any) -> Any:
    """The tangent of an angle in radians. A point at a pole is infeasible.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.tan(x)({x: 0})
        0.0
    """
    return call(Operation.TAN, p)


def asin(p: Any) -> Any:
    """The angle in radians that has this sine. A point with `p` outside [-1, 1] is infeasible.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.asin(x)({x: 0})
        0.0
    """
    return call(Operation.ASIN, p)


def acos(p: Any) -> Any:
    """The angle in radians that has this cosine. A point with `p` outside [-1, 1] is infeasible.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.acos(x)({x: 1})
        0.0
    """
    return call(Operation.ACOS, p)


def atan(p: Any) -> Any:
    """The angle in radians, between -pi/2 and pi/2, that has this tangent.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.atan(x)({x: 0})
        0.0
    """
    return call(Operation.ATAN, p)


def exp(p: Any) -> Any:
    """The exponential function.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.exp(x)({x: 0})
        1.0
    """
    return call(Operation.EXP, p)


def log(p: Any) -> Any:
    """The natural logarithm. A point at which `p` is not positive is infeasible.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.log(x)({x: 1})
        0.0
    """
    return call(Operation.LOG, p)


def xlogx(p: Any) -> Any:
    """`p * log(p)`, which is 0 at 0. A point at which `p` is negative is infeasible.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.xlogx(x)({x: 0})
        0.0
    """
    return call(Operation.XLOGX, p)


def sinh(p: Any) -> Any:
    """The hyperbolic sine.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.sinh(x)({x: 0})
        0.0
    """
    return call(Operation.SINH, p)


def cosh(p: Any) -> Any:
    """The hyperbolic cosine.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.cosh(x)({x: 0})
        1.0
    """
    return call(Operation.COSH, p)


def tanh(p: Any) -> Any:
    """The hyperbolic tangent.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.tanh(x)({x: 50})
        1.0
    """
    return call(Operation.TANH, p)


def erf(p: Any) -> Any:
    """The error function. The normal distribution function is `(1 + erf(p / sqrt(2))) / 2`.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.erf(x)({x: 10})
        1.0
    """
    return call(Operation.ERF, p)


def log2(p: Any) -> Any:
    """The logarithm to the base 2. A point at which `p` is not positive is infeasible.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> round(sp.log2(x)({x: 8}), 12)
        3.0
    """
    return each(lambda q: _logarithm(q, math.log2), "log2", p)


def log10(p: Any) -> Any:
    """The logarithm to the base 10. A point at which `p` is not positive is infeasible.

    Args:
        p: An expression, a number, or an array of those.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> round(sp.log10(x)({x: 100}), 12)
        2.0
    """
    return each(lambda q: _logarithm(q, math.log10), "log10", p)


def signpower(p: Any, exponent: float) -> Any:
    """`sign(p) * abs(p)**exponent`, as in the pressure loss of a pipe whose flow may go either way.

    Args:
        p: An expression, a number, or an array of those.
        exponent: A positive number.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.signpower(x, 2)({x: -3})
        -9.0
    """
    if not 0 < (power := real_number(exponent)) < math.inf:
        raise InputError(f"the exponent of signpower() must be a positive number, not {exponent!r}")
    return call(Operation.SIGNPOWER, p, power)


def call(operation: Operation, p: Any, parameter: float = 0.0) -> Any:
    return each(lambda q: apply(operation, q, parameter), function_of(operation).name, p)


def _logarithm(p: Expression, of_number: Callable[[float], float]) -> Expression:
    natural = apply(Operation.LOG, p)  # which refuses a number outside the domain
    return of_number(math.e) * natural if (a := constant_value(p)) is None else Polynomial(of_number(a))


def each(function: Callable[..., Expression], name: str, *arguments: Any) -> Any:
    def one(*entries: Any) -> Any:
        made = function(*(as_expression(entry, f"the argument of {name}()") for entry in entries))
        return made if any(isinstance(entry, Expression) for entry in entries) else constant_value(made)

    arrays = (np.array(given, dtype=object) for given in arguments)
    try:
        return viewed(np.frompyfunc(one, len(arguments), 1)(*arrays))
    except InputError:
        raise
    except ValueError:
        shapes = " and ".join(str(np.array(given, dtype=object).shape) for given in arguments)
        raise InputError(f"the shapes {shapes} do not fit together in {name}") from None
