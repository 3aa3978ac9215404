"""Each separator closes a gap that the plain LP leaves, and its proof is checked."""

import itertools

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.search.methods import cuts
from sparsepop.search.strategy import PRESOLVERS, SEPARATORS

OTHER_BOUNDS = ["hierarchy", "shor", "tables", "components", "gomory"]


def odd_ring():
    x, gains = sp.variables("x", 9, binary=True), np.sqrt(np.arange(50, 59))
    is_cut = x + np.roll(x, 1) - 2 * x * np.roll(x, 1)
    return sp.Problem(gains @ is_cut, maximize=True), gains[1:].sum()


def knapsack():
    x, spill = sp.variables("x", 6, binary=True), sp.variables("spill", lower=0, upper=1)
    return sp.Problem(1.01 * x.sum() - 3 * spill, [2 * x.sum() <= 7 + spill], maximize=True), 3.03


def wide_big_m():
    on, flow = sp.variables("on", 5, binary=True), sp.variables("flow", 5, lower=0, upper=1)
    return sp.Problem(np.sqrt([2, 3, 5, 6, 7]) @ (on - flow), [flow <= 1000 * on]), 0


def pairwise_exclusions():
    x, gains = sp.variables("x", (6, 8), binary=True), np.sqrt(np.arange(500, 548)).reshape(6, 8)
    rows = [a + b <= 1 for a, b in itertools.combinations(x.T, 2)]
    return sp.Problem((gains * x).sum(), rows, maximize=True), gains[:, -1].sum()


def choice_of_levels():
    """Each choice has a big M of its own, and no single one of them bounds the level."""
    pick, level = sp.variables("pick", (6, 5), binary=True), sp.variables("level", (6, 1), lower=0, upper=30)
    heights = np.sqrt(np.arange(500, 530)).reshape(6, 5)
    return sp.Problem(level.sum(), [pick.sum(axis=1) == 1, level >= heights * pick]), heights[:, 0].sum()


def steps_of(result):
    return {step[0] for steps, _ in result.certificate["nodes"] for step in steps}


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("odd cycles", odd_ring),
        ("rounding", knapsack),
        ("probing", wide_big_m),
        ("presolve", wide_big_m),
        ("cliques", pairwise_exclusions),
        ("cliques", choice_of_levels),
    ],
)
def test_a_separator_alone_proves_the_optimum(solve_without, monkeypatch, name, make):
    monkeypatch.setattr("sparsepop.search.methods.linear_tree.FIRST_TURN", 0.0)
    problem, best = make()
    result = solve_without([*OTHER_BOUNDS, *(SEPARATORS | PRESOLVERS).keys() - {name}], problem)
    assert result.status == "optimal" and result.value == pytest.approx(best, abs=1e-6)
    assert "join" in steps_of(result) and len(result.certificate["nodes"]) == 1
    assert sp.verify(problem, result.certificate) == result.bound


def random_model(random):
    """Integers in products and in rows, and flows that they switch. The least value is by enumeration."""
    pairs = np.triu(random.normal(size=(7, 7)).round(2) * (random.random((7, 7)) < 0.5))
    weights, caps = random.integers(1, 20, (3, 7)), random.uniform(0.5, 3, 7).round(2)
    limits, gains = weights.sum(axis=1) * 0.55, random.uniform(0, 3, 7).round(2)
    upper = np.array([1] * 5 + [3] * 2)
    x, flow = sp.variables("x", 7, lower=0, upper=upper, integer=True), sp.variables("f", 7, lower=0, upper=2)
    problem = sp.Problem(x @ (pairs @ x) + flow @ (flow - gains), [weights @ x <= limits, flow <= caps * x])
    points = np.array(list(itertools.product(*map(range, upper + 1))))
    points = points[(points @ weights.T <= limits).all(axis=1)]
    flows = np.minimum(gains / 2, caps * points)
    return problem, (((points @ pairs) * points).sum(axis=1) + (flows * (flows - gains)).sum(axis=1)).min()


@pytest.mark.parametrize("dense", [False, True])
def test_cuts_keep_the_optimum_of_random_models(solve_without, monkeypatch, dense):
    monkeypatch.setattr("sparsepop.search.methods.linear_tree.FIRST_TURN", 0.0)
    monkeypatch.setattr(cuts, "DENSE_PATIENCE", 0.0)
    without = [*OTHER_BOUNDS[:-1], *(SEPARATORS if dense else ["gomory"])]
    were_cut = 0
    for seed in range(15):
        problem, best = random_model(np.random.default_rng(seed))
        result = solve_without(without, problem)
        assert result.status == "optimal" and result.value == pytest.approx(best, abs=1e-5)
        assert sp.verify(problem, result.certificate) == result.bound <= best + 1e-9
        were_cut += "join" in steps_of(result)
    assert were_cut >= 5


def switched_products(random):
    """Binaries that exclude each other, and bound and multiply other integers."""
    upper = np.array([1] * 7 + [5] * 2)
    x, lowest = sp.variables("x", 9, lower=0, upper=upper, integer=True), random.integers(1, 5, 7)
    pairs, prices = random.normal(size=(7, 2)).round(1), random.uniform(0, 4, 7).round(2)
    edges = [pair for pair in itertools.combinations(range(7), 2) if random.random() < 0.5]

    def model(x):
        rows = [1 - x[i] - x[j] for i, j in edges] + [
            x[7 + i % 2] - lowest[i] + 50 * (1 - x[i]) for i in range(7)
        ]
        return sum(x[i] * (pairs[i, 0] * x[7] + pairs[i, 1] * x[8] - prices[i]) for i in range(7)) + x[7] + x[
            8
        ], rows

    values, rows = model(np.array(list(itertools.product(*map(range, upper + 1)))).T)
    objective, own = model(x)
    return sp.Problem(objective, [row >= 0 for row in own]), values[np.min(rows, axis=0) >= 0].min()


def test_cliques_and_lifted_products_keep_the_optimum(solve_without, monkeypatch):
    monkeypatch.setattr("sparsepop.search.methods.linear_tree.FIRST_TURN", 0.0)
    monkeypatch.setattr(cuts, "WORTHWHILE", -1.0)
    nested = 0
    for seed in range(30):
        problem, best = switched_products(np.random.default_rng(seed))
        result = solve_without([*OTHER_BOUNDS, "rounding", "diving", "flips", "first starts"], problem)
        assert result.status == "optimal" and result.value == pytest.approx(best, abs=1e-5)
        assert sp.verify(problem, result.certificate) == result.bound <= best + 1e-9
        joins = [step for step in result.certificate["nodes"][0][0] if step[0] == "join"]
        nested += any(inner[0] == "join" for step in joins for half in step[2] for inner in half)
    assert nested >= 3


def test_the_squares_of_an_sdp_spare_the_lp_most_of_its_nodes(solve_without):
    random, x = np.random.default_rng(0), sp.variables("x", 10, lower=-4, upper=4, integer=True)
    objective, *rows = (
        x @ ((random.normal(size=(10, 10)).round(2) + shift * np.eye(10)) @ x) + random.normal(size=10) @ x
        for shift in (1.0, 1.5, 1.5)
    )
    problem = sp.Problem(objective, [row <= 10 for row in rows])
    result, plain = (solve_without(parts, problem, node_limit=6000) for parts in ([], ["hierarchy"]))
    assert result.status == "optimal" and result.nodes < 3000 and plain.status == "feasible"
    assert sp.verify(problem, result.certificate) == result.bound
