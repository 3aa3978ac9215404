"""solve() on the models that go to the Shor relaxation or to dynamic programming first."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations, product

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.conic.solvers.low_rank import solver
from sparsepop.search.relaxators import dynamic_programming as tables
from sparsepop.search.relaxators.elimination import best_order


def proved_minimum(problem, step, solve=sp.solve, **options):
    result = solve(problem, time_limit=60, **options)
    assert result.status == "optimal" and result.proved
    assert sp.verify(problem, result.certificate) == result.bound
    assert f"'{step}'" in repr(result.certificate)
    return result


def dense(count, seed):
    random = np.random.default_rng(seed)
    return np.triu(random.integers(-9, 10, (count, count))), random.integers(-9, 10, count)


def values_at(points, matrix, linear):
    return ((points @ matrix) * points).sum(axis=1) + points @ linear


def corners(count, values):
    return np.array(list(product(values, repeat=count)))


@pytest.fixture
def no_tables(solve_without):
    """Models that can be enumerated would otherwise never reach the Shor relaxation."""
    return partial(solve_without, ["tables", "hierarchy"])


@pytest.mark.parametrize("seed", range(3))
def test_a_binary_quadratic_with_a_budget_has_the_minimum_of_its_corners(no_tables, seed):
    x, (matrix, linear) = sp.variables("x", 13, lower=0, upper=1, integer=True), dense(13, seed)
    points = corners(13, (0, 1))
    result = proved_minimum(sp.Problem(x @ (matrix @ x) + linear @ x, [sum(x) == 5]), "cuts", no_tables)
    assert result.value == values_at(points[points.sum(axis=1) == 5], matrix, linear).min()


@pytest.mark.parametrize(("a", "b"), [(-1, 1), (0, 1), (0.1, 0.7)])
def test_free_variables_with_two_roots_have_the_minimum_over_those(a, b):
    x, (matrix, linear) = sp.variables("x", 14), dense(14, 3)
    roots = [xi * xi + a * b == (a + b) * xi for xi in x]
    result = proved_minimum(sp.Problem(x @ (matrix @ x) + linear @ x, roots), "cuts")
    assert result.value == pytest.approx(values_at(corners(14, (a, b)), matrix, linear).min())


@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_tree_of_short_shor_solves_is_proved(no_tables, monkeypatch, integer, jobs):
    """The squares are concave, so the minimum is at a corner also where the variables are continuous."""
    monkeypatch.setattr(solver, "MOST_ROUNDS", 2)
    x, (matrix, linear) = sp.variables("x", 16, lower=3, upper=4, integer=integer), dense(16, 1)
    matrix = np.abs(np.triu(matrix, 1))
    linear = -(matrix + matrix.T).sum(axis=1) / 2 + np.eye(16)[0]
    problem = sp.Problem((x - 3) @ (matrix @ (x - 3)) + linear @ (x - 3))
    with ThreadPoolExecutor(jobs) as executor:
        result = proved_minimum(
            problem, "cuts", no_tables, executor=executor if jobs > 1 else None, jobs=jobs
        )
    assert result.nodes > 1
    assert result.value == pytest.approx(values_at(corners(16, (0, 1)), matrix, linear).min())


def test_a_box_quadratic_closes_at_the_root_with_variables_inside_their_bounds():
    x, (matrix, linear) = sp.variables("x", 25, lower=0, upper=1), dense(25, 0)
    result = proved_minimum(sp.Problem(x @ ((matrix + 14 * np.eye(25)) @ x) + linear @ x), "cuts")
    assert result.nodes == 1 and ((result.x > 0.01) & (result.x < 0.99)).any()


def band(x, width):
    signs = [2 * xi - 1 for xi in x]
    return sum(
        sum(signs[j] * signs[j + shift] for j in range(first, first + width - shift)) ** 2
        for first in range(len(x) - width + 1)
        for shift in range(1, width)
    )


@pytest.mark.parametrize("most_entries", [tables.MOST_ENTRIES, 16])
def test_tables_solve_a_band_of_quartics_whole_or_after_splits(monkeypatch, most_entries):
    monkeypatch.setattr(tables, "MOST_ENTRIES", most_entries)
    result = proved_minimum(
        sp.Problem(band(sp.variables("x", 10, lower=0, upper=1, integer=True), 6)), "table"
    )
    assert result.value == band(corners(10, (0, 1)).T, 6).min()
    assert (result.nodes > 1) == (most_entries == 16)


def test_tables_prove_that_three_colours_are_too_few_for_four_neighbours():
    x = sp.variables("x", 4, lower=1, upper=3, integer=True)
    problem = sp.Problem(sum(x), [(a - b) ** 2 >= 1 for a, b in combinations(x, 2)])
    result = sp.solve(problem)
    assert result.status == "infeasible" and sp.verify(problem, result.certificate) == math.inf


def test_the_order_of_a_star_leaves_its_centre_until_the_end():
    order = best_order([(0, leaf) for leaf in range(1, 40)], dict.fromkeys(range(40), 3), 10**6)
    assert order.largest == 9 and max(order.loads, key=order.loads.get) == 0


def test_a_grid_is_eliminated_row_by_row_and_only_within_the_limit():
    cells = np.arange(400).reshape(20, 20)
    edges = [*zip(cells[1:].flat, cells[:-1].flat), *zip(cells[:, 1:].flat, cells[:, :-1].flat)]
    assert best_order(edges, dict.fromkeys(range(400), 2), 2**30).largest == 2**21
    assert best_order(edges, dict.fromkeys(range(400), 2), 2**21) is None
