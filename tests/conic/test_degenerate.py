"""Problems that leave a solver little or nothing to do, through both interfaces."""

import math

import numpy as np
import pytest

import sparsepop as sp

X, Y = sp.variables("x", 2)
U, V = sp.variables("u", 2, lower=0, upper=2)
P, Q = sp.variables("p", 2, lower=[3, -1], upper=[3, -1])
DISC = X**2 + Y**2 <= 1

# For each, the objective, the constraints and the minimum.
CASES = {
    "one variable fixed": ((X - P) ** 2 + P, [], 3),
    "all variables fixed": (P * Q, [P + Q >= 0], -3),
    "fixed where a constraint fails": (P + X**2, [P * Q >= 0], math.inf),
    "fixed by equalities": (X**2 + Y**2, [X + Y == 3, X - Y == 1], 5),
    "fixed by two inequalities": (X**2 + U, [X >= 1, X <= 1], 1),
    "fixed by a square": (X + U, [X**2 <= 0], 0),
    "a variable only in a constraint": (U, [X >= U], 0),
    "a variable that cancels": (X**2 + Y - Y, [], 0),
    "constant objective": (0 * X + 5, [DISC], 5),
    "constant objective and no constraint": (0 * X + 5, [], 5),
    "constant objective, infeasible": (0 * X + 5, [DISC, X >= 2], math.inf),
    "true constants": (X, [DISC, 0 * X + 1 >= 0, 0 * X >= 0, 0 * X == 0], -1),
    "false constant inequality": (X, [DISC, 0 * X >= 1], math.inf),
    "false constant equality": (X, [DISC, 0 * X == 1], math.inf),
    "repeated inequalities": (X, [DISC, DISC, 2 * X**2 + 2 * Y**2 <= 2], -1),
    "repeated equalities": (X**2 + Y**2, [X + Y == 2, X + Y == 2, 0.1 * X + 0.1 * Y == 0.2], 2),
    "inconsistent equalities": (X**2, [X + Y == 2, X + Y == 3], math.inf),
    "no real point": (X, [X**2 + 1 == 0], math.inf),
    "linear program": (-U - V, [U + 2 * V <= 4, 3 * U + V <= 6], -2.8),
    "linear program without bounds": (X + Y, [X >= 1, Y >= X], 2),
    "infeasible linear program": (U, [U + V >= 5], math.inf),
    "a free linear term": (X**2 + Y, [], -math.inf),
    "negative square": (-(X**2), [], -math.inf),
    "constant on its equality": (X + Y, [X + Y == 2], 2),
    "coefficients of many sizes": ((X / 1000 - 2) ** 2 + (1000 * Y - 3) ** 2 + 1, [], 1),
}


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", CASES)
def test_a_degenerate_problem_gives_its_minimum(name, order, solver):
    objective, constraints, minimum = CASES[name]
    solution = sp.relax(sp.Problem(objective, constraints), order).solve(solver)
    assert solution.bound == pytest.approx(minimum, abs=1e-5)
    assert solution.bound <= minimum + 1e-12
    if math.isfinite(minimum):
        assert solution.status == "optimal"
        assert np.isfinite(solution.x).all()


def test_an_unbounded_linear_program_has_no_finite_bound(solver):
    problem = sp.Problem(X + Y, [X <= 1, Y >= 0])
    assert sp.relax(problem, 1).solve(solver).bound == -math.inf
    # At order 2 the moments leave along a curve, so no exact ray shows it.
    assert sp.relax(problem, 2).solve(solver).status in ("unbounded", "failed")


def polynomial(supports, coefficients, cone=1):
    return {"typeCone": cone, "supports": supports, "coef": coefficients}


SQUARE = polynomial([[2, 0], [1, 0]], [1, -2])
FREE = [-1e10] * 2, [1e10] * 2
# For each, the arguments of sparsePOP, the minimum and the flags (pinf, dinf).
CALLS = {
    "a variable that occurs nowhere": ((SQUARE, [], *FREE), -1, (0, 0)),
    "one with bounds that occurs nowhere": ((SQUARE, [], [-5, 3], [5, 4]), -1, (0, 0)),
    "all fixed": ((SQUARE, [], [3, 1], [3, 1]), 3, (0, 0)),
    "constant objective": ((polynomial([[0, 0]], [7]), [], *FREE), 7, (0, 0)),
    "true constant": ((SQUARE, [polynomial([[0, 0]], [1])], *FREE), -1, (0, 0)),
    "false constant": ((SQUARE, [polynomial([[0, 0]], [-1])], *FREE), math.inf, (0, 1)),
    "repeated equality": ((SQUARE, [polynomial([[1, 0], [0, 0]], [1, -3], -1)] * 2, *FREE), 3, (0, 0)),
    "unbounded": ((polynomial([[1, 0]], [1]), [], *FREE), -math.inf, (1, 0)),
}


@pytest.mark.parametrize("reduce", [0, 1])
@pytest.mark.parametrize("name", CALLS)
def test_sparsepop_reports_a_degenerate_problem(name, reduce, solver):
    arguments, minimum, flags = CALLS[name]
    param = {"SDPsolver": solver, "reduceAMatSW": reduce, "printLevel": [0, 0]}
    _, bound, pop, _, info, _ = sp.sparsePOP(*arguments, param)
    assert bound == pytest.approx(minimum, abs=1e-5)
    assert (info.pinf, info.dinf, info.numerr) == (*flags, 0)
    if math.isfinite(minimum):
        assert pop.objValue == pytest.approx(minimum, abs=1e-5)
        assert np.array_equal(np.clip(pop.xVect, *arguments[2:]), pop.xVect)
