"""The dict format, both ways, and what is wrong with bad data."""

import math
import re
from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import sparsepop as sp
from sparsepop.compat.problems import data_from_problem, problem_from_data


def unsorted_with_repeats(rows):
    """A CSR matrix that lists each factor on its own, last variable first."""
    factors = [np.repeat(np.arange(len(row)), row)[::-1] for row in rows]
    start = np.cumsum([0, *map(len, factors)])
    return sparse.csr_array((np.ones(start[-1]), np.concatenate(factors), start), shape=np.shape(rows))


def stated(problem):
    rows = [problem.objective, *(entry for constraint in problem.constraints for entry in constraint.entries)]
    kinds = [(constraint.side, constraint.equality) for constraint in problem.constraints]
    return [row.terms for row in rows], kinds, list(problem.lower), list(problem.upper)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    "form",
    [
        list,
        np.uint8,
        np.float64,
        sparse.csc_matrix,
        sparse.coo_array,
        sparse.dok_array,
        unsorted_with_repeats,
    ],
)
def test_supports_of_any_kind_give_the_same_problem(example, form, compiled):
    objective, *constraints = ({**p, "supports": form(p["supports"])} for p in [example[0], *example[1]])
    got, want = problem_from_data(objective, constraints, *example[2:], compiled), sp.problems.example1()
    assert stated(got)[0][:3] == stated(want)[0][:3]
    assert stated(got)[1:] == stated(want)[1:]


def test_sparse_supports_stay_unchanged():
    supports = unsorted_with_repeats([[2, 1]])
    problem_from_data({"supports": supports, "coef": 1}, [], None, None)
    assert list(supports.indices) == [1, 0, 0]


def test_structs_may_be_objects_and_vectors_may_be_columns(example):
    objective, constraints, lbd, ubd = example
    as_tuple = namedtuple("Poly", objective)(**{**objective, "coef": np.c_[objective["coef"]]})
    got = problem_from_data(as_tuple, [SimpleNamespace(**p) for p in constraints], np.c_[lbd], [ubd])
    assert stated(got) == stated(problem_from_data(*example))


def test_repeated_monomials_add_up():
    problem = problem_from_data({"supports": [[2], [1], [2], [1]], "coef": [1, 5, 2, -5]}, [], -1, 1e20)
    assert stated(problem) == ([{("x1", "x1"): 3}], [], [-1], [math.inf])


@pytest.mark.parametrize(
    "disc",
    [
        {"typeCone": 2, "sizeCone": 3, "coef": np.eye(3)},
        {"typeCone": 3, "sizeCone": 2, "coef": [[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0]]},
    ],
)
def test_a_cone_and_a_matrix_both_state_the_unit_disc(run, disc):
    supports = [[0, 0], [1, 0], [0, 1]]
    results = run(
        {"supports": supports[1:], "coef": [3, 4]}, [disc | {"supports": supports}], POPsolver="auto"
    )
    assert results.SDPobjValue == pytest.approx(-5, abs=1e-6)
    assert results.POP.xVectL == pytest.approx([-0.6, -0.8], abs=1e-6)


def test_size_cone_on_an_inequality_makes_one_for_each_column():
    both = {"typeCone": 1, "sizeCone": 2, "supports": [[0], [1]], "coef": [[0, 3], [1, -1]]}
    problem = problem_from_data({"supports": [1], "coef": 1}, both, None, None)
    assert list(map(repr, problem.constraints)) == ["x1 >= 0", "-x1 + 3 >= 0"]


def test_a_problem_comes_back_from_its_data():
    x = sp.variables("x", 3, lower=[0, -np.inf, -2], upper=4)
    matrix = sp.psd([[1, x[0] ** 2], [x[0] ** 2, x[1] * x[2]]])
    problem = sp.Problem(x[0] ** 3 - 2, [x[1] == 1, matrix, x[0] >= x[0], sp.soc(x[2], x[:2])])
    assert stated(problem_from_data(*data_from_problem(problem))) == stated(problem)


def test_supports_that_come_back_are_sound_and_share_nothing():
    constraints = data_from_problem(sp.problems.optimal_control(3)).ineqPolySys
    before = [p.supports.toarray() for p in constraints]
    constraints[1].supports.data[:] = 7
    for k, p in enumerate(constraints):
        p.supports.check_format()
        assert np.array_equal(p.supports.toarray(), before[k]) == (k != 1)


