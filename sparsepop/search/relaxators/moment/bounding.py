"""The bound that a solved SDP gives a node: proved, or else numerical with evidence on all of space."""

import math

import numpy as np

from ...._core.outward.balls import RefusedStepError
from ....moment.evidence import bound_everywhere, ray_everywhere
from ....outward.bounds import squares_bound
from ....support.memory import no_collection
from ...budget import Budget
from ...incumbent import Incumbent
from ...tree.node import Node
from .expansion import RoundedFlattening
from .flattening import Flattener, Flattening
from .plans import Plan
from .solving import ERROR_SHARE, Solved

# A bound is proved only if it takes this share of the box's gap.
WORTH_A_PROOF = 0.1
# Most multipliers are nearly 0. Together those left out may cost this share of the distance from closing.
NEGLECTED = 0.01


def raise_bound(node: Node, solved: Solved, plan: Plan, incumbent: Incumbent, budget: Budget) -> float:
    """Gives the bound that the duals support."""
    flattening, value, gap = solved.flattening, solved.dual_value, incumbent.target - node.bound
    if math.isnan(value) or budget.seconds_left <= 0:
        return -math.inf
    if value <= node.bound + (WORTH_A_PROOF * gap if gap < math.inf else 0.0):
        return value
    if isinstance(flattening, RoundedFlattening):
        node.estimate = -math.inf if solved.is_ray else numerical_bound(node, solved, incumbent, budget)
        return node.estimate
    # A ray counts only with a proof: in doubles, lines that meet far away look parallel.
    if flattening.is_bounded or solved.is_ray:
        return _proved_bound(node, flattening, solved, plan, abs(incumbent.target - value), budget)
    node.raise_bound(bound := numerical_bound(node, solved, incumbent, budget), None)
    return bound


@no_collection()
def _proved_bound(
    node: Node, flattening: Flattening, solved: Solved, plan: Plan, room: float, budget: Budget
) -> float:
    """It replaces a weaker proof from the same flattening. `room` is the bound's distance from closing."""
    flattener = plan.flattener
    duals = (
        solved.duals if flattening.is_bounded else ray_everywhere(solved.sdp, solved.duals, budget.deadline)
    )
    if duals is None or not isinstance(flattener, Flattener):
        return -math.inf
    if node.depth and room < math.inf and flattening.is_within_one:
        least = NEGLECTED * room / (len(duals) * solved.sdp.program.unit)
        duals = np.where(np.abs(duals) < least, 0.0, duals)
    proof, view = flattening.proof(solved.sdp, duals, solved.is_ray)
    try:
        bound = squares_bound(flattening.statement, flattening.slots, proof, view)
    except (RefusedStepError, TimeoutError):
        return -math.inf
    if bound > node.bound:
        if node.steps and node.steps[-1] is flattener.last_step:
            node.steps.pop()
        flattener.last_step = "squares", proof
        node.raise_bound(bound, flattener.last_step)
    return bound


def numerical_bound(node: Node, solved: Solved, incumbent: Incumbent, budget: Budget) -> float:
    """With evidence that it holds far from the solution too. One above a point of the box is false."""
    rounding = solved.flattening.rounding(solved.sdp, solved.moments)
    if (value := solved.dual_value - rounding) == -math.inf:
        return value
    tolerance, error = incumbent.tolerance_at(value), float(np.nan_to_num(value - solved.outcome.bound))
    room = value - incumbent.target if value > incumbent.target else max(ERROR_SHARE * error, tolerance / 2)
    bound = bound_everywhere(solved.sdp, solved.duals, max(room, tolerance / 10), budget.deadline)
    if bound is None or (bound - rounding > incumbent.value and node.holds(incumbent.x)):
        return -math.inf
    return bound - rounding
