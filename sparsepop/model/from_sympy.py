"""SymPy expressions as ours."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import partial, reduce
from operator import mul
from typing import Any

import numpy as np

from .._core.graph.python import functions as table
from ..support.errors import InputError
from .elementary import call, erf
from .functions import maximum, minimum
from .operands import variable_name
from .polynomial import Polynomial, as_polynomial

FUNCTIONS: dict[str, Any] = {
    **{entry.sympy: partial(call, entry.operation) for entry in table.FUNCTIONS.values() if entry.sympy},
    "Max": maximum,
    "Min": minimum,
    "Pow": pow,
    "erfc": lambda p: 1 - erf(p),
}


def from_sympy(expression: Any, variables: Iterable[Any] | Mapping[Any, Any]) -> Any:
    """Convert a SymPy expression. Text is refused, as SymPy would evaluate it as code.

    Args:
        expression: An expression, a relation, or a list or a matrix of those.
        variables: Ours, which are matched with SymPy's symbols by name. A mapping from symbols, or their
            names, may give any polynomial or number for each.

    Returns:
        An expression, a constraint, or a list or an array of those.

    Examples:
        >>> import sympy
        >>> sp.from_sympy((sympy.Symbol("x") + 1) ** 2, [sp.variables("x")])
        x**2 + 2*x + 1
    """
    try:
        import sympy
    except ImportError:
        raise ImportError("from_sympy needs SymPy: pip install 'sparsepop[sympy]'") from None
    try:
        return _Converter(sympy, _by_name(variables)).convert(expression)
    except RecursionError:
        raise InputError("the expression is nested too deeply") from None


def _by_name(variables: Any) -> dict[str, Polynomial]:
    if isinstance(variables, Mapping):
        return {str(key): as_polynomial(value, f"variables[{key}]") for key, value in variables.items()}
    items = variables if isinstance(variables, Iterable) and not isinstance(variables, str) else [variables]
    listed = [variable for item in items for variable in np.ravel(np.array(item, dtype=object))]
    if not all(isinstance(variable, Polynomial) for variable in listed):
        raise InputError(
            "variables must come from sparsepop.variables(), or be a mapping from symbols to those"
        )
    return {variable_name(variable): variable for variable in listed}


class _Converter:
    """Walks the tree itself: the limits on expansion then hold, which those of sympy.expand would not."""

    def __init__(self, sympy: Any, variables: dict[str, Polynomial]) -> None:
        self.sympy, self.variables = sympy, variables

    def convert(self, item: Any) -> Any:
        if isinstance(item, list | tuple):
            return [self.convert(entry) for entry in item]
        if isinstance(item, self.sympy.MatrixBase):
            return np.array(self.convert(item.tolist()), dtype=object)
        if isinstance(item, self.sympy.Rel):
            return self._constraint(item)
        if isinstance(item, self.sympy.Poly):
            return self._polynomial(item.as_expr())
        if isinstance(item, self.sympy.Expr):
            return self._polynomial(item)
        if isinstance(item, int | float) and not isinstance(item, bool):
            return Polynomial(item)
        raise InputError(f"from_sympy() needs a SymPy expression or relation, not {type(item).__name__}")

    def _constraint(self, relation: Any) -> Any:
        if relation.rel_op not in ("==", ">=", "<="):
            raise InputError(f"{relation} is not a closed condition; write <=, >= or Eq")
        left, right = self._polynomial(relation.lhs), self._polynomial(relation.rhs)
        return {"==": left.__eq__, ">=": left.__ge__, "<=": left.__le__}[relation.rel_op](right)

    def _polynomial(self, node: Any) -> Polynomial:
        if node.is_number:
            return _constant(node)
        if node.is_Add:
            return sum(map(self._polynomial, node.args), Polynomial())
        if node.is_Mul:
            return reduce(mul, map(self._polynomial, node.args))
        if node.is_Pow and node.exp.is_number and node.exp.is_extended_real:
            return self._polynomial(node.base) ** float(node.exp)
        if (name := type(node).__name__) in FUNCTIONS:
            return FUNCTIONS[name](*map(self._polynomial, node.args))
        if not isinstance(node, self.sympy.Symbol | self.sympy.Indexed):
            raise InputError(f"{node} is not polynomial, and not a supported function")
        if str(node) not in self.variables:
            raise InputError(f"the symbol {node} is not among `variables`")
        return self.variables[str(node)]


def _constant(node: Any) -> Polynomial:
    try:
        value = float(node)
    except (TypeError, OverflowError):
        raise InputError(f"a coefficient must be a finite real number, not {node}") from None
    return Polynomial(Fraction(node.p, node.q) if node.is_Rational and math.isfinite(value) else value)
