import pickle

import numpy as np
import pytest

import sparsepop as sp
from sparsepop import problems
from sparsepop.transforms.least_squares import FORMS

x = sp.variables("x", 2, lower=-2, upper=2)
RESIDUALS, POWERS = [x[0] ** 2 - x[1], x[0] - 1, x[0] + x[1] - 1, 0.5], [1, 2, 1, 1]
LIFTED = [form for form in FORMS if form != "expanded"]


def total(a, b):
    return (a**2 - b) ** 2 + (a - 1) ** 4 + (a + b - 1) ** 2 + 0.25


@pytest.mark.parametrize("form", FORMS)
def test_every_form_has_the_value_of_the_sum(form):
    problem = pickle.loads(pickle.dumps(sp.least_squares(RESIDUALS, POWERS, form=form)))
    assert problem.names == ("x1", "x2")
    assert problem.value([0.3, -1.2]) ** (2 if form == "norm" else 1) == pytest.approx(total(0.3, -1.2))


@pytest.mark.parametrize("form", LIFTED)
def test_completed_point_is_on_the_edge_of_every_matrix_inequality(form):
    problem = sp.least_squares(RESIDUALS, POWERS, form=form)
    table, point = problem.flat.constraints, problem.residuals.complete(np.array([0.3, -1.2]))
    values = table.entries.evaluate(point)
    smallest = [np.linalg.eigvalsh(table.matrix(k, values))[0] for k in range(len(table))]
    assert smallest == pytest.approx([0] * (len(point) - 2), abs=1e-12)


@pytest.mark.parametrize(
    ("form", "degree", "sides"),
    [
        ("expanded", 12, []),
        ("schur", 3, [2, 2]),
        ("schur_power", 6, [2, 2]),
        ("schur_joint", 6, [3]),
        ("arrow", 6, [2, 2]),
        ("cone_joint", 6, [3]),
    ],
)
def test_forms_have_the_papers_degrees_and_matrices(form, degree, sides):
    problem = sp.least_squares([x[0] * x[1] - 1, x[0]], [3, 1], form=form)
    assert (problem.degree, problem.flat.constraints.sides.tolist()) == (degree, sides)


def test_objective_is_in_the_users_variables():
    assert sp.least_squares(x - 1).objective == (x[0] - 1) ** 2 + (x[1] - 1) ** 2


def test_constraints_and_bounds_are_kept():
    problem = sp.least_squares(x, constraints=[x[0] + x[1] == 1], form="schur")
    assert repr(problem.constraints[0]) == "x1 + x2 - 1 == 0"
    assert (problem.residuals.constrained, problem.upper.tolist()) == (True, [2, 2])
    assert not sp.least_squares(x).residuals.constrained


@pytest.mark.parametrize("form", FORMS)
def test_constant_residuals_alone_give_their_sum(form):
    assert sp.least_squares([3, 0, 4], form=form).value([]) == (5 if form == "norm" else 25)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"residuals": []}, "at least one residual"),
        ({"residuals": [x[0] == 1]}, r"residuals\[0\] must be a polynomial"),
        ({"residuals": x, "powers": [1, 2, 3]}, "one for each of the 2"),
        ({"residuals": x, "powers": 0}, "whole numbers from 1"),
        ({"residuals": x, "powers": 1.5}, "not 1.5"),
        ({"residuals": x**3, "powers": 50}, "degree 300 is above the limit"),
        ({"residuals": x * 1e200}, "infinite"),
        ({"residuals": x, "constraints": [x[0]]}, r"constraints\[0\]"),
        ({"residuals": x, "form": 7}, "form must be one of"),
        ({"residuals": [x[0]] * 2001, "form": "norm"}, "at most 2,000"),
        ({"residuals": sum(sp.variables("y", 50)), "powers": 20}, 'form="schur" expands nothing'),
    ],
)
def test_bad_input_names_its_cause(arguments, reason):
    with pytest.raises(sp.InputError, match=reason):
        sp.least_squares(**arguments)
