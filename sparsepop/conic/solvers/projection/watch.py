"""The count of a solve's steps, its limits, its log and its best answer."""

import math
import time

import numpy as np

from ....support.arrays import Floats
from ..contract import Answer, Iteration, Settings, Stop, no_answer
from .equations import Equations

MOST_STEPS = 20_000
LOG_HEAD = f"{'step':>6} {'moment value':>16} {'bound':>16} {'residual':>9}"


class Watch:
    def __init__(self, equations: Equations, settings: Settings) -> None:
        self.equations, self.settings = equations, settings
        self.steps, self.bound = 0, -math.inf
        self._best: Floats | None = None
        self._residual = equations.cost
        self._time = time.monotonic()
        if settings.log:
            print(LOG_HEAD, file=settings.log)

    def limit(self) -> Stop | None:
        """Counts a step, unless a limit forbids it. A step is taken to last as long as the one before."""
        before, self._time = self._time, time.monotonic()
        if 2 * self._time - before >= self.settings.deadline:
            return Stop.TIME_LIMIT
        if self.steps >= (self.settings.most_steps or MOST_STEPS):
            return Stop.ITERATION_LIMIT
        self.steps += 1
        return None

    def allowed_gap(self, value: float) -> float:
        return self.settings.tolerance * max(1.0, abs(value))

    def offer(self, z: Floats, moments: Floats) -> float:
        """Gives the bound of duals that lie in the cones, and keeps them if it is the best so far."""
        equations, settings = self.equations, self.settings
        residual = equations.residual(z)
        bound = equations.sos_value(z) - equations.charge(residual, moments)
        if self._best is not None:  # later moments tell better what its residual is worth
            self.bound = equations.sos_value(self._best) - equations.charge(self._residual, moments)
        if bound > self.bound:
            self._best, self._residual, self.bound = z, residual, bound
        step = Iteration(
            self.steps, equations.program.moment_value(moments), bound, float(np.linalg.norm(residual))
        )
        if settings.log:
            print("{:6d} {:16.9g} {:16.9g} {:9.1e}".format(*step), file=settings.log)
        if settings.progress:
            settings.progress(step)
        return bound

    def converge(self, z: Floats) -> Stop:
        """These duals are the answer, even if rougher ones had as good a bound."""
        self._best = z
        return Stop.CONVERGED

    def answer(self, moments: Floats, stop: Stop) -> Answer:
        if self._best is None:
            return no_answer(self.equations.program, stop)
        return Answer(moments, self._best * self.equations.dual_scale, stop, self.steps)
