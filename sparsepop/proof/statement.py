"""A model in the verifier's own terms."""

import math
from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import numpy as np

from .._core.graph.python.functions import Operation
from ..model.flat import ConstraintTable, FlatProblem
from ..model.graph import Graph
from ..model.model import Model
from ..model.table import PolynomialTable
from ..model.terms import Terms
from ..support.arrays import Floats, offsets
from .verifier.conditions import Node, Statement, View
from .verifier.exact import Box, exact
from .verifier.version1 import Verifier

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


def first_verifier_of(problem: FlatProblem) -> Verifier:
    """Version 1 is about the problem multiplied out."""
    box = exact_box(problem.lower, problem.upper)
    return Verifier(problem.objective.to_terms()[0], _listed(problem.constraints), box)


def unrounded_verifier_of(problem: FlatProblem, model: Model) -> Verifier | None:
    """The same with the model's formulas multiplied out exactly. None if that changes nothing."""
    view, (objective, constraints) = View(statement_of(model)), model.expanded()
    slots = [model.entries[first:end].tolist() for first, end in pairwise(model.entry_start.tolist())]
    rounded = [(None, objective.to_terms()), *_listed(constraints)]
    exact = {
        _key(*part): [view.ball(slot).middle for slot in own]
        for part, own in zip(rounded, [[model.objective], *slots])
    }
    given: list[Any] = [(None, problem.objective.to_terms()), *_listed(problem.constraints)]
    mended = [(equality, exact.get(_key(equality, entries), entries)) for equality, entries in given]
    box = exact_box(problem.lower, problem.upper)
    return None if mended == given else Verifier(mended[0][1][0], mended[1:], box)


def _listed(table: ConstraintTable) -> list[tuple[bool, list[Terms]]]:
    entries, spans = table.entries.to_terms(), pairwise(table.entry_start.tolist())
    return [(equality, entries[first:end]) for equality, (first, end) in zip(table.equality.tolist(), spans)]


def _key(equality: bool | None, entries: list[Terms]) -> Hashable:
    return equality, *(frozenset(terms.items()) for terms in entries)
