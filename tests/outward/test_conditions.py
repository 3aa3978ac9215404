"""Each condition holds at the points of its model, and is no weaker than it need be."""

import math

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core.graph.python.functions import Operation
from sparsepop._core.outward.balls import RefusedStepError
from sparsepop.outward.columns import Columns
from sparsepop.outward.conditions import fact_of
from sparsepop.outward.definitions import Definition, without_defined
from sparsepop.outward.parts import part_of, summands_of
from sparsepop.outward.statement import Statement
from sparsepop.outward.view import View

POINTS = np.random.default_rng(0).uniform(0.1, 0.6, (5, 2))


def least_eigenvalue(statement, condition, point):
    values = statement.model.graph.values(point)
    entries = [
        sum(c * values[list(monomial)].prod() for monomial, c in entry.middle.items())
        for entry in fact_of(View(statement), statement.box, condition).entries
    ]
    matrix = np.zeros((side := math.isqrt(2 * len(entries)), side))
    matrix[np.tril_indices(side)] = entries
    return np.linalg.eigvalsh(matrix)[0]


def slots_of(statement, operation):
    return [slot for slot, call in statement.calls.items() if call.operation == operation]


@pytest.mark.parametrize(
    "norm",
    [
        lambda x: sp.sqrt(3 * (x[0] - 1) ** 2 + x[1] ** 2 / 7 + 2),
        lambda x: sp.sqrt(x[0] ** 2 - x[0] * x[1] + 2 * x[1] ** 2 + x[0] + 5),
        lambda x: abs(x[0] - x[1]),
    ],
)
def test_a_cone_is_singular_at_every_point(norm):
    statement = Statement(sp.Problem(norm(sp.variables("x", 2))).model)
    for point in POINTS:
        assert least_eigenvalue(statement, ["cone", *statement.calls], point) == pytest.approx(0, abs=1e-13)
        assert least_eigenvalue(statement, ["defined", *statement.calls], point) == pytest.approx(
            0, abs=1e-13
        )


def test_the_root_of_an_indefinite_quadratic_is_no_cone():
    x = sp.variables("x", 2)
    definite, indefinite = (Statement(sp.Problem(sp.sqrt(x @ x + c * x[0] * x[1])).model) for c in (1.9, 2.1))
    assert len(fact_of(View(definite), definite.box, ["cone", *definite.calls]).entries) == 6
    with pytest.raises(RefusedStepError, match="no sum of squares"):
        fact_of(View(indefinite), indefinite.box, ["cone", *indefinite.calls])


def test_a_disc_holds_just_where_its_inequality_does():
    x = sp.variables("x", 2)
    statement = Statement(sp.Problem(x[0], [(x[0] * x[1]) ** 2 + 3 * x[1] ** 2 <= x[0]]).model)
    signs = [a - (a * b) ** 2 - 3 * b**2 > 0 for a, b in POINTS]
    condition = ["disc", int(statement.model.entries[0]), 0.7]
    assert [least_eigenvalue(statement, condition, point) > 0 for point in POINTS] == signs
    assert any(signs) and not all(signs)


def test_angles_have_their_circle_their_arc_and_the_addition_formula():
    a, b = sp.variables("x", 2, lower=0, upper=1)
    statement = Statement(sp.Problem(sp.sin(a) + sp.cos(a) + sp.sin(b) + sp.cos(b) + sp.cos(a - b)).model)
    (s, s2), (c, c2, third) = slots_of(statement, Operation.SIN), slots_of(statement, Operation.COS)
    for point in POINTS:
        for condition in (["circle", s, c], ["turn", third, s, c, s2, c2, -1, 1e-13]):
            assert least_eigenvalue(statement, condition, point) == pytest.approx(0, abs=1e-15)
        height = least_eigenvalue(statement, ["arc", s, c, s2, c2, 0.1, 1.2], point)
        assert height == pytest.approx(math.cos(point[0] - point[1] - 0.1) - math.cos(1.2))
    for condition in (["arc", s, c, s2, c2, 0.1, 1.0], ["turn", third, s, c, s2, c2, 1, 1e-13]):
        with pytest.raises(RefusedStepError):
            fact_of(View(statement), statement.box, condition)


def test_a_term_without_a_column_goes_into_the_constant_of_its_row():
    x = sp.variables("x", 2, lower=1, upper=3, integer=True)
    statement = Statement(sp.Problem(x[0], [5 * x[0] * x[1] - x[1] ** 3 >= 1]).model)
    columns = Columns(statement, statement.box, np.array([1.0, 0.0]))
    term = {"of": [["above", int(statement.model.entries[0]), 0]], "weight": 1}
    row, product = columns.row({"view": columns.add_view(set()), "terms": [term]}), columns.column_of((0, 1))
    rows = columns.linear([row])
    assert dict(zip(rows.columns.tolist(), rows.lows.tolist())) == {1: 5, product: 5}
    assert (rows.constant_lows[0], rows.constant_highs[0]) == (-28, -2)


def test_a_defined_variable_becomes_a_node_with_its_value():
    x, y = sp.variables("x", lower=0, upper=1), sp.variables("y", lower=0.5)
    model = sp.Problem(x + y**2, [3 * y - x * x == 1]).model
    graph, _, places, limits = without_defined(
        Statement(model), [Definition(1, model.entries[0], True, False)]
    )
    values = graph.values(np.array([0.5]))
    expected = [1.25 / 3, 0.5 + (1.25 / 3) ** 2, 1.25 / 3 - 0.5]
    assert values[[places[1], places[model.objective], *limits]] == pytest.approx(expected)


def test_the_parts_of_an_objective_add_up_to_it():
    x = sp.variables("x", 2)
    statement = Statement(sp.Problem(((x[0] - 1) ** 2 - (sp.sin(x[1]) + 2)) / 3).model)
    summands = summands_of(statement, statement.model.objective)
    parts = [part_of(statement, [summand], np.zeros(0, dtype=int)) for summand in summands]
    total = sum(part.value(POINTS[0][variables]) for part, variables in parts)
    assert total == pytest.approx(statement.model.value(POINTS[0]))
