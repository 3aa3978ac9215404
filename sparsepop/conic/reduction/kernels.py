"""Rows that say nothing: constant ones, and those of a block that follow from its other rows.

A wrong decision here drops a constraint. That can lower the bound, and never raises it.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.linalg.lapack import dgeqp3

from ...support.arrays import Flags, Floats, Ints, offsets, triangle
from ..program import ConicProgram
from ..spectrum import STACK, deficits, traces
from .samples import Samples
from .selection import Selection, principal_rows

# Relative to an entry's magnitude, well above the rounding errors of the substitution.
NEGLIGIBLE = 1e-10
# A squared eigenvalue above this share of their sum is neither negligible nor rounding.
CLEARLY_REGULAR = 1e-13
# Of rows that serve about equally, the earlier ones stay: their monomials have the lowest degrees.
LAST_ROW_WEIGHT = 0.3
# A smaller entry is not scaled up to 1, as its factors could overflow.
TINY = 1e-150


def without_redundant_rows(program: ConicProgram) -> Selection:
    if _is_plainly_regular(program):
        return Selection(program, np.arange(program.cones.rows), program.cones)
    cones, samples = program.cones, Samples(program)
    needed = ~_idle(program, samples)
    keep = np.concatenate(
        [needed[: cones.nonnegatives], np.repeat(needed[cones.nonnegatives :], cones.sides)]
    )
    start = cones.nonnegatives + offsets(cones.sides)
    for blocks, rows in cones.blocks_by_side():
        for block, dependent in _dependent_rows(rows, samples):
            keep[start[blocks[block]] + dependent] = False
    return Selection.of(program, *principal_rows(cones, keep))


def _is_plainly_regular(program: ConicProgram) -> bool:
    """Whether no row is constant, and each block's first column is independent, as in a moment matrix.

    Only zero is then orthogonal to that column at all points, so the block has no common kernel.
    """
    cones, matrix = program.cones, program.matrix
    if cones.equalities or not matrix.data.all():
        return False
    last = np.full(cones.rows, -1, dtype=np.int32)  # entries that end in different moments are independent
    np.maximum.at(
        last, matrix.indices, np.repeat(np.arange(matrix.shape[1], dtype=np.int32), np.diff(matrix.indptr))
    )
    if (last[: cones.nonnegatives] < 0).any():
        return False
    for side in np.unique(cones.sides).tolist():
        rows = cones.block_start[:-1][cones.sides == side, None] + triangle(np.arange(side))
        is_empty = (last[rows] < 0) & (program.constant[rows] == 0)
        if is_empty.any() or not np.diff(np.sort(last[rows]), axis=1).all():
            return False
    return True


def _idle(program: ConicProgram, samples: Samples) -> Flags:
    """For each nonnegative row and then each block, whether it is constant and can go."""
    cones = program.cones
    moves = np.abs(samples.change(0)) + np.abs(samples.change(1)) > NEGLIGIBLE * samples.magnitudes
    first = np.concatenate([np.arange(cones.equalities, cones.block_start[0]), cones.block_start[:-1]])
    idle = ~np.logical_or.reduceat(moves, first)
    if cones.equalities and idle.any():  # a violated one stays, for the solver to find the ray
        idle &= deficits(cones, samples.base) <= NEGLIGIBLE * (1 + traces(cones, samples.magnitudes))
    return idle


def _dependent_rows(rows: Ints, samples: Samples) -> Iterator[tuple[int, Ints]]:
    """For blocks of one side, those that have a common kernel, each with the rows that it makes redundant."""
    scales = _equilibration(samples.magnitudes[rows])
    first = (samples.base + samples.change(0))[rows] * scales
    ranks = np.concatenate([_ranks(first[k : k + STACK]) for k in range(0, len(first), STACK)])
    side = rows.shape[1]
    preference = np.linspace(1.0, LAST_ROW_WEIGHT, side)
    for block in np.flatnonzero(ranks < side).tolist():
        # One singular sample may have a kernel of its own. Stack more until the rank stops rising.
        stack, rank, previous = [first[block]], ranks[block], -1
        while previous < rank < side:
            stack.append(samples.change(len(stack))[rows[block]] * scales[block])
            triangle, order, *_ = dgeqp3(np.concatenate(stack) * preference)
            previous, rank = rank, np.count_nonzero(np.abs(triangle.diagonal()) > NEGLIGIBLE)
        yield block, order[rank:] - 1


def _ranks(matrices: Floats) -> Ints:
    """Most have full rank, which a factorization of their squares shows sooner than their eigenvalues."""
    side = matrices.shape[1]
    squares = matrices @ matrices
    least = CLEARLY_REGULAR * np.maximum(np.einsum("kii->k", squares), 1.0)
    with suppress(np.linalg.LinAlgError):
        if np.isfinite(np.linalg.cholesky(squares - least[:, None, None] * np.eye(side))[:, -1, -1]).all():
            return np.full(len(matrices), side)
    return np.count_nonzero(np.abs(np.linalg.eigvalsh(matrices)) > NEGLIGIBLE, axis=1)


def _equilibration(magnitudes: Floats) -> Floats:
    """Factors d[i] * d[j] for a stack of matrices that bring their diagonals to 1, and no entry above it."""
    diagonal = np.diagonal(magnitudes, axis1=1, axis2=2)
    factors = 1 / np.sqrt(np.where(diagonal > TINY, diagonal, 1.0))
    largest = (magnitudes * factors[:, None, :]).max(axis=2) * factors
    factors /= np.sqrt(np.where(largest > TINY, largest, 1.0))
    return factors[:, :, None] * factors[:, None, :]


def filled_rows(program: ConicProgram) -> Flags:
    return (np.bincount(program.matrix.indices, minlength=program.cones.rows) > 0) | (program.constant != 0)


def violated_constants(program: ConicProgram) -> Iterator[Floats]:
    """Rays that seem to show a constant block not PSD, or a constant row negative."""
    cones = program.cones
    is_constant = np.bincount(program.matrix.indices, minlength=cones.rows) == 0
    fixed = np.where(is_constant, program.constant, 0.0)
    on_diagonal = np.where(cones.weights == 1, fixed, 0.0)
    on_diagonal[: cones.equalities] = 0.0
    if on_diagonal.min(initial=0.0) < 0:
        yield (np.arange(cones.rows) == on_diagonal.argmin()).astype(float)
    for _, rows in cones.blocks_by_side() if is_constant[cones.block_start[1:] - 1].any() else ():
        rows = rows[is_constant[rows].all(axis=(1, 2))]
        values, vectors = np.linalg.eigh(fixed[rows])
        if values.min(initial=0.0) < 0:
            worst, ray = values[:, 0].argmin(), np.zeros(cones.rows)
            ray[rows[worst]] = np.outer(vectors[worst, :, 0], vectors[worst, :, 0])
            yield ray
