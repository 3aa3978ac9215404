"""The splitting on the whole cones, with the objective: the alternating direction method of multipliers."""

import math

import numpy as np

from ....support.arrays import Floats
from ...rays import proves_infeasible, proves_unbounded
from ..contract import Answer, Stop
from .equations import Equations
from .face import Face
from .splitting import Splitting
from .watch import Watch

# The errors are measured every so many steps.
ROUND_STEPS = 10
# The weight changes once one side's relative error is this many times the other's, and ever more rarely.
IMBALANCE, WEIGHT_WAIT = 3.0, 0.1
# An error that no weight mends must not drive it further than this factor.
WEIGHT_RANGE = 1e3
# The SOS side's error counts more: it carries the bound, and a small weight lets the moments travel faster.
SOS_PRIORITY = 20.0
# Single precision serves down to this relative error.
SINGLE_ERROR = 1e-4
# From this error on, the moments are near enough to judge the bound by.
SETTLED_ERROR = 1e-2
# A move that changes by less than this share of itself in a round may be a ray.
STEADY = 1e-3


class Optimizer:
    def __init__(self, equations: Equations, watch: Watch) -> None:
        self.equations, self.watch = equations, watch
        z, face = (
            equations.least_change(equations.cost),
            Face(equations.program.cones, None, watch.settings.compiled),
        )
        weight = float(np.linalg.norm(z) or 1.0) / float(np.linalg.norm(equations.constant) or 1.0)
        self.splitting, self._first_weight = Splitting(equations, face, z, weight), weight
        self.moments = np.zeros(len(equations.cost))
        self.ray: Answer | None = None
        self.steps, self._reweighted, self._error = 0, 0, math.inf

    def advance(self, best_value: float) -> Stop | None:
        """One round. `best_value` is that of the best feasible point known."""
        splitting, watch, equations = self.splitting, self.watch, self.equations
        move, multipliers = splitting.move, splitting.multipliers.copy()
        for _ in range(ROUND_STEPS):
            if stop := watch.limit():
                return stop
            length = splitting.step(single=self._error > SINGLE_ERROR)
            self.steps += 1
        self.moments = splitting.multipliers / -splitting.weight
        bound, value = watch.offer(splitting.z, self.moments), equations.program.moment_value(self.moments)
        slack = splitting.outside / splitting.weight
        # How far the moments' slack is from the cones, and the duals from the equations.
        missed = equations.slack(self.moments) - slack
        moment_error = _share(missed, slack)
        sos_error = _share(equations.least_change(equations.residual(splitting.z)), splitting.z)
        self._error = max(moment_error, sos_error)
        gap = abs(value - bound) + equations.unit * abs(float(missed @ splitting.z))
        if gap <= watch.allowed_gap(value) and self._error <= watch.settings.tolerance:
            return watch.converge(splitting.z)
        is_enough = gap <= watch.settings.open_share * (best_value - value) < math.inf
        if self._error < SETTLED_ERROR and (is_enough or bound >= watch.settings.target):
            return Stop.CONVERGED
        is_steady = np.linalg.norm(splitting.move - move) < STEADY * length
        if is_steady and (ray := self._ray(multipliers - splitting.multipliers)):
            self.ray = ray
            return ray.stop
        self._balance(sos_error, moment_error, slack)
        return None

    def _balance(self, sos_error: float, moment_error: float, slack: Floats) -> None:
        """A larger weight favours the moments' feasibility."""
        ratio = max(moment_error, 1e-16) / max(SOS_PRIORITY * sos_error, 1e-16)
        if not 1 / IMBALANCE < ratio < IMBALANCE and self.steps - self._reweighted > WEIGHT_WAIT * self.steps:
            weight = self.splitting.weight * min(max(math.sqrt(ratio), 0.1), 10.0)
            weight = min(max(weight, self._first_weight / WEIGHT_RANGE), self._first_weight * WEIGHT_RANGE)
            self.splitting.restart(self.splitting.z - weight * slack, weight)
            self._reweighted = self.steps

    def _ray(self, moment_change: Floats) -> Answer | None:
        """Without a solution, the iterates drift along a ray of one side."""
        program, splitting = self.equations.program, self.splitting
        duals = splitting.face.project(splitting.move.copy()) * self.equations.dual_scale
        if proves_infeasible(program, duals):
            return Answer(np.full(len(moment_change), math.nan), duals, Stop.INFEASIBLE, self.watch.steps)
        if proves_unbounded(program, moment_change):
            return Answer(moment_change, np.full(len(duals), math.nan), Stop.UNBOUNDED, self.watch.steps)
        return None


def _share(error: Floats, whole: Floats) -> float:
    return float(np.linalg.norm(error)) / (float(np.linalg.norm(whole)) + 1e-3)
