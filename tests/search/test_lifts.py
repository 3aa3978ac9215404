"""Cones, arcs, sums of angles and quotients: each holds at every true point, and closes what it is for."""

import math

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core.outward.balls import Box, RefusedStepError
from sparsepop.model.flat import symmetric
from sparsepop.outward.conditions import fact_of
from sparsepop.outward.statement import Statement
from sparsepop.outward.view import View
from sparsepop.search.lifted.geometry import angle_conditions, cones_of


def arm():
    a, b = sp.variables("a", 2, lower=-1, upper=1.5)
    reach = [f(a) + 0.7 * f(a + b) + 0.2 * f(b) for f in (sp.sin, sp.cos)]
    return sp.Problem(
        sp.norm([reach[0] - 2, 3 * reach[1]]) + abs(a) + sp.cos(a - b) + sp.sqrt(a * a + a * b + b * b)
    )


def with_tight_box(problem):
    """The statement, and a box in which every node has the range that samples suggest, with room."""
    model = problem.model
    samples = np.array([model.graph.values(x) for x in np.random.default_rng(0).uniform(-1, 1.5, (300, 2))])
    lower, upper = (box := Statement(model).box).lower, box.upper
    lower[2:], upper[2:] = samples.min(axis=0)[2:] - 0.1, samples.max(axis=0)[2:] + 0.1
    return Statement(model), Box(lower, upper), samples


def test_every_condition_holds_at_every_point():
    statement, box, samples = with_tight_box(arm())
    conditions = [*angle_conditions(statement, box), *(["cone", slot] for slot in cones_of(statement))]
    kinds = [condition[0] for condition in conditions]
    assert [kinds.count(kind) for kind in ("circle", "arc", "turn", "cone")] == [3, 5, 3, 3]
    for condition in conditions:
        is_zero, entries = fact_of(View(statement), box, condition)
        values = [
            sum(float(c) * samples[:, list(m)].prod(axis=1) for m, c in e.middle.items()) for e in entries
        ]
        side = math.isqrt(2 * len(entries))
        least = [
            np.linalg.eigvalsh(symmetric(v, side))[0] for v in np.column_stack(np.broadcast_arrays(*values))
        ]
        assert min(least) > -1e-12
        assert max(least) < 1e-12 if is_zero or condition[0] == "cone" else min(least) < 0.3


def test_conditions_that_claim_too_much_are_rejected():
    statement, box, _ = with_tight_box(arm())
    for kind, *given in angle_conditions(statement, box):
        if kind != "circle":
            wrong = [*given[:-1], 0.9 * given[-1]] if kind == "arc" else [*given[:-2], -given[-2], given[-1]]
            with pytest.raises(RefusedStepError, match=r"not known|may leave"):
                fact_of(View(statement), box, [kind, *wrong])
    x, y = sp.variables("x", 2)
    for argument in (x * x - y * y, x * x + 3 * x * y + y * y, x * x + x, x * x - 1):
        assert not cones_of(Statement(sp.Problem(sp.sqrt(argument)).model))


def test_a_facility_on_a_customer_needs_no_branching(expect):
    """A weight above the sum of the others puts the minimum on the kink."""
    x, places = sp.variables("x", 2), np.array([[0.1, 0.2], [3, 0], [0, 4], [5, 5]])
    distances = [sp.norm(x - place) for place in places]
    best = np.linalg.norm(places[1:] - places[0], axis=1).sum()
    result = expect(sp.Problem(3.5 * distances[0] + sum(distances[1:])), best)
    assert (result.nodes, result.proved) == (1, True)


def test_a_median_needs_no_branching(expect):
    x, data = sp.variables("x"), np.random.default_rng(1).normal(size=41)
    result = expect(sp.Problem(sum(abs(x - value) for value in data)), np.abs(data - np.median(data)).sum())
    assert (result.nodes, result.proved) == (1, True)


def test_the_root_of_a_convex_quadratic_needs_no_branching(expect):
    random = np.random.default_rng(2)
    x, factor, gains = (
        sp.variables("x", 8, lower=-50, upper=50),
        random.normal(size=(12, 8)),
        random.random(8),
    )
    risk = factor.T @ factor
    best = 1 / math.sqrt(gains @ np.linalg.solve(risk, gains))
    result = expect(sp.Problem(sp.sqrt(x @ (risk @ x)), [gains @ x == 1]), best)
    assert (result.nodes, result.proved) == (1, True)


def test_the_delays_of_queues_need_no_branching(expect):
    capacities = np.arange(11.0, 21.0)
    x = sp.variables("x", 10, lower=0, upper=capacities - 0.01)
    spare = (capacities.sum() - 100) * np.sqrt(capacities) / np.sqrt(capacities).sum()
    problem = sp.Problem((x / (capacities - x)).sum(), [x.sum() == 100])
    assert expect(problem, (capacities / spare - 1).sum()).nodes == 1


def test_reciprocals_of_powers_are_seen_to_be_convex(expect):
    x, loads = sp.variables("x", 5, lower=0.1, upper=100), np.array([50.0, 30, 20, 8, 2])
    problem = sp.Problem(x.sum(), [(loads / x**3).sum() <= 1])
    assert expect(problem, (loads**0.25).sum() ** (4 / 3)).nodes == 1


def test_squares_over_denominators_are_seen_to_be_convex(expect):
    x, y = sp.variables("x", 8, lower=-9, upper=9), sp.variables("y", 8, lower=0.1, upper=9)
    costs = np.arange(1.0, 9.0)
    problem = sp.Problem((x * x / y).sum() + costs @ y, [x >= 1 + costs / 8])
    assert expect(problem, 2 * np.sqrt(costs) @ (1 + costs / 8)).nodes == 1
