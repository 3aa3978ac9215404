"""Pyomo's expressions as terms of the graph, as they were written."""

from collections.abc import Callable
from functools import cache, partial
from numbers import Integral
from typing import Any

from pyomo.core import expr as nodes
from pyomo.core.expr import numeric_expr
from pyomo.core.expr.numvalue import native_types, value

from .._core.formats.constants import literal
from .._core.graph.python.functions import Operation
from ..formats.algebra import HALF, ONE, TWO, Algebra, negated
from ..formats.gams import functions
from ..model.graph import Term
from ..support.errors import InputError

# Pyomo's other functions have the names that GAMS gives them.
IN_GAMS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}


class Translator(nodes.StreamBasedExpressionVisitor):
    """Variables are numbered as they are met. Parameters and fixed variables are constants."""

    def __init__(self) -> None:
        super().__init__()
        self.algebra = Algebra()
        self.variables: list[Any] = []
        self._places: dict[int, int] = {}  # in `variables`, by id
        self._named: dict[int, Term] = {}  # each `Expression`, by id

    def term(self, expression: Any) -> Term:
        return self.walk_expression(expression)

    def terms(self, expression: Any) -> list[Term]:
        """The parts of its outermost sum."""
        coefficient, factors = term = self.term(expression)
        node = self.algebra.nodes.get(factors[0]) if coefficient == 1 and len(factors) == 1 else None
        return list(node.terms) if node and not node.operation else [*filter(self.algebra.counts, [term])]

    def place(self, variable: Any) -> int:
        if id(variable) not in self._places:
            self._places[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._places[id(variable)]

    def initializeWalker(self, expression: Any) -> tuple[bool, Term | None]:
        return self.beforeChild(None, expression, 0)

    def beforeChild(self, _parent: Any, child: Any, _index: int) -> tuple[bool, Term | None]:
        """Whether to go into the child, or else its term."""
        if type(child) in native_types:
            return False, _constant(child)
        if child.is_variable_type() and not child.fixed:
            return False, (1.0, (self.place(child),))
        if type(child) is nodes.MonomialTermExpression:  # most terms, so they get no walk
            coefficient, variable = child.args
            if type(coefficient) is float and not variable.fixed:
                return False, (coefficient, (self.place(variable),))
        if child.is_named_expression_type():
            return id(child) not in self._named, self._named.get(id(child))
        if child.is_expression_type() and _rule(child.__class__):
            return True, None
        if not child.is_fixed():
            raise InputError(f"{child.getname()} is not supported")
        if (number := value(child, exception=False)) is None:
            raise InputError(f"{child} has no value")
        return False, _constant(number)

    def exitNode(self, node: Any, terms: list[Term]) -> Term:
        if node.is_named_expression_type():
            return self._named.setdefault(id(node), terms[0])
        if isinstance(node, nodes.UnaryFunctionExpression):
            return _function(self.algebra, node.getname(), terms[0])
        return _rule(node.__class__)(self.algebra, *terms)


def _constant(number: Any) -> Term:
    if number is None or isinstance(number, str | complex):
        raise InputError(f"{number!r} is not a real number")
    is_long = isinstance(number, Integral) and abs(int(number)) > 2**53
    return literal(str(number)) if is_long else float(number), ()


def _function(algebra: Algebra, name: str, x: Term) -> Term:
    log = partial(algebra.apply, Operation.LOG)
    if name in ("asinh", "acosh"):
        square = algebra.add(algebra.power(x, TWO), (1.0 if name == "asinh" else -1.0, ()))
        return log(algebra.add(x, algebra.power(square, HALF)))
    if name == "atanh":
        falling = log(algebra.add(ONE, *negated([x])))
        return algebra.multiply(HALF, algebra.add(log(algebra.add(ONE, x)), *negated([falling])))
    if IN_GAMS.get(name, name) not in functions.FUNCTIONS:
        raise InputError(f"{name}() is not supported")
    return functions.call(algebra, IN_GAMS.get(name, name), [x])


RULES: dict[type, Callable[..., Term]] = {
    nodes.SumExpression: Algebra.add,
    nodes.ProductExpression: Algebra.multiply,
    nodes.DivisionExpression: Algebra.divide,
    nodes.PowExpression: Algebra.power,
    nodes.NegationExpression: lambda _, term: negated([term])[0],
    nodes.UnaryFunctionExpression: _function,
    numeric_expr.MaxExpression: lambda algebra, *terms: algebra.extreme("max", terms),
    numeric_expr.MinExpression: lambda algebra, *terms: algebra.extreme("min", terms),
}


@cache
def _rule(kind: Any) -> Any:
    return next((RULES[base] for base in kind.__mro__ if base in RULES), None)
