"""The state of one model's search: its best point, its best bound, and the effort spent."""

import math
import time
from collections.abc import Callable

import numpy as np

from ..proof.records import Path, Proof
from ..support.arrays import Floats
from ..support.memory import no_collection
from .budget import Budget
from .finding import Finding, Unproved
from .heuristics.local import LocalSearch
from .incumbent import MARGIN, Incumbent
from .lifted.squares import Square
from .progress import Ending, Progress
from .relaxators.linear.relaxator import Linear
from .runaway import has_run_away
from .settings import SearchSettings
from .structure import Structure
from .tree.growth import Growth
from .tree.node import Node
from .tree.proof_tree import Preorder
from .tree.queue import Tree
from .tree.workers import Workers

# Estimated seconds that the search for a proof goes on once a numerical bound closes the gap, if all
# variables have bounds. Otherwise only the root is tried, and only if it costs no more than the second.
PROOF_SECONDS, ROOT_PROOF_SECONDS = 10.0, 0.5
# Without a bound, this share of the time, up to so many seconds, is kept for one on a box.
BOXED_SHARE, BOXED_SECONDS = 0.1, 2.0
# A search with no bound gives up after so many estimated seconds.
HOPELESS = 30.0
# A small value that the absolute gap has settled gets this much effort in all for its own digits.
FURTHER_SECONDS, FURTHER_SHARE = 0.1, 5.0
REPORT_SECONDS = 0.05


