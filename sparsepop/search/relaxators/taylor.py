"""A bound from the objective's Taylor polynomial on a box.

An LP bounds each function apart, so its error is the sum of their curvatures even where those cancel. Here
they cancel in the polynomial, and only the remainders add up. A square of a least squares fit is first
replaced by its tangent at the fitted residual. Residuals are like noise, so their curvatures cancel too.
"""

import math
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from ..._core.graph.python.functions import Operation
from ..._core.search.taylor import Expansion
from ..._core.search.tree import NARROW, TINY, Split
from ...model.graph import Graph
from ...outward.parts import summands_of
from ...outward.statement import Formula, Statement, formula_of, graph_of
from ...support.arrays import Floats, Ints
from ..budget import Budget
from ..incumbent import Incumbent
from ..tree.node import Node
from .contract import Relaxed

# The order for each number of variables, and the most terms of an objective. A proof's cost grows with both.
ORDERS = {1: 5, 2: 3, 3: 2, 4: 2, 5: 2, 6: 2, 7: 2, 8: 2}
MOST_TERMS = 5000
# Estimated seconds of a node, and of each expansion for each term and monomial.
NODE_SECONDS, ENTRY_SECONDS = 1e-4, 2e-8
# Beside the share of the looseness that a split removes, the widest variable gets this much.
WIDEST_BONUS = 0.05
# A bound is dear to check, so it counts only if it leaves at most this share of the node's gap.
GAP_LEFT = 0.3


class Plan(NamedTuple):
    """The objective alone: the graph's last node, plus weighted squares of slots."""

    graph: Graph
    radii: Floats
    slots: Ints  # of the model, for each of the graph's but the last
    summands: Ints  # the number of each square among the objective's summands
    squares: Ints
    weights: Floats
    order: int
    powers: Ints  # a row for each monomial
    products: Ints
    degree_start: Ints


def plan_of(statement: Statement) -> Plan | None:
    model, count = statement.model, statement.model.variable_count
    if len(model.radii) > MOST_TERMS:
        return None
    summands, divisor = summands_of(statement, model.objective), statement.parameter(model.objective)
    needed = {factor for summand in summands for factor in summand.factors}
    for slot in range(model.objective, count - 1, -1):
        if slot in needed:
            needed.update(factor for _, factors in model.graph.terms[slot - count] for factor in factors)
    slots = sorted(needed)
    if (variable_count := sum(slot < count for slot in slots)) not in ORDERS:
        return None
    squares = {k: s for k, s in enumerate(summands) if _is_square(s.factors) and s.coefficient / divisor > 0}
    nodes = [formula_of(statement, slot) for slot in slots[variable_count:]]
    nodes.append(Formula(Operation.SUM, divisor, [s for k, s in enumerate(summands) if k not in squares]))
    places = {slot: place for place, slot in enumerate(slots)}
    return Plan(
        *graph_of(variable_count, nodes, places),
        np.array(slots),
        np.array(list(squares), dtype=np.int64),
        np.array([places[s.factors[0]] for s in squares.values()], dtype=np.int32),
        np.array([s.coefficient / divisor * (1 - s.radius) * (1 - 1e-15) for s in squares.values()]),
        ORDERS[variable_count],
        *_monomials(variable_count, ORDERS[variable_count]),
    )


def _is_square(factors: tuple[int, ...]) -> bool:
    return len(factors) == 2 and factors[0] == factors[1]


def _monomials(count: int, order: int) -> tuple[Ints, Ints, Ints]:
    """The powers in each, the number of each product of two, and where each degree starts."""
    monomials = [
        m for degree in range(order + 1) for m in combinations_with_replacement(range(count), degree)
    ]
    numbers = {monomial: k for k, monomial in enumerate(monomials)}
    return (
        np.array([[m.count(i) for i in range(count)] for m in monomials], dtype=np.int32),
        np.array(
            [[numbers.get(tuple(sorted(a + b)), -1) for b in monomials] for a in monomials], dtype=np.int32
        ),
        np.searchsorted(list(map(len, monomials)), np.arange(order + 2)).astype(np.int32),
    )


class Taylor:
    def __init__(self, plan: Plan, root: Node, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.plan, self.variables = plan, plan.slots[: plan.graph.variable_count]
        self.root_widths = (root.upper - root.lower)[self.variables]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_expansion"}

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(self.plan)

    def bound(self, node: Node, budget: Budget) -> Relaxed | None:
        plan, expansion, box, target = self.plan, self._expansion, node.slots, self.incumbent.target
        lower, upper = box.lower[self.variables], box.upper[self.variables]
        centre, each = lower / 2 + upper / 2, ENTRY_SECONDS * len(plan.radii) * len(plan.powers)
        budget.spend("taylor", NODE_SECONDS + each)
        if (flat := expansion.expand(centre, lower, upper)) is None:
            return None
        fitted, distances = np.zeros(len(plan.squares)), np.zeros(len(centre))
        expansion.fit(fitted, distances)
        expansion.soften(softened := fitted.copy())
        bound, tangents = max(
            ((expansion.bound(own), own) for own in (fitted, softened)), key=lambda pair: pair[0]
        )
        if math.isfinite(bound) and bound >= target - GAP_LEFT * (target - node.bound):
            step = {"order": plan.order, "centre": list(zip(self.variables.tolist(), centre.tolist()))}
            step |= {"flat": plan.slots[flat], "squares": plan.summands, "tangents": tangents}
            node.raise_bound(bound, ("taylor", step))
        values = np.clip(0.0, node.lower, node.upper)[: len(node.lifted.centre)]
        values[self.variables] = centre + distances - node.lifted.centre[self.variables]
        if node.is_empty:
            return None
        budget.spend("taylor", each * len(centre))
        return Relaxed(values, np.zeros(len(values)), split=self._split(node, centre, lower, upper, fitted))

    def _split(
        self, node: Node, centre: Floats, lower: Floats, upper: Floats, tangents: Floats
    ) -> Split | None:
        """In the middle of the variable whose halving takes most from the looseness."""
        expansion, widths = self._expansion, upper - lower
        can_split = widths > NARROW * np.abs(centre) + TINY
        if not can_split.any():
            return None
        scores = np.where(can_split, widths / self.root_widths, -np.inf)
        scores *= WIDEST_BONUS / scores.max()
        if len(centre) > 1 and (looseness := expansion.looseness(tangents)) > 0:
            for i in np.flatnonzero(can_split).tolist():
                low, high = lower.copy(), upper.copy()
                low[i], high[i] = centre[i] - widths[i] / 4, centre[i] + widths[i] / 4
                if expansion.expand(centre, low, high) is not None:
                    scores[i] += 1 - expansion.looseness(tangents) / looseness
        column = int(self.variables[scores.argmax()])
        return Split(column, float(node.lower[column] / 2 + node.upper[column] / 2))
