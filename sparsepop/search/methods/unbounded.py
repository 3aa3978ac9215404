"""Trying paths along which the objective may fall without end, for as long as there is no bound."""

import math
from collections.abc import Iterator

import numpy as np

from ...proof.records import Path
from ...support.arrays import Floats
from ..runaway import FAR_OUT
from ..scheduler import Candidate
from ..state import State
from ..unbounded.guesses import curves
from ..unbounded.poles import poles
from ..unbounded.screen import Screen
from ..unbounded.valleys import valley_floors

# Terms that all the guesses from one point may have to evaluate, and the guesses that they get in any case.
MOST_WORK, LEAST_GUESSES = 300_000, 4
# For each term: the time to evaluate it, and the longest that a guess takes, which cannot be stopped.
TERM_SECONDS, GUESS_SECONDS = 4e-6, 2e-4
# The guesses get this share of the effort, and these estimated seconds at once.
SHARE, HEAD_START = 0.3, 0.03


class Unbounded:
    """It works through its guesses one by one, and makes new ones when a better point is found."""

    def __init__(self) -> None:
        self._attempts: Iterator[None] | None = None
        self._made_for = math.inf  # a point must be better than this to get new guesses

    def candidate(self, state: State) -> Candidate | None:
        size = _size(state)
        if state.bound > -math.inf or (self._attempts is None and state.incumbent.value >= self._made_for):
            return None
        if state.budget.seconds_left < GUESS_SECONDS * size:
            return None
        patience = 0.0 if state.budget.can_afford("unbounded", SHARE, HEAD_START) else math.inf
        return Candidate(self._try_one, 2 * TERM_SECONDS * size, patience)

    def _try_one(self, state: State) -> None:
        if self._attempts is None and state.incumbent.x is not None:
            self._attempts, self._made_for = _attempts(state, state.incumbent.x), state.incumbent.target
        if self._attempts is not None and next(self._attempts, True):
            self._attempts = None


def _attempts(state: State, x: Floats) -> Iterator[None]:
    """It pauses after each guess."""
    screen, size, work = Screen(state.structure.statement), _size(state), 0.0
    for count, (guess, along_valleys) in enumerate(_guesses(state, x, bool(screen.valleys)), 1):
        for path in screen.passed(guess, along_valleys):
            screen.evaluations += GUESS_SECONDS / TERM_SECONDS
            if state.settings.is_unbounded_along(state.model, path):
                state.path = path
                return
        state.budget.spend("unbounded", TERM_SECONDS * (screen.evaluations * size - work))
        if (work := screen.evaluations * size) > MOST_WORK and count >= LEAST_GUESSES:
            return
        yield


def _guesses(state: State, x: Floats, has_valleys: bool) -> Iterator[tuple[Path, bool]]:
    yield from ((path, False) for path in poles(state.model, x))
    yield from ((path, False) for path in valley_floors(state.model, x))
    for curve in curves(state.model, x, state.local.heading, has_valleys):
        # Further out, the rounding of the base would swallow the constraints' constants.
        is_near = (np.abs(curve.base) <= np.maximum(FAR_OUT, np.abs(x) + 1)).all()
        if is_near and np.isfinite(curve.direction).all():
            yield curve.path(), curve.along_valleys


def _size(state: State) -> int:
    return state.structure.term_count + state.model.variable_count