class State:
    """`root` only ever shrinks, and the trees start from copies of it. Each tree alone covers the problem."""

    def __init__(
        self, structure: Structure, settings: SearchSettings, start: Floats, workers: Workers,
        show: Callable[[Progress], None], nodes: int = 0,
    ) -> None:  # fmt: skip
        self.model, self.structure, self.settings, self.start = structure.model, structure, settings, start
        self.budget = Budget(settings.deadline, settings.node_limit, nodes)
        self.incumbent = Incumbent(self.model, structure.lattice, settings.gap, settings.absolute_gap)
        self.random = np.random.default_rng(settings.seed)
        self.local = LocalSearch(self.incumbent, self.budget)
        self.sdp_failures = dict.fromkeys(settings.solvers, 0)
        self.workers, self._show = workers, show
        self._shown = -math.inf, math.inf  # at which time and value
        self.root = Node.first(self.model)
        self.linear: Linear | None = None  # the LP of the root's working copy
        self.linear_tree: Growth | None = None
        self.strong_tree: Growth | None = None  # of a dearer relaxator
        self.squares: list[Square] = []  # from an SDP's proof, as cuts for the LP
        self.stopped_trees: list[Tree] = []
        self.cliques = settings.cliques  # until a method has taken them
        self.notes: list[str] = []
        self.is_convex = False
        self.path: Path | None = None  # along which the objective falls without end
        self.movable: Floats | None = None  # a point that only moved data admit
        self._settles_at = math.inf

    @property
    def growing(self) -> list[Growth]:
        return [growth for growth in (self.linear_tree, self.strong_tree) if growth]

    @property
    def trees(self) -> list[Tree]:
        return [growth.tree for growth in self.growing] + self.stopped_trees

    @property
    def bound(self) -> float:
        """Over the points whose value is at most the cutoff."""
        return max([self.root.bound, *(tree.bound for tree in self.trees)])

    @property
    def is_root_closed(self) -> bool:
        return self.root.bound >= self.incumbent.target

    @property
    def is_closed(self) -> bool:
        if self.path or self.bound >= self.incumbent.target:
            return True
        if self.incumbent.is_optimal(self.bound - MARGIN * self.incumbent.tolerance):
            self._settles_at = min(self._settles_at, FURTHER_SECONDS + FURTHER_SHARE * self.budget.work)
            return (
                self.incumbent.tolerance >= self.incumbent.absolute_gap
                or self.budget.work >= self._settles_at
            )
        if not self._is_closed_numerically:
            return False
        self._settles_at = min(self._settles_at, self.budget.work + PROOF_SECONDS * self.model.is_boxed)
        has_tried_root = self.root.steps or self.structure.copy_seconds > ROOT_PROOF_SECONDS
        return bool(has_tried_root) and self.budget.work >= self._settles_at

    @property
    def _is_closed_numerically(self) -> bool:
        incumbent, estimate = self.incumbent, self.root.estimate
        is_near = incumbent.is_optimal(estimate - MARGIN * incumbent.tolerance)
        return is_near and estimate <= incumbent.value and not has_run_away(self.model, incumbent.x)

    def ending(self) -> Ending | None:
        """None while the search is to go on."""
        budget, settings, has_point = self.budget, self.settings, self.incumbent.x is not None
        if self.is_closed:
            return Ending.FINISHED
        if budget.nodes >= budget.node_limit:
            return Ending.NODE_LIMIT
        has_bound = self.bound > -math.inf
        kept = min(BOXED_SECONDS, BOXED_SHARE * (budget.deadline - budget.began))
        if budget.seconds_left <= (kept if has_point and not has_bound and self.linear_tree else 0.0):
            return Ending.TIME_LIMIT
        limit = min(settings.work_limit, math.inf if has_point else settings.work_without_point)
        is_spent = budget.work > limit or (self.linear_tree and not has_bound and budget.work > HOPELESS)
        return Ending.EXHAUSTED if is_spent or self.movable is not None else None

    def grow(self, growth: Growth, seconds: float) -> None:
        """For so many estimated seconds, and by one node at the least."""
        with no_collection():  # which would walk all the open nodes again and again
            self.workers.grow(growth.loop, growth.tree, seconds, self.report)
        growth.note_bound()
        self.root.estimate = max(self.root.estimate, growth.tree.estimate)

    def stop_growing(self, growth: Growth | None) -> None:
        if growth:
            trees = [*self.stopped_trees, growth.tree]
            self.stopped_trees = [max(trees, key=self._rank)]

    def report(self, force: bool = False) -> None:
        incumbent, nodes, now, (then, value) = (
            self.incumbent,
            self.budget.nodes,
            time.monotonic(),
            self._shown,
        )
        if force or now - then >= REPORT_SECONDS or incumbent.value < value or nodes < 10:
            self._shown = now, incumbent.value
            bound, waiting = incumbent.final_bound(self.bound), sum(tree.open_count for tree in self.trees)
            self._show(
                Progress(0.0, incumbent.value, bound, nodes, waiting, incumbent.floor, incumbent.found_by)
            )

    def _rank(self, tree: Tree) -> tuple[float, bool, float]:
        """Of the trees that close the gap, one with a proof is best."""
        return min(tree.bound, self.incumbent.target), tree.has_proof, tree.bound

    def finding(self, ending: Ending) -> Finding:
        incumbent, estimate, proof = self.incumbent, self.root.estimate, None
        tree = max([*self.trees, Tree(self.root.copy())], key=self._rank)
        bound = incumbent.final_bound(tree.bound)
        unproved = self._why_unproved(tree, ending)
        if self.path:
            bound = -math.inf
        elif not incumbent.is_optimal(tree.bound) and self._is_closed_numerically:
            ending, bound = Ending.FINISHED, estimate
        elif bound == -math.inf:
            bound = estimate if estimate <= incumbent.value else bound
        elif not tree.has_proof:
            bound -= MARGIN * incumbent.tolerance
        else:
            preorder = Preorder(tree.proof, min(tree.bound, incumbent.cutoff))
            proof = Proof(bound, incumbent.cutoff, incumbent.lattice and incumbent.lattice.spacing, preorder)
        return Finding(
            incumbent, ending, bound, proof, self.budget.nodes, self.budget.work, tuple(self.notes),
            self.path, self.movable, unproved=None if proof else unproved,
        )  # fmt: skip

    def _why_unproved(self, tree: Tree, ending: Ending) -> Unproved:
        root = self.root
        if self.path:
            return Unproved.MOVED
        if not tree.proof.archive.is_whole:
            return Unproved.DISK
        if not root.is_bounded:
            return Unproved.FREE
        if not tree.is_proved:
            return Unproved.LONG if np.isfinite(root.upper - root.lower).all() else Unproved.POLE
        if ending is not Ending.FINISHED:
            return Unproved.LIMIT
        return Unproved.WIDE if root.steps else Unproved.LONG
