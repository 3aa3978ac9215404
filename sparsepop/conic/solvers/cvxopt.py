"""CVXOPT's cone solver, with our sparse Newton systems and our choice of when to stop.

CVXOPT minimizes c'x subject to G x + s = h and A x = b, with s in the cones. It holds a block as a square,
column by column, of which it reads the lower triangle.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from cvxopt import blas, matrix, solvers

from ...support.arrays import Floats, Ints, offsets
from ..program import Cones, ConicProgram
from ..spectrum import largest
from .contract import Answer, Settings, Stop
from .kkt.newton import Newton
from .monitor import MAX_ITERATIONS, Iterate, Monitor

# The monitor stops the run, so CVXOPT's own tests must never pass.
OPTIONS = {
    "show_progress": False,
    "maxiters": MAX_ITERATIONS + 1,
    "abstol": 1e-300,
    "reltol": 1e-300,
    "feastol": 1e-300,
}
# For a tolerance below this, CVXOPT also refines each step against its own scalings. That doubles the work of
# a step, and gains one or two digits.
REFINED_BELOW = 1e-7
# The error that a solve may leave, as a share of the dual residual or of the gap that is allowed.
REFINEMENT_GOAL = 1e-3
# A ray times this is a point that the monitor knows for one.
FAR_ALONG_A_RAY = 1e30
# CVXOPT keeps its slack only as a product of scalings, which rounding spoils near the end, for good. The sign
# is a residual that has grown by this factor from its least, and past the gap.
SPOILED_GROWTH = 1e2
TAKES_CONES = True


class _Stopped(Exception):
    """Leaves CVXOPT's loop."""


def solve(program: ConicProgram, settings: Settings) -> Answer:
    monitor = Monitor(program, settings)
    with np.errstate(all="ignore"):  # a diverging iterate overflows, and the monitor then stops
        return monitor.answer(_Run(program, settings, monitor).until_stopped())


def _view(vector: Any) -> Floats:
    return np.asarray(vector)[:, 0]


def _square_places(cones: Cones) -> Ints:
    """Where CVXOPT holds each of the cones' rows. Its second-order cones come before the blocks."""
    places = np.arange(cones.rows) - cones.equalities
    places[cones.block_start[-1] :] -= cones.block_start[-1] - cones.block_start[0]
    start = cones.nonnegatives + cones.lengths.sum() + offsets(cones.sides**2)
    for blocks, rows in cones.blocks_by_side():
        side = rows.shape[1]
        i, j = np.tril_indices(side)
        places[rows[:, i, j]] = start[blocks, None] + j * side + i
    return places[cones.equalities :]


def _cone_metric(scaling: dict[str, Any], lengths: Ints) -> Floats:
    """CVXOPT scales a second-order cone by beta (2 v v' - J), which is the inverse of our F."""
    v, heads = np.concatenate([_view(own) for own in scaling["v"]]), offsets(lengths)[:-1]
    metric = -2 * np.repeat(v[heads], lengths) * v
    metric[heads] = 1 / np.array(scaling["beta"])
    return metric


