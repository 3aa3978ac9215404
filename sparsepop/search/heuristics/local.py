"""Local solves on behalf of a search, which count toward its effort."""

from functools import cached_property
from typing import Any

import numpy as np

from ..._core.search.tree import propagate
from ...local.solver import LocalSolution, LocalSolver
from ...support.arrays import Floats
from ..budget import Budget
from ..incumbent import Incumbent
from ..tree.node import Node

# A rough cost of a local solve: for the call, and for each iteration and each of its terms.
CALL_SECONDS, ITERATION_SECONDS, TERM_SECONDS = 5e-4, 1e-5, 4e-7
# A variable is pinned to an end if propagation keeps it this close.
PINNED = 1e-10


class LocalSearch:
    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        self.model, self.incumbent, self.budget = incumbent.model, incumbent, budget
        self._has_integers = bool(self.model.integer.any())
        self.heading: Floats | None = None  # the furthest point at which a solve gave up
        self._stationary: LocalSolution | None = None  # the latest local solution with the best value
        self._root: Node | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_solver"}

    @cached_property
    def _solver(self) -> LocalSolver:
        return LocalSolver(self.model)

    def presolve_on(self, root: Node) -> None:
        """From now on, held integers are first propagated on these rows."""
        self._root = root.copy()
        self._root.steps = []

    def descend(
        self, start: Floats, lower: Floats, upper: Floats, kind: str = "local", iterations: int | None = None
    ) -> LocalSolution:
        """Once there is a point, it leaves a third of the time to the bound.

        With integers it is one of many.
        """
        deadline = self.budget.deadline_leaving(
            0.95 if self._has_integers else (self.incumbent.x is not None) / 3
        )
        found = self._solver(start, lower, upper, deadline, iterations)
        each = ITERATION_SECONDS + TERM_SECONDS * len(self.model.radii)
        self.budget.spend(kind, CALL_SECONDS + found.iterations * each)
        if found.converged and self.model.value(found.x) <= self.incumbent.value:
            self._stationary = found
        elif self.heading is None or np.abs(found.x).sum() > np.abs(self.heading).sum():
            self.heading = found.x
        return found

    def descended(self, start: Floats, kind: str = "local") -> Floats:
        """The end of a local solve from a start whose integers are rounded and held."""
        x, lower, upper = self._held(start)
        return self.descend(x, lower, upper, kind).x if (lower < upper).any() else x

    def polished(self, start: Floats, kind: str = "local") -> Floats:
        """The nearest feasible point. Unlike an interior method, this keeps a good start in its valley."""
        self.budget.spend(kind, CALL_SECONDS)
        return self._solver.polish(*self._held(start), self.budget.deadline)

    def stationary_point(self) -> tuple[Floats, Floats]:
        """The best point, or a local solution from it, with its multipliers."""
        found, x = self._stationary, self.incumbent.x
        assert x is not None
        if found is None or not np.array_equal(found.x, x):
            found = self.descend(x, self.model.lower, self.model.upper)
        return found.x, np.nan_to_num(found.multipliers, posinf=0.0, neginf=0.0)

    def rounded(self, x: Floats) -> Floats:
        model = self.model
        whole = np.clip(np.rint(x), np.ceil(model.lower), np.floor(model.upper))
        return np.where(model.integer, whole, np.clip(x, model.lower, model.upper))

    def _held(self, start: Floats) -> tuple[Floats, Floats, Floats]:
        """The rounded start, and its box. That is the start alone if these integers admit no better point."""
        model, x = self.model, self.rounded(start)
        lower, upper = np.where(model.integer, x, model.lower), np.where(model.integer, x, model.upper)
        if self._root is None:
            return x, lower, upper
        if (node := self._propagated(self._root.copy(), x)).is_empty:
            return x, x, x
        # A flow that a binary switches off leaves the barrier no interior, unless it is held too.
        least, most = node.variable_box
        for end in (lower, upper, np.clip(0.0, lower, upper)):
            is_pinned = np.isfinite(end) & (np.maximum(most - end, end - least) <= PINNED * (1 + np.abs(end)))
            x, lower, upper = (np.where(is_pinned, end, own) for own in (x, lower, upper))
        return x, lower, upper

    def _propagated(self, node: Node, x: Floats) -> Node:
        integers = node.lifted.integers
        held = (x - node.lifted.centre)[integers]
        node.is_empty = bool(((held < node.lower[integers]) | (node.upper[integers] < held)).any())
        node.lower[integers] = node.upper[integers] = held
        propagate(node, self.incumbent.cutoff, self.budget, integers.tolist())
        return node
