"""What the user's start is worth, when a gap counts as closed, and why a proof can be lost."""

import numpy as np
import pytest

import sparsepop as sp


def hidden_point():
    """Only one of 2**30 points is likely to fit."""
    random = np.random.default_rng(0)
    weights, point = random.integers(1, 10**4, (4, 30)), random.integers(0, 2, 30)
    x = sp.variables("x", 30, binary=True)
    return x, x.sum(), [weights @ x == weights @ point], point


def test_the_result_is_never_worse_than_a_feasible_start():
    x, objective, rows, point = hidden_point()
    assert sp.solve(sp.Problem(objective, rows), node_limit=1).status == "unknown"
    result = sp.solve(sp.Problem(objective, rows, start=dict(zip(x, point, strict=True))), node_limit=1)
    assert (result[x] == point).all()


def test_a_start_of_some_variables_is_completed():
    x, objective, rows, point = hidden_point()
    start = dict(zip(x[:22], point[:22], strict=True))
    assert (sp.solve(sp.Problem(objective, rows, start=start), node_limit=100)[x] == point).all()


def small_valleys():
    t = sp.variables("t", lower=-10, upper=10)
    return sp.Problem((sp.sin(3 * t) ** 2 + 1e-3 * (t - 2 * np.pi) ** 2) + 1e-4, start={t: 0.0})


def test_a_loose_gap_stays_relative_for_a_small_value():
    result = sp.solve(small_valleys(), gap=0.05)
    assert result.status == "optimal" and result.value <= 1.05e-4 and result.bound >= 0.94e-4


def test_an_absolute_gap_ends_the_search_sooner():
    result = sp.solve(small_valleys(), absolute_gap=0.5)
    assert result.status == "optimal" and result.nodes == 1 and result.value - result.bound <= 0.5


@pytest.mark.parametrize("value", [-1, float("nan"), "small"])
def test_a_bad_absolute_gap_is_named(value):
    with pytest.raises(sp.InputError, match="absolute_gap"):
        sp.solve(small_valleys(), absolute_gap=value)


def test_a_capped_pole_closes_and_says_why_it_has_no_proof(tmp_path):
    u = sp.variables("u", lower=0, upper=1)
    result = sp.solve(sp.Problem(sp.minimum(2 / u, 5) + 3 * u))
    assert result.status == "optimal" and result.value == pytest.approx(24**0.5)
    assert not result.proved and "pole" in str(result)
    with pytest.raises(sp.InputError, match="pole"):
        result.save_certificate(tmp_path / "proof.json")


def test_free_variables_are_blamed_only_where_there_are_some():
    x, y = sp.variables("x", 2)
    result = sp.solve(sp.Problem(x, [x + y <= 1, x + y >= 2]))
    assert result.status == "infeasible" and "some variables have no bounds" in str(result)


def test_print_as_the_progress_writes_a_table(capsys):
    result = sp.solve(small_valleys(), progress=print)
    header, *rows = capsys.readouterr().out.splitlines()
    assert header.split()[:3] == ["seconds", "value", "bound"]
    assert [float(cell) for cell in rows[-1].split()[1:3]] == pytest.approx([result.value, result.bound])


def test_neighbourhoods_of_the_best_point_hold_better_ones(solve_without):
    random = np.random.default_rng(1)
    weights, x = random.integers(10, 100, (8, 150)), sp.variables("x", 150, binary=True)
    gains = weights.mean(axis=0) + random.uniform(0, 10, 150)
    problem = sp.Problem(gains @ x, [weights @ x <= weights.sum(axis=1) // 4], maximize=True)
    result = solve_without(["diving", "flips", "hierarchy", "gomory"], problem, node_limit=2000)
    assert "neighbourhood" in {state.found_by for state in result.history}
    assert problem.violations(result.x) == {}
