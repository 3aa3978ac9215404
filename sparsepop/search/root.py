"""The root of the search: first points, a tight box, and the working copy that the trees start from."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..proof.verifier.exact import Rejected
from ..support.arrays import Floats
from ..support.memory import no_collection
from .context import Context
from .heuristics.descent import polished
from .heuristics.starts import point_from, starts_of
from .lifting.lifted import outward
from .lifting.recast import Recast
from .lifting.squares import Square
from .node import Node
from .propagators.divisibility import rule_out_by_divisors
from .propagators.enclosure import enclose
from .propagators.extremes import tighten_by_lp
from .propagators.intervals import propagate
from .propagators.pairs import enclose_pairs
from .relaxators.lagrangian import bound_by_multipliers
from .relaxators.linear import Linear

# Local solves before the first LP, and their estimated seconds beyond the first.
FIRST_STARTS, FIRST_SECONDS = 4, 0.01
# Rounds of LP tightening go on while each takes this share off the mean width.
TIGHTENING_ROUNDS, WORTHWHILE = 6, 0.15
# It gets this many times its effort while the LP has no bound at all.
UNBOUNDED_EFFORT = 10
TERM_SECONDS = 1e-5


class Root:
    """`node` only ever shrinks. Trees start from copies of it."""

    @no_collection()
    def __init__(self, context: Context, given: Floats) -> None:
        self.context = context
        recast = Recast(context.model, context.statement, context.statement.box, context.goal.deadline)
        lifted = recast.as_written()
        self.node = Node(lifted, *outward(recast.box), [("recast", recast.step)])
        self.starts: Iterator[Floats] = starts_of(self.node, given, context.random)
        self.linear: Linear | None = None
        self.cuts: list[Square] = []  # that an SDP has handed down to the LP
        self._cutoff = math.nan  # at the last tightening

    @property
    def is_closed(self) -> bool:
        return self.node.bound >= self.context.incumbent.target

    @property
    def is_bounded(self) -> bool:
        """In the variables that occur."""
        model, node = self.context.model, self.node
        factors = model.graph.nodes.factors
        return bool(np.isfinite(node.upper - node.lower)[factors[factors < model.variable_count]].all())

    def begin(self) -> None:
        """The cheapest ways to close the gap."""
        context = self.context
        enclose_pairs(self.node, context)
        propagate(self.node, context)
        for _ in range(FIRST_STARTS):
            if self.is_closed or context.is_over or context.work_of["starts"] > FIRST_SECONDS:
                break
            self.try_a_start()
        if context.incumbent.x is None and not self.is_closed:
            rule_out_by_divisors(self.node, context)
        self.tighten()

    def try_a_start(self) -> None:
        context, start = self.context, next(self.starts)
        context.incumbent.offer(point_from(start, self.node, context))
        if context.incumbent.x is None and not self.is_bounded:  # the solve may have run off to infinity
            context.incumbent.offer(polished(context, start, "starts"))

    def tighten(self) -> None:
        """By the cutoff, if that has fallen."""
        node, context = self.node, self.context
        if context.incumbent.cutoff != self._cutoff and not context.is_over:
            self._cutoff = context.incumbent.cutoff
            for step in (propagate, bound_by_multipliers, enclose):
                if not self.is_closed:
                    step(node, context)

    def lift(self) -> None:
        """Move to a working copy for LPs that suits the box as it now is."""
        node, context = self.node, self.context
        context.spend("recast", TERM_SECONDS * len(context.model.radii))
        with suppress(Rejected, OverflowError):  # too large to multiply out
            recast = Recast(context.model, context.statement, node.slots, context.goal.deadline)
            node.move_to(recast.for_lp(context.incumbent.x, self.cuts), recast.step, recast.box)
            propagate(node, context)
            self.linear = None if node.is_empty else Linear(node)

    def tighten_by_lp(self, seconds: float) -> None:
        """If a product still has a factor without bounds, numerical ones are better than none."""
        node, context = self.node, self.context
        seconds *= UNBOUNDED_EFFORT if node.bound == -math.inf else 1
        end = context.work + seconds
        for is_lenient in (False, True):
            for _ in range(TIGHTENING_ROUNDS):
                if self.linear is None or self.is_closed or context.is_over or context.work >= end:
                    break
                before = node.copy()
                tighten_by_lp(node, context, self.linear, end - context.work, is_lenient)
                if node.is_empty or shrinkage(before, node) < WORTHWHILE:
                    break
            if np.isfinite(node.upper - node.lower)[node.lifted.nonlinear].all():
                return
            end = context.work + seconds


def shrinkage(before: Node, after: Node) -> float:
    """The mean share that the variables of products have lost of their width; 1 if one has become bounded."""
    count = len(before.lifted.centre)
    old, new = ((node.upper - node.lower)[:count] for node in (before, after))
    if (np.isinf(old) & np.isfinite(new)).any():
        return 1.0
    counted = np.isfinite(old) & (old > 0) & (after.lifted.nonlinear | after.lifted.is_whole)[:count]
    return float(1 - (new[counted] / old[counted]).mean()) if counted.any() else 0.0
