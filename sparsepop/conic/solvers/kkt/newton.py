"""A program's operators at the current scaling, and the refinement of a direction against them."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dasum, daxpy

from ...._core import kernel
from ...._core.conic.python.products import Products
from ....support.arrays import Floats
from ....support.threads import kernel_threads
from ...program import ConicProgram
from ..contract import Settings
from .scaling import JointScaling
from .system import ReducedSystem

# A thread pays for its start and its waiting only with about this many rows to work on.
ROWS_PER_THREAD = 20_000
# The factorization takes two threads at most, so more than this gain nothing.
MOST_THREADS = 8
MAX_REFINEMENTS = 8
# A refinement remembers its earlier rounds as far as they have so many moments in all, and at least the last.
BASIS_ENTRIES = 2**24
# Refinement goes on only while so many rounds leave less than this share of the error.
SLOW_ROUNDS, SLOW_REFINEMENT = 2, 0.5


class Direction(NamedTuple):
    """A change of the moments, and of the duals as they are and scaled. They imply the slack's."""

    moments: Floats
    duals: Floats
    scaled_duals: Floats
    scaled_slack: Floats  # a refinement works here, and leaves it spoiled


class Newton:
    """With A the program's matrix: the products with A, the scaling F, and the factor of A' F'F A.

    Long vectors take half the memory, so they serve twice: from an update of the scaling until `factor`, the
    duals of the first direction hold F'F.
    """

    def __init__(self, program: ConicProgram, settings: Settings) -> None:
        cones, matrix, compiled = program.cones, program.matrix, settings.compiled
        threads = kernel_threads(settings.threads, cones.rows // ROWS_PER_THREAD, MOST_THREADS)
        self.equalities = cones.equalities
        self.system = ReducedSystem(program, compiled, threads)
        self.direction = Direction(np.zeros(program.moment_count), *(np.zeros(cones.rows) for _ in range(3)))
        self.products = kernel(Products, compiled)(matrix, threads)
        self.scaling = JointScaling(cones, compiled, threads, self.direction.duals)

    def factor(self) -> None:
        self.scaling.blocks.metric[: self.equalities] = 0
        self.system.factor(self.scaling.blocks.metric, *(part.metric for part in self.scaling.cones))

    def complete(self, direction: Direction, target: Floats, misses: Floats) -> None:
        """Meet A' duals = target, and take away the equalities' misses, as well as one solve can."""
        moments = np.empty_like(target)
        self.products.transposed(direction.duals, -1.0, target, moments)
        self._add(moments, self.system.solve(moments[None], -misses[None])[0], direction)

    def weigh_error(self, direction: Direction, target: Floats, weights: Floats) -> float:
        """Turn `target` into the error `weights * (A' duals - target)`, and give the sum of its sizes."""
        self.products.transposed(direction.duals, -1.0, target, target)
        target *= weights
        return float(dasum(target))

    def refine(self, direction: Direction, error: Floats, weights: Floats, goal: float) -> None:
        """Bring that error down to the goal, keeping the other equations.

        Close to a solution the factor is only a preconditioner, so this is a minimal residual method (GCR).
        """
        sizes, (moments, multipliers) = [dasum(error)], (np.zeros(len(error)), np.zeros(self.equalities))
        basis: deque[_Solution] = deque(maxlen=max(1, BASIS_ENTRIES // len(error)))
        while sizes[-1] > goal and len(sizes) <= MAX_REFINEMENTS and not _is_slow(sizes):
            new = self._search(error / weights, weights, direction.scaled_slack)
            if not new.orthonormalize(basis):
                break
            basis.append(new)
            share = -float(new.image @ error)
            daxpy(new.image, error, a=share)
            daxpy(new.moments, moments, a=share)
            multipliers += share * new.multipliers
            sizes.append(dasum(error))
        if basis:
            self._add(moments, multipliers, direction)

    def _search(self, error: Floats, weights: Floats, rows: Floats) -> "_Solution":
        """It turns `error` into the moments."""
        (multipliers,), image = (
            self.system.solve(error[None], np.zeros((1, self.equalities))),
            np.empty_like(error),
        )
        self.products.direct(error, 0.0, rows, rows)
        self.scaling.weigh(rows, rows)
        rows[: self.equalities] = -multipliers
        self.products.transposed(rows, 0.0, image, image)
        image *= weights
        return _Solution(error, multipliers, np.negative(image, out=image))

    def _add(self, moments: Floats, multipliers: Floats, direction: Direction) -> None:
        """Add the direction of a solution of the reduced system. Its two scaled parts cancel."""
        rows = direction.scaled_slack
        daxpy(moments, direction.moments)
        self.products.direct(moments, 0.0, rows, rows)
        self.scaling.scale(rows, rows)
        daxpy(rows, direction.scaled_duals, a=-1.0)
        self.scaling.unscale(rows, rows)
        rows[: self.equalities] = -multipliers
        daxpy(rows, direction.duals, a=-1.0)


class _Solution(NamedTuple):
    """Of the reduced system, with what it adds to the weighted error."""

    moments: Floats
    multipliers: Floats
    image: Floats

    def orthonormalize(self, basis: Iterable["_Solution"]) -> bool:
        """By the images. False if nothing is left."""
        moments, multipliers, image = self
        for other in basis:
            overlap = float(other.image @ image)
            daxpy(other.moments, moments, a=-overlap)
            daxpy(other.image, image, a=-overlap)
            multipliers -= overlap * other.multipliers
        if not 0 < (length := math.sqrt(image @ image)) < math.inf:
            return False
        for own in self:
            own /= length
        return True


def _is_slow(sizes: list[float]) -> bool:
    return len(sizes) > SLOW_ROUNDS and sizes[-1] > SLOW_REFINEMENT * sizes[-1 - SLOW_ROUNDS]
