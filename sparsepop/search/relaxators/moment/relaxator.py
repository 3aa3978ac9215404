"""The moment relaxation of a box. Its bound is proved, or else numerical with evidence on all of space."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...._core.outward.balls import RefusedStepError
from ....conic.driver import solve_program
from ....conic.outcome import Outcome, SdpStatus
from ....conic.reduction import Reduction
from ....conic.solvers.contract import Settings, Stop
from ....moment.assembly import MomentSdp
from ....moment.evidence import bound_everywhere, ray_everywhere
from ....moment.extraction import extract
from ....moment.invariant import InvariantSdp
from ....moment.points import mean_point, sampled_points
from ....moment.spread import harm_of_spread
from ....outward.bounds import squares_bound
from ....support.arrays import Floats
from ....support.errors import InputError
from ....support.memory import no_collection
from ...budget import Budget
from ...incumbent import Incumbent
from ...tree.node import Node
from ..contract import Relaxed
from .expansion import RoundedFlattening
from .flattening import Flattener, Flattening, Frame
from .plans import SMALL, TERM_SECONDS, Plan

# The SDP's tolerance as a share of the gap that is asked for.
TOLERANCE_SHARE = 0.03
# Of the time that is left, the SDP leaves this share to the proof.
PROOF_SHARE = 0.15
# An inaccurate solve is tried another way if its inaccuracy makes up this share of the open gap.
INACCURACY_SHARE = 0.25
# More digits, or the evidence for a numerical bound, may be worth this many times the solver's error.
ERROR_SHARE = 5.0
# A box so many times wider than the best point is large is first relaxed about that point.
WIDE = 100.0
# A bound is proved only if it takes this share of the box's gap.
WORTH_A_PROOF = 0.1
ROOT_SAMPLES = 6
# The other solvers are slow, so one that has failed in both frames is not tried again.
MOST_FAILURES = 2


class _Way(NamedTuple):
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


@dataclass(eq=False)
class Moment:
    plan: Plan
    incumbent: Incumbent
    failures: dict[str, int]  # of each solver, with the usual one first
    random: np.random.Generator
    frame: Frame | None = None  # the one that did best at the root
    is_flat: bool = False  # whether the root's moments were those of its extracted points alone

    def bound(self, node: Node, budget: Budget) -> Relaxed | None:
        solved = self.solve(node, budget)
        return None if solved is None or node.is_empty else self._relaxed(solved, node)

    def solve(self, node: Node, budget: Budget) -> Solved | None:
        """Raises the node's bound, and gives the best solution of all frames."""
        best: Solved | None = None
        for frame in self._frames(node):
            solved, is_final = self._solve_in(frame, node, budget)
            if solved and (best is None or solved.bound > best.bound):
                best, self.frame = solved, self.frame if node.depth else frame
            if is_final or node.bound >= self.incumbent.target or budget.is_over:
                break
        return best

    def minimizers(self, root: Node, budget: Budget) -> Sequence[Floats]:
        """Starts from the moments alone, for a root that is closed."""
        built = self._built(self._frames(root)[0], root)
        solved = self._solved(*built, self._ways(built[1], root)[0], budget) if built else None
        return self._relaxed(solved, root).starts if solved and solved.has_moments else []

    def _frames(self, node: Node) -> Sequence[Frame]:
        if self.plan.frames:
            return self.plan.frames
        lower, upper = node.variable_box
        plain, x = Frame.BOX if np.isfinite(upper - lower).all() else Frame.FITTED, self.incumbent.x
        if x is None:
            return [plain]
        is_wide = bool((upper - lower > WIDE * np.maximum(1.0, np.abs(x))).any())
        if node.depth:
            return [Frame.CENTRED if self.frame is Frame.CENTRED and (is_wide or node.holds(x)) else plain]
        return [Frame.CENTRED, plain] if is_wide else [plain, Frame.CENTRED]

    @no_collection()
    def _built(self, frame: Frame, node: Node) -> tuple[Flattening | RoundedFlattening, MomentSdp] | None:
        """None if it is too large."""
        flattening = self.plan.flattener.of(node, frame, self.incumbent.x)
        with suppress(InputError, RefusedStepError, OverflowError):
            return flattening, flattening.sdp(self.plan.order, self.plan.options, frame)
        return None

    def _ways(self, sdp: MomentSdp, node: Node) -> list[_Way]:
        """Nearly dependent equalities can give the reduction huge multipliers, so the second try omits it."""
        usual, *others = self.failures
        solvers = [usual, *(solver for solver in others if self.failures[solver] < MOST_FAILURES)]
        ways = [_Way(solver, self.plan.reduction, TOLERANCE_SHARE * self.incumbent.gap) for solver in solvers]
        if self.plan.frames:  # one solve, which need not go on once a proof can close the gap
            is_proved = isinstance(self.plan.flattener, Flattener)
            return [ways[0]._replace(target=self.incumbent.target if is_proved else math.inf)]
        unreduced = [ways[0]._replace(reduction=Reduction.NONE)] * bool(sdp.program.cones.equalities)
        return [ways[0], *unreduced, *(() if node.depth else ways[1:])]

    def _solve_in(self, frame: Frame, node: Node, budget: Budget) -> tuple[Solved | None, bool]:
        """The best solution, and whether it is so accurate that another frame would add nothing."""
        if (built := self._built(frame, node)) is None:
            budget.spend("moment", self.plan.seconds)
            return None, True
        ways, tries, is_final, may_tighten = self._ways(built[1], node), [], False, True
        while ways and not (is_final or budget.is_over):
            if (solved := self._solved(*built, way := ways.pop(0), budget)) is None:
                continue
            tries.append(solved := solved._replace(bound=self._raise_bound(node, solved, budget)))
            outcome, target = solved.outcome, self.incumbent.target
            is_enough = self.incumbent.model.integer.any() and node.bound > -math.inf  # splits do the rest
            is_final = max(node.bound, solved.bound) >= target or outcome.stop is Stop.TIME_LIMIT or is_enough
            if is_final or outcome.status is SdpStatus.UNBOUNDED or not may_tighten:
                break
            value = solved.sdp.program.moment_value(solved.moments) if solved.has_moments else math.nan
            if target <= outcome.bound < math.inf or (outcome.stop is Stop.CONVERGED and target <= value):
                # A proof pays for the residual at the corners of the box, and only that keeps it open.
                ways, may_tighten = [way._replace(tolerance=way.tolerance**1.5, target=math.inf)], False
            elif solved.has_moments and outcome.status is not SdpStatus.FAILED and solved.bound > -math.inf:
                is_final = value - solved.bound <= INACCURACY_SHARE * (target - solved.bound)
                ways = ways if solved.sdp.program.cones.equalities else []  # no solver has more digits
        for solved in tries if built[0].is_bounded and not node.depth else ():
            if max(node.bound, node.estimate) < self.incumbent.target <= _dual_value(solved) < math.inf:
                node.estimate = max(node.estimate, self._numerical_bound(node, solved, budget))
        return max(
            (own for own in tries if own.has_moments), key=lambda own: own.bound, default=None
        ), is_final

    def _solved(
        self, flattening: Flattening | RoundedFlattening, sdp: MomentSdp, way: _Way, budget: Budget
    ) -> Solved | None:
        """None if the SDP is too large. A solver measures its gap against 1, we against less."""
        budget.spend("moment", self.plan.seconds)
        size = min(self.incumbent.size, 1.0)
        proof_seconds = TERM_SECONDS * len(sdp.piece_constraints) * flattening.is_bounded
        deadline = min(budget.deadline_leaving(PROOF_SHARE), budget.deadline - proof_seconds)
        settings = Settings(way.tolerance, deadline, target=way.target / size)
        try:
            invariant = InvariantSdp.of(sdp, sdp.pairs) if sdp.pairs else None
            program = replace((invariant or sdp).program, unit=sdp.program.unit / size)
            outcome = solve_program(program, way.solver, settings, way.reduction)
        except InputError:
            return None
        outcome = invariant.lift(outcome) if invariant else outcome
        self.failures[way.solver] += outcome.status is SdpStatus.FAILED and way.solver != "builtin"
        return Solved(flattening, sdp, replace(outcome, bound=outcome.bound * size))

    def _raise_bound(self, node: Node, solved: Solved, budget: Budget) -> float:
        """Gives the bound that the duals support."""
        flattening, value, gap = solved.flattening, _dual_value(solved), self.incumbent.target - node.bound
        if math.isnan(value) or budget.seconds_left <= 0:
            return -math.inf
        if value <= node.bound + (WORTH_A_PROOF * gap if gap < math.inf else 0.0):
            return value
        if isinstance(flattening, RoundedFlattening):
            node.estimate = -math.inf if solved.is_ray else self._numerical_bound(node, solved, budget)
            return node.estimate
        # A ray counts only with a proof: in doubles, lines that meet far away look parallel.
        if flattening.is_bounded or solved.is_ray:
            return self._prove(node, flattening, solved, budget)
        node.raise_bound(bound := self._numerical_bound(node, solved, budget), None)
        return bound

    @no_collection()
    def _prove(self, node: Node, flattening: Flattening, solved: Solved, budget: Budget) -> float:
        """The proof takes the place of a weaker one from the same flattening."""
        flattener = self.plan.flattener
        duals = (
            solved.duals
            if flattening.is_bounded
            else ray_everywhere(solved.sdp, solved.duals, budget.deadline)
        )
        if duals is None or not isinstance(flattener, Flattener):
            return -math.inf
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

    def _numerical_bound(self, node: Node, solved: Solved, budget: Budget) -> float:
        """With evidence that it holds far from the solution too. One above a point of the box is false."""
        incumbent, rounding = self.incumbent, solved.flattening.rounding(solved.sdp, solved.moments)
        if (value := _dual_value(solved) - rounding) == -math.inf:
            return value
        tolerance, error = incumbent.tolerance_at(value), float(np.nan_to_num(value - solved.outcome.bound))
        room = (
            value - incumbent.target if value > incumbent.target else max(ERROR_SHARE * error, tolerance / 2)
        )
        bound = bound_everywhere(solved.sdp, solved.duals, max(room, tolerance / 10), budget.deadline)
        if bound is None or (bound - rounding > incumbent.value and node.holds(incumbent.x)):
            return -math.inf
        return bound - rounding

    def _relaxed(self, solved: Solved, node: Node) -> Relaxed:
        flattening, sdp, moments = solved.flattening, solved.sdp, solved.moments
        is_small, mean = len(flattening.atoms) <= SMALL, mean_point(sdp, moments)
        starts = [mean] if node.bound < self.incumbent.target else []
        if not node.depth and (is_small or starts):
            atoms = extract(sdp, moments, self.random) if is_small or sdp.order > 1 else None
            self.is_flat = atoms is None or atoms.flat
            if atoms and len(atoms.points) > 1:
                starts = [*atoms.points[: len(atoms.points) if is_small else 4], *starts[: not atoms.flat]]
            if not self.is_flat:
                starts += islice(sampled_points(sdp, moments, self.random), ROOT_SAMPLES if is_small else 1)
        values, errors = np.zeros((2, node.lifted.column_count))
        values[flattening.atoms] = flattening.slot_values(mean)
        values[: len(node.lifted.centre)] -= node.lifted.centre
        errors[flattening.atoms] = np.nan_to_num(harm_of_spread(sdp, moments), posinf=0.0)
        return Relaxed(values, errors, starts=list(map(solved.point, starts)))


def _dual_value(solved: Solved) -> float:
    if not np.isfinite(solved.duals).all():
        return math.nan
    return math.inf if solved.is_ray else solved.sdp.program.sos_value(solved.duals)
