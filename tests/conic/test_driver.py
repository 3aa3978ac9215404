"""One suite of small programs, on every solver and with every reduction."""

import io
import math
import time

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.conic.driver import solve_program
from sparsepop.conic.outcome import SdpStatus
from sparsepop.conic.reduction import Reduction
from sparsepop.conic.solvers.contract import Answer, Settings, Stop
from sparsepop.conic.spectrum import deficits, largest

ONE, TOP, SWAP, BOTTOM, ZERO = np.eye(2), np.diag([1, 0]), 1 - np.eye(2), np.diag([0, 1]), np.zeros((2, 2))
PARABOLA = [TOP, SWAP, BOTTOM]  # y2 >= y1**2
DISC = [ONE, TOP - BOTTOM, SWAP]  # y1**2 + y2**2 <= 1

FEASIBLE = {
    "linear": (-2.8, {"cost": [-1, -1], "inequalities": [[4, -1, -2], [6, -3, -1], [0, 1, 0], [0, 0, 1]]}),
    "disc": (-5, {"cost": [3, 4], "blocks": [DISC]}),
    "offset and unit": (20, {"cost": [3, 4], "blocks": [DISC], "offset": 7.0, "unit": 10.0}),
    "all cones": (
        -0.75,
        {"cost": [-2, 1], "equalities": [[-0.5, 1, 0]], "inequalities": [[9, 0, -1]], "blocks": [PARABOLA]},
    ),
    "no cost": (3, {"cost": [0, 0], "blocks": [DISC], "offset": 3.0}),
    "dependent equalities": (
        -math.sqrt(2),
        {"cost": [1, 1], "equalities": [[0, 1, -1], [0, -3, 3], [0, 0.1, -0.1]], "blocks": [DISC]},
    ),
    "zero rows": (-5, {"cost": [3, 4], "equalities": [[0] * 3], "inequalities": [[0] * 3], "blocks": [DISC]}),
    "repeated blocks": (-5, {"cost": [3, 4], "blocks": [DISC, DISC, [ONE, ZERO, ZERO]]}),
    "dependent columns": (-1, {"cost": [1, 2], "blocks": [[ONE, SWAP, 2 * SWAP]]}),
    "unused moment": (-1, {"cost": [1, 0], "blocks": [[ONE, SWAP, ZERO]]}),
    "equalities alone": (5, {"cost": [1, 2], "equalities": [[-3, 1, 1], [1, 1, -1]]}),
    "a line of solutions": (3, {"cost": [1, 1], "equalities": [[-3, 1, 1]]}),
    "empty": (4, {"cost": [], "offset": 4.0}),
    "no rows": (0, {"cost": [0, 0]}),
    "no moments": (1, {"cost": [], "inequalities": [[2]], "blocks": [[ONE]], "offset": 1.0}),
}
INFEASIBLE = {
    "linear": {"cost": [1], "inequalities": [[-2, 1], [1, -1]]},
    "outside the disc": {"cost": [1, 0], "inequalities": [[-2, 1, 1]], "blocks": [DISC]},
    "equality off the disc": {"cost": [1, 0], "equalities": [[-2, 1, 1]], "blocks": [DISC]},
    "inconsistent equalities": {"cost": [1, 0], "equalities": [[0, 1, 1], [-1, 2, 2]], "blocks": [DISC]},
    "equalities alone": {"cost": [1], "equalities": [[0, 1], [1, 1]]},
    "negative constant": {"cost": [1, 0], "inequalities": [[-1, 0, 0]], "blocks": [DISC]},
    "indefinite constant": {"cost": [], "blocks": [[ONE + 2 * SWAP]]},
    "with an unused moment that has a cost": {"cost": [1, 1], "equalities": [[0, 1, 0], [1, 1, 0]]},
}
UNBOUNDED = {
    "linear": {"cost": [-1, 0], "inequalities": [[0, 1, -1], [0, 0, 1]]},
    "up the parabola": {"cost": [0, -1], "blocks": [PARABOLA]},
    "along an equality": {"cost": [1, 0], "equalities": [[-3, 1, 1]]},
    "unused moment": {"cost": [1, 1], "blocks": [[ONE, SWAP, ZERO]]},
    "dependent columns": {"cost": [1, 1], "blocks": [[ONE, SWAP, 2 * SWAP]]},
    "no rows": {"cost": [1]},
}
with_each_reduction = pytest.mark.parametrize("reduction", Reduction)


def assert_solves(program, outcome, value):
    assert outcome.status is SdpStatus.OPTIMAL
    assert value - 1e-5 * max(1, abs(value)) <= outcome.bound <= value + 1e-12
    assert program.moment_value(outcome.moments) == pytest.approx(value, rel=1e-5, abs=1e-5)
    slack = program.slack(outcome.moments)
    assert largest(slack[: program.cones.equalities]) < 1e-5
    assert largest(deficits(program.cones, slack)) < 1e-5
    assert largest(program.sos_residual(outcome.duals)) < 1e-5
    assert largest(deficits(program.cones, outcome.duals)) < 1e-5


