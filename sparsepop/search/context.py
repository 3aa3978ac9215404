"""What all parts of one search share."""

import math
import time
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..local.solver import LocalSolution, LocalSolver
from ..model.model import Model
from ..proof.statement import statement_of
from ..proof.verifier.conditions import Statement
from ..support.arrays import Floats, Ints, Runs
from .centred import Centred, centred
from .incumbent import Incumbent
from .lattice import lattice_of

# A rough cost of a local solve: for the call, and for each iteration and each of its terms.
LOCAL_SECONDS, ITERATION_SECONDS, TERM_SECONDS = 5e-4, 1e-5, 4e-7
# For each term, to multiply a model out in rational numbers. Long stretches of that cannot be stopped.
COPY_SECONDS = 4e-5


class OwnCliques(NamedTuple):
    """Those that the user gave for the first SDP."""

    members: Runs
    orders: Ints


@dataclass(frozen=True)
class Goal:
    gap: float
    deadline: float  # on the clock of time.monotonic()
    seed: int
    solvers: tuple[str, ...]
    node_limit: float = math.inf
    floor: float = -math.inf  # a bound on the objective that its graph does not show
    cliques: OwnCliques | None = None


@dataclass(eq=False)
class Context:
    """Effort is counted in estimated seconds, and never by a clock, so that a run repeats."""

    model: Model
    goal: Goal
    nodes: int = 0
    work: float = 0.0
    work_of: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    began: float = field(default_factory=time.monotonic)
    numerical_bound: float = -math.inf  # of the whole problem, kept in case no proof closes the gap
    is_convex: bool = False  # whether a convex Lagrangian closed the gap
    heading: Floats | None = None  # the furthest point at which a local solve gave up
    failed_solvers: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)  # for the user
    _stationary: LocalSolution | None = None  # the latest local solution with the best value

    @cached_property
    def statement(self) -> Statement:
        return statement_of(self.model)._replace(deadline=self.goal.deadline)

    @cached_property
    def incumbent(self) -> Incumbent:
        lattice = lattice_of(self.model, self.statement) if self.model.integer.any() else None
        return Incumbent(self.model, lattice, self.goal.gap)

    @cached_property
    def centred(self) -> Centred | None:
        return centred(self.model, self.model.lower, self.model.upper)

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.goal.seed)

    @cached_property
    def local(self) -> LocalSolver:
        return LocalSolver(self.model)

    @property
    def seconds_left(self) -> float:
        return self.goal.deadline - time.monotonic()

    @property
    def is_over(self) -> bool:
        return self.nodes >= self.goal.node_limit or time.monotonic() >= self.goal.deadline

    @property
    def copy_seconds(self) -> float:
        return COPY_SECONDS * len(self.model.radii)

    def has_time_for_copies(self, count: float) -> bool:
        return count * self.copy_seconds <= self.seconds_left

    def spend(self, kind: str, seconds: float) -> None:
        self.work += seconds
        self.work_of[kind] += seconds

    def can_afford(self, kind: str, share: float, head_start: float = 0.0) -> bool:
        return self.work_of[kind] <= head_start + share * self.work

    def descend(
        self, start: Floats, lower: Floats, upper: Floats, kind: str = "local", iterations: int | None = None
    ) -> LocalSolution:
        """A local solve. It leaves some of the time to the bound."""
        deadline = self.goal.deadline - min(self.seconds_left, 1e9) / 3 * (self.incumbent.x is not None)
        found = self.local(start, lower, upper, deadline, iterations)
        each = ITERATION_SECONDS + TERM_SECONDS * len(self.model.radii)
        self.spend(kind, LOCAL_SECONDS + found.iterations * each)
        if found.converged and self.model.value(found.x) <= self.incumbent.value:
            self._stationary = found
        elif self.heading is None or np.abs(found.x).sum() > np.abs(self.heading).sum():
            self.heading = found.x
        return found

    def stationary_point(self) -> tuple[Floats, Floats]:
        """The best point, or a local solution from it, with its multipliers."""
        found, x = self._stationary, self.incumbent.x
        assert x is not None
        if found is None or not np.array_equal(found.x, x):
            found = self.descend(x, self.model.lower, self.model.upper)
        return found.x, np.nan_to_num(found.multipliers, posinf=0.0, neginf=0.0)
