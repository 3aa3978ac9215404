"""The relaxations that the search can choose from, and what each is estimated to cost."""

import heapq
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import binom

from ...model.flat import FlatProblem
from ...moment.build import plan as lay_out_relaxation
from ...moment.cliques import chordal_cliques, holding_cliques
from ...moment.cover import product_terms
from ...moment.layout import MOMENT_MATRIX, Layout
from ...moment.options import Elimination, RelaxOptions
from ...moment.trees import clique_tree
from ...support.arrays import Runs
from ...support.errors import InputError
from ..context import Context

BASE = RelaxOptions(elimination=Elimination.EXTENDED, full_equalities=True, products=True, sign_symmetry=True)
MOST_EXTRA_ORDERS = 4
# Up to so many variables, extracting points and a local search from each sample take little time.
SMALL = 200
# A first relaxation of more estimated seconds is preceded by one whose cliques come from the products alone.
DEAR = 0.1
# A rough model of the builtin solver. It only ranks the choices, and unlike a clock it makes a run repeat.
NODE_SECONDS = 0.02
BLOCK_SECONDS = 1e-4  # for its term of the proof
MOST_SECONDS = 3600.0
ITERATIONS = 25
FLOPS_PER_SECOND = 1e10
SECONDS_PER_NONZERO = 2e-7
# By how much an estimate may exceed the real time.
OVERESTIMATE = 3.0
NO_TIME = (
    "Your cliques were not used: their SDP would take about {:.2g} s, which the time limit does not leave."
)


@dataclass(frozen=True, eq=False)
class Plan:
    order: int
    options: RelaxOptions
    seconds: float


def plan_of(problem: FlatProblem, order: int, options: RelaxOptions = BASE) -> Plan | None:
    """None if it cannot fit in memory."""
    try:
        layout = lay_out_relaxation(problem, order, options)[2]
    except InputError:
        return None
    return Plan(order, options, _seconds(layout))


def own_plan(problem: FlatProblem, context: Context, options: RelaxOptions) -> Plan | None:
    """The user's cliques, and the usual ones of the products that they miss.

    None if there are none, or no time for them. It raises if they cannot fit in memory.
    """
    if (own := context.goal.cliques) is None:
        return None
    options, size = replace(options, product_cliques=True), problem.variable_count
    terms = product_terms(problem)
    missed = terms.take(np.flatnonzero(holding_cliques(terms, own.members, size, True).lengths == 0))
    cliques = Runs.stack([own.members, chordal_cliques(missed, size, True)])
    is_needed = (cliques.lengths > 1) | (np.arange(len(cliques.lengths)) < len(own.orders))
    cliques = cliques.take(np.flatnonzero(is_needed))
    orders = np.append(own.orders, np.ones(len(cliques.lengths) - len(own.orders), dtype=np.int64))
    options = replace(options, cliques=cliques, orders=orders)
    if (
        seconds := _seconds(lay_out_relaxation(problem, 1, options)[2])
    ) > OVERESTIMATE * context.seconds_left:
        context.notes.append(NO_TIME.format(seconds))
        return None
    return Plan(1, options, seconds)


def plans_of(problem: FlatProblem, deadline: float) -> Iterator[Plan]:
    """The lowest sparse relaxation, and then higher orders and larger cliques, the cheapest first."""
    first = plan_of(problem, problem.lowest_order)
    if first is None or first.seconds > DEAR:
        light = plan_of(
            problem, 1, replace(BASE, product_cliques=True, products=problem.variable_count <= SMALL)
        )
        if light and (first is None or light.seconds < first.seconds / 2):
            yield light
    if first:
        yield first
    series = [_orders(problem, options, deadline) for options in _clique_choices(problem)]
    yield from heapq.merge(*series, key=lambda plan: plan.seconds)


def _orders(problem: FlatProblem, options: RelaxOptions, deadline: float) -> Iterator[Plan]:
    for extra in range(options is BASE, MOST_EXTRA_ORDERS + 1):
        plan = (
            plan_of(problem, problem.lowest_order + extra, options) if time.monotonic() < deadline else None
        )
        if plan is None or plan.seconds > MOST_SECONDS:
            return
        yield plan


def _clique_choices(problem: FlatProblem) -> Iterator[RelaxOptions]:
    try:
        prepared, cliques, _ = lay_out_relaxation(
            problem, problem.lowest_order, replace(BASE, products=False)
        )
    except InputError:
        return
    yield BASE
    size, largest = prepared.problem.variable_count, int(cliques.lengths.max(initial=0))
    count = len(cliques.lengths)
    for limit in (largest + largest // 2 + 1, 3 * largest):
        merged = _merged(cliques, size, limit)
        if len(merged.lengths) < count:
            count = len(merged.lengths)
            original = prepared.change.kept[merged.values].astype(np.int32)
            yield replace(BASE, cliques=Runs(merged.start, original))


def _merged(cliques: Runs, size: int, limit: int) -> Runs:
    """Each clique joins its parent's group while that stays within the limit, so the result is a tree too."""
    groups: list[set[int]] = []
    group_of: dict[int, set[int]] = {}
    for clique, parent in clique_tree(cliques, size):
        members = set(cliques.at(clique).tolist())
        group = group_of[parent] if parent >= 0 else groups[-1] if groups else None
        if group is None or len(group | members) > limit:
            groups.append(group := set())
        group |= members
        group_of[clique] = group
    return Runs.of([sorted(group) for group in groups])


def _seconds(layout: Layout) -> float:
    degrees = 2 * layout.orders
    moments = binom(layout.variables.lengths[layout.constraints == MOMENT_MATRIX] + degrees, degrees)
    matrices = layout.sides > 0
    sides = (layout.basis_sizes * layout.sides)[matrices]
    nonzeros = (layout.basis_sizes * (layout.basis_sizes + 1) / 2 * layout.term_counts)[matrices]
    # A matrix without a multiplier is mostly a cone, which costs less by its side.
    shares = np.where(layout.basis_sizes[matrices] > 1, 1.0, 1 / sides)
    flops = (moments**3).sum() / 3 + float(shares @ (4 * nonzeros**2 + 100 * sides**3))
    return (
        NODE_SECONDS
        + BLOCK_SECONDS * len(layout.sides)
        + ITERATIONS * float(flops / FLOPS_PER_SECOND + SECONDS_PER_NONZERO * layout.nonzero_count)
    )
