"""What strategy.py and solve.py hand to the methods, which cannot import them."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ..._core.search.tree import NodeLoop
from ...model.model import Model
from ...support.arrays import Floats
from ..finding import Finding
from ..relaxators.contract import Relaxator
from ..settings import SearchSettings
from ..state import State

# A search of another model, from a start, on behalf of the given search.
SearchPart = Callable[[State, Model, Floats, SearchSettings], Finding]


class LoopMaker(Protocol):
    def __call__(self, state: State, relaxators: Sequence[Relaxator], flips: bool = False) -> NodeLoop: ...
