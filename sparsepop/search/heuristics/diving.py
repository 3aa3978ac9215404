"""Diving: round one integer after another, with propagation and an LP after each."""

import math
from collections.abc import Iterator

import numpy as np

from ..._core.search.tree import WHOLE, Split, propagate
from ...support.arrays import Floats
from ..budget import Budget
from ..relaxators.contract import Relaxed
from ..relaxators.linear.relaxator import Linear
from ..tree.node import Node
from .local import LocalSearch

# Of the effort, with a feasible point and without one. The first has halved after so many dives.
SHARE, SHARE_WITHOUT_POINT, HALVING = 0.08, 0.4, 25


class Diving:
    """The dives take turns: to the nearest whole number, upward, and toward the best point."""

    def __init__(self, linear: Linear, local: LocalSearch, random: np.random.Generator) -> None:
        self.linear, self.local, self.incumbent, self.random, self.dives = (
            linear,
            local,
            local.incumbent,
            random,
            0,
        )

    def points(self, node: Node, relaxed: Relaxed, budget: Budget) -> Iterator[Floats]:
        share = SHARE / (1 + self.dives / HALVING) if self.incumbent.minimizers else SHARE_WITHOUT_POINT
        if relaxed.probe is None or not budget.can_afford("diving", share):
            return
        before, self.dives = budget.work, self.dives + 1
        end = self._dive(node, relaxed, budget)
        point = None if end is None else self.local.descended(node.lifted.point(end.values), "after diving")
        budget.work_of["diving"] += budget.work - before
        if point is not None:
            yield point

    def _dive(self, node: Node, relaxed: Relaxed, budget: Budget) -> Relaxed | None:
        for _ in range(4 * len(node.lifted.integers)):
            if (split := self._split(node, relaxed)) is None or budget.is_over:
                break
            for upper in (split.prefers_upper, not split.prefers_upper):
                propagate(half := node.half(split, upper), self.incumbent.cutoff, budget)
                found = None if half.is_empty else self.linear.bound(half, budget)
                if found is not None and half.bound < self.incumbent.target:
                    node, relaxed = half, found
                    break
            else:
                return None
        return relaxed

    def _split(self, node: Node, relaxed: Relaxed) -> Split | None:
        whole = node.lifted.integers
        lower, upper = node.lower[whole], node.upper[whole]
        values = relaxed.values[whole].clip(lower, upper)
        down, best = values - np.floor(values), self.incumbent.x
        if not (fractional := (down > WHOLE) & (down < 1 - WHOLE)).any():
            errors = relaxed.errors[whole] * (lower < upper)
            if not errors.any():
                return None
            k = int(np.argmax(errors))  # a whole value within a product: make it an end of its interval
            goes_up = bool(values[k] > lower[k] and (values[k] == upper[k] or self.dives % 2))
            return Split(int(whole[k]), values[k] + (-0.5 if goes_up else 0.5), goes_up)
        if self.dives % 3 == 0 and best is not None:
            up = (best - node.lifted.centre)[whole] > values
        else:
            up = down > (0.5 if self.dives % 3 == 1 else 0.0)
        distances = np.where(up, 1 - down, down) + 0.2 * (self.dives > 3) * self.random.random(len(whole))
        k = int(np.argmin(np.where(fractional, distances, math.inf)))
        return Split(int(whole[k]), math.floor(values[k]) + 0.5, bool(up[k]), (down[k], 1 - down[k]))
