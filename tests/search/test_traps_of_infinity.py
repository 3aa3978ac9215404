"""Free variables, poles, and models that are unbounded or infeasible, or only seem so."""

import numpy as np
import pytest

import sparsepop as sp


def test_a_well_a_million_away_is_found(expect):
    x = sp.variables("x")
    expect(sp.Problem(x**2 * (x / 1e6 - 1) ** 2 - x / 1e6), -1.0)


def test_a_far_zero_beats_a_near_valley(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem((x**2 + y**2 + 1) * ((x - 5000) ** 2 + (y + 7000) ** 2)), 0.0)


def test_a_flat_parabola_has_a_bottom(expect):
    x = sp.variables("x")
    expect(sp.Problem(1e-12 * x * x - x), -2.5e11)


def test_a_far_island_of_feasible_points_is_found(expect):
    x = sp.variables("x")
    expect(sp.Problem(x, [(x * x - 1) * (x + 1e4) * (x + 9999) <= 0]), -1e4)


def test_nearly_parallel_lines_are_not_called_infeasible(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(x, [y >= x * (1 - 2**-30) + 1e9 * 2**-30, y <= x]), 1e9, may_stay_open=True)


def test_curves_that_cross_far_away_are_feasible(expect):
    x, y = sp.variables("x", 2, lower=0)
    expect(sp.Problem(x, [y == 1e-8 * x * x, y >= x, x >= 1]), 1e8)


def test_a_long_valley_has_an_end(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem((x - y) ** 2 + 1e-16 * x * x - x), -2.5e15)


def test_a_parabola_leads_to_infinity(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(-x, [y >= x * x]), "unbounded")


def test_a_valley_with_decimal_slopes_is_followed(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem((0.3 * x - 0.7 * y) ** 2 - x), "unbounded")


def test_the_kink_of_an_absolute_value_is_followed(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(10 * abs(0.3 * x - 0.7 * y + 1) + y), "unbounded")


def test_a_curved_valley_is_followed(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(100 * (y - x**3) ** 2 + 1e-3 * x), "unbounded")


def test_a_barely_indefinite_quadratic_is_unbounded(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(x * x + y * y - 2.000001 * x * y), "unbounded")


def test_a_tiny_slope_is_unbounded(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(y**2 - 1e-15 * x), "unbounded")


def test_a_line_of_integers_is_unbounded(expect):
    n, m = sp.variables("n", 2, integer=True)
    expect(sp.Problem(-n, [3 * n - 7 * m == 1]), "unbounded")


def test_a_wave_does_not_stop_a_slope(expect):
    x = sp.variables("x")
    expect(sp.Problem(x + 2 * sp.sin(x)), "unbounded")


def test_a_growing_wave_gets_no_bound(expect):
    x = sp.variables("x")
    expect(sp.Problem(x * sp.sin(x)), "unbounded", may_stay_open=True)


def test_an_expanded_valley_is_followed(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(x * x - 6 * x * y + 9 * y * y - x), "unbounded")


def test_a_pole_at_a_decimal_number_is_approached(expect):
    x = sp.variables("x", lower=0, upper=1)
    expect(sp.Problem(1 / (x - 0.3)), "unbounded")


def test_a_pole_at_an_irrational_number_is_approached(expect):
    x = sp.variables("x", lower=0, upper=2)
    expect(sp.Problem(1 / (x * x - 2)), "unbounded")


def test_the_pole_of_a_tangent_is_approached(expect):
    t = sp.variables("t", lower=0, upper=2)
    expect(sp.Problem(sp.sin(t) / sp.cos(t)), "unbounded")


def test_a_pole_is_approached_along_an_equation(expect):
    x, y = sp.variables("x", 2, lower=0, upper=1)
    expect(sp.Problem(y / x, [x + y == 1], maximize=True), "unbounded")


def test_a_pole_on_a_hyperbola_is_approached(expect):
    x, y = sp.variables("x", 2, lower=0.5, upper=2)
    expect(sp.Problem(1 / (x * y - 1.3)), "unbounded")


