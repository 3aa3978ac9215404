"""Points from moves of single variables, started from a relaxed point or from roundings of its moments."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.search.tabu import Landscape
from ...support.arrays import Flags, Floats
from ..budget import Budget
from ..centred import Centred
from ..relaxators.contract import Relaxed
from ..structure import Structure
from ..tree.node import Node

# One search makes this many moves for each variable, unless it has done this much work.
MOVES, WORK = 20, 2_000_000
CALL_SECONDS, WORK_SECONDS = 2e-4, 2.5e-9
# Of the effort, for searches from relaxed points that come without roundings.
SHARE = 0.03


class Flips:
    """Moves integers, two-valued variables, and the continuous variables that are in no constraint."""

    def __init__(self, model: Centred, integer: Flags, lower: Floats, upper: Floats) -> None:
        self.centre, self.steps = model.centre, integer.astype(float)
        self.lower, self.upper = lower.copy(), upper.copy()
        is_kept = np.ones(len(model.table), dtype=bool)
        for i, pair in model.pairs.items():
            if not integer[i] and lower[i] <= pair.low and pair.high <= upper[i]:
                self.lower[i], self.upper[i], self.steps[i] = pair.low, pair.high, pair.high - pair.low
                is_kept[pair.row] = False
        table = model.table.take(np.flatnonzero(is_kept))
        constrained = table.factors[table.factor_start[table.term_start[1]] :]
        self.is_held = (self.steps == 0) & (np.bincount(constrained, minlength=len(lower)) > 0)
        self.movable = int((~self.is_held & (self.lower < self.upper)).sum())
        arrays = table.term_start, table.factor_start, table.factors, table.coefficients
        self.landscape = Landscape(*arrays, model.equality[is_kept], len(lower))

    def search(self, start: Floats, random: np.random.Generator) -> tuple[Floats | None, float]:
        """The best point that seems feasible, and the estimated seconds."""
        x = self.rounded(start)
        lower, upper = np.where(self.is_held, x, self.lower), np.where(self.is_held, x, self.upper)
        found, _, work = self.landscape.search(
            x - self.centre, lower - self.centre, upper - self.centre, self.steps,
            MOVES * self.movable, WORK, int(random.integers(2**63)),
        )  # fmt: skip
        seconds = CALL_SECONDS + WORK_SECONDS * work
        return None if found is None else np.clip(found + self.centre, lower, upper), seconds

    def rounded(self, x: Floats) -> Floats:
        x = np.clip(x, self.lower, self.upper)
        is_pair = (self.steps > 0) & (self.upper - self.lower == self.steps)
        nearest_end = np.where(x - self.lower < self.upper - x, self.lower, self.upper)
        return np.where(is_pair, nearest_end, np.where(self.steps > 0, np.round(x), x))


class Flipping:
    """The heuristic. It starts from a relaxator's roundings, or else from its point."""

    def __init__(self, structure: Structure, random: np.random.Generator) -> None:
        self.structure, self.random = structure, random

    def __getstate__(self) -> dict[str, Any]:
        return {"structure": self.structure, "random": self.random}

    @cached_property
    def _flips(self) -> Flips | None:
        model, centred = self.structure.model, self.structure.centred
        box, count = self.structure.statement.box, model.variable_count
        return Flips(centred, model.integer, box.lower[:count], box.upper[:count]) if centred else None

    def points(self, node: Node, relaxed: Relaxed, budget: Budget) -> Iterator[Floats]:
        if not (relaxed.roundings or budget.can_afford("flips", SHARE)) or self._flips is None:
            return
        for start in relaxed.roundings or [node.lifted.point(relaxed.values)]:
            if budget.is_over or not np.isfinite(start).all():
                return
            x, seconds = self._flips.search(start, self.random)
            budget.spend("flips", seconds)
            if x is not None:
                yield x
