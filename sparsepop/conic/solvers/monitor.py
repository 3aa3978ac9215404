"""Watches an interior-point method: reports its iterates, keeps the best, and says when to stop."""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dasum, idamax

from ...support.arrays import Floats
from ..program import ConicProgram
from .contract import Answer, Iteration, Settings, Stop, no_answer

MAX_ITERATIONS = 200
# A ray's residual over the value that it gains. No solution is then smaller than the inverse of this.
RAY_TOLERANCE = 1e-10
# A ray that is this good is still worth a check when the solver gets no further.
ROUGH_RAY = 1e-5
# With a cost of size 1, values below this are no sign of a ray.
DIVERGED = 100.0
# Progress is an error, of a solution or a ray, that falls to this share of the last that counted.
PROGRESS = 0.8
# Iterations without progress before giving up: far from a solution, and once rounding can be the cause.
PATIENCE, FINAL_PATIENCE = 15, 3
NEARLY_SOLVED = 1e-9
# Above this a falling residual is progress, even while the gap stays large beside the value.
ROUNDING_LEVEL = 1e-7
# Once the residual is worth this many times the duality gap, closing the gap further gains nothing.
DROWNED = 10.0
# A program of fewer rows can afford to wait for a lucky step all the same.
PATIENT_ROWS = 20_000
# A proof pays for the residual at the corners of the box, at most about so many times its worth here.
RESIDUAL_CAUTION = 10.0

LOG_HEADER = "iter     moment value        SOS value      gap  moments      SOS\n"


class Iterate(NamedTuple):
    """`duals` counts each entry off a diagonal twice. With A, b and c the matrix, constant and cost:"""

    moments: Floats
    slack: Floats
    duals: Floats
    slack_residual: Floats  # A moments + b - slack
    dual_residual: Floats  # A' duals - c


def _largest(vector: Floats) -> float:
    return abs(float(vector[idamax(vector)]))


class _Record:
    """The least error so far for one way to end, and the vectors that had it."""

    def __init__(self) -> None:
        self.error = self.milestone = math.inf
        self.vectors: tuple[Floats, Floats] | None = None  # moments and duals
        self._is_borrowed = False

    def outlast(self, iterate: Iterate) -> None:
        """The best is mostly the latest, so it is copied only once a later one has come."""
        if self.vectors and self._is_borrowed and self.vectors[1] is not iterate.duals:
            self.vectors, self._is_borrowed = (self.vectors[0].copy(), self.vectors[1].copy()), False

    def offer(self, error: float, iterate: Iterate) -> bool:
        """Whether this is progress."""
        if error < self.error:
            self.error, self.vectors, self._is_borrowed = error, (iterate.moments, iterate.duals), True
        if not error < PROGRESS * self.milestone:
            return False
        self.milestone = error
        return True


