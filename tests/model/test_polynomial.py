import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import sparsepop as sp

x = sp.variables("x", 3)
t = sp.variables("t")


def random_polynomial(random):
    return sum(int(random.integers(-3, 4)) * np.prod(x ** random.integers(3, size=3)) for _ in range(4))


@pytest.mark.parametrize("seed", range(10))
def test_arithmetic_agrees_with_that_of_the_values(seed):
    random = np.random.default_rng(seed)
    p, q = random_polynomial(random), random_polynomial(random)
    point = dict(zip(x, random.uniform(-1, 1, 3)))

    def formula(a, b):
        return (a - 2 * b) ** 3 / 4 - (1 - a) * (b + 0.5) + -a

    assert formula(p, q)(point) == pytest.approx(formula(p(point), q(point)), rel=1e-10, abs=1e-10)


def test_powers_have_binomial_coefficients():
    assert ((1 + t) ** 6).terms == {("t",) * k: math.comb(6, k) for k in range(7)}
    assert (t**0).terms == {(): 1} and (t**2.0).degree == 2


def test_terms_that_cancel_are_gone():
    difference = (x[0] + x[1]) * (x[0] - x[1]) - x[0] ** 2
    assert difference.terms == {("x2", "x2"): -1}
    assert (t - t).terms == {} and (t - t).degree == 0


def test_a_sum_does_not_change_its_parts():
    shared = x[0] + x[1]
    first, second = shared + x[2], shared - x[0]
    assert [str(p) for p in (first, second, shared, shared + shared)] == [
        "x1 + x2 + x3",
        "x2",
        "x1 + x2",
        "2*x1 + 2*x2",
    ]


def test_a_long_sum_needs_no_deep_recursion():
    many = sp.variables("y", 20_000)
    assert len(sum(many).terms) == 20_000
    assert sum(sp.Polynomial(1) for _ in many).terms == {(): 20_000}


@pytest.mark.parametrize("two", [2, 2.0, np.int32(2), np.float32(2), Fraction(2), np.array(2.0)])
def test_every_kind_of_real_number_is_a_coefficient(two):
    assert str(two * t + t / two - two) == "2.5*t - 2"


def test_text_is_python_and_repr_is_short():
    assert str(1 - x[1] * x[0] ** 2 / 2 + x[2]) == "-0.5*x1**2*x2 + x3 + 1"
    long = (1 + x.sum()) ** 4
    assert repr(long).endswith("(35 terms)") and "..." not in str(long)


def test_a_name_stays_text_in_html():
    assert "<b>" not in sp.variables("<b>")._repr_html_()


def test_pickled_variables_are_the_same_variables():
    assert (pickle.loads(pickle.dumps(x @ x + 1)) - x @ x).terms == {(): 1}


def test_comparisons_give_constraints():
    assert [repr(c) for c in (t <= 1, t >= x[0], 2 * t == 1)] == [
        "-t + 1 >= 0",
        "-x1 + t >= 0",
        "2*t - 1 == 0",
    ]


def test_an_equality_is_true_for_equal_polynomials_only():
    assert (t + 1) ** 2 == t**2 + 2 * t + 1
    assert bool(t == x[0]) is False


@pytest.mark.parametrize(
    ("mistake", "reason"),
    [
        (lambda: t**10**400, "finite number"),
        (lambda: t**201, "degree 201 is above"),
        (lambda: (sp.variables("y", 100).sum() ** 50).terms, "products of terms"),
        (lambda: (-2) ** t, "positive base"),
        (lambda: sp.relax(sp.Problem(1 / t)), "not polynomial"),
        (lambda: t / 0, "divided by zero"),
        (lambda: t * math.nan, "finite real number, not nan"),
        (lambda: t >= math.inf, "finite real number, not inf"),
        (lambda: t - 10**400, "finite real number, not inf"),
        (lambda: sp.Polynomial("t"), "finite real number, not 't'"),
        (lambda: t > 0, "strict inequality"),
        (lambda: t != 0, "!= is not a constraint"),
        (lambda: x != 0, "!= is not a constraint"),
        (lambda: 0 <= t <= 1, "two constraints"),
        (lambda: t({"x1": 1}), "no value for the variable 't'"),
        (lambda: t([1]), "must be a dict"),
        (lambda: t({t: "1"}), "must hold numbers"),
    ],
)
def test_what_is_not_polynomial_is_refused(mistake, reason):
    with pytest.raises(sp.InputError, match=reason):
        mistake()
