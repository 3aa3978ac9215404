"""Variables that equalities define leave the search, and come back in the answer and its proof."""

import itertools
import json
import math

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core.outward.balls import RefusedStepError
from sparsepop.outward.definitions import Definition, without_defined
from sparsepop.outward.statement import Statement


def removed(result):
    return sorted(result.problem.names[own[0]] for own in result.certificate["defined"])


def spins(count, seed):
    """A cut, written with a sign for each binary."""
    weights = np.triu(np.random.default_rng(seed).integers(-5, 6, (count, count)), 1)
    b = sp.variables("b", count, lower=0, upper=1, integer=True)
    s = sp.variables("s", count, lower=-1, upper=1)
    return sp.Problem(s @ weights @ s, [s == 2 * b - 1]), weights, b, s


@pytest.mark.parametrize("seed", range(3))
def test_signs_of_binaries_leave_a_model_in_integers(expect, seed):
    problem, weights, b, s = spins(10, seed)
    signs = np.array(list(itertools.product((-1, 1), repeat=10)))
    result = expect(problem, float(((signs @ weights) * signs).sum(axis=1).min()))
    assert len(removed(result)) == 10 and (result[s] == 2 * result[b] - 1).all()


def test_bounds_of_a_removed_variable_still_hold(expect):
    n, y = sp.variables("n", 2, lower=0, upper=9, integer=True), sp.variables("y", lower=2.5, upper=7.25)
    best = min(-((a * b / 4) ** 2) - a for a in range(10) for b in range(10) if 10 <= a * b <= 29)
    result = expect(sp.Problem(-y * y - n[0], [4 * y == n[0] * n[1]]), best)
    assert removed(result) == ["y"] and result[y] == 7


def test_names_of_costs_go_and_all_minimizers_come_back(expect):
    x, cost = sp.variables("x", lower=-2, upper=2), sp.variables("c", 2)
    problem = sp.Problem(cost.sum(), {"first": 3 * cost[0] == x**4, "second": cost[1] == -2 * x * x})
    result = expect(problem, -3.0)
    assert removed(result) == ["c1", "c2"] and result[cost] == pytest.approx([3, -6], abs=1e-4)
    assert sorted(point[problem.index(x)] for point in result.minimizers) == pytest.approx(
        [-(3**0.5), 3**0.5], abs=1e-4
    )
    assert result.prices["second"] == pytest.approx(1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cost_that_an_inequality_holds_leaves_a_model_in_integers(expect, sign):
    _, weights, b, _ = spins(10, 0)
    bits, t = np.array(list(itertools.product((0, 1), repeat=10))), sp.variables("t")
    problem = sp.Problem(3 * t, [2 * sign * t >= b @ weights @ b], maximize=sign < 0)
    result = expect(problem, 1.5 * sign * float(((bits @ weights) * bits).sum(axis=1).min()))
    assert removed(result) == ["t"] and result.bound == pytest.approx(result.value, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "best"),
    [
        (lambda x, t, low: (t, [t >= x**3, t >= -x]), 0),
        (lambda x, t, low: (low, [low >= x**3]), -0.5),
        (lambda x, t, low: (t * t + x, [t >= x**3]), -1),
        (lambda x, t, low: (-t, [t >= x**3]), "unbounded"),
        (lambda x, t, low: (t, [t * (2 + x) >= x]), -1),
    ],
)
def test_a_cost_stays_unless_its_one_inequality_must_be_tight(expect, model, best):
    x, t, low = sp.variables("x", lower=-1, upper=1), sp.variables("t"), sp.variables("low", lower=-0.5)
    assert not expect(sp.Problem(*model(x, t, low)), best).certificate.get("defined")


def test_a_variable_that_keeps_the_degree_low_stays(expect):
    x, r = sp.variables("x", lower=-2, upper=2), sp.variables("r")
    assert removed(expect(sp.Problem(r * r + x * x, [r == x * x - 1]), 0.75)) == []


def test_equalities_that_define_each_other_keep_a_variable(expect):
    x = sp.variables("x", 3, lower=-1, upper=1)
    problem = sp.Problem(x[0] * x[1] * x[2] + x[0], [x[0] == x[1], x[1] == x[2], x[2] == x[0]])
    assert len(removed(expect(problem, -2.0))) == 2


