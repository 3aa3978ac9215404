"""A lower bound on one box: proved where the verifier can, and else the checked number of the solver."""

import math
import time
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..conic.driver import solve_program
from ..conic.outcome import Outcome, SdpStatus
from ..conic.reduction import Reduction
from ..conic.solvers.contract import Settings, Stop
from ..errors import InputError
from ..recovery.proofs import proof, sos_proof
from ..relaxation.assembly import MomentSdp
from ..relaxation.build import build
from ..transforms.change import Change
from .plans import Plan
from .region import Region, restricted
from .task import Bound, Task

Solved = tuple[MomentSdp, Floats]

# The SDP's tolerance as a share of the gap that is asked for.
TOLERANCE_SHARE = 0.03
# Of the time that is left, the SDP leaves this share to the check of its answer.
CHECK_SHARE = 0.1
# An inaccurate solve is tried another way if its inaccuracy makes up this share of the open gap.
INACCURACY_SHARE = 0.25


def bound_region(region: Region, task: Task, deadline: float) -> tuple[Bound, Solved | None]:
    """The best bound found, and the relaxation's moments if they are of any use."""
    bound, solved = Bound(-math.inf, None), None
    if task.model.is_small or (task.plan is None and region.is_bounded):
        by_intervals = proof([])
        bound = Bound(region.proved(by_intervals), by_intervals)
    if task.plan is None or bound.value > region.cutoff or time.monotonic() >= deadline:
        return bound, None
    try:
        sdp = _relaxed(region, task.plan, task.origin)
    except InputError:
        return bound, None
    for outcome in _outcomes(sdp, task, region.is_bounded, deadline):
        found = _bound_of(region, sdp, outcome, task, deadline)
        if (
            not math.isinf(outcome.bound)
            and np.isfinite(outcome.moments).all()
            and (not solved or found.value > bound.value)
        ):
            solved = sdp, outcome.moments
        bound = max(bound, found, key=lambda candidate: candidate.value)
        if bound.value >= task.target or _is_final(sdp, outcome, found.value, task.target):
            break
    return bound, solved


def _relaxed(region: Region, plan: Plan, origin: Floats | None) -> MomentSdp:
    problem = restricted(region.model.flat, region.lower, region.upper)
    frame = None
    if origin is not None:
        centre = np.clip(origin, problem.lower, problem.upper)
        frame = Change(centre, np.minimum(problem.upper - problem.lower, np.maximum(1.0, np.abs(centre))))
    return build(problem, plan.order, plan.options, frame)


def _outcomes(sdp: MomentSdp, task: Task, is_bounded: bool, deadline: float) -> Iterator[Outcome]:
    """Nearly dependent equalities can give the reduction huge multipliers, so the second try omits it."""
    reduction = Reduction.EXACT if is_bounded else Reduction.FULL
    ways = [(solver, reduction) for solver in task.solvers]
    if sdp.program.cones.equalities:
        ways.insert(1, (task.solvers[0], Reduction.NONE))
    for solver, reduction in ways:
        if (left := deadline - time.monotonic()) <= 0:
            return
        settings = Settings(TOLERANCE_SHARE * task.gap, deadline - CHECK_SHARE * min(left, 1e9))
        try:
            yield solve_program(sdp.program, solver, settings, reduction)
        except InputError:  # too large for this solver
            continue


def _is_final(sdp: MomentSdp, outcome: Outcome, bound: float, target: float) -> bool:
    if outcome.stop is Stop.TIME_LIMIT or outcome.status is SdpStatus.UNBOUNDED:
        return True
    if outcome.status is SdpStatus.FAILED or math.isinf(bound):
        return False
    inaccuracy = sdp.program.moment_value(outcome.moments) - bound
    return not sdp.program.cones.equalities or inaccuracy <= INACCURACY_SHARE * (target - bound)


def _bound_of(region: Region, sdp: MomentSdp, outcome: Outcome, task: Task, deadline: float) -> Bound:
    if region.is_bounded and np.isfinite(outcome.duals).all():
        is_ray = outcome.status is SdpStatus.INFEASIBLE or outcome.stop is Stop.INFEASIBLE
        claim = sos_proof(sdp, outcome.duals, is_ray)
        return Bound(region.proved(claim, deadline), claim)
    best = task.best
    holds_best = best is not None and (region.lower <= best.x).all() and (best.x <= region.upper).all()
    # A bound above a feasible value is a failed solve.
    ceiling = best.value + task.gap * max(1.0, abs(best.value)) if best and holds_best else math.inf
    return Bound(outcome.bound if outcome.bound <= ceiling and not region.is_bounded else -math.inf, None)
