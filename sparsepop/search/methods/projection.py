"""Bounds by the projection solver, where it is far cheaper than an interior-point method."""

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
# No LP serves a dense model. On any other, the other methods first get this many times the cost.
PATIENCE = 2.0
# Planning counts as at least so many seconds, which spares all models that close quickly.
PLANNING_SECONDS = 0.25
# The steps that a tight relaxation usually takes. The builtin solver must cost this many times more.
USUAL_STEPS, ADVANTAGE = 100, 5.0
# The limit on the steps of a first solve, and its growth each time that it is reached.
FIRST_STEPS, GROWTH = 500, 4


class LargeCliques:
    """The lowest order, and if that leaves the gap open, the next."""

    def __init__(self, model: Model) -> None:
        suits = model.variable_count > FEW_VARIABLES and model.graph.is_polynomial and not model.integer.any()
        self._extra_orders, self._steps = [0, 1] if suits else [], FIRST_STEPS
        self._next: Projection | None = None
        self._patience: float | None = None

    def candidate(self, state: State) -> Candidate | None:
        if not self._next and not self._extra_orders:
            return None
        if self._patience is None:
            self._patience = 0.0 if _is_dense(state.model) else PATIENCE
        if self._next:
            steps = USUAL_STEPS * self._steps / FIRST_STEPS
            return Candidate(self._run, steps * self._next.step_seconds, self._patience)
        return Candidate(self._plan, max(PLANNING_SECONDS, state.structure.copy_seconds), self._patience)

    def _plan(self, state: State) -> None:
        found = Projection.of(state.root, state.structure, state.incumbent.x, self._extra_orders.pop(0))
        state.budget.spend("projection", state.structure.copy_seconds / 10)
        if found and ADVANTAGE * USUAL_STEPS * found.step_seconds < found.interior_seconds:
            self._next, self._steps = found, FIRST_STEPS
        else:
            self._patience = PATIENCE

    def _run(self, state: State) -> None:
        assert self._next is not None
        node, stop = self._next.bound(state.local, state.random, self._steps)
        state.root.estimate = max(state.root.estimate, node.estimate)
        if node.bound > state.bound:
            state.stopped_trees.append(Tree(node))
        self._patience, self._steps = PATIENCE, GROWTH * self._steps
        self._next = self._next if stop is Stop.ITERATION_LIMIT else None


def _is_dense(model: Model) -> bool:
    count = model.variable_count
    if model.equality.sum() >= DENSE_EQUALITIES * count:
        return True
    degree = max(model.graph.degrees[slot] for slot in [model.objective, *model.entries.tolist()])
    return degree > 2 and expansion_within(model, *EXPANSIONS[0]).terms >= DENSE_TERMS * count
