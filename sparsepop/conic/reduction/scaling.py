"""A program rescaled, so that a solver's absolute tolerances and starting point suit it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array

from ...support.arrays import Floats
from ..program import ConicProgram
from ..spectrum import largest


@dataclass(frozen=True, eq=False)
class Scaling:
    """The step that multiplies rows by positive factors, and divides the cost by `cost`."""

    program: ConicProgram
    rows: Floats | float
    cost: float

    @classmethod
    def of(cls, source: ConicProgram, rows: Floats) -> "Scaling":
        """What does not change is shared with the source."""
        matrix, cost = source.matrix, largest(source.cost) or 1.0
        program = replace(
            source,
            cost=source.cost if cost == 1 else source.cost / cost,
            offset=source.offset / cost,
            unit=source.unit * cost,
        )
        pattern = matrix.indices.astype(np.int32, copy=False), matrix.indptr.astype(np.int32, copy=False)
        if (rows == 1).all():
            return cls(replace(program, matrix=csc_array((matrix.data, *pattern), matrix.shape)), 1.0, cost)
        scaled = csc_array((matrix.data * rows[matrix.indices], *pattern), matrix.shape)
        return cls(replace(program, matrix=scaled, constant=source.constant * rows), rows, cost)

    def moments(self, moments: Floats, is_ray: bool) -> Floats:
        return moments

    def duals(self, duals: Floats, is_ray: bool) -> Floats:
        return duals * self.rows * self.cost


def normalized(program: ConicProgram) -> Scaling:
    """The cost, each row, each block and each cone with a largest coefficient near 1."""
    cones, sizes = program.cones, np.zeros(program.cones.rows)
    np.maximum.at(sizes, program.matrix.indices, np.abs(program.matrix.data))
    sizes = np.maximum(sizes, np.abs(program.constant))
    of_blocks = np.maximum.reduceat(sizes, np.append(cones.block_start[:-1], cones.cone_start[:-1]))
    sizes[cones.block_start[0] :] = np.repeat(of_blocks, cones.group_lengths)
    return Scaling.of(program, 1 / _power_of_two(sizes))


def _power_of_two(sizes: Floats) -> Floats:
    """Near each size, a factor that scales without rounding."""
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0))))
