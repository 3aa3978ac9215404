"""Long sparse models get their point and their bound in doubles."""

import math
from functools import partial

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.reformulate.written import Written
from sparsepop.search.methods import long_model

ALL_OTHERS = (
    "root", "first starts", "cutoff", "rising orders", "conic", "shor", "linear tree", "unbounded",
    "components", "starts", "hierarchy",
)  # fmt: skip


@pytest.fixture
def first_bound(solve_without):
    return partial(solve_without, ALL_OTHERS)


def multiplied_out(problem):
    return sp.Problem._from_flat(problem.flat)


@pytest.mark.parametrize("hide", [multiplied_out, lambda problem: problem])
@pytest.mark.parametrize(("name", "minimum"), [("rosenbrock", 1), ("broyden_tridiagonal", 0)])
def test_a_chain_is_closed_without_a_working_copy(name, minimum, hide, first_bound):
    result = first_bound(hide(getattr(sp.problems, name)(400)))
    assert result.status == "optimal" and not result.proved
    assert minimum - 1e-6 <= result.bound <= minimum and result.value == pytest.approx(minimum, abs=1e-9)


def test_a_flat_minimum_is_closed_by_its_squares(first_bound):
    assert first_bound(sp.problems.chained_singular(400)).status == "optimal"


def test_the_relaxation_leads_out_of_the_wrong_well(first_bound):
    x = sp.variables("x", 300)
    wells = np.sum((x**2 - 1) ** 2 + 0.3 * x) + np.sum((x[1:] - x[:-1]) ** 2)
    result = first_bound(sp.Problem(wells, start=np.ones(300)))
    assert result.history[0].value > 0 > result.value and result.status == "optimal" and (result.x < -1).all()


def test_a_false_floor_is_not_taken(first_bound, monkeypatch):
    monkeypatch.setattr(Written, "floor", 2.0)
    assert first_bound(sp.problems.rosenbrock(400)).bound <= 1


def test_a_chain_that_falls_far_away_gets_no_bound(first_bound):
    x = sp.variables("x", 300)
    result = first_bound(sp.Problem(np.sum(x**2) + np.sum((x[1:] - x[:-1]) ** 2) - 1e-9 * x[7] ** 4))
    assert result.status != "optimal" and result.bound == -math.inf


def test_written_squares_still_get_their_proof():
    x = sp.variables("x", 300)
    problem = sp.Problem(1 + sum(100 * (x[i] - x[i - 1] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(1, 300)))
    assert len(problem.model.radii) > long_model.LONG
    result = sp.solve(problem)
    assert result.status == "optimal" and sp.verify(problem, result.certificate) == result.bound


def test_integers_are_left_to_the_trees(first_bound):
    x = sp.variables("x", 400, integer=np.arange(400) == 3)
    assert first_bound(sp.Problem(np.sum((x[1:] - x[:-1] ** 2) ** 2 + (1 - x[1:]) ** 2))).status == "unknown"


@pytest.mark.parametrize(("weight", "floor"), [(3.0, 8.0), (-3.0, -math.inf)])
def test_the_floor_of_sums_within_sums(weight, floor):
    x, y = sp.variables("x", 2)
    inner = (x - y) ** 2 + (x * y - 1) ** 2 + 2
    assert Written.of(sp.Problem(weight * inner + inner**2 + 2)).floor == floor
