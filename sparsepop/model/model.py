"""A problem as it was written, in arrays. Points are judged on it, and proofs are checked against it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._core.graph.python.tape import Tape
from ..support.arrays import Flags, Floats, Ints, Runs, offsets, owners, triangle
from .flat import ConstraintTable, FlatProblem
from .graph import Graph
from .meaning import ACCEPTED_SHARE, Judgement, judge, objective_floor, term_radii
from .table import PolynomialTable


@dataclass(frozen=True, eq=False)
class Model:
    """Minimize the node `objective` over the box, with the `integer` variables whole.

    Constraint k is `node == 0` where `equality[k]`; else a symmetric matrix of side `sides[k]` is PSD, and
    `node >= 0` is the matrix of side 1. `entries` lists the slots of each lower triangle, row by row.
    """

    graph: Graph
    objective: int
    entries: Ints
    equality: Flags
    sides: Ints
    lower: Floats
    upper: Floats
    integer: Flags
    moved: bool = False  # whether the data may move by more than their rounding: see meaning.py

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

    @property
    def variable_count(self) -> int:
        return len(self.lower)

    @property
    def is_boxed(self) -> bool:
        return bool(np.isfinite(self.upper - self.lower).all())

    @cached_property
    def entry_start(self) -> Ints:
        return offsets(triangle(self.sides))

    @cached_property
    def arrows(self) -> tuple[Ints, Runs]:
        """The matrices [[t, v'], [v, t I]], which say `t >= norm(v)`, and the slots of t and v for each."""
        is_zero = np.append(
            np.zeros(self.variable_count, dtype=bool), np.diff(self.graph.nodes.term_start) == 0
        )
        numbers, columns = [], []
        for side in np.unique(self.sides[self.sides > 1]).tolist():
            own, (i, j) = np.flatnonzero(self.sides == side), np.tril_indices(side)
            slots = self.entries[self.entry_start[own, None] + np.arange(len(i))]
            is_arrow = (slots[:, i == j] == slots[:, :1]).all(axis=1)
            is_arrow &= is_zero[slots[:, (j > 0) & (j < i)]].all(axis=1)
            numbers += own[is_arrow].tolist()
            columns += slots[is_arrow][:, j == 0].tolist()
        return np.array(numbers, dtype=np.int64), Runs.of(columns)

    @cached_property
    def full_matrices(self) -> list[int]:
        """The matrix constraints that are no arrows."""
        return np.setdiff1d(np.flatnonzero(self.sides > 1), self.arrows[0]).tolist()

    @cached_property
    def radii(self) -> Floats:
        """By what share of its size each term of the graph is loosened."""
        return term_radii(self.graph, self.integer, self.moved)

    @cached_property
    def tape(self) -> Tape:
        """Its errors are those that a feasible point may have."""
        return self.graph.tape(ACCEPTED_SHARE * self.radii)

    def value(self, x: Floats) -> float:
        return float(self.tape.evaluate(x)[0][self.objective])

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
