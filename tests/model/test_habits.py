"""What users of NumPy, SciPy and pandas type without having read the manual."""

import math
import operator
import subprocess
import sys
import traceback

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import sparsepop as sp
from sparsepop._core.model.python import overriding
from sparsepop.model import foreign

x = sp.variables("x", 3, lower=0, upper=2)
y = sp.variables("y", lower=-1, upper=1)
X = sp.variables("X", (2, 3), lower=0, upper=1)
A = np.array([[1.0, 2, 0], [0, 0, 0]])
AT = [(x, [0.5, 1.5, 2]), (y, -0.25), (X, [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]])]
NUMBERS = {"x": np.array(AT[0][1]), "y": AT[1][1], "X": np.array(AT[2][1])}
FRAME = pd.DataFrame(A + 1, index=["a", "b"], columns=["p", "q", "r"])
KINDS = [
    f"{name}_{end}" for name in ("csr", "csc", "coo", "dia", "lil", "dok") for end in ("array", "matrix")
]


def values(expressions):
    array = np.array(expressions, dtype=object)
    return np.reshape([(sp.Polynomial() + item)(AT) for item in array.flat], array.shape)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "formula",
    [
        lambda S, x, y, X: S @ x,
        lambda S, x, y, X: x @ S.T,
        lambda S, x, y, X: S.dot(x),
        lambda S, x, y, X: S @ X.T,
        lambda S, x, y, X: X @ S.T,
        lambda S, x, y, X: x @ (S.T @ S) @ x,
        lambda S, x, y, X: S + X,
        lambda S, x, y, X: X - S,
        lambda S, x, y, X: S * y,
        lambda S, x, y, X: y * S,
        lambda S, x, y, X: S * x,
        lambda S, x, y, X: X[:, :2] * (S @ S.T),
        lambda S, x, y, X: S.multiply(X),
    ],
)
def test_a_sparse_matrix_does_to_variables_what_it_does_to_numbers(formula, kind):
    matrix = getattr(scipy.sparse, kind)(A)
    expected = formula(matrix, **NUMBERS)
    expected = expected.toarray() if scipy.sparse.issparse(expected) else np.asarray(expected)
    np.testing.assert_allclose(values(formula(matrix, x, y, X)), expected, strict=True)


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, y, X: FRAME @ x,
        lambda x, y, X: x @ FRAME.T,
        lambda x, y, X: (FRAME * X).sum(),
        lambda x, y, X: FRAME.loc["a"] - x * y,
        lambda x, y, X: np.linalg.norm(X - 1, axis=1),
        lambda x, y, X: np.linalg.norm(X, axis=0, keepdims=True),
        lambda x, y, X: np.linalg.norm(x - 1.75, np.inf),
        lambda x, y, X: np.linalg.norm(x - 1, 1),
        lambda x, y, X: np.clip(x, 1, 1.75),
        lambda x, y, X: np.sin(np.deg2rad(x)),
        lambda x, y, X: np.stack([y, y * y]),
    ],
)
def test_numpy_and_pandas_do_to_variables_what_they_do_to_numbers(formula):
    np.testing.assert_allclose(values(formula(x, y, X)), np.asarray(formula(**NUMBERS)), strict=True)


@pytest.mark.parametrize("compare", [operator.le, operator.ge, operator.eq])
def test_pandas_data_on_either_side_gives_constraints(compare):
    limits = pd.Series([1.0, 9.0], index=FRAME.index)
    for sides in ((FRAME @ x, limits), (limits, FRAME @ x), (FRAME @ x, 4), (FRAME, X), (FRAME * X, 0.5)):
        plain = [np.asarray(side, dtype=object) + sp.Polynomial() for side in sides]
        found, expected = (sp.Problem(0, {"c": compare(*pair)}) for pair in (sides, plain))
        point = [pair for pair in AT if np.ravel(pair[0])[0].terms.keys() & {(n,) for n in found.names}]
        assert found.labels == expected.labels
        assert found.violations(point) == expected.violations(point)


