from itertools import product

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.conic.driver import solve_program
from sparsepop.conic.reduction import Reduction, reduce_program
from sparsepop.conic.reduction.scaling import normalized
from sparsepop.conic.solvers.contract import Answer, Settings, Stop
from sparsepop.conic.spectrum import deficits, largest

X, Y, Z = sp.variables("x", 3)
PROBLEMS = {
    "binary": sp.Problem(X * Y - Z * X - Y, [X**2 == X, Y**2 == Y, Z**2 == Z, X + Y + Z <= 2]),
    "sphere": sp.Problem(X * Y + Z, [X**2 + Y**2 + Z**2 == 1, X + Y == 0.3]),
    "control": sp.problems.optimal_control(8),
    "long control": sp.problems.optimal_control(150),  # beyond the fill limit
}


def reduced_program(program, reduction=Reduction.FULL):
    return reduce_program(program, reduction, Settings()).program


@pytest.mark.parametrize(
    ("name", "compiled"), [*product(["binary", "sphere", "control"], [True, False]), ("long control", True)]
)
def test_the_way_back_keeps_values_and_residuals(name, compiled):
    program = sp.relax(PROBLEMS[name], 2).program
    reduced = reduce_program(program, Reduction.EXACT, Settings(compiled=compiled))
    reduced.steps.append(normalized(reduced.program))
    small, random = reduced.program, np.random.default_rng(0)
    assert small.moment_count < program.moment_count
    moments, duals = random.normal(size=small.moment_count), random.normal(size=small.cones.rows)
    lifted = reduced.lift(Answer(moments, duals, Stop.CONVERGED, 0))
    assert program.moment_value(lifted.moments) == pytest.approx(small.moment_value(moments), rel=1e-9)
    assert program.sos_value(lifted.duals) == pytest.approx(small.sos_value(duals), rel=1e-9)
    residual, expected = program.unit * program.sos_residual(lifted.duals), small.sos_residual(duals)
    direction = reduced.lift(Answer(moments, duals, Stop.UNBOUNDED, 0)).moments
    assert residual @ direction == pytest.approx(small.unit * expected @ moments, rel=1e-9)
    if not small.cones.equalities:
        assert largest(program.slack(lifted.moments)[: program.cones.equalities]) < 1e-9


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_lifted_solution_solves_the_program_as_built(name):
    program = sp.relax(PROBLEMS[name], 2).program
    outcome = solve_program(program, "builtin")
    slack = program.slack(outcome.moments)
    assert largest(slack[: program.cones.equalities]) < 1e-6
    assert largest(deficits(program.cones, slack)) < 1e-6
    assert largest(program.sos_residual(outcome.duals)) < 1e-6
    assert largest(deficits(program.cones, outcome.duals)) < 1e-6
    assert program.sos_value(outcome.duals) == pytest.approx(program.moment_value(outcome.moments), rel=1e-6)


def test_a_linear_equality_removes_one_variable():
    ball = X**2 + Y**2 + Z**2 <= 1
    problem = sp.Problem(X * Y * Z, [ball, X + 2 * Y + 3 * Z == 1])
    small = reduced_program(sp.relax(problem, 2, full_equalities=True).program)
    # The moments and bases of two variables.
    assert (small.moment_count, small.cones.equalities, small.cones.sides.tolist()) == (14, 0, [3, 6])


def test_zero_diagonal_entries_force_their_rows(make_program):
    block = np.zeros((4, 3, 3))
    block[0] = np.diag([1, 1, 0])
    block[1, 2, 2] = block[2, 0, 2] = block[2, 2, 0] = block[3, 0, 1] = block[3, 1, 0] = 1
    program = make_program([0, 1, 1], inequalities=[[0, -1, 0, 0]], blocks=[block])
    assert reduced_program(program, Reduction.EXACT).cones.sides.tolist() == [3]
    small = reduced_program(program)
    assert (small.moment_count, small.cones.nonnegatives, small.cones.sides.tolist()) == (1, 0, [2])
    outcome = solve_program(program, "builtin")
    assert outcome.moments == pytest.approx([0, 0, -1], abs=1e-6)
    assert largest(deficits(program.cones, outcome.duals)) < 1e-6


@pytest.mark.parametrize("width", [1e-3, 1e-6, 1e-9])
def test_a_thin_interior_is_not_taken_for_none(width, make_program):
    program = make_program([-1], inequalities=[[-1, 1], [1 + width, -1]])
    assert reduced_program(program).moment_count == 1


def test_equalities_that_nearly_repeat_are_not_called_inconsistent(make_program):
    equalities = [[-1, 1, 1], [-1 - 1e-6, 1, 1 + 1e-6]]
    outcome = solve_program(make_program([0, 1], equalities=equalities), "builtin")
    assert outcome.bound == pytest.approx(1, abs=1e-6)


def chain(steps, kind):
    u, y = sp.variables("u", steps), sp.variables("y", steps)
    links = [y[i] == before + (before**2 - u[i]) / steps for i, before in enumerate([1, *y[:-1]])]
    if kind == "shuffled":
        links = [links[i] for i in np.random.default_rng(0).permutation(steps)]
    return sp.Problem(u @ u + y @ y, links + [y[-1] == 0.5] * (kind == "fixed at both ends"))


@pytest.mark.parametrize("kind", ["in order", "shuffled", "fixed at both ends"])
def test_a_chain_does_not_fill(kind):
    program = sp.relax(chain(400, kind), 2).program
    small = reduced_program(program)
    assert small.matrix.nnz < 2 * program.matrix.nnz
    assert small.moment_count < program.moment_count


@pytest.mark.parametrize("solver", ["builtin", "cvxopt"])
def test_more_equalities_than_moments_are_solved_as_built(solver):
    x = sp.variables("x", 4, lower=0, upper=2)
    constraints = [x[0] + x[1] == 1, x[2] + x[3] == 1, x[0] == x[2], x[1] == x[3], x[0] * x[1] == 0]
    relaxation = sp.relax(sp.Problem(x[0] - 2 * x[3], constraints), 2)
    assert relaxation.program.cones.equalities > relaxation.program.moment_count
    assert relaxation.solve(solver, reduce=False).bound == pytest.approx(-2, abs=1e-5)
