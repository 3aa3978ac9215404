"""The steps of the reduction in their order, and an answer's way back through them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from enum import StrEnum

import numpy as np

from ...arrays import Flags, Floats
from ..program import ConicProgram
from ..rays import proves_infeasible, proves_unbounded
from ..solvers.contract import Answer, Settings, Stop
from .columns import independent_columns
from .faces import Face, vanishing_sum
from .kernels import violated_constants, without_redundant_rows
from .selection import Selection, principal_rows
from .step import Step, lift_duals, lift_moments
from .substitution import Equalities

# Each round of forced rows substitutes anew. Models need a few; a chain could ask for one a link.
MOST_ROUNDS = 8


class Reduction(StrEnum):
    NONE = "none"  # but for dependent columns, which no solver takes
    EXACT = "exact"  # equalities and common kernels: the way back is exact
    FULL = "full"  # forced zero rows too


class Reduced:
    """A program on its way to the solver. `answer` is set, for the original, if no solver is needed."""

    def __init__(self, original: ConicProgram, settings: Settings) -> None:
        self.original, self.settings = original, settings
        self.steps: list[Step] = []
        self.faces: list[Face] = []
        self.forced: Flags | None = None  # rows of the original's cones that became equalities
        self.answer: Answer | None = None

    @property
    def program(self) -> ConicProgram:
        return self.steps[-1].program if self.steps else self.original

    def lift(self, answer: Answer) -> Answer:
        """The answer for the original program. On the forced rows its duals are free multipliers."""
        moments = lift_moments(self.steps, answer.moments, answer.stop is Stop.UNBOUNDED)
        duals = lift_duals(self.steps, answer.duals, answer.stop is Stop.INFEASIBLE)
        return replace(answer, moments=moments, duals=duals)

    def into_cones(self, duals: Floats) -> Floats:
        """Lifted duals with the multipliers of the forced rows made part of PSD Gram matrices."""
        for face in reversed(self.faces) if np.isfinite(duals).all() else ():
            duals = face.into_cones(duals)
        return duals

    def drop_dependent_columns(self) -> None:
        step, directions = independent_columns(self.program, self.settings)
        for direction in directions:
            ray = lift_moments(self.steps, direction, True)
            if self.answer is None and proves_unbounded(self.original, ray):
                self.answer = Answer(ray, np.full(self.original.cones.rows, math.nan), Stop.UNBOUNDED, 0)
        self.steps.append(step)

    def substitute_and_trim(self) -> None:
        if self.program.cones.equalities:
            equalities = Equalities(self.program, self.settings)
            if self._is_infeasible(equalities.contradictions()):
                return
            self.steps.append(equalities.substitution())
        if not self._is_infeasible(violated_constants(self.program)):
            self.steps.append(without_redundant_rows(self.program))

    def force_zero_rows(self) -> bool:
        """Start again from the original rows, with those that are forced to zero as equalities, if any are."""
        found = vanishing_sum(self.program, self.settings.deadline)
        if found is None:
            return False
        proof, is_forced = found
        columns, cones, given = self.steps[0], self.program.cones, self.original.cones
        origin = self._origin()
        self.faces.append(Face(lift_duals(self.steps, proof, True), origin, replace(cones, equalities=0)))
        left, left_cones = principal_rows(replace(cones, equalities=0), ~is_forced)
        if self.forced is None:
            self.forced = np.zeros(given.rows, dtype=bool)
        self.forced[np.delete(origin, left)] = True
        equalities = np.concatenate([np.arange(given.equalities), np.flatnonzero(self.forced)])
        rows = np.concatenate([equalities, origin[left]])
        self.steps = [columns, Selection.of(columns.program, rows, replace(left_cones, equalities=len(equalities)))]
        return True

    def _origin(self) -> np.ndarray:
        """The original row of each nonnegative row and block entry. Only a selection moves these."""
        origin = np.arange(self.original.cones.equalities, self.original.cones.rows)
        for step in self.steps:
            if isinstance(step, Selection):
                origin = origin[step.rows[step.program.cones.equalities :] - step.source.equalities]
        return origin

    def _is_infeasible(self, rays: Iterable[Floats]) -> bool:
        for ray in rays:
            lifted = lift_duals(self.steps, ray, True)
            if proves_infeasible(self.original, lifted, self.forced):
                self.answer = Answer(np.full(self.original.moment_count, math.nan), lifted, Stop.INFEASIBLE, 0)
                return True
        return False


def reduce_program(program: ConicProgram, reduction: Reduction, settings: Settings) -> Reduced:
    """Raises TimeoutError at the deadline of `settings`."""
    reduced = Reduced(program, settings)
    reduced.drop_dependent_columns()
    has_cones = program.cones.rows > program.cones.equalities
    if reduction is Reduction.NONE and has_cones and reduced.program.moment_count:
        return reduced
    reduced.substitute_and_trim()
    for _ in range(MOST_ROUNDS if reduction is Reduction.FULL else 0):
        if reduced.answer or not reduced.force_zero_rows():
            break
        reduced.substitute_and_trim()
    if not reduced.answer and not np.diff(reduced.program.matrix.indptr).all():
        reduced.drop_dependent_columns()
    return reduced
