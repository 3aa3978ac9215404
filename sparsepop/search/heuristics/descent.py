"""Rounding, and local solves with the integers fixed."""

from collections.abc import Iterator

import numpy as np

from ..._core.search.tree import WHOLE
from ...support.arrays import Floats
from ..budget import Budget
from ..relaxators.contract import Relaxed
from ..tree.node import Node
from .local import LocalSearch

# The share of the effort for local solves from relaxed points, with a feasible point and without one.
SHARE, SHARE_WITHOUT_POINT, HEAD_START = 0.1, 0.35, 0.004
# Points that a relaxation all but proves feasible may take this share.
TIGHT_SHARE = 0.5
# And this is for judging relaxed points that are merely rounded.
ROUNDING_SHARE, JUDGE_SECONDS = 0.02, 1e-4
# A fruitless solve from a point without fractions counts as this share of a failure.
SLIP = 0.01


class Descent:
    def __init__(self, local: LocalSearch) -> None:
        self.local, self._failures = local, 0.0
        self._tried: set[bytes] = set()  # the integers' values from which a tight point has been followed

    def points(self, node: Node, relaxed: Relaxed, budget: Budget) -> Iterator[Floats]:
        local, x = self.local, node.lifted.point(relaxed.values)
        model, incumbent = local.model, local.incumbent
        is_whole = relaxed.is_whole or bool((np.abs(x - np.rint(x))[model.integer] <= WHOLE).all())
        is_likely = is_whole and (relaxed.is_tight or len(node.lifted.integers) > 0)
        if is_likely or budget.can_afford("rounding", ROUNDING_SHARE, HEAD_START):
            budget.spend("rounding", JUDGE_SECONDS)
            yield local.rounded(x)
        for start in relaxed.starts:
            if not budget.is_over:
                yield local.descended(start, "starts")
        if model.integer.all() or node.bound >= incumbent.target:
            return
        key = (np.rint(x[model.integer]) + 0.0).tobytes() + bytes([relaxed.is_tight]) if is_whole else b""
        is_new = is_whole and key not in self._tried
        if is_new or (is_whole and relaxed.is_tight):
            share = TIGHT_SHARE if relaxed.is_tight else 2 * SHARE
            if (is_new and relaxed.is_tight) or budget.can_afford("tight", share, HEAD_START):
                self._tried.add(key)
                yield local.descended(x, "tight")
                if relaxed.is_tight and node.bound < incumbent.target:
                    yield local.polished(x, "tight")
        elif budget.can_afford("local", self._share(), HEAD_START):
            value = incumbent.value
            yield local.descended(x)
            self._failures = 0 if incumbent.value < value else self._failures + (SLIP if is_whole else 1)

    def _share(self) -> float:
        """A point with fractions seldom leads anywhere, and gets less each time that it has not."""
        share = SHARE if self.local.incumbent.minimizers else SHARE_WITHOUT_POINT
        return share / (1 + self._failures)
