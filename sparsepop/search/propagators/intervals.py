"""Interval propagation through the rows, products and functions of the working copy."""

from collections.abc import Iterable

from ..budget import Budget
from ..tree.node import Node

# A rough cost: of a call, with the bookkeeping of a node, and of a unit of a kernel's work.
CALL_SECONDS, WORK_SECONDS = 3e-5, 1e-9


def propagate(node: Node, cutoff: float, budget: Budget, changed: Iterable[int] | None = None) -> None:
    """From the changed columns; by default from the one that was split, or at a root from all."""
    lifted, objective = node.lifted, node.lifted.model.objective
    node.upper[objective] = min(node.upper[objective], cutoff)
    if node.is_empty or node.lower[objective] > node.upper[objective]:
        node.is_empty = True
        return
    if changed is None and node.origin:
        changed = node.origin[0].column, objective
    node.is_empty, log, work = lifted.rules.propagate(node.lower, node.upper, changed)
    if log is not None:
        node.steps.append(("propagate", log))
    budget.spend("propagate", CALL_SECONDS + WORK_SECONDS * work)
