"""The smaller SDP of a relaxation with the symmetry of the phase, and the way back.

In the averaged rows a moment occurs only in a sum with its image under the quarter turn, so the two become
one: at order 1, k pairs have k**2 moments and not 2k**2 + 3k. The averaged rows are sums of the old ones, so
their duals give Gram matrices in the real variables, and a proof needs to know nothing of the symmetry.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array

from ..conic.outcome import Outcome
from ..conic.program import ConicProgram
from ..model.flat import symmetric
from ..support.arrays import Flags, Floats, Ints, triangle
from .assembly import MomentSdp
from .averaging import Averaged, Turn, averaged
from .phase import ROUNDING, Pairs

# An eigenvalue of a block below this share of the largest is the solver's inaccuracy.
INACCURACY = 1e-7


@dataclass(frozen=True, eq=False)
class InvariantSdp:
    """`program` stands for that of `sdp`, and `lift` takes its outcome back."""

    sdp: MomentSdp
    pairs: Pairs
    program: ConicProgram
    averaged: Averaged
    turn: Turn
    kept: Flags  # of the columns of `sdp`

    @classmethod
    def of(cls, sdp: MomentSdp, pairs: Pairs) -> "InvariantSdp":
        old, turn = sdp.program, Turn.of(sdp.tree, pairs)
        new = averaged(sdp, pairs, turn)
        matrix = csc_array(new.rows @ old.matrix)
        matrix.eliminate_zeros()
        kept = (np.diff(matrix.indptr) > 0) | (old.cost != 0)
        _, columns, images, signs = _mates(sdp, turn)
        kept[images[_are_alike(matrix, old.cost, columns, images, signs)]] = False
        matrix = matrix[:, np.flatnonzero(kept)]
        matrix.sort_indices()
        pattern = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        program = replace(
            old, cost=old.cost[kept], matrix=csc_array((matrix.data, *pattern), matrix.shape),
            constant=new.rows @ old.constant, cones=new.cones,
        )  # fmt: skip
        return cls(sdp, pairs, program, new, turn, kept)

    def lift(self, outcome: Outcome) -> Outcome:
        duals = self.averaged.rows.T @ (self.program.cones.weights * outcome.duals)
        moments = np.zeros(len(self.kept))
        moments[self.kept] = outcome.moments
        if np.isfinite(moments).all():
            self._fix_the_phase(moments, self._anchored_parts(outcome.moments))
        return replace(outcome, moments=moments, duals=duals / self.sdp.program.cones.weights)

    def _fix_the_phase(self, moments: Floats, anchored: Floats) -> None:
        """Share each sum out between its two moments. Those up to degree 2 keep the anchored parts' phase."""
        (monomials, columns, images, signs), tree = _mates(self.sdp, self.turn), self.sdp.tree
        parts = anchored[tree.last] * anchored[tree.last[tree.prefix]]
        products = np.where(tree.prefix[tree.prefix] == 0, parts.sum(axis=1), 0.0)
        sums = moments[columns] + signs * moments[images]
        excess = products[monomials] - signs * products[self.turn.images[monomials]]
        moments[images], moments[columns] = signs * (sums - excess) / 2, (sums + excess) / 2
        means = np.flatnonzero(self.pairs.is_paired & (self.sdp.first_columns >= 0))
        moments[self.sdp.first_columns[means]] = anchored[means, 0]

    def _anchored_parts(self, moments: Floats) -> Floats:
        """Each variable's regression on the constant, and on the first real variable of its clique tree."""
        slack, size = self.program.slack(moments), len(self.pairs.partners)
        parts, is_known = np.zeros((2, size + 1, 2)), np.zeros(size + 1, dtype=bool)
        is_real = np.append(~self.pairs.is_paired, False)
        for row, numbers in zip(self.averaged.hermitian_rows.tolist(), self.averaged.numbers.split()):
            matrix = symmetric(slack[row : row + triangle(2 * len(numbers))], 2 * len(numbers))
            own, old = parts[:, numbers].reshape(-1, 2), np.tile(is_known[numbers], 2)
            if is_known[numbers[numbers >= 0]].any():
                weights = np.linalg.lstsq(matrix[old][:, old], own[old], rcond=INACCURACY)[0]
                own[~old] = matrix[~old][:, old] @ weights
            else:
                own[:, 0] = matrix[:, 0] * (numbers[0] < 0)
                for anchor in np.flatnonzero(is_real[numbers])[:1]:
                    rest = matrix[:, anchor] - own[anchor, 0] * own[:, 0]
                    own[:, 1] = rest / np.sqrt(max(rest[anchor], INACCURACY * (1 + matrix.max())))
            parts[:, numbers], is_known[numbers] = own.reshape(2, -1, 2), True
        return parts[self.pairs.is_imaginary.astype(np.intp), self.pairs.real_parts]


def _mates(sdp: MomentSdp, turn: Turn) -> tuple[Ints, Ints, Ints, Floats]:
    """The monomials of even degree that come before their images, the columns of both, and the signs."""
    columns = sdp.columns
    is_first = (np.arange(len(columns)) <= turn.images) & ~turn.is_odd
    is_first &= (np.arange(len(columns)) < turn.images) | (turn.signs < 0)
    monomials = np.flatnonzero(is_first & (columns >= 0) & (columns[turn.images] >= 0))
    return monomials, columns[monomials], columns[turn.images[monomials]], turn.signs[monomials]


def _are_alike(matrix: csc_array, cost: Floats, columns: Ints, images: Ints, signs: Floats) -> Flags:
    """Whether each moment has the coefficients of its image. A block left as it is tells them apart."""
    own, others = matrix[:, columns], matrix[:, images]
    others.data *= np.repeat(signs, np.diff(others.indptr))
    differences = abs(own - others).sum(axis=0) + abs(cost[columns] - signs * cost[images])
    return (differences <= ROUNDING * abs(own).sum(axis=0)) & (columns != images)
