"""The conic program: the only thing that a solver sees."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from ..support.arrays import Floats, Ints, offsets, triangle


@dataclass(frozen=True, eq=False)
class Cones:
    """The rows of a program, in order: equalities, nonnegative rows, PSD blocks, then second-order cones.

    A block takes the rows of its lower triangle: entry (i, j), j <= i, is its row i * (i + 1) / 2 + j.
    Entries are stored as they are, with no factor of sqrt(2), on both sides of the program.

    A second-order cone t >= |v| takes a row for t and then those of v. A relaxation states it as an arrow
    matrix, which every solver takes. The reduction's last step makes it a cone for a solver that has those.
    """

    equalities: int
    nonnegatives: int
    sides: Ints  # int64, each at least 2
    lengths: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # of the second-order cones

    @cached_property
    def block_start(self) -> Ints:
        """The first row of each block, and the end of the last."""
        return self.equalities + self.nonnegatives + offsets(triangle(self.sides))

    @cached_property
    def cone_start(self) -> Ints:
        """The first row of each second-order cone, and the number of rows."""
        return self.block_start[-1] + offsets(self.lengths)

    @property
    def rows(self) -> int:
        return int(self.cone_start[-1])

    @property
    def group_lengths(self) -> Ints:
        """The number of rows of each block, and then of each second-order cone."""
        return np.append(triangle(self.sides), self.lengths)

    @cached_property
    def diagonal_rows(self) -> Ints:
        """The rows of the blocks' diagonal entries, block by block."""
        start = offsets(self.sides)
        # Diagonal entry i lies i + 1 rows after the one before, which for i = 0 ends the block before.
        steps = np.arange(1, start[-1] + 1) - np.repeat(start[:-1], self.sides)
        return np.cumsum(steps) + (self.block_start[0] - 1)

    @property
    def weights(self) -> Floats:
        """The inner product of s and z is `s @ (weights * z)`: an entry off a diagonal counts twice."""
        weights = np.full(self.rows, 2.0)
        weights[: self.block_start[0]] = weights[self.block_start[-1] :] = 1.0
        weights[self.diagonal_rows] = 1.0
        return weights

    def blocks_by_side(self, among: Ints | None = None) -> Iterator[tuple[Ints, Ints]]:
        """For each side, the blocks that have it and their rows as an array (block, side, side).

        `vector[rows]` is then a stack of symmetric matrices.
        """
        among = np.arange(len(self.sides)) if among is None else among
        for side in np.unique(self.sides[among]):
            blocks = among[self.sides[among] == side]
            i, j = np.indices((side, side))
            yield blocks, self.block_start[blocks, None, None] + triangle(np.maximum(i, j)) + np.minimum(i, j)


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """Minimize `cost @ y + offset` over the moments y such that `constant + matrix @ y` lies in the cones.

    Its dual is the SOS side: maximize `offset - constant @ (weights * z)` over z in the cones, free on the
    equalities, such that `matrix.T @ (weights * z) == cost`. The blocks of z are the Gram matrices.
    An objective value times `unit` is in the user's units.
    """

    cost: Floats
    offset: float
    matrix: csc_array  # one column a moment; int32 indices, sorted
    constant: Floats
    cones: Cones
    unit: float = 1.0

    @property
    def moment_count(self) -> int:
        return len(self.cost)

    def slack(self, moments: Floats) -> Floats:
        return self.constant + self.matrix @ moments

    def moment_value(self, moments: Floats) -> float:
        return self.unit * float(self.cost @ moments + self.offset)

    def sos_value(self, duals: Floats) -> float:
        return self.unit * float(self.offset - self.constant @ (self.cones.weights * duals))

    def sos_residual(self, duals: Floats) -> Floats:
        """What the SOS side leaves of the objective's coefficients."""
        return self.cost - self.matrix.T @ (self.cones.weights * duals)
