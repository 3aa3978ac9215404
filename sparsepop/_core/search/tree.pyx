"""Branch and bound with one set of relaxators."""

from cpython.exc cimport PyErr_CheckSignals
from cython cimport final
from libc.math cimport INFINITY, ceil, exp, fabs, floor, isfinite, isnan, log, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport qsort

from heapq import heappop, heappush

import numpy as np

from ..local.memory cimport Arena, data, least, most

# Heuristics are asked at a point that is likely to be feasible, and else once in so many estimated seconds.
cdef double POLL_SECONDS = 1e-3

include "nodes.pxi"
include "queue.pxi"
include "branching.pxi"


@final
cdef class NodeLoop:
    """It travels to a worker whole, and has an incumbent and a budget of its own there.

    The relaxators come cheapest first, and the heuristics by name.
    """

    cdef readonly object relaxators, heuristics, tightening, incumbent, budget
    cdef readonly PseudoCosts brancher
    cdef double next_poll

    def __init__(self, relaxators, heuristics, brancher, tightening, budget):
        self.relaxators, self.heuristics, self.brancher = relaxators, heuristics, brancher
        self.tightening, self.incumbent, self.budget = tightening, brancher.incumbent, budget

    def __reduce__(self):
        return NodeLoop, (self.relaxators, self.heuristics, self.brancher, self.tightening, self.budget)

    def grow(self, Queue tree, double seconds, report=None):
        """Work on the tree for so many estimated seconds, and on one node at the least."""
        incumbent, budget = self.incumbent, self.budget
        cdef double began = budget.work
        while tree.has_work(incumbent.target) and budget.work <= began + seconds and not budget.is_over:
            node = tree.pop(incumbent.target)
            propagate(node, incumbent.cutoff, budget)
            relaxed = self.relax(node)
            self.brancher.learn(node, incumbent.target)
            if self.tightening is not None and self.is_open(node) and self.tightening.tighten(node, budget):
                relaxed = self.relax(node) or relaxed
            tree.record(node, self.split(node, relaxed) if self.is_open(node) else None)
            budget.nodes += 1
            if report is not None:
                report()
            PyErr_CheckSignals()
        tree.work += budget.work - began

    cpdef relax(self, BareNode node):
        """The last relaxation that had a solution. Each gives the heuristics a start."""
        last = None
        for relaxator in self.relaxators:
            if self.is_open(node) and (relaxed := relaxator.bound(node, self.budget)) is not None:
                last = relaxed
                if relaxed.starts or (self.is_open(node) and self.is_worth_a_look(node, relaxed)):
                    self.look_for_points(node, relaxed)
        return last

    cpdef look_for_points(self, BareNode node, relaxed):
        for name, heuristic in self.heuristics.items():
            for x in heuristic.points(node, relaxed, self.budget):
                self.incumbent.offer(x, name)
        self.next_poll = self.budget.work + POLL_SECONDS

    cdef bint is_worth_a_look(self, BareNode node, relaxed) except -1:
        if node.origin is None or self.budget.work >= self.next_poll:
            return True
        return relaxed.is_whole and (relaxed.is_tight or node.origin.distances[0] >= 0)

    cdef inline bint is_open(self, BareNode node) except -1:
        return node.least() < <double>self.incumbent.target

    cdef Split split(self, BareNode node, relaxed):
        split = None if relaxed is None else relaxed.split or self.brancher.split(node, relaxed, self.budget)
        return split or self.brancher.widest(node, relaxed)