def test_a_pole_that_a_constraint_cuts_off_does_no_harm(expect):
    x = sp.variables("x", lower=-2, upper=2)
    expect(sp.Problem(1 / x, [x * x >= 1]), -1.0)


def test_an_integer_cannot_approach_a_pole(expect):
    n = sp.variables("n", lower=-5, upper=5, integer=True)
    expect(sp.Problem(1 / n), -1.0)


def test_a_pole_that_cancels_is_none(expect):
    x = sp.variables("x", lower=0, upper=2)
    expect(sp.Problem((x * x - 1) / (x - 1)), 1.0, proved=False)


def test_a_denominator_that_nearly_vanishes_is_no_pole(expect):
    x = sp.variables("x", lower=0, upper=2)
    expect(sp.Problem(-1 / ((x - 1) ** 2 + 1e-12)), -1e12)


def test_the_sine_over_its_angle_has_no_pole(expect):
    t = sp.variables("t", lower=-10, upper=10)
    expect(sp.Problem(sp.sin(t) / t), -0.21723362821122166, may_stay_open=True)


def test_an_irrational_line_holds_no_ray_of_integers(expect):
    n, m = sp.variables("n", 2, lower=0, integer=True)
    expect(sp.Problem(-n, [n * n == 2 * m * m]), 0.0, may_stay_open=True)


def test_domains_that_do_not_meet_are_infeasible(expect):
    x = sp.variables("x")
    expect(sp.Problem(sp.sqrt(x - 2) + sp.sqrt(1 - x)), "infeasible")


def test_a_point_that_divides_by_zero_is_infeasible(expect):
    x = sp.variables("x", lower=-1, upper=1)
    expect(sp.Problem(1 / x, [x == 0]), "infeasible")


def test_a_sine_and_its_cosine_limit_each_other(expect):
    t = sp.variables("t")
    expect(sp.Problem(t, [sp.sin(t) + sp.cos(t) >= 1.5]), "infeasible")


def test_a_ray_does_not_count_without_a_point(expect):
    x, y, z = sp.variables("x", 3)
    expect(sp.Problem(z, [x * x + y * y <= 1, x + y >= 1.5]), "infeasible")


def test_a_free_objective_does_not_hide_infeasibility(expect):
    x = sp.variables("x", 4, lower=-1, upper=1)
    z = sp.variables("z")
    expect(sp.Problem(z, [x @ x == 1, (x[0] * x[1] + x[2] * x[3]) >= 0.501]), "infeasible")


def test_a_convex_quadratic_is_unbounded_along_its_flat_direction(expect):
    x = sp.variables("x", 3)
    flat = np.array([[0.1, 0.3, -0.2], [0.3, -0.1, 0.1]])
    expect(sp.Problem(((flat @ x) ** 2).sum() - 0.1 * x[0], [x.sum() <= 5]), "unbounded")


def test_a_search_that_runs_down_a_valley_gets_no_numerical_bound(expect, monkeypatch):
    monkeypatch.setattr("sparsepop.api.solve.is_unbounded_along", lambda *_: False)
    x, y = sp.variables("x", 2)
    result = expect(sp.Problem((0.3 * x - 0.7 * y) ** 2 - x), "unbounded", may_stay_open=True)
    assert result.status == "feasible"


def free(build, **bounds):
    return lambda: build(*sp.variables("x", 2, **bounds))


