import io
import math
import time

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core import kernel
from sparsepop._core.projection.python.faces import BlockFaces
from sparsepop.conic import size
from sparsepop.conic.driver import solve_program
from sparsepop.conic.solvers.contract import Settings, Stop
from sparsepop.support.errors import TooLargeError

SIDES, RANKS = np.array([2, 5, 3, 40]), np.array([0, 2, 3, 1])


def random_faces(compiled):
    random = np.random.default_rng(0)
    vectors = [np.linalg.qr(random.normal(size=(s, s)))[0][:r] for s, r in zip(SIDES, RANKS)]
    faces = kernel(BlockFaces, compiled)(SIDES, RANKS, np.concatenate([v.ravel() for v in vectors]))
    return faces, random.normal(size=(SIDES * (SIDES + 1) // 2).sum())


@pytest.mark.parametrize(
    ("method", "arguments", "tolerance"),
    [
        ("restrict", (), 1e-13),
        ("restrict_to_tangent", (), 1e-13),
        ("project", (0.3, False), 1e-13),
        ("project", (0.3, True), 1e-5),
    ],
)
def test_the_kernel_agrees_with_its_twin(method, arguments, tolerance):
    (fast, first), (plain, second) = random_faces(True), random_faces(False)
    getattr(fast, method)(first, *arguments)
    getattr(plain, method)(second, *arguments)
    assert np.abs(first - second).max() < tolerance < np.abs(first - random_faces(True)[1]).max()


@pytest.mark.parametrize("compiled", [True, False])
def test_a_projection_is_inside_the_face_and_at_a_right_angle_to_it(compiled):
    faces, given = random_faces(compiled)
    nearest, inside = given.copy(), given.copy()
    faces.project(nearest, 0.0, False)
    faces.project(inside, 0.1, False)
    assert abs(nearest @ (given - nearest)) < 1e-11 and inside @ (given - nearest) < 0
    assert faces.is_interior(inside) and not faces.is_interior(given)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_a_planted_value_without_any_point(planted, seed, compiled):
    program, value = planted(seed)
    outcome = solve_program(program, "projection", Settings(compiled=compiled))
    assert outcome.status == "optimal" and -1e-5 < outcome.bound - value <= 1e-12


def test_a_start_that_is_not_optimal_is_not_certified(make_program):
    program = make_program([1], blocks=[[np.eye(2), [[0, 1], [1, 0]]]])  # y runs from -1 to 1
    right, wrong = (solve_program(program, "projection", Settings(start=np.array([y]))) for y in (-1.0, 1.0))
    assert right.bound == pytest.approx(-1, abs=1e-12) and right.iterations < wrong.iterations
    assert wrong.bound == pytest.approx(-1, abs=1e-6) and wrong.moments == pytest.approx([-1], abs=1e-6)


def test_it_recognizes_infeasible_and_unbounded_programs(make_program):
    disc = [np.eye(2), [[0, 1], [1, 0]]]
    assert solve_program(make_program([1], [], [[-2, 1]], [disc]), "projection").status == "infeasible"
    assert solve_program(make_program([-1], [], [[-2, 1]]), "projection").status == "unbounded"


def test_it_keeps_to_its_limits_and_reports_its_steps(planted):
    program, log, steps = planted(0)[0], io.StringIO(), []
    short = solve_program(
        program, "projection", Settings(1e-14, log=log, progress=steps.append, most_steps=20)
    )
    assert (short.stop, short.iterations) == (Stop.ITERATION_LIMIT, 20)
    assert [step.number for step in steps] == [10, 20] and len(log.getvalue().splitlines()) == 3
    late = solve_program(program, "projection", Settings(deadline=time.monotonic()))
    assert late.stop is Stop.TIME_LIMIT and math.isnan(late.bound)


def test_it_is_offered_where_a_schur_complement_does_not_fit(monkeypatch):
    x = sp.variables("x", 16)
    program = sp.relax(sp.Problem(sum(x**4), [x @ x == 1])).program
    monkeypatch.setattr(size, "available_memory", lambda: 10**8)
    size.require_memory(program, "projection")
    with pytest.raises(TooLargeError, match='Try the solver "projection"'):
        size.require_memory(program, "builtin")


def test_a_factorization_that_would_outlast_the_time_limit_is_not_begun(monkeypatch):
    w = sp.variables("w", 3)
    relaxation = sp.relax(sp.Problem((w**4).sum(), [w @ w == 1]))
    monkeypatch.setattr("sparsepop.conic.solvers.projection.equations.LINKS_IN_A_SECOND", 1e-3)
    assert relaxation.solve("projection", time_limit=60).status == "failed"
    assert relaxation.solve("projection").bound == pytest.approx(1 / 3, abs=1e-4)
