"""An iterate of the low-rank solver, which is also its start."""

from typing import NamedTuple

import numpy as np

from ...._core.search.odd_cuts import MOST_MEMBERS
from ....support.arrays import Floats, Ints

# Equal cuts are found by their products with these. A collision only loses a cut.
KEYS = np.random.default_rng(0).integers(1, 2**62, MOST_MEMBERS)


class Iterate(NamedTuple):
    points: Floats  # X = V V', and V is this without its last column: see low_rank.pyx
    row_weights: Floats
    cuts: Ints  # see odd_cuts.pyx
    cut_weights: Floats

    def with_cuts(self, cuts: Ints, weights: Floats) -> "Iterate":
        """With these cuts too. Equal ones become one."""
        cuts, weights = np.vstack([self.cuts, cuts]), np.append(self.cut_weights, weights)
        _, firsts, groups = np.unique(cuts @ KEYS, return_index=True, return_inverse=True)
        return self._replace(cuts=cuts[firsts], cut_weights=np.bincount(groups, weights).astype(float))

    def without_idle_cuts(self) -> "Iterate":
        is_active = self.cut_weights > 0
        return self._replace(cuts=self.cuts[is_active], cut_weights=self.cut_weights[is_active])
