"""The relaxators that are stronger and dearer than the LP, in the order in which a search tries them."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ..model.flat import FlatProblem
from ..moment.options import RelaxOptions
from ..proof.verifier.exact import Rejected
from .context import Context
from .lifting.choices import expansion_within, kept_within
from .lifting.geometry import cones_of
from .node import Node
from .relaxators.contract import Relaxator
from .relaxators.flattening import ConeUse, Flattening
from .relaxators.moment import Moment
from .relaxators.plans import BASE, OVERESTIMATE, SMALL, own_plan, plan_of, plans_of
from .relaxators.tables import MOST_AT_ONCE, Tables, layout_of

# The limits on a product's degree and terms under which the moment relaxation multiplies it out. Each pair
# that keeps other sums as variables gives its own series of relaxations.
EXPANSIONS = ((12, 20_000), (4, 500), (2, 100))


# A first relaxation of fewer estimated seconds is tried before any other is planned.
QUICK = 0.3
TERM_SECONDS = 2e-5
# A rung is tried once the trees have had this many times its cost since the last; a cheap one at once.
PATIENCE, INTEGER_PATIENCE, CHEAP_RUNG = 0.7, 3.0, 0.06
# Each rung in a row whose root does no better than the trees so far makes the next one wait this much longer.
BACK_OFF = 2.5


class Rung(NamedTuple):
    seconds: float  # estimated, for a root
    relaxator: Relaxator
    needs_lp: bool = True  # whether the LP should work on each box before it


class Ladder:
    """Says when the next rung is due."""

    def __init__(self, root: Node, context: Context) -> None:
        self.context, self._rungs = context, rungs(root, context)
        self._next: Rung | None = None
        self._waits_since, self._idle_rungs = 0.0, 0

    @cached_property
    def _planning_seconds(self) -> float:
        return planning_seconds(self.context)

    def due(self, delay: float, is_idle: bool) -> Rung | None:
        """`delay` multiplies the wait. If the search `is_idle`, there is none."""
        context = self.context
        patience = (
            delay
            * (INTEGER_PATIENCE if context.model.integer.any() else PATIENCE)
            * BACK_OFF**self._idle_rungs
        )
        waited, planning = context.work - self._waits_since, min(patience, 1.0) * self._planning_seconds
        has_waited = waited >= (patience - PATIENCE) * CHEAP_RUNG and context.work >= planning
        if self._next is None and (is_idle or has_waited):
            self._next = next(self._rungs, None)
        if self._next is None or self._next.seconds > OVERESTIMATE * context.seconds_left:
            return None
        is_due = patience * self._next.seconds <= waited + PATIENCE * CHEAP_RUNG
        return self._next if is_idle or is_due else None

    def wait_anew(self) -> None:
        self._waits_since = self.context.work

    def record(self, has_gained: bool, repeats: bool) -> None:
        """How the rung that was due has done. One that `repeats` is due again at once."""
        self._idle_rungs = 0 if has_gained else self._idle_rungs + 1
        self._next, self._waits_since = (self._next, -math.inf) if repeats else (None, self.context.work)


def planning_seconds(context: Context) -> float:
    """An estimate for the first rung, whose model must be multiplied out before its own cost is known."""
    return TERM_SECONDS * expansion_within(context.model, *EXPANSIONS[0]).terms


def rungs(root: Node, context: Context) -> Iterator[Rung]:
    """The cheapest first. A rung is planned only when those before it have been asked for."""
    model = context.model
    choices = list(dict.fromkeys(tuple(sorted(kept_within(model, *limits))) for limits in EXPANSIONS))
    series = [_moment_rungs(root, context, list(choices[0]))]
    first = next(series[0], None)
    if first and first.seconds < QUICK:
        yield first
    elif first:
        series.append(iter([first]))
    series += [_moment_rungs(root, context, list(kept)) for kept in choices[1:]]
    if model.integer.any() and (layout := layout_of(root, context, MOST_AT_ONCE)):
        series.append(iter([Rung(layout.seconds, Tables(), needs_lp=False)]))
    yield from heapq.merge(*series, key=lambda rung: rung.seconds)


def conic_rung(root: Node, context: Context) -> Rung | None:
    """Order 1 with each norm and absolute value as its cone alone: exact where their use is convex."""
    model, statement = context.model, context.statement
    functions = model.graph.operations.nonzero()[0] + model.variable_count
    if not len(functions) or len(cones := cones_of(statement)) < len(functions) or context.is_over:
        return None
    kept = sorted(kept_within(model, 2, EXPANSIONS[1][1]) - {statement.nodes[s].argument for s in cones})
    if (flat := _flat(root, context, kept, ConeUse.ALONE)) is None:
        return None
    plan = plan_of(flat, 1, RelaxOptions(product_cliques=True))
    return Rung(plan.seconds, Moment(plan, kept, ConeUse.ALONE)) if plan else None


def own_rung(root: Node, context: Context) -> Rung | None:
    """With the user's cliques."""
    if context.goal.cliques is None or context.is_over:
        return None
    kept = sorted(kept_within(context.model, *EXPANSIONS[0]))
    if (flat := _flat(root, context, kept)) is None:
        return None
    plan = own_plan(flat, context, replace(BASE, products=flat.variable_count <= SMALL))
    return Rung(plan.seconds, Moment(plan, kept)) if plan else None


def _moment_rungs(root: Node, context: Context, kept: list[int]) -> Iterator[Rung]:
    if context.is_over or (flat := _flat(root, context, kept)) is None:
        return
    for plan in plans_of(flat, context.goal.deadline):
        yield Rung(plan.seconds, Moment(plan, kept))


def _flat(
    root: Node, context: Context, kept: list[int], cones: ConeUse = ConeUse.SQUARED
) -> FlatProblem | None:
    """None if the model is too large to multiply out."""
    try:
        return Flattening.of(root, context.statement, kept, None, cones).flat
    except (Rejected, OverflowError):
        return None
