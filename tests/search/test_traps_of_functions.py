"""Kinks, roots, quotients and angles, in models whose answers follow by hand."""

import math

import numpy as np
import pytest

import sparsepop as sp


def test_a_sum_of_distances_is_least_at_the_median(expect):
    x = sp.variables("x")
    expect(sp.Problem(abs(x - 1) + abs(x - 2) + abs(x - 7)), 6.0)


def test_the_best_line_has_equal_errors(expect):
    a, b = sp.variables("c", 2)
    expect(
        sp.Problem(sp.maximum(*[abs(a + b * t - t * t) for t in (0, 0.25, 0.5, 0.75, 1)])),
        0.125,
        proved=False,
    )


def test_the_lesser_of_two_wells_may_be_far_away(expect):
    x = sp.variables("x")
    expect(sp.Problem(sp.minimum(x * x, (x - 1000) ** 2 - 1)), -1.0, proved=False)


def test_hinges_need_no_bounds(expect):
    x = sp.variables("x")
    expect(sp.Problem(sp.maximum(0, 1 - x) + sp.maximum(0, x - 3)), 0.0, proved=False)


def test_a_soft_margin_separates_three_points(expect):
    w, b = sp.variables("w", 2)
    expect(
        sp.Problem(
            w * w + 10 * sum(sp.maximum(0, 1 - s * (w * t + b)) for t, s in ((1, -1), (3, 1), (4, 1)))
        ),
        1.0,
        proved=False,
    )


def test_a_huge_cap_leaves_the_value_exact(expect):
    x = sp.variables("x", lower=1, upper=2)
    expect(sp.Problem(sp.minimum(x, 1e20)), 1.0, may_stay_open=True)


def test_a_cap_in_a_row_does_not_hide_the_row(expect):
    x = sp.variables("x", lower=0, upper=5)
    expect(sp.Problem(x, [sp.minimum(x, 1e6) >= 2]), 2.0)


def test_a_square_keeps_points_out(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(x * x + y * y, [sp.maximum(abs(x), abs(y)) >= 1]), 1.0)


def test_the_bottom_of_a_cusp_is_found(expect):
    x = sp.variables("x", lower=-1, upper=2)
    expect(sp.Problem(sp.sqrt(abs(x - 0.3))), 0.0)


def test_three_distances_meet_at_the_fermat_point(expect):
    x = sp.variables("x", 2)
    expect(
        sp.Problem(sum(sp.norm(x - p) for p in np.array([[0, 0], [1, 0], [0.5, math.sqrt(0.75)]]))),
        math.sqrt(3),
    )


def test_a_root_bounds_a_free_variable(expect):
    x = sp.variables("x")
    expect(sp.Problem(x - sp.sqrt(1 - x * x)), -math.sqrt(2))


def test_a_domain_may_have_a_hole(expect):
    x = sp.variables("x", lower=-2, upper=2)
    expect(sp.Problem(x * x + sp.sqrt(x * x - 1)), 1.0)


def test_a_domain_may_be_one_point(expect):
    x = sp.variables("x", lower=-1, upper=1)
    expect(sp.Problem(x + sp.sqrt(-x * x)), 0.0)


def test_a_squared_root_keeps_its_domain(expect):
    x = sp.variables("x", lower=-3, upper=1)
    expect(sp.Problem(sp.sqrt(x) ** 2), 0.0)


def test_a_denominator_may_have_either_sign(expect):
    x = sp.variables("x", lower=-5, upper=5)
    expect(sp.Problem((x - 0.5) ** 2, [1 / x <= 1]), 0.25)


def test_nested_quotients_are_solved(expect):
    r = sp.variables("r", 2, lower=0)
    expect(sp.Problem(1 / (1 / r[0] + 1 / r[1]), [r.sum() <= 200], maximize=True), 50.0)


