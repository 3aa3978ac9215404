"""The order of elimination and the pattern of the factor, found once for a program.

The unknowns are the moments and one for each border row. The equalities are border rows, and so are the few
nonnegative rows that are long enough to fill the Schur complement. An equality's moments are also a clique,
for the penalty of system.py, unless that is needless and causes much of the fill.
"""

import sys
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array, tril

from ...._core import kernel
from ...._core.conic.python.elimination import (
    Cliques,
    Supernodes,
    clique_tree_order,
    find_supernodes,
    group_entries,
)
from ...._core.moment.cholmod import factor_pattern
from ....support.arrays import Flags, Floats, Ints, owners, reduce_runs
from ...program import ConicProgram

# A factorization of fewer multiplications than this is quicker than the search for a better order.
CHEAP_WORK = 3e5
# Dense storage wins once the sparse factor takes this share of its work.
NEARLY_FULL = 0.7
# A penalty on the equalities steadies the factorization. It goes only if that leaves this share of the work.
LIGHTER = 0.6
# A row is long if it has more entries than this, and than any block has moments.
LONG_ROW = 200
# The clique tree's order is given up when its lists of rows outgrow the cliques by this factor.
HOPELESS_GROWTH = 20
# With fewer moments the factorization is not worth a second thread.
LONG_CHAIN = 5000


@dataclass(frozen=True, eq=False)
class Layout:
    cliques: Cliques  # by single row, block and cone, without the long rows; the members are places
    pattern: Supernodes
    signs: Floats  # by place: 1 for a moment, -1 for a border row
    moment_places: Ints
    border_rows: Ints  # the equalities come first
    border_places: Ints


def analyse(program: ConicProgram, compiled: bool) -> Layout:
    return _Analysis(program, compiled).layout()


def work(pattern: Supernodes) -> float:
    """Twice the multiplications of a factorization."""
    heights = pattern.heights().astype(float)
    return float(heights @ heights)


def _places(order: Ints) -> Ints:
    places = np.empty(len(order), dtype=np.int32)
    places[order] = np.arange(len(order))
    return places


