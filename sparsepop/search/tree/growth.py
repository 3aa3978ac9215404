"""A tree that grows in turns, and how far it seems from its end."""

import math
from dataclasses import dataclass, field
from typing import Self

from ..._core.search.tree import NodeLoop
from .node import Node
from .queue import Tree

FIRST_TURN = 0.02  # in estimated seconds
# A bound that gains no more than this share of its gap stands still.
STANDING = 1e-4


@dataclass(eq=False)
class Growth:
    loop: NodeLoop
    tree: Tree
    history: list[tuple[float, float]] = field(default_factory=list)  # its work and bound after each turn

    @classmethod
    def of(cls, loop: NodeLoop, root: Node) -> Self:
        return cls(loop, Tree(root.copy()))

    def note_bound(self) -> None:
        self.history.append((self.tree.work, self.tree.bound))

    @property
    def is_stuck(self) -> bool:
        """Whether its bound is still that of its first turn, after several more."""
        first, last = self.history[0][1], self.history[-1][1]
        return (
            len(self.history) > 3
            and last - first <= STANDING * (self.loop.incumbent.target - last) < math.inf
        )

    def projected_end(self) -> float:
        """The logarithm of the effort that would close the gap, if each doubling gains what the last did."""
        incumbent, bound, work = self.loop.incumbent, self.tree.bound, self.tree.work
        earlier = [(spent, old) for spent, old in self.history if spent <= work / 1.9]
        if bound == -math.inf:
            return math.inf
        if not earlier or incumbent.x is None or earlier[-1][1] == -math.inf:
            return math.nan
        (spent, old), gap = earlier[-1], max(incumbent.target - bound, 1e-300)
        if bound <= old + STANDING * gap:
            return 1e9 + gap
        if incumbent.model.integer.any():
            steps = gap / (bound - old)
        else:
            steps = math.log(1 + gap / (incumbent.tolerance or gap)) / math.log1p((bound - old) / gap) / 2
        return math.log(work) + steps * math.log(work / spent)
