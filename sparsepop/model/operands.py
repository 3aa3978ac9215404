"""What may stand in a formula: expressions and numbers, functions of them, and plain variables."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._core.graph.python.functions import Operation, function_value
from ..support.errors import InputError
from ..support.numbers import NUMBERS, real_number
from .chains import link
from .recording import Call, Formula, Symbol, recorded

if TYPE_CHECKING:
    from .polynomial import Expression, Polynomial

PLAIN_NUMBERS = float, int
LARGEST = sys.float_info.max


def operand(value: Any) -> Any:
    """An expression, or None for what is neither that nor a number."""
    if isinstance(value, Formula):
        return value
    if isinstance(value, PLAIN_NUMBERS) and -LARGEST < value < LARGEST:  # the usual case, made quick
        return link(float(value), (), None, 0)
    if isinstance(value, NUMBERS):
        if not math.isfinite(number := real_number(value)):
            raise InputError(f"a coefficient must be a finite real number, not {number}")
        return link(number, (), None, 0)
    return operand(value.item()) if isinstance(value, np.ndarray) and value.ndim == 0 else None


def as_expression(value: Any, place: str) -> Expression:
    if (expression := operand(value)) is None:
        raise InputError(f"{place} must be a polynomial or a real number, not {type(value).__name__}")
    return expression


def as_polynomial(value: Any, place: str) -> Polynomial:
    if math.isinf((expression := as_expression(value, place))._degree):
        raise InputError(f"{place} must be a polynomial, and {expression!r} is not polynomial")
    return cast("Polynomial", expression)


def constant_value(expression: Formula) -> float | None:
    if expression._degree:
        return None
    if expression._rest is None and not expression._factors:
        return expression._coefficient
    graph, symbols, (root,) = recorded([expression])
    return float(graph.values(np.zeros(len(symbols)))[root])


def as_node(expression: Formula) -> Any:
    """The same, but worked out once and whole, and not term by term within a longer sum."""
    return link(1.0, (Call(Operation.SUM, expression, 1.0),), None, expression._degree)


def apply(operation: Operation, argument: Formula, parameter: float = 0.0) -> Any:
    if (constant := constant_value(argument)) is None:
        return link(1.0, (Call(operation, argument, parameter),), None, math.inf)
    if math.isnan(value := function_value(operation, constant, parameter)):
        raise InputError(f"{constant!r} to the power {parameter!r} overflows, or is not a real number")
    return operand(value)


def variable_name(key: Any) -> str:
    """The name of a variable that is given as itself or by its name."""
    if isinstance(key, str):
        return key
    return symbol_of(key).name


def symbol_of(variable: Any) -> Symbol:
    if isinstance(variable, Formula) and variable._degree == 1:
        is_plain = variable._rest is None and isinstance(variable._factors[0], Symbol)
        terms = {variable._factors: variable._coefficient} if is_plain else cast(Any, variable)._expanded()
        if list(terms.values()) == [1] and len(monomial := next(iter(terms))) == 1:
            return cast(Symbol, monomial[0])
    raise InputError(f"{variable!r} is not a variable")


def symbols_of(variables: Any) -> list[Symbol]:
    """Of a variable, an array of them, or a list of those."""
    if isinstance(variables, list | tuple):
        return [symbol for item in variables for symbol in symbols_of(item)]
    return [symbol_of(variable) for variable in np.array(variables, dtype=object).flat]
