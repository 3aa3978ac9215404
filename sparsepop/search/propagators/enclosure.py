"""Bounds for free variables from a constraint, or the cutoff, whose leading terms outweigh the others."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._core.outward.balls import RefusedStepError, sum_down, sum_up
from ...model.model import Model
from ...outward.bounds import enclosure
from ...outward.statement import Json
from ..budget import Budget
from ..lifted.choices import kept_as_written, kept_within
from ..structure import Structure
from ..tree.node import Node
from .intervals import propagate

# Rows are multiplied out up to so many terms a product, and this many rows are tried.
LONGEST_EXPANSION, MOST_ROWS, LONGEST_MODEL = 500, 20, 20_000
LARGEST_END = 1e30


def enclose(node: Node, structure: Structure, cutoff: float, budget: Budget) -> None:
    model = structure.model
    if _is_bounded(node) or len(model.radii) > LONGEST_MODEL:
        return
    views = {frozenset(kept_as_written(model)), frozenset(kept_within(model, 20, LONGEST_EXPANSION))}
    for term in _terms(node, model):
        for kept in sorted(map(sorted, views), reverse=True):
            if node.is_empty or _is_bounded(node) or budget.is_over:
                return
            if changed := _enclose_by(node, structure, {"kept": kept, "frame": [], "terms": [term]}):
                propagate(node, cutoff, budget, changed)


def _enclose_by(node: Node, structure: Structure, proof: Json) -> list[int]:
    """Gives the columns that have changed."""
    try:
        found = enclosure(structure.statement, node.slots, proof)
    except RefusedStepError:
        return []
    lower, upper, centre = node.lower.copy(), node.upper.copy(), node.lifted.centre
    for slot, (low, high) in found.items():
        shift = centre[slot] if slot < len(centre) else 0.0
        if math.isinf(lower[slot]) and low > -LARGEST_END:
            lower[slot] = min(sum_down(low, -shift), upper[slot])
        if math.isinf(upper[slot]) and high < LARGEST_END:
            upper[slot] = max(sum_up(high, -shift), lower[slot])
    if len(changed := np.flatnonzero((lower > node.lower) | (upper < node.upper))):
        node.restate()
        node.steps.append(("enclose", proof))
        whole = node.lifted.is_whole
        node.lower, node.upper = (
            np.where(whole, np.floor(lower), lower),
            np.where(whole, np.ceil(upper), upper),
        )
    return changed.tolist()


def _is_bounded(node: Node) -> bool:
    return bool(np.isfinite(node.upper - node.lower)[node.lifted.nonlinear].all())


def _terms(node: Node, model: Model) -> Iterator[dict[str, Any]]:
    degrees = model.graph.degrees
    if math.isfinite(top := float(node.upper[model.objective])) and degrees[model.objective] > 1:
        yield {"of": [["below", model.objective, top]], "weight": 1}
    rows = zip(model.entries[model.entry_start[:-1]].tolist(), model.equality.tolist())
    for slot, is_equality in [row for row in rows if degrees[row[0]] > 1][:MOST_ROWS]:
        for weight in (1, -1)[: 1 + is_equality]:
            yield {"of": [["at" if is_equality else "above", slot, 0]], "weight": weight}
