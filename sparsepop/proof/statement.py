"""A model in the verifier's own terms."""

import math
from itertools import pairwise

import numpy as np

from .._core.graph.python.functions import Operation
from ..model.graph import Graph
from ..model.model import Model
from ..model.table import PolynomialTable
from ..support.arrays import Floats, offsets
from .verifier.conditions import Node, Statement
from .verifier.exact import Box, exact

NAMES = {operation.value: operation.name.lower() for operation in Operation}


def statement_of(model: Model) -> Statement:
    graph, radii = model.graph, model.radii.tolist()
    parts = zip(
        graph.operations.tolist(), graph.parameters.tolist(), graph.terms, pairwise(graph.nodes.term_start)
    )
    nodes = {
        slot: Node(NAMES[operation], parameter, terms, radii[first:end])
        for slot, (operation, parameter, terms, (first, end)) in enumerate(parts, graph.variable_count)
    }
    matrices = {
        k: model.entries[model.entry_start[k] : model.entry_start[k + 1]].tolist()
        for k in np.flatnonzero(model.sides > 1).tolist()
    }
    return Statement(model.integer.tolist(), nodes, model.objective, exact_box(*slot_box(model)), matrices)


def graph_of(statement: Statement) -> Graph:
    nodes = statement.nodes.values()
    terms = [term for node in nodes for term in node.terms]
    table = PolynomialTable(
        offsets([len(node.terms) for node in nodes]),
        offsets([len(factors) for _, factors in terms]),
        np.array([factor for _, factors in terms for factor in factors], dtype=np.int32),
        np.array([coefficient for coefficient, _ in terms], dtype=float),
    )
    operations = np.array([Operation[node.operation.upper()] for node in nodes], dtype=np.int32)
    return Graph(len(statement.integer), table, operations, np.array([node.parameter for node in nodes]))


def radii_of(statement: Statement) -> Floats:
    return np.array([radius for node in statement.nodes.values() for radius in node.radii], dtype=float)


def slot_box(model: Model) -> tuple[Floats, Floats]:
    """The bounds of the variables, and those that the constraints put on their nodes."""
    lower, upper = (np.full(model.graph.slot_count, end) for end in (-math.inf, math.inf))
    lower[: model.variable_count] = np.where(model.integer, np.ceil(model.lower), model.lower)
    upper[: model.variable_count] = np.where(model.integer, np.floor(model.upper), model.upper)
    firsts = model.entries[model.entry_start[:-1]]
    lower[firsts] = upper[firsts[model.equality]] = 0.0
    for k in np.flatnonzero(model.sides > 1).tolist():
        rows = np.arange(model.sides[k])
        lower[model.entries[model.entry_start[k] + rows * (rows + 3) // 2]] = 0.0
    return lower, upper


def exact_box(lower: Floats, upper: Floats) -> Box:
    return list(zip(map(exact, lower.tolist()), map(exact, upper.tolist())))
