"""Solving the Shor relaxation with cuts, by the method of multipliers on a factor of low rank.

A round descends on the augmented Lagrangian, updates the weights, drops the idle cuts and adds violated ones.
Any weights give a bound: with S the slope of the Lagrangian and y the weights of the diagonal, `<S, X>` is at
least `sum(y) + side * (the least eigenvalue of S - diag(y))`. Thousands of cuts are active at once, which a
method with a Newton system would pay for with their cube.
"""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...._core.search.low_rank import Lagrangian
from ...._core.search.odd_cuts import MOST_MEMBERS, as_rows, grown, triangles
from ....support.arrays import Floats
from .iterate import Iterate
from .program import DiagonalProgram, Rows

# For a cost whose rows have length one. A high penalty moves the weights fast, and leaves them noisy.
PENALTY = 4.0
STEPS = 30
# To settle the weights, the penalty falls by this factor in each of a few rounds without new cuts.
SETTLING, SETTLING_ROUNDS = 0.3, 4
# A descent ends early once its gradient has shrunk by this factor.
REDUCTION = 1e-3
MOST_ROUNDS = 150
# The rounds end when the target is further off than PATIENCE times what the last WINDOW of them moved.
WINDOW, PATIENCE = 4, 4.0
# With no target in sight they go on until they move less than this share of the objective's scale.
STALLED = 1e-3
# New cuts a round, for each variable: those of three members, and attempts at larger ones.
TRIANGLES, SEEDS = 2, 6
LEAST_MISS = 1e-7
# A slack of zero is a saddle, so each round starts it from at least this, less and less.
LEAST_SLACK, SLACK_DECAY = 1e-2, 0.9
# By the number of members: what gives a cut the length one.
CUT_SCALES = np.array([max(k * (k - 1) / 2, 1) ** -0.5 for k in range(MOST_MEMBERS + 1)])


class Dual(NamedTuple):
    """Weights, and the bound that they give."""

    iterate: Iterate
    gram: Floats  # S - diag(diagonal), which is PSD
    diagonal: Floats
    bound: float


class Round(NamedTuple):
    iterate: Iterate
    moments: Floats
    slope: Floats
    diagonal: Floats


@dataclass
class Solver:
    program: DiagonalProgram
    random: np.random.Generator
    seconds: float = 0.0  # estimated from sizes, so that it is the same in every run

    def solve(self, iterate: Iterate, target: float, deadline: float) -> tuple[Dual, Round]:
        """The best weights, and the last round. Stops at the target, or once that is out of reach."""
        estimates: list[float] = []
        best, next_attempt = None, 0
        for number in range(MOST_ROUNDS):
            last = self.round(self.unstuck(iterate, number), PENALTY)
            last = last._replace(iterate=last.iterate.without_idle_cuts())
            estimates.append(self.value(last.diagonal))
            if estimates[-1] >= target and number >= next_attempt:
                best, next_attempt = _better(best, self.settled(last, target)), number + WINDOW + number // 4
                if best.bound >= target:
                    return best, last
            if self.is_hopeless(estimates, target) or time.monotonic() > deadline:
                break
            iterate = self.separated(last)
        return _better(best, self.settled(last, target)), last

    def value(self, diagonal: Floats) -> float:
        return float(self.program.unit * diagonal.sum() + self.program.offsets.sum())

    def is_hopeless(self, estimates: list[float], target: float) -> bool:
        if len(estimates) <= WINDOW:
            return False
        recent = estimates[-WINDOW - 1 :]
        moved = max(recent) - min(recent)
        if target == math.inf:
            return moved <= STALLED * self.program.unit * self.program.side
        return target - estimates[-1] > PATIENCE * moved

    def unstuck(self, iterate: Iterate, number: int) -> Iterate:
        points, inside = iterate.points.copy(), ~self.program.at_ends
        points[inside, -1] = np.maximum(np.abs(points[inside, -1]), LEAST_SLACK * SLACK_DECAY**number)
        return iterate._replace(points=points)

    def round(self, iterate: Iterate, penalty: float) -> Round:
        program, points = self.program, iterate.points.copy()
        rows = Rows.stack([program.rows, Rows(*as_rows(iterate.cuts, program.side, CUT_SCALES))])
        weights = np.append(iterate.row_weights, iterate.cut_weights)
        lagrangian = Lagrangian(program.cost, *rows, program.equalities, weights, penalty, points.shape[1])
        moments, weights, slope, evaluations = lagrangian.descend(points, STEPS, REDUCTION)
        self.seconds += 3e-4 + evaluations * 1e-9 * (
            points.size * (15 + program.side / 4) + 2 * len(rows.places)
        )
        diagonal = (slope * moments).sum(axis=1)
        diagonal = np.where(program.at_ends, diagonal, np.minimum(diagonal, 0.0))
        count = len(iterate.row_weights)
        return Round(
            Iterate(points, weights[:count], iterate.cuts, weights[count:]), moments, slope, diagonal
        )

    def separated(self, last: Round) -> Iterate:
        side, active = self.program.side, last.iterate.cuts
        cuts = triangles(last.moments, LEAST_MISS, TRIANGLES * side)[0]
        seeds = active if len(active) else triangles(last.moments, -math.inf, side)[0]
        if len(seeds):
            larger, misses = grown(last.moments, seeds[self.random.integers(len(seeds), size=SEEDS * side)])
            cuts = np.vstack([cuts, larger[misses > LEAST_MISS]])
        self.seconds += 2e-4 + 1e-9 * side**2 * (side / 2 + 30 * SEEDS)
        return last.iterate.with_cuts(cuts, np.zeros(len(cuts)))

    def settled(self, last: Round, target: float) -> Dual:
        best, penalty = self.dual(last), PENALTY
        for _ in range(SETTLING_ROUNDS):
            if best.bound >= target:
                break
            penalty *= SETTLING
            last = self.round(last.iterate, penalty)
            best = _better(best, self.dual(last))
        return best

    def dual(self, last: Round) -> Dual:
        gram = last.slope - np.diag(last.diagonal)
        least = min(float(lapack.dsyevr(gram, compute_v=0, range="I", il=1, iu=1)[0][0]), 0.0)
        self.seconds += 5e-5 + 4e-10 * len(gram) ** 3
        diagonal = last.diagonal + least
        return Dual(last.iterate, last.slope - np.diag(diagonal), diagonal, self.value(diagonal))


def _better(known: Dual | None, new: Dual) -> Dual:
    return new if known is None or new.bound > known.bound else known
