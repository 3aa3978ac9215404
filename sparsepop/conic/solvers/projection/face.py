"""The duals that are complementary to a slack: a face of the cones."""

import numpy as np
from scipy.linalg.lapack import dpstrf

from ...._core import kernel
from ...._core.projection.python.faces import BlockFaces
from ....support.arrays import Floats
from ...program import Cones

# A slack below this is that of an active constraint, which a local solver leaves slightly off zero.
ACTIVE_SLACK = 1e-8


class Face:
    """Of a zero slack, it is all of the cones. Vectors are scaled as in `Equations`, and changed in place."""

    def __init__(self, cones: Cones, slack: Floats | None, compiled: bool) -> None:
        self._scalars = slice(cones.equalities, cones.block_start[0])
        self._blocks = slice(cones.block_start[0], None)
        self._is_free = np.ones(cones.nonnegatives, dtype=bool)
        ranges = [np.empty((0, 0))] * len(cones.sides)
        if slack is not None:
            self._is_free = slack[self._scalars] <= ACTIVE_SLACK
            entries = slack / np.sqrt(cones.weights)
            for blocks, rows in cones.blocks_by_side():
                for block, matrix in zip(blocks, entries[rows]):
                    ranges[block] = _range(matrix)
        ranks = np.array([len(vectors) for vectors in ranges], dtype=np.int64)
        self.dimension = max(1, int(self._is_free.sum() + (cones.sides - ranks).sum()))
        vectors = np.concatenate([np.empty(0), *(vectors.ravel() for vectors in ranges)])
        self._faces = kernel(BlockFaces, compiled)(cones.sides, ranks, vectors)

    def restrict(self, z: Floats) -> Floats:
        """To the subspace that the face spans."""
        z[self._scalars] *= self._is_free
        self._faces.restrict(z[self._blocks])
        return z

    def restrict_to_tangent(self, z: Floats) -> Floats:
        """To the changes that keep a matrix inside the face PSD, to first order."""
        z[self._scalars] *= self._is_free
        self._faces.restrict_to_tangent(z[self._blocks])
        return z

    def project(self, z: Floats, margin: float = 0.0, single: bool = False) -> Floats:
        """To the points of the face that lie `margin` inside it."""
        z[self._scalars] = np.maximum(z[self._scalars], margin) * self._is_free
        self._faces.project(z[self._blocks], margin, single)
        return z

    def is_interior(self, z: Floats) -> bool:
        return bool((z[self._scalars] >= 0).all() and self._faces.is_interior(z[self._blocks]))


def _range(matrix: Floats) -> Floats:
    """Orthonormal rows that span it. A Cholesky factorization with pivots ends early on a low rank."""
    if (top := matrix.diagonal().max()) <= ACTIVE_SLACK:
        return np.empty((0, len(matrix)))
    factor, pivots, rank, _ = dpstrf(matrix.T, tol=max(ACTIVE_SLACK, 1e-12 * top))
    return np.linalg.qr(np.triu(factor[:rank])[:, np.argsort(pivots)].T)[0].T