UNBOUNDED = {
    "tilted valley": free(lambda x, y: sp.Problem(y * y - 2 * x * x * y + x**4 + 1e-8 * x)),
    "cubic valley": free(
        lambda x, y: sp.Problem(4 * y * y - 12 * x**3 * y + 9 * x**6 + 4 * y - 6 * x**3 + 1e-9 * x)
    ),
    "cusp": free(lambda x, y: sp.Problem(y**4 - 2 * y * y * x**3 + x**6 - 1e-6 * x)),
    "constant returns": free(lambda k, n: sp.Problem(4 * k + 4 * n - 10 * k**0.3 * n**0.7), lower=0),
    "pole of a root": free(lambda x, y: sp.Problem(1 / (sp.sqrt(x) - 0.6) + y), lower=0, upper=1),
    "pole of a logarithm": free(lambda x, y: sp.Problem(y / (sp.log(x) - 0.3)), lower=1, upper=2),
    "pole of an exponential": free(lambda x, y: sp.Problem(y / (sp.exp(x) - 5)), lower=1, upper=2),
    "squared pole": free(lambda x, y: sp.Problem(-y / (x * x - 2) ** 2), lower=1, upper=2),
    "pole at a bound": free(lambda x, y: sp.Problem(-y / (x - 0.3)), lower=0.3, upper=2),
    "tangent": free(lambda x, y: sp.Problem(sp.tan(x) + y), lower=0, upper=2),
    "logarithm at 0": free(lambda x, y: sp.Problem(sp.log(x) + y), lower=0, upper=2),
    "logarithm far out": free(lambda x, y: sp.Problem(y - sp.log(1 + x)), lower=0),
    "logarithm of a logarithm": free(lambda x, y: sp.Problem(y - sp.log(sp.log(x))), lower=2),
    "entropy": free(lambda x, y: sp.Problem(100 * x - sp.xlogx(x) + y), lower=0),
    "exponential": free(lambda x, y: sp.Problem(x**4 + y * y - 1e-3 * sp.exp(x))),
    "exponential of a square": free(lambda x, y: sp.Problem(y * y - sp.exp(x * x))),
    "under an exponential": free(lambda x, y: sp.Problem(x, [y >= sp.exp(x), y <= 3])),
    "on a logarithm": free(lambda x, y: sp.Problem(-y, [y == sp.log(x + 1)]), lower=0),
    "past a plateau": free(
        lambda x, y: sp.Problem(5 * sp.tanh(x) + sp.atan(x) + sp.erf(x) - 0.01 * x + sp.cosh(y))
    ),
    "in a cone": free(lambda x, y: sp.Problem(-x, [sp.psd([[y, x], [x, 1]])])),
}
BOUNDED = {
    "constant returns": (free(lambda k, n: sp.Problem(9 * k + 9 * n - 10 * k**0.2 * n**0.8), lower=0), 0.0),
    "guarded logarithm": (
        free(lambda x, y: sp.Problem(sp.log(x - 1 + 1e-20)), lower=1, upper=2),
        np.log(1e-20),
    ),
    "exponential beats a power": (
        free(lambda x, y: sp.Problem(sp.exp(x) - 3 * x), lower=0),
        3 - 3 * np.log(3),
    ),
    "power beats a logarithm": (
        free(lambda x, y: sp.Problem(1e-9 * x - sp.log(x)), lower=1),
        1 - np.log(1e9),
    ),
    "plateau": (free(lambda x, y: sp.Problem(sp.atan(x) + sp.exp(y))), -np.pi / 2),
}


@pytest.mark.parametrize("name", UNBOUNDED)
def test_an_unbounded_problem_has_a_certificate(expect, name):
    assert expect(UNBOUNDED[name](), "unbounded").proved


@pytest.mark.parametrize("name", BOUNDED)
def test_a_problem_that_only_seems_unbounded_is_not_called_so(expect, name):
    build, least = BOUNDED[name]
    assert expect(build(), least, may_stay_open=True).status != "unbounded"


@pytest.mark.parametrize("guard", [1e-9, 1e-12])
def test_a_denominator_that_only_rounding_makes_zero_is_no_pole(guard):
    x = sp.variables("x", lower=1e7, upper=2e7)
    assert sp.solve(sp.Problem(-1 / (x - 1e7 + guard)), time_limit=0.4).status != "unbounded"


@pytest.mark.parametrize("equalities", [0, 8])
def test_a_ray_of_a_dense_linear_program_is_found(expect, equalities):
    rows, w = np.random.default_rng(0).normal(size=(12, 30)).round(2), sp.variables("w", 30, lower=0)
    constraints = [rows[:equalities] @ w == 1] * bool(equalities) + [rows[equalities:] @ w <= 1]
    expect(sp.Problem(-w.sum(), constraints), "unbounded")


def test_a_long_recurrence_is_followed(expect):
    s = sp.variables("s", 120)
    expect(sp.Problem(-s[-1], [s[1:] == 1.01 * s[:-1] + 0.3]), "unbounded")
