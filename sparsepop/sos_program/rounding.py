"""From a floating-point solution to rationals that meet every equation exactly (Peyrl and Parrilo)."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq
from scipy.sparse import diags_array, eye_array

from ..conic.spectrum import largest
from ..support.arrays import Floats
from .echelon import CONSTANT, Row, solution
from .polynomials import ZERO
from .scaling import power_of_two, solver_of
from .system import Rationals, System, rationals

# With a unit diagonal and this least eigenvalue for each row, a block is definite whatever the rounding.
DEFINITE = 2e-15
# Entries are rounded to this share of their size.
GRID = 2.0**-52
# Keeps dependent equations solvable. The refinements remove its effect on the others.
DAMPING, REFINEMENTS = 1e-14, 4
# Equations that leave more than this contradict each other.
CONSISTENT = 1e-11
# A pivot is at least this share of the largest entry of its equation.
PIVOT_SHARE = 0.01
# A block of side 1 can take a far larger change beside its size than an entry of a nearly singular matrix.
SCALAR_ROOM = 1e10


class Solution(NamedTuple):
    system: System
    point: Rationals

    @property
    def value(self) -> float:
        return self.system.value(self.point)


class Projection:
    """Onto a system's equations. Each column moves in proportion to its size."""

    def __init__(self, system: System, line_sizes: Floats) -> None:
        self.system, self.sizes = system, system.column_scales(power_of_two(line_sizes))
        matrix = system.matrix @ diags_array(self.sizes)
        self.rhs = system.rhs.astype(float)
        lengths = np.hypot(np.sqrt((matrix * matrix).sum(axis=1)), self.rhs)
        self.factors = 1 / np.where(lengths > 0, lengths, 1.0)
        self.matrix = diags_array(self.factors) @ matrix

    @cached_property
    def _solve(self) -> Callable[[Floats], Floats]:
        return solver_of(self.matrix @ self.matrix.T + DAMPING * eye_array(len(self.rhs)))

    def __call__(self, point: Floats) -> Floats | None:
        """None if the equations have no solution."""
        for _ in range(REFINEMENTS):
            if (residual := self.factors * (self.rhs - self.system.matrix @ point)).any():
                point = point + self.sizes * (self.matrix.T @ self._solve(residual))
        return point if largest(residual) <= CONSISTENT * max(1.0, largest(point / self.sizes)) else None


def rounded(system: System, point: Floats, scales: Floats, deadline: float) -> Solution | None:
    """An exact solution with definite blocks next to the point, if there is one. `scales` are the lines'."""
    diagonal = point[system.cones.diagonal_rows]
    if not (diagonal > 0).all():
        return None
    free = np.maximum(np.abs(point[: system.free]), scales[: system.free])
    projection = Projection(system, np.append(free, np.sqrt(diagonal)))
    if (near := projection(point)) is None or not is_definite(system, near):
        return None
    grid = GRID * projection.sizes
    exact = rationals(map(mpq, (np.round(near / grid) * grid).tolist()))
    room = projection.sizes.copy()
    room[system.cones.block_start[:-1][system.sides == 1]] *= SCALAR_ROOM
    if (changes := _correction(system, exact, room.tolist(), deadline)) is None:
        return None
    exact[list(changes)] += rationals(changes.values())
    return Solution(system, exact) if is_definite(system, exact.astype(float)) else None


def is_definite(system: System, point: Floats) -> bool:
    if not (point[system.cones.diagonal_rows] > 0).all():
        return False
    for _, columns in system.stacks:
        blocks = point[columns]
        roots = np.sqrt(np.diagonal(blocks, axis1=1, axis2=2))
        least = np.linalg.eigvalsh(blocks / (roots[:, :, None] * roots[:, None, :]))[:, 0]
        if not least.min() > DEFINITE * columns.shape[1]:
            return False
    return True


def _correction(system: System, point: Rationals, sizes: list[float], deadline: float) -> Row | None:
    """Changes of a few columns that remove what rounding left. Most equations have a column to themselves."""
    rows, uses = system.rows(), Counter(system.columns.tolist())

    def choose(row: Row) -> int | None:
        weights = {key: abs(float(value)) * sizes[key] for key, value in row.items() if key != CONSTANT}
        least = PIVOT_SHARE * max(weights.values(), default=0.0)
        return min(weights, key=lambda key: (weights[key] < least, uses[key], -weights[key]), default=None)

    for row, constant in zip(rows, system.rhs):
        if residual := sum([value * point[column] for column, value in row.items()], ZERO) - constant:
            row[CONSTANT] = residual
    rows.sort(key=lambda row: (uses[choose(row)] > 1, len(row)))
    try:
        return solution(rows, choose, deadline)
    except TimeoutError:
        return None
