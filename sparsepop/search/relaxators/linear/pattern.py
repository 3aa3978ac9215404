"""Which rows, columns and lines the LP of a working copy has."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...._core.graph.python.functions import function_of
from ....support.arrays import Flags, Floats, Ints, Runs, offsets, owners, reduce_runs, take_runs
from ...lifted.working_copy import PRODUCT, Lifted

FREE_LINES = 3
# A term that moves its row by less than this share of the largest is rounding error, and stays out of the LP.
NEGLIGIBLE = 1e-12


class Slope(IntEnum):
    """Where a line's slope comes from, as in envelopes.pxd. Each further free line has the next number."""

    CORNER = 0
    SECANT = 1
    AT_LOW = 2
    AT_HIGH = 3
    AT_REFERENCE = 4
    FREE = 5


TANGENTS = [Slope.AT_LOW, Slope.AT_HIGH, Slope.AT_REFERENCE, *range(Slope.FREE, Slope.FREE + FREE_LINES)]


class LpPattern(NamedTuple):
    columns: Ints  # of the working copy
    places: Ints  # of each of its columns in the LP, or -1
    rows: Ints  # of the working copy, the objective's last
    entries: Ints  # the places in those rows of the LP's first entries
    start: Ints
    indices: Ints
    line_columns: Ints
    line_sides: Ints  # 0 below a function and 1 above; a product's corner is 2 * (a is upper) + (b is upper)
    line_kinds: Ints
    atoms: Runs

    @property
    def keys(self) -> Ints:
        """A number for each column, row and line, which is the same in another LP on the same columns."""
        lines = (self.line_columns.astype(np.int64) * 4 + self.line_sides) * 16 + self.line_kinds
        return np.concatenate([3 * self.columns, 3 * self.rows + 1, 3 * lines + 2])


def pattern_of(lifted: Lifted, lower: Floats, upper: Floats) -> LpPattern:
    rows, row_start, entries = _rows(lifted, lower, upper)
    members, middles = lifted.rows.columns[entries], (lifted.rows.lows + lifted.rows.highs)[entries]
    owner = owners(row_start)
    is_objective = owner == len(rows) - 1
    both = lifted.rows.is_zero[rows][owner] & ~is_objective
    presses_down = np.where(is_objective, middles > 0, middles < 0)
    wanted = np.zeros((2, lifted.column_count), dtype=bool)  # lines below, and above
    wanted[0, members[both | presses_down]] = wanted[1, members[both | ~presses_down]] = True
    lines = _lines(lifted, wanted, lower, upper)
    wanted[:, : len(lifted.centre)] = True
    columns = np.flatnonzero(wanted.any(axis=0))
    places = np.full(lifted.column_count, -1, dtype=np.int32)
    places[columns] = np.arange(len(columns))
    line_columns, sides, kinds = np.array(lines, dtype=np.int32).reshape(-1, 3).T.copy()
    _, firsts, seconds, _ = lifted.definitions
    triples = np.column_stack([line_columns, firsts[line_columns], seconds[line_columns]])
    lengths = 2 + (kinds == Slope.CORNER)
    indices = places[np.append(members, triples[np.arange(3) < lengths[:, None]])]
    start = offsets(np.append(np.diff(row_start), lengths)).astype(np.int32)
    return LpPattern(
        columns.astype(np.int32), places, rows.astype(np.int32), entries.astype(np.int64), start, indices,
        line_columns, sides, kinds, lifted.atoms,
    )  # fmt: skip


@np.errstate(invalid="ignore", over="ignore")
def _rows(lifted: Lifted, lower: Floats, upper: Floats) -> tuple[Ints, Ints, Ints]:
    """Without those that propagation has used up: rows of one column, and rows that hold on all the box."""
    table, rows = lifted.rows, lifted.linear_rows
    start, entries = take_runs(table.start, rows)
    columns, lows, highs = table.columns[entries], table.lows[entries], table.highs[entries]
    middles, owner = (lows + highs) / 2, owners(start)
    sizes = np.abs(middles) * np.maximum(-lower, upper)[columns]
    largest = reduce_runs(np.maximum, np.where(np.isfinite(sizes), sizes, 0.0), start, 0.0)[owner]
    is_small = (sizes < NEGLIGIBLE * largest) & (
        np.abs(middles) < NEGLIGIBLE * reduce_runs(np.maximum, np.abs(middles), start, 0.0)[owner]
    )
    used = (lows * highs > 0) & ~is_small & ~((owner == len(rows) - 1) & (columns == lifted.model.objective))
    least = np.where(used, middles * np.where(middles > 0, lower[columns], upper[columns]), 0.0)
    always_holds = reduce_runs(np.add, least, start, 0.0) + table.constant_lows[rows] >= 0
    kept = (np.diff(offsets(used)[start]) > 1) & (table.is_zero[rows] | ~always_holds)
    kept &= _first_of_their_kind(start, columns, middles, table.constant_highs[rows], table.is_zero[rows])
    kept[-1] = True
    used &= kept[owner]
    return rows[kept], offsets(np.bincount(owner[used], minlength=len(rows))[kept]), entries[used]


def _first_of_their_kind(
    start: Ints, columns: Ints, values: Floats, constants: Floats, is_zero: Flags
) -> Flags:
    """Rows are told apart by a hash. A row that it drops by chance only weakens the LP."""
    sums = reduce_runs(np.add, values * np.sin(columns + 1.0), start, 0.0)
    flags = np.zeros(len(sums), dtype=bool)
    flags[np.unique(sums + 1j * (constants + np.pi * is_zero), return_index=True)[1]] = True
    return flags


def _lines(lifted: Lifted, wanted: Flags, lower: Floats, upper: Floats) -> list[tuple[int, int, int]]:
    """Each column gets lines on the sides that the rows press it to. A factor or argument gets both."""
    operations, firsts, seconds, parameters = (values.tolist() for values in lifted.definitions)
    lines: list[tuple[int, int, int]] = []
    for j in np.flatnonzero(lifted.definitions.operations)[::-1].tolist():
        a, sides = firsts[j], [side for side in (0, 1) if wanted[side, j]]
        if sides:
            wanted[:, a] = wanted[:, seconds[j]] = True
        for side in sides:
            if operations[j] == PRODUCT:
                lines += [(j, corner, Slope.CORNER) for corner in ((0, 3), (1, 2))[side]]
                continue
            bend = function_of(operations[j]).bend(lower[a], upper[a], parameters[j]) * (1 - 2 * side)
            is_binary = lifted.is_whole[a] and upper[a] - lower[a] <= 1 and parameters[j] == 2
            kinds = (
                [Slope.SECANT]
                if bend < 0 or is_binary
                else TANGENTS
                if bend > 0
                else [Slope.SECANT, *TANGENTS]
            )
            lines += [(j, side, kind) for kind in kinds]
    return lines