@with_each_reduction
@pytest.mark.parametrize("name", FEASIBLE)
def test_a_feasible_program_gives_its_value_and_both_solutions(name, solver, reduction, make_program):
    value, parts = FEASIBLE[name]
    program = make_program(**parts)
    assert_solves(program, solve_program(program, solver, reduction=reduction), value)


@with_each_reduction
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_solution_is_found(seed, solver, reduction, planted):
    program, value = planted(seed)
    assert_solves(program, solve_program(program, solver, reduction=reduction), value)


@with_each_reduction
@pytest.mark.parametrize("name", INFEASIBLE)
def test_an_infeasible_program_comes_with_its_ray(name, solver, reduction, make_program):
    program = make_program(**INFEASIBLE[name])
    outcome = solve_program(program, solver, reduction=reduction)
    assert (outcome.status, outcome.bound) == (SdpStatus.INFEASIBLE, math.inf)
    gain = program.sos_value(outcome.duals)
    assert largest(program.cost - program.sos_residual(outcome.duals)) < 1e-5 * gain
    assert largest(deficits(program.cones, outcome.duals)) < 1e-5 * gain


@with_each_reduction
@pytest.mark.parametrize("name", UNBOUNDED)
def test_an_unbounded_program_comes_with_its_ray(name, solver, reduction, make_program):
    program = make_program(**UNBOUNDED[name])
    outcome = solve_program(program, solver, reduction=reduction)
    assert (outcome.status, outcome.bound) == (SdpStatus.UNBOUNDED, -math.inf)
    gain, change = -program.cost @ outcome.moments, program.matrix @ outcome.moments
    assert largest(change[: program.cones.equalities]) < 1e-5 * gain
    assert largest(deficits(program.cones, change)) < 1e-5 * gain


def test_an_unbounded_program_without_a_ray_gets_no_bound(solver, make_program):
    outcome = solve_program(make_program([1, 0], blocks=[PARABOLA]), solver)
    assert outcome.status in (SdpStatus.UNBOUNDED, SdpStatus.FAILED)


@pytest.mark.parametrize("distance", [1e2, 1e3, 1e4])
def test_a_distant_solution_is_not_called_infeasible(distance, solver, make_program):
    program = make_program([0, 1], inequalities=[[-distance, 1, 0]], blocks=[PARABOLA])
    outcome = solve_program(program, solver)
    assert outcome.status is SdpStatus.FAILED or 0.99 * distance**2 <= outcome.bound <= distance**2


def test_the_python_kernels_give_the_same_bound(solver, planted):
    program, value = planted(7)
    assert_solves(program, solve_program(program, solver, Settings(compiled=False)), value)


def test_a_solver_is_silent_and_writes_to_the_log_that_it_is_given(solver, planted, capfd):
    log = io.StringIO()
    outcome = solve_program(planted(0)[0], solver, Settings(log=log))
    assert len(log.getvalue().splitlines()) > outcome.iterations > 3
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["cvxopt", "sdpa", "builtin"])
def test_progress_is_in_the_users_units(name, make_program):
    steps = []
    solve_program(make_program(**FEASIBLE["offset and unit"][1]), name, Settings(progress=steps.append))
    assert (steps[-1].moment_value, steps[-1].sos_value) == pytest.approx((20, 20), abs=0.5)


@with_each_reduction
def test_a_deadline_that_has_passed_gives_a_status(solver, reduction, planted):
    outcome = solve_program(planted(0)[0], solver, Settings(deadline=time.monotonic()), reduction)
    assert (outcome.status, outcome.stop) == (SdpStatus.FAILED, Stop.TIME_LIMIT)


@pytest.mark.parametrize("stop", [Stop.CONVERGED, Stop.INFEASIBLE, Stop.UNBOUNDED])
def test_a_solver_is_not_taken_at_its_word(stop, make_program, monkeypatch):
    def claim(program, settings):
        return Answer(-np.ones(program.moment_count), -np.ones(program.cones.rows), stop, 1)

    monkeypatch.setattr("sparsepop.conic.solvers.builtin.solve", claim)
    monkeypatch.setattr("sparsepop.conic.solvers.builtin.RETRIES", (), raising=False)
    outcome = solve_program(make_program([3, 4], blocks=[DISC]), "builtin")
    assert outcome.status is SdpStatus.FAILED
    assert math.isnan(outcome.bound)


def test_an_unknown_solver_is_refused(make_program):
    with pytest.raises(sp.InputError, match="unknown solver 'mosek'; choose one of cvxopt"):
        solve_program(make_program([]), "mosek")


def test_a_missing_solver_says_what_to_install(make_program, monkeypatch):
    monkeypatch.setattr("sparsepop.conic.driver.find_spec", lambda name: name != "sdpap")
    with pytest.raises(sp.InputError, match="pip install sdpa-python"):
        solve_program(make_program([]), "sdpa")
