"""Probing on binaries: a smaller box, implications, smaller big Ms, and perspective cuts."""

from collections.abc import Iterable, Iterator

from ..._core.search.cuts import Probing
from ..._core.search.tree import propagate
from ..budget import Budget
from ..relaxators.linear.relaxator import Linear
from ..tree.node import Node
from .contract import Cut, Disjunction, binaries_of, by_fraction

# Estimated seconds of one round.
ROUND_SECONDS = 0.03


def probing_cuts(root: Node, linear: Linear, budget: Budget) -> Iterator[Cut]:
    """On the fractional ones, and before the first cuts on all."""
    binaries = binaries_of(root)
    chosen = by_fraction(linear, binaries).tolist() + ([] if root.lifted.cut_count else binaries.tolist())
    return _probed(root, linear, budget, Probing(linear.kernel, True), dict.fromkeys(chosen))


def tightened_rows(root: Node, linear: Linear, budget: Budget) -> Iterator[Cut]:
    """As a presolver, which needs no solution: a smaller box, and rows with smaller big Ms."""
    return _probed(root, linear, budget, Probing(linear.kernel, False), binaries_of(root).tolist())


def _probed(
    root: Node, linear: Linear, budget: Budget, probing: Probing, binaries: Iterable[int]
) -> Iterator[Cut]:
    end, has_shrunk = budget.work + ROUND_SECONDS, False
    for binary in binaries:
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
