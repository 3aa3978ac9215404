"""Parts of a model that share no variable get a search each."""

from copy import deepcopy
from itertools import product

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.outward.statement import Statement
from sparsepop.search.presolve.components import components_of


def integer_quadratic(name, seed, count=5):
    """Its objective, its constraint, and its minimum by enumeration."""
    random = np.random.default_rng(seed)
    cost, row = random.normal(size=(2, count, count)).round(2)
    x = sp.variables(name, count, lower=-3, upper=3, integer=True)
    points = np.array(list(product(range(-3, 4), repeat=count)), dtype=float)
    values, levels = (
        ((points @ m) * points).sum(axis=1) + points @ m[0] for m in (cost, row + 2 * np.eye(count))
    )
    constraint = x @ ((row + 2 * np.eye(count)) @ x) + (row + 2 * np.eye(count))[0] @ x <= 7.005
    return x @ (cost @ x) + cost[0] @ x, constraint, values[levels <= 7.005].min()


@pytest.fixture
def in_parts(only_branching):
    objectives, constraints, minima = zip(*(integer_quadratic(f"x{k}", k) for k in range(6)))
    problem = sp.Problem(2.5 - sum(objectives), constraints, maximize=True)
    return problem, only_branching(problem), 2.5 - sum(minima)


def parts_of(certificate):
    return next(step[1] for step in certificate["nodes"][0][0] if step[0] == "parts")


def test_independent_parts_get_a_tree_each(in_parts):
    problem, result, best = in_parts
    assert (result.status, result.value) == ("optimal", pytest.approx(best))
    assert len(parts_of(result.certificate)) == 6
    assert sp.verify(problem, result.certificate) == result.bound


@pytest.mark.parametrize("damage", ["a part twice", "a part left out", "no constraints"])
def test_parts_must_be_those_of_the_problem(in_parts, damage):
    problem, result, _ = in_parts
    parts = parts_of(certificate := deepcopy(result.certificate))
    if damage == "no constraints":
        parts[0]["slots"] = []
    else:
        parts[:1] = parts[:1] * 2 * (damage == "a part twice")
    with pytest.raises(sp.CertificateError):
        sp.verify(problem, certificate)


def test_a_shared_row_or_function_joins_parts():
    x, y, z = sp.variables("x", 3, lower=0, upper=1)
    counts = []
    for problem in (
        sp.Problem(x + y**3 + 1, [z * z <= 1]),
        sp.Problem(x + y * z, [x <= y]),
        sp.Problem(abs(x - y)),
    ):
        counts.append(len(components_of(problem.model, Statement(problem.model))))
    assert counts == [3, 0, 0]
