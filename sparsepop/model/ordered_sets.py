"""Special ordered sets: one member may differ from 0 (kind 1), or two neighbours may (kind 2)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .auxiliary import Completion, Definition
from .graph import Graph
from .model import Model
from .problem import Problem
from .recording import Symbol, link
from .statement import model_of_rows
from .table import PolynomialTable


def with_ordered_sets(problem: Problem, sets: Sequence[tuple[str, int, Sequence[int]]]) -> Problem:
    """A problem from a file, with sets that are each a label, a kind, and the places of variables in order.

    The new variables are auxiliary, and the new rows come last.
    """
    own = problem._own_symbols
    made = [_definition(label, kind, [own[i] for i in places]) for label, kind, places in sets]
    if not (definitions := [definition for definition in made if definition.symbols]):
        return problem
    symbols = own + [symbol for definition in definitions for symbol in definition.symbols]
    rows = [row for definition in definitions for row in definition.rows]
    labels = [definition.label for definition in definitions for _ in definition.rows]
    count = len(problem.model.sides)
    turns = np.ones(count) if problem._turns is None else problem._turns
    return Problem._from_model(
        _joined(problem.model, model_of_rows(link(0.0, (), None, 0), rows, lambda _: symbols)[0]),
        problem.names,
        maximize=problem.maximize,
        start=problem.start,
        labels=[*(problem.labels or map(str, range(1, count + 1))), *labels],
        trailing=problem._trailing and problem._trailing + len(rows),
        turns=np.append(turns, [1.0 - 2 * row.turned for row in rows]),
        formulated=dict(enumerate(labels, count)),
        completion=Completion.of(definitions, symbols),
    )


def _definition(label: str, kind: int, members: list[Symbol]) -> Definition:
    """A binary variable for each run of `kind` members. With bounds, its LP is the convex hull."""
    definition, variables = Definition(label), [link(1.0, (symbol,), None, 1) for symbol in members]
    if len(members) > kind:
        runs = [variables[k : k + kind] for k in range(len(members) - kind + 1)]
        chosen = definition.choice([-sum(map(abs, run[1:]), abs(run[0])) for run in runs])
        for k, (symbol, variable) in enumerate(zip(members, variables)):
            definition.rows += _zero_unless(sum(chosen[max(0, k - kind + 1) : k + 1]), symbol, variable)
    return definition


def _zero_unless(is_free: Any, symbol: Symbol, variable: Any) -> list[Any]:
    """Files often leave a bound to the constraints. The product needs none, and gains from any."""
    if math.isinf(symbol.upper - symbol.lower):
        return [variable * (1 - is_free) == 0]
    return [variable <= symbol.upper * is_free] * (symbol.upper != 0) + [
        variable >= symbol.lower * is_free
    ] * (symbol.lower != 0)


def _joined(model: Model, more: Model) -> Model:
    """With the constraints of a model whose first variables are the same."""
    old, count = model.graph, more.variable_count
    ours = np.append(np.arange(old.variable_count), count + np.arange(len(old.operations)))
    theirs = np.append(np.arange(count), count + len(old.operations) + np.arange(len(more.graph.operations)))
    tables = [
        replace(graph.nodes, factors=slots[graph.nodes.factors].astype(np.int32))
        for graph, slots in ((old, ours), (more.graph, theirs))
    ]
    graph = Graph(
        count,
        PolynomialTable.stack(tables),
        np.append(old.operations, more.graph.operations),
        np.append(old.parameters, more.graph.parameters),
    )
    return replace(
        more,
        graph=graph,
        objective=int(ours[model.objective]),
        entries=np.append(ours[model.entries], theirs[more.entries]),
        equality=np.append(model.equality, more.equality),
        sides=np.append(model.sides, more.sides),
    )
