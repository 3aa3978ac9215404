"""Geometric programs, log-sum-exp and perspectives close without branching, and their proofs verify."""

import numpy as np
import pytest
from scipy import special

import sparsepop as sp

random = np.random.default_rng(0)
x = sp.variables("x", 8, lower=0.05, upper=20)
u = sp.variables("u", 6, lower=-8, upper=8)
EXPONENTS, SLOPES, LEVELS = (
    random.normal(size=(24, 8)).round(2),
    random.normal(size=(18, 6)),
    random.normal(size=18),
)


def monomials(rows):
    return [np.prod([v**a for v, a in zip(x, row) if abs(a) > 0.7]) for row in rows]


def geometric():
    return sp.Problem(sum(monomials(EXPONENTS[:16])), [sum(monomials(EXPONENTS[16:])) <= 7])


def box_design():
    h, w, d, wall = sp.variables("size", 4, lower=0.1, upper=100)
    limits = [
        2 * h * w + 2 * h * d <= wall,
        w * d <= 10,
        h <= 2 * w,
        w <= 2 * h,
        d <= 2 * w,
        wall * d**0.3 <= 90,
    ]
    return sp.Problem(1 / (h * w * d), limits)


def log_sum_exp():
    return sp.Problem(sp.log(sp.exp(SLOPES @ u + LEVELS).sum()))


def logistic():
    return sp.Problem(sp.log(1 + sp.exp(SLOPES @ u + LEVELS)).sum())


def exponentials():
    return sp.Problem(
        sum(sp.exp(u[i]) * sp.exp(-u[i - 1] / 2) + sp.exp(-u[i]) * sp.exp(0.1 * u[i - 2]) for i in range(6))
    )


def relative_entropy(entropy=special.rel_entr):
    p, q = sp.variables("p", 6, lower=0, upper=1), sp.variables("q", 6, lower=0.01, upper=1)
    limits = [p.sum() == 1, q.sum() == 1, np.arange(6) @ p >= 3.5, np.arange(6) ** 2 @ q <= 4]
    return sp.Problem(entropy(p, q).sum(), limits)


def entropy_by_differences():
    return relative_entropy(lambda p, q: p * (np.log(p) - np.log(q)))


def rates():
    power, time = sp.variables("p", 6, lower=0, upper=5), sp.variables("t", 6, lower=0.01, upper=1)
    rate = time * sp.log(1 + np.arange(1, 7) * power / time)
    return sp.Problem(rate.sum(), [power.sum() <= 5, time.sum() <= 1, rate >= 0.2], maximize=True)


@pytest.mark.parametrize(
    "make",
    [
        geometric,
        box_design,
        log_sum_exp,
        logistic,
        exponentials,
        relative_entropy,
        entropy_by_differences,
        rates,
    ],
)
def test_a_model_that_is_convex_by_composition_closes_at_the_root(make):
    result = sp.solve(problem := make(), time_limit=3)
    assert result.status == "optimal" and result.nodes <= 1
    assert sp.verify(problem, result.certificate) == pytest.approx(result.value, rel=2e-6, abs=2e-6)


def test_a_box_of_least_surface_closes_at_the_root():
    a, b, c = sp.variables("side", 3, lower=0.01, upper=100)
    result = sp.solve(sp.Problem(a * b + 2 * b * c + 2 * a * c, [a * b * c >= 4]))
    assert result.proved and result.nodes <= 1 and result.value == pytest.approx(12)


a, b, c = sp.variables("open", 3, lower=0)


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (sp.Problem(a * b + 2 * b * c + 2 * a * c, [a * b * c >= 4]), 12),
        (sp.Problem(40 / (a * b * c) + 40 * b * c + 20 * a * c + 10 * a * b), 100),  # Duffin's gravel box
    ],
)
def test_variables_that_cannot_be_zero_need_no_positive_bound(problem, value):
    result = sp.solve(problem)
    assert result.status == "optimal" and result.nodes <= 1
    assert sp.verify(problem, result.certificate) == pytest.approx(value, rel=1e-6)


def test_a_variable_that_may_be_zero_gets_no_logarithm():
    p, q = sp.variables("share", 2, lower=0, upper=1)
    result = sp.solve(problem := sp.Problem(p**0.3 * q**0.5 + 1 / q))
    assert result[p] < 1e-12 and sp.verify(problem, result.certificate) == pytest.approx(1, rel=1e-6)


def test_the_hull_of_a_disjunction_is_bounded_by_its_perspective():
    """Six units, each of which has a fixed cost and yields the logarithm of its feed."""
    feed, made = sp.variables("feed", 6, lower=0, upper=10), sp.variables("made", 6, lower=0, upper=5)
    on, gains = sp.variables("on", 6, binary=True), np.linspace(1, 2, 6)
    share = 1e-6 + on
    hull = (made / share - gains * sp.log(1 + feed / share)) * share <= 0
    limits = [hull, feed <= 10 * on, made <= 5 * on]
    problem = sp.Problem((made - 0.4 * feed - 0.8 * on).sum(), limits, maximize=True)
    best = np.maximum(gains * np.log(gains / 0.4) - gains + 0.4 - 0.8, 0).sum()
    result = sp.solve(problem, gap=1e-4)
    assert result.value == pytest.approx(best, rel=1e-4) and result.nodes <= 1
    assert sp.verify(problem, result.certificate) == pytest.approx(best, rel=2e-4)
