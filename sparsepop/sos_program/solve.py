"""From an SOS program to an answer. Each status rests on vectors that have been checked."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..conic.solvers.contract import Stop
from .assembly import SosSdp
from .counterexamples import Point, counterexample
from .echelon import Row
from .estimates import Engine, Estimate, estimate
from .evidence import numerical_solution, survives_rounding
from .identities import certificate_of, moments_by_claim, solution_record, terms_record
from .interior import exact_optimum, exact_point, exact_rays
from .plan import Plan
from .rays import directions, plain_ray
from .rounding import Solution

Certificate = dict[str, Any]

# A face is a guess. Its bound counts if its value is this close to that of the whole system.
SAME_OPTIMUM = 1e-3
# The search for a proof leaves the rest of the time for a numerical answer.
PROOF_SHARE = 0.7
# Whether a face is recognized can hang on a solver's last digits, so a small program gets a second solver.
MOST_EQUATIONS_TO_RETRY = 300


class Answer(NamedTuple):
    status: str
    sdp: SosSdp
    solution: Solution | None = None
    bound: float = -math.inf
    certificate: Certificate | None = None
    estimate: Estimate | None = None  # of the whole system, for its moments
    note: str = ""
    seems_infeasible: bool = False  # by evidence that is short of a proof

    @property
    def is_final(self) -> bool:
        return self.status not in ("unknown", "feasible")

    @property
    def merit(self) -> tuple[bool, float]:
        return self.is_final, -self.solution.value if self.solution else -math.inf


def solve(plan: Plan, engine: Engine, accepts: Callable[[Certificate], bool]) -> Answer:
    """`accepts` is the checker, which has the last word on every certificate."""
    answers = []
    for sdp in plan.sdps():
        answers.append(_Attempt(sdp, engine, accepts).answer())
        is_small = len(sdp.system.rhs) <= MOST_EQUATIONS_TO_RETRY
        if is_small and engine.solver == "builtin" and not answers[-1].certificate and engine.has_time:
            second = _Attempt(sdp, replace(engine, solver="cvxopt"), accepts).answer()
            answers[-1] = second if second.certificate and second.is_final else answers[-1]
        if answers[-1].is_final or not engine.has_time:
            break
    best = max(answers, key=lambda answer: answer.merit)
    return best if best.is_final or engine.has_time else best._replace(note="the time limit was reached")


@dataclass(frozen=True, eq=False)
class _Attempt:
    sdp: SosSdp
    engine: Engine
    accepts: Callable[[Certificate], bool]

    def answer(self) -> Answer:
        system = self.sdp.system
        if ray := plain_ray(system):
            return self._infeasible([ray]) or self._by_point() or self._unknown(Stop.UNBOUNDED)
        first = estimate(system, self.engine)
        found = self._solved(first) if first.is_point else None
        is_open = not found or (first.is_doubtful and not found.certificate)
        if is_open and (refuted := self._by_point() or self._by_ray(first)):
            return refuted
        if found and found.is_final:
            return found
        return self._unbounded(first) or found or self._unknown(first.stop)

    def _solved(self, first: Estimate) -> Answer | None:
        estimates, settings, now = [first], self.engine.settings, time.monotonic()
        sooner = replace(settings, deadline=now + PROOF_SHARE * (settings.deadline - now))
        answers = []
        if exact := exact_optimum(estimates, replace(self.engine, settings=sooner)):
            certificate = self._checked("feasible", solution=solution_record(self.sdp, exact))
            if certificate or self.sdp.program.is_cleaned:
                answers.append(self._judged(exact, estimates)._replace(certificate=certificate))
        for own in reversed(estimates):
            may_help = not answers or (not answers[-1].is_final and own.gap(own.value) <= self.engine.gap)
            if may_help and own.is_point and (numerical := numerical_solution(self.sdp, own, settings)):
                answers.append(self._judged(numerical, estimates))
        return max(answers, key=lambda answer: answer.is_final, default=None)

    def _judged(self, found: Solution, estimates: list[Estimate]) -> Answer:
        first, value = estimates[0], found.value
        if not self.sdp.system.cost.any():
            return Answer("optimal", self.sdp, found, value, estimate=first)
        size = max(abs(value), first.floor)
        trusted = [e for e in estimates if e.is_point and abs(e.value - first.value) <= SAME_OPTIMUM * size]
        closest = min(trusted, key=lambda own: own.gap(value))
        is_optimal = closest.gap(value) <= self.engine.gap
        bound = closest.bound if is_optimal or closest.error(self.engine.gap) <= 1 else -math.inf
        return Answer("optimal" if is_optimal else "feasible", self.sdp, found, bound, estimate=first)

    def _by_ray(self, first: Estimate) -> Answer | None:
        system = self.sdp.system
        if first.stop is Stop.INFEASIBLE:  # a direction that lowers the cost says nothing of solutions
            first = estimate(system.without_cost(), self.engine)
            if first.stop is Stop.CONVERGED:
                return None
        rays = exact_rays(system, first.moments, self.engine) if self.sdp.bases.is_complete else None
        return self._infeasible(rays) if rays else None

    @cached_property
    def _counterexample(self) -> tuple[int, Point] | None:
        """A claim without unknowns, and a point where it is negative. It then fails at any order."""
        deadline = self.engine.settings.deadline
        with suppress(TimeoutError):
            for k, claim in enumerate(self.sdp.program.claims):
                if not claim.has_unknowns and (point := counterexample(claim, [], deadline)):
                    return k, point
        return None

    def _by_point(self) -> Answer | None:
        if self._counterexample is None:
            return None
        k, point = self._counterexample
        proof = self._checked("negative", constraint=k, point=[[i, str(x)] for i, x in point.items()])
        return Answer("infeasible", self.sdp, bound=math.inf, certificate=proof) if proof else None

    def _infeasible(self, rays: list[Row]) -> Answer | None:
        program, chain = self.sdp.program, [moments_by_claim(self.sdp, ray) for ray in rays]
        if not survives_rounding(self.sdp, chain[-1]):
            return None
        certificate = self._checked("infeasible", rays=[[*map(terms_record, moments)] for moments in chain])
        if certificate or (program.is_cleaned and self.sdp.bases.is_complete):
            return Answer("infeasible", self.sdp, bound=math.inf, certificate=certificate)
        return None

    def _unbounded(self, first: Estimate) -> Answer | None:
        system = self.sdp.system
        if not system.cost.any() or first.stop is Stop.UNBOUNDED:
            return None
        fall = float(system.offset) - system.value(first.point) if np.isfinite(first.point).all() else 0.0
        if not (start := exact_point(system.without_cost(), None, self.engine)):
            return None
        guess = first.point / fall if fall > 0 else None
        if not (way := exact_point(directions(system), guess, self.engine)):
            return None
        solution, direction = solution_record(self.sdp, start), solution_record(self.sdp, way)
        proof = self._checked("unbounded", solution=solution, direction=direction)
        return Answer("unbounded", self.sdp, start, certificate=proof) if proof else None

    def _checked(self, proves: str, **parts: Any) -> Certificate | None:
        certificate = certificate_of(self.sdp.program.claims, proves, **parts)
        return certificate if self.accepts(certificate) else None

    def _unknown(self, stop: Stop) -> Answer:
        if self._counterexample:
            label = self.sdp.program.claims[self._counterexample[0]].label
            note = f"{label} seems negative at a point of its set"
        elif stop is Stop.UNBOUNDED:
            where = "" if self.sdp.bases.is_complete else " within the sparse blocks, which can lose some"
            note = f"the solver found no solution{where}, but no ray proves that there is none"
        elif stop is Stop.INFEASIBLE:
            note = "the objective seems to have no limit, but no ray proves that"
        else:
            note = f"the solver's answer ({stop}) failed the checks; try another solver, or other degrees"
        seems_infeasible = bool(self._counterexample) or stop is Stop.UNBOUNDED
        return Answer("unknown", self.sdp, note=note, seems_infeasible=seems_infeasible)
