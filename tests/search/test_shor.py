"""The Shor relaxation on one box: its bounds, their proofs, and what a smaller box inherits."""

import math
from itertools import product

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core.outward.balls import Box
from sparsepop.conic.solvers.low_rank.solver import Solver
from sparsepop.outward.bounds import squares_bound
from sparsepop.outward.statement import Statement, first_box
from sparsepop.search.centred import centred
from sparsepop.search.relaxators.shor.iterate import Legacy, first_iterate
from sparsepop.search.relaxators.shor.program import program_of
from sparsepop.search.relaxators.shor.proof import proof_of


def quadratic(x, seed):
    random = np.random.default_rng(seed)
    return x @ (np.triu(random.integers(-9, 10, (len(x), len(x)))) @ x) + random.integers(-9, 10, len(x)) @ x


def slot_box(model):
    box = first_box(model)
    return box.lower, box.upper


def solved(model, target, box=None, legacy=None):
    """The proved bound, the solver, and what it leaves."""
    lower, upper = box or slot_box(model)
    own = lower[: model.variable_count], upper[: model.variable_count]
    program, random = program_of(centred(model, *own), model.integer, *own), np.random.default_rng(0)
    solver = Solver(program, random)
    dual, last = solver.solve(first_iterate(program, legacy, random), target, math.inf)
    proof = proof_of(program, dual)
    bound = squares_bound(Statement(model), Box(lower, upper), proof)
    assert bound >= dual.bound - 1e-8 * abs(dual.bound)
    return bound, solver, Legacy.of(program, last.iterate)


def least(model, values):
    judged = [model.judge(np.array(x, dtype=float)) for x in product(values, repeat=model.variable_count)]
    return min(each.value for each in judged if each.is_feasible)


def binary(x):
    return []


def cardinality(x):
    return [sum(x) == 4]


def conflicts(x):
    return [x[0] * x[1] + x[2] * x[3] + x[4] * x[5] == 0, x[6] ** 2 + x[7] ** 2 <= 1, x[0] * x[7] * x[8] <= 1]


@pytest.mark.parametrize("constraints", [binary, cardinality, conflicts])
@pytest.mark.parametrize("seed", range(2))
def test_the_bound_of_a_small_binary_quadratic_is_its_minimum(constraints, seed):
    x = sp.variables("x", 9, lower=0, upper=1, integer=True)
    model = sp.Problem(quadratic(x, seed), constraints(x)).model
    best = least(model, (0, 1))
    assert best - 0.99 <= solved(model, best - 0.98)[0] <= best
    assert solved(model, best + 1)[0] <= best


def test_a_linear_inequality_is_multiplied_by_the_bounds():
    """Without these products the relaxation takes all of the variables or none, and its bound is -15."""
    x = sp.variables("x", 6, lower=0, upper=1, integer=True)
    model = sp.Problem(sum(x) - sum(x) ** 2, [sum(x) <= 3]).model
    assert -6.02 <= solved(model, -6.01)[0] <= -6


def test_a_variable_whose_square_is_fixed_has_two_values():
    x = sp.variables("x", 9, lower=-3, upper=3)
    model = sp.Problem(quadratic(x, 0), [xi * xi == 9 for xi in x]).model
    best = least(model, (-3, 3))
    bound, solver, _ = solved(model, best - 1e-4)
    assert best - 2e-4 <= bound <= best and not solver.program.sources


def test_the_gaps_between_whole_numbers_raise_the_bound():
    x = sp.variables("x", 4, lower=-1, upper=3, integer=True)
    model = sp.Problem(sum((2 * xi - 1) ** 2 for xi in x) + x[0] * x[1]).model
    assert 3.5 <= solved(model, 3.6)[0] <= least(model, range(-1, 4)) == 4


@pytest.mark.parametrize(("origin", "width"), [(0.0, 1.0), (0.1, 0.7), (-3e3, 1e-2)])
def test_a_box_quadratic_closes_to_six_digits_wherever_its_box_lies(origin, width):
    x = sp.variables("x", 3, lower=origin, upper=origin + width)
    u = (x - origin) / width
    model = sp.Problem(4 * (u[0] - 0.25 * u[1]) ** 2 - u[1] ** 2 - u[1] * u[2] + 0.5 * u[2]).model
    assert -1.5 - 1e-6 <= solved(model, -1.5 - 5e-7)[0] <= -1.5


def test_cuts_close_the_gap_of_a_complete_graph():
    """Without cuts the bound on its largest cut is 6.25, and triangles do not change that."""
    x = sp.variables("x", 5, lower=0, upper=1, integer=True)
    assert -6.01 < solved(sp.Problem(-sum(x) * (5 - sum(x))).model, -6.001)[0] <= -6


def test_a_half_is_cheaper_with_what_its_parent_left():
    x = sp.variables("x", 40, lower=0, upper=1, integer=True)
    edges = np.argwhere(np.triu(np.random.default_rng(0).random((40, 40)) < 0.5, 1))
    model = sp.Problem(-sum((x[i] - x[j]) ** 2 for i, j in edges)).model
    bound, _, legacy = solved(model, math.inf)
    lower, upper = slot_box(model)
    lower[3] = 1.0
    cold, warm = (solved(model, float(bound) - 0.5, (lower, upper), given)[1] for given in (None, legacy))
    assert warm.program.side == 40 and warm.seconds < cold.seconds


def test_there_is_no_program_for_a_cubic_or_an_open_box():
    x, y = sp.variables("x", 2, lower=0, upper=1), sp.variables("y", 2, lower=0)
    for model in (sp.Problem(x[0] ** 2 * x[1]).model, sp.Problem(y[0] * y[1]).model):
        box = model.lower, model.upper
        assert program_of(centred(model, *box), model.integer, *box) is None
