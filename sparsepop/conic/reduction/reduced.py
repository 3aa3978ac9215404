"""The steps of the reduction in their order, and an answer's way back through them."""

import math
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from enum import StrEnum

import numpy as np

from ...support.arrays import Floats, Ints
from ..outcome import Size
from ..program import ConicProgram
from ..rays import proves_infeasible, proves_unbounded
from ..solvers.contract import Answer, Settings, Stop
from .columns import independent_columns
from .faces import Face, vanishing_sum
from .kernels import filled_rows, violated_constants, without_redundant_rows
from .selection import Selection, principal_rows
from .step import Step, lift_duals, lift_moments
from .substitution import Equalities

# Each round of forced rows substitutes anew. Models need a few; a chain could ask for one a link.
MOST_ROUNDS = 8
# A substitution that adds nonzeros beyond so many must leave at most this share of the moments.
SMALL_NONZEROS, FEWER_MOMENTS = 5000, 0.75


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
        self.forced = np.zeros(original.cones.rows, dtype=bool)  # rows of cones that became equalities
        self._rows: Ints | None = None  # the original rows, with the forced ones moved up
        self.answer: Answer | None = None
        self.size: Size | None = None  # of the program that a solver got, with its cones as arrow matrices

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

    def require_time(self) -> None:
        if time.monotonic() >= self.settings.deadline:
            raise TimeoutError

    def drop_dependent_columns(self) -> None:
        step, directions = independent_columns(self.program, self.settings)
        for direction in directions:
            ray = lift_moments(self.steps, direction, True)
            if self.answer is None and proves_unbounded(self.original, ray):
                self.answer = Answer(ray, np.full(self.original.cones.rows, math.nan), Stop.UNBOUNDED, 0)
        self.steps.append(step)

    def substitute(self) -> None:
        self.require_time()
        if self.program.cones.equalities:
            equalities = Equalities(self.program, self.settings)
            if self._is_infeasible(equalities.contradictions()):
                return
            self.steps.append(equalities.substitution())
        self._is_infeasible(violated_constants(self.program))

    def force_zero_rows(self) -> bool:
        """Start again from the original rows, with those forced to zero as equalities, if there are any."""
        found = vanishing_sum(self.program, self.settings.deadline)
        if found is None:
            return False
        proof, is_forced = found
        cones = replace(self.program.cones, equalities=0)
        left, left_cones = principal_rows(cones, ~is_forced)
        new = np.delete(np.arange(cones.rows), left)
        if not filled_rows(self.program)[self.program.cones.equalities + new].any():
            return False  # they are zero already
        rows = np.arange(self.original.cones.rows) if self._rows is None else self._rows
        equalities, origin = np.split(rows, [len(rows) - cones.rows])
        self.faces.append(Face(lift_duals(self.steps, proof, True), origin, cones))
        self.forced[origin[new]] = True
        self._rows = np.concatenate([equalities, origin[new], origin[left]])
        columns, cones = self.steps[0], replace(left_cones, equalities=len(equalities) + len(new))
        self.steps = [columns, Selection.of(columns.program, self._rows, cones)]
        return True

    def has_paid(self) -> bool:
        """Whether the steps removed a degeneracy or many moments, or at least cost nothing.

        Otherwise they have only spread the equalities' large coefficients over the cones, which costs digits.
        """
        before, after = self.steps[0].program, self.program
        return bool(
            self.faces
            or Counter(after.cones.sides.tolist()) - Counter(before.cones.sides.tolist())  # a block shrank
            or after.moment_count < FEWER_MOMENTS * before.moment_count
            or after.matrix.nnz <= max(SMALL_NONZEROS, before.matrix.nnz)
        )

    def _is_infeasible(self, rays: Iterable[Floats]) -> bool:
        for ray in rays:
            lifted = lift_duals(self.steps, ray, True)
            if proves_infeasible(self.original, lifted, self.forced):
                self.answer = Answer(
                    np.full(self.original.moment_count, math.nan), lifted, Stop.INFEASIBLE, 0
                )
                return True
        return False


def reduce_program(
    program: ConicProgram, reduction: Reduction, settings: Settings, takes_equalities: bool = False
) -> Reduced:
    """Raises TimeoutError at the deadline of `settings`.

    For a solver that `takes_equalities`, a substitution that does not pay is undone.
    """
    reduced = Reduced(program, settings)
    reduced.drop_dependent_columns()
    has_cones = program.cones.rows > program.cones.equalities
    if reduction is Reduction.NONE and has_cones and reduced.program.moment_count:
        return reduced
    reduced.substitute()
    for _ in range(MOST_ROUNDS if reduction is Reduction.FULL else 0):
        if reduced.answer or not reduced.force_zero_rows():
            break
        reduced.substitute()
    if not reduced.answer:
        reduced.require_time()
        if (selection := without_redundant_rows(reduced.program)).program is not reduced.program:
            reduced.steps.append(selection)
        if not np.diff(reduced.program.matrix.indptr).all():
            reduced.drop_dependent_columns()
    if takes_equalities and not reduced.answer and not reduced.has_paid():
        del reduced.steps[1:]
    return reduced
