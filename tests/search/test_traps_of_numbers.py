"""Decimal data, tiny scales, far origins and large integers, in models whose answers follow by hand."""

import math

import numpy as np

import sparsepop as sp


def test_lower_bounds_that_add_up_to_the_total_leave_one_point(expect):
    w = sp.variables("w", 3, lower=[0.7, 0.2, 0.1])
    expect(sp.Problem(w @ [1, 2, 3], [w.sum() == 1]), 0.7 * 1 + 0.2 * 2 + 0.1 * 3)


def test_decimal_coins_make_an_exact_sum(expect):
    n = sp.variables("n", 3, lower=0, integer=True)
    expect(sp.Problem(n.sum(), [n @ [0.1, 0.25, 0.05] == 0.4]), 3)


def test_discs_that_touch_have_a_common_point(expect):
    x, y = sp.variables("x", 2, lower=-2, upper=2)
    expect(sp.Problem(x + 0.5, [x**2 + y**2 <= 0.01, (x - 0.3) ** 2 + y**2 <= 0.04]), 0.6)


def test_a_domain_that_begins_at_a_decimal_bound_is_not_empty(expect):
    x = sp.variables("x", lower=0, upper=0.3)
    expect(sp.Problem(x + sp.sqrt(x - 0.1 - 0.2)), 0.3)


def test_decimal_differences_around_a_loop_agree(expect):
    f = sp.variables("f", 3, lower=0)
    expect(sp.Problem(f.sum(), [f[0] - f[1] == 0.1, f[1] - f[2] == 0.1, f[2] - f[0] == -0.2]), 0.3)


def test_thirds_that_were_cut_short_are_cured(expect):
    w = sp.variables("w", 3)
    expect(
        sp.Problem(w @ w, [w[0] == 0.333333333, w[1] == 0.333333333, w[2] == 0.333333333, w.sum() == 1]),
        1 / 3,
    )


def test_a_matrix_may_be_singular_at_a_decimal_bound(expect):
    t = sp.variables("t", lower=0, upper=0.02)
    expect(sp.Problem(t, [sp.psd([[t, 0.1], [0.1, 0.5]])]), 0.02)


def test_a_budget_that_is_short_by_a_millionth_is_infeasible(expect):
    z = sp.variables("z", 3, lower=0.1)
    expect(sp.Problem(z.sum(), [z.sum() <= 0.299999]), "infeasible")


def test_a_double_root_with_decimal_coefficients_is_found(expect):
    x = sp.variables("x", lower=0, upper=1)
    expect(sp.Problem(-x * x, [x * x - 0.6 * x + 0.09 <= 0]), -0.09)


def test_a_resonator_is_tuned_in_farads_and_henries(expect):
    L, C = sp.variables("L", lower=1e-12, upper=1e-9), sp.variables("C", lower=1e-15, upper=1e-6)
    expect(sp.Problem(C, [4 * math.pi**2 * 1e18 * L * C == 1]), 1 / (4 * math.pi**2 * 1e18 * 1e-9), 1e-11)


def test_a_potential_in_joules_and_metres_has_its_depth(expect):
    r = sp.variables("r", lower=3e-10, upper=1e-9)
    expect(
        sp.Problem(4 * 1.65e-21 * ((3.4e-10 / r) ** 12 - (3.4e-10 / r) ** 6)), -1.65e-21, 1e-21, proved=False
    )


def test_a_nanometre_apart_is_apart(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(x, [x**2 + y**2 <= 1e-18, x >= 2e-9]), "infeasible")


def test_a_tiny_well_is_found_without_bounds(expect):
    x = sp.variables("x")
    expect(sp.Problem(x**4 - 1e-12 * x**2), -0.25e-24, 1e-24)


def test_a_tiny_coefficient_still_limits_its_variable(expect):
    x = sp.variables("x", lower=0)
    expect(sp.Problem(-x, [1e-10 * x <= 1]), -1e10)


def test_a_tiny_row_still_binds(expect):
    x, y = sp.variables("x", 2, lower=0)
    expect(sp.Problem(x + y, [1e-20 * x * y >= 1e-20]), 2.0)


def test_tiny_and_huge_variables_mix(expect):
    a, b = sp.variables("a", lower=0, upper=1e-6), sp.variables("b", lower=0, upper=1e10)
    expect(sp.Problem(a + 1e-16 * b, [a * b >= 1]), 2e-8, 1e-8)


def test_a_small_disc_is_found_far_away(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(x - 6.4e6 + 2, [(x - 6.4e6) ** 2 + (y + 3e6) ** 2 <= 1]), 1.0)


def test_a_fit_over_calendar_years_is_exact(expect):
    a, b, c = sp.variables("c", 3)
    t = np.arange(2015, 2025.0)
    expect(sp.Problem(sum((a + b * t + c * t * t - (t - 2020) ** 2) ** 2)), 0.0)


def test_far_discs_that_are_apart_have_no_common_point(expect):
    x, y = sp.variables("x", 2)
    expect(
        sp.Problem(x, [(x - 5e5) ** 2 + (y - 4e6) ** 2 <= 1, (x - 500_002.1) ** 2 + (y - 4e6) ** 2 <= 1]),
        "infeasible",
    )


