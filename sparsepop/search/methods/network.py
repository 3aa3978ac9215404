"""Bounding the root of a quadratic network by order 1, and by order 2 on ever more of its variables.

Where variables of either sign are multiplied in the constraints, as voltages are, the envelopes of an LP say
almost nothing and a tree takes long to mend that. So these relaxations come before any tree.
"""

from dataclasses import replace

import numpy as np

from ...conic.solvers.contract import Stop
from ...model.model import Model
from ...moment.points import Gaussian
from ...moment.raising import raised
from ...support.arrays import Flags
from ..lifted.geometry import discs_of
from ..relaxators.moment.plans import Plan, network_plan, plan_of, with_own_cliques
from ..relaxators.moment.solving import Solved
from ..scheduler import Candidate
from ..state import State
from .hierarchy import has_time, moment_of

# More than this share of the products must have a factor of either sign.
SIGNED_SHARE = 0.5
# A later relaxation may take this share of the time that is left, by its estimate.
TIME_SHARE = 0.7
# A round is idle if it closes less than this share of the gap. After so many in a row the trees take over,
# if there are so few variables that they have a chance.
LEAST_GAIN, MOST_IDLE, FEW_VARIABLES = 0.1, 3, 60


class RisingOrders:
    def __init__(self) -> None:
        self._plan: Plan | None = None
        self._postponed: Plan | None = None  # order 1, if it may not end in time
        self._has_begun, self._idle = False, 0

    def candidate(self, state: State) -> Candidate | None:
        if not self._has_begun:
            return Candidate(self._begin)
        yields = self._idle >= MOST_IDLE and state.model.variable_count <= FEW_VARIABLES
        return Candidate(self._run, self._plan.seconds) if self._plan and not yields else None

    def _begin(self, state: State) -> None:
        self._has_begun = True
        if not _is_network(state):
            return
        plan = network_plan(state.root, state.structure)
        own = with_own_cliques(plan, state.root, state.cliques) if plan and state.cliques else None
        self._plan = own if own and has_time(state, own) else _if_in_time(plan, state)
        if plan and not self._plan:  # a quicker bound first, from a grid's single lines
            lines = plan_of(replace(plan, options=replace(plan.options, chordal=False)), state.root)
            if lines and lines.seconds < plan.seconds:
                self._plan, self._postponed = lines, plan

    def _run(self, state: State) -> None:
        plan, self._plan, self._postponed = self._plan, self._postponed, None
        assert plan is not None
        root, incumbent, before = state.root, state.incumbent, state.root.bound
        solved = moment_of(state, plan).solve(root, state.budget)
        if solved is None or self._plan or state.is_root_closed or solved.outcome.stop is Stop.TIME_LIMIT:
            return
        sdp = solved.sdp
        if incumbent.x is None or sdp.order > 1:
            _descend_from_a_draw(solved, state)
        if state.is_root_closed or incumbent.x is None or not _if_in_time(plan, state):  # the next is dearer
            return
        has_gained = root.bound - before > LEAST_GAIN * (incumbent.target - before)
        self._idle = 0 if has_gained or sdp.order == 1 else self._idle + 1
        for options in raised(sdp, plan.options, solved.moments, solved.duals):
            if found := _if_in_time(plan_of(replace(plan, options=options), root), state):
                self._plan = found
                return


def _if_in_time(plan: Plan | None, state: State) -> Plan | None:
    return plan if plan and plan.seconds <= TIME_SHARE * state.budget.seconds_left else None


def _descend_from_a_draw(solved: Solved, state: State) -> None:
    """The gap may be the fault of the best point."""
    sdp = solved.sdp
    gaussian = Gaussian(sdp, solved.moments, sdp.cliques.take(np.flatnonzero(sdp.orders == 1)))
    z = sdp.prepared.change.back(gaussian.mean + gaussian.deviations(state.random, 1)[:, 0])
    state.incumbent.offer(state.local.descended(solved.point(z), "starts"), "moments")


def _is_network(state: State) -> bool:
    """Judged by the nonlinear terms that the objective does not use, but for squares and fixed factors."""
    model, (lower, upper) = state.model, state.root.variable_box
    graph, count = model.graph, model.variable_count
    if model.integer.any() or not np.isfinite(upper - lower).all():
        return False
    discs, degrees = discs_of(state.structure.statement), state.structure.statement.degrees
    if max((2 if s in discs else degrees[s] for s in model.entries.tolist()), default=0) != 2:
        return False
    is_counted = ~_in_objective(model)[count:]
    pairs = graph.nodes.keep_terms((graph.nodes.term_degrees == 2) & is_counted[graph.nodes.term_owners])
    factors = pairs.factors.reshape(-1, 2)
    factors = np.minimum(factors[factors[:, 0] != factors[:, 1]], count)  # the last place stands for any node
    is_signed = np.append((model.lower < 0) & (model.upper > 0), False)[factors].any(axis=1)
    is_free = np.append(model.lower < model.upper, True)[factors].all(axis=1)
    functions = np.count_nonzero(graph.operations[is_counted])
    return bool((is_signed & is_free).sum() > SIGNED_SHARE * (is_free.sum() + functions))


def _in_objective(model: Model) -> Flags:
    graph, count = model.graph, model.variable_count
    used, waiting = np.zeros(graph.slot_count, dtype=bool), [model.objective]
    start = graph.nodes.factor_start[graph.nodes.term_start]
    while waiting:
        if (slot := waiting.pop()) >= count and not used[slot]:
            used[slot] = True
            waiting += graph.nodes.factors[start[slot - count] : start[slot - count + 1]].tolist()
    return used
