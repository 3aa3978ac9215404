"""Starting a tree of LPs on the root, and starting it anew when the root has shrunk much or got new rows."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ..._core.outward.balls import RefusedStepError
from ..._core.search.tree import propagate
from ...support.memory import no_collection
from ..cuts.contract import Separator
from ..lifted.lifter import Lifter
from ..propagators.by_lp import tighten_by_lp
from ..relaxators.linear.relaxator import Linear
from ..scheduler import Candidate
from ..state import State
from ..tree.growth import FIRST_TURN, Growth
from ..tree.node import Node
from .contract import LoopMaker
from .presolve import presolve_root
from .root import tighten_root

# The tree starts anew on a root that has lost this share of its widths; with integers, twice that.
RESTART = 0.3
# LP tightening gets this share of the effort so far and these estimated seconds; without a bound, tenfold.
TIGHTENING_SHARE, LEAST_TIGHTENING = 0.1, 0.03
# Its rounds go on while each takes this share off the mean width.
TIGHTENING_ROUNDS, WORTHWHILE = 6, 0.15
TERM_SECONDS = 1e-5


class LinearTree:
    def __init__(self, presolvers: Mapping[str, Separator], make_loop: LoopMaker) -> None:
        self._presolvers, self._make_loop = presolvers, make_loop
        self._started_on: Node | None = None
        self._has_squares = False

    def candidate(self, state: State) -> Candidate | None:
        least = RESTART * (1 + state.structure.has_integers)
        is_due = self._started_on is None or _shrinkage(self._started_on, state.root) > least
        return Candidate(self._start) if is_due or (state.squares and not self._has_squares) else None

    @no_collection()
    def _start(self, state: State) -> None:
        root, cutoff = state.root, state.incumbent.cutoff
        self._has_squares = bool(state.squares)
        lift(state)
        if state.structure.has_integers:
            self._presolve(state)
        if state.linear and not state.is_root_closed:
            self._make_loop(state, [state.linear]).relax(root)
            if state.incumbent.cutoff < cutoff:
                tighten_root(state)
            _tighten(state, state.linear)
        self._started_on = root.copy()
        if not state.is_root_closed:
            state.stop_growing(state.linear_tree)
            state.linear_tree = Growth.of(
                self._make_loop(state, [state.linear] if state.linear else []), root
            )
            state.grow(state.linear_tree, FIRST_TURN * (1.0 if root.is_bounded else 0.2))

    def _presolve(self, state: State) -> None:
        """What presolve fixes drops out of the products of a new working copy, which is presolved again."""
        before = state.root.copy()
        presolve_root(state, self._presolvers)
        if state.linear and _shrinkage(before, state.root) > WORTHWHILE:
            lift(state)
            presolve_root(state, self._presolvers)
        state.local.presolve_on(state.root)


def lift(state: State) -> None:
    """Move to a working copy for LPs that suits the box as it now is."""
    root, budget = state.root, state.budget
    budget.spend("lifting", TERM_SECONDS * state.structure.term_count)
    with suppress(RefusedStepError, OverflowError):  # too large to multiply out
        lifter = Lifter(state.structure.statement, root.slots)
        root.move_to(lifter.for_lp(state.incumbent.x, state.squares), lifter.step, lifter.box)
        propagate(root, state.incumbent.cutoff, budget)
        state.linear = None if root.is_empty else Linear(root, state.incumbent)


def _tighten(state: State, linear: Linear) -> None:
    """If a product still has a factor without bounds, numerical ones are better than none."""
    root, budget = state.root, state.budget
    seconds = (LEAST_TIGHTENING + TIGHTENING_SHARE * budget.work) * (10 if root.bound == -math.inf else 1)
    for is_lenient in (False, True):
        end = budget.work + seconds
        for _ in range(TIGHTENING_ROUNDS):
            if state.is_root_closed or budget.is_over or budget.work >= end:
                break
            before = root.copy()
            tighten_by_lp(root, linear, budget, end - budget.work, is_lenient)
            if root.is_empty or _shrinkage(before, root) < WORTHWHILE:
                break
        if np.isfinite(root.upper - root.lower)[root.lifted.nonlinear].all():
            return


def _shrinkage(before: Node, after: Node) -> float:
    """The mean share that the variables of products have lost of their width; 1 if one has become bounded."""
    count = len(before.lifted.centre)
    old, new = ((node.upper - node.lower)[:count] for node in (before, after))
    if (np.isinf(old) & np.isfinite(new)).any():
        return 1.0
    counted = np.isfinite(old) & (old > 0) & (after.lifted.nonlinear | after.lifted.is_whole)[:count]
    return float(1 - (new[counted] / old[counted]).mean()) if counted.any() else 0.0
