"""The plans that the moment relaxator can follow: which atoms, cliques and orders, and in which frame."""

import heapq
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...._core.outward.balls import RefusedStepError
from ....conic.reduction import Reduction
from ....model.flat import FlatProblem
from ....model.model import Model
from ....moment.build import plan as lay_out_relaxation
from ....moment.cliques import chordal_cliques, holding_cliques
from ....moment.cover import product_terms
from ....moment.options import Elimination, RelaxOptions
from ....moment.trees import merged_cliques
from ....reformulate.change import Change
from ....support.arrays import Runs
from ....support.errors import InputError
from ...budget import Budget
from ...lifted.choices import expansion_within, kept_within
from ...lifted.geometry import cones_of
from ...settings import OwnCliques
from ...structure import Structure
from ...tree.node import Node
from .cost import seconds_of
from .expansion import RoundedFlattener
from .flattening import ConeUse, Flattener, Frame

BASE = RelaxOptions(elimination=Elimination.EXTENDED, full_equalities=True, products=True, sign_symmetry=True)
BY_PRODUCTS = RelaxOptions(product_cliques=True)
# The limits on a product's degree and terms under which it is multiplied out. Each pair that keeps other sums
# as atoms gives its own series of plans.
EXPANSIONS = ((12, 20_000), (4, 500), (2, 100))
MOST_EXTRA_ORDERS, MOST_SECONDS = 4, 3600.0
# Up to so many variables, extracting points and a local search from each sample take little time.
SMALL = 200
# A first plan of more estimated seconds is preceded by one whose cliques come from the products alone. One of
# fewer than the second is tried before any other is made.
DEAR, QUICK = 0.1, 0.3
# Estimated seconds for each term: to multiply it out, and the most for a relaxation that counts as sparse.
TERM_SECONDS, SPARSE_SECONDS = 2e-5, 1e-3


@dataclass(frozen=True, eq=False)
class Plan:
    flattener: Flattener | RoundedFlattener
    order: int
    options: RelaxOptions
    seconds: float = 0.0  # estimated
    # With frames of its own, a plan is too large for a second solver. Without, the relaxator chooses.
    frames: tuple[Frame, ...] = ()
    reduction: Reduction = Reduction.EXACT

    def flat(self, root: Node) -> FlatProblem:
        return self.flattener.of(root, self.frames[0] if self.frames else Frame.BOX).flat


def plan_of(draft: Plan, root: Node) -> Plan | None:
    """With its cost. None if it is too large to multiply out, or cannot fit in memory."""
    with suppress(InputError, RefusedStepError, OverflowError):
        return _costed(draft, draft.flat(root))
    return None


def _costed(draft: Plan, flat: FlatProblem) -> Plan:
    change = Change.identity(flat.variable_count) if Frame.ORIGIN in draft.frames else None
    return replace(draft, seconds=seconds_of(lay_out_relaxation(flat, draft.order, draft.options, change)[2]))


def network_plan(root: Node, structure: Structure) -> Plan | None:
    """Order 1, with bounds on sums of squares as cones. It has nothing to reduce."""
    flattener = Flattener(structure, [], ConeUse.PLAIN)
    options = replace(BY_PRODUCTS, phase_symmetry=True)
    return plan_of(Plan(flattener, 1, options, frames=(Frame.ORIGIN,), reduction=Reduction.NONE), root)


def conic_plan(root: Node, structure: Structure) -> Plan | None:
    """Order 1 with each norm and absolute value as its cone alone. None if there are other functions."""
    model, statement = structure.model, structure.statement
    functions = np.count_nonzero(model.graph.operations)
    if not functions or len(cones := cones_of(statement)) < functions:
        return None
    kept = sorted(kept_within(model, 2, EXPANSIONS[1][1]) - {statement.calls[s].argument for s in cones})
    return plan_of(Plan(Flattener(structure, kept, ConeUse.ALONE), 1, BY_PRODUCTS), root)


