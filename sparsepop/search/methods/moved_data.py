"""Ending a search without a point, if it has met one that slightly moved data would admit."""

from ...model.meaning import with_moved_data
from ..heuristics.local import LocalSearch
from ..incumbent import Incumbent
from ..scheduler import Candidate
from ..state import State

# The estimated seconds that the data as typed get first.
TYPED_SECONDS = 0.3


class MovedData:
    def candidate(self, state: State) -> Candidate | None:
        if state.incumbent.x is not None or state.incumbent.near_miss is None or state.model.moved:
            return None
        return Candidate(_try_near_miss, TYPED_SECONDS, 1.0)


def _try_near_miss(state: State) -> None:
    incumbent, moved = state.incumbent, Incumbent(with_moved_data(state.model), None, state.settings.gap)
    assert incumbent.near_miss is not None
    x = LocalSearch(moved, state.budget).descended(incumbent.near_miss)
    if moved.model.judge(x).is_feasible and not incumbent.offer(state.local.descended(x), "local search"):
        state.movable = x
    incumbent.near_miss = None
