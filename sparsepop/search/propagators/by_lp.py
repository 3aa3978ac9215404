"""Tighter bounds by LP: the least and the largest value of each column that a product or function holds."""

import math
from collections.abc import Iterator

import numpy as np

from ...support.arrays import Flags, Floats
from ..budget import Budget
from ..relaxators.linear.relaxator import Linear
from ..tree.node import Node

# An end that an earlier solution comes this close to, as a share of the interval, is not worth an LP.
REACHED = 0.02
# In a tree it gets the first share of the effort while an LP halves so many intervals, and else the second.
PAYS, PAYING_SHARE, TRIAL_SHARE = 0.25, 0.5, 0.04
# What a call weighs in that judgement, beside the next one.
MEMORY = 0.9


class LpTightening:
    """LP tightening of the variables within a tree, for as long as it shrinks boxes faster than splits do."""

    def __init__(self, linear: Linear) -> None:
        self.linear = linear
        self._halvings = self._lps = 0.0  # of recent calls

    def tighten(self, node: Node, budget: Budget) -> bool:
        """Whether the box has shrunk so much that its relaxation is worth solving again."""
        share = PAYING_SHARE if self._halvings >= PAYS * self._lps else TRIAL_SHARE
        if not node.depth or self.linear.incumbent.x is None or not budget.can_afford("tightening", share):
            return False
        count, work = len(node.lifted.centre), budget.work
        before = (node.upper - node.lower)[:count]
        counted = node.lifted.nonlinear[:count] & (before > 0) & (before < math.inf)
        tighten_by_lp(node, self.linear, budget, math.inf)
        budget.work_of["tightening"] += budget.work - work
        after = np.maximum((node.upper - node.lower)[:count], before / 16) * (0.5 if node.is_empty else 1.0)
        halvings = float(np.log2(before[counted] / after[counted]).sum())
        self._halvings = MEMORY * self._halvings + halvings
        self._lps = MEMORY * self._lps + 2 * int(counted.sum())
        return halvings > 0.3


def tighten_by_lp(node: Node, linear: Linear, budget: Budget, seconds: float, lenient: bool = False) -> None:
    """Within about so many estimated seconds."""
    kernel, pattern, end = linear.kernel, linear.pattern, budget.work + seconds
    linear.take(node, budget)
    kernel.cap(node.upper[node.lifted.model.objective])
    widths = node.upper - node.lower
    wanted = (pattern.places >= 0) & (widths > 0) & node.lifted.nonlinear
    wanted[len(node.lifted.centre) :] &= not node.depth
    wanted &= ~(node.lifted.is_whole & (widths <= 1))
    sides, room = np.array([wanted, wanted]), np.where(np.isfinite(widths), REACHED * widths, 0.0)
    for direction in _directions(node, linear, sides):
        if node.is_empty or budget.is_over or budget.work > end:
            break
        if kernel.push(node, direction, lenient):
            with np.errstate(invalid="ignore"):
                sides &= [kernel.values - node.lower > room, node.upper - kernel.values > room]
        linear.charge(budget)
    kernel.cap(math.inf)


def _directions(node: Node, linear: Linear, sides: Flags) -> Iterator[Floats]:
    """First all columns with one infinite end together, so that rounding turns the sign of none."""
    columns = linear.pattern.columns
    open_ends = np.isinf(node.lower[columns]).astype(float) - np.isinf(node.upper[columns])
    if open_ends.any():
        yield open_ends
    for side, column in np.argwhere(sides).tolist():
        if sides[side, column]:
            yield (1.0 - 2 * side) * (columns == column)
