"""What may stand in a formula: expressions and numbers, functions of them, and plain variables."""

import math
from typing import Any, cast

import numpy as np

from .._core.graph.python.functions import Function, function_of
from ..support.errors import InputError
from ..support.numbers import NUMBERS
from .chains import quotient
from .constants import constant
from .radii import LARGEST_WHOLE
from .recording import Formula, Symbol, link, recorded

PLAIN_NUMBERS = float, int


def operand(value: Any) -> Any:
    """An expression, or None for what is neither that nor a number."""
    if isinstance(value, Formula):
        return value
    if isinstance(value, PLAIN_NUMBERS) and -LARGEST_WHOLE < value < LARGEST_WHOLE:  # the usual case
        return link(float(value), (), None, 0)
    if isinstance(value, NUMBERS):
        return constant(value)
    return operand(value.item()) if isinstance(value, np.ndarray) and value.ndim == 0 else None


def as_expression(value: Any, place: str) -> Any:
    if (expression := operand(value)) is None:
        raise InputError(f"{place} must be a polynomial or a real number, not {type(value).__name__}")
    return expression


def as_node(expression: Formula) -> Any:
    """The same, but worked out once and whole, and not term by term within a longer sum."""
    return quotient(expression, 1.0)


def in_domain_of(expression: Any, value: float) -> Any:
    """A constant in the place of an expression. It has a value only where the expression has one."""
    number = link(value, (), None, 0)
    if not math.isinf(expression._degree):
        return number
    graph = recorded([expression])[0]
    for operation, parameter in zip(graph.operations.tolist(), graph.parameters.tolist()):
        if operation and not _is_defined_everywhere(function_of(operation), parameter):
            return number + 0 * expression
    return number


def _is_defined_everywhere(function: Function, parameter: float) -> bool:
    line = -math.inf, math.inf
    return function.domain(parameter) == line and not function.has_pole(*line, parameter)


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
