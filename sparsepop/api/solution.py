"""The answer of one relaxation: its bound, a point, the moments and the SOS side."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..conic.outcome import Dimacs, Outcome, SdpStatus
from ..local.refiner import FEASIBLE, improved
from ..model.flat import FlatProblem, symmetric
from ..model.polynomial import Polynomial, as_polynomial
from ..model.problem import Problem
from ..model.table import PolynomialTable
from ..model.terms import Monomial
from ..moment.assembly import MomentSdp
from ..moment.enclosure import UNIT_BOX, bound_on_box, implied_box
from ..moment.evidence import bound_everywhere, closest_duals
from ..moment.extraction import rank
from ..moment.layout import MOMENT_MATRIX
from ..moment.leading import bound_by_leading_squares
from ..moment.options import RelaxOptions
from ..moment.points import mean_point
from ..moment.symmetry import mirror_images
from ..moment.valleys import is_in_tilted_valley
from ..reformulate.written import Written
from ..support.arrays import Floats
from ..support.display import Summary, point_text
from ..support.errors import InputError
from .counterexamples import feasible_points
from .identity import SosCertificate, sos_certificate
from .minimizers import distinct, starts_of
from .values import values_at

# Scaling rounds each coefficient a few times.
COEFFICIENT_ROUNDING = 4 * math.ulp(1.0)
# A bound that a feasible point undercuts by more than this, relatively, is no inaccuracy but a failure.
CONTRADICTION = 1e-6
# A feasible point is a minimizer if its value is this close to the bound, relatively: 100 default tolerances.
ATTAINED = 1e-5
# The evidence for a bound with free variables may cost this many times the solver's error.
EVIDENCE_SLACK = 10.0
# A step towards evidence costs as much as one of the solver. Where it comes at all, it mostly takes two.
MANY_ROWS, FEW_STEPS = 100_000, 4

REFUTED = "The solver's bound was discarded: the objective is {:.10g} at the feasible point {}."
ONLY_NEARBY = (
    "The bound holds near the point. Nothing shows that it holds far away; "
    "give all variables bounds, and leave scaling on."
)
PAST_THE_VALUE = "The solver's error puts the bound slightly past the value at the point, which is feasible."


class Relaxed(NamedTuple):
    flat: FlatProblem  # perturbed, if that was asked for
    options: RelaxOptions
    sdp: MomentSdp
    written: Written


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Summary):
    """`bound` is in the problem's own sense: infinite if infeasible or unbounded, and NaN after a failure."""

    problem: Problem
    status: SdpStatus
    bound: float
    point: Floats  # `x`, and then any auxiliary variables
    outcome: Outcome
    notes: tuple[str, ...]
    _relaxed: Relaxed

    @property
    def x(self) -> Floats:
        return self.point[: len(self.problem.names)]

    __iter__ = None

    def __getitem__(self, variable: Any) -> Any:
        """The value at `x` of a variable, a name, an expression, or an array or list of those."""
        return values_at(self.problem, self.x, variable)

    @property
    def value(self) -> float:
        """The objective at `x`."""
        return self.problem._sign * Written.of(self.problem).value(self.point, self._relaxed.options.compiled)

    @property
    def violation(self) -> float:
        """The largest violation at `x`, each constraint over its largest term (at least 1)."""
        flat, options, _, written = self._relaxed
        return abs(written.feasibility(flat, self.point, options.compiled).scaled)

    @property
    def errors(self) -> Dimacs:
        return self.outcome.errors

    @property
    def iterations(self) -> int:
        return self.outcome.iterations

    @property
    def seconds(self) -> float:
        return self.outcome.seconds

    def refine(self) -> Solution:
        """The same solution with its point improved by a local method.

        The mean of several minimizers is a poor start. So if the end falls short of the bound, it also
        starts from the points that the moment matrices suggest, such as their leading eigenvectors.

        Returns:
            A solution with the best point that was reached.

        Examples:
            >>> x = sp.variables("x", 2)
            >>> solution = sp.relax(sp.Problem(x[0] * x[1], [x @ x == 2])).solve()
            >>> round(solution.refine().value, 6)
            -1.0
        """
        if np.isnan(self.point).any():
            return self
        tried = []
        for start in chain([self.point], self._starts()):
            tried.append(replace(self, point=improved(self.problem, start)))
            if tried[-1]._attains_bound:
                return tried[-1]
        return min(tried, key=Solution._merit)

    def minimizers(self) -> list[Floats]:
        """The distinct feasible points that the moments lead to and whose value is within 1e-5 of the bound.

        Returns:
            One `x` for each. The list is empty if the relaxation is not tight, and may miss some minimizers.

        Examples:
            >>> t = sp.variables("t")
            >>> solution = sp.relax(sp.Problem(t**4 - 2 * t**2)).solve()
            >>> sorted(round(float(x[0]), 6) for x in solution.minimizers())
            [-1.0, 1.0]
        """
        ends = [replace(self, point=improved(self.problem, start)) for start in self._starts()]
        points = [end.point for end in sorted(ends, key=Solution._merit) if end._attains_bound]
        flat, count = self._relaxed.flat, len(self.problem.names)
        return distinct([image[:count] for x in distinct(points) for image in mirror_images(flat, x)])

    def _starts(self) -> Iterator[Floats]:
        if math.isfinite(self.bound) and np.isfinite(self.outcome.moments).all():
            yield from starts_of(self._relaxed.sdp, self.outcome.moments)

    def _merit(self) -> tuple[float, float]:
        violation, value = self.violation, self.problem._sign * self.value
        return (max(violation, FEASIBLE), value) if math.isfinite(violation + value) else (math.inf, math.inf)

    @property
    def _attains_bound(self) -> bool:
        """By the objective that was relaxed, which may be perturbed."""
        _, options, _, written = self._relaxed
        excess = written.value(self.point, options.compiled) - self.problem._sign * self.bound
        return self.violation <= FEASIBLE and excess <= ATTAINED * max(1.0, abs(self.bound))

    def moment(self, polynomial: Polynomial) -> float:
        """The relaxation's value for a polynomial; NaN if it needs a moment that the relaxation lacks."""
        named = as_polynomial(polynomial, "the argument of moment()").terms
        terms = {tuple(sorted(map(self.problem.index, names))): value for names, value in named.items()}
        change = self._relaxed.sdp.prepared.change
        (scaled,) = (
            PolynomialTable.from_terms([terms])
            .substituted(change.shift, change.scale, change.target)
            .to_terms()
        )
        return float(sum(value * self._moments.get(monomial, math.nan) for monomial, value in scaled.items()))

    @cached_property
    def _moments(self) -> dict[Monomial, float]:
        sdp = self._relaxed.sdp
        return dict(
            zip(sdp.tree.spelled(np.arange(len(sdp.tree))), sdp.all_moments(self.outcome.moments).tolist())
        )

    @property
    def moment_matrices(self) -> list[Floats]:
        """One for each of the relaxation's `blocks` that is labelled "moment matrix", in its basis."""
        sdp = self._relaxed.sdp
        slack, rows, sides = sdp.program.slack(self.outcome.moments), sdp.piece_rows, sdp.piece_bases.lengths
        pieces = np.flatnonzero(sdp.piece_constraints == MOMENT_MATRIX)
        return [symmetric(slack[rows[piece] : rows[piece + 1]], sides[piece]) for piece in pieces]

    @property
    def ranks(self) -> list[int]:
        """For each of `moment_matrices`, how many eigenvalues are above 1e-4 of the largest."""
        return [rank(matrix) if np.isfinite(matrix).all() else 0 for matrix in self.moment_matrices]

    def certificate(self) -> SosCertificate:
        """The identity behind the bound. Its target is `f - bound`, or `bound - f` for a maximum."""
        if not math.isfinite(self.bound):
            raise InputError(f"a solution with the status {self.status} has no certificate of a bound")
        flat, options, sdp, _ = self._relaxed
        (objective,), bound = flat.objective.to_terms(), self.problem._sign * self.bound
        duals = closest_duals(sdp, self.outcome.duals, self.outcome.bound, options.compiled)
        return sos_certificate(self.problem, sdp, duals, objective, bound, options.equality_tolerance)

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("status", str(self.status)),
            ("bound", f"{self.bound:.10g}"),
            ("value", f"{self.value:.10g}"),
            ("x", point_text(self.problem.names, self.x)),
            ("violation", f"{self.violation:.1e}"),
            ("solver", f"{self.outcome.stop} after {self.iterations} iterations, {self.seconds:.2f} s"),
            *[("note", note) for note in self.notes],
        ]