def test_rounding_does_not_close_a_cycle_of_rows(expect):
    x, y = sp.variables("x", 2)
    expect(sp.Problem(x, [x >= y + 1, y >= x]), "infeasible", proved=False)


def test_rounding_does_not_swallow_a_variable(expect):
    x, y, z = sp.variables("x", 3)
    expect(sp.Problem(-x, [x == y + z, z >= 1, y >= x]), "infeasible", proved=False)


def test_rounding_does_not_close_a_cycle_of_squares(expect):
    x, y = sp.variables("x", 2, lower=0)
    expect(sp.Problem(-x, [x * x >= y * y + 1, y >= x]), "infeasible", may_stay_open=True)


def test_rounding_does_not_close_a_cycle_of_high_powers(expect):
    x, y = sp.variables("x", 2, lower=0)
    expect(sp.Problem(-x, [x**6 >= y**6 + 1, y >= x]), "infeasible", may_stay_open=True)


def test_bounds_that_stand_in_for_none_do_not_close_a_cycle(expect):
    x, y = sp.variables("x", 2, lower=0, upper=1e20)
    expect(sp.Problem(-x, [x >= y + 1, y >= x]), "infeasible", may_stay_open=True)


def test_a_large_product_may_miss_its_row_by_rounding(expect):
    x, y, z = sp.variables("x", 3)
    expect(
        sp.Problem(z, [x == 1.23456789e7, y == 9.87654321e6, 7 * z == x * y]), 1.23456789e7 * 9.87654321e6 / 7
    )


def test_a_large_defined_variable_is_accepted(expect):
    m, v, e = sp.variables("m", 3, lower=0)
    expect(
        sp.Problem(e, [e == 0.5 * m * v * v, m >= 1234.5 * 1000.1, v >= 7654.3]),
        0.5 * 1234.5 * 7654.3**2 * 1000.1,
    )


def test_an_integer_keeps_its_last_digit(expect):
    n = sp.variables("n", lower=0, integer=True)
    expect(sp.Problem(n, [n >= 2**52 + 1]), 2.0**52 + 1)


def test_a_huge_integer_is_odd(expect):
    n, k = sp.variables("n", 2, lower=0, upper=1e15, integer=True)
    expect(sp.Problem(n - 1e14, [n == 2 * k + 1, n >= 1e14]), 1.0)


def test_a_product_of_primes_is_factored(expect):
    p, q = sp.variables("p", 2, lower=2, integer=True)
    expect(sp.Problem(p + q, [p * q == 1009 * 1013]), 1009 + 1013)


def test_a_switch_with_a_huge_limit_does_not_leak(expect):
    on, x = sp.variables("on", binary=True), sp.variables("x", lower=0)
    expect(sp.Problem(1000 * on + 1e6 * x, [x <= 1e12 * on, x >= 1e-6]), 1001.0)


def test_products_of_whole_sums_are_exact(expect):
    n = sp.variables("n", lower=94906267, upper=94906270, integer=True)
    m = sp.variables("m", lower=0, upper=5, integer=True)
    expect(sp.Problem(m, [n * n - (n - 1) * (n + 1) == m]), 1.0)


def test_a_cube_has_its_root_although_a_third_is_rounded(expect):
    n = sp.variables("n", lower=0, upper=2000, integer=True)
    m = sp.variables("m", lower=10, upper=20, integer=True)
    expect(sp.Problem(n, [n ** (1 / 3) >= m]), 1000.0)


def test_a_limit_just_below_a_whole_number_holds(expect):
    n = sp.variables("n", lower=0, integer=True)
    expect(sp.Problem(n, [n <= 1e6 - 1e-6], maximize=True), 999999.0)


def test_an_even_sum_is_never_odd(expect):
    n, m = sp.variables("n", 2, integer=True)
    expect(sp.Problem(n, [2 * n - 2 * m == 1]), "infeasible")


def test_products_with_a_common_divisor_keep_it(expect):
    n, m = sp.variables("n", 2, integer=True)
    expect(sp.Problem(n * n, [6 * (n - m) + 4 * n * m == 3]), "infeasible")


def test_a_split_at_a_sliver_is_in_the_proof(expect):
    x, y = sp.variables("x", 2, lower=0)
    expect(sp.Problem((x - 1) ** 2 + (y - 1) ** 2 - 1, [x * y == 0]), 0.0)


def test_whole_data_of_integers_do_not_move_to_cure_a_model(expect):
    n, m = sp.variables("n", 2, lower=0, upper=2e9, integer=True)
    expect(sp.Problem(n, [n + m >= 10**9 + 1, n + m <= 10**9]), "infeasible")


def test_a_numerical_bound_at_a_vertex_leaves_room_for_its_rounding(expect):
    u, v = sp.variables("u", 2, lower=0)
    x, y = u / 1024, v / 128
    rows = [y - x <= 1, x - y <= 1, 2 * y - x <= 3, 2 * x - y <= 3]
    result = expect(sp.Problem(2 * x - 2 * x * x + 2 * x * y + 3 * y - 2 * y * y, rows), -3.0, proved=False)
    assert result.proved or result.bound < result.value - 1e-9
