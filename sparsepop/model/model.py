"""A problem as it was written, in arrays. Points are judged on it, and proofs are checked against it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..support.arrays import Floats, Ints, owners
from .flat import ConstraintTable, FlatProblem
from .graph import Graph
from .meaning import Judgement, judge, objective_floor
from .parts import ModelParts
from .radii import term_radii
from .table import PolynomialTable


@dataclass(frozen=True, eq=False)
class Model(ModelParts):
    @classmethod
    def of_flat(cls, flat: FlatProblem) -> Self:
        table, count = flat.constraints, flat.variable_count
        graph = Graph.of_table(PolynomialTable.stack([flat.objective, table.entries]), count)
        entries = count + 1 + np.arange(len(table.entries))
        return cls(
            graph, count, entries, table.equality, table.sides, flat.lower, flat.upper, np.zeros(count, bool)
        )

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def judge(self, x: Floats) -> Judgement:
        return judge(self, x)

    def floor_at(self, x: Floats) -> float:
        """The size against which a gap is measured if the value at x is smaller."""
        return objective_floor(self, x)

    def first_overflow(self) -> int | None:
        """The first constraint that holds a number that is NaN or infinite; -1 for the objective."""
        graph = self.graph
        if np.isfinite(graph.nodes.coefficients).all():
            return None
        is_bad = [False] * graph.variable_count
        for terms in graph.terms:
            is_bad.append(any(not np.isfinite(c) or any(is_bad[f] for f in slots) for c, slots in terms))
        entries = np.flatnonzero(np.array(is_bad)[self.entries])
        return -1 if is_bad[self.objective] or not len(entries) else int(owners(self.entry_start)[entries[0]])

    def expanded(
        self, shift: Floats | None = None, scale: Floats | None = None, target: Ints | None = None
    ) -> tuple[PolynomialTable, ConstraintTable]:
        """The objective and the constraints multiplied out, as `Graph.expanded` does it."""
        table = self.graph.expanded(np.append(self.objective, self.entries), shift, scale, target)
        entries = table.take(np.arange(1, len(table)))
        return table.take(np.arange(1)), ConstraintTable(entries, self.equality, self.sides)


@dataclass(frozen=True, eq=False, kw_only=True)
class Derived(Model):
    """A model that a proof has made from another, and whose terms keep the radii that they had there."""

    given_radii: Floats

    @cached_property
    def radii(self) -> Floats:
        moved = term_radii(self.graph, self.integer, True) if self.moved else 0.0
        return np.maximum(self.given_radii, moved)