def solution_of(
    problem: Problem, relaxed: Relaxed, outcome: Outcome, notes: tuple[str, ...], deadline: float = math.inf
) -> Solution:
    flat, _, sdp, _ = relaxed
    status, bound, moments = outcome.status, outcome.bound, outcome.moments
    point = np.full(flat.variable_count, np.nan)
    if not math.isinf(bound) and np.isfinite(moments).all():
        point = mean_point(sdp, moments)
        if (sdp.first_columns < 0).any():
            point = improved(problem, point)
    if math.isfinite(bound):
        program = sdp.program
        bound -= (
            COEFFICIENT_ROUNDING * program.unit * float(np.abs(program.cost) @ np.abs(np.nan_to_num(moments)))
        )
        if doubt := _doubt(problem, relaxed, outcome, bound, point, deadline):
            status, notes = doubt.status, (*notes, doubt.note)
            bound = math.nan if status is SdpStatus.FAILED else bound
    return Solution(problem, status, problem._sign * bound, point, outcome, notes, relaxed)


class _Doubt(NamedTuple):
    status: SdpStatus
    note: str


def _doubt(
    problem: Problem, relaxed: Relaxed, outcome: Outcome, bound: float, point: Floats, deadline: float
) -> _Doubt | None:
    """What speaks against a bound that has passed the check of the solver's answer."""
    flat, options, sdp, written = relaxed
    allowed = CONTRADICTION * max(min(1.0, sdp.program.unit), abs(bound))
    judged = written.judge(flat, point, options.compiled)
    own = [(point, judged.value + judged.error)] * judged.is_feasible
    has_evidence = _holds_everywhere(problem, relaxed, outcome, bound, point, allowed, deadline)
    others = () if has_evidence else feasible_points(flat, written, point, deadline, options.compiled)
    for x, value in chain(own, others):
        if value < bound - allowed:
            place = point_text(problem.names, x[: len(problem.names)])
            return _Doubt(SdpStatus.FAILED, REFUTED.format(problem._sign * value, place))
    if not has_evidence:
        return _Doubt(SdpStatus.INACCURATE, ONLY_NEARBY)
    return _Doubt(SdpStatus.INACCURATE, PAST_THE_VALUE) if own and own[0][1] < bound else None


