"""The branching tree: its leaves cover the box, and the least of their bounds is the bound."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from ...proof.records import Step, packed
from .node import Node, Split

# The search dives on while a node's bound is within this share of the gap from the least one.
PLUNGE_SHARE = 0.35


@dataclass(eq=False, slots=True)
class Entry:
    """A place in the tree. It keeps its box only while it is open."""

    node: Node | None
    steps: list[Step]
    split: tuple[int, float] | None = None  # the column, and the value
    children: tuple["Entry", ...] = ()


class Tree:
    def __init__(self, root: Node) -> None:
        self.root = Entry(root, list(root.steps))
        root.steps = []
        self.is_proved = root.is_proved
        self.estimate = root.estimate
        self.work = 0.0  # the estimated seconds that it has taken
        self._serials = count()
        self._open = [(root.bound, 0, 0, self.root)]
        self._next: Entry | None = None
        self._taken: dict[Entry, float] = {}
        self._closed = math.inf  # the least bound of a leaf that will not be split

    @property
    def bound(self) -> float:
        """Over the points whose value is at most the cutoff."""
        return min(self._least_open, self._closed, *self._taken.values())

    @property
    def open_count(self) -> int:
        return len(self._open) + len(self._taken) + (self._next is not None)

    @property
    def _least_open(self) -> float:
        waiting = self._open[0][0] if self._open else math.inf
        return min(waiting, self._next.node.bound) if self._next and self._next.node else waiting

    def has_work(self, target: float) -> bool:
        return self._least_open < target

    def pop(self, target: float) -> tuple[Entry, Node]:
        """The leaf to work on. It must come back through `record` or `graft`."""
        entry, self._next = self._next, None
        if entry is not None and entry.node is not None and self._open:
            least = self._open[0][0]
            reach = least + PLUNGE_SHARE * (target - least) if least > -math.inf else least
            if not entry.node.bound < min(reach, target):
                self._push(entry)
                entry = None
        entry = entry or heapq.heappop(self._open)[-1]
        assert entry.node is not None
        self._taken[entry] = entry.node.bound
        return entry, entry.node

    def record(self, entry: Entry, node: Node, split: Split | None) -> None:
        self.is_proved &= node.is_proved
        if entry is self.root:
            self.estimate = node.estimate
        entry.steps += node.steps
        if split is None:
            self._closed = min(self._closed, node.bound)
        else:
            entry.children = tuple(Entry(node.half(split, upper), []) for upper in (False, True))
            entry.split = split[:2]
            self._push(entry.children[not split.prefers_upper])
            self._push(self._next)
            self._next = entry.children[split.prefers_upper]
        entry.node = None
        del self._taken[entry]

    def give_back(self, entry: Entry) -> None:
        del self._taken[entry]
        self._push(entry)

    def graft(self, entry: Entry, branch: "Branch") -> None:
        """Put a subtree that grew elsewhere in the place of a leaf."""
        self.is_proved &= branch.is_proved
        self._closed = min(self._closed, branch.closed)
        waiting = [entry]
        for node, steps, split in branch.preorder:
            place = waiting.pop()
            place.steps += steps
            place.node, place.split = node, split
            place.children = (Entry(None, []), Entry(None, [])) if split else ()
            waiting += reversed(place.children)
            self._push(place)
        del self._taken[entry]

    def branch(self) -> "Branch":
        preorder = [(e.node, packed(e.steps), e.split) for e in self.preorder()]
        return Branch(preorder, self._closed, self.is_proved)

    def preorder(self) -> Iterator[Entry]:
        waiting = [self.root]
        while waiting:
            yield (entry := waiting.pop())
            waiting += reversed(entry.children)

    def _push(self, entry: Entry | None) -> None:
        """Among equal bounds the deepest first, which finds points sooner; without a bound, the highest."""
        if entry is not None and (node := entry.node) is not None:
            rank = -node.depth if node.bound > -math.inf else node.depth
            heapq.heappush(self._open, (node.bound, rank, next(self._serials), entry))


@dataclass(frozen=True, eq=False)
class Branch:
    """A tree laid out flat, so that it can travel however deep it is."""

    preorder: list[tuple[Node | None, list[Step], tuple[int, float] | None]]
    closed: float
    is_proved: bool
