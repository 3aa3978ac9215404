"""A first point from rounding with propagation. It backtracks and starts anew, and is quick without LPs."""

import numpy as np

from ..._core.search.rules import Fixing
from ..._core.search.tree import WORK_SECONDS
from ..scheduler import Candidate
from ..state import State

# Of the effort. It has halved after so many starts, as there may be no point.
SHARE, HALVING = 0.25, 1000
# A start ends after so many dead ends. What it has learnt of them then counts this much.
MOST_FAILURES, MEMORY = 30, 0.9
# Every so many starts, the rounding reaches this many times as far.
WIDE_EVERY, WIDE = 3, 4
START_SECONDS = 5e-5


class RandomRounding:
    """The integers with most dead ends go first. Each wants its value in the last LP, rounded at random."""

    def __init__(self) -> None:
        self._failures, self._starts = np.zeros(0), 0

    def candidate(self, state: State) -> Candidate | None:
        return Candidate(self._run) if state.linear_tree and state.linear and self._is_due(state) else None

    def _run(self, state: State) -> None:
        linear, budget = state.linear, state.budget
        assert linear is not None
        relaxed, fixing = linear.kernel.values.copy(), Fixing(linear.lifted.rules, linear.lifted.integers)
        if len(self._failures) != len(relaxed):
            self._failures = np.zeros(len(relaxed))
        while self._is_due(state):
            before, box = budget.work, state.root.copy()
            box.depth = 1
            self._failures *= MEMORY
            self._starts += 1
            shifts, noise = state.random.random((2, len(relaxed)))
            reach = WIDE if self._starts % WIDE_EVERY == 0 else 1
            wanted = np.rint(relaxed + reach * (shifts - 0.5))
            is_found, work = fixing.search(box.lower, box.upper, wanted, self._failures, noise, MOST_FAILURES)
            budget.spend("propagate", START_SECONDS + WORK_SECONDS * work)
            if is_found and (end := linear.bound(box, budget)):
                state.incumbent.offer(state.local.descended(box.lifted.point(end.values)), "fixing")
            budget.work_of["fixing"] += budget.work - before

    def _is_due(self, state: State) -> bool:
        if state.incumbent.x is not None or not state.structure.has_integers or state.budget.is_over:
            return False
        return state.budget.can_afford("fixing", SHARE / (1 + self._starts / HALVING))