def test_pandas_may_be_imported_after_the_variables_were_made():
    script = """
import sparsepop as sp
x = sp.variables("x", 2)
import pandas as pd
assert len(sp.Problem(0, pd.DataFrame([[1, 2]]) @ x <= 3).constraints) == 1
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_pandas_data_without_variables_compares_as_before():
    assert (pd.Series(["a", "b"], dtype=object) == "a").tolist() == [True, False]
    assert (FRAME >= 2).to_numpy().tolist() == [[True, True, False], [False] * 3]


def test_pandas_data_without_variables_is_not_read_beforehand(monkeypatch):
    table = pd.DataFrame(np.arange(6).reshape(2, 3), dtype=object)
    monkeypatch.setattr(pd.DataFrame, "__array__", lambda *_, **__: pytest.fail("the table was converted"))
    assert (table == 0).sum().sum() == 1


def test_errors_of_pandas_stay_its_own():
    with pytest.raises(ValueError, match="identically-labeled"):
        pd.Series([1], index=["a"]) == pd.Series([1], index=["b"])  # noqa: B015
    assert bool(y == y + 0)


def test_no_frame_of_ours_stands_between_pandas_and_the_users_line(monkeypatch):
    """Its warnings point at the first frame outside it."""
    files = []

    def spy(*_):
        files.extend(frame.filename for frame in traceback.extract_stack())

    monkeypatch.setattr(pd.Series, "_cmp_method", spy)
    pd.Series([1]) <= 2  # noqa: B015
    assert [file for file in files if "pandas" not in file][-2:] == [__file__, __file__]


@pytest.mark.parametrize("kind", [overriding.Overriding, foreign.Overriding], ids=["plain", "compiled"])
def test_an_overridden_operator_is_ours_only_with_expressions(kind):
    class Box:
        __eq__ = kind(
            lambda box, other: bool(other[0] == 1), lambda *_: "ours", (int,), foreign._holds_expressions
        )

    assert (Box() == [1]) is True and (Box() == 3) == (Box() == [y]) == "ours"
    with pytest.raises(IndexError):
        Box() == []  # noqa: B015


def test_an_answer_is_read_in_the_shape_of_the_question():
    problem = sp.Problem(((x - [1, 3, 0.5]) ** 2).sum() + y)
    for answer in (sp.solve(problem), sp.relax(problem).solve("BUILTIN").refine()):
        assert answer[x] == pytest.approx([1, 2, 0.5], abs=1e-6)
        assert answer[x, y][1] == answer[{"y": y}]["y"] == pytest.approx(-1)
        assert answer[FRAME @ x]["b"] == pytest.approx(3.5, abs=1e-6)
        assert problem.value(answer) == pytest.approx(answer.value)


def test_a_named_array_keeps_its_places():
    limits = {"cap": np.append(0, x[1:]) <= [1, np.inf, 1], "each": {"low": y >= 0.5}}
    result = sp.solve(sp.Problem(y - x.sum(), limits))
    assert result.prices["cap"] == pytest.approx([0, 0, -1], abs=1e-6)
    assert result.prices["cap[2]"] == pytest.approx(-result.prices["each[low]"])


def test_a_start_is_checked_when_it_is_set():
    problem = sp.Problem(x @ x + y, start=(x, [1, 0, 2]))
    np.testing.assert_array_equal(problem.start, [1, 0, 2, np.nan])
    problem.start = pd.Series({"y": 1.0})
    np.testing.assert_array_equal(problem.start, [np.nan] * 3 + [1])
    with pytest.raises(sp.InputError, match="2 values"):
        problem.start = [1, 2]


def test_some_variables_of_an_array_may_be_whole():
    mixed = sp.variables("m", 3, upper=5, integer=[True, False, False], binary=np.array([False, False, True]))
    problem = sp.Problem(mixed.sum())
    assert problem.integer.tolist() == [True, False, True] and problem.upper.tolist() == [5, 5, 1]


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda: x[3], "count from 0"),
        (lambda: x + X.T, r"shapes \(3,\) and \(3, 2\)"),
        (lambda: scipy.sparse.eye(2) @ x, r"shapes \(2, 2\) and \(3,\)"),
        (lambda: 0 <= x <= 1, "two constraints"),
        (lambda: (x >= 0) & (x <= 1), "list"),
        (lambda: x ^ 2, r"\*\*"),
        (lambda: math.sqrt(y), "sp.sqrt"),
        (lambda: max(y, 0), "sp.maximum"),
        (lambda: np.linalg.inv(X[:, :2]), "inv"),
        (lambda: operator.iadd(np.zeros(3), x), r"a = a \+ b"),
        (lambda: FRAME @ x <= pd.Series([1, 2], index=["b", "a"]), "different labels"),
        (lambda: sp.Problem(x), r"\.sum\(\)"),
        (lambda: sp.Problem(y, [{"a": y <= 1}]), "one dict"),
        (lambda: sp.Problem(X.sum(), start=[(X, A.T)]), "shape"),
        (lambda: sp.Problem(x @ x + y).value({y: 1}), "no value for the variable 'x1'"),
        (lambda: sp.variables("v", 2, lower=[0, np.nan]), "None or inf"),
        (lambda: sp.variables("v", 2, integer=[1, 2]), "True or False"),
        (lambda: sp.solve(sp.Problem(y), executor=2), "ProcessPoolExecutor"),
        (lambda: sp.relax(sp.Problem(y)).solve(log="log.txt"), "open text file"),
        (lambda: sp.write_gms(sp.Problem(y), None), "path"),
    ],
)
def test_a_slip_is_explained(slip, words):
    with pytest.raises(sp.InputError, match=words):
        slip()
