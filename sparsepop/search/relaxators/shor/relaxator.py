"""The Shor relaxation as a relaxator of the search."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...._core.outward.balls import Box, RefusedStepError
from ...._core.search.tree import Split
from ....conic.solvers.low_rank.solver import Dual, Round, Solver
from ....outward.bounds import squares_bound
from ....support.arrays import Floats
from ....support.threads import blas_threads
from ...budget import Budget
from ...incumbent import Incumbent
from ...structure import Structure
from ...tree.node import Node
from ..contract import Relaxed
from .iterate import Legacy, first_iterate
from .program import Program, program_of
from .proof import proof_of

# A proof is long, and slow to check. An open box gets one only for a rise of this share of its gap.
WORTH_A_PROOF = 0.3
# Estimated seconds: to set up a program, and for each entry of a proof's matrix.
SETUP_SECONDS, PROOF_SECONDS = 2e-3, 5e-7
ROUNDINGS = 3
# A split keeps this share of the half width from the ends of a continuous variable.
LEAST_PART = 0.5
# Errors below this share of the objective's unit are what the solver leaves of a single point.
STILL = 1e-6


@dataclass(eq=False)
class Shor:
    structure: Structure
    incumbent: Incumbent
    random: np.random.Generator

    def bound(self, node: Node, budget: Budget) -> Relaxed | None:
        with blas_threads(1):
            return self._bound(node, budget)

    def _bound(self, node: Node, budget: Budget) -> Relaxed | None:
        model, slots = self.structure.model, node.slots
        lower, upper = slots.lower[: model.variable_count], slots.upper[: model.variable_count]
        program = self.structure.centred and program_of(self.structure.centred, model.integer, lower, upper)
        budget.spend("shor", SETUP_SECONDS)
        if not program:
            return None
        solver, target = Solver(program, self.random), self.incumbent.target
        proof_seconds = PROOF_SECONDS * program.side**2
        start = first_iterate(program, node.states.get("shor"), self.random)
        dual, last = solver.solve(start, target, budget.deadline - 4 * proof_seconds)
        budget.spend("shor", solver.seconds)
        if not np.isfinite(last.moments).all():
            return None
        gap = target - node.bound
        if dual.bound - node.bound > (WORTH_A_PROOF * gap if node.depth and gap < math.inf else 0.0):
            budget.spend("shor", proof_seconds)
            _prove(node, slots, program, dual, self.structure)
        node.states["shor"] = Legacy.of(program, last.iterate)
        mean = np.clip(program.shift, lower, upper)
        mean[program.free] += program.scale[program.free] * last.moments[0, 1:]
        errors = _errors(program, last)
        return Relaxed(
            mean - node.lifted.centre,
            np.bincount(program.free, errors, len(mean)).astype(float),
            roundings=_roundings(program, last, mean, self.random),
            split=_split(node, program, last, errors),
        )


def _prove(node: Node, slots: Box, program: Program, dual: Dual, structure: Structure) -> None:
    if proof := proof_of(program, dual):
        with suppress(RefusedStepError, TimeoutError):
            bound = squares_bound(structure.statement, slots, proof)
            node.raise_bound(bound, ("squares", proof))


def _errors(program: Program, last: Round) -> Floats:
    """Of each free variable: what its covariances are worth in the objective and in the weighted rows."""
    rows, weights = program.rows, last.iterate.row_weights
    in_rows = np.abs(rows.coefficients * np.repeat(weights, np.diff(rows.start)))
    sizes = np.abs(program.cost) + np.bincount(rows.places, in_rows, program.side**2).reshape(
        program.side, -1
    )
    covariance = last.moments - np.outer(last.moments[0], last.moments[0])
    return program.unit * (np.abs(covariance) * (sizes + sizes.T)).sum(axis=1)[1:]


def _split(node: Node, program: Program, last: Round, errors: Floats) -> Split | None:
    """None leaves the choice to the brancher: with no spread, the fault lies in what was left out."""
    place = int(np.argmax(errors))
    i, at = int(program.free[place]), float(last.moments[0, place + 1])
    if not errors[place] > STILL * program.unit:
        return None
    low, high = float(node.lower[i]), float(node.upper[i])
    if node.lifted.is_whole[i]:
        mean = low + (high - low) * (1 + at) / 2
        value = min(max(math.floor(mean), low), high - 1) + 0.5
        return Split(i, value, mean > value)
    value = low + (high - low) * (1 + min(max(at, LEAST_PART - 1), 1 - LEAST_PART)) / 2
    return Split(i, value, at > 0) if low < value < high else None


def _roundings(program: Program, last: Round, mean: Floats, random: np.random.Generator) -> list[Floats]:
    """Points with the moments' mean and covariance.

    Rounded to two values, they are the sides of a random hyperplane, much as Goemans and Williamson cut.
    """
    vectors = last.iterate.points[:, :-1]
    spread = (vectors[1:] - np.outer(last.moments[0, 1:], vectors[0])) * program.scale[program.free, None]
    points = np.tile(mean, (ROUNDINGS, 1))
    points[1:, program.free] += random.normal(size=(ROUNDINGS - 1, spread.shape[1])) @ spread.T
    return list(points)
