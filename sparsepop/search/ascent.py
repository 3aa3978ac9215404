"""Bounding the root of a quadratic network by order 1, and by order 2 on ever more of its variables.

Where variables of either sign are multiplied in the constraints, as voltages are, the envelopes of an LP say
almost nothing and a tree takes long to mend that. So these relaxations come before any tree.
"""

import math
from contextlib import suppress

import numpy as np

from ..conic.driver import solve_program
from ..conic.outcome import Outcome, SdpStatus
from ..conic.reduction import Reduction
from ..conic.solvers.contract import Settings, Stop
from ..model.model import Model
from ..moment.assembly import MomentSdp
from ..moment.build import build
from ..moment.options import RelaxOptions
from ..moment.points import Gaussian
from ..moment.raising import raised
from ..proof.verifier.exact import Rejected, rounded_down
from ..proof.verifier.tree import squares_bound
from ..reformulate.change import Change
from ..support.arrays import Flags
from ..support.errors import InputError
from ..support.memory import no_collection
from .context import Context
from .heuristics.descent import descended
from .lifting.geometry import discs_of
from .node import Node
from .relaxators.flattening import ConeUse, Flattening
from .relaxators.plans import Plan, own_plan, plan_of

FIRST = RelaxOptions(product_cliques=True)
# More than this share of the products must have a factor of either sign.
SIGNED_SHARE = 0.5
# The SDP's tolerance as a share of the gap that is asked for, and the share of that for a second try.
TOLERANCE_SHARE, SECOND_TRY = 0.03, 0.01
# Of the time that is left, an SDP leaves this share to its proof.
PROOF_SHARE = 0.15
# A later relaxation may take this share of the time that is left, by its estimate.
TIME_SHARE = 0.7
# A round is idle if it closes less than this share of the gap. After so many in a row the trees take over,
# if there are so few variables that they have a chance.
LEAST_GAIN, MOST_IDLE, FEW_VARIABLES = 0.1, 3, 60
# A variable that reaches beyond this is scaled to reach 1.
FAR_REACH = 4.0
# All of the gap but what a caller may lose in working it out again.
WHOLE_GAP = 1 - 1e-6


def suits_an_ascent(root: Node, context: Context) -> bool:
    """Judged by the nonlinear terms that the objective does not use, but for squares and fixed factors."""
    model, (lower, upper) = context.model, root.variable_box
    graph, count = model.graph, model.variable_count
    if model.integer.any() or not np.isfinite(upper - lower).all():
        return False
    discs = discs_of(context.statement, model)
    if max((2 if s in discs else graph.degrees[s] for s in model.entries.tolist()), default=0) != 2:
        return False
    is_counted = ~_in_objective(model)[count:]
    pairs = graph.nodes.keep_terms((graph.nodes.term_degrees == 2) & is_counted[graph.nodes.term_owners])
    factors = pairs.factors.reshape(-1, 2)
    factors = np.minimum(factors[factors[:, 0] != factors[:, 1]], count)  # the last place stands for any node
    is_signed = np.append((model.lower < 0) & (model.upper > 0), False)[factors].any(axis=1)
    is_free = np.append(model.lower < model.upper, True)[factors].all(axis=1)
    functions = np.count_nonzero(graph.operations[is_counted])
    return bool((is_signed & is_free).sum() > SIGNED_SHARE * (is_free.sum() + functions))


def _in_objective(model: Model) -> Flags:
    graph, count = model.graph, model.variable_count
    used, waiting = np.zeros(graph.slot_count, dtype=bool), [model.objective]
    while waiting:
        if (slot := waiting.pop()) >= count and not used[slot]:
            used[slot] = True
            waiting += [factor for _, factors in graph.terms[slot - count] for factor in factors]
    return used


