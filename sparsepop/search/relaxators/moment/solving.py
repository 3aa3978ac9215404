"""Solving the SDP of a flattening, in the time and to the accuracy that the search can use."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....conic.driver import solve_program
from ....conic.outcome import Outcome, SdpStatus
from ....conic.reduction import Reduction
from ....conic.solvers.contract import Settings, Stop
from ....moment.assembly import MomentSdp
from ....moment.invariant import InvariantSdp
from ....support.arrays import Floats
from ....support.errors import InputError
from ...budget import Budget
from .expansion import RoundedFlattening
from .flattening import Flattening
from .plans import TERM_SECONDS

# Of the time that is left, the SDP leaves this share to the proof.
PROOF_SHARE = 0.15
# More digits, or the evidence for a numerical bound, may be worth this many times the solver's error.
ERROR_SHARE = 5.0


class Attempt(NamedTuple):
    """One way to solve an SDP."""

    solver: str
    reduction: Reduction
    tolerance: float
    target: float = math.inf


class Solved(NamedTuple):
    flattening: Flattening | RoundedFlattening
    sdp: MomentSdp
    outcome: Outcome
    bound: float = -math.inf  # that the duals support

    @property
    def moments(self) -> Floats:
        return self.outcome.moments

    @property
    def duals(self) -> Floats:
        return self.outcome.duals

    @property
    def is_ray(self) -> bool:
        return self.outcome.status is SdpStatus.INFEASIBLE or self.outcome.stop is Stop.INFEASIBLE

    @property
    def dual_value(self) -> float:
        if not np.isfinite(self.duals).all():
            return math.nan
        return math.inf if self.is_ray else self.sdp.program.sos_value(self.duals)

    @property
    def has_moments(self) -> bool:
        """At a loose tolerance the solver's check may give no bound, though a proof can use the duals."""
        is_sound = not math.isinf(self.outcome.bound) or (math.isfinite(self.bound) and not self.is_ray)
        return is_sound and bool(np.isfinite(self.moments).all())

    @property
    def reach(self) -> float:
        """The most that more digits might make of the bound."""
        value, sos_value = self.sdp.program.moment_value(self.moments), self.sdp.program.sos_value(self.duals)
        return value + ERROR_SHARE * (abs(value - sos_value) + abs(sos_value - self.outcome.bound))

    def point(self, z: Floats) -> Floats:
        """In the model's variables."""
        return self.flattening.slot_values(z)[: self.flattening.model.variable_count]


def solve_sdp(
    flattening: Flattening | RoundedFlattening, sdp: MomentSdp, attempt: Attempt, size: float, budget: Budget
) -> Solved | None:
    """None if the SDP is too large. The gap is measured against `size`, where a solver would take 1."""
    proof_seconds = TERM_SECONDS * len(sdp.piece_constraints) * flattening.is_bounded
    deadline = min(budget.deadline_leaving(PROOF_SHARE), budget.deadline - proof_seconds)
    settings = Settings(attempt.tolerance, deadline, target=attempt.target / size)
    invariant = InvariantSdp.of(sdp, sdp.pairs) if sdp.pairs else None
    program = replace((invariant or sdp).program, unit=sdp.program.unit / size)
    try:
        outcome = solve_program(program, attempt.solver, settings, attempt.reduction)
    except InputError:
        return None
    outcome = invariant.lift(outcome) if invariant else outcome
    return Solved(flattening, sdp, replace(outcome, bound=outcome.bound * size))
