"""Variables that lack a bound get one from the rows, and convex quadratics need no branching."""

import math

import numpy as np
import pytest

import sparsepop as sp


def assert_proved(problem, best, gap=1e-6):
    result = sp.solve(problem, gap=gap, time_limit=20)
    assert (
        result.status == "optimal"
        and result.proved
        and result.value == pytest.approx(best, rel=2 * gap, abs=1e-9)
    )
    assert sp.verify(problem, result.certificate) >= result.bound


@pytest.mark.parametrize("sign", [1, -1])
def test_the_least_surface_of_a_can_needs_no_upper_bounds(sign):
    radius, height = sign * sp.variables("size", 2, **{"lower" if sign > 0 else "upper": 0})
    can = sp.Problem(2 * math.pi * radius * (radius + height), [math.pi * radius**2 * height >= 1])
    assert_proved(can, 3 * (2 * math.pi) ** (1 / 3))


def test_the_least_surface_of_an_open_crate_needs_no_upper_bounds():
    a, b, height = sp.variables("size", 3, lower=0)
    assert_proved(sp.Problem(a * b + 2 * height * (a + b), [a * b * height == 4]), 12, gap=1e-3)


def test_free_integers_get_bounds_from_a_convex_quadratic_that_its_diagonal_does_not_dominate():
    n, centre = sp.variables("n", 4, integer=True), np.array([0.3, -7.2, 2.6, 40.1])
    matrix = 0.8 + 0.2 * np.eye(4)
    steps = np.indices((7,) * 4).reshape(4, -1).T - 3 + np.rint(centre) - centre
    best = np.einsum("ij,jk,ik->i", steps, matrix, steps).min()
    assert_proved(sp.Problem(n @ matrix @ n - 2 * (matrix @ centre) @ n + centre @ matrix @ centre), best)


def test_a_covariance_matrix_of_low_rank_and_few_digits_counts_as_convex():
    loadings = np.random.default_rng(0).normal(size=(70, 3))
    covariance = (loadings @ loadings.T).round(5)
    assert np.linalg.eigvalsh(covariance)[0] < -1e-6
    x, n = sp.variables("x", 69, lower=0, upper=1), sp.variables("n", lower=0, upper=3, integer=True)
    shares = np.append(x, n)
    problem = sp.Problem(shares @ covariance @ shares, [loadings[:, 0] @ shares >= 5])
    result = sp.solve(problem, gap=1e-3, time_limit=20)
    assert result.status == "optimal" and result.value == pytest.approx(25, rel=2e-3)


def test_no_numerical_bound_leaves_out_a_term_at_a_pole():
    x = sp.variables("x", lower=1e7, upper=2e7)
    result = sp.solve(sp.Problem(1 / (x - 1e7 + 1e-9), maximize=True), time_limit=0.5)
    assert result.bound >= 0.999e9


def test_a_long_product_far_from_the_origin_is_not_multiplied_out():
    x = sp.variables("x", 40, lower=1, upper=1.001)
    assert_proved(sp.Problem(math.prod(x) - x[0]), 0.0)
