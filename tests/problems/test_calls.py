import numpy as np
import pytest

from sparsepop import InputError, problems
from sparsepop.problems import from_call_string


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("example1", problems.example1()),
        ("example1.m", problems.example1()),
        ("Rosenbrock(6,-1)", problems.rosenbrock(6, -1)),
        (" rosenbrock ( 6.0, \u22121 ); ", problems.rosenbrock(6, -1)),
        ("BroydenTri(1e1)", problems.broyden_tridiagonal(10)),
        ("BroydenTriLS(5)", problems.broyden_tridiagonal(5)),
        ("broyden_banded(7, 3)", problems.broyden_banded(7, 3)),
        ("ChainedWood(8)", problems.chained_wood(8)),
        ("ChainedSingular(8)", problems.chained_singular(8)),
        ("Partition(1, 2, 3)", problems.partition([1, 2, 3])),
        ("eco(4, -0.5, 2)", problems.eco(4, -0.5, 2)),
    ],
)
def test_call_string_gives_the_problem_of_the_function(text, expected):
    problem = from_call_string(text)
    assert problem.flat.objective.to_terms() == expected.flat.objective.to_terms()
    assert (problem.lower.tolist(), problem.upper.tolist()) == (
        expected.lower.tolist(),
        expected.upper.tolist(),
    )


def test_rosenbrock_ls_omits_the_constant_as_the_manual_does():
    problem = from_call_string("RosenbrockLS(6,1)")
    assert (problem.value(np.ones(6)), len(problem.residuals.table)) == (0, 10)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Rosenbrok(6)", "did you mean Rosenbrock"),
        ("zzz", "there are example1, Rosenbrock"),
        ("Rosenbrock", r"Rosenbrock\(n, sign\) cannot be called with 0"),
        ("Rosenbrock(6,1,1)", "cannot be called with 3"),
        ("Rosenbrock(3+3)", "plain number"),
        ("Rosenbrock(1e999)", "Rosenbrock: n must be"),
        ("Rosenbrock(len('abc'))", "not a call string"),
        (None, "not a call string"),
    ],
)
def test_anything_else_is_refused_unevaluated(text, reason):
    with pytest.raises(InputError, match=reason):
        from_call_string(text)
