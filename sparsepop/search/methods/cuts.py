"""Rounds of cuts on the root of a model with integers, and the trees of LPs that start from them."""

import math
from collections.abc import Mapping

from ...support.memory import no_collection
from ..cuts.contract import Separator
from ..cuts.pool import OLDEST, Pool
from ..relaxators.linear.relaxator import Linear
from ..scheduler import Candidate
from ..state import State
from ..tree.growth import FIRST_TURN, Growth
from ..tree.node import Node
from .contract import LoopMaker

# The rounds end after so many in a row that close less than this share of the gap, or after the most.
MOST_IDLE, LEAST_GAIN, MOST_ROUNDS = 3, 0.005, 60
# They may take so many estimated seconds, and this share of the time limit.
MOST_SECONDS, TIME_SHARE = 10.0, 0.15
# Cuts slow each LP, so they stay only if they close this share of the gap; dense ones, the second.
WORTHWHILE, DENSE_WORTHWHILE = 0.03, 0.15
# Dense cuts wait until the tree has had this many times the effort before it.
DENSE_PATIENCE = 0.5
# Estimated seconds of a round beside its kernels: in all, and for each cut that is offered.
ROUND_SECONDS, CUT_SECONDS = 2e-3, 1e-5


class SparseCuts:
    """They go into the root, and the tree of LPs starts anew."""

    def __init__(self, separators: Mapping[str, Separator], make_loop: LoopMaker) -> None:
        self._separators, self._make_loop = separators, make_loop
        self._done_for: Linear | None = None

    def candidate(self, state: State) -> Candidate | None:
        is_new = state.linear is not self._done_for and state.linear_tree is not None
        return Candidate(self._run) if is_new and state.structure.has_integers and self._separators else None

    def _run(self, state: State) -> None:
        if cut := _cut_root(state, self._separators, WORTHWHILE):
            state.root, state.linear = cut
            if not state.is_root_closed:
                state.stop_growing(state.linear_tree)
                state.linear_tree = _tree(state, self._make_loop, *cut)
        self._done_for = state.linear


class DenseCuts:
    """They close some models at once and slow others tenfold, so their tree races the one without them."""

    def __init__(self, separators: Mapping[str, Separator], make_loop: LoopMaker) -> None:
        self._separators, self._make_loop, self._is_done = separators, make_loop, False

    def candidate(self, state: State) -> Candidate | None:
        if self._is_done or state.strong_tree or not (state.linear and state.linear_tree):
            return None
        work = state.linear_tree.tree.work
        is_due = state.structure.has_integers and work > DENSE_PATIENCE * (state.budget.work - work)
        return Candidate(self._run) if is_due else None

    def _run(self, state: State) -> None:
        self._is_done = True
        if cut := _cut_root(state, self._separators, DENSE_WORTHWHILE):
            state.strong_tree = _tree(state, self._make_loop, *cut)


def _tree(state: State, make_loop: LoopMaker, root: Node, linear: Linear) -> Growth:
    assert state.linear_tree is not None
    growth = Growth.of(make_loop(state, [linear]), root)
    growth.loop.brancher.history[:] = state.linear_tree.loop.brancher.history
    state.grow(growth, FIRST_TURN)
    return growth


def _cut_root(state: State, separators: Mapping[str, Separator], least: float) -> tuple[Node, Linear] | None:
    """A copy of the root and its LP, if the cuts close the least share of the gap."""
    assert state.linear is not None
    root, before = state.root.copy(), state.root.bound
    linear = _rounds(root, state.linear, separators, state)
    is_idle = before > -math.inf and root.bound - before <= least * _gap(state, before)
    return None if is_idle or root.is_proved < state.root.is_proved else (root, linear)


@no_collection()
def _rounds(root: Node, linear: Linear, separators: Mapping[str, Separator], state: State) -> Linear:
    budget, pool, idle = state.budget, Pool(root.lifted), 0
    end = budget.work + min(MOST_SECONDS, TIME_SHARE * (budget.deadline - budget.began))
    relaxed = linear.bound(root, budget)
    for _ in range(MOST_ROUNDS):
        if relaxed is None or relaxed.is_whole or idle >= MOST_IDLE or budget.work > end or budget.is_over:
            break
        before = root.bound
        pool.age(linear.active_rows(), relaxed.values)
        offered = [cut for separate in separators.values() for cut in separate(root, linear, budget)]
        linear.charge(budget)
        budget.spend("cuts", ROUND_SECONDS + CUT_SECONDS * len(offered))
        if root.is_empty or not pool.take(offered, root, relaxed.values):
            break
        linear = linear.grown(root, pool.working_copy())
        relaxed = linear.bound(root, budget)
        idle = 0 if root.bound - before > LEAST_GAIN * _gap(state, before) else idle + 1
    if relaxed is not None and not root.is_empty:
        pool.age(linear.active_rows(), relaxed.values, OLDEST - 1)
        linear = linear.grown(root, pool.working_copy())
    return linear


def _gap(state: State, bound: float) -> float:
    """A poor best point makes any gain look small, so the gap counts as no more than the bound's own size."""
    gained = state.bound - state.root.bound
    return min(state.incumbent.target - bound, max(0.5 * abs(bound), 10 * gained))