class Ascent:
    """Each `step` solves one relaxation, and its proof takes the place of the last one's in the root."""

    @no_collection()
    def __init__(self, root: Node, context: Context) -> None:
        self.root, self.context = root, context
        # About zero, a product stays one term and large coefficients do not have to cancel.
        zeros = np.zeros(len(context.statement.box))
        self.flattening = Flattening.of(root, context.statement, [], zeros, ConeUse.PLAIN)
        self.plan: Plan | None = None
        self._own: Plan | None = None  # the user's
        with suppress(Rejected, OverflowError):
            self._own = own_plan(self.flattening.flat, context, FIRST)
            self.plan = self._own or plan_of(self.flattening.flat, 1, FIRST)
        self._tolerance, self._idle = TOLERANCE_SHARE * context.goal.gap, 0
        self._step_count = -1  # of the root, once it had the last proof

    @property
    def target(self) -> float:
        """The whole gap counts, as no search for better points follows."""
        return self.context.incumbent.value - WHOLE_GAP * self.context.incumbent.tolerance

    @property
    def is_closed(self) -> bool:
        return self.root.bound >= self.target

    @property
    def can_go_on(self) -> bool:
        yields = self._idle >= MOST_IDLE and self.context.model.variable_count <= FEW_VARIABLES
        return self._fits_in_time and not (yields or self.context.is_over or self.is_closed)

    def step(self) -> None:
        plan, self.plan, incumbent, before = self.plan, None, self.context.incumbent, self.root.bound
        assert plan is not None
        self.context.spend("moment", plan.seconds)
        try:
            sdp = build(self.flattening.flat, 1, plan.options, self._frame())
            outcome = self._solve(sdp)
        except InputError:  # too large
            return
        self._prove(sdp, outcome)
        # At a loose tolerance the solver's check may give no bound, though the proof can use the duals.
        is_usable = math.isfinite(outcome.bound) or outcome.stop is Stop.CONVERGED or self.root.bound > before
        if self.is_closed or self.context.is_over or not is_usable:
            return
        if sdp.program.moment_value(outcome.moments) >= self.target and self._is_first_try:
            self.plan, self._tolerance = plan, SECOND_TRY * self._tolerance
            return
        if incumbent.x is None or sdp.order > 1:
            self._descend_from_a_draw(sdp, outcome)
        if self.is_closed or incumbent.x is None:
            return
        gained = self.root.bound - before > LEAST_GAIN * (self.target - before)
        self._idle = 0 if gained or sdp.order == 1 else self._idle + 1
        for options in raised(sdp, plan.options, outcome.moments, outcome.duals):
            self.plan = plan_of(self.flattening.flat, 1, options)
            if self._fits_in_time:
                return

    @property
    def _fits_in_time(self) -> bool:
        limit = math.inf if self.plan is self._own else TIME_SHARE * self.context.seconds_left
        return self.plan is not None and self.plan.seconds <= limit

    @property
    def _is_first_try(self) -> bool:
        return self._tolerance == TOLERANCE_SHARE * self.context.goal.gap

    def _frame(self) -> Change:
        flat = self.flattening.flat
        reach = np.maximum(-flat.lower, flat.upper)
        is_far = (reach > FAR_REACH) & self.root.lifted.nonlinear[self.flattening.atoms]
        return Change(np.zeros(len(reach)), np.where(is_far, reach, 1.0))

    def _solve(self, sdp: MomentSdp) -> Outcome:
        """Order 1 has nothing to reduce. A solver measures its gap against 1, and we may against less."""
        context, program = self.context, sdp.program
        deadline = context.goal.deadline - PROOF_SHARE * min(context.seconds_left, 1e9)
        settings = Settings(self._tolerance * (context.incumbent.floor or 1.0), deadline)
        return solve_program(program, context.goal.solvers[0], settings, Reduction.NONE)

    @no_collection()
    def _prove(self, sdp: MomentSdp, outcome: Outcome) -> None:
        root, context, duals = self.root, self.context, outcome.duals
        is_ray = outcome.status is SdpStatus.INFEASIBLE or outcome.stop is Stop.INFEASIBLE
        if not np.isfinite(duals).all() or not (is_ray or sdp.program.sos_value(duals) > root.bound):
            return
        proof, view = self.flattening.proof(sdp, duals, is_ray)
        with suppress(Rejected, TimeoutError):
            found = squares_bound(context.statement, self.flattening.slots, proof, view)
            if (bound := rounded_down(found) if found < math.inf else math.inf) > root.bound:
                if len(root.steps) == self._step_count:
                    root.steps.pop()
                root.raise_bound(bound, ("squares", proof))
                self._step_count = len(root.steps)

    def _descend_from_a_draw(self, sdp: MomentSdp, outcome: Outcome) -> None:
        """The gap may be the fault of the best point."""
        gaussian = Gaussian(sdp, outcome.moments, sdp.cliques.take(np.flatnonzero(sdp.orders == 1)))
        z = sdp.prepared.change.back(gaussian.mean + gaussian.deviations(self.context.random, 1)[:, 0])
        start = self.flattening.slot_values(z)[: self.context.model.variable_count]
        self.context.incumbent.offer(descended(self.context, start, "starts"))
