"""Bounds by the projection solver, where it is far cheaper than an interior-point method."""

import math

from ...conic.solvers.contract import Stop
from ...model.model import Model
from ..lifted.choices import expansion_within
from ..relaxators.moment.plans import EXPANSIONS
from ..relaxators.moment.projection import Projection
from ..scheduler import Candidate
from ..state import State
from ..tree.queue import Tree

# Fewer variables never make a clique that needs it, at the lowest order or the next.
FEW_VARIABLES = 6
# A model is dense from so many terms a variable at degree 3 or more, or else from so many equalities.
DENSE_TERMS, DENSE_EQUALITIES = 25, 4
# The other methods first get this many times the cost of a solve. No LP serves a dense model, so there the
# first solve does not wait, and a later one only for the second share.
PATIENCE, DENSE_PATIENCE = 4.0, 0.1
# Planning counts as at least so many seconds, which spares all models that close quickly.
PLANNING_SECONDS = 0.25
# The steps of a tight relaxation: at the least, as a rule, and the limit of a dense model's first solve.
LEAST_STEPS, USUAL_STEPS, DENSE_STEPS = 30, 100, 800
# The builtin solver must cost this many times more.
ADVANTAGE = 5.0
# A solve that has used up its steps is offered again with this many times more.
GROWTH = 4


class LargeCliques:
    """The lowest order, and if that leaves the gap open, the next."""

    def __init__(self, model: Model) -> None:
        suits = model.variable_count > FEW_VARIABLES and model.graph.is_polynomial and not model.integer.any()
        self._extra_orders, self._steps = [0, 1] if suits else [], USUAL_STEPS
        self._next: Projection | None = None
        self._is_dense: bool | None = None  # and still at the lowest order

    def candidate(self, state: State) -> Candidate | None:
        if not self._next and not self._extra_orders:
            return None
        if self._is_dense is None:
            self._is_dense = _is_dense(state.model)
        if not self._next:
            seconds = max(PLANNING_SECONDS, state.structure.copy_seconds)
            return Candidate(self._plan) if self._is_dense else Candidate(self._plan, seconds, PATIENCE)
        if self._is_dense and self._steps == DENSE_STEPS:
            return Candidate(self._run, LEAST_STEPS * self._next.step_seconds)
        patience = DENSE_PATIENCE if self._is_dense else PATIENCE
        return Candidate(self._run, self._steps * self._next.step_seconds, patience)

    def _plan(self, state: State) -> None:
        found = Projection.of(state.root, state.structure, state.incumbent.x, self._extra_orders.pop(0))
        if found and ADVANTAGE * USUAL_STEPS * found.step_seconds < found.interior_seconds:
            self._next, self._steps = found, DENSE_STEPS if self._is_dense else USUAL_STEPS
        else:
            self._is_dense = False

    def _run(self, state: State) -> None:
        """It is offered again only if more steps may help, and no other method has a better bound."""
        assert self._next is not None
        known, (node, stop) = state.bound, self._next.bound(state.local, state.random, self._steps)
        state.root.estimate = max(state.root.estimate, node.estimate)
        if node.bound > known:
            state.stopped_trees.append(Tree(node))
        self._steps *= GROWTH
        if stop is not Stop.ITERATION_LIMIT or -math.inf < known >= node.bound:
            self._next, self._is_dense = None, False


def _is_dense(model: Model) -> bool:
    count = model.variable_count
    if model.equality.sum() >= DENSE_EQUALITIES * count:
        return True
    degree = max(model.graph.degrees[slot] for slot in [model.objective, *model.entries.tolist()])
    return degree > 2 and expansion_within(model, *EXPANSIONS[0]).terms >= DENSE_TERMS * count
