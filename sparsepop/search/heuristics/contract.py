"""What every heuristic takes and gives."""

from collections.abc import Iterable
from typing import Protocol

from ...support.arrays import Floats
from ..budget import Budget
from ..relaxators.contract import Relaxed
from ..tree.node import Node


class Heuristic(Protocol):
    def points(self, node: Node, relaxed: Relaxed, budget: Budget) -> Iterable[Floats]:
        """Candidates in the model's variables, which the caller judges.

        It is asked at every open node, leaves the node as it is, and keeps to its own share of the effort.
        """
