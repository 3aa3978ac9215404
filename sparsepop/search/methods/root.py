"""Bound tightening at the root: by the constraints at first, and by the cutoff whenever that falls."""

import math

from ..._core.search.tree import propagate
from ...support.memory import no_collection
from ..lifted.lifter import Lifter
from ..propagators.divisibility import rule_out_by_divisors
from ..propagators.enclosure import enclose
from ..propagators.pairs import enclose_pairs
from ..relaxators.lagrangian import Lagrangian
from ..scheduler import Candidate
from ..state import State


def prepare_root(state: State) -> None:
    """Move to a working copy with the rows as they were written, and propagate on it."""
    root, structure, budget = state.root, state.structure, state.budget
    if structure.copy_seconds > budget.seconds_left:
        raise TimeoutError
    with no_collection():
        lifter = Lifter(structure.statement, structure.statement.box)
        root.move_to(lifter.as_written(), lifter.step, lifter.box)
    enclose_pairs(root, structure)
    propagate(root, state.incumbent.cutoff, budget)


class Cutoff:
    """Only points that are no worse than the best one matter, and the best one has multipliers."""

    def __init__(self) -> None:
        self._cutoff = math.nan  # at the last tightening

    def candidate(self, state: State) -> Candidate | None:
        return None if state.incumbent.cutoff == self._cutoff else Candidate(self._run)

    def _run(self, state: State) -> None:
        self._cutoff = state.incumbent.cutoff
        if state.incumbent.x is None:
            rule_out_by_divisors(state.root, state.structure)
        tighten_root(state)


def tighten_root(state: State) -> None:
    root, structure, budget, cutoff = state.root, state.structure, state.budget, state.incumbent.cutoff
    propagate(root, cutoff, budget)
    if not state.is_root_closed:
        lagrangian = Lagrangian(structure, state.local)
        lagrangian.bound(root, budget)
        state.is_convex = lagrangian.is_convex
    if not state.is_root_closed:
        enclose(root, structure, cutoff, budget)
