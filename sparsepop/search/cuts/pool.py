"""The cuts of a root: which of them to take, and which of those the LP holds."""

from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy.sparse import csr_array

from ...outward.columns import Rows
from ...support.arrays import Flags, Floats, Ints, offsets
from ..lifted.working_copy import Lifted
from ..tree.node import Node
from .contract import Cut

# A cut leaves the LP once it has been slack in so many rounds in a row.
OLDEST = 3
# Of two cuts whose cosine is above this, only the deeper is taken.
PARALLEL = 0.9
# A round takes at most so many cuts, with at most this many entries for each of the model's own rows.
MOST_CUTS, ENTRY_SHARE = 200, 0.5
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
        products = (matrix @ matrix.T).toarray()
        is_parallel = products > PARALLEL * np.sqrt(np.outer(products.diagonal(), products.diagonal()))
        is_out, room = np.zeros(len(cuts), dtype=bool), ENTRY_SHARE * len(self._lifted.rows.columns)
        chosen: list[Cut] = []
        for k, cut in enumerate(cuts):
            if not is_out[k] and room > 0 and len(chosen) < MOST_CUTS:
                is_out |= is_parallel[k]
                room -= len(cut.columns)
                chosen.append(cut)
        return chosen

    def _prove(self, cuts: list[Cut], root: Node) -> None:
        """Cuts of one disjunction share a step. Its inequality is a row for as long as that lasts."""
        own = -1 - self._first - len(self._cuts)
        claims = [
            (*cut[:3], [_lines(*half, own) for half in zip(cut.weights, cut.own_weights)]) for cut in cuts
        ]
        root.steps.append(("join", cuts[0].disjunction[:3], cuts[0].disjunction.steps, claims))
        self._cuts += cuts

    def working_copy(self) -> Lifted:
        """The rows of the cuts that the LP does not hold are empty."""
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
        return replace(lifted, rows=more, linear_rows=linear_rows)


def _matrix(cuts: list[Cut], width: int) -> csr_array:
    start = offsets([len(cut.columns) for cut in cuts])
    columns, values = (np.concatenate([cut[k] for cut in cuts]) for k in (0, 1))
    return csr_array((values, columns, start), (len(cuts), width))


def _lines(weights: bytes | list[tuple[float, ...]], own_weight: float, own_row: int) -> Floats:
    lines = np.frombuffer(weights) if isinstance(weights, bytes) else np.ravel(weights)
    return np.append(lines, [own_row, 0, 0, own_weight] if own_weight else [])
