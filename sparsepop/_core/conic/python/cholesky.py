"""A supernodal factorization L D L' with the signs D given, which repairs pivots lost to rounding."""

import numpy as np

from ....support.arrays import Floats, Ints, offsets
from .elimination import Supernodes


class Cholesky:
    """Write the matrix into `values`, call `factor`, then `solve`."""

    values: Floats

    def __init__(
        self, pattern: Supernodes, signs: Floats, threads: int = 1, unknowns: Ints | None = None
    ) -> None:
        """`unknowns` says where each column's entry is in the vectors of `solve`."""
        self._signs, self._unknowns = signs, np.arange(len(signs)) if unknowns is None else unknowns
        self._start = offsets(pattern.heights())
        self._rows = [
            pattern.rows[pattern.row_start[node] + place : pattern.row_start[node + 1]]
            for node, width in enumerate(np.diff(pattern.first))
            for place in range(width)
        ]
        self.values = np.zeros(self._start[-1])

    def _column(self, column: int) -> Floats:
        return self.values[self._start[column] : self._start[column + 1]]

    def factor(self, noise: float, repair: float) -> int:
        """Factor in place, and return the number of repairs.

        A pivot's scale is the largest size that its diagonal entry has had, or 1 if that is zero.
        Each pivot grows by the last bit of its scale.
        A pivot below `noise` times its scale becomes `repair` times its scale.
        """
        scales, repairs = np.abs(self.values[self._start[:-1]]), 0
        for column, (rows, sign) in enumerate(zip(self._rows, self._signs)):
            entries = self._column(column)
            entries *= sign
            entries[0] += np.finfo(float).eps * scales[column]
            if not entries[0] > noise * scales[column]:
                entries[0] = repair * (scales[column] or 1.0)
                repairs += 1
            entries /= np.sqrt(entries[0])
            for place, row in enumerate(rows[1:], 1):
                target = self._column(row)
                shared = np.isin(rows, self._rows[row])  # the others are padding
                target[np.searchsorted(self._rows[row], rows[shared])] -= (
                    sign * entries[place] * entries[shared]
                )
                scales[row] = max(scales[row], abs(target[0]))
        return repairs

    def is_sound(self) -> bool:
        """Whether the factor's diagonal is finite and not zero."""
        diagonal = self.values[self._start[:-1]]
        return bool(np.isfinite(diagonal).all() and diagonal.all())

    def solve(self, vectors: Floats) -> None:
        """Replace each row of `vectors` by the solution for it."""
        given, vectors = vectors, vectors[:, self._unknowns]
        for column, rows in enumerate(self._rows):
            entries = self._column(column)
            vectors[:, column] /= entries[0]
            vectors[:, rows[1:]] -= np.outer(vectors[:, column], entries[1:])
        vectors *= self._signs
        for column, rows in reversed(list(enumerate(self._rows))):
            entries = self._column(column)
            vectors[:, column] = (vectors[:, column] - vectors[:, rows[1:]] @ entries[1:]) / entries[0]
        given[:, self._unknowns] = vectors
