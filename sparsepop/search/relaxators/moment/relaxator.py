"""The moment relaxation of a box. It tries frames and solvers until more would add nothing."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...._core.outward.balls import RefusedStepError
from ....conic.outcome import SdpStatus
from ....conic.reduction import Reduction
from ....conic.solvers.contract import Stop
from ....moment.assembly import MomentSdp
from ....moment.extraction import extract
from ....moment.points import mean_point, sampled_points
from ....moment.spread import harm_of_spread
from ....support.arrays import Floats
from ....support.errors import InputError
from ....support.memory import no_collection
from ...budget import Budget
from ...incumbent import Incumbent
from ...tree.node import Node
from ..contract import Relaxed
from .bounding import numerical_bound, raise_bound
from .expansion import RoundedFlattening
from .flattening import Flattener, Flattening, Frame
from .plans import SMALL, Plan
from .solving import Attempt, Solved, solve_sdp

# The SDP's tolerance as a share of the gap that is asked for.
TOLERANCE_SHARE = 0.03
# An inaccurate solve is tried another way if its inaccuracy makes up this share of the open gap.
INACCURACY_SHARE = 0.25
# A box so many times wider than the best point is large is first relaxed about that point.
WIDE = 100.0
ROOT_SAMPLES = 6
# The other solvers are slow, so one that has failed in both frames is not tried again.
MOST_FAILURES = 2
# A plan's estimate is on the safe side. A solve counts as this share of it, as it must compare with an LP's.
USUAL_COST = 0.4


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
        solved = self._solved(*built, self._attempts(built[1], root)[0], budget) if built else None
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

    def _attempts(self, sdp: MomentSdp, node: Node) -> list[Attempt]:
        """Nearly dependent equalities can give the reduction huge multipliers, so the second try omits it."""
        usual, *others = self.failures
        solvers = [usual, *(solver for solver in others if self.failures[solver] < MOST_FAILURES)]
        attempts = [
            Attempt(solver, self.plan.reduction, TOLERANCE_SHARE * self.incumbent.gap) for solver in solvers
        ]
        if self.plan.frames:  # one solve, which need not go on once a proof can close the gap
            is_proved = isinstance(self.plan.flattener, Flattener)
            return [attempts[0]._replace(target=self.incumbent.target if is_proved else math.inf)]
        unreduced = [attempts[0]._replace(reduction=Reduction.NONE)] * bool(sdp.program.cones.equalities)
        return [attempts[0], *unreduced, *(() if node.depth else attempts[1:])]

    def _solve_in(self, frame: Frame, node: Node, budget: Budget) -> tuple[Solved | None, bool]:
        """The best solution, and whether it is so accurate that another frame would add nothing."""
        if (built := self._built(frame, node)) is None:
            budget.spend("moment", USUAL_COST * self.plan.seconds)
            return None, True
        attempts, tries, is_final, may_tighten = self._attempts(built[1], node), [], False, True
        while attempts and not (is_final or budget.is_over):
            if (solved := self._solved(*built, attempt := attempts.pop(0), budget)) is None:
                continue
            solved = solved._replace(bound=raise_bound(node, solved, self.plan, self.incumbent, budget))
            tries.append(solved)
            outcome, target = solved.outcome, self.incumbent.target
            is_enough = self.incumbent.model.integer.any() and node.bound > -math.inf  # splits do the rest
            is_final = bool(max(node.bound, solved.bound) >= target or is_enough)
            is_final |= outcome.stop is Stop.TIME_LIMIT
            if is_final or outcome.status is SdpStatus.UNBOUNDED or not may_tighten:
                break
            value = solved.sdp.program.moment_value(solved.moments) if solved.has_moments else math.nan
            if target <= outcome.bound < math.inf or (outcome.stop is Stop.CONVERGED and target <= value):
                # A proof pays for the residual at the corners of the box, and only that keeps it open.
                attempts, may_tighten = (
                    [attempt._replace(tolerance=attempt.tolerance**1.5, target=math.inf)],
                    False,
                )
            elif solved.has_moments and outcome.status is not SdpStatus.FAILED and solved.bound > -math.inf:
                is_final = value - solved.bound <= INACCURACY_SHARE * (target - solved.bound)
                attempts = (
                    attempts if solved.sdp.program.cones.equalities else []
                )  # no solver has more digits
        for solved in tries if built[0].is_bounded and not node.depth else ():
            if max(node.bound, node.estimate) < self.incumbent.target <= solved.dual_value < math.inf:
                node.estimate = max(node.estimate, numerical_bound(node, solved, self.incumbent, budget))
        usable = [own for own in tries if own.has_moments]
        return max(usable, key=lambda own: own.bound, default=None), is_final

    def _solved(
        self, flattening: Flattening | RoundedFlattening, sdp: MomentSdp, attempt: Attempt, budget: Budget
    ) -> Solved | None:
        budget.spend("moment", USUAL_COST * self.plan.seconds)
        solved = solve_sdp(flattening, sdp, attempt, min(self.incumbent.size, 1.0), budget)
        if solved and solved.outcome.status is SdpStatus.FAILED and attempt.solver != "builtin":
            self.failures[attempt.solver] += 1
        return solved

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
