"""Linear equations in free numbers and PSD matrices, in rationals: the SOS side of an SDP."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..conic.program import Cones
from ..support.arrays import Flags, Floats, Ints, Runs, offsets, owners, triangle
from .echelon import Row
from .polynomials import ONE, ZERO, Rational, add_into

Rationals = NDArray[Any]


def rationals(values: Any) -> Rationals:
    return np.fromiter(values, dtype=object)


def entry_lines(free: int, sides: Ints) -> tuple[Ints, Ints]:
    """For each column, its two lines. A free number has only the first, and -1 for the second."""
    start = free + offsets(sides)
    lines, first = np.arange(free, start[-1]), np.repeat(start[:-1], sides)
    right = Runs.ranges(first, lines - first + 1)
    return np.append(np.arange(free), np.repeat(lines, right.lengths)), np.append(
        [-1] * free, right.values
    ).astype(int)


@dataclass(frozen=True, eq=False)
class System:
    """Minimize `cost @ x + offset` such that `matrix @ x == rhs` and the blocks of x are PSD.

    The *columns* of x are the free numbers, and then the lower triangle of each block. The *lines* are the
    free numbers, and then the rows of each block. Term t puts `values[t]` at `equations[t], columns[t]`.
    """

    free: int
    sides: Ints  # which may be 1
    equations: Ints
    columns: Ints
    values: Rationals
    rhs: Rationals
    cost: Rationals  # of the free numbers
    offset: Rational
    origins: list[Row]  # each line as a combination of those of the system as it was first built

    @cached_property
    def cones(self) -> Cones:
        return Cones(self.free, 0, self.sides)

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        return entry_lines(self.free, self.sides)

    @cached_property
    def line_start(self) -> Ints:
        return self.free + offsets(self.sides)

    @cached_property
    def stacks(self) -> list[tuple[Ints, Ints]]:
        """For each side, its blocks and their columns as an array (block, side, side)."""
        return list(self.cones.blocks_by_side())

    @cached_property
    def matrix(self) -> csr_array:
        shape = len(self.rhs), self.cones.rows
        return csr_array((self.values.astype(float), (self.equations, self.columns)), shape=shape)

    def rows(self) -> list[Row]:
        rows: list[Row] = [{} for _ in self.rhs]
        for equation, column, value in zip(self.equations.tolist(), self.columns.tolist(), self.values):
            rows[equation][column] = value
        return rows

    def value(self, point: Floats | Rationals) -> float:
        return float(sum(self.cost * point[: self.free], self.offset))

    def column_scales(self, line_scales: Floats) -> Floats:
        padded = np.append(line_scales, 1.0)
        return padded[self.ends[0]] * padded[self.ends[1]]

    def free_values(self, point: Rationals) -> Row:
        """Those of the system as it was first built."""
        total: Row = {}
        for origin, value in zip(self.origins[: self.free], point):
            add_into(total, origin, value)
        return total

    def without_cost(self) -> Self:
        return replace(self, cost=rationals([ZERO] * self.free), offset=ZERO)

    def columns_of(self, lines: Flags) -> Flags:
        padded = np.append(lines, True)
        return padded[self.ends[0]] & padded[self.ends[1]]

    def with_lines(self, kept: Flags) -> Self:
        """The other lines are zero."""
        columns = self.columns_of(kept)
        terms = columns[self.columns]
        sides = np.bincount(owners(offsets(self.sides))[kept[self.free :]], minlength=len(self.sides))
        return replace(
            self,
            free=int(kept[: self.free].sum()),
            sides=sides[sides > 0],
            equations=self.equations[terms],
            columns=(np.cumsum(columns) - 1)[self.columns[terms]],
            values=self.values[terms],
            cost=self.cost[kept[: self.free]],
            origins=[self.origins[line] for line in np.flatnonzero(kept).tolist()],
        )

    def combined(self, lines: Sequence[Row]) -> Self:
        """The same shape, with the blocks W H W' and the free numbers W h. `lines` are the columns of W."""
        images: list[list[tuple[int, Rational]]] = [[] for _ in lines]
        for new, line in enumerate(lines):
            for old, weight in line.items():
                images[old].append((new, weight))
        first = np.repeat(self.line_start[:-1], self.sides)
        within = np.arange(self.free, len(lines)) - first
        # Entry (p, q) of a block, p >= q, is the column base[p] + q.
        starts = np.repeat(self.cones.block_start[:-1], self.sides)
        base = [0] * self.free + (starts + triangle(within) - first).tolist()
        changes: list[Row] = []
        for left, right in zip(*(end.tolist() for end in self.ends)):
            changes.append(dict(images[left]) if right < 0 else {})
            for p, a in images[left] if right >= 0 else ():
                add_into(changes[-1], {base[max(p, q)] + min(p, q): b for q, b in images[right]}, a)
        rows = [_combination(changes, row) for row in self.rows()]
        cost = (sum((self.cost[old] * c for old, c in line.items()), ZERO) for line in lines[: self.free])
        origins = [_combination(self.origins, line) for line in lines]
        return replace(self, **terms_of(rows), cost=rationals(cost), origins=origins)


def terms_of(rows: Sequence[Row]) -> dict[str, Any]:
    """The three arrays of terms of a System."""
    return {
        "equations": owners(offsets([len(row) for row in rows])),
        "columns": np.array([column for row in rows for column in row], dtype=np.int64),
        "values": rationals(value for row in rows for value in row.values()),
    }


def unit_lines(count: int) -> list[Row]:
    return [{line: ONE} for line in range(count)]


def _combination(rows: Sequence[Row], weights: Row) -> Row:
    total: Row = {}
    for k, weight in weights.items():
        add_into(total, rows[k], weight)
    return total
