"""The brancher of a working copy: what is special about each column, and the split of last resort."""

import math
from typing import Any

import numpy as np

from ..._core.search.tree import FURTHEST, NARROW, TINY, PseudoCosts, Split
from ...support.arrays import Floats
from ..incumbent import Incumbent
from ..lifted.working_copy import PRODUCT, Lifted
from ..relaxators.contract import Relaxed
from .node import Node

IS_WHOLE, VANISHES, HAS_KINK, BY_RATIOS = 1, 2, 4, 8  # as in branching.pxi
# Of strong branching: see PseudoCosts.
RELIABLE, PATIENCE, PROBE_SHARE = 2, 6, 0.3


class Brancher(PseudoCosts):
    def __init__(
        self,
        lifted: Lifted,
        lower: Floats,
        upper: Floats,
        incumbent: Incumbent,
        history: Floats | None = None,
    ) -> None:
        self.lifted, self._box, self._widths = lifted, (lower.copy(), upper.copy()), upper - lower
        history = np.zeros(12 * (lifted.column_count + 1)) if history is None else history
        marks = _marks(lifted, lower, upper)
        super().__init__(
            incumbent, lifted.integers, marks, self._widths, history, RELIABLE, PATIENCE, PROBE_SHARE
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Brancher, (self.lifted, *self._box, self.incumbent, self.history)

    def widest(self, node: Node, relaxed: Relaxed | None) -> Split | None:
        """Without advice from a relaxation: an atom of a product, or else any variable."""
        widths, nearest = node.upper - node.lower, np.abs(np.clip(0.0, node.lower, node.upper))
        can_split, count = (widths > NARROW * nearest + TINY) & (nearest < FURTHEST), len(self.lifted.centre)
        candidates = can_split & (self.lifted.nonlinear | self.lifted.is_whole)
        if not candidates.any():
            candidates = can_split & np.isfinite(widths) & (np.arange(len(widths)) < count)
        if not len(columns := np.flatnonzero(candidates)):
            return None
        widths, nearest = widths[columns], nearest[columns]
        units = np.where(np.isfinite(self._widths[columns]), self._widths[columns], 1 + nearest)
        shares = np.where(np.isinf(widths), 1e30 / (1 + nearest), widths / np.maximum(units, TINY))
        column = int(columns[np.argmax(shares * np.where(columns < count, 1.0, 1e-3))])
        at = float(relaxed.values[column]) if relaxed and column < len(relaxed.values) else math.nan
        return self.placed(node, column, at)


def _marks(lifted: Lifted, lower: Floats, upper: Floats) -> Any:
    (operations, firsts, seconds, _), graph = lifted.definitions, lifted.model.graph
    marks = (IS_WHOLE * lifted.is_whole + BY_RATIOS * (not graph.is_polynomial)).astype(np.uint8)
    vanishing = (operations == PRODUCT) & (lower > -TINY) & (upper < TINY)
    marks[np.append(firsts[vanishing], seconds[vanishing])] |= VANISHES
    arguments = firsts[: graph.slot_count][operations[: graph.slot_count] > 0]
    marks[arguments[arguments >= graph.variable_count]] |= HAS_KINK
    return marks
