"""A system solved in floating point, and how far its answer can be trusted."""

import math
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..conic.driver import solve_program
from ..conic.reduction import Reduction
from ..conic.solvers.contract import Settings, Stop
from ..conic.spectrum import deficits, largest, traces
from ..support.arrays import Floats
from .scaling import Scaled, Scaling, equilibrated, power_of_two, scaled
from .system import System

# The solver aims at this share of the gap. The rest is room for rounding its answer.
GAP_SHARE = 1e-3
# An answer with a larger relative residual is no solution.
USABLE_RESIDUAL = 1e-7
HUGE = 1e4
MOST_RESCALINGS = 2
# The most that one rescaling changes a line.
LARGEST_RESCALING = 2.0**8


@dataclass(frozen=True)
class Engine:
    solver: str
    gap: float
    settings: Settings

    @property
    def has_time(self) -> bool:
        return time.monotonic() < self.settings.deadline


class Estimate(NamedTuple):
    """`point` is a ray if `stop` is INFEASIBLE, and `moments` is one if it is UNBOUNDED. NaN for nothing."""

    system: System
    scaling: Scaling
    stop: Stop  # as the solver sees it, for which the moments are the unknowns
    point: Floats
    moments: Floats
    residual: float
    value: float
    bound: float  # which the moments support
    floor: float  # a gap is relative to the value, or to this if it is larger

    @property
    def is_point(self) -> bool:
        return math.isfinite(self.residual)

    @property
    def is_doubtful(self) -> bool:
        """An infeasible system can have points that miss it by little beside their own huge size."""
        sizes = self.system.column_scales(self.scaling.lines)
        return self.stop is not Stop.CONVERGED or largest(self.point / sizes) > HUGE

    def gap(self, value: float) -> float:
        return abs(value - self.bound) / max(abs(value), self.floor)

    def error(self, gap: float) -> float:
        """At most 1 for an answer that leaves half the gap to spare."""
        return (
            max(self.residual / USABLE_RESIDUAL, 2 * self.gap(self.value) / gap)
            if self.is_point
            else math.inf
        )


def estimate(system: System, engine: Engine, like: Estimate | None = None) -> Estimate:
    """A poor answer still tells the sizes of the solution, so it is solved again in those units.

    The first units are those of the data, or of an answer `like` the one that is sought.
    """
    best = last = _solved(system, _rescaled(like) if like else equilibrated(system), engine)
    for _ in range(MOST_RESCALINGS):
        if best.error(engine.gap) <= 1 or not last.is_point or not engine.has_time:
            break
        last = _solved(system, _rescaled(last), engine)
        best = min(best, last, key=lambda found: found.error(engine.gap))
    return best


def _solved(system: System, scaling: Scaling, engine: Engine) -> Estimate:
    form = scaled(system, scaling)
    unit = form.program.unit
    floor = min(1.0, unit)
    settings = replace(engine.settings, tolerance=GAP_SHARE * min(engine.gap, 1e-6))
    outcome = solve_program(
        replace(form.program, unit=unit / floor), engine.solver, settings, Reduction.EXACT
    )
    with np.errstate(all="ignore"):  # a diverged solver's vectors overflow
        point, moments = form.point(outcome.duals), outcome.moments * scaling.equations * unit
        found = Estimate(system, scaling, outcome.stop, point, moments, math.inf, math.nan, -math.inf, floor)
        is_ray = outcome.stop in (Stop.INFEASIBLE, Stop.UNBOUNDED)
        if is_ray or not largest(np.append(outcome.duals, outcome.moments)) < 1e100:
            return found
    cones = form.program.cones
    errors = np.append(form.program.sos_residual(outcome.duals), deficits(cones, outcome.duals))
    value = system.value(point)
    bound = _bound(form, outcome.moments, outcome.duals) if system.cost.any() else value
    return found._replace(residual=largest(errors), value=value, bound=bound)


def _bound(form: Scaled, moments: Floats, duals: Floats) -> float:
    """The moments' errors are charged at the size of the solution, which counts as at least 1."""
    program, sizes = form.program, np.maximum(np.abs(duals), 1.0)
    slack, free = program.slack(moments), program.cones.equalities
    terms = (abs(program.matrix) @ np.abs(moments) + np.abs(program.constant))[:free]
    if (2 * np.abs(slack[:free]) > terms)[program.constant[:free] != 0].any():
        return -math.inf  # a cost that the solver overlooked, as it is small beside the others
    charge = np.abs(slack[:free]) @ sizes[:free] + deficits(program.cones, slack) @ traces(
        program.cones, sizes
    )
    return -program.moment_value(moments) - program.unit * float(charge)


def _rescaled(found: Estimate) -> Scaling:
    """Each block and its moment matrix get like diagonals, and each equation a largest coefficient of 1."""
    system, lines = found.system, found.scaling.lines
    scales, diagonal = system.column_scales(lines), system.cones.diagonal_rows
    grams = np.abs(found.point / scales)
    slack = np.abs(system.matrix.T @ found.moments * scales)[diagonal]
    slack, own = slack / (largest(slack) or 1.0), grams[diagonal]
    ratios = (own + 1e-6 * largest(own) + 1e-300) / (slack + 1e-6) if system.cost.any() else own**2 + 1e-8
    changes = np.append(np.maximum(grams[: system.free], 1.0), ratios**0.25)
    lines = lines * power_of_two(changes.clip(1 / LARGEST_RESCALING, LARGEST_RESCALING))
    sizes = np.abs(system.rhs.astype(float))
    terms = np.abs(system.values.astype(float)) * system.column_scales(lines)[system.columns]
    np.maximum.at(sizes, system.equations, terms)
    return Scaling(1 / power_of_two(np.where(sizes > 0, sizes, 1.0)), lines)
