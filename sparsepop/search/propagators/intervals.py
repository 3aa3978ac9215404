"""Interval propagation through the rows, products and functions of the working copy."""

from collections.abc import Iterable

from ..budget import Budget
from ..tree.node import Node

# A rough cost, with the bookkeeping of a node.
CALL_SECONDS, ENTRY_SECONDS = 6e-5, 3e-8


def propagate(node: Node, cutoff: float, budget: Budget, changed: Iterable[int] | None = None) -> None:
    """From the changed columns; by default from the one that was split, or at a root from all."""
    lifted, objective = node.lifted, node.lifted.model.objective
    node.upper[objective] = min(node.upper[objective], cutoff)
    if node.is_empty or node.lower[objective] > node.upper[objective]:
        node.is_empty = True
        return
    if changed is None and node.origin:
        changed = node.origin[0].column, objective
    node.is_empty, log = lifted.rules.propagate(node.lower, node.upper, changed)
    if log is not None:
        node.steps.append(("propagate", log))
    budget.spend("propagate", CALL_SECONDS + ENTRY_SECONDS * len(lifted.rows.columns))
