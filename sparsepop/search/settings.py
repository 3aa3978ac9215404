"""What the user asks of a search."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..model.model import Model
from ..proof.records import Path
from ..support.arrays import Ints, Runs


class OwnCliques(NamedTuple):
    """Those that the user gave for the first SDP."""

    members: Runs
    orders: Ints


@dataclass(frozen=True)
class SearchSettings:
    gap: float
    absolute_gap: float | None  # None follows the objective's range
    deadline: float  # on the clock of time.monotonic()
    seed: int
    solvers: tuple[str, ...]
    is_unbounded_along: Callable[[Model, Path], bool]  # the checker's verdict on a path
    node_limit: float = math.inf
    known_bound: float = -math.inf  # one that the objective's graph does not show
    cliques: OwnCliques | None = None
    without: frozenset[str] = frozenset()  # the names of the parts that strategy.py is to leave out
    work_limit: float = math.inf  # in estimated seconds
    work_without_point: float = math.inf  # the same, for as long as no point is found
