"""No domain and no digit is lost when Python's operators drop an operand or fold numbers."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.model.recording import recorded

x, y = sp.variables("x", lower=-1, upper=1), sp.variables("y", lower=0, upper=1)
ONE = sp.Polynomial(1)


def exactly(polynomial, value):
    """In rationals, with every variable at the value."""
    graph, symbols, (root,) = recorded([polynomial])
    slots = [Fraction(value)] * len(symbols)
    for terms, divisor in zip(graph.terms, graph.parameters):
        slots.append(
            sum(Fraction(c) * math.prod(slots[f] for f in own) for c, own in terms) / Fraction(divisor)
        )
    return slots[root]


@pytest.mark.parametrize(
    "dropped",
    [
        lambda root: root**0 >= 0,
        lambda root: 0 * root + (x + y) >= -5,
        lambda root: 0 * root - (x + y) >= -5,
        lambda root: (0 / (1 + root)) == 0,
        lambda root: root <= np.inf,
        lambda root: root >= -np.inf,
        lambda root: root == root,
        lambda root: 1**root >= 0,
        lambda root: (root * y).substitute(y, 0) >= 0,
    ],
)
def test_an_operand_that_is_dropped_keeps_its_domain(dropped):
    problem = sp.Problem(x + y, dropped(sp.sqrt(x)))
    assert not problem.violations([0.5, 0]) and problem.violations([-0.5, 0])


def test_the_zeroth_power_of_a_root_is_solved_on_the_domain():
    assert sp.solve(sp.Problem(x + sp.sqrt(x) ** 0)).value == pytest.approx(1)
    assert isinstance(sp.sin(x) ** 0, sp.Polynomial)


@pytest.mark.parametrize(
    "number",
    [2**53 + 1, -(10**17) - 1, np.int64(2**60 + 1), 1 + Fraction(1, 2**70), Decimal(2**53 + 1), 3**600],
)
def test_a_number_that_would_pass_for_another_whole_one_is_kept(number):
    assert exactly(number * x, 1) == exactly(sp.Polynomial(number), 1) == Fraction(str(number))


def test_ordinary_fractions_are_single_doubles():
    for number in (Fraction(1, 3), Decimal("0.1")):
        assert exactly(number * x, 1) == float(number)


def test_a_whole_coefficient_past_the_doubles_gives_no_false_answer():
    n = sp.variables("n", lower=0, upper=5, integer=True)
    assert sp.solve(sp.Problem(n, (2**53 + 1) * n - 2**53 * n >= 1), node_limit=50).bound <= 1


@pytest.mark.parametrize("long", [2**53, 10**17, 10**30, 7**300])
@pytest.mark.parametrize(
    "limit",
    [
        lambda n, long: (long + 1) * n - long * n <= 2,
        lambda n, long: n + (long + 1) <= long + 3,
        lambda n, long: long * n <= 3 * long - 1,
        lambda n, long: (long + 1) * (n - 2) <= long * (n - 2),
    ],
)
def test_the_last_digit_of_a_long_whole_number_counts(limit, long):
    n = sp.variables("n", lower=0, upper=5, integer=True)
    result = sp.solve(sp.Problem(n, limit(n, long), maximize=True), node_limit=20)
    assert result.value == 2 <= result.bound


def test_a_long_double_is_rounded_data():
    n = sp.variables("n", lower=0, upper=5, integer=True)
    assert 3 * Fraction(1e30) != Fraction(3e30)
    assert sp.solve(sp.Problem(n, 1e30 * n == 3e30)).value == 3


def test_a_row_that_underflows_is_still_violated():
    problem = sp.Problem(x, 1e-200 * (1e-200 * x) >= 0)
    assert problem.violations([-1]) and not problem.violations([1])


@pytest.mark.parametrize(
    ("formula", "power"),
    [
        (2.0**-600 * (2.0**-600 * x), -1200),
        (x / 2.0**600 / 2.0**600, -1200),
        (ONE * 2.0**-600 * 2.0**-600 * x, -1200),
        (ONE / 2.0**600 / 2.0**600, -1200),
    ],
)
def test_a_product_of_constants_does_not_underflow(formula, power):
    assert exactly(formula, 1) == Fraction(2) ** power


def test_a_long_run_of_folds_stays_within_the_rounding_of_a_term():
    quotient, product = x, ONE
    for _ in range(60):
        quotient, product = quotient / 1.1, product * 1.1
    assert abs(exactly(quotient, 1) * Fraction(1.1) ** 60 - 1) < 2.0**-50
    assert abs(exactly(product, 1) / Fraction(1.1) ** 60 - 1) < 2.0**-51


@pytest.mark.parametrize(
    "limit",
    [
        lambda b: b / (ONE - 0.9995) <= 2000,
        lambda b: b * sp.sqrt(ONE - 0.9996) >= 0.02 * b,
        lambda b: b * sp.sin(ONE * np.pi) <= 0,
        lambda b: (1 - sp.cos(ONE * 1e-9)) * 1e18 >= 0.4 * b,
    ],
)
def test_a_constant_that_cancels_carries_its_error(limit):
    b = sp.variables("b", binary=True)
    problem = sp.Problem(b, limit(b), maximize=True)
    assert problem.model.graph.is_polynomial and sp.solve(problem).bound >= 1


def test_a_function_of_a_number_is_the_usual_number():
    assert (sp.sin(np.pi), sp.sqrt(4), float(sp.cos(ONE * 1e-9))) == (math.sin(np.pi), 2, 1)


def test_a_variable_exponent_is_an_exponential():
    assert (2**x)({x: 0.5}) == pytest.approx(2**0.5) and (y**x)({x: -1, y: 0.25}) == pytest.approx(4)
    assert (y * np.log(y))({y: 0}) == 0


def test_the_bounds_of_whole_variables_let_the_same_numbers_in():
    almost = Fraction(1, 10**20)
    problem = sp.Problem(sp.variables("n", lower=1 + almost, upper=5 - almost, integer=True))
    assert (problem.lower[0], problem.upper[0]) == (2, 4)
    assert sp.Problem(sp.variables("n", upper=2**63 - 1, integer=True)).upper[0] == 2.0**63


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: x * Decimal("1e-999999999"), "is not 0"),
        (lambda: x / (ONE * 1e200 * 1e200), "overflows"),
        (lambda: x / (ONE * 0.3 - 0.1 - 0.2), "may have no value"),
        (lambda: x ** (ONE - 0.9995), "loses digits"),
        (lambda: sp.Problem(1e200 * (1e200 * x)), "infinite"),
        (lambda: sp.variables("n", upper=2**53 + 1, integer=True), "no double holds"),
        (lambda: sp.variables("v", lower=Fraction(1, 10**400)), "no double holds"),
    ],
)
def test_what_no_double_can_stand_for_is_refused(mistake, words):
    with pytest.raises(sp.InputError, match=words):
        mistake()


def test_a_residual_that_underflows_is_no_constant():
    tiny = 1e200 * (1e200 * (1e-200 * (1e-200 * x) + 0.0 * y + 1e-200 * (1e-200 * y)) + 1e-200)
    assert sp.least_squares([tiny]).value([1, 1]) == pytest.approx(9)


def test_calculus_rounds_no_product_or_quotient():
    tenth, p = Fraction(0.1), 0.1 * x**3 * y
    assert exactly(p.diff(x), 1) == 3 * tenth and exactly(p.substitute(x, 0.1), 1) == tenth**4
    assert exactly((x**2 * y).integral(x, 0, 0.1), 1) == tenth**3 / 3
