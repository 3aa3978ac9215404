"""Branch and bound with one set of relaxators."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .branching import Brancher
from .context import Context
from .heuristics.contract import Heuristic
from .node import Node
from .propagators.extremes import Extremes
from .propagators.intervals import propagate
from .relaxators.contract import Relaxator, Relaxed
from .tree import Tree


@dataclass(frozen=True, eq=False)
class Method:
    relaxators: Sequence[Relaxator]  # the cheapest first
    heuristics: Sequence[Heuristic]
    brancher: Brancher
    extremes: Extremes | None = None

    def grow(
        self, tree: Tree, context: Context, seconds: float, report: Callable[[], None] | None = None
    ) -> None:
        """Work on the tree for so many estimated seconds, and on one node at the least."""
        incumbent, began = context.incumbent, context.work
        while tree.has_work(incumbent.target) and context.work <= began + seconds and not context.is_over:
            entry, node = tree.pop(incumbent.target)
            propagate(node, context)
            relaxed = self.relax(node, context)
            self.brancher.learn(node, incumbent.target)
            if self.extremes and node.bound < incumbent.target and self.extremes.tighten(node, context):
                relaxed = self.relax(node, context) or relaxed
            is_closed = node.bound >= incumbent.target
            tree.record(entry, node, None if is_closed else self.brancher.split(node, relaxed, context))
            context.nodes += 1
            if report:
                report()
        tree.work += context.work - began

    def relax(self, node: Node, context: Context) -> Relaxed | None:
        """The last relaxation that had a solution. Each gives the heuristics a start."""
        last = None
        for relaxator in self.relaxators:
            if node.bound < context.incumbent.target and (relaxed := relaxator.bound(node, context)):
                last = relaxed
                for heuristic in (
                    self.heuristics if node.bound < context.incumbent.target or relaxed.starts else ()
                ):
                    for x in heuristic.points(node, relaxed, context):
                        context.incumbent.offer(x)
        return last
