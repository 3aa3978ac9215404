"""A point and a numerical bound for a long sparse model, before any working copy is made.

A working copy costs more than the lowest relaxation of such a model, and a tree of LPs in thousands of
variables would not close the gap that the relaxation closes at once.
"""

from dataclasses import replace

from ...moment.points import mean_point, sampled_points
from ...support.arrays import Floats
from ..incumbent import MARGIN
from ..relaxators.moment.expansion import written
from ..relaxators.moment.flattening import Frame
from ..relaxators.moment.plans import SMALL, Plan, unproved_plan
from ..scheduler import OVERESTIMATE
from ..state import State
from .hierarchy import moment_of
from .starts import first_start

# A model is long from so many terms on. With an objective of degree 2 a quick proof is likely,
# which comes first up to the second number.
LONG, VERY_LONG = 1_000, 20_000
# The steps of the first local solve, if a relaxation follows that will give a better start.
FIRST_STEPS = 60
# A proved bound at the root takes as long as so many working copies.
PROOF_COPIES = 4


def first_bound(state: State) -> None:
    model, incumbent, budget = state.model, state.incumbent, state.budget
    if not _is_long(state):
        return
    plan, start = _plan(state), first_start(model.lower, model.upper, state.start)
    found = state.local.descend(start, model.lower, model.upper, "starts", FIRST_STEPS if plan else None)
    _offer(state, found.x)
    # About a minimizer the relaxation has more digits. A second is for a new point, or the other frame.
    frame = Frame.CENTRED if found.converged and incumbent.x is not None else Frame.FITTED
    for _ in range(2):
        if not plan or _is_closed(state) or plan.seconds > OVERESTIMATE * budget.seconds_left:
            break
        value = incumbent.value
        if not _relax(state, replace(plan, frames=(frame,))) or incumbent.x is None:
            break
        is_new = frame is Frame.FITTED or incumbent.value < value - incumbent.tolerance
        frame = Frame.CENTRED if is_new else Frame.FITTED
    is_unbeaten = incumbent.x is None or incumbent.value >= model.value(found.x)
    if plan and not found.converged and is_unbeaten and not _is_closed(state):
        _offer(state, state.local.descended(found.x, "starts"))
    budget.deadline -= state.structure.copy_seconds / 2  # the steps that follow are that long


def _is_long(state: State) -> bool:
    model, terms = state.model, state.structure.term_count
    if model.variable_count <= SMALL or terms <= LONG or state.structure.has_integers or state.cliques:
        return False
    return terms > VERY_LONG or state.structure.statement.degrees[model.objective] > 2


def _plan(state: State) -> Plan | None:
    """None unless the relaxation is sparse. A boxed quadratic is left to the proofs, given time."""
    model, left, seconds = state.model, state.budget.seconds_left, state.structure.copy_seconds
    if seconds > left:
        return None
    if model.is_boxed and PROOF_COPIES * seconds <= left:
        degrees = state.structure.statement.degrees
        if max(degrees[slot] for slot in [model.objective, *model.entries.tolist()]) <= 2:
            return None
    plan = unproved_plan(state.root, model)
    return plan if plan and plan.seconds <= OVERESTIMATE * state.budget.seconds_left else None


def _relax(state: State, plan: Plan) -> bool:
    """Whether more digits might close the gap."""
    incumbent, node = state.incumbent, state.root.copy()
    if (solved := moment_of(state, plan).solve(node, state.budget)) is None:
        return True
    _adopt(state, node.estimate)
    if solved.bound < incumbent.target and not state.budget.is_over:
        _offer(state, state.local.descended(mean_point(solved.sdp, solved.moments), "starts"))
    # The mean lies between several minimizers, and then a sample is the better start.
    if solved.reach < incumbent.target and 2 * state.structure.copy_seconds <= state.budget.seconds_left:
        sample = next(sampled_points(solved.sdp, solved.moments, state.random))
        _offer(state, state.local.descended(sample, "starts"))
    return solved.reach >= incumbent.target


def _is_closed(state: State) -> bool:
    return state.root.estimate >= state.incumbent.target or state.budget.is_over


def _offer(state: State, x: Floats) -> None:
    """A sum of squares is closed by the point alone."""
    state.incumbent.offer(x, "local search")
    _adopt(state, max(written(state.model).floor, state.settings.known_bound, state.root.estimate))
    state.report()


def _adopt(state: State, bound: float) -> None:
    """A bound may pass the best value by the rounding of that value. One that passes it by more is false."""
    incumbent, root = state.incumbent, state.root
    if incumbent.x is not None and bound <= incumbent.value + state.model.judge(incumbent.x).error:
        root.estimate = min(max(root.estimate, bound), incumbent.value - MARGIN * incumbent.tolerance)
