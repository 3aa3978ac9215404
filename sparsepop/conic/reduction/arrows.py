"""Arrow matrices as second-order cones: [[t, v'], [v, t I]] is PSD just if t >= |v|."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from ...support.arrays import Floats, Ints, triangle
from ..program import ConicProgram
from .selection import Selection


class _Stack(NamedTuple):
    """Arrows of one side, each with its corner first."""

    blocks: Ints
    rows: Ints  # (block, side, side)


@dataclass(frozen=True, eq=False)
class Arrows:
    """The step that keeps the first column of each arrow, as a cone."""

    selection: Selection
    stacks: list[_Stack]

    @property
    def program(self) -> ConicProgram:
        return self.selection.program

    def moments(self, moments: Floats, is_ray: bool) -> Floats:
        return moments

    def duals(self, duals: Floats, is_ray: bool) -> Floats:
        lifted = self.selection.duals(duals, is_ray)
        for _, rows in self.stacks:
            lifted[rows] = _grams(lifted[rows[:, 0, 0]], 2 * lifted[rows[:, 1:, 0]])
        return lifted


def arrow_root(head: Floats, tail: Floats) -> Floats:
    """For each point of the cone, an r such that r' M r is its product with any arrow M's first column."""
    length = np.linalg.norm(tail, axis=1)
    first = np.sqrt((head + np.sqrt(np.maximum((head - length) * (head + length), 0.0))) / 2)
    return np.column_stack([first, tail / np.where(first > 0, 2 * first, 1.0)[:, None]])


def _grams(head: Floats, tail: Floats) -> Floats:
    """With the trace `head`, and half of `tail` below the corner. They are inside if the cone's point is."""
    length, side = np.linalg.norm(tail, axis=1), tail.shape[1] + 1
    root = arrow_root(length, tail)
    return root[:, :, None] * root[:, None, :] + ((head - length) / side)[:, None, None] * np.eye(side)


def with_cones(program: ConicProgram) -> Arrows | None:
    """None if no block is an arrow."""
    if not (stacks := _arrows(program)):
        return None
    cones, is_left = program.cones, np.ones(len(program.cones.sides), dtype=bool)
    is_left[np.concatenate([blocks for blocks, _ in stacks])] = False
    left = np.append(np.ones(cones.block_start[0], dtype=bool), np.repeat(is_left, triangle(cones.sides)))
    rows = np.concatenate([np.flatnonzero(left), *(rows[:, :, 0].ravel() for _, rows in stacks)])
    lengths = np.concatenate([cones.sides[blocks] for blocks, _ in stacks])
    new = replace(cones, sides=cones.sides[is_left], lengths=lengths)
    return Arrows(Selection.of(program, rows, new), stacks)


def _arrows(program: ConicProgram) -> list[_Stack]:
    cones, constant, start = program.cones, program.constant, program.cones.block_start
    # This rules out every moment matrix without a look at the coefficients.
    suspects = np.flatnonzero((cones.sides > 2) & (constant[start[:-1]] == constant[start[1:] - 1]))
    is_filled = constant != 0
    if len(suspects):
        is_filled[program.matrix.indices] = True
        suspects = suspects[~(is_filled[start[suspects] + 1] & is_filled[start[suspects] + 4])]
    if not len(suspects):
        return []
    data, stacks = csr_array(hstack([program.matrix, csr_array(constant[:, None])], format="csr")), []
    for blocks, rows in cones.blocks_by_side(suspects):
        side = rows.shape[1]
        diagonal = rows.diagonal(axis1=1, axis2=2)
        unequal = np.diff((data[diagonal.ravel()] - data[diagonal[:, 0].repeat(side)]).indptr)
        is_open = ~unequal.reshape(-1, side).any(axis=1)
        for turned in (rows, rows[:, ::-1, ::-1]):
            is_arrow = is_open & ~(is_filled[turned[:, 1:, 1:]] & ~np.eye(side - 1, dtype=bool)).any(
                axis=(1, 2)
            )
            stacks += [_Stack(blocks[is_arrow], turned[is_arrow])] if is_arrow.any() else []
            is_open &= ~is_arrow
    return stacks
