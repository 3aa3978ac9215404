"""The root's moment relaxation by the projection solver, for cliques too large for a Schur complement."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...._core.outward.balls import RefusedStepError
from ....conic.driver import solve_program
from ....conic.outcome import Outcome
from ....conic.solvers.contract import Settings, Stop
from ....conic.solvers.projection import step_seconds
from ....moment.assembly import MomentSdp
from ....moment.build import build, plan
from ....moment.leading import with_lower_leading_terms, without_leading_squares
from ....moment.options import Elimination, MomentBounds, RelaxOptions
from ....moment.rounding import Rounding
from ....outward.bounds import squares_bound
from ....reformulate.change import Change
from ....support.arrays import Flags, Floats
from ....support.errors import InputError
from ....support.memory import no_collection
from ...budget import Budget
from ...heuristics.local import LocalSearch
from ...lifted.choices import kept_within
from ...structure import Structure
from ...tree.node import Node
from .bounding import numerical_bound
from .cost import seconds_of
from .flattening import Flattening
from .plans import EXPANSIONS
from .solving import PROOF_SHARE, Solved

OPTIONS = RelaxOptions(
    centred=True,
    moment_bounds=MomentBounds.NONE,
    elimination=Elimination.EXTENDED,
    full_equalities=True,
    sign_symmetry=True,
)
# The solver's tolerance as a share of the gap. It charges its residual as the proof will.
TOLERANCE_SHARE = 0.3
# Where the relaxation cannot close the gap, an error of this share of what stays open is small enough.
OPEN_SHARE = 0.1
# A box so many times wider than the best point is large tells nothing about where the minimizers lie.
WIDE = 16.0
# At half or twice this length, dense quartics take up to twice the steps.
BEST_LENGTH = 2.0
# A point this close to the middle tells nothing about the scale.
NEAR_MIDDLE = 1e-3
# An unfinished solve gives free variables no bound. So many more try an objective with lower leading terms.
LOWERED_SOLVES = 2


@dataclass(frozen=True, eq=False)
class Projection:
    flattening: Flattening
    order: int
    step_seconds: float  # estimated
    interior_seconds: float  # for a whole solve by the builtin solver
    root: Node  # as it was then, without the bounds that are wide

    @classmethod
    def of(cls, root: Node, structure: Structure, best: Floats | None, extra_order: int = 0) -> Self | None:
        """None if the relaxation is too large."""
        with suppress(InputError, RefusedStepError, OverflowError), no_collection():
            root = _without_wide_bounds(root, best)
            flat = (flattening := _flattening(root, structure, best)).flat
            order = flat.lowest_order + extra_order
            layout = plan(flat, order, OPTIONS, Change.identity(flat.variable_count))[2]
            seconds = step_seconds(layout.basis_sizes * layout.sides, layout.nonzero_count)
            return cls(flattening, order, seconds, seconds_of(layout), root)
        return None

    def bound(self, local: LocalSearch, random: np.random.Generator, most_steps: int) -> tuple[Node, Stop]:
        """A copy of the root with the bound, and why the solver stopped. Its points go to the incumbent."""
        flat, node, budget = self.flattening.flat, self.root.copy(), local.budget
        try:
            with no_collection():
                sdp = build(flat, self.order, OPTIONS, Change.identity(flat.variable_count))
            outcome, is_free = self._solve(sdp, local, random, most_steps), self._is_free(sdp)
            self._prove(node, sdp, without_leading_squares(sdp, outcome, is_free), budget)
            if node.bound < local.incumbent.target <= outcome.bound < math.inf:
                found = numerical_bound(node, Solved(self.flattening, sdp, outcome), local.incumbent, budget)
                node.estimate = max(node.estimate, found)
            residual = sdp.program.sos_residual(outcome.duals)
            for _ in range(LOWERED_SOLVES * is_free.any()):
                if max(node.bound, node.estimate) > -math.inf or budget.is_over:
                    break
                lowered = with_lower_leading_terms(sdp, is_free, residual)
                duals = self._solve(lowered, local, random, most_steps, rounds=False).duals
                self._prove(node, lowered, duals, budget)
                residual = lowered.program.sos_residual(duals)
        except InputError:  # memory is short
            return node, Stop.CRASHED
        return node, outcome.stop

    def _solve(
        self,
        sdp: MomentSdp,
        local: LocalSearch,
        random: np.random.Generator,
        most_steps: int,
        rounds: bool = True,
    ) -> Outcome:
        """A solver measures its gap against 1, we against less."""
        incumbent, budget, flattening = local.incumbent, local.budget, self.flattening
        count, size = incumbent.model.variable_count, min(incumbent.size, 1.0)
        last_work = budget.work + most_steps * self.step_seconds

        def framed(x: Floats) -> Floats:
            values = incumbent.model.tape.evaluate(x)[0][flattening.atoms]
            return (values - flattening.shift) / flattening.scale

        def descend(z: Floats) -> Floats | None:
            if budget.work > last_work:  # the local solves may cost as much as the steps
                return None
            x = local.descended(flattening.slot_values(z)[:count])
            return framed(x) if incumbent.offer(x, "moments") else None

        rounding = Rounding(sdp, descend, random)
        for point in incumbent.minimizers:
            rounding.offer(framed(point.x))
        settings = Settings(
            TOLERANCE_SHARE * incumbent.gap,
            budget.deadline_leaving(PROOF_SHARE),
            rounding=rounding if rounds else None,
            open_share=OPEN_SHARE,
            most_steps=most_steps,
        )
        outcome = solve_program(replace(sdp.program, unit=sdp.program.unit / size), "projection", settings)
        budget.spend("projection", outcome.iterations * self.step_seconds)
        return replace(outcome, bound=outcome.bound * size)

    def _is_free(self, sdp: MomentSdp) -> Flags:
        """Of each of the relaxation's variables, whether the proof has no box for it."""
        slots, atoms = self.flattening.slots, np.array(self.flattening.atoms)[sdp.prepared.change.kept]
        return np.isinf(slots.upper[atoms] - slots.lower[atoms])

    @no_collection()
    def _prove(self, node: Node, sdp: MomentSdp, duals: Floats, budget: Budget) -> None:
        flattening = self.flattening
        if np.isfinite(duals).all() and budget.seconds_left > 0:
            proof, view = flattening.proof(sdp, duals, False)
            with suppress(RefusedStepError, TimeoutError):
                bound = squares_bound(flattening.statement, flattening.slots, proof, view)
                node.raise_bound(bound, ("squares", proof))


