"""Dynamic programming as a relaxator: exact where the integers have few values and meet in small groups."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.outward.balls import RefusedStepError
from ..._core.search.tree import Split
from ...outward.tables import MOST_ENTRIES, least_on_tables
from ..budget import Budget
from ..structure import Structure
from ..tree.node import Node
from .contract import Relaxed
from .elimination import Order, best_order

# Estimated seconds: for an entry of a table, for a term, and for planning a variable's place in the order.
ENTRY_SECONDS, TERM_SECONDS, PLAN_SECONDS = 4e-8, 1e-5, 2e-5
# The entries of all tables: of one box, and of a box that splits may bring down to that.
MOST_AT_ONCE, MOST_PLANNED = 1 << 25, 1 << 30
# The tables cannot be left half done, so they are begun only if they may end this soon after the time limit.
GRACE_SECONDS = 0.3


class PlannedTables(NamedTuple):
    order: Order
    seconds: float  # estimated


def elimination_of(
    node: Node, structure: Structure, budget: Budget, most_entries: int
) -> PlannedTables | None:
    """None unless all variables that occur are integers, whose tables hold at most so many entries."""
    model, centred = structure.model, structure.centred
    if centred is None or (model.sides > 1).any():
        return None
    used = np.unique(centred.table.factors)
    widths = (node.upper - node.lower)[used]
    if not model.integer[used].all() or not (widths < most_entries).all():
        return None
    counts = {i: int(width) + 1 for i, width in zip(used.tolist(), widths.tolist()) if width}
    budget.spend("tables", PLAN_SECONDS * len(counts))
    if (order := best_order(centred.groups, counts, most_entries)) is None:
        return None
    seconds = ENTRY_SECONDS * order.entries + TERM_SECONDS * len(centred.table.coefficients)
    return PlannedTables(order, seconds)


class DynamicProgramming:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure

    def bound(self, node: Node, budget: Budget) -> Relaxed | None:
        if (planned := elimination_of(node, self.structure, budget, MOST_PLANNED)) is None:
            return None
        values, (order, seconds) = np.clip(0.0, node.lower, node.upper), planned
        errors = np.zeros(len(values))
        if order.largest > MOST_ENTRIES or order.entries > MOST_AT_ONCE:
            busiest = max(order.loads, key=order.loads.__getitem__)
            middle = math.floor((node.lower[busiest] + node.upper[busiest]) / 2) + 0.5
            return Relaxed(values, errors, split=Split(busiest, middle))
        if seconds > budget.seconds_left + GRACE_SECONDS:
            return None
        budget.spend("tables", seconds)
        proof = {"order": order.variables, "constraints": np.unique(self.structure.model.entries).tolist()}
        try:
            bound, point = least_on_tables(self.structure.statement, node.slots, proof)
        except RefusedStepError:  # the numbers are too large for the tables
            return None
        values[order.variables] = np.array(point) - node.lifted.centre[order.variables]
        node.restate()
        node.raise_bound(bound, ("table", proof))
        return Relaxed(values, errors)
