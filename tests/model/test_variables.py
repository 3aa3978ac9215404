import numpy as np
import pytest

import sparsepop as sp

x = sp.variables("x", 2)
t = sp.variables("t")
A = np.array([[1.0, 2.0], [3.0, 4.0]])


def test_names_count_from_one():
    assert [str(v) for v in (t, *x)] == ["t", "x1", "x2"]
    assert str(sp.variables("m", (2, 3))[1, 2]) == "m2_3"


def test_bounds_are_broadcast():
    problem = sp.Problem(sp.variables("m", (2, 2), lower=[0, 1], upper=5).sum())
    assert problem.lower.tolist() == [0, 1, 0, 1] and problem.upper.tolist() == [5] * 4


def test_numpy_reductions_give_polynomials():
    assert str(x @ A @ x) == "x1**2 + 5*x1*x2 + 4*x2**2"
    assert str(np.sum((x - [1, 0]) ** 2)) == "x1**2 + x2**2 - 2*x1 + 1"
    assert str(np.trace(np.outer(x, x)) - x.prod()) == "x1**2 - x1*x2 + x2**2"


def test_arithmetic_in_place_changes_the_array_itself():
    array = x.copy()
    view = array[1:]
    view += t
    assert [str(p) for p in array] == ["x1", "x2 + t"]


@pytest.mark.parametrize(
    ("array", "entries"),
    [
        (lambda: A @ x, ["x1 + 2*x2", "3*x1 + 4*x2"]),
        (lambda: np.dot(A, x), ["x1 + 2*x2", "3*x1 + 4*x2"]),
        (lambda: A.dot(x), ["x1 + 2*x2", "3*x1 + 4*x2"]),
        (lambda: np.concatenate([x, x[:1]]), ["x1", "x2", "x1"]),
        (lambda: np.append(x, t), ["x1", "x2", "t"]),
        (lambda: np.outer(x, x)[0], ["x1**2", "x1*x2"]),
        (lambda: np.diff(x), ["-x1 + x2"]),
        (lambda: t * A[0], ["t", "2*t"]),
        (lambda: A[0] + t, ["t + 1", "t + 2"]),
        (lambda: t ** np.arange(1, 3), ["t", "t**2"]),
    ],
)
def test_arrays_compare_entry_by_entry(array, entries):
    assert [repr(c) for c in array() >= 0] == [f"{p} >= 0" for p in entries]
    assert [repr(c) for c in array() == 0] == [f"{p} == 0" for p in entries]
    assert [repr(c) for c in np.zeros(len(entries)) <= array()] == [f"{p} >= 0" for p in entries]


def test_one_polynomial_compares_with_an_array_on_either_side():
    for constraints in (t >= A[0], A[0] <= t):
        assert [repr(c) for c in constraints] == ["t - 1 >= 0", "t - 2 >= 0"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"name": " "}, "name must be a text"),
        ({"name": 3}, "name must be a text"),
        ({"shape": -1}, "shape of y must be whole"),
        ({"shape": 2.5}, "shape of y must be whole"),
        ({"shape": True}, "shape of y must be whole"),
        ({"shape": (10**6, 10**6)}, "above the limit"),
        ({"shape": 2, "lower": [0, 1, 2]}, "lower bound of y must be"),
        ({"upper": 10**400}, "upper bound of y must be"),
        ({"shape": 2, "lower": [0, 2], "upper": 1}, "no value of y2"),
        ({"lower": np.nan}, "no value of y"),
        ({"lower": np.inf}, "no value of y"),
        ({"lower": 2, "binary": True}, "no value of y"),
    ],
)
def test_bad_input_names_its_cause(arguments, reason):
    with pytest.raises(sp.InputError, match=reason):
        sp.variables(**{"name": "y", **arguments})
