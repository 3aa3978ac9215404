"""Probing on binaries: a smaller box, implications, smaller big Ms, and perspective cuts."""

from collections.abc import Iterator

from ..._core.search.cuts import Probing
from ..._core.search.tree import propagate
from ..budget import Budget
from ..relaxators.linear.relaxator import Linear
from ..tree.node import Node
from .contract import Cut, Disjunction, by_fraction

# Estimated seconds of one round.
ROUND_SECONDS = 0.03


def probing_cuts(root: Node, linear: Linear, budget: Budget) -> Iterator[Cut]:
    """On the fractional ones, and before the first cuts on all."""
    integers, probing = root.lifted.integers, Probing(linear.kernel)
    binaries = integers[(root.upper - root.lower)[integers] == 1]
    chosen = by_fraction(linear, binaries).tolist()
    has_cuts = len(root.lifted.linear_rows) and root.lifted.linear_rows.max() > root.lifted.linear_rows[-1]
    end, has_shrunk = budget.work + ROUND_SECONDS, False
    for binary in dict.fromkeys(chosen if has_cuts else chosen + binaries.tolist()):
        if root.is_empty or budget.work > end or budget.is_over:
            break
        if root.lower[binary] == root.upper[binary]:
            continue
        level = int(root.lower[binary])
        logs, is_smaller, found = probing.probe(binary)
        low, high = ([("propagate", log)] if log else [] for log in logs)
        if is_smaller:
            root.steps.append(("join", ([binary], [1], level), (low, high), []))
            root.is_empty, has_shrunk = found is None, True
        disjunction = Disjunction([binary], [1], level, (low, high))
        for (columns, coefficients, constant, depth), weights, replaced in found or ():
            yield Cut(columns, coefficients, constant, depth, disjunction, weights, replaces=replaced)
        linear.charge(budget)
    if has_shrunk:
        propagate(root, linear.incumbent.cutoff, budget, range(root.lifted.column_count))
