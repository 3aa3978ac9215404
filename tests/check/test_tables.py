"""What the checker works out in arrays: tables, sums of cuts and Gram matrices."""

import json
import math
from collections import defaultdict
from itertools import product

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.formats.statement import statement_of_model
from sparsepop.proof.records import Proof
from sparsepop_check.combinations import cut_sum, factor_of, squares
from sparsepop_check.exact import ONE
from sparsepop_check.statement import statement_of
from sparsepop_check.tables import least_on_tables


def least(problem, order=None):
    model, statement = problem.model, statement_of(statement_of_model(problem.model))
    order = np.flatnonzero(model.integer).tolist() if order is None else order
    return least_on_tables(statement, statement.box, {"order": order, "constraints": model.entries.tolist()})


def random_polynomial(x, random, terms):
    factors = [random.integers(len(x), size=random.integers(1, 5)) for _ in range(terms)]
    return sum(round(random.normal(), 1) * math.prod(x[i] for i in own) for own in factors)


@pytest.mark.parametrize("seed", range(12))
def test_the_tables_give_the_least_feasible_value_in_any_order(seed):
    random = np.random.default_rng(seed)
    x = sp.variables("x", 5, lower=[-1, 0, 3, -2, 0], upper=[1, 1, 5, 0, 2], integer=True)
    constraints = [random_polynomial(x, random, 2) >= -0.3, x[0] + x[3] + x[4] == seed % 3, x[1] * x[2] <= 4]
    problem = sp.Problem(random_polynomial(x, random, 10), constraints)
    ranges = [range(int(low), int(high) + 1) for low, high in zip(problem.lower, problem.upper)]
    judged = [problem.model.judge(np.array(point, dtype=float)) for point in product(*ranges)]
    best = min((each.value for each in judged if each.is_feasible), default=math.inf)
    assert best - 1e-9 <= least(problem, random.permutation(5).tolist()) <= best


def test_a_constraint_that_holds_only_up_to_rounding_is_met():
    x = sp.variables("x", 2, lower=0, upper=1, integer=True)
    assert least(sp.Problem(-x[0] - x[1], [0.1 * x[0] + 0.2 * x[1] <= 0.3])) == -2


def test_a_continuous_variable_counts_with_its_interval():
    n, y = sp.variables("n", 1, lower=1, upper=3, integer=True)[0], sp.variables("y", 1, lower=-2, upper=1)[0]
    assert -6 - 1e-9 < least(sp.Problem(n * y)) <= -6


@pytest.mark.parametrize("seed", range(5))
def test_any_sum_of_cuts_is_nonnegative_on_the_box(seed):
    random = np.random.default_rng(seed)
    for size in range(1, 8):
        term = {"atoms": [2, 0, 1], "cuts": random.integers(-4, 5, (1, size)).tolist(), "weights": [0.3]}
        total = cut_sum(term, [(-ONE, ONE)] * 3)
        for point in product((-ONE, ONE / 3, ONE), repeat=3):
            assert sum(c * math.prod(point[i] for i in monomial) for monomial, c in total.items()) >= 0


def test_a_cut_of_three_members_with_the_constant_is_a_product_of_bounds():
    total = cut_sum({"atoms": [0, 1], "cuts": [[1, 2, -3]], "weights": [2]}, [(-ONE, ONE)] * 2)
    assert total == {(): 2, (0,): 2, (1,): -2, (0, 1): -2}


@pytest.mark.parametrize("side", [1, 7, 60])
def test_a_stored_factor_is_multiplied_out_exactly(side):
    random = np.random.default_rng(side)
    whole = np.triu(random.integers(1 - 2**50, 2**50, (side, side)))
    basis = [tuple(sorted(random.integers(3, size=random.integers(3)).tolist())) for _ in range(side)]
    rows, gram = random.integers(2, size=side).tolist(), whole.astype(object).T @ whole.astype(object)
    expected = defaultdict(lambda: defaultdict(int))
    for p, q in product(range(side), repeat=2):
        expected[rows[p] + rows[q]][tuple(sorted(basis[p] + basis[q]))] += gram[p, q]
    steps, _ = next(Proof(0.0, 0.0, None, [([("rows", [{"factor": whole * 1.0}])], None)]).nodes())
    stored = json.loads(json.dumps(steps))[0][1][0]["factor"]
    assert isinstance(stored[0], str) == (side == 60)
    assert squares(factor_of(stored, side), basis, rows) == expected
