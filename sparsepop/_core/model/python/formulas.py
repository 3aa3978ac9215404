"""What an expression is made of. The compiled Formula also has the usual cases of `+ - * / **` built in."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...graph.python.functions import Operation

MAX_DEGREE = 200
# A term with a variable may be off by 16 roundings. The rest is left for its first number and for a divisor.
MOST_ROUNDINGS = 10
# "expression" and "polynomial", the classes of new formulas, and "arithmetic", which has all cases of the
# operators. model/polynomial.py fills it.
CLASSES: dict[str, Any] = {}
# While this names a module that has been imported, a number on the left takes the arithmetic's own operator.
AWAITED: list[str] = ["pandas"]


class Formula:
    """`_rest + _coefficient * product of _factors`. A factor is a variable's Symbol, a Formula or a Call."""

    __slots__ = ("_coefficient", "_degree", "_factors", "_rest", "_roundings")
    _coefficient: float
    _factors: tuple[Any, ...]
    _rest: "Formula | None"
    _degree: float  # before anything cancels; infinite for what is no polynomial
    _roundings: int  # that folding has added to the coefficient of a single term, each 2**-53 of it


class Call(NamedTuple):
    """A function of a formula. A SUM is the formula over the parameter."""

    operation: Operation
    argument: Formula
    parameter: float


def link(
    coefficient: float, factors: tuple[Any, ...], rest: Formula | None, degree: float, roundings: int = 0
) -> Any:
    made = object.__new__(CLASSES["polynomial" if degree < math.inf else "expression"])
    made._coefficient, made._factors, made._rest, made._degree = coefficient, factors, rest, degree
    made._roundings = roundings
    return made


def plain_variables(symbols: Iterable[int]) -> list[Any]:
    """A formula for each symbol. The symbols must not refer to formulas: the collector may not see these."""
    return [link(1.0, (symbol,), None, 1) for symbol in symbols]
