"""The time and the nodes that a search may use, and what it has used."""

import math
import time
from collections import defaultdict
from dataclasses import dataclass, field


@dataclass(eq=False)
class Budget:
    """Work is counted in estimated seconds, and never by a clock, so that a run repeats."""

    deadline: float = math.inf  # on the clock of time.monotonic()
    node_limit: float = math.inf
    nodes: int = 0
    work: float = 0.0
    work_of: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def is_over(self) -> bool:
        return self.nodes >= self.node_limit or time.monotonic() >= self.deadline

    def deadline_leaving(self, share: float) -> float:
        """For a step that is to leave this share of the remaining time to those after it."""
        return self.deadline - share * min(self.seconds_left, 1e9)

    def spend(self, kind: str, seconds: float) -> None:
        self.work += seconds
        self.work_of[kind] += seconds

    def can_afford(self, kind: str, share: float, head_start: float = 0.0) -> bool:
        return self.work_of[kind] <= head_start + share * self.work
