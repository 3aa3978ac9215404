"""Moment relaxations of ever higher orders and larger cliques, each of which may start a tree of its own."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

from ...support.memory import no_collection
from ..lifted.squares import squares_of_identities
from ..relaxators.contract import Relaxator
from ..relaxators.dynamic_programming import MOST_AT_ONCE, DynamicProgramming, elimination_of
from ..relaxators.moment.plans import Plan, conic_plan, own_plan, planning_seconds, rising_plans
from ..relaxators.moment.relaxator import Moment
from ..scheduler import GRACE, OVERESTIMATE, Candidate
from ..state import State
from ..tree.growth import Growth
from ..tree.proof_tree import Preorder
from .contract import LoopMaker
from .trees import AHEAD

# A relaxation is tried once the other methods have had this many times its cost.
PATIENCE = 0.7
# With integers it waits this much longer, and as much again if none of them is in a product.
INTEGER_DELAY = 4.0
# Each one in a row whose root does no better than the trees so far makes the next wait this much longer.
BACK_OFF = 2.5
# Without a bound or a bounded box they wait only this share as long.
UNBOUNDED_PATIENCE = 0.1
# While the LP tree seems to need at most this many times its effort so far, they wait so much longer.
NEARLY_DONE = 4.0
# A bound within so many gaps of the best value may close about a better point.
NEAR = 1e3
# The share of the LP tree's gain that a rival's root must have.
HEAD_START = 0.2

NO_TIME = (
    "Your cliques were not used: their SDP would take about {:.2g} s, which the time limit does not leave."
)


def moment_of(state: State, plan: Plan) -> Moment:
    return Moment(plan, state.incumbent, state.sdp_failures, state.random)


def conic_bound(state: State, make_loop: LoopMaker) -> None:
    """One conic program bounds a model with norms and absolute values, exactly where their use is convex."""
    if not state.structure.has_integers and (plan := conic_plan(state.root, state.structure)):
        make_loop(state, [moment_of(state, plan)]).relax(state.root)


def own_cliques_tree(state: State, make_loop: LoopMaker) -> None:
    """The relaxation with the user's cliques bounds the root, and its tree goes on growing."""
    if (
        state.cliques
        and (plan := own_plan(state.root, state.structure, state.cliques))
        and has_time(state, plan)
    ):
        state.strong_tree = Growth.of(make_loop(state, [moment_of(state, plan)]), state.root)
        state.grow(state.strong_tree, 0.0)


def has_time(state: State, own: Plan) -> bool:
    """For the user's cliques, which no other method then uses."""
    state.cliques = None
    if own.seconds > OVERESTIMATE * state.budget.seconds_left:
        state.notes.append(NO_TIME.format(own.seconds))
        return False
    return True


class _Level(NamedTuple):
    seconds: float  # estimated, for a root
    relaxator: Relaxator


class Hierarchy:
    def __init__(self, make_loop: LoopMaker) -> None:
        self._make_loop = make_loop
        self._levels: Iterator[_Level] | None = None
        self._next: _Level | None = None
        self._planning_seconds: float | None = None
        self._failures, self._repeats, self._is_exhausted = 0, False, False

    def candidate(self, state: State) -> Candidate | None:
        if self._next:
            return Candidate(self._run, self._next.seconds, 0.0 if self._repeats else self._patience(state))
        if self._is_exhausted:
            return None
        if self._planning_seconds is None:
            self._planning_seconds = planning_seconds(state.model)
        seconds = max(GRACE / PATIENCE, self._planning_seconds if self._levels is None else 0.0)
        return Candidate(self._plan, seconds, self._patience(state))

    def _patience(self, state: State) -> float:
        lifted, patience = state.root.lifted, PATIENCE * BACK_OFF**self._failures
        if state.structure.has_integers:
            patience *= INTEGER_DELAY if lifted.nonlinear[lifted.integers].any() else INTEGER_DELAY**2
        if state.bound == -math.inf or not (state.root.is_bounded or state.structure.has_integers):
            patience *= UNBOUNDED_PATIENCE
        linear = state.linear_tree
        if linear and linear.projected_end() < math.log(NEARLY_DONE * linear.tree.work + 1e-300):
            patience *= NEARLY_DONE
        return patience

    @no_collection()
    def _plan(self, state: State) -> None:
        self._levels = self._levels or _levels(state)
        self._next = next(self._levels, None)
        self._is_exhausted = self._next is None

    def _run(self, state: State) -> None:
        """The new tree takes the place of the strong one if its root alone does better."""
        assert self._next is not None
        incumbent, relaxator, old = state.incumbent, self._next.relaxator, state.strong_tree
        relaxators: list[Relaxator] = (
            [state.linear, relaxator] if state.linear and isinstance(relaxator, Moment) else [relaxator]
        )
        new = Growth.of(self._make_loop(state, relaxators), state.root)
        value, known = incumbent.value, state.bound
        state.grow(new, 0.0)
        bound = new.tree.bound
        if _may_race(state, bound) if old is None else bound > old.tree.bound:
            state.strong_tree = new
        self._failures = self._failures + 1 if -math.inf < known >= bound else 0
        is_near = bound == -math.inf or incumbent.value - bound <= NEAR * incumbent.tolerance
        self._repeats = is_near and incumbent.value < value - incumbent.tolerance
        self._next = self._next if self._repeats else None
        if not self._repeats and state.structure.has_integers and _is_far_ahead(state, bound, known):
            _hand_down(new, state)


def _is_far_ahead(state: State, bound: float, known: float) -> bool:
    target = state.incumbent.target
    return 0 < AHEAD * (target - bound) < target - known


def _hand_down(growth: Growth, state: State) -> None:
    """Eigenvector cuts: the squares in the root's proof carry much of the SDP's strength to the LP."""
    if not state.squares and state.root.is_bounded and "eigenvectors" not in state.settings.without:
        steps, _ = next(iter(Preorder(growth.tree.proof)))
        state.squares = squares_of_identities(steps[len(state.root.steps) :], state.model.variable_count)


def _may_race(state: State, bound: float) -> bool:
    """Splitting an integer helps an SDP no more than an LP, so its root must be ahead of the LP's."""
    root, is_mixed = state.root.bound, state.structure.has_integers and state.linear is not None
    lead = HEAD_START * (state.bound - root) + state.incumbent.tolerance
    return not is_mixed or root == -math.inf or bound > root + lead


def _levels(state: State) -> Iterator[_Level]:
    """The cheapest first. Dynamic programming has its place among them, by its cost."""
    root, structure = state.root, state.structure
    plans = rising_plans(root, structure, state.budget)
    series = [(_Level(plan.seconds, moment_of(state, plan)) for plan in plans)]
    if structure.has_integers and (
        elimination := elimination_of(root, structure, state.budget, MOST_AT_ONCE)
    ):
        series.append(level for level in [_Level(elimination.seconds, DynamicProgramming(structure))])
    return heapq.merge(*series, key=lambda level: level.seconds)
