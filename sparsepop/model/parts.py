"""The arrays of a model, and what follows from them alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.graph.python.tape import Tape
from ..support.arrays import Flags, Floats, Ints, Runs, offsets, triangle
from .graph import Graph
from .radii import ACCEPTED_SHARE, term_radii
from .scales import Scales


@dataclass(frozen=True, eq=False)
class ModelParts:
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

    @cached_property
    def least_scale(self) -> float:
        """It alone is kept, as it settles the usual case and a long model has no room for the arrays."""
        return self.scales().least

    def scales(self) -> Scales:
        return Scales(self.graph, self.objective, self.lower, self.upper, self.integer)

    def value(self, x: Floats) -> float:
        return float(self.tape.evaluate(x)[0][self.objective])
