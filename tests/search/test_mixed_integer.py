"""First points, local solves with held integers, and splits of continuous variables beside fractions."""

import itertools
import math

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core.search.rules import Fixing
from sparsepop._core.search.tree import propagate
from sparsepop.search.budget import Budget
from sparsepop.search.heuristics.local import LocalSearch
from sparsepop.search.incumbent import Incumbent
from sparsepop.search.lifted.lifter import Lifter
from sparsepop.search.structure import Structure
from sparsepop.search.tree.node import Node


def root_of(problem):
    statement, root = Structure(problem.model).statement, Node.first(problem.model)
    lifter = Lifter(statement, statement.box)
    root.move_to(lifter.as_written(), lifter.step, lifter.box)
    propagate(root, math.inf, Budget())
    return root


def test_fixing_without_a_limit_finds_a_whole_point_if_there_is_one():
    points, found, feasible = np.array(list(itertools.product(range(3), repeat=6))), [], 0
    for seed in range(60):
        random, x = np.random.default_rng(seed), sp.variables("x", 6, lower=0, upper=2, integer=True)
        matrix, sides = random.integers(1, 9, (2, 6)), random.integers(15, 35, 2)
        problem = sp.Problem(x.sum(), [matrix @ x == sides])
        if (root := root_of(problem)).is_empty:
            continue
        wanted, noise, failures = (
            random.integers(-1, 4, len(root.lower)),
            *random.random((2, len(root.lower))),
        )
        fixing = Fixing(root.lifted.rules, root.lifted.integers)
        found.append(fixing.search(root.lower, root.upper, wanted.astype(float), failures, noise, 10**6)[0])
        assert found[-1] or not (points @ matrix.T == sides).all(axis=1).any()
        assert not found[-1] or (root.lower == root.upper)[:6].all()
        feasible += found[-1] and not problem.violations(root.lifted.point(root.lower))
    assert 10 < feasible <= sum(found) < len(found) - 10


def test_rounding_with_propagation_places_the_queens_without_a_tree(solve_without):
    board = sp.variables("q", (10, 10), binary=True)
    diagonals = [own.diagonal(k).sum() <= 1 for own in (board, board[::-1]) for k in range(-8, 9)]
    costs = np.random.default_rng(0).random((10, 10))
    problem = sp.Problem((costs * board).sum(), [board.sum(axis=0) == 1, board.sum(axis=1) == 1, diagonals])
    result = solve_without(["diving", "flips", "local search", "neighbourhoods"], problem, node_limit=400)
    assert next(state.found_by for state in result.history if state.value < math.inf) == "fixing"


def test_a_local_solve_holds_what_the_binaries_switch_off_and_skips_what_they_rule_out():
    on, flow = sp.variables("on", 2, binary=True), sp.variables("flow", 2, lower=0, upper=5)
    problem = sp.Problem(
        sp.sqrt(1e-6 + flow).sum() + on.sum(), [flow <= 4 * on, flow.sum() == 3], variables=[on, flow]
    )
    local = LocalSearch(Incumbent(problem.model, None, 1e-6), budget := Budget())
    local.presolve_on(root_of(problem))
    local.descended(np.array([0, 0, 1.0, 2.0]))
    assert not budget.work_of["local"]
    assert local.descended(np.array([0, 1, 1.0, 2.0])).tolist() == [0, 1, 0, pytest.approx(3)]
    assert budget.work_of["local"]


def test_a_cone_that_is_written_as_a_quadratic_is_split_before_the_binaries_are_whole():
    random, count = np.random.default_rng(0), 24
    gains, risks = random.uniform(1, 2, count), random.uniform(0.8, 1.2, count)
    share, held = sp.variables("x", count, lower=0, upper=1), sp.variables("held", count, binary=True)
    margin = sp.variables("margin", lower=0, upper=3)
    rows = [share <= held, held.sum() <= 4, share.sum() == 1, ((risks * share) ** 2).sum() <= margin**2]
    result = sp.solve(sp.Problem(gains @ share - margin, rows, maximize=True), gap=1e-4, node_limit=3000)
    assert result.status == "optimal" and sp.verify(result.problem, result.certificate) == result.bound