def _holds_everywhere(
    problem: Problem, relaxed: Relaxed, outcome: Outcome, bound: float, point: Floats, allowed: float,
    deadline: float,
) -> bool:  # fmt: skip
    flat, options, sdp, written = relaxed
    box = sdp.prepared.problem.lower, sdp.prepared.problem.upper
    # Within the unit box, the check of the answer has charged each residual at its worst.
    if np.abs(box).max(initial=0.0) <= 1 or np.abs(implied_box(sdp.prepared.problem)).max() <= UNIT_BOX:
        return True
    is_least_squares = problem.residuals is not None and flat is problem.flat
    if bound <= max(written.floor, 0.0 if is_least_squares else -math.inf):
        return True
    if bound <= bound_on_box(sdp, outcome.duals, options.compiled):
        return True
    slack = allowed + EVIDENCE_SLACK * abs(sdp.program.sos_value(outcome.duals) - bound)
    x = point[: problem.model.variable_count]
    if flat is problem.flat and is_in_tilted_valley(problem.model, x, bound):
        return False
    # That is for a large clique, on which a step towards evidence is dear. Many small ones make it slow.
    is_large = sdp.cliques.lengths.max(initial=0) ** 2 >= len(sdp.cliques.lengths)
    if is_large and bound_by_leading_squares(sdp, outcome) >= bound - allowed:
        return True
    most_steps = FEW_STEPS if sdp.program.cones.rows > MANY_ROWS else None
    return bound_everywhere(sdp, outcome.duals, slack, deadline, options.compiled, most_steps) is not None
