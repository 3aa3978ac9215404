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

from ....support.arrays import Floats, reduce_runs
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

_NONE = np.empty(0)


class Step(NamedTuple):
    """The direction holds u, and dz + (1 + theta) z."""

    direction: Direction
    theta: float
    kappa: float
    eta: float


class Embedding:
    def __init__(self, program: ConicProgram, settings: Settings) -> None:
        cones = program.cones
        self.program, self.newton = program, Newton(program, settings)
        self.products, self.scaling = self.newton.products, self.newton.scaling
        self.equalities = cones.equalities
        self.degree = cones.nonnegatives + int(cones.sides.sum()) + len(cones.lengths) + 1
        y, d = np.zeros(program.moment_count), np.zeros(program.moment_count)
        s, z, r = (np.zeros(cones.rows) for _ in range(3))
        s[cones.equalities : cones.block_start[0]] = s[cones.diagonal_rows] = s[cones.cone_start[:-1]] = 1.0
        self.kappa = _first_dual_size(program)
        np.multiply(s, self.kappa, out=z)
        self.iterate = self._with_residuals(y, s, z, r, d)
        # For the predictor and for a change of tau: the right-hand sides, and then their solutions.
        self._sides, self._coupling = np.empty((2, len(y))), np.empty_like(y)
        self._direction = self.newton.direction = self.newton.direction._replace(moments=self._sides[0])
        self.scaling.update(s, z)

    def _with_residuals(self, y: Floats, s: Floats, z: Floats, r: Floats, d: Floats) -> Iterate:
        self.products.direct(y, 1.0, self.program.constant, r)
        r -= s
        self.products.transposed(z, -1.0, self.program.cost, d)
        return Iterate(y, s, z, r, d)

    def linearize(self) -> None:
        """Factor the Newton system, and solve it for the predictor and for a change of tau."""
        _, s, z, r, d = self.iterate
        cost, weighted = self.program.cost, self._direction.duals
        self.newton.factor()
        self.scaling.weigh(r, weighted)
        affine, tau = self._sides
        self.products.transposed(weighted, 1.0, cost, affine)  # c + A'WrW
        daxpy(d, np.subtract(affine, cost, out=self._coupling))
        np.negative(affine, out=affine)
        daxpy(d, np.subtract(affine, cost, out=tau), a=-1.0)
        self._v = self.newton.system.solve(self._sides, -r[None, : self.equalities].repeat(2, 0))
        gap, zr = float(s @ z), float(z @ r)
        self.mu = (gap + self.kappa) / self.degree
        self._zp, self._rv = gap + zr, zr + float(r @ weighted)
        self._tau_pivot = self.kappa + self._zp + self._rv + self._price(tau, self._v[1])

    def _price(self, u: Floats, v: Floats) -> float:
        """What a solution of the reduced system adds to the embedding's third equation."""
        return float(self._coupling @ u - v @ self.iterate.slack_residual[: self.equalities])

    def _step(self, v: Floats, eta: float, kappa_term: float, pull: float) -> Step:
        """Add the change of tau that meets the third equation to the direction's moments.

        `pull` is (s + r) @ F'tF.
        """
        direction, base = self._direction, self.kappa + self._zp
        price = self._price(direction.moments, v)
        theta = (kappa_term + pull - (1 - eta) * base - eta * self._rv - price) / self._tau_pivot
        daxpy(self._sides[1], direction.moments, a=theta)
        self._multipliers = v + theta * self._v[1]
        self._set_scaled_slack(step := Step(direction, theta, kappa_term - (1 + theta) * self.kappa, eta))
        return step

    def _set_scaled_slack(self, step: Step) -> None:
        x = step.direction.scaled_slack
        self.products.direct(step.direction.moments, step.eta + step.theta, self.iterate.slack_residual, x)
        self._misses = x[: self.equalities].copy()
        self.scaling.scale(x, x)

    def predictor(self) -> Step:
        """Only its scaled parts are complete."""
        step = self._step(self._v[0], 1.0, 0.0, 0.0)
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
        kept, mu = (old, self._multipliers, self._misses), (1 - aim * (1 - centering)) * self.mu
        self._direction = Direction(np.empty_like(old.moments), old.duals, *map(np.empty_like, old[2:]))
        term = np.add(old.scaled_slack, old.scaled_duals, out=self._direction.scaled_duals)
        self.scaling.recentre(
            aim * old.scaled_slack, 1 + aim * step.theta,
            aim * old.scaled_duals, 1 - aim * (1 + step.theta), mu, term,
        )  # fmt: skip
        new = self._step_for(centering)
        if (longer := self.longest_step(new, 1.0)) > length:
            return new, longer
        self._direction, self._multipliers, self._misses = kept
        return step, length

    def _step_for(self, centering: float) -> Step:
        """For the term t that stands in the direction's scaled duals. Only its scaled parts are complete."""
        _, s, _, r, d = self.iterate
        eta, term, pulled = 1 - centering, self._direction.scaled_duals, self._direction.duals
        self.scaling.unscale(term, pulled)
        side = np.multiply(d, 2 * eta - 1, out=self._direction.moments)
        daxpy(self._coupling, side, a=-eta)
        side -= self.program.cost
        self.products.transposed(pulled, 1.0, side, side)
        (v,) = self.newton.system.solve(side[None], -eta * r[None, : self.equalities])
        step = self._step(v, eta, self._kappa_term, float(pulled @ s + pulled @ r))
        term -= step.direction.scaled_slack
        return step

    def complete(self, step: Step, centering: float, allowed_gap: float) -> None:
        """Give the step its duals, and refine it."""
        y, d = self.iterate.moments, self.iterate.dual_residual
        new, weights, target = step.direction, self._sides[1], self._coupling  # these have served
        np.abs(y, out=weights)
        weights += 1
        self.scaling.unscale(new.scaled_duals, new.duals)
        new.duals[: self.equalities] = self._multipliers
        goal = REFINEMENT_GOAL * max(
            max(centering, 0.03) * float(weights @ np.abs(d, out=target)), allowed_gap
        )
        daxpy(d, np.multiply(self.program.cost, 1 + 2 * step.theta, out=target), a=centering + step.theta)
        if self.equalities:
            self.newton.complete(new, target, self._misses)
        if is_rough := self.newton.weigh_error(new, target, weights) > goal:
            self.iterate, d = self.iterate._replace(slack_residual=_NONE, dual_residual=_NONE), _NONE
            self.newton.refine(new, target, weights, goal)  # with the residuals' memory
            self.iterate = self._with_residuals(*self.iterate[:3], np.empty_like(new.duals), np.empty_like(y))
        if is_rough or self.equalities:
            self._set_scaled_slack(step)

    def longest_step(self, step: Step, limit: float) -> float:
        for rate in (step.theta, step.kappa / self.kappa):
            if rate * limit < -1:
                limit = -1 / rate
        limit = self.scaling.longest_step(step.direction.scaled_slack, step.theta, limit)
        return self.scaling.longest_step(step.direction.scaled_duals, -1 - step.theta, limit)

    def advance(self, step: Step, length: float) -> bool:
        """Take the step, and divide by the new tau. False if it cannot stay inside the cones."""
        y, s, z, r, d = self.iterate
        direction, tau = step.direction, 1 + length * step.theta
        slack, duals = direction.scaled_slack, direction.scaled_duals  # which have served their purpose
        change = np.multiply(direction.moments, length / tau, out=direction.moments)
        self.products.direct(change, length / tau * (step.eta + step.theta), r, slack)
        slack[: self.equalities] = 0
        daxpy(s, slack)
        np.multiply(direction.duals, length / tau, out=duals)
        daxpy(z, duals, a=(1 - length * (1 + step.theta)) / tau)
        kappa = (self.kappa + length * step.kappa) / tau
        for _ in range(RETREATS):
            if self.scaling.update(slack, duals):
                moments, self._coupling = np.add(y, change, out=self._coupling), y
                self.iterate, self.kappa = self._with_residuals(moments, slack, duals, r, d), kappa
                self._direction = self.newton.direction = Direction(self._sides[0], direction.duals, z, s)
                return True
            # Halfway, with the new tau.
            share, tau = tau / (1 + tau), (1 + tau) / 2
            for new, old in ((slack, s), (duals, z), (change, 0.0)):
                new[:] = share * new + (1 - share) * old
            kappa = share * kappa + (1 - share) * self.kappa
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
