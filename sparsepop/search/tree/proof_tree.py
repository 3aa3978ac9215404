"""The steps and splits of the nodes that a tree has worked on, from which its certificate is read."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._core.search.tree import BareNode, Split
from ...proof.records import Step
from ...support.arrays import Floats
from .archive import Archive

# A node's line of the index. The place of its steps is -1 if it has none, and so is the column of a leaf.
PARENT, SIDE, BOUND, COLUMN, VALUE, PLACE, WIDTH = range(7)
# The index goes to the archive too, in parts of so many numbers.
PART = WIDTH << 15


class ProofTree:
    """Nodes are numbered in the order in which they come. One that is still open has no number."""

    def __init__(self, root_steps: list[Step], archive: Archive) -> None:
        self.root_steps, self.archive, self.count = root_steps, archive, 0
        self._parts: list[int] = []
        self._index = array("d")

    def add(self, node: BareNode, split: Split | None) -> int:
        place = self.archive.put(node.steps) if node.steps else None
        column, value = (-1, 0.0) if split is None else (split.column, split.value)
        self._index.extend(
            (node.parent, node.is_upper, node.bound, column, value, -1 if place is None else place)
        )
        if len(self._index) >= PART and (part := self.archive.put(self._index)) is not None:
            self._parts.append(part)
            self._index = array("d")
        self.count += 1
        return self.count - 1

    def graft(self, leaf: BareNode, subtree: "ProofTree") -> int:
        """Put what grew elsewhere in the place of a leaf. Gives the new number of its root."""
        lines, first = subtree.index(), self.count
        if len(lines):
            lines[lines[:, PLACE] >= 0, PLACE] += self.archive.append(subtree.archive.content()) or 0
            lines[:, PARENT] += first
            lines[0, PARENT] = leaf.parent
            self._index.frombytes(lines.tobytes())
            self.count += len(lines)
        return first

    def index(self) -> Floats:
        parts = [*map(self.archive.get, self._parts), self._index]
        return np.concatenate([np.array(part, dtype=float) for part in parts]).reshape(-1, WIDTH)


@dataclass(frozen=True, eq=False)
class Preorder:
    """The nodes that a proof of `least` needs, each with its steps and its split, lower halves first."""

    tree: ProofTree
    least: float = math.inf

    def __iter__(self) -> Iterator[tuple[list[Step], tuple[int, float] | None]]:
        tree, lines = self.tree, self.tree.index()
        halves = np.full((len(lines), 2), -1)
        halves[lines[1:, PARENT].astype(int), lines[1:, SIDE].astype(int)] = np.arange(1, len(lines))
        waiting, steps = [0 if len(lines) else -1], tree.root_steps
        while waiting:
            if (number := waiting.pop()) < 0:
                yield steps, None
            else:
                _, _, bound, column, value, place = lines[number].tolist()
                is_leaf = column < 0 or bound >= self.least
                yield (
                    steps + (tree.archive.get(int(place)) if place >= 0 else []),
                    None if is_leaf else (int(column), value),
                )
                waiting += [] if is_leaf else halves[number, ::-1].tolist()
            steps = []
