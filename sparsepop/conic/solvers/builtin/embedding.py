"""A point of the homogeneous self-dual embedding, and Newton steps from it.

With A, b and c the program's matrix, constant and cost, the embedding asks for s and z in the cones and
tau, kappa >= 0 with

    A y + b tau = s,    A' z = c tau,    c'y + b'z + kappa = 0.

Any multiple of a point is as good, so tau is kept at 1. Let r and d be the residuals of the first two
equations, W = F'F the scaling, theta the change of tau and eta the share of the residuals to remove. Then

    dy = theta y + u,    ds = theta s + x,    dz = -(1 + theta) z + F' (t - F x F') F,

where x = A u + (eta + theta) r and t is the corrector's term. Splitting off the multiples of the point keeps
W b W, which grows without bound and cancels, out of the equations for u and theta.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy

from ....support.arrays import reduce_runs
from ...program import ConicProgram
from ..contract import Settings
from ..kkt.newton import Direction, Newton
from ..monitor import Iterate

# A direction may add this share to the dual residual that its step leaves, or to the gap that is allowed.
REFINEMENT_GOAL = 0.1
# Rounding can put the end of a step outside the cones. It is then halved, this many times at most.
RETREATS = 3
# A centrality corrector aims at a step of this multiple of the length, plus the increase.
AIM_FACTOR, AIM_INCREASE = 1.5, 0.2
# Larger duals at the start cost more steps than they save.
LARGEST_FIRST_DUALS = 100.0


class Step(NamedTuple):
    """The direction holds u, x and dz + (1 + theta) z."""

    direction: Direction
    theta: float
    kappa: float


class Embedding:
    def __init__(self, program: ConicProgram, settings: Settings) -> None:
        cones = program.cones
        self.program, self.newton = program, Newton(program, settings)
        self.products, self.scaling = self.newton.products, self.newton.scaling
        self.equalities = cones.equalities
        self.degree = cones.nonnegatives + int(cones.sides.sum()) + len(cones.lengths) + 1
        y, d = np.zeros((2, program.moment_count))
        s, z, r = np.zeros((3, cones.rows))
        s[cones.equalities : cones.block_start[0]] = s[cones.diagonal_rows] = s[cones.cone_start[:-1]] = 1.0
        self.kappa = _first_dual_size(program)
        np.multiply(s, self.kappa, out=z)
        self.iterate = Iterate(y, s, z, r, d)
        self._direction = Direction.zeros(program)
        self.scaling.update(s, z)
        self._set_residuals()

    def _set_residuals(self) -> None:
        y, s, z, r, d = self.iterate
        self.products.direct(y, 1.0, self.program.constant, r)
        r -= s
        self.products.transposed(z, -1.0, self.program.cost, d)

    def linearize(self) -> None:
        """Factor the Newton system, and solve it for the predictor and for a change of tau."""
        _, s, z, r, d = self.iterate
        cost, weighted = self.program.cost, self._direction.duals
        self.newton.factor()
        self.scaling.weigh(r, weighted)
        affine, tau = sides = np.empty((2, len(cost)))
        self.products.transposed(weighted, 1.0, cost, affine)  # c + A'WrW
        self._coupling = affine - cost + d
        np.negative(affine, out=affine)
        np.subtract(affine, cost + d, out=tau)
        self._u, self._v = self.newton.system.solve(sides, -r[None, : self.equalities].repeat(2, 0))
        gap, zr = float(s @ z), float(z @ r)
        self.mu = (gap + self.kappa) / self.degree
        self._zp, self._rv = gap + zr, zr + float(r @ weighted)
        self._tau_pivot = self.kappa + self._zp + self._rv + self._price(self._u[1], self._v[1])

    def _price(self, u: np.ndarray, v: np.ndarray) -> float:
        """What a solution of the reduced system adds to the embedding's third equation."""
        return float(self._coupling @ u - v @ self.iterate.slack_residual[: self.equalities])

    def _step(self, u: np.ndarray, v: np.ndarray, eta: float, kappa_term: float, pull: float) -> Step:
        """Add the change of tau that meets the third equation. `pull` is (s + r) @ F'tF."""
        direction, base = self._direction, self.kappa + self._zp
        theta = (kappa_term + pull - (1 - eta) * base - eta * self._rv - self._price(u, v)) / self._tau_pivot
        np.multiply(self._u[1], theta, out=direction.moments)
        daxpy(u, direction.moments)
        self.products.direct(direction.moments, eta + theta, self.iterate.slack_residual, direction.slack)
        self.scaling.scale(direction.slack, direction.scaled_slack)
        self._multipliers = v + theta * self._v[1]
        return Step(direction, theta, kappa_term - (1 + theta) * self.kappa)

    def predictor(self) -> Step:
        """Only its scaled parts are complete."""
        step = self._step(self._u[0], self._v[0], 1.0, 0.0, 0.0)
        np.negative(step.direction.scaled_slack, out=step.direction.scaled_duals)
        return step

    def corrector(self, affine: Step, centering: float) -> Step:
        """Mehrotra's step towards `centering * mu`. It overwrites the predictor."""
        mu, old, theta = centering * self.mu, affine.direction, affine.theta
        self.scaling.corrector(old.scaled_slack, theta, old.scaled_duals, -1 - theta, mu, old.scaled_duals)
        self._kappa_term = mu - theta * affine.kappa
        return self._step_for(centering)

    def recentred(self, step: Step, centering: float, length: float) -> tuple[Step, float]:
        """Gondzio's corrector, which aims at a longer step, if it gives one. Also the step's length."""
        aim, old = min(1.0, AIM_FACTOR * length + AIM_INCREASE), step.direction
        kept, mu = (old, self._multipliers), (1 - aim * (1 - centering)) * self.mu
        self._direction = Direction(*map(np.empty_like, old))
        term = np.add(old.scaled_slack, old.scaled_duals, out=self._direction.scaled_duals)
        self.scaling.recentre(
            aim * old.scaled_slack, 1 + aim * step.theta,
            aim * old.scaled_duals, 1 - aim * (1 + step.theta), mu, term,
        )  # fmt: skip
        new = self._step_for(centering)
        if (longer := self.longest_step(new, 1.0)) > length:
            return new, longer
        self._direction, self._multipliers = kept
        return step, length

    def _step_for(self, centering: float) -> Step:
        """For the term t that stands in the direction's scaled duals. Only its scaled parts are complete."""
        _, s, _, r, d = self.iterate
        eta, term, pulled = 1 - centering, self._direction.scaled_duals, self._direction.duals
        self.scaling.unscale(term, pulled)
        side = (2 * eta - 1) * d
        daxpy(self._coupling, side, a=-eta)
        side -= self.program.cost
        self.products.transposed(pulled, 1.0, side, side)
        (u,), (v,) = self.newton.system.solve(side[None], -eta * r[None, : self.equalities])
        step = self._step(u, v, eta, self._kappa_term, float(pulled @ s + pulled @ r))
        term -= step.direction.scaled_slack
        return step

    def complete(self, step: Step, centering: float, allowed_gap: float) -> None:
        """Give the step its duals, and refine it."""
        y, _, _, _, d = self.iterate
        del self._u, self._coupling  # the refinement needs their memory
        new, weights = step.direction, np.abs(y) + 1
        self.scaling.unscale(new.scaled_duals, new.duals)
        new.duals[: self.equalities] = self._multipliers
        goal = REFINEMENT_GOAL * max(max(centering, 0.03) * float(weights @ np.abs(d)), allowed_gap)
        target = (1 + 2 * step.theta) * self.program.cost + (centering + step.theta) * d
        self.newton.refine(new, target, weights, goal)

    def longest_step(self, step: Step, limit: float) -> float:
        for rate in (step.theta, step.kappa / self.kappa):
            if rate * limit < -1:
                limit = -1 / rate
        limit = self.scaling.longest_step(step.direction.scaled_slack, step.theta, limit)
        return self.scaling.longest_step(step.direction.scaled_duals, -1 - step.theta, limit)

    def advance(self, step: Step, length: float) -> bool:
        """Take the step, and divide by the new tau. False if it cannot stay inside the cones."""
        y, s, z, r, d = self.iterate
        direction = step.direction
        slack, duals = direction.scaled_slack, direction.scaled_duals  # which have served their purpose
        direction.slack[: self.equalities] = 0
        for _ in range(RETREATS):
            tau = 1 + length * step.theta
            np.multiply(direction.slack, length / tau, out=slack)
            slack += s
            np.multiply(direction.duals, length / tau, out=duals)
            daxpy(z, duals, a=(1 - length * (1 + step.theta)) / tau)
            if self.scaling.update(slack, duals):
                daxpy(direction.moments, y, a=length / tau)
                self.kappa = (self.kappa + length * step.kappa) / tau
                self.iterate = Iterate(y, slack, duals, r, d)
                self._direction = direction._replace(scaled_slack=s, scaled_duals=z)
                self._set_residuals()
                return True
            length /= 2
        return False


def _first_dual_size(program: ConicProgram) -> float:
    """The mean multiplier that an equality needs to balance the cost of one of its moments.

    From duals that are much smaller than the solution's, the central path bends and the steps are short.
    """
    if not (count := program.cones.equalities):
        return 1.0
    matrix = program.matrix[:, np.flatnonzero(program.cost)]
    sizes = reduce_runs(np.maximum, np.abs(matrix.data) * (matrix.indices < count), matrix.indptr, 0.0)
    needed = np.abs(program.cost[program.cost != 0])[sizes > 0] / sizes[sizes > 0]
    return float(np.clip(needed.mean(), 1.0, LARGEST_FIRST_DUALS)) if len(needed) else 1.0
