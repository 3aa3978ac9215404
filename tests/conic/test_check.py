import math

import numpy as np
import pytest

from sparsepop.conic.check import check
from sparsepop.conic.outcome import SdpStatus
from sparsepop.conic.rays import proves_infeasible, proves_unbounded
from sparsepop.conic.solvers.contract import Answer, Stop

PARABOLA = [[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]]
# The minimum of x**2 - x is -1/4 at x = 1/2, as x**2 - x + 1/4 = (x - 1/2)**2.
MOMENTS, GRAM = np.array([0.5, 0.25]), np.array([0.25, -0.5, 1.0])


@pytest.fixture
def verdict(make_program):
    program = make_program([-1, 1], blocks=[PARABOLA])
    return lambda moments=MOMENTS, duals=GRAM, stop=Stop.CONVERGED: check(
        program, Answer(np.array(moments), np.array(duals), stop, 1), 1e-7
    )


@pytest.mark.parametrize("stop", [Stop.CONVERGED, Stop.STALLED, Stop.TIME_LIMIT])
def test_an_exact_answer_is_optimal_whatever_the_solver_says(stop, verdict):
    status, bound, errors = verdict(stop=stop)
    assert status is SdpStatus.OPTIMAL
    assert -0.25 - 1e-14 < bound <= -0.25
    assert errors == pytest.approx([0] * 6, abs=1e-15)


def test_the_errors_are_those_of_the_dimacs_challenge(make_program):
    program = make_program([2, 4], equalities=[[-1, 1, 0]], inequalities=[[3, 0, 1], [0, 1, 1]])
    answer = Answer(np.array([2.0, -4.0]), np.array([1.0, -2.0, 5.0]), Stop.CONVERGED, 1)
    # The slack is (1, -1, -2), the SOS residual (-4, 1), and the two values are -12 and 7.
    expected = [math.sqrt(17) / 8, 2 / 8, 1 / 4, 2 / 4, -19 / 23, -7 / 23]
    assert check(program, answer, 1e-7).errors == pytest.approx(expected)


def test_the_bound_comes_from_the_sos_side(verdict):
    status, bound, _ = verdict(moments=[0.5, 0.251])
    assert status is SdpStatus.INACCURATE
    assert bound == pytest.approx(-0.25, abs=1e-14)


@pytest.mark.parametrize("seed", range(20))
def test_an_error_in_the_gram_matrix_never_raises_the_bound(seed, verdict):
    duals = GRAM + 1e-5 * np.random.default_rng(seed).normal(size=3)
    assert -0.251 < verdict(duals=duals).bound <= -0.25


@pytest.mark.parametrize("duals", [[0.2, -0.5, 1], [0.25, -0.5, 1.1], [math.nan] * 3, [1e300] * 3, [0, 0, 0]])
def test_a_bad_answer_gives_no_bound(duals, verdict):
    status, bound, _ = verdict(duals=duals)
    assert status is SdpStatus.FAILED
    assert math.isnan(bound)


@pytest.mark.parametrize(
    ("ray", "proves"),
    [
        ([1, 1, 0], True),
        ([1e-30, 1e-30, 0], True),
        ([1, 1 + 1e-9, 0], True),
        ([1, 1.01, 0], False),  # the moment does not cancel
        ([1, 0, 1], False),  # the constant is positive
        ([0, 1, -1], False),  # a multiplier is negative
        ([0, 0, 0], False),
        ([1, 1, math.nan], False),
    ],
)
def test_only_a_true_ray_proves_infeasibility(ray, proves, make_program):
    program = make_program([0], inequalities=[[-2, 1], [1, -1], [5, -1]])
    assert proves_infeasible(program, np.array(ray, dtype=float)) is proves


def test_huge_feasible_moments_are_not_mistaken_for_none(make_program):
    far = 1e8
    program = make_program([0, 0], inequalities=[[-far, 1, 0]], blocks=[PARABOLA])
    # x - far plus (x - far)**2 / (2 far) is -far / 2, but for a term x**2 / (2 far).
    assert not proves_infeasible(program, np.array([1, far / 2, -0.5, 0.5 / far]))


@pytest.mark.parametrize(
    ("ray", "proves"),
    [([0, 1], True), ([0, 1e-30], True), ([0, -1], False), ([0.1, 1], False), ([0, math.inf], False)],
)
def test_only_a_true_ray_proves_unboundedness(ray, proves, make_program):
    assert proves_unbounded(make_program([0, -1], blocks=[PARABOLA]), np.array(ray, dtype=float)) is proves


def test_a_ray_must_keep_the_equalities(make_program):
    program = make_program([-1, 0], equalities=[[5, 1, -1]])
    assert proves_unbounded(program, np.array([1.0, 1.0]))
    assert not proves_unbounded(program, np.array([1.0, 0.999]))
