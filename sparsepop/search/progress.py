"""The state of a search, and why it stopped."""

from enum import StrEnum
from typing import NamedTuple

from ..model.meaning import relative_gap
from ..support.arrays import Floats


class Ending(StrEnum):
    """Why the search stopped."""

    FINISHED = "finished"
    TIME_LIMIT = "time limit"
    NODE_LIMIT = "node limit"
    INTERRUPTED = "interrupted"
    EXHAUSTED = "nothing left to try"


class _Record(NamedTuple):
    seconds: float
    value: float
    bound: float
    nodes: int


class Progress(_Record):
    """The state of a search, in the problem's own sense. Value and bound are infinite while there is none.

    It unpacks to seconds, value, bound and nodes. `open_nodes` are those that wait, and `found_by` names the
    method that found the best point.
    """

    open_nodes = 0
    floor = 1.0  # of the gap
    found_by = ""

    def __new__(
        cls, seconds: float, value: float, bound: float, nodes: int, open_nodes: int = 0, floor: float = 1.0,
        found_by: str = "",
    ) -> "Progress":  # fmt: skip
        record = super().__new__(cls, seconds, value, bound, nodes)
        record.open_nodes, record.floor, record.found_by = open_nodes, floor, found_by
        return record

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.bound, self.floor)

    def __str__(self) -> str:
        bounds = f"value {self.value:.9g}  bound {self.bound:.9g}  gap {self.gap:.1e}"
        return f"{self.seconds:6.1f} s  {bounds}  {self.nodes:,} nodes, {self.open_nodes:,} open"


class Boxed(NamedTuple):
    """A bound that is proved only for the points between `lower` and `upper`."""

    lower: Floats
    upper: Floats
    bound: float
