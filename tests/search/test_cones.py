"""Cones in the search: as `soc`, and as bounds on sums of squares."""

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core.outward.balls import RefusedStepError
from sparsepop.model.flat import symmetric
from sparsepop.model.meaning import _matrix_miss
from sparsepop.outward.conditions import fact_of
from sparsepop.outward.statement import Statement
from sparsepop.outward.view import View


def at(entries, x):
    values = [sum(float(c) * x[list(m)].prod() for m, c in ball.middle.items()) for ball in entries]
    return symmetric(np.array(values), int((2 * len(values)) ** 0.5))


def flows(limit):
    """Signed products in the constraints, as in a network."""
    x = sp.variables("x", 6, lower=-1.5, upper=1.5)
    p, q = x[:-1] * x[1:] - 0.5 * x[:-1] ** 2, x[:-1] * np.roll(x, 2)[:-1]
    return sp.Problem(-x.sum(), [limit(a, b) for a, b in zip(p, q)] + [x[0] * x[3] <= 0.5])


def test_a_bound_on_squares_of_quadratics_is_relaxed_at_order_1(expect, built_sdps):
    best = sp.solve(flows(lambda p, q: sp.soc(0.9, [p, q]))).value
    built_sdps.clear()
    expect(flows(lambda p, q: p**2 + q**2 <= 0.81), best)
    assert set(built_sdps[0].values()) == {1}


@pytest.mark.parametrize("size", [0.3, 2.0])
def test_a_disc_holds_just_where_its_inequality_does(size):
    x = sp.variables("x", 3)
    problem = sp.Problem(
        x.sum(), [3 * (x[0] * x[1] - 1) ** 2 + (x[2] * x[0]) ** 2 / 2 <= 2 + x[1] + x[2] ** 2]
    )
    statement, slot = Statement(problem.model), int(problem.model.entries[0])
    entries = fact_of(View(statement), statement.box, ["disc", slot, size])[1]
    assert max(len(monomial) for ball in entries for monomial in ball.middle) == 2
    points = np.random.default_rng(0).uniform(-2, 2, (200, 3))
    holds = [problem.model.judge(point).is_feasible for point in points]
    assert [np.linalg.eigvalsh(at(entries, point))[0] >= 0 for point in points] == holds and 20 < sum(
        holds
    ) < 180
    for condition in (["disc", slot, -size], ["disc", problem.model.objective, size]):
        with pytest.raises(RefusedStepError):
            fact_of(View(statement), statement.box, condition)


def test_only_an_arrow_matrix_has_a_square():
    t, u, v = sp.variables("x", 3)
    matrices = [[[t, u, v], [u, t, u], [v, u, t]], [[t, u, v], [u, 2 * t, 0], [v, 0, t]]]
    statement = Statement(sp.Problem(t, [sp.soc(t, [u, v]), *map(sp.psd, matrices)]).model)
    (square,) = fact_of(View(statement), statement.box, ["arrow", 0])[1]
    assert square.middle == {(0, 0): 1, (1, 1): -1, (2, 2): -1}
    for number in (1, 2, 3):
        with pytest.raises(RefusedStepError, match="no arrow"):
            fact_of(View(statement), statement.box, ["arrow", number])


def test_a_long_cone_has_the_optimum_of_its_norm(expect):
    random, x, t = (
        np.random.default_rng(0),
        sp.variables("x", 3, lower=-2, upper=2),
        sp.variables("t", lower=0, upper=99),
    )
    residuals, objective = (
        random.normal(size=(40, 3)) @ x - random.normal(size=40),
        t - 2 * x[0] * x[1] - x[2] ** 2,
    )
    best = sp.solve(sp.Problem(objective, [sp.norm(residuals) <= t])).value
    assert expect(sp.Problem(objective, [sp.soc(t, residuals)]), best).proved


def test_a_cone_of_one_point_keeps_its_bound(expect):
    x = sp.variables("x", lower=0, upper=7)
    assert expect(sp.Problem(-0.1 * x, [sp.soc(x + 5, [x + 5, x, 0.3 * x])]), 0.0).proved


def test_a_cone_is_judged_as_its_matrix_would_be():
    x = sp.variables("x", 4)
    model = sp.Problem(x.sum(), [sp.soc(x[0] + 0.1, 0.3 * x[1:] - 1)]).model
    for point in np.random.default_rng(0).normal(size=(20, 4)) * 3:
        judged, parts = (
            model.judge(point),
            [symmetric(own[model.entries], 4) for own in model.tape.evaluate(point)],
        )
        assert (judged.misses[0], judged.allowed[0]) == pytest.approx(
            _matrix_miss(*parts), rel=1e-9, abs=1e-30
        )
