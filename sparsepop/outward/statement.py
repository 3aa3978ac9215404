"""A model as a certificate sees it: slots with a first box, sums whose terms have radii, and functions."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._core.graph.python.functions import Operation
from .._core.outward.balls import Box, Monomials, RefusedStepError
from .._core.outward.shapes import Shapes
from ..model.graph import Graph
from ..model.model import Model
from ..model.table import PolynomialTable
from ..support.arrays import Flags, Floats, offsets

Monomial = tuple[int, ...]
Json = dict[str, Any]


class Summand(NamedTuple):
    coefficient: float
    factors: Monomial
    radius: float  # the share of its size by which it may be off


class Call(NamedTuple):
    operation: int
    parameter: float
    argument: int


@dataclass(frozen=True, eq=False)
class Statement:
    model: Model
    deadline: float = math.inf  # on the clock of time.monotonic(); multiplying out then raises TimeoutError

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self.model, "deadline": self.deadline}

    @cached_property
    def monomials(self) -> Monomials:
        return Monomials()

    @cached_property
    def box(self) -> Box:
        return first_box(self.model)

    @cached_property
    def is_sum(self) -> Flags:
        """Of each slot."""
        graph = self.model.graph
        return np.append(np.zeros(graph.variable_count, dtype=bool), graph.operations == Operation.SUM)

    @cached_property
    def shapes(self) -> Shapes:
        return Shapes(self.model.graph)

    @cached_property
    def degrees(self) -> list[int]:
        """Of each slot, before anything cancels. A function counts as an atom."""
        return self.shapes.degrees_and_atoms()[0]

    @cached_property
    def calls(self) -> dict[int, Call]:
        """The nodes that are functions, by slot."""
        graph, table = self.model.graph, self.model.graph.nodes
        nodes = np.flatnonzero(graph.operations != Operation.SUM)
        arguments = table.factors[table.factor_start[table.term_start[nodes]]]
        calls = map(
            Call, *(own.tolist() for own in (graph.operations[nodes], graph.parameters[nodes], arguments))
        )
        return dict(zip((nodes + graph.variable_count).tolist(), calls))

    @cached_property
    def matrices(self) -> dict[int, list[int]]:
        """The slots of each matrix constraint's lower triangle, by its number."""
        model, start = self.model, self.model.entry_start
        return {
            k: model.entries[start[k] : start[k + 1]].tolist()
            for k in np.flatnonzero(model.sides > 1).tolist()
        }

    @cached_property
    def arrows(self) -> dict[int, list[int]]:
        """The first column of each matrix that says `t >= norm(v)`, by its number."""
        numbers, columns = self.model.arrows
        return {number: column.tolist() for number, column in zip(numbers.tolist(), columns.split())}

    def terms(self, slot: int) -> list[Summand]:
        """Of a node."""
        node, (term_start, summands) = slot - self.model.variable_count, self._summands
        return summands[term_start[node] : term_start[node + 1]]

    @cached_property
    def _summands(self) -> tuple[list[int], list[Summand]]:
        table = self.model.graph.nodes
        factors = table.factors.tolist()
        monomials = [tuple(factors[a:b]) for a, b in pairwise(table.factor_start.tolist())]
        summands = map(Summand, table.coefficients.tolist(), monomials, self.model.radii.tolist())
        return table.term_start.tolist(), list(summands)

    def parameter(self, slot: int) -> float:
        """Of a node. That of a sum is its divisor."""
        return float(self.model.graph.parameters[slot - self.model.variable_count])


def first_box(model: Model) -> Box:
    """The bounds of the variables, and those that the constraints put on their nodes."""
    count, integer, start = model.variable_count, model.integer, model.entry_start
    lower, upper = np.full(model.graph.slot_count, -math.inf), np.full(model.graph.slot_count, math.inf)
    lower[:count] = np.where(integer, np.ceil(model.lower), model.lower)
    upper[:count] = np.where(integer, np.floor(model.upper), model.upper)
    for row in range(model.sides.max(initial=0)):
        lower[model.entries[start[:-1][model.sides > row] + row * (row + 3) // 2]] = 0.0
    upper[model.entries[start[:-1][model.equality]]] = 0.0
    return Box(lower, upper)


class Formula(NamedTuple):
    """A node of a graph that is being rewritten."""

    operation: int
    parameter: float
    terms: list[Summand]


def formula_of(statement: Statement, slot: int) -> Formula:
    operation = statement.model.graph.operations[slot - statement.model.variable_count]
    return Formula(int(operation), statement.parameter(slot), statement.terms(slot))


def graph_of(variable_count: int, nodes: list[Formula], places: dict[int, int]) -> tuple[Graph, Floats]:
    """The graph with each factor at its new place, and the radii of its terms."""
    terms = [term for node in nodes for term in node.terms]
    table = PolynomialTable(
        offsets([len(node.terms) for node in nodes]),
        offsets([len(term.factors) for term in terms]),
        np.array(
            [f for term in terms for f in sorted(map(places.__getitem__, term.factors))], dtype=np.int32
        ),
        np.array([term.coefficient for term in terms], dtype=float),
    )
    operations = np.array([node.operation for node in nodes], dtype=np.int32)
    graph = Graph(
        variable_count, table, operations, np.array([node.parameter for node in nodes], dtype=float)
    )
    return graph, np.array([term.radius for term in terms], dtype=float)


def require(holds: object, reason: str) -> None:
    if not holds:
        raise RefusedStepError(reason)
