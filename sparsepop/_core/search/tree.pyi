from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

from ...support.arrays import Floats, Ints

WHOLE: float
NARROW: float
TINY: float
FURTHEST: float
WORK_SECONDS: float

class Split:
    column: int
    value: float
    prefers_upper: bool
    distances: tuple[float, float]
    def __init__(
        self, column: int, value: float, prefers_upper: bool = ..., distances: tuple[float, float] = ...
    ) -> None: ...

class BareNode:
    lifted: Any
    lower: Floats
    upper: Floats
    objective: int
    steps: list[Any]
    states: dict[str, Any]
    origin: Split | None
    is_upper: bool
    parent_bound: float
    parent: int
    depth: int
    is_empty: bool
    is_proved: bool
    estimate: float
    bound: float
    def __init__(self, lifted: Any, lower: Floats, upper: Floats) -> None: ...
    def copy(self) -> Self: ...
    def half(self, split: Split, upper: bool) -> Self: ...

def propagate(node: BareNode, cutoff: float, budget: Any, changed: Iterable[int] | None = ...) -> int: ...

class Queue:
    proof: Any
    lifted: Any
    is_proved: bool
    work: float
    closed: float
    estimate: float
    bound: float
    open_count: int
    def __init__(self, root: BareNode, proof: Any, most_bytes: int, most_open: int) -> None: ...
    def has_work(self, target: float) -> bool: ...
    def pop(self, target: float) -> Any: ...
    def record(self, node: BareNode, split: Split | None) -> None: ...
    def give_back(self, node: BareNode) -> None: ...
    def replace(self, node: BareNode, leaves: Iterable[BareNode]) -> None: ...
    def drain(self) -> list[Any]: ...

class PseudoCosts:
    incumbent: Any
    history: Floats
    def __init__(
        self, incumbent: Any, integers: Ints, marks: Any, root_widths: Floats, history: Floats, reliable: int,
        patience: int, share: float,
    ) -> None: ...  # fmt: skip
    def split(self, node: BareNode, relaxed: Any, budget: Any) -> Split | None: ...
    def placed(self, node: BareNode, column: int, at: float) -> Split: ...

class NodeLoop:
    relaxators: Sequence[Any]
    heuristics: Mapping[str, Any]
    brancher: Any
    incumbent: Any
    budget: Any
    def __init__(
        self, relaxators: Sequence[Any], heuristics: Mapping[str, Any], brancher: Any, tightening: Any,
        budget: Any,
    ) -> None: ...  # fmt: skip
    def grow(self, tree: Queue, seconds: float, report: Callable[[], None] | None = ...) -> None: ...
    def relax(self, node: BareNode) -> Any: ...
    def look_for_points(self, node: BareNode, relaxed: Any) -> None: ...
