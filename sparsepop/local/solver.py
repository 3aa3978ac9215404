"""A local minimizer of a model, from a start: the one entrance to the interior-point method."""

import math
import time
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model.model import Model
from ..support.arrays import Floats
from .domains import rows_into_domains, squared_distance
from .redundant import RedundantEqualities
from .smooth import SmoothModel, extended

# Iterations on a small model cost microseconds, and a curved valley needs many.
ITERATIONS, SMALL_ITERATIONS, SMALL = 500, 2000, 20
# The first weight of the barrier, beside an objective whose steepest slope is 1.
FIRST_MU = 1e-1
# A start within GOOD_START units of its rows, whose value the end has LOST by this share, gets a second run.
GOOD_START, LOST, NEAR_MU = 1e-3, 1e-6, 1e-6
# The margins of the tries to enter the domains. One that succeeds gets past one level of nested functions.
ENTRY_SHARES = (0.1, 0.1, 1e-3, 1e-6)
# Equalities that share a STIFF term, as the buses at a closed breaker do, look dependent with their slopes
# scaled to 1. If the solve fails, a second scales them down by SLOPE_LIMIT at most.
STIFF, SLOPE_LIMIT = 1e5, 1e4
# Among redundant equalities, so many choices of independent ones get so many iterations each.
CHOICES_OF_ROWS, NEAR_ITERATIONS = 3, 40


class LocalSolution(NamedTuple):
    x: Floats
    # For each of `model.entries`. Off the active bounds, their sum of gradients is the objective's gradient.
    multipliers: Floats
    converged: bool  # whether `x` is stationary, and feasible but for integrality
    iterations: int


class Attempt(NamedTuple):
    """One way to reach a feasible point: see `Projection`."""

    snap: float
    holds: bool
    is_relative: bool


# The gentlest first.
ATTEMPTS = (
    Attempt(0.0, True, False),
    Attempt(1e-11, True, False),
    Attempt(0.0, True, True),
    Attempt(1e-8, True, False),
    Attempt(0.0, False, False),
    Attempt(1e-6, True, False),
    Attempt(1e-6, False, False),
    Attempt(1e-4, True, False),
)