def test_a_matrix_after_a_removed_equality_is_still_in_the_proof(expect):
    x, y = sp.variables("x", 2, lower=-2, upper=2), sp.variables("y")
    result = expect(sp.Problem(-y * x[1], [y == 2 * x[0], x[0] <= 1, sp.soc(1, [y, x[1]])]), -0.5)
    assert removed(result) == ["y"]


def test_the_argument_of_a_root_stays_a_variable(expect):
    n, y = sp.variables("n", lower=3, upper=9, integer=True), sp.variables("y", lower=0, upper=10)
    assert removed(expect(sp.Problem(y**0.5 + n, [y == 0.7 * n - 2.1]), 3.0)) == []


def test_a_far_bound_does_not_hide_the_near_one(expect):
    n, y = sp.variables("n", 2, lower=0, upper=9, integer=True), sp.variables("y", lower=0, upper=1e20)
    result = expect(sp.Problem(y, [y == n[0] * n[1] - 50.5]), 3.5)
    assert removed(result) == ["y"] and min(state.value for state in result.history) == 3.5


@pytest.mark.parametrize("step", [1, -1])
def test_a_recurrence_keeps_some_of_its_variables(expect, step):
    x = sp.variables("x", 50)
    problem = sp.Problem(x[0] ** 2 + x[-1] ** 2, list(x[1:] == x[:-1] + 1)[::step])
    assert 30 < len(removed(expect(problem, 2 * 24.5**2))) < 49


@pytest.mark.parametrize("place", ["strategy.presolved", "solve._postsolved"])
def test_ctrl_c_around_the_smaller_search_gives_a_result(monkeypatch, place):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(f"sparsepop.search.{place}", interrupt)
    assert sp.solve(spins(4, 0)[0]).ending == "interrupted"


def test_the_other_endings_speak_of_the_model_as_written(expect):
    x, y = sp.variables("x", lower=0, upper=1), sp.variables("y")
    assert removed(expect(sp.Problem(y, [y == 2 * x, x * y >= 3]), "infeasible")) == ["y"]
    u = sp.variables("u")
    expect(sp.Problem(u * y, [y == -2 * u]), "unbounded")
    third = sp.solve(sp.Problem(y, [y == 3 * x, y >= 1, x <= 0.333333333]))
    assert third.moved and third.value == pytest.approx(1)


def test_a_small_objective_keeps_its_relative_gap(expect):
    x, y = sp.variables("x", 2, lower=-1, upper=2), sp.variables("y", lower=-1, upper=2)
    expect(sp.Problem(1e-9 * (y**3 - x[0] * x[1]), [y == x[0]]), 1e-9 * (-2), size=1e-9)


def test_a_saved_proof_is_read_line_by_line(tmp_path):
    problem = spins(6, 0)[0]
    (result := sp.solve(problem)).save_certificate(tmp_path / "proof.json")
    assert sp.verify(problem, tmp_path / "proof.json") == result.bound
    certificate = json.loads((tmp_path / "proof.json").read_text())
    first, second = certificate["defined"][:2]
    first[1], second[1] = second[1], first[1]
    with pytest.raises(sp.CertificateError, match="not one term"):
        sp.verify(problem, certificate)


def test_only_a_constraint_defines_and_not_in_a_circle():
    x = sp.variables("x", 2)
    model = sp.Problem(x.sum(), [x[0] == x[1], x[0] + x[0] * x[1] == 1]).model
    statement, (same, product) = Statement(model), model.entries.tolist()
    for definitions, message in (
        ([[0, model.objective, False, False]], "defines no variable"),
        ([[0, product, False, False]], "circle"),
        ([[0, same, False, False], [1, same, False, False]], "circle"),
        ([[0, same, True, False]], "finite"),
    ):
        with pytest.raises(RefusedStepError, match=message):
            without_defined(statement, [Definition(*own) for own in definitions])


def test_a_definition_allows_for_the_rounding_of_both_sides():
    x, y = sp.variables("x"), sp.variables("y")
    model = sp.Problem(y, [0.1 * y == 0.3 * x]).model
    place = 0 if model.graph.terms[model.objective - 2][0][1] == (0,) else 1
    graph, radii, places, _ = without_defined(
        Statement(model), [Definition(place, model.entries[0], False, False)]
    )
    radius = radii[graph.nodes.term_start[places[place] - 1]]
    assert graph.values(np.ones(1))[places[place]] == pytest.approx(3)
    assert math.isclose(radius, 2.0**-48) and radius > 2.0**-48
