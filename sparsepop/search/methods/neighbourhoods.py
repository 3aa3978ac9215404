"""Better points from small trees in which most integers are held at their values in the best point."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..._core.search.tree import NodeLoop
from ...support.arrays import Flags, Floats
from ...support.memory import no_collection
from ..relaxators.linear.relaxator import Linear
from ..scheduler import Candidate
from ..state import State
from ..tree.queue import Tree
from .contract import LoopMaker

# The share of the effort after a success. It falls as the failures grow, to half after so many.
SHARE, HALVING = 0.35, 3
# The estimated seconds of one small tree: at least, and as a share of the effort so far.
LEAST_SECONDS, SECONDS_SHARE = 0.01, 0.02
# The share of the integers that is free at first.
# It grows by the factor if a tree ends in time, and else falls.
FIRST_FREE, ADAPTATION = 0.25, 1.25


class Neighbourhoods:
    """In turn it frees the integers near a random one, and those on which the latest LP differs (RINS).

    Without a point, the LP's solution stands in for it (RENS).
    """

    def __init__(self, make_loop: LoopMaker) -> None:
        self._make_loop, self._free_shares, self._turns, self._failures = make_loop, [FIRST_FREE] * 2, 0, 0
        self._made_for: tuple[Linear, NodeLoop] | None = None

    def candidate(self, state: State) -> Candidate | None:
        if state.linear is None or state.linear_tree is None or not state.structure.has_integers:
            return None
        share = SHARE / (1 + self._failures / HALVING)
        is_due = state.budget.can_afford("neighbourhoods", share, -LEAST_SECONDS)
        return Candidate(self._run) if is_due and state.linear_tree.tree.open_count else None

    @no_collection()
    def _run(self, state: State) -> None:
        linear, budget, incumbent, node = state.linear, state.budget, state.incumbent, state.root.copy()
        assert linear is not None and state.linear_tree is not None
        if self._made_for is None or self._made_for[0] is not linear:
            self._made_for = linear, self._make_loop(state, [linear])
        loop, kind, integers = self._made_for[1], self._turns % 2, node.lifted.integers
        loop.brancher.history[:] = state.linear_tree.loop.brancher.history
        relaxed = linear.kernel.values[integers]
        held = np.rint(relaxed) if incumbent.x is None else (incumbent.x - node.lifted.centre)[integers]
        differs = (
            np.abs(held - relaxed) > 0.1 if kind or incumbent.x is None else np.zeros(len(held), dtype=bool)
        )
        is_held = ~_freed(linear, differs, self._free_shares[kind], state.random)
        is_held &= (node.lower[integers] <= held) & (held <= node.upper[integers])
        node.lower[integers[is_held]] = node.upper[integers[is_held]] = held[is_held]
        node.depth, node.steps, value = 1, [], incumbent.value - incumbent.tolerance
        tree, nodes, work = Tree(node), budget.nodes, budget.work
        loop.grow(tree, max(LEAST_SECONDS, SECONDS_SHARE * work))
        budget.spend("propagate", LEAST_SECONDS / 10)
        budget.nodes, self._turns = nodes, self._turns + 1
        budget.work_of["neighbourhoods"] += budget.work - work
        factor = 1 / ADAPTATION if tree.has_work(incumbent.target) else ADAPTATION
        self._free_shares[kind] = min(self._free_shares[kind] * factor, 1.0)
        self._failures = 0 if incumbent.value < value else self._failures + 1
        incumbent.found_by = "neighbourhood" if incumbent.value < value else incumbent.found_by


def _freed(linear: Linear, differs: Flags, share: float, random: np.random.Generator) -> Flags:
    """This share of the integers: those that differ, and then the nearest to a random one."""
    distances = _distances(linear, int(random.choice(linear.lifted.integers)), random)
    order = np.lexsort((random.random(len(differs)), distances, ~differs))
    return np.argsort(order) < max(share * len(differs), 2)


def _distances(linear: Linear, start: int, random: np.random.Generator) -> Floats:
    """Of the integers, through the LP's rows. A long row ties its columns together less."""
    pattern = linear.pattern
    lengths, width = np.diff(pattern.start), len(pattern.columns)
    weights = np.repeat(lengths * random.uniform(0.2, 1.0, len(lengths)), lengths)
    size = width + len(lengths)
    graph = csr_array(
        (weights, pattern.indices, np.append(np.zeros(width, np.int32), pattern.start)), (size, size)
    )
    distances: Floats = dijkstra(graph, False, pattern.places[start])
    return distances[pattern.places[linear.lifted.integers]]