class LocalSolver:
    """Solves one model from many starts, in many boxes. It ignores integrality, and serves one thread."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._free = b"?"
        self._kernels: tuple[Any, Any] = (None, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model,)

    @cached_property
    def _smooth(self) -> SmoothModel:
        return SmoothModel(self.model)

    @cached_property
    def _redundant(self) -> RedundantEqualities | None:
        return RedundantEqualities.of(self.model)

    def __call__(
        self,
        start: Floats,
        lower: Floats | None = None,
        upper: Floats | None = None,
        deadline: float = math.inf,
        iterations: int | None = None,
        stays_near: bool = False,
    ) -> LocalSolution:
        """`start` may hold NaN. `lower` and `upper` replace the box; `deadline` is on time.monotonic().

        `stays_near` is for a start that is nearly a minimizer. It is quicker there, and less sure elsewhere.
        """
        smooth = self._smooth
        x, lower, upper = self._inside(start, lower, upper)
        if not (lower < upper).any() or (lower > upper).any() or time.monotonic() >= deadline:
            holds = bool((lower == upper).all()) and self._holds(x)
            return LocalSolution(x, np.zeros(len(self.model.entries)), holds, 0)
        if iterations is None:
            iterations = SMALL_ITERATIONS if len(x) + len(smooth.rows) <= SMALL else ITERATIONS
        if self._redundant:
            return self._on_independent_rows(self._redundant, x, lower, upper, deadline, iterations)
        if stays_near:
            return self._descend(x, lower, upper, NEAR_MU, deadline, iterations)[0]
        found, value = self._descend(x, lower, upper, FIRST_MU, deadline, iterations)
        if not found.iterations and value == math.inf and not self.model.graph.is_polynomial:
            x = self._within_domains(x, lower, upper, deadline)
            found, value = self._descend(x, lower, upper, FIRST_MU, deadline, iterations)
        # The barrier can pull a good start out of its well.
        if self.model.value(x) < value - LOST * abs(min(value, 1e300)) and found.iterations < iterations:
            box = smooth.box(lower, upper)
            if self._prepared(*box)[0].distance(smooth.lifted(x, 0.0), *box) < GOOD_START:
                near, near_value = self._descend(
                    x, lower, upper, NEAR_MU, deadline, iterations - found.iterations
                )
                best = near if near_value < value else found
                return best._replace(iterations=found.iterations + near.iterations)
        return found

    def _on_independent_rows(
        self, redundant: RedundantEqualities, x: Floats, lower: Floats, upper: Floats, deadline: float,
        limit: int,
    ) -> LocalSolution:  # fmt: skip
        """They may admit points that the other rows do not. So the solve stays near, and may repeat."""
        multipliers, (x, steps) = (
            np.zeros(len(self.model.entries)),
            redundant.nearest(x, lower, upper, deadline),
        )
        for _ in range(CHOICES_OF_ROWS):
            smaller, entries = redundant.independent(x, lower, upper)
            found = LocalSolver(smaller)(
                x, lower, upper, deadline, min(limit, NEAR_ITERATIONS), stays_near=True
            )
            x, more = redundant.nearest(found.x, lower, upper, deadline)
            steps += found.iterations + more
            if found.converged and np.allclose(x, found.x, 1e-9, 1e-9) and self._holds(x):
                multipliers[entries] = found.multipliers
                return LocalSolution(x, multipliers, True, steps)
        return LocalSolution(x, multipliers, False, steps)

    def _descend(
        self, start: Floats, lower: Floats, upper: Floats, mu: float, deadline: float, limit: int
    ) -> tuple[LocalSolution, float]:
        """Also gives the value, which is infinite unless the end is feasible."""
        found, value = self._run(start, lower, upper, mu, deadline, limit, math.inf)
        if found.converged or self._kernels[0].steepest_equality < STIFF:
            return found, value
        again, other = self._run(start, lower, upper, mu, deadline, limit, SLOPE_LIMIT)
        best = again if other < value else found
        return best._replace(iterations=found.iterations + again.iterations), min(value, other)

    def _run(
        self,
        start: Floats,
        lower: Floats,
        upper: Floats,
        mu: float,
        deadline: float,
        limit: int,
        slope: float,
    ) -> tuple[LocalSolution, float]:
        smooth = self._smooth
        box, lifted, of_rows = smooth.box(lower, upper), smooth.lifted(start), np.zeros(len(smooth.rows))
        converged, holds, count = self._prepared(*box)[0](lifted, of_rows, *box, mu, deadline, limit, slope)
        x = lifted[: len(start)]
        if holds:
            x, holds = self._polished(x, lower, upper, deadline)
        found = LocalSolution(x, smooth.multipliers(x, of_rows), converged and holds, count)
        return found, self.model.value(x) if holds else math.inf

    def _within_domains(self, x: Floats, lower: Floats, upper: Floats, deadline: float) -> Floats:
        """The nearest point at which all functions have values, as far as one is found."""
        from .._core.local.interior import Interior
        from .._core.local.system import System

        graph, x = self.model.graph, x.copy()
        for share in ENTRY_SHARES:
            if not (nodes := rows_into_domains(graph, x, share)):
                break
            rows = graph.slot_count + 1 + np.arange(len(nodes), dtype=np.int32)
            larger, equality = extended(graph, 0, [squared_distance(x), *nodes]), np.zeros(len(rows), bool)
            system = System(larger, graph.slot_count, rows, equality, lower < upper)
            Interior(system)(x, np.zeros(len(rows)), lower, upper, FIRST_MU, deadline, ITERATIONS)
        return x

    def polish(
        self, x: Floats, lower: Floats | None = None, upper: Floats | None = None, deadline: float = math.inf
    ) -> Floats:
        """A feasible point near a nearly feasible `x`. If none is found, `x` within the box."""
        return self._polished(*self._inside(x, lower, upper), deadline)[0]

    def _inside(self, x: Floats, lower: Floats | None, upper: Floats | None) -> tuple[Floats, Floats, Floats]:
        from .._core.local.interior import usable_start

        x = np.array(x, dtype=float)
        lower = np.ascontiguousarray(self.model.lower if lower is None else lower, dtype=float)
        upper = np.ascontiguousarray(self.model.upper if upper is None else upper, dtype=float)
        usable_start(x, lower, upper)
        return x, lower, upper

    def _prepared(self, lower: Floats, upper: Floats) -> tuple[Any, Any]:
        """The kernels for this choice of fixed variables."""
        from .._core.local.interior import Interior
        from .._core.local.projection import Projection
        from .._core.local.system import System

        smooth, is_free = self._smooth, lower < upper
        if is_free.tobytes() != self._free:
            system = System(smooth.graph, smooth.objective, smooth.rows, smooth.equality, is_free)
            self._kernels, self._free = (
                (Interior(system), Projection(system, smooth.tape, smooth.first_domain)),
                is_free.tobytes(),
            )
        return self._kernels

    def _polished(self, x: Floats, lower: Floats, upper: Floats, deadline: float) -> tuple[Floats, bool]:
        if self._holds(x):
            return x, True
        if not (lower < upper).any():
            return x, False
        if self._redundant:
            near = self._redundant.nearest(x, lower, upper, deadline)[0]
            return (near, True) if self._holds(near) else (x, False)
        box, start = self._smooth.box(lower, upper), self._smooth.lifted(x, 0.0)
        for attempt in ATTEMPTS:
            point = start.copy()
            if self._prepared(*box)[1](point, *box, *attempt, deadline) and self._holds(point[: len(x)]):
                return point[: len(x)], True
        return x, False

    def _holds(self, x: Floats) -> bool:
        judged = self.model.judge(x)
        return bool((judged.misses <= judged.allowed).all()) and math.isfinite(judged.value)