def unproved_plan(root: Node, model: Model) -> Plan | None:
    """The lowest order on the model multiplied out with plain rounding. None unless that is sparse."""
    flattener = RoundedFlattener(model)
    with suppress(InputError):
        flat = flattener.of(root, Frame.FITTED).flat
        coefficients = np.append(flat.objective.coefficients, flat.constraints.entries.coefficients)
        if np.isfinite(coefficients).all():
            options = replace(BASE, products=False, sign_symmetry=False)
            plan = _costed(Plan(flattener, flat.lowest_order, options), flat)
            return plan if plan.seconds <= SPARSE_SECONDS * len(coefficients) else None
    return None


def own_plan(root: Node, structure: Structure, own: OwnCliques) -> Plan | None:
    flattener = Flattener(structure, sorted(kept_within(structure.model, *EXPANSIONS[0])))
    with suppress(RefusedStepError, OverflowError):
        options = replace(BASE, products=len(flattener.of(root, Frame.BOX).atoms) <= SMALL)
        return with_own_cliques(Plan(flattener, 1, options), root, own)
    return None


def with_own_cliques(draft: Plan, root: Node, own: OwnCliques) -> Plan:
    """The user's, and the usual ones of the products that they miss. It raises if memory is short."""
    flat = draft.flat(root)
    terms, size = product_terms(flat), flat.variable_count
    missed = terms.take(np.flatnonzero(holding_cliques(terms, own.members, size, True).lengths == 0))
    cliques = Runs.stack([own.members, chordal_cliques(missed, size, True)])
    is_needed = (cliques.lengths > 1) | (np.arange(len(cliques.lengths)) < len(own.orders))
    cliques = cliques.take(np.flatnonzero(is_needed))
    orders = np.append(own.orders, np.ones(len(cliques.lengths) - len(own.orders), dtype=np.int64))
    # They need not keep the two parts of a complex number together.
    options = replace(
        draft.options, product_cliques=True, phase_symmetry=False, cliques=cliques, orders=orders
    )
    return _costed(replace(draft, options=options), flat)


def planning_seconds(model: Model) -> float:
    """For the first of the rising plans, whose model must be multiplied out before its own cost is known."""
    return TERM_SECONDS * expansion_within(model, *EXPANSIONS[0]).terms


def rising_plans(root: Node, structure: Structure, budget: Budget) -> Iterator[Plan]:
    """The cheapest first. A plan is made only when those before it have been asked for."""
    choices = dict.fromkeys(tuple(sorted(kept_within(structure.model, *limits))) for limits in EXPANSIONS)
    series = [_series(root, Flattener(structure, list(kept)), budget) for kept in choices]
    first = next(series[0], None)
    if first and first.seconds < QUICK:
        yield first
    elif first:
        series.append(iter([first]))
    yield from heapq.merge(*series, key=lambda plan: plan.seconds)


def _series(root: Node, flattener: Flattener, budget: Budget) -> Iterator[Plan]:
    """The lowest sparse relaxation, and then higher orders and larger cliques, the cheapest first."""
    try:
        flat = flattener.of(root, Frame.BOX).flat
    except (RefusedStepError, OverflowError):
        return

    def plan(order: int, options: RelaxOptions) -> Plan | None:
        with suppress(InputError):
            return None if budget.is_over else _costed(Plan(flattener, order, options), flat)
        return None

    def orders(options: RelaxOptions) -> Iterator[Plan]:
        for extra in range(options is BASE, MOST_EXTRA_ORDERS + 1):
            if (found := plan(flat.lowest_order + extra, options)) is None or found.seconds > MOST_SECONDS:
                return
            yield found

    first = plan(flat.lowest_order, BASE)
    if first is None or first.seconds > DEAR:
        light = plan(1, replace(BASE, product_cliques=True, products=flat.variable_count <= SMALL))
        if light and (first is None or light.seconds < first.seconds / 2):
            yield light
    if first:
        yield first
    yield from heapq.merge(*map(orders, _clique_choices(flat)), key=lambda plan: plan.seconds)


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
        merged = merged_cliques(cliques, size, limit)
        if len(merged.lengths) < count:
            count = len(merged.lengths)
            original = prepared.change.kept[merged.values].astype(np.int32)
            yield replace(BASE, cliques=Runs(merged.start, original))
