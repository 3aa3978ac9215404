"""Turns for the trees that grow. The one that seems nearer to its end gets most of the effort."""

import math

from ..scheduler import Candidate
from ..state import State
from ..tree.growth import FIRST_TURN, Growth

# A turn takes this share of the effort so far, up to so many estimated seconds.
TURN_SHARE, LONGEST_TURN = 0.25, 2.0
# The effort of the tree that seems further from its end, beside 1 for the other; squared if it is stuck.
TRAILING = 0.2
# A young tree trails if its gap is this many times the other's.
FAR_BEHIND = 30.0
# With integers a bound rises in jumps. So the dearer tree leads, whatever its trend, while its gap is this
# many times narrower.
AHEAD = 2.0


class Trees:
    def candidate(self, state: State) -> Candidate | None:
        has_work = any(growth.tree.has_work(state.incumbent.target) for growth in state.growing)
        return Candidate(_turn) if has_work or state.workers.is_busy else None


def _turn(state: State) -> None:
    incumbent = state.incumbent
    state.workers.wait(state.report, lambda tree: not tree.has_work(incumbent.target))
    growing = [growth for growth in state.growing if growth.tree.has_work(incumbent.target)]
    if not growing:
        state.workers.wait(state.report)
    elif not state.is_closed:
        growth, weight = _due(growing, incumbent.target, state.structure.has_integers)
        state.grow(growth, min(max(FIRST_TURN, weight * TURN_SHARE * state.budget.work), LONGEST_TURN))


def _due(growing: list[Growth], target: float, has_integers: bool) -> tuple[Growth, float]:
    """With its weight. The first is the cheaper, and leads where both stand still."""
    if len(growing) == 1:
        return growing[0], 1.0
    ends = [growth.projected_end() for growth in growing]
    gaps = [target - growth.tree.bound for growth in growing]
    if math.isnan(sum(ends)):  # too early to tell, unless one gap is far wider
        ends = gaps if max(gaps) > FAR_BEHIND * min(gaps) else ends
    if has_integers and AHEAD * gaps[1] < gaps[0]:
        ends = gaps
    trailing = ends[0] > ends[1], ends[1] >= ends[0] < math.inf
    weights = [TRAILING ** (trails * (1 + growth.is_stuck)) for growth, trails in zip(growing, trailing)]
    return min(zip(growing, weights), key=lambda pair: pair[0].tree.work / pair[1])
