"""From the rows that a reader has found to a Problem."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from .._core.formats.constants import product, quotient, total
from ..model.entropy import with_xlogx
from ..model.graph import Graph, Term
from ..model.model import Model
from ..model.ordered_sets import with_ordered_sets
from ..model.problem import Problem
from ..model.reach import needed_by, restricted
from ..model.variables import require_box
from ..support.arrays import Flags, Floats, Ints
from ..support.errors import InputError
from .algebra import Algebra, is_power_of_two, negated


class Row(NamedTuple):
    """The sum of the terms is 0, or at least 0. It is `turn` times the left side less the right."""

    label: str
    terms: Sequence[Term]
    equality: bool
    turn: float


class OrderedSet(NamedTuple):
    """Of its members, only `kind` neighbours may differ from 0."""

    label: str
    kind: int
    members: Sequence[int]


class CrossedBoundsError(InputError):
    """To a user it is a slip. A modelling language expects to hear that the model is infeasible."""


@dataclass(frozen=True, eq=False)
class Columns:
    """The variables, in the order of their handles."""

    names: list[str]
    lower: Floats
    upper: Floats
    integer: Flags
    start: Floats


def with_objective_variable(
    algebra: Algebra,
    columns: Columns,
    z: int,
    rows: Sequence[Row],
    maximize: bool,
    sets: Sequence[OrderedSet],
) -> Problem:
    """Variable z is the objective. It is substituted out if one equality alone holds it, and linearly."""
    holders = {z}
    for handle, node in algebra.nodes.items():
        if _holds(node.terms, holders):
            holders.add(handle)
    uses = [k for k, row in enumerate(rows) if _holds(row.terms, holders)]
    is_candidate = len(uses) == 1 and rows[uses[0]].equality and not columns.integer[z]
    is_candidate = is_candidate and not any(z in members for *_, members in sets)
    pivot, rest = _split(algebra, rows[uses[0]].terms, z, holders) if is_candidate else (math.nan, [])
    sense = -1.0 if maximize else 1.0
    if not pivot or not math.isfinite(pivot):
        return with_sets(
            problem_of_rows(algebra, columns, algebra.node([(sense, (z,))]), rows, maximize), sets
        )
    goal = _quotient(algebra, rest, product(-sense, pivot))
    limits = []
    for side, turn, bound in (("lo", 1.0, float(columns.lower[z])), ("up", -1.0, float(columns.upper[z]))):
        if math.isfinite(bound):
            terms = [*filter(algebra.counts, [(-turn * bound, ()), (turn * sense, (goal,))])]
            limits.append(Row(f"{columns.names[z]}.{side}", terms, False, turn))
    kept = [*rows[: uses[0]], *rows[uses[0] + 1 :], *limits]
    sets = [own._replace(members=[i - (i > z) for i in own.members]) for own in sets]
    return with_sets(problem_of_rows(algebra, columns, goal, kept, maximize, z, len(limits)), sets)


def with_sets(problem: Problem, sets: Sequence[OrderedSet]) -> Problem:
    return with_ordered_sets(problem, sets) if sets else problem


def _holds(terms: Sequence[Term], holders: set[int]) -> bool:
    return not holders.isdisjoint(chain.from_iterable(map(itemgetter(1), terms)))


def _split(algebra: Algebra, terms: Sequence[Term], z: int, holders: set[int]) -> tuple[float, list[Term]]:
    """The coefficient of z, which is NaN unless the sum is linear in z, and the sum without z."""
    pivot, rest = 0.0, []
    for term in terms:
        coefficient, factors = term
        if holders.isdisjoint(factors):
            rest.append(term)
            continue
        inner, *others = sorted(factors, key=lambda factor: factor not in holders)
        weight = algebra.value([(1.0, tuple(others))])
        if weight is None or (inner != z and algebra.nodes[inner].operation):
            return math.nan, []
        slope, remainder = (
            (1.0, []) if inner == z else _split(algebra, algebra.nodes[inner].terms, z, holders)
        )
        pivot = total([pivot, product(coefficient, product(weight, slope))])
        if remainder:
            rest.append(algebra.multiply((coefficient, tuple(others)), algebra.sum(remainder)))
    return pivot, rest


def _quotient(algebra: Algebra, terms: Sequence[Term], divisor: float) -> int:
    if is_power_of_two(divisor) or abs(divisor) < sys.float_info.min:
        return algebra.node([(quotient(coefficient, divisor), factors) for coefficient, factors in terms])
    return algebra.node(negated(terms) if divisor < 0 else terms, abs(divisor))


def problem_of_rows(
    algebra: Algebra,
    columns: Columns,
    goal: int,
    rows: Sequence[Row],
    maximize: bool,
    removed: int | None = None,
    trailing: int = 0,
) -> Problem:
    handles = [goal, *(algebra.node(row.terms) for row in rows)]
    graph, slot_of = algebra.builder.finish(range(len(columns.names)))
    roots = np.array(list(map(slot_of, handles)), dtype=np.int64)
    labels, equality = [row.label for row in rows], np.array([row.equality for row in rows], dtype=bool)
    turns = np.array([row.turn for row in rows], dtype=float)
    return problem_of(graph, roots, columns, labels, equality, turns, maximize, removed, trailing)


def problem_of(
    graph: Graph,
    roots: Ints,
    columns: Columns,
    labels: Sequence[str],
    equality: Flags,
    turns: Floats,
    maximize: bool,
    removed: int | None = None,
    trailing: int = 0,
) -> Problem:
    """The first root is minimized, and the others are the constraints. None holds the `removed` variable."""
    kept = np.arange(len(columns.names)) != removed
    graph, roots = with_xlogx(*_pruned(graph, roots, kept))
    lower, upper, integer = columns.lower[kept], columns.upper[kept], columns.integer[kept]
    names = [name for i, name in enumerate(columns.names) if i != removed]
    try:
        require_box(names, lower, upper, integer)
    except InputError as error:
        raise CrossedBoundsError(str(error)) from None
    sides = np.ones(len(labels), dtype=np.int64)
    model = Model(graph, int(roots[0]), roots[1:], equality, sides, lower, upper, integer)
    return Problem._from_model(
        model,
        names,
        maximize=maximize,
        start=columns.start[kept],
        labels=labels,
        trailing=trailing,
        turns=turns,
    )


def _pruned(graph: Graph, roots: Ints, variables: Flags) -> tuple[Graph, Ints]:
    """Without the nodes that no root needs, as their domains would count, and with the flagged variables."""
    is_kept = needed_by(graph, roots)
    is_kept[: graph.variable_count] = variables
    graph, slots = restricted(graph, is_kept)
    return graph, slots[roots]
