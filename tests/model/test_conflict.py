"""The conflict of an infeasible problem suffices, and holds nothing that is not needed."""

import pickle

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.api.conflict import conflict_of

x = sp.variables("x", 30, lower=0, upper=10)
t = sp.variables("t", lower=-10, upper=10)
OTHERS = {"steps": x[1:] - x[:-1] <= 9, "total": x.sum() <= 250}


@pytest.mark.parametrize(
    ("rules", "conflict"),
    [
        ({"low": x[3] + x[4] <= 1, "high": x[3] + x[4] >= 2}, ["low", "high"]),
        ({"sum": x[3] - x[7] >= 11}, ["sum", "upper bound of x4", "lower bound of x8"]),
        ({"disc": x[0] ** 2 + x[1] ** 2 <= 1, "far": x[:2] >= [0, 2]}, ["disc", "far[1]"]),
        ({"root": sp.sqrt(t - 1) <= 5, "cone": sp.soc(0.5, [t, x[0]])}, ["root", "cone"]),
        ({"never": 0 * t >= 1}, ["never"]),
    ],
)
def test_the_conflict_names_just_what_is_needed(rules, conflict):
    result = sp.solve(sp.Problem(x @ x + t, OTHERS | rules))
    assert result.conflict == conflict and f"conflict  {'; '.join(conflict)}\n" in repr(result)


def test_unnamed_constraints_are_numbered_and_whole_variables_stay_whole():
    n = sp.variables("n", lower=0, upper=9, integer=True)
    result = sp.solve(sp.Problem(n + t, [t <= n, 4 * n >= 5, 4 * n <= 7]))
    assert pickle.loads(pickle.dumps(result)).conflict == ["constraint 2", "constraint 3"]


def test_the_domain_of_the_objective_can_be_a_member():
    result = sp.solve(sp.Problem(sp.sqrt(t - 2), {"small": t <= 1}))
    assert result.conflict == ["small", "the objective's domain"]


@pytest.mark.parametrize(
    "rules",
    [
        {"apart": sp.either(t <= 2, t >= 4), "far": t >= 20},
        {"high": sp.piecewise(t, [0, 5, 10, 20], [0, 2, 1, 9]) >= 5},
    ],
)
def test_a_bound_that_went_into_a_formulation_is_named(rules):
    assert "upper bound of t" in sp.solve(sp.Problem(t, rules)).conflict


def test_without_time_nothing_is_left_out_that_occurs():
    problem = sp.Problem(t + x[0], {"a": t >= 11, "b": t <= 3})
    assert conflict_of(problem, True, 0.0, 0.0)[:2] == ["a", "b"]
    assert set(conflict_of(problem, True, 0.0, np.inf)) in ({"a", "b"}, {"a", "upper bound of t"})


def test_a_feasible_problem_has_no_conflict():
    result = sp.solve(sp.Problem(t))
    assert result.conflict == [] and "conflict" not in repr(result)
