import pickle

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.model.feasibility import feasibility

x = sp.variables("x", 3, lower=-1)
t = sp.variables("t")


def test_variables_come_with_their_families_in_the_order_of_creation():
    assert sp.Problem(t + x[1]).names == ("x1", "x2", "x3", "t")


def test_variables_can_be_listed():
    problem = sp.Problem(t + 2 * x[1], variables=[t, x[1:]])
    assert problem.names == ("t", "x2", "x3") and problem.value([1, 10, 100]) == 21
    assert problem.index(x[2]) == problem.index("x3") == 2


def test_a_maximum_keeps_its_own_sense():
    problem = sp.Problem(1 - t**2, maximize=True)
    assert problem.value([3]) == -8 and problem.objective == 1 - t**2


def test_nested_lists_and_arrays_of_constraints_are_flattened():
    problem = sp.Problem(t, [[x[:2] <= 1], (c for c in [t == 2]), np.array(t >= 0), 1 <= 2])
    assert list(map(repr, problem.constraints)) == ["-x1 + 1 >= 0", "-x2 + 1 >= 0", "t - 2 == 0", "t >= 0"]


def test_a_binary_variable_gets_its_box_and_its_equality():
    problem = sp.Problem(sp.variables("b", binary=True))
    assert (problem.lower[0], problem.upper[0], repr(problem.constraints)) == (0, 1, "[b**2 - b == 0]")


def test_a_start_may_leave_variables_out():
    np.testing.assert_equal(sp.Problem(x.sum(), start={x[2]: 1, "x1": 2}).start, [2, np.nan, 1])


def test_a_pickled_problem_is_the_same_problem():
    problem = sp.Problem(x @ x * t, [sp.soc(t, x), x[0] == 1], maximize=True)
    copy = pickle.loads(pickle.dumps(problem))
    assert repr(copy) == repr(problem) and copy.objective.terms == problem.objective.terms


@pytest.mark.parametrize(
    ("constraint", "absolute", "scaled"),
    [
        (t >= 1, 0, 0),
        (t**2 <= 1, -3, -3 / 4),
        (t == 1.5, -0.5, -0.5 / 2),
        (sp.psd([[1, t], [t, 1]]), -1, -1 / 2),
        (sp.soc(t, [3, 4]), -3, -3 / 4),
    ],
)
def test_violation_is_measured_for_each_kind_of_constraint(constraint, absolute, scaled):
    errors = feasibility(sp.Problem(t, constraint).flat, np.array([2.0]))
    assert errors == pytest.approx((absolute, scaled))


@pytest.mark.parametrize(
    ("mistake", "reason"),
    [
        (lambda: sp.Problem(x), "the objective must be a polynomial"),
        (lambda: sp.Problem("t**2"), "the objective must be a polynomial"),
        (lambda: sp.Problem(t * 1e200 * 1e200), "the objective has a coefficient"),
        (lambda: sp.Problem(t, [t >= 0, t / 1e-320 >= 0]), "constraint 2 has a coefficient"),
        (lambda: sp.Problem(t, [t >= 0, [t]]), r"constraints\[1\]\[0\] is t, not a constraint"),
        (lambda: sp.Problem(t, [2 <= 1]), r"constraints\[0\] is False"),
        (lambda: sp.Problem(t, [t == x[0] == 1]), r"constraints\[0\] is the start of a chain"),
        (lambda: sp.Problem(t + sp.variables("t")), "2 variables are named 't'"),
        (lambda: sp.Problem(t, variables=x), "t occurs in the problem but is not among"),
        (lambda: sp.Problem(t, variables=[2 * t]), "is not a variable"),
        (lambda: sp.Problem(t, variables=3), "is not a variable"),
        (lambda: sp.Problem(t, maximize="no"), "maximize must be True or False"),
        (lambda: sp.Problem(t, start=[1, 2]), "start has 2 values"),
        (lambda: sp.Problem(t, start={t: [1, 2]}), "one number for each"),
        (lambda: sp.Problem(t, start={"u": 1}), "no variable named 'u'"),
        (lambda: sp.Problem(t).value(["one"]), "must hold numbers"),
        (lambda: sp.psd([[t, 1]]), "needs a square matrix"),
        (lambda: sp.psd([[t, 1], [2, t]]), r"entry \(1, 0\) is 2 but its mirror 1"),
        (lambda: sp.psd([[t, "1"], ["1", t]]), r"entry \(1, 0\) of psd"),
        (lambda: sp.soc(x, t), "first argument of soc"),
        (lambda: sp.soc(t, np.eye(2)), "needs a vector"),
    ],
)
def test_bad_input_names_its_cause(mistake, reason):
    with pytest.raises(sp.InputError, match=reason):
        mistake()
