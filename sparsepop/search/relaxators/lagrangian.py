"""A bound from a local solution's multipliers. It closes the gap where they make the Lagrangian convex."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..._core.outward.balls import Ball, Box, RefusedStepError
from ...outward.bounds import squares_bound
from ...outward.combinations import combination
from ...outward.statement import Json
from ...outward.view import View
from ...support.arrays import Floats
from ..budget import Budget
from ..heuristics.local import LocalSearch
from ..incumbent import MARGIN, Incumbent
from ..lifted.choices import kept_within
from ..quadratic import FLAT, Block, blocks_of, quadratic_part, terms_of
from ..structure import Structure
from ..tree.node import Node

# The checker takes some seconds to multiply out so many terms.
LONGEST_EXPANSION = 50_000
# A slope below this share of its terms is their rounding error.
CANCELLED = 1e-10
# A multiplier whose term is below this share of the gap belongs to a constraint that is not active.
IDLE_SHARE = 1e-4
# A multiplier below this is the noise of a zero, as where a sum of squares vanishes.
IDLE_SLOPE = 1e-11
TERM_SECONDS = 2e-6


@dataclass(eq=False)
class Lagrangian:
    structure: Structure
    local: LocalSearch
    is_convex: bool = False  # whether it has closed the gap and left no room for another minimizer

    def bound(self, node: Node, budget: Budget) -> None:
        """At a root. Sums stay variables of their own where that makes the Lagrangian quadratic."""
        model = self.structure.model
        is_smooth = model.graph.is_polynomial and not model.integer.any() and (model.sides == 1).all()
        if is_smooth and self.local.incumbent.x is not None:
            budget.spend("lagrangian", TERM_SECONDS * len(model.radii))
            with suppress(RefusedStepError, TimeoutError, OverflowError):
                self._bound(node, *self.local.stationary_point())

    def _bound(self, node: Node, x: Floats, multipliers: Floats) -> None:
        statement, incumbent, slots = self.structure.statement, self.local.incumbent, node.slots
        kept = sorted(kept_within(statement.model, 2, LONGEST_EXPANSION, LONGEST_EXPANSION))
        values = statement.model.graph.values(x)
        frame = [[slot, float(values[slot]), 1] for slot in (*range(len(x)), *kept) if values[slot]]
        view, terms = View(statement, kept, frame), list(_active_terms(incumbent, x, multipliers))
        lagrangian, sizes = _lagrangian(view, slots, terms, kept)
        table = terms_of(lagrangian, slots.lower < slots.upper)
        if (np.abs(table.coefficients[table.term_degrees > 2]) > CANCELLED * incumbent.tolerance).any():
            return
        slope, hessian = quadratic_part(table, len(slots))
        if (blocks := blocks_of(hessian)) is None or not all(block.is_convex for block in blocks):
            return
        terms += filter(None, (block.square() for block in blocks))
        proof = {"kept": kept, "frame": frame, "empty": False, "terms": terms}
        node.raise_bound(squares_bound(statement, slots, proof, view), ("squares", proof))
        if node.bound < incumbent.target and lagrangian.degree <= 2:
            slope[np.abs(slope) <= CANCELLED * sizes] = 0.0
            loss = _loss(slope, sizes, hessian, blocks, slots.lower - values, slots.upper - values)
            estimate = lagrangian.coefficient(()).low - loss - MARGIN * incumbent.tolerance
            if incumbent.target <= estimate <= incumbent.value:
                node.estimate = max(node.estimate, estimate)
        is_closed = max(node.bound, node.estimate) >= incumbent.target
        self.is_convex = is_closed and not kept and bool((hessian.diagonal() >= 0).all())


def _lagrangian(view: View, slots: Box, terms: list[Json], kept: list[int]) -> tuple[Ball, Floats]:
    """It and the size of each slope's parts. Each kept sum gets the multiplier that levels it, in `terms`."""
    total, sizes = view.zero().add(view.ball(view.statement.model.objective)), np.zeros(len(slots))

    def subtract(term: Json) -> None:
        part = combination(view, slots, [term])[1]
        total.add(part, -1.0)
        for monomial, value in part.middle.items():
            if len(monomial) == 1:
                sizes[monomial[0]] += abs(value)

    for term in terms:
        subtract(term)
    for slot in reversed(kept):
        if abs(slope := float(total.coefficient((slot,)))) > IDLE_SLOPE:
            terms.append({"of": [["defined", slot]], "weight": -slope})
            subtract(terms[-1])
    return total, sizes


def _active_terms(incumbent: Incumbent, x: Floats, multipliers: Floats) -> Iterator[Json]:
    model = incumbent.model
    values = model.tape.evaluate(x)[0][model.entries]
    is_idle = (values > 1e3 * model.judge(x).allowed) & (
        multipliers * values < IDLE_SHARE * incumbent.tolerance
    )
    is_idle &= multipliers < 1e-9 * np.abs(multipliers).max(initial=0.0)
    for k in np.flatnonzero(
        np.where(model.equality, np.abs(multipliers) > IDLE_SLOPE, (multipliers > IDLE_SLOPE) & ~is_idle)
    ).tolist():
        condition = ["at" if model.equality[k] else "above", int(model.entries[k]), 0]
        yield {"of": [condition], "weight": float(multipliers[k])}


@np.errstate(all="ignore")
def _loss(
    slope: Floats, sizes: Floats, hessian: csr_array, blocks: list[Block], low: Floats, high: Floats
) -> float:
    """How far the Lagrangian can fall from the point, anywhere. It must be level wherever it is flat."""
    along = np.where(slope == 0, 0.0, -slope * np.where(slope > 0, low, high))  # by the bounds alone
    curvature, loss = hessian.diagonal(), 0.0
    alone = np.ones(len(slope), dtype=bool)
    for members, scale, values, vectors in blocks:
        alone[members] = False
        is_held = along[members] <= 0
        parts = vectors.T @ (np.where(is_held, 0.0, slope[members]) / scale)
        is_flat = values <= FLAT * len(values)
        noise = CANCELLED * (np.abs(vectors.T) @ (sizes[members] / scale) + np.abs(parts).max())
        if (np.abs(parts) > noise)[is_flat].any():
            return math.inf
        loss += float((parts**2 / (4 * values))[~is_flat].sum())
    own = np.where(curvature > 0, np.minimum(along, slope**2 / (4 * curvature)), along)
    own += np.where(curvature < 0, -curvature * np.maximum(low**2, high**2), 0.0)
    return loss + float(own[alone].sum())
