"""How far a vector lies outside the cones."""

import numpy as np

from ..support.arrays import Flags, Floats, offsets, reduce_runs
from .program import Cones

# So many blocks are tested at once.
STACK = 512


def deficits(cones: Cones, vector: Floats) -> Floats:
    """For each nonnegative row and then each block, how far its least eigenvalue is below zero."""
    least = np.empty(len(cones.sides))
    for blocks, rows in cones.blocks_by_side():
        for first in range(0, len(blocks), STACK):
            least[blocks[first : first + STACK]] = _least_below_zero(vector[rows[first : first + STACK]])
    return np.maximum(0.0, -np.concatenate([vector[cones.equalities : cones.block_start[0]], least]))


def _least_below_zero(matrices: Floats) -> Floats:
    least, doubted = np.zeros(len(matrices)), ~are_definite(matrices)
    if doubted.any():
        least[doubted] = np.linalg.eigvalsh(matrices[doubted])[:, 0]
    return least


@np.errstate(all="ignore")
def are_definite(matrices: Floats) -> Flags:
    """Those that a factorization shows positive definite, in a tenth of the time of their spectra."""
    count, side = matrices.shape[:2]
    if count < side * side:  # LAPACK is faster on these, but tells only whether all are
        try:
            return np.isfinite(np.linalg.cholesky(matrices)[:, -1, -1])
        except np.linalg.LinAlgError:
            return np.zeros(count, dtype=bool)
    entries = matrices.transpose(1, 2, 0).copy()
    for j in range(side - 1):
        entries[j + 1 :, j + 1 :] -= entries[j + 1 :, j, None] * (entries[j, j + 1 :] / entries[j, j])
    return np.asarray((entries[np.arange(side), np.arange(side)] > 0).all(axis=0))


def traces(cones: Cones, vector: Floats) -> Floats:
    """For each nonnegative row and then each block, the sum of the diagonal's magnitudes."""
    of_blocks = reduce_runs(np.add, np.abs(vector[cones.diagonal_rows]), offsets(cones.sides), 0.0)
    return np.concatenate([np.abs(vector[cones.equalities : cones.block_start[0]]), of_blocks])


def largest(vector: Floats) -> float:
    return float(np.abs(vector).max(initial=0.0))
