"""The cuts of a root: which of them to take, and which of those the LP holds."""

from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy.sparse import csr_array

from ...outward.columns import Rows
from ...proof.records import Step
from ...support.arrays import Flags, Floats, Ints, offsets
from ..lifted.working_copy import Lifted
from ..tree.node import Node
from .contract import Cut, Disjunction

# A cut leaves the LP once it has been slack in so many rounds in a row.
OLDEST = 3
# Of two cuts whose cosine is above this, only the deeper is taken.
PARALLEL = 0.9
# A round takes at most so many cuts, with at most this many entries for each of the model's own rows.
MOST_CUTS, ENTRY_SHARE = 700, 0.5
# A cut with so many terms counts as half as deep as one with few.
DENSE = 30


class Pool:
    """Each cut that was ever taken keeps its row's number, which the proof of a later one may use."""

    def __init__(self, lifted: Lifted) -> None:
        self._lifted, self._first = lifted, len(lifted.rows.is_zero)
        self._cuts: list[Cut] = []
        self._ages = np.zeros(0)
        self._replaced: set[int] = set()

    @property
    def is_held(self) -> Flags:
        return (self._ages < OLDEST) & ~np.isin(
            self._first + np.arange(len(self._ages)), list(self._replaced)
        )

    def age(self, active_rows: Ints, z: Floats, by: int = 1) -> None:
        """A cut stays young while it is in the basis, and comes back if the solution violates it."""
        if self._cuts:
            levels = _matrix(self._cuts, len(z)) @ z + [cut.constant for cut in self._cuts]
            is_needed = np.isin(self._first + np.arange(len(levels)), active_rows)
            is_needed |= (self._ages >= OLDEST) & (
                levels < -1e-6 * np.abs([c.constant for c in self._cuts]) - 1e-9
            )
            self._ages = np.where(is_needed | [cut.replaces >= 0 for cut in self._cuts], 0, self._ages + by)

    def take(self, offered: list[Cut], root: Node, z: Floats) -> int:
        """The deep and sparse ones that differ from each other.

        Their proofs go to the root. Gives how many.
        """
        taken = {cut.replaces: cut for cut in offered[::-1] if cut.replaces >= 0}
        self._replaced |= taken.keys()
        others = [cut for cut in offered if cut.replaces < 0]
        chosen = [
            *taken.values(),
            *self._chosen(others, np.minimum(root.upper - root.lower, np.maximum(1.0, abs(z)))),
        ]
        for _, group in groupby(
            sorted(chosen, key=lambda cut: cut.disjunction[:3]), lambda cut: id(cut.disjunction)
        ):
            self._prove(list(group), root)
        self._ages = np.append(self._ages, np.zeros(len(chosen)))
        return len(chosen)

    def _chosen(self, cuts: list[Cut], sizes: Floats) -> list[Cut]:
        cuts = sorted(cuts, key=lambda cut: -cut.depth / (DENSE + len(cut.columns)))[: 3 * MOST_CUTS]
        if not cuts:
            return []
        matrix = _matrix(cuts, len(sizes))
        matrix.data *= sizes[matrix.indices]
        matrix.data /= np.repeat(
            np.hypot.reduceat(np.abs(matrix.data), matrix.indptr[:-1]), np.diff(matrix.indptr)
        )
        parallel = (matrix @ matrix.T > PARALLEL).tocsr()
        is_out, room = np.zeros(len(cuts), dtype=bool), ENTRY_SHARE * len(self._lifted.rows.columns)
        chosen: list[Cut] = []
        for k, cut in enumerate(cuts):
            if not is_out[k] and room > 0 and len(chosen) < MOST_CUTS:
                is_out[parallel.indices[parallel.indptr[k] : parallel.indptr[k + 1]]] = True
                room -= len(cut.columns)
                chosen.append(cut)
        return chosen

    def _prove(self, cuts: list[Cut], root: Node) -> None:
        """Cuts of one disjunction share a step."""
        root.steps.append(_join(cuts[0].disjunction, cuts, self._first + len(self._cuts)))
        self._cuts += cuts

    def working_copy(self, is_model: bool = False) -> Lifted:
        """The rows of the cuts that the LP does not hold are empty. They may count as the model's own."""
        lifted, rows, is_held = self._lifted, self._lifted.rows, self.is_held
        held = [cut for cut, flag in zip(self._cuts, is_held) if flag]
        lengths = is_held * np.array([len(cut.columns) for cut in self._cuts], dtype=np.int64)
        values = [cut.coefficients for cut in held]
        constants = is_held * np.array([cut.constant for cut in self._cuts])
        more = Rows(
            np.append(rows.start, rows.start[-1] + offsets(lengths)[1:]),
            np.concatenate([rows.columns, *(cut.columns for cut in held)], dtype=np.int32),
            np.concatenate([rows.lows, *values]), np.concatenate([rows.highs, *values]),
            np.append(rows.constant_lows, constants), np.append(rows.constant_highs, constants),
            np.append(rows.is_zero, np.zeros(len(is_held), dtype=bool)),
        )  # fmt: skip
        own = lifted.linear_rows[:-1][~np.isin(lifted.linear_rows[:-1], list(self._replaced))]
        linear_rows = np.concatenate([own, self._first + np.flatnonzero(is_held), lifted.linear_rows[-1:]])
        cut_count = 0 if is_model else lifted.cut_count + len(self._cuts)
        return replace(lifted, rows=more, linear_rows=linear_rows, cut_count=cut_count)


def _matrix(cuts: list[Cut], width: int) -> csr_array:
    start = offsets([len(cut.columns) for cut in cuts])
    columns, values = (np.concatenate([cut[k] for cut in cuts]) for k in (0, 1))
    return csr_array((values, columns, start), (len(cuts), width))


def _join(split: Disjunction, cuts: list[Cut], row_count: int) -> Step:
    """In each half the split's inequality is the next row, and those that an inner split proves follow."""
    steps, sums = [], []
    for side, (own, inner) in enumerate(zip(split.steps, split.inner)):
        if inner is None:
            steps.append(own)
            sums.append([_lines(cut.weights[side], cut.own_weights[side], -1 - row_count) for cut in cuts])
        else:
            steps.append([*own, _join(inner, cuts, row_count + 1)])
            sums.append([_lines([], 1.0, -2 - row_count - k) for k in range(len(cuts))])
    return "join", split[:3], steps, [(*cut[:3], own) for cut, own in zip(cuts, zip(*sums))]


def _lines(weights: bytes | list[tuple[float, ...]], own_weight: float, own_row: int) -> Floats:
    lines = np.frombuffer(weights) if isinstance(weights, bytes) else np.ravel(weights)
    return np.append(lines, [own_row, 0, 0, own_weight] if own_weight else [])