def test_the_best_can_is_as_high_as_it_is_wide(expect):
    r, h = sp.variables("r", 2, lower=0)
    expect(
        sp.Problem(2 * math.pi * r * (r + h), [math.pi * r * r * h == 330]),
        3 * (2 * math.pi) ** (1 / 3) * 330 ** (2 / 3),
        proved=False,
    )


def test_a_budget_is_shared_by_the_exponents(expect):
    capital, labour = sp.variables("k", 2, lower=0)
    expect(
        sp.Problem(capital**0.3 * labour**0.7, [capital + labour <= 10], maximize=True),
        0.3**0.3 * 0.7**0.7 * 10,
    )


def test_the_sine_vanishes_at_a_rounded_pi(expect):
    t = sp.variables("t", lower=1, upper=math.pi)
    expect(sp.Problem(t, [sp.sin(t) == 0]), math.pi)


def test_the_sine_reaches_one(expect):
    t = sp.variables("t", lower=0, upper=3)
    expect(sp.Problem(t, [sp.sin(t) >= 1]), math.pi / 2)


def test_the_first_of_many_turns_is_found(expect):
    t = sp.variables("t", lower=100, upper=1000)
    expect(sp.Problem(t, [sp.sin(t) == 0.5]), math.pi / 6 + 32 * math.pi)


def test_a_cosine_close_to_one_is_resolved(expect):
    t = sp.variables("t", lower=0, upper=1)
    expect(sp.Problem(t, [1 - sp.cos(t) >= 1e-8]), math.acos(1 - 1e-8), 1e-4)


def test_a_quotient_on_an_open_side_keeps_both_signs(expect):
    x, y = sp.variables("x", lower=-3.2), sp.variables("y", lower=0, upper=1)
    expect(sp.Problem(-y, [((1.1 * x + 1.584) / x) ** 1.5 == 125]), -1.0)


def test_a_numerical_bound_stays_below_the_value(expect):
    x, y = sp.variables("x"), sp.variables("y", lower=0.3, upper=3.7)
    expect(sp.Problem(x / (2.831 * y + 0.912) - sp.sqrt(x)), -(2.831 * 3.7 + 0.912) / 4, proved=False)


def test_a_wave_that_is_held_at_one_value_is_not_called_infeasible(expect):
    n, x = sp.variables("n", integer=True), sp.variables("x")
    problem = sp.Problem(x, [sp.cos(sp.cos(n)) == math.cos(math.cos(99_999))])
    expect(problem, "unbounded", may_stay_open=True)


def test_an_objective_that_is_zero_but_for_rounding_is_closed(expect):
    x = sp.variables("x", lower=-3.8, upper=-0.3)
    expect(sp.Problem(x - sp.minimum(x, 0.537)), 0.0)


@pytest.mark.parametrize("cap", [1e9, 1e14, 1e20])
@pytest.mark.parametrize("through", ["python", "gams", "nl"])
def test_a_far_cap_does_not_swallow_its_quantity(expect, tmp_path, cap, through):
    x, path = sp.variables("x", lower=0, upper=10), tmp_path / "model"
    problem = sp.Problem(x, [sp.minimum(cap, x) >= 2])
    if through == "gams":
        equations = f"Equations e, g; e.. z =e= x; g.. min({cap}, x) =g= 2; x.lo = 0; x.up = 10;"
        path.write_text(f"Variables x, z; {equations} Model m /all/; Solve m using dnlp minimizing z;")
        problem = sp.read_gms(path)
    elif through == "nl":
        header = "g3 1 1 0\n1 1 1 0 0\n1 0\n0 0\n1 0 0\n0 0 0 1\n0 0 0 0 0\n1 1\n0 0\n0 0 0 0 0\n"
        body = f"C0|o11|2|n{cap}|v0|O0 0|n0|r|2 2|b|0 0 10|k0|J0 1|0 0|G0 1|0 1|"
        path.write_text(header + body.replace("|", "\n"))
        problem = sp.read_nl(path)
    assert expect(problem, 2.0, may_stay_open=True).value == pytest.approx(2, abs=1e-9)
