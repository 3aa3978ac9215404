"""The quadratic part of a polynomial, its connected blocks, and the squares that a convex block covers."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .._core.outward.balls import Ball, middle_table
from ..model.table import PolynomialTable
from ..outward.statement import Json
from ..support.arrays import Flags, Floats, Ints

# The eigenvectors of a block take the cube of its side.
LARGEST_BLOCK = 500
# An eigenvalue of a block with a unit diagonal is rounding error below this.
FLAT = 1e-13


class Block(NamedTuple):
    atoms: Ints
    scale: Floats
    values: Floats  # the eigenpairs of the block, scaled to a unit diagonal
    vectors: Floats

    @property
    def is_convex(self) -> bool:
        return bool(self.values[0] >= -FLAT * len(self.values))

    def square(self) -> Json | None:
        """As a term of a proof. Half of the least curvature stays, and outweighs the rounding at any size."""
        values = self.values - max(self.values[0], 0.0) / 2
        factor = (self.vectors[:, values > 0] * np.sqrt(values[values > 0])).T * self.scale
        term = {"of": [], "basis": self.atoms[:, None].tolist(), "rows": [0] * len(values), "factor": factor}
        return term if len(factor) else None


def quadratic_part(terms: PolynomialTable, count: int) -> tuple[Floats, csr_array]:
    """g and H of `g @ z + z @ H @ z`, for one polynomial in so many atoms."""
    linear, products = (np.flatnonzero(terms.term_degrees == degree) for degree in (1, 2))
    slope = np.zeros(count)
    slope[terms.factors[terms.factor_start[linear]]] = terms.coefficients[linear]
    i, j = (terms.factors[terms.factor_start[products] + k] for k in (0, 1))
    halves = np.tile(terms.coefficients[products] / 2, 2)
    return slope, csr_array((halves, (np.append(i, j), np.append(j, i))), shape=(count, count))


def terms_of(ball: Ball, is_kept: Flags) -> PolynomialTable:
    """Those that are more than rounding, and whose atoms are all kept."""
    places = np.where(is_kept, np.arange(len(is_kept)), -1).astype(np.int32)
    return PolynomialTable(*middle_table(ball.monomials, [ball], places))


def blocks_of(hessian: csr_array) -> list[Block] | None:
    """Those of more than one atom. None if one is too large."""
    if hessian.nnz == np.count_nonzero(hessian.diagonal()):
        return []
    labels = connected_components(hessian, directed=False)[1]
    sizes, order, blocks = np.bincount(labels), np.argsort(labels, kind="stable"), []
    if sizes.max() > LARGEST_BLOCK:
        return None
    ordered, ends = hessian[order][:, order], np.cumsum(sizes)
    for first, end in zip((ends - sizes)[sizes > 1].tolist(), ends[sizes > 1].tolist()):
        block = ordered[first:end, first:end].toarray()
        scale = np.sqrt(np.maximum(np.abs(block.diagonal()), FLAT * np.abs(block).max()))
        blocks.append(Block(order[first:end], scale, *np.linalg.eigh(block / np.outer(scale, scale))))
    return blocks
