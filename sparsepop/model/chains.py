"""The arithmetic of formulas, each of which is a chain of terms. It rounds nothing that the user wrote."""

import math
import operator
import sys
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import islice, pairwise
from typing import Any

from .._core.graph.python.functions import Operation
from .._core.model.python.formulas import MOST_ROUNDINGS as MOST_ROUNDINGS
from ..support.errors import InputError
from ..support.memory import no_collection
from .graph import Graph
from .limits import MAX_DEGREE
from .radii import LARGEST_WHOLE
from .recording import Call, Formula, Symbol
from .recording import link as link

# A constant term may be off by 8 roundings. The rest is left for its first number and for a divisor.
MOST_CONSTANT_ROUNDINGS = 3


def unfolded(number: float) -> Any:
    """A constant whose products and quotients are kept as they are written, unless they are exact."""
    return link(number, (), None, 0, MOST_CONSTANT_ROUNDINGS)


def quotient(formula: Formula, divisor: float) -> Any:
    """As a node of its own, which is worked out once and whole."""
    return link(1.0, (Call(Operation.SUM, formula, divisor),), None, formula._degree)


def as_term(expression: Formula, sign: float = 1.0) -> tuple[float, tuple[Any, ...]]:
    if expression._rest is None:
        return sign * expression._coefficient, expression._factors
    return sign, (expression,)


def negated(expression: Formula) -> Any:
    return link(*as_term(expression, -1.0), None, expression._degree, expression._roundings)


def added(left: Formula, right: Formula, sign: float) -> Any:
    """The longer side goes on as the chain, so that sum() takes linear time."""
    degree = left._degree if left._degree > right._degree else right._degree
    if left._rest is None and (right._rest is not None or (_is_monomial(left) and not _is_monomial(right))):
        chain = right if sign > 0 else negated(right)
        counts = left._coefficient or left._degree == math.inf  # a function's domain does
        return link(left._coefficient, left._factors, chain, degree) if counts else chain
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
    is_exact = a == 1 or b == 1 or _is_exact(a, b) or not math.isfinite(a * b)
    roundings = left._roundings + right._roundings
    if ours or theirs:
        if not is_exact or len(ours) + len(theirs) > MAX_DEGREE:
            (a, ours), (b, theirs) = ((1.0, (left,)), (b, theirs)) if ours else ((a, ours), (1.0, (right,)))
    elif not is_exact:
        roundings += 1 + (not (a.is_integer() or b.is_integer()))
        if roundings > MOST_CONSTANT_ROUNDINGS or not is_faithful(a * b, is_exact=False):
            return link(a, (right,), None, 0)
    return link(a * b, ours + theirs, None, degree, min(roundings, MOST_ROUNDINGS))


def _is_exact(a: float, b: float) -> bool:
    if is_power_of_two(a) or is_power_of_two(b):
        return not (a and b) or is_faithful(a * b, is_exact=True)
    return a.is_integer() and b.is_integer() and abs(a * b) < LARGEST_WHOLE


def is_power_of_two(value: float) -> bool:
    return abs(math.frexp(value)[0]) == 0.5


def is_faithful(folded: float, is_exact: bool) -> bool:
    """Whether a result has not underflowed, nor been rounded to the last number that counts as exact."""
    return abs(folded) >= sys.float_info.min and (is_exact or abs(folded) != LARGEST_WHOLE)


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
    """The first `count` slots with these formulas for the variables. No product or quotient is rounded."""
    slots: list[Any] = list(leaves)
    table, one = graph.nodes, unfolded(1.0)
    ends, starts = table.term_start.tolist(), table.factor_start.tolist()
    factors, coefficients = table.factors.tolist(), table.coefficients.tolist()
    nodes = zip(pairwise(ends), graph.operations.tolist(), graph.parameters.tolist())
    with no_collection():
        for (first, end), operation, parameter in islice(
            nodes, None if count is None else count - len(slots)
        ):
            own = map(slots.__getitem__, factors[starts[first] : starts[end]])
            products = (
                math.prod(islice(own, b - a), start=one) for a, b in pairwise(starts[first : end + 1])
            )
            terms = map(operator.mul, products, coefficients[first:end])
            total = reduce(operator.add, terms) if end > first else link(0.0, (), None, 0)
            if operation:
                total = apply(Operation(operation), total, parameter)
            slots.append(total if operation or parameter == 1 else quotient(total, parameter))
    return slots
