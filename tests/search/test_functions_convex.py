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


def relative_entropy(least=0.01):
    p, q = sp.variables("p", 6, lower=0, upper=1), sp.variables("q", 6, lower=least, upper=1)
    limits = [p.sum() == 1, q.sum() == 1, np.arange(6) @ p >= 3.5, np.arange(6) ** 2 @ q <= 4]
    return sp.Problem(special.rel_entr(p, q).sum(), limits)


def rates():
    power, time = sp.variables("p", 6, lower=0, upper=5), sp.variables("t", 6, lower=0.01, upper=1)
    rate = time * sp.log(1 + np.arange(1, 7) * power / time)
    return sp.Problem(rate.sum(), [power.sum() <= 5, time.sum() <= 1, rate >= 0.2], maximize=True)


@pytest.mark.parametrize(
    "make", [geometric, box_design, log_sum_exp, logistic, exponentials, relative_entropy, rates]
)
def test_a_model_that_is_convex_by_composition_closes_at_the_root(make):
    result = sp.solve(problem := make(), time_limit=3)
    assert result.status == "optimal" and result.nodes <= 1
    assert sp.verify(problem, result.certificate) == pytest.approx(result.value, rel=2e-6, abs=2e-6)


def test_a_box_of_least_surface_closes_at_the_root():
    a, b, c = sp.variables("side", 3, lower=0.01, upper=100)
    result = sp.solve(sp.Problem(a * b + 2 * b * c + 2 * a * c, [a * b * c >= 4]))
    assert result.proved and result.nodes <= 1 and result.value == pytest.approx(12)
