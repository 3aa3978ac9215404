"""Expressions that users write with Python's operators. Nothing is multiplied out until that is asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from html import escape
from numbers import Real
from typing import Any, cast

import numpy as np
from scipy.sparse import issparse

from .._core.graph.python.functions import Operation
from ..support.display import printable
from ..support.errors import InputError, NotANumberError
from ..support.numbers import real_number
from . import calculus
from . import terms as arithmetic
from .broadcasting import apply_function, apply_ufunc, viewed
from .chains import KINDS, added, as_term, checked_degree, expressions_of, link, multiplied
from .comparison import Constraint
from .foreign import admit_pandas
from .graph import Graph
from .limits import MAX_DEGREE
from .operands import apply, constant_value, operand, variable_name
from .operands import as_expression as as_expression
from .operands import as_node as as_node
from .operands import as_polynomial as as_polynomial
from .points import assignments, pairs_of
from .recording import Call, Formula, Symbol, recorded
from .terms import Terms
from .text import graph_text, sum_text

# A longer polynomial is cut short by repr, though not by str.
REPR_TERMS = 20


class Expression(Formula):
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
        graph, symbols, (root,) = recorded([self])
        if missing := [symbol.name for symbol in symbols if symbol.name not in values]:
            raise InputError(f"the point has no value for the variable {missing[0]!r}")
        return float(graph.values(np.array([values[symbol.name] for symbol in symbols], dtype=float))[root])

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

    def __add__(self, other: Any) -> Any:
        return _spread(np.add, self, other) if (right := operand(other)) is None else added(self, right, 1.0)

    def __radd__(self, other: Any) -> Any:
        admit_pandas()
        return self.__add__(other)

    def __neg__(self) -> Any:
        return link(*as_term(self, -1.0), None, self._degree)

    def __pos__(self) -> Any:
        return self

    def __sub__(self, other: Any) -> Any:
        right = operand(other)
        return _spread(np.subtract, self, other) if right is None else added(self, right, -1.0)

    def __rsub__(self, other: Any) -> Any:
        admit_pandas()
        left = operand(other)
        return _spread(np.subtract, other, self) if left is None else added(left, self, -1.0)

    def __mul__(self, other: Any) -> Any:
        right = operand(other)
        return _spread(np.multiply, self, other) if right is None else multiplied(self, right)

    def __rmul__(self, other: Any) -> Any:
        admit_pandas()
        return self.__mul__(other)

    def __truediv__(self, other: Any) -> Any:
        if (right := operand(other)) is None:
            return _spread(np.divide, self, other)
        if (divisor := constant_value(right)) is None:
            return multiplied(self, right**-1)
        if not divisor:
            raise InputError(f"{self!r} is divided by zero")
        if self._rest is None and all(isinstance(factor, Symbol) for factor in self._factors):
            return link(self._coefficient / divisor, self._factors, None, self._degree)
        return link(1.0, (Call(Operation.SUM, self, divisor),), None, self._degree)

    def __rtruediv__(self, other: Any) -> Any:
        return _spread(np.divide, other, self) if (left := operand(other)) is None else left / self

    def __pow__(self, exponent: Any) -> Any:
        if isinstance(exponent, np.ndarray) and exponent.ndim:
            return NotImplemented
        if isinstance(exponent, Expression) and (exponent := constant_value(exponent)) is None:
            raise InputError(f"the exponent of {self!r} must be a number; a variable there is not supported")
        if not math.isfinite(power := real_number(exponent)):
            raise InputError(f"the exponent of {self!r} must be a finite number, not {exponent!r}")
        if power < 0 or not power.is_integer() or (self._degree == 0 and power > MAX_DEGREE):
            return apply(Operation.POWER, self, power)
        degree = checked_degree(self._degree * power if power else 0)
        checked_degree(power)
        is_plain = self._rest is None and self._coefficient == 1 and len(self._factors) == 1
        return link(1.0, (self._factors if is_plain else (self,)) * int(power), None, degree)

    def __rpow__(self, base: Any) -> Any:
        raise InputError(f"{self!r} in an exponent is not polynomial, and not supported")

    def __xor__(self, other: Any) -> Any:
        raise NotANumberError("^ is not a power in Python; write **")

    def __float__(self) -> float:
        if (value := constant_value(self)) is None:
            raise NotANumberError(
                f"{self!r} is not a number. Write sp.sqrt or np.sqrt for math.sqrt, give an array that holds "
                "expressions dtype=object, and read a solved value as result[expression]"
            )
        return value

    def __abs__(self) -> Any:
        return apply(Operation.ABS, self)

    def __ge__(self, other: Any) -> Constraint:
        return _compare(self, other, 1)

    def __le__(self, other: Any) -> Constraint:
        return _compare(self, other, -1)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        return _compare(self, other, 0)

    def __ne__(self, other: Any) -> bool:
        # A plain True would pass for a constraint that always holds.
        if operand(other) is None:
            return NotImplemented
        raise InputError("!= is not a constraint; write <=, >= or ==, or `not p == q` to compare polynomials")

    def __gt__(self, other: Any) -> Constraint:
        raise InputError(
            "a strict inequality has no minimizer in general; write <= or >=. For max() and "
            "min() of variables, write sp.maximum() and sp.minimum()"
        )

    __lt__ = __gt__
    __hash__ = object.__hash__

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

    def __init__(self, constant: float = 0.0) -> None:
        if not math.isfinite(value := real_number(constant)):
            shown = value if isinstance(constant, Real) else repr(constant)
            raise InputError(f"a coefficient must be a finite real number, not {shown}")
        self._coefficient, self._factors, self._rest, self._degree = value, (), None, 0

    @classmethod
    def _of(cls, terms: Terms) -> Polynomial:
        polynomial, degree = None, 0
        for monomial, value in terms.items():
            polynomial = link(value, monomial, polynomial, degree := max(degree, len(monomial)))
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
            return arithmetic.degree(self._expanded())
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


KINDS.update({False: Expression, True: Polynomial})


def _spread(ufunc: np.ufunc, *operands: Any) -> Any:
    """An expression meets each entry of a list or a sparse matrix. Arrays see to that themselves."""
    is_ours = any(isinstance(given, list | tuple) or issparse(given) for given in operands)
    return apply_ufunc(None, ufunc, "__call__", *operands) if is_ours else NotImplemented


def _compare(left: Expression, other: Any, sign: int) -> Any:
    if sign and isinstance(other, float | np.floating) and other == -sign * math.inf:
        return Constraint([Polynomial(1.0)], turned=sign < 0)  # no limit
    if (right := operand(other)) is None:
        return _spread((np.equal, np.greater_equal, np.less_equal)[sign], left, other)
    if right is left and not sign:
        return Constraint([Polynomial()], equality=True)
    if sign < 0:
        return Constraint([added(right, left, -1.0)], turned=True)
    return Constraint([added(left, right, -1.0)], equality=sign == 0)


def _unpickled(graph: Graph, symbols: list[Symbol], roots: list[int]) -> Expression:
    return expressions_of(graph, symbols, roots)[0]


def _names(monomial: tuple[int, ...]) -> tuple[str, ...]:
    return tuple([cast(Symbol, symbol).name for symbol in monomial])
