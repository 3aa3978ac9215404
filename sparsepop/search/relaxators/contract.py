"""What every relaxator takes and gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..._core.search.tree import Split
from ...support.arrays import Floats
from ..budget import Budget
from ..tree.node import Node


@dataclass(eq=False, slots=True)
class Relaxed:
    """The solution of a relaxation. The arrays go by the node's columns, and may end after the variables."""

    values: Floats
    errors: Floats  # how much of the gap a split of each column may mend
    is_tight: bool = False  # whether the point nearly satisfies the model, integrality apart
    is_whole: bool = False  # whether its integers are known to be whole
    starts: Sequence[Floats] = ()  # further points, in the model's variables, that deserve a local search
    roundings: Sequence[Floats] = ()  # points, in the model's variables, from which to flip single variables
    probe: Callable[[Node, Budget], float] | None = None  # a quick estimate of a smaller box's bound
    split: Split | None = None  # if the relaxator knows best


class Relaxator(Protocol):
    """It travels to other processes, and must give the same there."""

    def bound(self, node: Node, budget: Budget) -> Relaxed | None:
        """Raise the node's bound or shrink its box, with the steps that prove it, and spend the cost.

        What the node's children can use goes into `node.states`.
        """
