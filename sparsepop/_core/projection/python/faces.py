"""Projections on a face of the cone of PSD blocks."""

from collections.abc import Iterator

import numpy as np

from ....support.arrays import Floats, Ints

ROOT_TWO = 2**0.5


class BlockFaces:
    """Block k keeps to the matrices that vanish on `ranks[k]` orthonormal vectors, the rows of its V.

    `vectors` has each V in turn. With P = I - V'V, the face is the PSD matrices Z with Z = P Z P. The methods
    work in place on lower triangles by rows, whose entries off the diagonal carry a factor of sqrt(2).
    """

    def __init__(self, sides: Ints, ranks: Ints, vectors: Floats) -> None:
        parts = np.split(vectors, np.cumsum(sides * ranks))
        self.vectors = [part.reshape(rank, side) for part, rank, side in zip(parts, ranks, sides)]

    def restrict(self, packed: Floats) -> None:
        """Z becomes P Z P."""
        for block, v in self._changing(packed):
            block[:] = _restricted(block, v)

    def restrict_to_tangent(self, packed: Floats) -> None:
        """Z loses only V Z V', so that it may turn its null space."""
        for block, v in self._changing(packed):
            block -= v.T @ (v @ block @ v.T) @ v

    def project(self, packed: Floats, margin: float, single: bool) -> None:
        """Z becomes the nearest matrix of the face that is at least `margin * P`.

        `single` allows an eigendecomposition in single precision. Raises ArithmeticError if one fails.
        """
        for block, v in self._changing(packed):
            block[:] = _restricted(block, v)
            shifted = block - margin * (np.eye(len(block)) - v.T @ v)
            try:
                values, vectors = np.linalg.eigh(shifted.astype(np.float32 if single else float))
            except np.linalg.LinAlgError as error:
                raise ArithmeticError("an eigendecomposition failed") from error
            root = vectors[:, values < 0].astype(float) * np.sqrt(-values[values < 0].astype(float))
            block += root @ root.T

    def is_interior(self, packed: Floats) -> bool:
        """Whether each P Z P is positive definite on the range of its P."""
        try:
            return all(
                np.isfinite(np.linalg.cholesky(_restricted(block, v) + v.T @ v)).all()
                for block, v in self._changing(packed.copy())
            )
        except np.linalg.LinAlgError:
            return False

    def _changing(self, packed: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Each whole block and its V. What the caller does to the block goes back into `packed`."""
        start = 0
        for v in self.vectors:
            i, j = np.tril_indices(v.shape[1])
            own, factors = packed[start : start + len(i)], np.where(i == j, 1.0, ROOT_TWO)
            block = np.empty((v.shape[1], v.shape[1]))
            block[i, j] = block[j, i] = own / factors
            yield block, v
            own[:] = block[i, j] * factors
            start += len(i)


def _restricted(block: Floats, v: Floats) -> Floats:
    block = block - v.T @ (v @ block)
    return block - (block @ v.T) @ v