class _Run:
    """One call of conelp, and the functions that it calls back.

    CVXOPT tells nobody its iterates, and on trouble returns only the last. But just before each factorization
    it computes its residuals with our functions, so their latest arguments are the iterate.
    """

    def __init__(self, program: ConicProgram, settings: Settings, monitor: Monitor) -> None:
        self.program, self.monitor, self.newton = program, monitor, Newton(program, settings)
        self.products, self.scaling = self.newton.products, self.newton.scaling
        self.equalities, self.places = program.cones.equalities, _square_places(program.cones)
        self.cost, self.row_weights = matrix(program.cost), program.cones.weights
        self.direction = self.newton.direction
        self.goal, self.weights = 0.0, np.ones(program.moment_count)
        self.latest: dict[str, Any] = {}
        self.stop, self.in_monitor = Stop.STALLED, False
        self.least_residual = math.inf

    def until_stopped(self) -> Stop:
        cones, constant = self.program.cones, self.program.constant
        h = matrix(0.0, (cones.nonnegatives + int(cones.lengths.sum() + cones.sides @ cones.sides), 1))
        _view(h)[self.places] = constant[self.equalities :]
        dims = {"l": int(cones.nonnegatives), "q": cones.lengths.tolist(), "s": cones.sides.tolist()}
        b = matrix(constant[: self.equalities], (self.equalities, 1))
        options = OPTIONS | {"refinement": int(self.monitor.settings.tolerance < REFINED_BELOW)}
        hooks = {"kktsolver": self.factor, "xaxpy": self.axpy, "options": options}
        try:
            result = solvers.conelp(self.cost, self.apply_g, h, dims, self.apply_a, b, **hooks)
        except (_Stopped, ArithmeticError, ValueError):  # ValueError: rounding made a square negative
            if self.in_monitor:
                raise
            return self.stop
        return self.exact_end(result)

    def exact_end(self, result: dict[str, Any]) -> Stop:
        """CVXOPT returns by itself only with an error of exactly zero, or when a factorization fails."""
        if result["status"] == "unknown":
            return Stop.STALLED
        reach = 1.0 if result["status"] == "optimal" else FAR_ALONG_A_RAY
        moments = _view(result["x"]) if result["x"] else np.zeros(self.program.moment_count)
        slack, duals = self.rows(on_cones=result["s"]), self.rows(result["y"], result["z"])
        return self.observe(reach * moments, reach * slack, reach * duals) or Stop.STALLED

    def rows(self, on_equalities: Any = None, on_cones: Any = None) -> Floats:
        rows = np.zeros(self.program.cones.rows)
        if on_equalities is not None:
            rows[: self.equalities] = _view(on_equalities)
        if on_cones is not None:
            rows[self.equalities :] = _view(on_cones)[self.places]
        return rows

    def axpy(self, x: Any, y: Any, alpha: float = 1.0) -> None:
        if x is self.cost and alpha < 0:
            self.latest["tau"] = -alpha
        blas.axpy(x, y, alpha)

    def apply_g(self, x: Any, y: Any, alpha: float = 1.0, beta: float = 0.0, trans: str = "N") -> None:
        if trans == "T":
            self.latest["z"] = x
            self.add_transposed(self.rows(on_cones=x), y, alpha, beta)
        else:
            self.latest.update(x=x, gx_plus_s=y)
            blas.scal(beta, y)
            _view(y)[self.places] -= alpha * self.image(_view(x))[self.equalities :]

    def apply_a(self, x: Any, y: Any, alpha: float = 1.0, beta: float = 0.0, trans: str = "N") -> None:
        if trans == "T":
            self.latest["y"] = x
            self.add_transposed(self.rows(on_equalities=x), y, alpha, beta)
        elif self.equalities:
            _view(y)[:] = beta * _view(y) - alpha * self.image(_view(x))[: self.equalities]

    def image(self, moments: Floats) -> Floats:
        rows = np.empty(self.program.cones.rows)
        self.products.direct(moments, 0.0, rows, rows)
        return rows

    def add_transposed(self, rows: Floats, y: Any, alpha: float, beta: float) -> None:
        self.products.transposed(-alpha * self.row_weights * rows, beta, _view(y), _view(y))

    def observe(self, moments: Floats, slack: Floats, duals: Floats) -> Stop | None:
        program, duals = self.program, duals * self.row_weights
        residual = np.empty(program.moment_count)
        self.products.transposed(duals, -1.0, program.cost, residual)
        iterate = Iterate(moments, slack, duals, self.image(moments) + program.constant - slack, residual)
        self.in_monitor = True  # what a progress function raises is not ours to catch
        stop = self.monitor.observe(iterate)
        self.in_monitor = False
        self.weights = np.abs(moments) + 1
        self.goal = REFINEMENT_GOAL * max(float(self.weights @ np.abs(residual)), self.monitor.allowed_gap)
        return stop

    def observe_latest(self) -> None:
        latest, tau = self.latest, self.latest["tau"]
        moments = _view(latest["x"]) / tau
        slack = self.rows(on_cones=latest["gx_plus_s"]) / tau + self.image(moments)
        slack[: self.equalities] = 0
        if stop := self.observe(moments, slack, self.rows(latest["y"], latest["z"]) / tau):
            self.stop = stop
            raise _Stopped
        self.goal *= tau
        residual = largest(
            _view(latest["gx_plus_s"])[self.places] - tau * self.program.constant[self.equalities :]
        )
        self.least_residual = min(self.least_residual, residual)
        if residual > max(SPOILED_GROWTH * self.least_residual, self.monitor.relative_gap * tau):
            raise _Stopped

    def factor(self, scaling: dict[str, Any]) -> Callable[[Any, Any, Any], None]:
        if "tau" in self.latest:  # the first factorization is for the starting point
            self.observe_latest()
        factors = b"".join([memoryview(block).tobytes("F") for block in scaling["rti"]])
        self.scaling.blocks.assign(_view(scaling["di"]), np.frombuffer(factors))
        for part in self.scaling.cones:
            part.assign(_cone_metric(scaling, self.program.cones.lengths))
        self.newton.factor()
        return self.solve_system

    def solve_system(self, x: Any, y: Any, z: Any) -> None:
        """Replace the right-hand sides by the solution, whose z is scaled."""
        direction, target = self.direction, -_view(x)
        direction.moments.fill(0)
        slack = self.rows(y, z)
        self.scaling.scale(-slack, direction.scaled_duals)
        self.scaling.unscale(direction.scaled_duals, direction.duals)
        self.newton.complete(direction, target, slack[: self.equalities])
        if self.equalities:  # once more, for what the first solve has missed of them
            self.newton.complete(
                direction, target, (slack + self.image(direction.moments))[: self.equalities]
            )
        if self.newton.weigh_error(direction, target, self.weights) > self.goal:
            self.newton.refine(direction, target, self.weights, self.goal)
        if not np.isfinite(direction.scaled_duals).all():
            raise _Stopped
        _view(x)[:], _view(y)[:] = direction.moments, direction.duals[: self.equalities]
        _view(z)[self.places] = direction.scaled_duals[self.equalities :]
