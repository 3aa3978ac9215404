"""Variables that binaries switch on and off, as in unit commitment."""

import itertools

import numpy as np
import pytest

import sparsepop as sp


def commitment(seed, count, curvature, as_product):
    random = np.random.default_rng(seed)
    most = random.uniform(100, 400, count).round(1)
    least = (most * random.uniform(0.2, 0.4, count)).round(1)
    a, b, c = (random.uniform(*ends, count) for ends in ((0.005, 0.03), (15, 22), (300, 900)))
    demand, a = 0.45 * most.sum(), curvature * a
    p, on = sp.variables("p", count, lower=0), sp.variables("on", count, lower=0, upper=1, integer=True)
    cost = (a * p * p + b * p + c) @ on if as_product else (a * p * p + b * p + c * on).sum()

    def held(running):
        q = sp.variables("q", count, lower=least * running, upper=most * running)
        return sp.solve(sp.Problem((a * q * q + b * q).sum() + c @ running, [q.sum() == demand])).value

    choices = map(np.array, itertools.product((0, 1), repeat=count))
    possible = (own for own in choices if least @ own <= demand <= most @ own)
    return sp.Problem(cost, [p <= most * on, p >= least * on, p.sum() == demand]), map(held, possible)


@pytest.mark.parametrize("curvature", [1, -1])
@pytest.mark.parametrize("as_product", [False, True])
def test_the_optimum_is_the_best_of_all_commitments(expect, curvature, as_product):
    problem, values = commitment(curvature + 1, 4, curvature, as_product)
    assert expect(problem, min(values)).proved


@pytest.mark.parametrize("as_product", [False, True])
def test_many_units_need_few_nodes(as_product):
    problem = commitment(0, 40, 1, as_product)[0]
    result = sp.solve(problem, node_limit=150)
    assert result.status == "optimal" and sp.verify(problem, result.certificate) == result.bound


def test_a_switch_may_have_any_scale(expect):
    u, on = sp.variables("u", 2, lower=0, upper=10), sp.variables("on", 2, lower=0, upper=1, integer=True)
    limits = [1e-170 * u <= 1e-169 * on, 1e-170 * u >= 2e-170 * on, u.sum() >= 5]
    expect(sp.Problem(u @ u + 20 * on.sum(), limits), 45.0)