class _Analysis:
    def __init__(self, program: ConicProgram, compiled: bool) -> None:
        cones = program.cones
        self.program, self.compiled, self.size = program, compiled, program.moment_count
        self.singles = cones.equalities + cones.nonnegatives
        lengths = np.concatenate([np.ones(self.singles, dtype=np.int64), cones.group_lengths])
        self.groups = len(lengths)
        self.group_of_row = np.repeat(np.arange(self.groups, dtype=np.int32), lengths)
        self.matrix = program.matrix

    def layout(self) -> Layout:
        equalities, cliques = (
            self.program.cones.equalities,
            self.cliques(np.arange(self.size, dtype=np.int32)),
        )
        is_border = self.long_rows(cliques)
        if is_border.any():
            cliques = self.leave_out(np.flatnonzero(is_border))
        is_border[:equalities] = True
        layout = self.best_layout(cliques)
        if not is_border.any():
            return layout
        layout = self.with_border(layout, np.flatnonzero(is_border))
        if work(layout.pattern) > CHEAP_WORK and len(rows := self.equalities_without_penalty()):
            lighter = self.with_border(self.best_layout(self.leave_out(rows)), layout.border_rows)
            return lighter if work(lighter.pattern) < LIGHTER * work(layout.pattern) else layout
        return layout

    def leave_out(self, rows: Ints) -> Cliques:
        """From now on these rows are no cliques."""
        self.matrix = self.matrix.copy()
        self.matrix.data[np.isin(self.matrix.indices, rows)] = 0
        self.matrix.eliminate_zeros()
        return self.cliques(np.arange(self.size, dtype=np.int32))

    def equalities_without_penalty(self) -> Ints:
        """Those whose moments each have a row of a cone to themselves, so that H is definite on them."""
        rows, count = self.matrix.indices, self.program.cones.equalities
        is_own = (np.bincount(rows)[rows] == 1) & (rows >= count)
        is_held = np.repeat(
            reduce_runs(np.maximum, is_own, self.matrix.indptr, False), np.diff(self.matrix.indptr)
        )
        return np.setdiff1d(np.arange(count), rows[~is_held])

    def cliques(self, places: Ints) -> Cliques:
        matrix = self.matrix
        start, rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)
        return kernel(group_entries, self.compiled)(
            start, rows, matrix.data, self.group_of_row, self.groups, places
        )

    def long_rows(self, cliques: Cliques) -> Flags:
        """None are long if there are so many that the border would be as bad as the fill."""
        lengths = np.diff(cliques.start)
        is_long = lengths[: self.singles] > lengths[self.singles :].max(initial=LONG_ROW)
        return is_long & (2 * is_long.sum() < lengths.max())

    def best_layout(self, cliques: Cliques) -> Layout:
        full_work = self.size**3 / 3
        if full_work > CHEAP_WORK:
            layout = self.sparse_layout(cliques)
            if work(layout.pattern) < NEARLY_FULL * full_work:
                return layout
        natural, ends = np.arange(self.size, dtype=np.int32), np.array([0, self.size])
        return self.without_border(cliques, Supernodes(ends, ends, natural), natural)

    def sparse_layout(self, cliques: Cliques) -> Layout:
        order = kernel(clique_tree_order, self.compiled)(
            cliques.start, cliques.members, self.size, self.middle_block(cliques)
        )
        tree, filled = self.in_order(order, HOPELESS_GROWTH * (len(cliques.members) + self.size))
        if tree and (not filled or work(tree.pattern) < 10 * CHEAP_WORK):
            return tree
        amd, _ = self.in_order(_amd_order(cliques, self.size), sys.maxsize)
        return min(filter(None, (tree, amd)), key=lambda layout: work(layout.pattern))

    def middle_block(self, cliques: Cliques) -> int:
        """A chain that is eliminated from both ends towards this block has two independent halves."""
        if self.size < LONG_CHAIN or self.groups == self.singles:
            return -1
        sums = np.cumsum(np.diff(cliques.start[self.singles :]).astype(float) ** 3)
        return self.singles + int(np.searchsorted(sums, sums[-1] / 2))

    def in_order(self, order: Ints, limit: int) -> tuple[Layout | None, bool]:
        places = _places(order)
        cliques = self.cliques(places)
        found = kernel(find_supernodes, self.compiled)(
            cliques.start, cliques.members, np.ones(self.size), limit
        )
        return (self.without_border(cliques, found[0], places), found[1]) if found else (None, True)

    def without_border(self, cliques: Cliques, pattern: Supernodes, places: Ints) -> Layout:
        return Layout(cliques, pattern, np.ones(self.size), places, places[:0], places[:0])

    def with_border(self, layout: Layout, rows: Ints) -> Layout:
        """Put each border row after the supernode of its last moment: its pivot is then safely negative."""
        border, first = csr_array(self.program.matrix)[rows], layout.pattern.first
        last = reduce_runs(np.maximum, layout.moment_places[border.indices], border.indptr, 0)
        ends = first[np.searchsorted(first, last, side="right")]
        places = _places(np.argsort(np.concatenate([layout.moment_places, ends - 0.5]), kind="stable"))
        moment_places, border_places = places[: self.size], places[self.size :]
        signs = np.ones(len(places))
        signs[border_places] = -1
        cliques = self.cliques(moment_places)
        pairs = np.column_stack([moment_places[border.indices], border_places[owners(border.indptr)]])
        start = np.concatenate([cliques.start, cliques.start[-1] + 2 * np.arange(1, len(pairs) + 1)])
        members = np.concatenate([cliques.members, pairs.ravel()])
        found = kernel(find_supernodes, self.compiled)(start, members, signs, sys.maxsize)
        assert found
        return Layout(cliques, found[0], signs, moment_places, rows, border_places)


def _amd_order(cliques: Cliques, size: int) -> Ints:
    """AMD's order, found on the much smaller graph in which moments of the same cliques are one node."""
    incidence = csr_array(
        (np.ones(len(cliques.members)), cliques.members, cliques.start), (len(cliques.start) - 1, size)
    )
    fingerprints = np.asarray(np.random.default_rng(0).random(incidence.shape[0]) @ incidence)
    _, leaders, node = np.unique(fingerprints, return_index=True, return_inverse=True)
    merged = incidence[:, leaders]
    graph = tril(merged.T @ merged + eye_array(len(leaders)), format="csc")
    graph.sort_indices()
    order, _, _ = factor_pattern(graph.indptr, graph.indices)
    return np.argsort(_places(order)[node], kind="stable")
