"""A sparse primal-dual interior-point method with a filter line search (Wächter and Biegler, 2006).

The unknowns v are the variables and a slack for each inequality, so that all that is left is
`c(v) = 0` and bounds. y and z are the multipliers of these two.
"""

import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Floats
from .local import LocalProblem
from .matrices import Matrix, Solve, factor_saddle
from .projection import project
from .result import Refined

MAX_ITERATIONS = 200
# The start is taken to be good, so the barrier begins low and the start is moved only a little.
FIRST_MU, LAST_MU, MARGIN = 1e-4, 1e-13, 1e-3
# The optimality error that ends the method, and the one that still counts as converged.
ACCURACY, ACCEPTABLE = 1e-11, 1e-7
# Keeps the system regular where constraints are dependent.
DUAL_DAMPING = 1e-11
LEAST_DAMPING, DAMPING_GROWTH, MOST_DAMPING = 1e-10, 8.0, 1e20
# The part of the violation by which a trial point must beat those in the filter.
FILTER_MARGIN = 1e-5
HALVINGS, RESTORATIONS = 20, 3
DIVERGED = 1e12


class _SlackForm:
    """The problem in v. Its bounds are `gaps(v) >= 0`."""

    def __init__(self, local: LocalProblem) -> None:
        self.local, self.count = local, len(local.lower)
        self.rows = np.flatnonzero(~local.equality)
        self.lower = np.append(local.lower, np.zeros(len(self.rows)))
        self.upper = np.append(local.upper, np.full(len(self.rows), np.inf))
        identity = sparse.eye_array(len(self.lower), format="csr")
        below, above = np.flatnonzero(self.lower > -np.inf), np.flatnonzero(self.upper < np.inf)
        self.sides = sparse.vstack([identity[below], -identity[above]], format="csr")
        self.levels = np.append(self.lower[below], -self.upper[above])
        self.slacks = sparse.eye_array(len(local.equality), format="csc")[:, self.rows]

    def inside(self, u: Floats, margin: float) -> Floats:
        v = np.append(u, self.local.values(u)[1 + self.rows])
        room = np.minimum(margin, (self.upper - self.lower) / 4)
        return np.clip(v, self.lower + room, self.upper - room)

    def gaps(self, v: Floats) -> Floats:
        return self.sides @ v - self.levels

    def values(self, v: Floats, mu: float) -> tuple[float, Floats]:
        """The barrier function and c."""
        values = self.local.values(v[: self.count])
        return values[0] - mu * np.log(self.gaps(v)).sum(), values[1:] - self.slacks @ v[self.count :]

    def slopes(self, v: Floats) -> tuple[Floats, Matrix]:
        """The gradient of the objective and the Jacobian of c."""
        jacobian = sparse.csr_array(self.local.jacobian(v[: self.count]))
        gradient = np.append(jacobian[:1].toarray(), np.zeros(len(self.rows)))
        return gradient, sparse.hstack([jacobian[1:], -self.slacks], format="csr")

    def hessian(self, v: Floats, y: Floats, z: Floats) -> Matrix:
        """Of the Lagrangian, with the barrier's part."""
        curvature = sparse.coo_array(self.local.hessian(v[: self.count], np.append(1.0, y)))
        curvature.resize((len(v), len(v)))
        return curvature + sparse.diags_array(abs(self.sides).T @ (z / self.gaps(v)))


@dataclass
class _State:
    v: Floats
    y: Floats
    z: Floats
    mu: float
    filter: list[tuple[float, float]]  # pairs of violation and barrier value that a new point must beat
    damping: float = 0.0


def interior_point(local: LocalProblem, u: Floats, deadline: float) -> Refined:
    form = _SlackForm(local)
    state, restorations, error, iterations = _begin(form, u), 0, np.inf, 0
    while iterations < MAX_ITERATIONS and time.monotonic() < deadline and np.abs(state.v).max() < DIVERGED:
        gradient, jacobian = form.slopes(state.v)
        error = _lower_mu(form, state, gradient + state.y @ jacobian)
        if error <= ACCURACY and state.mu == LAST_MU:
            break
        iterations += 1
        if not _advance(form, state, gradient, jacobian):
            if error <= ACCEPTABLE or (restorations := restorations + 1) > RESTORATIONS:
                break
            state = _begin(form, project(local, state.v[: form.count], deadline))
    return Refined(project(local, state.v[: form.count], deadline), iterations, error <= ACCEPTABLE)


