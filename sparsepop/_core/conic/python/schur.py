"""The Schur complement of an interior-point method, assembled into the pattern of its factor."""

import numpy as np

from ....support.arrays import Floats, Ints, offsets, owners, triangle
from .elimination import Cliques, Supernodes


class Schur:
    """H[i, j] = the sum of w a_i a_j over the single rows, and of trace(A_i W A_j W) over the blocks.

    `cliques` has a group for each of the first `singles` rows, then one for each block, and perhaps more.
    """

    def __init__(
        self, cliques: Cliques, singles: int, sides: Ints, pattern: Supernodes, threads: int
    ) -> None:
        self._cliques, self._singles, self._sides = cliques, singles, sides
        self._first_rows = singles + offsets(triangle(sides))
        # Every pair of members of one group, the later one first.
        group = owners(cliques.start[: singles + len(sides) + 1])
        pair_start = offsets(np.arange(len(group)) - cliques.start[group] + 1)
        later = owners(pair_start)
        earlier = np.arange(len(later)) - pair_start[later] + cliques.start[group[later]]
        self._positions = pattern.positions(cliques.members[later], cliques.members[earlier])
        count = pair_start[cliques.start[singles]]
        self._single_rows = group[later[:count]]
        self._single_products = cliques.values[later[:count]] * cliques.values[earlier[:count]]

    def add(self, metric: Floats, out: Floats) -> None:
        """Add H for the weights w and the matrices W that `metric` holds."""
        terms = [metric[self._single_rows] * self._single_products]
        terms += [self._block_terms(block, metric) for block in range(len(self._sides))]
        out += np.bincount(self._positions, np.concatenate(terms), len(out))

    def _block_terms(self, block: int, metric: Floats) -> Floats:
        cliques, side, first_row = self._cliques, self._sides[block], self._first_rows[block]
        begin, end = cliques.start[self._singles + block : self._singles + block + 2]
        entry_start = cliques.entry_start[begin : end + 1]
        entries = slice(entry_start[0], entry_start[-1])
        columns = np.zeros((end - begin, triangle(side)))
        columns[owners(entry_start), cliques.rows[entries] - first_row] = cliques.values[entries]
        i, j = np.indices((side, side))
        square = triangle(np.maximum(i, j)) + np.minimum(i, j)
        products = columns[:, square] @ metric[first_row + square]
        traces = np.tensordot(products, products, axes=((1, 2), (2, 1)))
        return traces[np.tri(end - begin, dtype=bool)]
