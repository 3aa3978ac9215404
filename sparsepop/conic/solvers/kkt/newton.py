"""A program's operators at the current scaling, and the refinement of a direction against them."""

import math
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
# Refinement goes on only while so many rounds leave less than this share of the error.
SLOW_ROUNDS, SLOW_REFINEMENT = 2, 0.5


class Direction(NamedTuple):
    """A change of the moments, with the changes of slack and duals, both as they are and scaled."""

    moments: Floats
    slack: Floats
    duals: Floats
    scaled_slack: Floats
    scaled_duals: Floats

    @classmethod
    def zeros(cls, program: ConicProgram) -> "Direction":
        return cls(np.zeros(program.moment_count), *np.zeros((4, program.cones.rows)))


class Newton:
    """With A the program's matrix: the products with A, the scaling F, and the factor of A' F'F A."""

    def __init__(self, program: ConicProgram, settings: Settings) -> None:
        cones, matrix, compiled = program.cones, program.matrix, settings.compiled
        threads = kernel_threads(settings.threads, cones.rows // ROWS_PER_THREAD, MOST_THREADS)
        self.equalities = cones.equalities
        self.products = kernel(Products, compiled)(matrix, threads)
        self.scaling = JointScaling(cones, compiled, threads)
        self.system = ReducedSystem(program, compiled, threads)
        self._rows = np.zeros(cones.rows)
        self._error = np.zeros(program.moment_count)

    def factor(self) -> None:
        self.system.factor(self.scaling.blocks.metric, *(part.metric for part in self.scaling.cones))

    def complete(self, direction: Direction, target: Floats) -> None:
        """Meet A' duals = target, with no slack on the equalities, as well as one solve can."""
        self.products.transposed(direction.duals, -1.0, target, self._error)
        self._add(self.system.solve_one(self._error, -direction.slack[: self.equalities]), direction)

    def refine(self, direction: Direction, target: Floats, weights: Floats, goal: float) -> None:
        """Bring `weights @ abs(A' duals - target)` down to the goal, keeping the other equations.

        Close to a solution the factor is only a preconditioner, so this is a minimal residual method (GCR).
        """
        if self.equalities:
            self.complete(direction, target)
        error = self._error
        self.products.transposed(direction.duals, -1.0, target, error)
        error *= weights
        sizes = [dasum(error)]
        basis: list[tuple[Floats, Floats]] = []  # solutions, and their orthonormal weighted images
        total = np.zeros(len(error) + self.equalities)
        while sizes[-1] > goal and len(basis) < MAX_REFINEMENTS and not _is_slow(sizes):
            solution, image = self._search(error / weights, weights)
            for other, other_image in basis:
                overlap = float(other_image @ image)
                daxpy(other, solution, a=-overlap)
                daxpy(other_image, image, a=-overlap)
            length = math.sqrt(image @ image)
            if not 0 < length < math.inf:
                break
            solution /= length
            image /= length
            basis.append((solution, image))
            share = -float(image @ error)
            daxpy(solution, total, a=share)
            daxpy(image, error, a=share)
            sizes.append(dasum(error))
        if basis:
            self._add(total, direction)

    def _search(self, error: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """A solution of the reduced system, and what it adds to the weighted error."""
        solution, image = self.system.solve_one(error, np.zeros(self.equalities)), np.empty_like(error)
        rows = self._rows
        self.products.direct(solution[: len(error)], 0.0, rows, rows)
        self.scaling.weigh(rows, rows)
        rows[: self.equalities] = -solution[len(error) :]
        self.products.transposed(rows, 0.0, image, image)
        image *= weights
        return solution, np.negative(image, out=image)

    def _add(self, solution: Floats, direction: Direction) -> None:
        """Add the direction of a solution of the reduced system. Its two scaled parts cancel."""
        rows, count = self._rows, len(direction.moments)
        daxpy(solution[:count], direction.moments)
        self.products.direct(solution[:count], 0.0, rows, rows)
        daxpy(rows, direction.slack)
        self.scaling.scale(rows, rows)
        daxpy(rows, direction.scaled_slack)
        daxpy(rows, direction.scaled_duals, a=-1.0)
        self.scaling.unscale(rows, rows)
        rows[: self.equalities] = -solution[count:]
        daxpy(rows, direction.duals, a=-1.0)


def _is_slow(sizes: list[float]) -> bool:
    return len(sizes) > SLOW_ROUNDS and sizes[-1] > SLOW_REFINEMENT * sizes[-1 - SLOW_ROUNDS]