class Monitor:
    def __init__(self, program: ConicProgram, settings: Settings) -> None:
        self.program, self.settings = program, settings
        self.iterations = -1
        self.allowed_gap = math.inf  # in the program's units
        self.relative_gap = math.inf  # of the latest iterate, as the tolerance measures it
        self.first_seconds = 0.0  # the least that the first iteration will take
        self._observed = 0.0
        self._idle = 0
        self._least_residual = self._least_infeasibility = self._infeasibility = math.inf
        self._is_drowned, self._checked_gap = False, math.inf
        self._constant_size = 1 + _largest(program.constant)
        self._best = _Record()
        self._rays: dict[Stop, _Record] = {}
        if settings.log:
            settings.log.write(LOG_HEADER)

    def observe(self, iterate: Iterate) -> Stop | None:
        """Why to stop at this iterate, if at all. Its vectors must last until the next has been seen."""
        if not (stop := self._judge(iterate)):
            for record in (self._best, *self._rays.values()):
                record.outlast(iterate)
        return stop

    def _judge(self, iterate: Iterate) -> Stop | None:
        self.iterations += 1
        moment_cost = float(self.program.cost @ iterate.moments)
        sos_gain = -float(self.program.constant @ iterate.duals)
        error, residual = self._measure(iterate, moment_cost, sos_gain)
        if not math.isfinite(error):
            return Stop.STALLED
        if self._is_enough(iterate, error, moment_cost, sos_gain):
            self._best.offer(-math.inf, iterate)
            return Stop.CONVERGED
        if self._best.error > 1 and residual < self._least_residual:  # a gap above the value tells nothing
            self._best.error = math.inf
        progress = self._best.offer(max(error, self._checked_gap), iterate)
        for stop, ray_error in self._ray_errors(iterate, moment_cost, sos_gain):
            if stop not in self._rays:
                self._rays[stop] = _Record()
            progress |= self._rays[stop].offer(ray_error, iterate)
            if ray_error <= RAY_TOLERANCE:
                return stop
        if residual < PROGRESS * self._least_residual:
            self._least_residual = residual
            progress |= residual > NEARLY_SOLVED
        if (infeasibility := self._infeasibility) < PROGRESS * self._least_infeasibility:
            self._least_infeasibility = infeasibility
            progress |= infeasibility > ROUNDING_LEVEL
        self._idle = 0 if progress else self._idle + 1
        return self._limit()

    def _is_enough(self, iterate: Iterate, error: float, moment_cost: float, sos_gain: float) -> bool:
        """A target that the bound has passed ends the solve, and one that it may yet pass prolongs it."""
        program, is_accurate = self.program, error <= self.settings.tolerance
        target = self.settings.target / program.unit - program.offset
        if sos_gain > target:
            worth = float(np.abs(iterate.dual_residual) @ np.maximum(np.abs(iterate.moments), 1.0))
            if sos_gain - RESIDUAL_CAUTION * worth >= target:
                return True
        return is_accurate and (moment_cost < target or error <= self.settings.tolerance**1.5)

    def _measure(self, iterate: Iterate, moment_cost: float, sos_gain: float) -> tuple[float, float]:
        """The error that the tolerance applies to, and the same without regard to the user's units."""
        program = self.program
        # The bound is the SOS value less this correction, so the gap includes it.
        correction = dasum(iterate.dual_residual * iterate.moments)
        gap = max(abs(moment_cost - sos_gain), float(iterate.slack @ iterate.duals)) + correction
        values = program.unit * (program.offset + moment_cost), program.unit * (program.offset + sos_gain)
        users_scale = max(1.0, min(map(abs, values))) / program.unit
        self.allowed_gap, self.relative_gap = self.settings.tolerance * users_scale, gap / users_scale
        residuals = _largest(iterate.slack_residual) / self._constant_size, _largest(iterate.dual_residual)
        self._infeasibility = max(residuals)
        # The check counts each moment as at least 1. On a long program that can outweigh all the rest.
        charged = correction
        if program.cones.rows > PATIENT_ROWS and self._infeasibility <= ROUNDING_LEVEL:
            charged = max(correction, dasum(iterate.dual_residual))
        self._checked_gap = (gap - correction + charged) / users_scale
        self._is_drowned = charged > DROWNED * (gap - correction)
        self._report(values, gap * program.unit, residuals)
        return max(self.relative_gap, *residuals), max(gap / (1 + abs(sos_gain)), *residuals)

    def _report(self, values: tuple[float, float], gap: float, residuals: tuple[float, float]) -> None:
        if self.settings.log:
            cells = [f"{value:16.9e}" for value in values] + [f"{error:8.1e}" for error in (gap, *residuals)]
            self.settings.log.write(f"{self.iterations:4} {' '.join(cells)}\n")
        if self.settings.progress:
            self.settings.progress(Iteration(self.iterations, *values, max(residuals)))

    def _ray_errors(self, iterate: Iterate, moment_cost: float, sos_gain: float) -> list[tuple[Stop, float]]:
        """Only where the two values have crossed, as they do on the way to a ray."""
        errors = []
        if sos_gain > max(moment_cost, DIVERGED):
            errors.append((Stop.INFEASIBLE, _largest(iterate.dual_residual + self.program.cost) / sos_gain))
        if moment_cost < min(sos_gain, -DIVERGED):
            residual = _largest(iterate.slack_residual - self.program.constant)
            errors.append((Stop.UNBOUNDED, residual / -moment_cost))
        return errors

    def _patience(self) -> int:
        if (
            self._is_drowned
            and self._least_residual <= ROUNDING_LEVEL
            and self.program.cones.rows > PATIENT_ROWS
        ):
            return 1
        return FINAL_PATIENCE if self._least_residual <= NEARLY_SOLVED else PATIENCE

    def _limit(self) -> Stop | None:
        if self._idle >= self._patience():
            return Stop.STALLED
        if self.iterations >= MAX_ITERATIONS:
            return Stop.ITERATION_LIMIT
        now, before = time.monotonic(), self._observed
        self._observed = now
        next_ends = now + (now - before if self.iterations else self.first_seconds)
        return Stop.TIME_LIMIT if next_ends >= self.settings.deadline else None

    def answer(self, stop: Stop) -> Answer:
        """The best solution, or the best ray if that is the better of the two."""
        record = self._best
        for kind, ray in self._rays.items():
            if stop is kind or (stop is Stop.STALLED and ray.error < min(ROUGH_RAY, self._least_residual)):
                stop, record = kind, ray
        if record.vectors is None:
            return no_answer(self.program, stop)
        moments, weighted = record.vectors
        duals = weighted / self.program.cones.weights
        if stop is Stop.INFEASIBLE:
            moments, duals = np.full_like(moments, np.nan), duals / -(self.program.constant @ weighted)
        elif stop is Stop.UNBOUNDED:
            moments, duals = moments / -(self.program.cost @ moments), np.full_like(duals, np.nan)
        if self.settings.log:
            self.settings.log.write(f"stopped: {stop}\n")
        return Answer(moments, duals, stop, max(self.iterations, 0))
