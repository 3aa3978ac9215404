"""Cliques that are too large for an interior-point method. Local searches give the minima independently."""

import math
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.local.solver import LocalSolver

SIZE = 12


def quartic(x, degrees=range(5), seed=0):
    monomials = [math.prod(factors) for d in degrees for factors in combinations_with_replacement(x, d)]
    return np.random.default_rng(seed).standard_normal(len(monomials)) @ np.array(monomials)


def best_of_many_starts(problem):
    solver, starts = LocalSolver(problem.model), np.random.default_rng(1).standard_normal((20, SIZE))
    return min(problem.model.value(end.x) for end in map(solver, starts / 2) if end.converged)


def closed_at_the_root(problem):
    result = sp.solve(problem, node_limit=1)
    assert result.status == "optimal" and result.proved
    assert sp.verify(problem, result.certificate) >= result.bound
    return result


free, boxed = sp.variables("x", SIZE), sp.variables("b", SIZE, lower=-1, upper=1)
wide = sp.variables("w", SIZE, lower=-1000, upper=1000)
MODELS = {
    "sphere": lambda: sp.Problem(quartic(free), [free @ free == 9]),
    "cut ball": lambda: sp.Problem(quartic(free), [free @ free <= 1, free[0] >= 0.1]),
    "free": lambda: sp.Problem(quartic(free) + 7 * (free @ free) ** 2),
    "wide box": lambda: sp.Problem(quartic(wide, range(4)) / SIZE + sum(wide**4)),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_dense_quartic_is_proved(name):
    problem = MODELS[name]()
    assert closed_at_the_root(problem).value <= best_of_many_starts(problem) + 1e-9


def test_an_even_quartic_on_a_box_has_mirrored_minimizers():
    problem = sp.Problem(quartic(boxed, (2, 4)))
    x = closed_at_the_root(problem).x
    assert problem.model.value(-x) == pytest.approx(problem.model.value(x)) and np.abs(x).max() == 1


@pytest.mark.parametrize("name", ["sphere", "free"])
def test_a_solve_that_is_cut_short_still_proves_a_bound(name, monkeypatch):
    monkeypatch.setattr("sparsepop.conic.solvers.projection.certify.TEST_REACH", 0.0)  # so it cannot finish
    monkeypatch.setattr("sparsepop.search.methods.projection.DENSE_STEPS", 150)
    monkeypatch.setattr("sparsepop.search.methods.projection.DENSE_PATIENCE", 1e9)
    problem = MODELS[name]()
    result = sp.solve(problem, node_limit=1)
    assert result.proved and sp.verify(problem, result.certificate) >= result.bound
    assert 1.5 * result.value < result.bound < result.value


def signed_copies(count):
    """Each row is the unit vector of row 0 or its negative, by many equations that depend on each other."""
    rows, random = sp.variables("q", (count, 3)), np.random.default_rng(0)
    squares = [
        u[i] * u[j] == rows[0, i] * rows[0, j] for u in rows[1:] for i in range(3) for j in range(i + 1)
    ]
    parallel = [
        u[i] * v[j] == u[j] * v[i] for u, v in combinations(rows, 2) for i, j in combinations(range(3), 2)
    ]
    weights = random.standard_normal(count - 1)
    cost = rows[0] @ np.diag([3.0, 1.0, 2.0]) @ rows[0] + weights @ (rows[1:] @ rows[0])
    return sp.Problem(cost, [rows[0] @ rows[0] == 1, squares, parallel]), 1 - np.abs(weights).sum()


def test_redundant_equalities_with_a_sign_symmetry_get_their_point_and_their_proof():
    problem, minimum = signed_copies(14)
    assert closed_at_the_root(problem).value == pytest.approx(minimum)


def test_the_local_solver_meets_all_redundant_equalities_to_rounding():
    model = signed_copies(14)[0].model
    end = LocalSolver(model)(np.random.default_rng(0).standard_normal(model.variable_count))
    assert end.converged and model.judge(end.x).is_feasible