def test_a_bound_of_1e10_is_none_in_a_file_too(run, tmp_path):
    x, file = sp.variables("x", 2, lower=-1e10, upper=[1e10, 1e12]), tmp_path / "far.gms"
    problem = sp.Problem(-((x[0] - 1) ** 2) - (x[0] ** 2 - x[1]) ** 2 - 3, maximize=True)
    sp.write_gms(problem, file)
    bounds = [run(*source).SDPobjValue for source in ([file], [problem], sp.readGMS(file))]
    assert bounds == pytest.approx([3] * 3, abs=1e-5)
    assert problem.upper.tolist() == [1e10, 1e12]


def test_a_maximum_is_negated_and_the_report_says_so(run, tmp_path, capsys):
    x, file = sp.variables("x"), tmp_path / "max.gms"
    sp.write_gms(sp.Problem(3 - x**2, maximize=True), file)
    assert run(*sp.readGMS(file)).SDPobjValue == pytest.approx(-3)
    results = run(file, printLevel=1)
    assert (results.SDPobjValue, results.POP.objValue) == pytest.approx((-3, -3))
    assert "negated" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("constraints", "bound", "flags"),
    [
        ([{"typeCone": 1, "supports": [[2], [0]], "coef": [-1, -1]}], math.inf, (0, 1)),
        ([], -math.inf, (1, 0)),
    ],
)
def test_infeasible_and_unbounded_are_answers(run, constraints, bound, flags):
    results = run({"supports": [[2]], "coef": [-1]}, constraints, POPsolver="auto", printLevel=2)
    assert results.SDPobjValue == bound
    assert (results.SDPsolverInfo.pinf, results.SDPsolverInfo.dinf) == flags


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coef": [7, math.nan, 1]}, "[2].coef holds a value that is NaN"),
        ({"coef": [7, 1]}, "[2].coef has shape (2,), but needs 3 values"),
        ({"coef": [7, 1j, 1]}, "[2].coef must be an array of real numbers"),
        ({"coef": None}, "[2] has no field coef"),
        ({"supports": [[0, 0, 0], [0, 0.5, 0], [0, 0, 1]]}, "[2].supports[1] has the exponent 0.5"),
        ({"supports": [[-1, 0, 0], [0, 1, 0], [0, 0, 1]]}, "[2].supports[0] has the exponent -1"),
        ({"supports": [[0, 0, 0], [0, 1, 0], [0, 0, math.nan]]}, "[2].supports[2] has the exponent nan"),
        ({"supports": [[0, 0, 0], [0, 1e18, 0], [0, 0, 1]]}, "above the limit of 200"),
        ({"supports": [[0, 0, 0], [0, 1], [0, 0, 1]]}, "rows of equal length"),
        ({"supports": np.eye(3, 4), "dimVar": 4}, "[2] has 4 variables, but ineqPolySys[0] has 3"),
        ({"dimVar": 4}, "[2].dimVar is 4, but supports has 3 columns"),
        ({"noTerms": 2}, "[2].noTerms is 2, but supports has 3 rows"),
        ({"degree": 0}, "more than the field degree says"),
        ({"typeCone": 0}, "[2].typeCone is 0"),
        ({"typeCone": 3}, "[2].sizeCone must be given"),
        ({"typeCone": 3, "sizeCone": 2, "coef": np.eye(3, 4)}, "[2].coef[1] is not symmetric"),
    ],
)
def test_a_bad_polynomial_is_named_with_the_cause(run, example, change, message):
    example[1][2].update(change)
    with pytest.raises(sp.InputError, match=re.escape(message)):
        run(*example)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (0, [], "objPoly is an empty list"),
        (0, 5, "objPoly must be a dict"),
        (0, {"typeCone": -1, "supports": [1, 0, 0], "coef": 1}, "objPoly is an objective"),
        (0, {"supports": [1, 0], "coef": 1}, "has 3 variables, but objPoly has 2"),
        (1, [None], "ineqPolySys[0] must be a dict"),
        (2, [0, 0], "lbd has shape (2,)"),
        (2, [0, 2, 0], "lbd > ubd for x2"),
        (3, [1, math.nan, 1], "ubd[1] is NaN"),
        (0, "example1", "takes only param"),
    ],
)
def test_a_bad_argument_is_named_with_the_cause(run, example, place, value, message):
    with pytest.raises(sp.InputError, match=re.escape(message)):
        run(*example[:place], value, *example[place + 1 :])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("missing.gms", "cannot read missing.gms"),
        ("model (1).gms", "cannot read model (1).gms"),
        ("missing.mat", "cannot read missing.mat"),
        ("mine.m", "is MATLAB code"),
        ("Rosenbrok(4,1)", "did you mean Rosenbrock"),
        ("Rosenbrock(4.5,1)", "Rosenbrock: n"),
        ("", "not a call string"),
    ],
)
def test_a_bad_source_is_named_with_the_cause(run, source, message):
    with pytest.raises(sp.InputError, match=re.escape(message)):
        run(source)
