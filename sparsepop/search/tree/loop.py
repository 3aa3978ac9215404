"""Branch and bound with one set of relaxators."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..budget import Budget
from ..heuristics.contract import Heuristic
from ..incumbent import Incumbent
from ..propagators.by_lp import LpTightening
from ..propagators.intervals import propagate
from ..relaxators.contract import Relaxator, Relaxed
from .branching import Brancher
from .node import Node
from .queue import Tree


@dataclass(frozen=True, eq=False)
class NodeLoop:
    """It travels to a worker whole, and has an incumbent and a budget of its own there."""

    relaxators: Sequence[Relaxator]  # the cheapest first
    heuristics: Mapping[str, Heuristic]
    brancher: Brancher
    tightening: LpTightening | None
    incumbent: Incumbent
    budget: Budget

    def grow(self, tree: Tree, seconds: float, report: Callable[[], None] | None = None) -> None:
        """Work on the tree for so many estimated seconds, and on one node at the least."""
        incumbent, budget, began = self.incumbent, self.budget, self.budget.work
        while tree.has_work(incumbent.target) and budget.work <= began + seconds and not budget.is_over:
            entry, node = tree.pop(incumbent.target)
            propagate(node, incumbent.cutoff, budget)
            relaxed = self.relax(node)
            self.brancher.learn(node)
            if self.tightening and node.bound < incumbent.target and self.tightening.tighten(node, budget):
                relaxed = self.relax(node) or relaxed
            is_closed = node.bound >= incumbent.target
            tree.record(entry, node, None if is_closed else self.brancher.split(node, relaxed, budget))
            budget.nodes += 1
            if report:
                report()
        tree.work += budget.work - began

    def relax(self, node: Node) -> Relaxed | None:
        """The last relaxation that had a solution. Each gives the heuristics a start."""
        incumbent, last = self.incumbent, None
        for relaxator in self.relaxators:
            if node.bound < incumbent.target and (relaxed := relaxator.bound(node, self.budget)):
                last = relaxed
                if node.bound < incumbent.target or relaxed.starts:
                    self.look_for_points(node, relaxed)
        return last

    def look_for_points(self, node: Node, relaxed: Relaxed) -> None:
        for name, heuristic in self.heuristics.items():
            for x in heuristic.points(node, relaxed, self.budget):
                self.incumbent.offer(x, name)
