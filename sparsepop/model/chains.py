"""The arithmetic of formulas, each of which is a chain of terms. It rounds nothing that the user wrote."""

import math
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from .._core.graph.python.functions import Operation
from ..support.errors import InputError
from .graph import Graph
from .limits import MAX_DEGREE
from .recording import Call, Formula, Symbol

# The class of a new formula, by whether it is a polynomial. polynomial.py fills it.
KINDS: dict[bool, type[Formula]] = {}


def link(coefficient: float, factors: tuple[Any, ...], rest: Formula | None, degree: float) -> Any:
    made = object.__new__(KINDS[degree < math.inf])
    made._coefficient, made._factors, made._rest, made._degree = coefficient, factors, rest, degree
    return made


def as_term(expression: Formula, sign: float = 1.0) -> tuple[float, tuple[Any, ...]]:
    if expression._rest is None:
        return sign * expression._coefficient, expression._factors
    return sign, (expression,)


def added(left: Formula, right: Formula, sign: float) -> Any:
    """The longer side goes on as the chain, so that sum() takes linear time."""
    degree = left._degree if left._degree > right._degree else right._degree
    if left._rest is None and (right._rest is not None or (_is_monomial(left) and not _is_monomial(right))):
        chain = right if sign > 0 else link(*as_term(right, -1.0), None, right._degree)
        return link(left._coefficient, left._factors, chain, degree) if left._coefficient else chain
    if not right._coefficient and not right._degree and right._rest is None:
        return left
    return link(*as_term(right, sign), left, degree)


def _is_monomial(term: Formula) -> bool:
    return not term._factors or isinstance(term._factors[-1], Symbol)


def multiplied(left: Formula, right: Formula) -> Any:
    """One term, unless that would round a coefficient or change the order of the roundings."""
    (a, ours), (b, theirs) = as_term(left), as_term(right)
    degree = checked_degree(left._degree + right._degree)
    if not (a and b) and degree < math.inf:  # a function's domain still counts
        return link(0.0, (), None, 0)
    if theirs and a != 1 and not _is_monomial(left) and ours[-1] is not theirs[-1]:
        a, ours = 1.0, (left,)
    if ours or theirs:
        is_exact = a == 1 or b == 1 or _is_exact(a, b) or not math.isfinite(a * b)
        if not is_exact or len(ours) + len(theirs) > MAX_DEGREE:
            (a, ours), (b, theirs) = ((1.0, (left,)), (b, theirs)) if ours else ((a, ours), (1.0, (right,)))
    return link(a * b, ours + theirs, None, degree)


def _is_exact(a: float, b: float) -> bool:
    if abs(math.frexp(a)[0]) == 0.5 or abs(math.frexp(b)[0]) == 0.5:
        return True
    return a.is_integer() and b.is_integer() and abs(a * b) < 2**53


def checked_degree(degree: float) -> float:
    if MAX_DEGREE < degree < math.inf:
        raise InputError(f"degree {degree:.15g} is above the limit of {MAX_DEGREE}")
    return degree


def expressions_of(graph: Graph, symbols: Sequence[Symbol], roots: Sequence[int]) -> list[Any]:
    """The way back from a graph."""
    factors: list[Any] = list(symbols)
    degrees: list[float] = [1] * len(symbols)
    for terms, operation, parameter in zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist()):
        total, degree = None, 0.0
        for coefficient, slots in terms:
            degree = max(degree, sum([degrees[slot] for slot in slots]))
            total = link(coefficient, tuple([factors[slot] for slot in slots]), total, degree)
        total = link(0.0, (), None, 0) if total is None else total
        if operation or parameter != 1:
            call = Call(Operation(operation), total._factors[0] if operation else total, parameter)
            total = link(1.0, (call,), None, math.inf if operation else degree)
        factors.append(total)
        degrees.append(total._degree)
    return [factors[root] for root in roots]


def replayed(
    graph: Graph, leaves: Sequence[Formula], apply: Callable[..., Formula], count: int | None = None
) -> list[Any]:
    """The first `count` slots with these formulas for the variables, as the operators would make them."""
    slots: list[Any] = list(leaves)
    nodes = zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist())
    for terms, operation, parameter in islice(nodes, None if count is None else count - len(slots)):
        total = None
        for coefficient, factors in terms:
            term = link(1.0, (), None, 0)
            for slot in factors:
                term = multiplied(term, slots[slot])
            term = multiplied(link(coefficient, (), None, 0), term)
            total = term if total is None else added(total, term, 1.0)
        total = link(0.0, (), None, 0) if total is None else total
        if operation:
            total = apply(Operation(operation), total, parameter)
        slots.append(total if operation or parameter == 1 else total / parameter)
    return slots