def _without_wide_bounds(root: Node, best: Floats | None) -> Node:
    """A proof pays for its residual at the corners of a box, but on all of space only where it is least."""
    node, count = root.copy(), root.lifted.model.variable_count
    if best is not None:
        (lower, upper), reach = root.variable_box, WIDE * max(1.0, float(np.abs(best).max(initial=0.0)))
        node.lower[:count][best - lower > reach], node.upper[:count][upper - best > reach] = (
            -math.inf,
            math.inf,
        )
        if (node.lower < root.lower).any() or (node.upper > root.upper).any():
            node.restate()
    return node


def _flattening(root: Node, structure: Structure, best: Floats | None) -> Flattening:
    """About the middle of the box, and scaled so that the best point is about `BEST_LENGTH` from there.

    Bounds that only follow from the constraints are left out: their blocks would add little but cost.
    """
    model = structure.model
    plain = Flattening.of(root, structure.statement, sorted(kept_within(model, *EXPANSIONS[0])), None)
    is_boxed = np.isfinite(width := plain.upper - plain.lower) & ~plain.fixed
    middle = np.where(is_boxed, plain.lower + width / 2, plain.shift)
    shift = np.where(is_boxed & (np.abs(middle) < width / 64), 0.0, middle)
    scale = np.where(is_boxed, width / 2, plain.scale)
    if best is not None:
        z = (model.tape.evaluate(best)[0][plain.atoms] - shift) / scale
        length = float(np.linalg.norm(z[~plain.fixed]))
        scale *= np.where(is_boxed | (length < NEAR_MIDDLE), max(length, 1.0), length) ** ~plain.fixed
    is_given = np.zeros((2, len(shift)), dtype=bool)
    is_given[:, : model.variable_count] = np.isfinite([model.lower, model.upper])
    return replace(
        plain,
        shift=shift,
        scale=np.where(plain.fixed, 1.0, np.exp2(np.rint(np.log2(scale / BEST_LENGTH)))),
        lower=np.where(is_given[0], plain.lower, -math.inf),
        upper=np.where(is_given[1], plain.upper, math.inf),
    )
