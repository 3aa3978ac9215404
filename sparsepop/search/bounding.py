"""A lower bound on one box: proved where the verifier can, and else the checked number of the solver."""

import math
import time
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..conic.driver import solve_program
from ..conic.outcome import Outcome, SdpStatus
from ..conic.reduction import Reduction
from ..conic.solvers.contract import Settings, Stop
from ..errors import InputError
from ..recovery.proofs import proof, sos_proof
from ..recovery.verifier import Json
from ..relaxation.assembly import MomentSdp
from ..relaxation.build import build
from ..transforms.change import Change
from .candidates import Point
from .plans import Plan
from .region import Region, restricted

Solved = tuple[MomentSdp, Floats]

# The SDP's tolerance as a share of the gap that is asked for.
TOLERANCE_SHARE = 0.03
# Of the time that is left, the SDP leaves this share to the check of its answer.
CHECK_SHARE = 0.1


class Bound(NamedTuple):
    value: float
    proof: Json | None  # None for a numerical bound


def bound_region(
    region: Region, plan: Plan | None, origin: Floats | None, best: Point | None,
    target: float, solvers: tuple[str, ...], gap: float, deadline: float,
) -> tuple[Bound, Solved | None]:  # fmt: skip
    """The best bound found, and the relaxation's moments if they are of any use."""
    by_intervals = proof([])
    bound = Bound(region.proved(by_intervals), by_intervals)
    if plan is None or (bound.value > region.cutoff) or time.monotonic() >= deadline:
        return bound, None
    try:
        sdp = _relaxed(region, plan, origin)
    except InputError:
        return bound, None
    solved = None
    for solver in solvers:
        settings = Settings(TOLERANCE_SHARE * gap, deadline - CHECK_SHARE * min(deadline - time.monotonic(), 1e9))
        try:
            reduction = Reduction.EXACT if region.is_bounded else Reduction.FULL
            outcome = solve_program(sdp.program, solver, settings, reduction)
        except InputError:  # too large for this solver
            continue
        found = _bound_of(region, sdp, outcome, best, gap, deadline)
        bound = max(bound, found, key=lambda candidate: candidate.value)
        if math.isfinite(outcome.bound) or (outcome.status is SdpStatus.FAILED and np.isfinite(outcome.moments).all()):
            solved = sdp, outcome.moments
        if outcome.status is not SdpStatus.FAILED or bound.value >= target or outcome.stop is Stop.TIME_LIMIT:
            break
    return bound, solved


def _relaxed(region: Region, plan: Plan, origin: Floats | None) -> MomentSdp:
    problem = restricted(region.model.flat, region.lower, region.upper)
    frame = None
    if origin is not None:
        centre = np.clip(origin, problem.lower, problem.upper)
        frame = Change(centre, np.minimum(problem.upper - problem.lower, np.maximum(1.0, np.abs(centre))))
    return build(problem, plan.order, plan.options, frame)


def _bound_of(
    region: Region, sdp: MomentSdp, outcome: Outcome, best: Point | None, gap: float, deadline: float
) -> Bound:
    bound = Bound(-math.inf, None)
    if region.is_bounded and np.isfinite(outcome.duals).all():
        is_ray = outcome.status is SdpStatus.INFEASIBLE or outcome.stop is Stop.INFEASIBLE
        claim = sos_proof(sdp, outcome.duals, is_ray)
        return Bound(region.proved(claim, deadline), claim)
    if math.isnan(outcome.bound):
        return bound
    holds_best = best is not None and (region.lower <= best.x).all() and (best.x <= region.upper).all()
    if best is not None and holds_best and outcome.bound > best.value + gap * max(1.0, abs(best.value)):
        return bound  # a bound above a feasible value is a failed solve
    return Bound(outcome.bound, None)
