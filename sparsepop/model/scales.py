"""The sizes in a model beside which the rounding of a sum must stay small."""

import numpy as np

from ..support.arrays import Flags, Floats, reduce_runs
from .graph import Graph
from .radii import LARGEST_WHOLE, ROUNDING, whole_slots_of

# Sums within each other are followed this deep.
DEEPEST = 8


class Scales:
    """`constants` has the least that each slot adds, or infinity. `least` is below all sizes everywhere."""

    def __init__(self, graph: Graph, objective: int, lower: Floats, upper: Floats, integer: Flags) -> None:
        table, count, self._graph = graph.nodes, graph.variable_count, graph
        is_long = np.abs(table.coefficients).max(initial=0.0) > LARGEST_WHOLE
        self.is_whole = (
            whole_slots_of(graph, integer, np.inf) if is_long else np.zeros(graph.slot_count, bool)
        )
        # A sum of whole things moves in steps of its coefficients, so each counts like a constant.
        is_step = self.is_whole[count + table.term_owners]
        divisors = np.where(graph.operations, 1.0, graph.parameters)[table.term_owners]
        sizes = np.abs(table.coefficients / divisors)
        is_added = (table.term_degrees == 1) & (graph.operations == 0)[table.term_owners] & (sizes > 0)
        self._sums, self._weights = count + table.term_owners[is_added], sizes[is_added]
        self._added = table.factors[table.factor_start[:-1][is_added]]
        sizes[(table.term_degrees > 0) & ~is_step] = 0.0
        known = np.unique(np.append(np.abs(np.clip(0.0, lower, upper)), self._least_of_nodes(sizes)))
        known = known[(known > 0) & (known < np.inf)]
        self.typical = float(known[len(known) // 2]) if len(known) else np.inf
        # A constant that is lost beside the others is itself the rounding of a zero, as cos(pi / 2) is.
        sizes[(sizes <= ROUNDING * self.typical) & ~is_step] = 0.0
        self.constants = self._handed_up(
            np.append(np.full(count, np.inf), self._least_of_nodes(sizes)), np.minimum
        )
        self._is_cost, self._reaches = _used_by(graph, objective)[:count], np.minimum(upper - lower, 1.0)
        self.least = min(self.typical, self.at(np.zeros(count)).min(initial=np.inf))

    def at(self, x: Floats) -> Floats:
        """The constant, or the most that a variable of the objective adds: `cost >= f` stands for f."""
        reaches = np.where(self._is_cost & (self._reaches > 0), np.maximum(np.abs(x), self._reaches), 0.0)
        costs = self._handed_up(np.append(reaches, np.zeros(len(self._graph.operations))), np.maximum)
        return np.minimum(self.constants, np.where(costs > 0, costs, np.inf))

    def _least_of_nodes(self, sizes: Floats) -> Floats:
        return reduce_runs(
            np.minimum, np.where(sizes > 0, sizes, np.inf), self._graph.nodes.term_start, np.inf
        )

    def _handed_up(self, sizes: Floats, choose: np.ufunc) -> Floats:
        """Each sum also gets the sizes of the slots that it adds, times their coefficients."""
        for _ in range(DEEPEST):
            before = sizes.copy()
            choose.at(sizes, self._sums, self._weights * sizes[self._added])
            if (sizes == before).all():
                break
        return sizes


def _used_by(graph: Graph, slot: int) -> Flags:
    table, flags = graph.nodes, np.arange(graph.slot_count) == slot
    users = graph.variable_count + np.repeat(table.term_owners, table.term_degrees)
    for _ in range(DEEPEST):
        if flags[used := table.factors[flags[users]]].all():
            break
        flags[used] = True
    return flags
