"""The moment relaxation of a box. Its bound is proved, or else numerical with evidence on all of space."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...conic.driver import solve_program
from ...conic.outcome import Outcome, SdpStatus
from ...conic.reduction import Reduction
from ...conic.solvers.contract import Settings, Stop
from ...moment.assembly import MomentSdp
from ...moment.build import build
from ...moment.evidence import bound_everywhere, ray_everywhere
from ...moment.extraction import extract
from ...moment.points import mean_point, sampled_points
from ...moment.spread import harm_of_spread
from ...proof.verifier.exact import Rejected, rounded_down
from ...proof.verifier.tree import squares_bound
from ...reformulate.change import Change
from ...support.arrays import Floats
from ...support.errors import InputError
from ..context import Context
from ..node import Node
from .contract import Relaxed
from .flattening import ConeUse, Flattening
from .plans import SMALL, Plan

# The SDP's tolerance as a share of the gap that is asked for.
TOLERANCE_SHARE = 0.03
# Of the time that is left, the SDP leaves this share to the proof.
PROOF_SHARE = 0.2
# An inaccurate solve is tried another way if its inaccuracy makes up this share of the open gap.
INACCURACY_SHARE = 0.25
# A proof pays for the residual at the corners of the box. Where only that keeps a box open, the SDP is solved
# again with this share of its tolerance.
PROOF_TOLERANCE_SHARE = 1e-5
# A box so many times wider than the best point is large is first relaxed about that point.
WIDE = 100.0
# A bound is proved only if it takes this share of the box's gap.
WORTH_A_PROOF = 0.1
ROOT_SAMPLES = 6


class Frame(Enum):
    BOX = auto()  # each bounded atom from 0 to 1
    CENTRED = auto()  # about the best point, and without far bounds
    FITTED = auto()  # as BOX, with the free atoms scaled to even out the coefficients


class _Way(NamedTuple):
    solver: str
    reduction: Reduction
    tolerance: float


class _Solved(NamedTuple):
    flattening: Flattening
    sdp: MomentSdp
    moments: Floats
    bound: float


@dataclass(eq=False)
class Moment:
    plan: Plan
    kept: list[int]
    cones: ConeUse = ConeUse.SQUARED
    frame: Frame | None = None  # the one that did best at the root
    is_flat: bool = False  # whether the root's moments were those of its extracted points alone

    def bound(self, node: Node, context: Context) -> Relaxed | None:
        best: _Solved | None = None
        for frame in self._frames(node, context):
            solved, is_final = self._bound_in(frame, node, context)
            if solved and (best is None or solved.bound > best.bound):
                best, self.frame = solved, self.frame if node.depth else frame
            if is_final or node.bound >= context.incumbent.target or context.is_over:
                break
        return None if best is None or node.is_empty else self._relaxed(best, node, context)

    def minimizers(self, root: Node, context: Context) -> Sequence[Floats]:
        """Starts from the moments alone, for a root that is closed."""
        flattening, sdp = self._built(self._frames(root, context)[0], root, context)
        context.spend("moment", self.plan.seconds)
        outcome = sdp and _outcome(sdp, _ways(sdp, root, context)[0], context)
        if not sdp or not outcome or math.isinf(outcome.bound) or not np.isfinite(outcome.moments).all():
            return []
        return self._relaxed(_Solved(flattening, sdp, outcome.moments, outcome.bound), root, context).starts

    def _built(self, frame: Frame, node: Node, context: Context) -> tuple[Flattening, MomentSdp | None]:
        x = context.incumbent.x
        centre = context.model.tape.evaluate(x)[0] if frame is Frame.CENTRED and x is not None else None
        flattening = Flattening.of(node, context.statement, self.kept, centre, self.cones)
        change = None if frame is Frame.FITTED else Change.identity(len(flattening.atoms))
        try:
            return flattening, build(flattening.flat, self.plan.order, self.plan.options, change)
        except (InputError, Rejected, OverflowError):
            return flattening, None

    def _frames(self, node: Node, context: Context) -> list[Frame]:
        lower, upper = node.variable_box
        is_bounded, x = bool(np.isfinite(upper - lower).all()), context.incumbent.x
        plain = Frame.BOX if is_bounded else Frame.FITTED
        if x is None:
            return [plain]
        is_wide = bool((upper - lower > WIDE * np.maximum(1.0, np.abs(x))).any())
        if node.depth:
            holds_best = bool(((lower <= x) & (x <= upper)).all())
            return [Frame.CENTRED if self.frame is Frame.CENTRED and (is_wide or holds_best) else plain]
        return [Frame.CENTRED, plain] if is_wide else [plain, Frame.CENTRED]

    def _bound_in(self, frame: Frame, node: Node, context: Context) -> tuple[_Solved | None, bool]:
        """The best solution, and whether it is so accurate that another frame would add nothing."""
        incumbent = context.incumbent
        flattening, sdp = self._built(frame, node, context)
        if sdp is None:
            context.spend("moment", self.plan.seconds)
            return None, True
        ways, best, is_tightened = _ways(sdp, node, context), None, False
        while ways and not context.is_over:
            way = ways.pop(0)
            context.spend("moment", self.plan.seconds)
            if (outcome := _outcome(sdp, way, context)) is None:
                continue
            bound = _raise_bound(node, context, flattening, sdp, outcome)
            has_moments = not math.isinf(outcome.bound) and np.isfinite(outcome.moments).all()
            if outcome.status is SdpStatus.FAILED and way.solver != "builtin":  # slow, so it gets one chance
                context.failed_solvers.add(way.solver)
            if has_moments and (best is None or bound > best.bound):
                best = _Solved(flattening, sdp, outcome.moments, bound)
            is_enough = context.model.integer.any() and node.bound > -math.inf  # branching will do the rest
            if node.bound >= incumbent.target or outcome.stop is Stop.TIME_LIMIT or is_enough:
                return best, True
            if outcome.status is SdpStatus.UNBOUNDED or is_tightened:
                return best, False
            if incumbent.target <= outcome.bound < math.inf:
                ways, is_tightened = [way._replace(tolerance=PROOF_TOLERANCE_SHARE * way.tolerance)], True
            elif has_moments and outcome.status is not SdpStatus.FAILED and bound > -math.inf:
                inaccuracy = sdp.program.moment_value(outcome.moments) - bound
                if inaccuracy <= INACCURACY_SHARE * (incumbent.target - bound):
                    return best, True
                if not sdp.program.cones.equalities:  # it lacks digits, and another solver has no more
                    break
        return best, False

    def _relaxed(self, solved: _Solved, node: Node, context: Context) -> Relaxed:
        flattening, sdp, moments, _ = solved
        count, is_small = context.model.variable_count, len(flattening.atoms) <= SMALL
        mean = mean_point(sdp, moments)
        starts = [mean] if node.bound < context.incumbent.target else []
        if not node.depth and (is_small or starts):
            atoms = extract(sdp, moments, context.random) if is_small or sdp.order > 1 else None
            self.is_flat = atoms is None or atoms.flat
            if atoms and len(atoms.points) > 1:
                starts = [*atoms.points[: len(atoms.points) if is_small else 4], *starts[: not atoms.flat]]
            if not self.is_flat:
                starts += islice(
                    sampled_points(sdp, moments, context.random), ROOT_SAMPLES if is_small else 1
                )
        values, errors = np.zeros((2, node.lifted.column_count))
        values[flattening.atoms] = flattening.slot_values(mean)
        values[:count] -= node.lifted.centre
        errors[flattening.atoms] = np.nan_to_num(harm_of_spread(sdp, moments), posinf=0.0)
        return Relaxed(values, errors, starts=[flattening.slot_values(z)[:count] for z in starts])


def _ways(sdp: MomentSdp, node: Node, context: Context) -> list[_Way]:
    """Nearly dependent equalities can give the reduction huge multipliers, so the second try omits it."""
    first, *others = context.goal.solvers
    solvers = [
        first,
        *(solver for solver in others if not node.depth and solver not in context.failed_solvers),
    ]
    ways = [_Way(solver, Reduction.EXACT, TOLERANCE_SHARE * context.goal.gap) for solver in solvers]
    if sdp.program.cones.equalities:
        ways.insert(1, ways[0]._replace(reduction=Reduction.NONE))
    return ways


def _outcome(sdp: MomentSdp, way: _Way, context: Context) -> Outcome | None:
    """None if the SDP is too large for this solver. A solver measures its gap against 1, we against less."""
    floor, program = context.incumbent.floor or 1.0, sdp.program
    settings = Settings(way.tolerance, context.goal.deadline - PROOF_SHARE * min(context.seconds_left, 1e9))
    try:
        outcome = solve_program(
            replace(program, unit=program.unit / floor), way.solver, settings, way.reduction
        )
    except InputError:
        return None
    return replace(outcome, bound=outcome.bound * floor)


def _raise_bound(
    node: Node, context: Context, flattening: Flattening, sdp: MomentSdp, outcome: Outcome
) -> float:
    """Gives the bound that the duals support."""
    incumbent, duals, proved = context.incumbent, outcome.duals, -math.inf
    is_ray = outcome.status is SdpStatus.INFEASIBLE or outcome.stop is Stop.INFEASIBLE
    if not np.isfinite(duals).all() or time.monotonic() >= context.goal.deadline:
        return proved
    value = math.inf if is_ray else sdp.program.sos_value(duals)
    gap = incumbent.target - node.bound
    if value <= node.bound + (WORTH_A_PROOF * gap if gap < math.inf else 0.0):
        return value
    if is_ray and not flattening.is_bounded:
        if (repaired := ray_everywhere(sdp, duals, context.goal.deadline)) is None:
            return proved
        duals = repaired
    if flattening.is_bounded or is_ray:
        proof, view = flattening.proof(sdp, duals, is_ray)
        with suppress(Rejected, TimeoutError):
            found = squares_bound(context.statement, flattening.slots, proof, view)
            node.raise_bound(
                proved := rounded_down(found) if found < math.inf else math.inf, ("squares", proof)
            )
        # A ray counts only with a proof: in doubles, lines that meet far away look parallel.
        if is_ray or proved >= incumbent.target or node.depth or not incumbent.target <= value < math.inf:
            return proved
    room = value - incumbent.target if value > incumbent.target else 5 * (value - outcome.bound)
    slack = max(room if room == room else 0.0, 0.1 * incumbent.gap * max(incumbent.floor, abs(value)))
    numerical = bound_everywhere(sdp, duals, slack, context.goal.deadline)
    if numerical is None or (numerical > incumbent.value and node.holds(incumbent.x)):
        return proved
    if flattening.is_bounded:
        context.numerical_bound = max(context.numerical_bound, numerical)
        return proved
    node.raise_bound(numerical, None)
    return numerical
