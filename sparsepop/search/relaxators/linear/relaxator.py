"""The LP of a box, solved from the parent's basis. Its multipliers are checked, and not trusted."""

import math
from typing import Any

import numpy as np

from ...._core.search.envelopes import Envelopes
from ...._core.search.tree import WORK_SECONDS, propagate
from ....support.arrays import Ints
from ...budget import Budget
from ...incumbent import Incumbent
from ...lifted.working_copy import Lifted
from ...tree.node import Node
from ..contract import Relaxed
from .pattern import pattern_of

# A solution that misses no product by more than this share is nearly feasible.
TIGHT = 1e-5
PROBE_PIVOTS = 40
CALL_SECONDS = 2e-5


class Linear:
    """The LP has the same rows and columns on every box within that of `root`."""

    def __init__(self, root: Node, incumbent: Incumbent) -> None:
        self.lifted, self.incumbent = root.lifted, incumbent
        self.pattern = pattern_of(root.lifted, root.lower, root.upper)
        self.root_widths = root.upper - root.lower
        self._home = root.lower.copy(), root.upper.copy()
        self._start()

    def _start(self) -> None:
        self.kernel = Envelopes(self.lifted.rules, self.pattern, self.lifted.integers)
        self._reference, self._reference_value = np.zeros(self.lifted.column_count), math.inf

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("lifted", "incumbent", "pattern", "root_widths", "_home")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._start()

    def bound(self, node: Node, budget: Budget) -> Relaxed | None:
        """After a split of an integer the LP keeps its scaling, and so its factors."""
        keeps_scaling = node.origin is not None and node.origin.distances[0] > 0
        keeps_scaling = self.take(node, budget, keeps_scaling)
        kernel = self.kernel
        found = kernel.bound(
            node, self.incumbent.target, self._reference, self.root_widths, not keeps_scaling
        )
        self.charge(budget)
        if found is None:
            return None
        kernel.begin_probes()
        errors, miss = found
        return Relaxed(kernel.values.copy(), errors, miss < TIGHT, miss < math.inf, probe=self._probe)

    def take(self, node: Node, budget: Budget, keeps_scaling: bool = False) -> bool:
        """The LP is scaled about the best point, so a new one ends the scaling."""
        incumbent = self.incumbent
        if incumbent.value < self._reference_value and incumbent.x is not None:
            self._reference, self._reference_value = self.lifted.values(incumbent.x), incumbent.value
            keeps_scaling = False
        if not node.depth:
            self._home = node.lower.copy(), node.upper.copy()
        self.kernel.take(node, self._reference, self._home if keeps_scaling else None, budget.deadline)
        return keeps_scaling

    def active_rows(self) -> Ints:
        """Of the working copy."""
        first = len(self.pattern.columns)
        return self.pattern.rows[self.kernel.basis()[0][first : first + len(self.pattern.rows)] != 0]

    def grown(self, root: Node, lifted: Lifted) -> "Linear":
        """The LP of a working copy with other rows, which the root moves to. It starts from this basis."""
        root.lifted, root.states = lifted, {}
        new, (sides, slopes) = Linear(root, self.incumbent), self.kernel.basis()
        _, old_places, places = np.intersect1d(self.pattern.keys, new.pattern.keys, True, return_indices=True)
        new_sides, new_slopes = (
            np.zeros(len(new.pattern.keys), np.int8),
            np.full(len(new.pattern.keys), np.nan),
        )
        new_sides[places] = sides[old_places]
        new_slopes[places] = np.append(np.zeros(len(sides) - len(slopes)), slopes)[old_places]
        new.kernel.adopt(new_sides, new_slopes[len(new_slopes) - len(new.pattern.line_kinds) :])
        return new

    def charge(self, budget: Budget) -> None:
        budget.spend("linear", CALL_SECONDS + WORK_SECONDS * self.kernel.spent())

    def _probe(self, half: Node, budget: Budget) -> float:
        propagate(half, self.incumbent.cutoff, budget)
        if half.is_empty:
            return math.inf
        value = self.kernel.probe(half, PROBE_PIVOTS)
        self.charge(budget)
        return max(half.bound, value)
