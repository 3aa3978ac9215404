"""Expressions that users write with Python's operators. Nothing is multiplied out until that is asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from html import escape
from numbers import Real
from typing import Any, cast

import numpy as np

from .._core.model.python.formulas import CLASSES
from ..support.display import printable
from ..support.errors import InputError, NotANumberError
from ..support.numbers import real_number
from . import calculus
from .arithmetic import Arithmetic
from .auxiliary import values_of
from .broadcasting import apply_function, apply_ufunc, viewed
from .chains import expressions_of
from .constants import constant as constant_formula
from .constants import constant_value
from .graph import Graph
from .operands import as_expression, variable_name
from .points import assignments, pairs_of
from .recording import Formula, Symbol, link, recorded
from .terms import Terms, degree
from .text import graph_text, sum_text

# A longer polynomial is cut short by repr, though not by str.
REPR_TERMS = 20


class Expression(Formula, Arithmetic):
    """A formula in variables, made with `+ - * / **` and the functions. It cannot be changed.

    Comparing it with `<=`, `>=` or `==` gives a constraint, and calling it gives its value at a point.

    Examples:
        >>> x = sp.variables("x")
        >>> (1 / (1 + x**2))({x: 2})
        0.2
    """

    __slots__ = ()
    __array_ufunc__ = apply_ufunc
    __array_function__ = apply_function

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, recorded([self])

    def __call__(self, point: Mapping[Any, float] | Sequence[tuple[Any, Any]]) -> float:
        """The value at a point: a dict from variables, or their names, to numbers, or pairs `(x, values)`."""
        if (pairs := pairs_of(point)) is None:
            raise InputError("the point must be a dict from variables, or their names, to real numbers")
        values = {variable_name(key): value for key, value in assignments(pairs, "the point")}
        try:
            return float(values_of([self], values.__getitem__)[0])
        except KeyError as missing:
            raise InputError(f"the point has no value for the variable {missing.args[0]!r}") from None

    def diff(self, variable: Expression, order: int = 1) -> Any:
        """The derivative by one variable, taken `order` times."""
        return calculus.derivative(self, variable, order)

    def gradient(self, variables: Any) -> Any:
        """The derivatives by an array or a list of variables, as an array of the same shape."""
        return viewed(calculus.gradient(self, variables))

    def hessian(self, variables: Any) -> Any:
        """The symmetric matrix of second derivatives."""
        return viewed(calculus.hessian(self, variables))

    def substitute(self, variables: Any, values: Any) -> Any:
        """The expression with numbers or expressions in the place of a variable, or of an array of them."""
        return calculus.substituted([self], variables, values)[0]

    def __float__(self) -> float:
        if (value := constant_value(self)) is None:
            raise NotANumberError(
                f"{self!r} is not a number. Write sp.sqrt or np.sqrt for math.sqrt, give an array that holds "
                "expressions dtype=object, and read a solved value as result[expression]"
            )
        return value

    def __str__(self) -> str:
        return self._text(None)

    def __repr__(self) -> str:
        return printable(self._text(REPR_TERMS))

    def _repr_html_(self) -> str:
        return f"<code>{escape(repr(self))}</code>"

    def _text(self, most: int | None) -> str:
        graph, symbols, (root,) = recorded([self])
        text = graph_text(graph, [symbol.name for symbol in symbols], root)
        return text if most is None or len(text) <= 20 * most else text[: 20 * most] + " ..."


class Polynomial(Expression):
    """An expression without quotients and functions. Build one from `variables`.

    Args:
        constant: `Polynomial(3)` is the constant 3.

    Examples:
        >>> x = sp.variables("x")
        >>> p = (x - 1) ** 2
        >>> p, p.degree
        (x**2 - 2*x + 1, 2)
    """

    __slots__ = ("_terms",)
    _terms: Terms  # set once it is multiplied out

    def __init__(self, constant: float | Fraction = 0.0) -> None:
        if not math.isfinite(value := real_number(constant)):
            shown = value if isinstance(constant, Real) else repr(constant)
            raise InputError(f"a coefficient must be a finite real number, not {shown}")
        own = constant_formula(constant)
        self._coefficient, self._factors, self._rest = own._coefficient, own._factors, own._rest
        self._degree = self._roundings = 0

    @classmethod
    def _of(cls, terms: Terms) -> Polynomial:
        polynomial, highest = None, 0
        for monomial, value in terms.items():
            polynomial = link(value, monomial, polynomial, highest := max(highest, len(monomial)))
        polynomial = Polynomial() if polynomial is None else polynomial
        polynomial._terms = terms
        return polynomial

    def _expanded(self) -> Terms:
        """The terms, keyed by tuples of Symbols. Callers must not change the dict."""
        if not hasattr(self, "_terms"):
            graph, symbols, roots = recorded([self])
            (terms,) = graph.expanded(np.array(roots)).to_terms()
            self._terms = {tuple([symbols[i] for i in monomial]): c for monomial, c in terms.items()}
        return self._terms

    @property
    def degree(self) -> int:
        try:
            return degree(self._expanded())
        except InputError:  # too long to multiply out
            return int(self._degree)

    @property
    def terms(self) -> dict[tuple[str, ...], float]:
        """The coefficients by monomial.

        `3 * x1**2 * x2` gives `{("x1", "x1", "x2"): 3.0}`.
        """
        return {_names(monomial): value for monomial, value in self._expanded().items()}

    def integral(self, variables: Any, lower: Any = None, upper: Any = None) -> Polynomial:
        """The integral over a box, by default that of the variables' bounds: a polynomial in the others."""
        return calculus.integral(self, variables, lower, upper)

    def _text(self, most: int | None) -> str:
        try:
            ordered = sorted(self._expanded().items(), key=lambda term: (-len(term[0]), term[0]))
        except InputError:
            return super()._text(most)
        text = sum_text([(value, _names(monomial)) for monomial, value in ordered[:most]])
        return text + f" + ... ({len(ordered):,} terms)" * (most is not None and len(ordered) > most)


CLASSES.update(expression=Expression, polynomial=Polynomial, arithmetic=Arithmetic)


def _unpickled(graph: Graph, symbols: list[Symbol], roots: list[int]) -> Expression:
    return expressions_of(graph, symbols, roots)[0]


def _names(monomial: tuple[int, ...]) -> tuple[str, ...]:
    return tuple([cast(Symbol, symbol).name for symbol in monomial])


def as_polynomial(value: Any, place: str) -> Polynomial:
    if not isinstance(expression := as_expression(value, place), Polynomial):
        raise InputError(f"{place} must be a polynomial, and {expression!r} is not polynomial")
    return expression
