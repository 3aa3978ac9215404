"""The domains of a model's functions, as rows for the local solver, and a way into them from outside."""

import math
from typing import NamedTuple

import numpy as np

from .._core.graph.python.functions import Operation, function_of
from ..model.graph import Graph, Term
from ..model.model import Model
from ..support.arrays import Floats

# Within this, a function that grows faster than any power leaves room for the products that hold it.
LARGEST_ARGUMENT = 100.0


class Edge(NamedTuple):
    """`sign * (argument - end) >= 0`."""

    argument: int
    sign: float
    end: float

    def terms(self, margin: float = 0.0) -> list[Term]:
        return [(self.sign, (self.argument,)), (-self.sign * self.end - margin, ())]


def edges_of(model: Model) -> list[Edge]:
    """Those of the domains, but for arguments that are plainly >= 0."""
    graph, found = model.graph, set()
    is_plain = (model.lower >= 0).tolist()
    for terms, operation, p in zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist()):
        own = all(c >= 0 and all(is_plain[f] or slots.count(f) % 2 == 0 for f in slots) for c, slots in terms)
        if operation == Operation.SUM:
            is_plain.append(own and p > 0)
            continue
        low, high = function_of(operation).domain(p)
        if low > -math.inf and not own:
            found.add(Edge(terms[0][1][0], 1.0, low))
        if high < math.inf:
            found.add(Edge(terms[0][1][0], -1.0, high))
        is_positive_power = operation == Operation.POWER and (own or low == 0)
        is_plain.append(is_positive_power or operation in (Operation.ABS, Operation.EXP))
    return sorted(found)


def rows_into_domains(graph: Graph, x: Floats, share: float) -> list[list[Term]]:
    """Rows >= 0 for the arguments that have a value at x. None if those are all where they should be.

    Each asks for this share of its present distance from the edge, but on the inside.
    """
    values, rows, is_outside = graph.values(x).tolist(), [], False
    for terms, operation, p in zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist()):
        if operation == Operation.SUM or not math.isfinite(values[argument := terms[0][1][0]]):
            continue
        function = function_of(operation)
        low, high = function.domain(p)
        if function.growth(p) == math.inf:
            low, high = -LARGEST_ARGUMENT if operation != Operation.EXP else low, LARGEST_ARGUMENT
        for edge in (Edge(argument, 1.0, low), Edge(argument, -1.0, high)):
            if math.isfinite(distance := edge.sign * (values[argument] - edge.end)):
                rows.append(edge.terms(share * min(abs(distance) or 1.0, abs(edge.end) or math.inf)))
                is_outside |= distance <= 0
    return rows if is_outside else []


def squared_distance(x: Floats) -> list[Term]:
    """From x, with each variable in units of its size, and less a constant."""
    weights = (np.maximum(1.0, np.abs(x)) ** -2).tolist()
    squares: list[Term] = [(weight, (i, i)) for i, weight in enumerate(weights)]
    return squares + [(-2 * weight * at, (i,)) for i, (weight, at) in enumerate(zip(weights, x.tolist()))]
