"""Bounds for free variables from a constraint, or the cutoff, whose leading terms outweigh the others."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..._core.outward.balls import Box, RefusedStepError, sum_down, sum_up
from ..._core.search.tree import propagate
from ...outward.bounds import enclosure
from ...outward.combinations import combination
from ...outward.statement import Json, Statement
from ...outward.view import View
from ..budget import Budget
from ..lifted.choices import kept_as_written, kept_within
from ..quadratic import blocks_of, quadratic_part, terms_of
from ..structure import Structure
from ..tree.node import Node

# Rows are multiplied out up to so many terms a product, and this many rows are tried.
LONGEST_EXPANSION, MOST_ROWS = 500, 20
LARGEST_END = 1e30


def enclose(node: Node, structure: Structure, cutoff: float, budget: Budget) -> None:
    if _is_bounded(node):
        return
    for proof in _proofs(node, structure.statement):
        if node.is_empty or budget.is_over:
            return
        if changed := _enclose_by(node, structure, proof):
            propagate(node, cutoff, budget, changed)
            if _is_bounded(node):
                return


def _proofs(node: Node, statement: Statement) -> Iterator[Json]:
    """Each row as it was written and multiplied out. Then the quadratic ones without their products."""
    model, terms = statement.model, list(_terms(node, statement))
    expanded = sorted(kept_within(model, 20, LONGEST_EXPANSION))
    views = sorted({tuple(sorted(kept_as_written(model))), tuple(expanded)}, reverse=True)
    for term in terms:
        yield from ({"kept": list(kept), "frame": [], "terms": [term]} for kept in views)
    for term in terms:
        if statement.degrees[term["of"][0][1]] == 2 and (squares := _squares(node.slots, statement, term)):
            yield {"kept": [], "frame": [], "terms": [term, *squares]}


def _squares(slots: Box, statement: Statement, term: Json) -> list[Json]:
    """Added to a concave quadratic, they leave squares of single atoms, which are still concave."""
    with suppress(RefusedStepError, OverflowError):
        table = terms_of(combination(View(statement), slots, [term])[1], slots.lower < slots.upper)
        hessian, is_open = -quadratic_part(table, len(slots))[1], np.isinf(slots.upper - slots.lower)
        blocks = (hessian.diagonal() >= 0).all() and blocks_of(hessian)
        if (
            blocks
            and all(block.is_convex for block in blocks)
            and any(is_open[b.atoms].any() for b in blocks)
        ):
            return [square for block in blocks if (square := block.square())]
    return []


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


def _terms(node: Node, statement: Statement) -> Iterator[Json]:
    model, degrees = statement.model, statement.degrees
    if math.isfinite(top := float(node.upper[model.objective])) and degrees[model.objective] > 1:
        yield {"of": [["below", model.objective, top]], "weight": 1}
    rows = zip(model.entries[model.entry_start[:-1]].tolist(), model.equality.tolist())
    for slot, is_equality in [row for row in rows if degrees[row[0]] > 1][:MOST_ROWS]:
        for weight in (1, -1)[: 1 + is_equality]:
            yield {"of": [["at" if is_equality else "above", slot, 0]], "weight": weight}