def _begin(form: _SlackForm, u: Floats) -> _State:
    """A point inside the bounds, with the multipliers that fit its gradient best."""
    v = form.inside(u, MARGIN)
    z = FIRST_MU / form.gaps(v)
    gradient, jacobian = form.slopes(v)
    weights = sparse.diags_array(1.0 + abs(form.sides).T @ (z / form.gaps(v)))
    solve = factor_saddle(weights, jacobian, DUAL_DAMPING**0.75)
    y = np.zeros(jacobian.shape[0])
    return _State(
        v, solve(np.append(z @ form.sides - gradient, y))[len(v) :] if solve else y, z, FIRST_MU, []
    )


def _lower_mu(form: _SlackForm, state: _State, stationarity: Floats) -> float:
    """Lower mu while its barrier problem is solved. Returns the optimality error of the problem itself."""
    size = max(1.0, np.abs(np.append(state.y, state.z)).sum() / (100 * (1 + len(state.y) + len(state.z))))
    dual = np.abs(stationarity - state.z @ form.sides).max() / size
    residual = max(dual, np.abs(form.values(state.v, 0.0)[1]).max(initial=0.0))
    products = form.gaps(state.v) * state.z

    def error(mu: float) -> float:
        return float(max(residual, np.abs(products - mu).max(initial=0.0) / size))

    while state.mu > LAST_MU and error(state.mu) <= max(10 * state.mu, ACCURACY):
        state.mu, state.filter = max(LAST_MU, min(state.mu / 5, state.mu**1.5)), []
    return error(0.0)


def _advance(form: _SlackForm, state: _State, gradient: Floats, jacobian: Matrix) -> bool:
    """Take one Newton step on the barrier problem; False if none is acceptable."""
    solve = _factor(form.hessian(state.v, state.y, state.z), jacobian, state)
    if solve is None:
        return False
    gaps, size = form.gaps(state.v), len(state.v)
    gradient = gradient - (state.mu / gaps) @ form.sides
    step = -solve(np.append(gradient + state.y @ jacobian, form.values(state.v, state.mu)[1]))
    dv, dy = step[:size], step[size:]
    found = _search(form, state, dv, gradient @ dv, solve)
    if found is None:
        return False
    dz = (state.mu - state.z * (form.sides @ dv)) / gaps - state.z
    state.v, length = found
    state.y = state.y + length * dy
    state.z = state.z + _longest(state.z, dz, state.mu) * dz
    return True


def _factor(hessian: Matrix, jacobian: Matrix, state: _State) -> Solve | None:
    identity, damping = sparse.eye_array(hessian.shape[0]), LEAST_DAMPING
    while (solve := factor_saddle(hessian + damping * identity, jacobian, DUAL_DAMPING)) is None:
        if damping > MOST_DAMPING:
            return None
        damping = max(damping * DAMPING_GROWTH, state.damping / DAMPING_GROWTH)
    state.damping = damping
    return solve


def _longest(positive: Floats, change: Floats, mu: float) -> float:
    """The step length, at most 1, that keeps a part of each positive value."""
    return min(1.0, (1 - min(0.01, max(mu, 1e-4))) / max((-change / positive).max(initial=0.0), 0.5))


def _search(
    form: _SlackForm, state: _State, dv: Floats, slope: float, solve: Solve
) -> tuple[Floats, float] | None:
    """The next point and the step's length. A rejected point is tried again, corrected for the curvature of c."""
    v, mu = state.v, state.mu
    barrier, c = form.values(v, mu)
    violation, sizes = np.abs(c).sum(), 10 * np.finfo(float).eps * form.local.sizes(v[: form.count])
    noise, c_noise = sizes[0] + 10 * np.finfo(float).eps * abs(barrier), sizes[1:].sum()
    length = _longest(form.gaps(v), form.sides @ dv, mu)
    for _ in range(HALVINGS):
        trial = v + length * dv
        descending = slope < 0 and violation <= 1e-4 and length * (-slope) ** 2.3 > violation**1.1
        for _ in range(2):
            new_barrier, new_c = form.values(trial, mu)
            new_violation = max(np.abs(new_c).sum() - c_noise, 0.0)
            pairs = state.filter if descending else [*state.filter, (violation, barrier)]
            acceptable = (
                new_violation <= max(10 * violation, 1.0)
                and np.isfinite(new_barrier)
                and all(
                    new_violation <= (1 - FILTER_MARGIN) * past
                    or new_barrier <= level - FILTER_MARGIN * past + noise
                    for past, level in pairs
                )
            )
            if acceptable and (not descending or new_barrier <= barrier + 1e-4 * length * slope + noise):
                state.filter = pairs
                return trial, length
            trial = trial - solve(np.append(np.zeros(len(v)), new_c - (1 - length) * c))[: len(v)]
        length /= 2
    return None
