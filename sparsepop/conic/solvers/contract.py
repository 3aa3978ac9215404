"""What every solver takes and gives. Each solver's module has `solve(program, settings) -> Answer`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, TextIO

import numpy as np

from ...support.arrays import Floats
from ..program import ConicProgram


class Iteration(NamedTuple):
    """One step of a solver, for a progress display. Values are in the user's units."""

    number: int
    moment_value: float
    sos_value: float
    residual: float


@dataclass(frozen=True)
class Settings:
    # The goal for the relative residuals, and for the gap in the user's units over max(1, |value|).
    tolerance: float = 1e-7
    deadline: float = math.inf  # on the clock of time.monotonic()
    progress: Callable[[Iteration], None] | None = None
    log: TextIO | None = None  # receives the solver's own output
    compiled: bool = True
    threads: int | None = None  # None: as many as pay off
    target: float = math.inf  # in the user's units: a solver may stop once its bound safely passes this
    # The rest is for a solver that takes the program unreduced. Others ignore it.
    start: Floats | None = None  # feasible moments that may be optimal
    # From an iterate's moments, feasible ones that are better than any before, or None.
    rounding: Callable[[Floats], Floats | None] | None = None
    open_share: float = 0.0  # an error of this share of the distance to the best feasible value is enough
    most_steps: int | None = None


class Stop(StrEnum):
    """Why a solver stopped, in its own opinion. How good its answer is, `check` decides."""

    CONVERGED = "converged"
    INFEASIBLE = "infeasible"  # `duals` is a ray of the SOS side
    UNBOUNDED = "unbounded"  # `moments` is a ray of the moment side
    STALLED = "stalled"
    ITERATION_LIMIT = "iteration limit"
    TIME_LIMIT = "time limit"
    CRASHED = "crashed"


@dataclass(frozen=True, eq=False)
class Answer:
    """Both sides in the layout of `ConicProgram`; NaN where the solver has nothing."""

    moments: Floats
    duals: Floats
    stop: Stop
    iterations: int


def no_answer(program: ConicProgram, stop: Stop) -> Answer:
    return Answer(np.full(program.moment_count, math.nan), np.full(program.cones.rows, math.nan), stop, 0)
