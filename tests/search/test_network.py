"""A quadratic network is bounded at its root, by order 2 only where order 1 falls short."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.conic.driver import solve_program
from sparsepop.conic.solvers.contract import Stop
from sparsepop.conic.solvers.monitor import Monitor


@pytest.fixture
def solve(solve_without):
    return partial(solve_without, ["other minimizers"])


def raised(sdps):
    """The number of cliques of order 2 in each."""
    return [list(orders.values()).count(2) for orders in sdps]


@pytest.fixture
def case():
    return sp.power.read_case(Path(__file__).parents[2] / "examples" / "coast.m")


def test_an_exact_first_order_is_the_only_step(case, solve, built_sdps):
    assert solve(sp.power.problem(case), gap=1e-4).status == "optimal" and raised(built_sdps) == [0]


def test_a_gap_of_the_first_order_is_closed_with_one_proof(case, solve, built_sdps):
    case.branch[2, 5], case.gencost[0, 4] = 90, 4  # prices turn negative, and order 1 burns power
    problem = sp.power.problem(case)
    assert sp.relax(problem, product_cliques=True).solve("builtin").bound < 3600
    result = solve(problem, gap=1e-3)
    assert result.status == "optimal" and result.value > 4300 and result.nodes == 1
    assert (steps := raised(built_sdps)) == sorted(steps) and steps[-1] > 0
    ((root_steps, _),) = result.certificate["nodes"]
    assert [step[0] for step in root_steps].count("bound") == 1
    assert sp.verify(problem, result.certificate) == result.bound


def test_the_orders_rise_where_the_solvers_check_gives_no_bound(case, solve, built_sdps, monkeypatch):
    def unchecked(*arguments):
        return replace(solve_program(*arguments), bound=np.nan)

    monkeypatch.setattr("sparsepop.search.relaxators.moment.solving.solve_program", unchecked)
    case.branch[2, 5], case.gencost[0, 4] = 90, 4
    assert solve(sp.power.problem(case), gap=1e-3).status == "optimal" and raised(built_sdps)[-1] > 0


def test_a_cubic_cost_is_no_obstacle(case, solve, built_sdps):
    case.gencost[1, 3:8] = 4, 1e-4, 0.04, 32, 150
    result = solve(sp.power.problem(case), gap=1e-4)
    assert result.status == "optimal" and result.proved and result.nodes == 1 and built_sdps


def test_products_of_one_sign_or_in_the_objective_are_left_to_the_trees(built_sdps, solve_without):
    x, y = sp.variables("x", 4, lower=0, upper=2), sp.variables("y", 4, lower=-1, upper=1)
    solve = partial(solve_without, ["hierarchy", "other minimizers"])
    solve(sp.Problem(-x.sum(), [x * np.roll(x, 1) <= 1]))
    solve(sp.Problem(y @ np.roll(y, 1) + y[0] * y[2], [y @ y <= 3]))
    assert not built_sdps
    solve(sp.Problem(y.sum(), [y * np.roll(y, 1) <= 0.3]))
    assert built_sdps


def test_an_sdp_that_is_cut_short_still_proves_its_bound(case, solve_without, monkeypatch):
    def limit(monitor):
        return Stop.TIME_LIMIT if monitor.iterations >= 13 else None

    problem = sp.power.problem(case)
    best = sp.solve(problem, gap=1e-4).value
    monkeypatch.setattr(Monitor, "_limit", limit)
    monkeypatch.setattr("sparsepop.search.methods.network.raised", lambda *_: [])
    result = solve_without(["linear tree", "hierarchy", "conic", "starts"], problem, gap=1e-8)
    assert (
        0.9 * best < result.bound < (1 - 1e-8) * best
        and sp.verify(problem, result.certificate) >= result.bound
    )


def test_a_grid_with_little_time_gets_the_bound_of_its_single_lines_first(
    case, solve, built_sdps, monkeypatch
):
    monkeypatch.setattr("sparsepop.search.methods.network.TIME_SHARE", 0.0)
    assert solve(sp.power.problem(case), gap=1e-6).status == "optimal"
    lines, chordal = (sorted(map(len, cliques)) for cliques in built_sdps[:2])
    assert lines[-1] == 4 < chordal[-1]
