"""Trying paths along which the objective may fall without end, for as long as there is no bound."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...proof.curves import Curve, falls_for_ever, valleys
from ...proof.statement import statement_of
from ..runaway import FAR_OUT
from ..scheduler import Candidate
from ..state import State
from ..unbounded.guesses import curves

# Terms that all the guesses from one point may have to evaluate.
MOST_WORK = 60_000
# For each term: the usual time to check a curve, and the longest, which cannot be stopped.
TERM_SECONDS, CURVE_SECONDS = 2e-5, 1e-4
# The guesses get this share of the effort, and these estimated seconds at once.
SHARE, HEAD_START = 0.3, 0.03


class Unbounded:
    """It works through its guesses one by one, and makes new ones when a better point is found."""

    def __init__(self) -> None:
        self._guesses: Iterator[Curve] | None = None
        self._made_for = math.inf  # a point must be better than this to get new guesses

    def candidate(self, state: State) -> Candidate | None:
        size = _size(state)
        if state.bound > -math.inf or (self._guesses is None and state.incumbent.value >= self._made_for):
            return None
        if state.budget.seconds_left < CURVE_SECONDS * size:
            return None
        patience = 0.0 if state.budget.can_afford("unbounded", SHARE, HEAD_START) else math.inf
        return Candidate(self._try_one, TERM_SECONDS * size, patience)

    def _try_one(self, state: State) -> None:
        statement, x = statement_of(state.model), state.incumbent.x
        if self._guesses is None and x is not None:
            guesses = curves(state.model, x, state.local.heading, bool(valleys(statement)))
            # Further out, the rounding of the base would swallow the constraints' constants.
            near = (own for own in guesses if (np.abs(own.base) <= np.maximum(FAR_OUT, np.abs(x) + 1)).all())
            self._guesses = islice(near, max(4, MOST_WORK // _size(state)))
            self._made_for = state.incumbent.target
        if self._guesses is None or (curve := next(self._guesses, None)) is None:
            self._guesses = None
        else:
            state.budget.spend("unbounded", TERM_SECONDS * _size(state))
            state.is_unbounded = falls_for_ever(statement, curve)


def _size(state: State) -> int:
    return state.structure.term_count + state.model.variable_count
