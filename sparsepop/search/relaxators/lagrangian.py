"""A bound from a local solution's multipliers. It closes the gap where they make the Lagrangian convex."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..._core.outward.balls import Ball, Box, RefusedStepError
from ...outward.bounds import squares_bound
from ...outward.combinations import combination
from ...outward.statement import Json
from ...outward.view import View
from ...support.arrays import Flags, Floats, Ints
from ..budget import Budget
from ..heuristics.local import LocalSearch
from ..incumbent import MARGIN, Incumbent
from ..lifted.choices import kept_within
from ..structure import Structure
from ..tree.node import Node

# The exact check of a block takes the cube of its side.
LARGEST_BLOCK, LONGEST_EXPANSION = 400, 50_000
# An eigenvalue of a block with a unit diagonal is rounding error below this; so is a slope, beside its terms.
FLAT, CANCELLED = 1e-13, 1e-10
# A multiplier whose term is below this share of the gap belongs to a constraint that is not active.
IDLE_SHARE = 1e-4
# A multiplier below this is the noise of a zero, as where a sum of squares vanishes.
IDLE_SLOPE = 1e-11
TERM_SECONDS = 1e-5


@dataclass(eq=False)
class Lagrangian:
    structure: Structure
    local: LocalSearch
    is_convex: bool = (
        False  # whether it has closed the gap in a way that leaves no room for another minimizer
    )

    def bound(self, node: Node, budget: Budget) -> None:
        """At a root. Sums stay variables of their own where that makes the Lagrangian quadratic."""
        model, incumbent = self.structure.model, self.local.incumbent
        if (
            incumbent.x is None
            or model.integer.any()
            or not model.graph.is_polynomial
            or (model.sides > 1).any()
        ):
            return
        budget.spend("lagrangian", TERM_SECONDS * len(model.radii))
        x, multipliers = self.local.stationary_point()
        kept, values, slots = (
            sorted(kept_within(model, 2, LONGEST_EXPANSION, LONGEST_EXPANSION)),
            model.graph.values(x),
            node.slots,
        )
        frame = [[slot, float(values[slot]), 1] for slot in (*range(len(x)), *kept) if values[slot]]
        lower, upper = slots.lower - values, slots.upper - values
        try:
            view = View(self.structure.statement, kept, frame)
            terms = list(_active_terms(incumbent, x, multipliers))
            lagrangian, sizes = _lagrangian(view, slots, terms, kept)
            if not all(map(math.isfinite, lagrangian.middle.values())) or any(
                len(m) > 2 and abs(c) > CANCELLED * incumbent.tolerance for m, c in lagrangian.middle.items()
            ):
                return
            slope, hessian = _parts(lagrangian, lower < upper)
            blocks = list(_blocks(hessian))
            if any(values[0] < -FLAT * len(values) for _, _, values, _ in blocks):
                return
            terms += filter(None, map(_square, blocks))
            proof = {"kept": kept, "frame": frame, "empty": False, "terms": terms}
            found = squares_bound(self.structure.statement, slots, proof, view)
        except (RefusedStepError, TimeoutError, _TooLarge):
            return
        node.raise_bound(found, ("squares", proof))
        if node.bound < incumbent.target and lagrangian.degree <= 2:
            loss = _loss(
                np.where(np.abs(slope) <= CANCELLED * sizes, 0.0, slope), sizes, hessian, blocks, lower, upper
            )
            level = lagrangian.coefficient(()).low
            if (
                incumbent.target
                <= (estimate := level - loss - MARGIN * incumbent.tolerance)
                <= incumbent.value
            ):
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


Block = tuple[Ints, Floats, Floats, Floats]  # its variables, their scales, and the scaled block's eigenpairs


class _TooLarge(Exception):
    pass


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


def _parts(ball: Ball, movable: Flags) -> tuple[Floats, csr_array]:
    """g and H of `g @ z + z @ H @ z`, in the variables that can move."""
    slope, count = np.zeros(len(movable)), len(movable)
    linear = [(m[0], c) for m, c in ball.middle.items() if len(m) == 1]
    slope[[i for i, _ in linear]] = [c for _, c in linear]
    i, j, c = np.array([(*m, c) for m, c in ball.middle.items() if len(m) == 2]).reshape(-1, 3).T
    i, j = i.astype(np.int32), j.astype(np.int32)
    half = csr_array((c * (movable[i] & movable[j]) / 2, (i, j)), shape=(count, count))
    return slope * movable, half + half.T


def _blocks(hessian: csr_array) -> Iterator[Block]:
    labels = connected_components(hessian, directed=False)[1]
    for label in np.flatnonzero(np.bincount(labels) > 1):
        if len(members := np.flatnonzero(labels == label)) > LARGEST_BLOCK:
            raise _TooLarge
        block = hessian[members][:, members].toarray()
        scale = np.sqrt(np.maximum(np.abs(block.diagonal()), FLAT * np.abs(block).max()))
        yield members, scale, *np.linalg.eigh(block / np.outer(scale, scale))


def _square(block: Block) -> Json | None:
    """Half of the least curvature stays, and outweighs the rounding however large the variables get."""
    members, scale, values, vectors = block
    values = values - max(values[0], 0.0) / 2
    factor = (vectors[:, values > 0] * np.sqrt(values[values > 0])).T * scale
    return (
        {"of": [], "basis": members[:, None].tolist(), "rows": [0] * len(members), "factor": factor.tolist()}
        if len(factor)
        else None
    )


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
