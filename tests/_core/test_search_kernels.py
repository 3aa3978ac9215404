"""Propagation and the LP's safe bounds, against the checker's exact rules and against sampled points."""

import math

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core.search.tree import Split, propagate
from sparsepop.api.solve import settings_of
from sparsepop.formats.statement import statement_of_model
from sparsepop.proof.records import Proof
from sparsepop.search.methods.linear_tree import lift
from sparsepop.search.methods.root import prepare_root
from sparsepop.search.state import State
from sparsepop.search.structure import Structure
from sparsepop.search.tree.workers import Workers
from sparsepop_check.columns import Columns
from sparsepop_check.statement import statement_of
from sparsepop_check.tree import after


def random_model(random):
    """Its rows hold at the middle of the box. A quarter of its variables are whole."""
    lower = random.integers(-3, 2, 3)
    x = sp.variables("x", 3, lower=lower, upper=lower + 4, integer=random.random(3) < 0.25)

    def formula():
        total = 0
        for _ in range(3):
            a, b, c = *random.choice(x, 2), round(random.uniform(0.2, 2), 1)
            terms = [
                a * b,
                (a - c * b) ** 2,
                a**3,
                abs(a - c),
                sp.sin(c * a),
                b / (c + a * a),
                (a + 4) ** 0.67,
            ]
            total += round(random.normal(), 2) * terms[random.integers(len(terms))]
        return total

    rows = [formula() for _ in range(2)]
    levels = [sp.Problem(row, variables=x).model.value(lower + 2.0) for row in rows]
    return sp.Problem(formula(), [row >= level - 0.5 for row, level in zip(rows, levels)], variables=x).model


def lifted_root(seed):
    random = np.random.default_rng(seed)
    state = State(Structure(random_model(random)), settings_of(), np.full(3, np.nan), Workers(), print)
    prepare_root(state)
    lift(state)
    return state, random


def feasible_columns(node, random):
    """The columns' values at sampled feasible points of the model."""
    model = node.lifted.model
    points = random.uniform(model.lower, model.upper, (150, 3))
    points = np.where(model.integer, np.rint(points), points)
    return np.array([node.lifted.values(x) for x in [*points, model.lower + 2] if model.judge(x).is_feasible])


def replayed(node, state):
    """The checker's box after the node's steps, or None for an empty one."""
    statement = statement_of(statement_of_model(state.model))
    steps, _ = next(Proof(0.0, 0.0, None, [(node.steps, None)]).nodes())
    return after(steps, columns := Columns(statement), columns.box_of(statement.box))[1]


def holds(node, values):
    room = 1e-12 * (1 + np.abs(values))
    return ((node.lower <= values + room) & (values - room <= node.upper)).all(axis=-1)


@pytest.mark.parametrize("seed", range(20))
@np.errstate(all="ignore")
def test_the_kernels_box_holds_the_exact_one_and_every_feasible_point(seed):
    state, random = lifted_root(seed)
    node = state.root
    for _ in range(2):  # after propagation, and after the LP
        box = replayed(node, state)
        assert all(
            a <= low and high <= b for a, (low, high), b in zip(node.lower, box, node.upper, strict=True)
        )
        assert holds(node, feasible_columns(node, random)).all()
        state.linear.bound(node, state.budget)
    assert node.bound > -math.inf


@pytest.mark.parametrize("seed", range(20))
@np.errstate(all="ignore")
def test_the_envelopes_keep_the_feasible_points_of_ever_smaller_boxes(seed):
    state, random = lifted_root(seed)
    node, points = state.root, feasible_columns(state.root, random)
    for column in [0, 1, 2] * 4:
        middle = (node.lower[column] + node.upper[column]) / 2
        is_upper = points[0, column] >= middle
        points = points[(points[:, column] >= middle) == is_upper]
        node = node.half(Split(column, middle), bool(is_upper))
        propagate(node, math.inf, state.budget)
        state.linear.bound(node, state.budget)
        assert not node.is_empty and holds(node, points).all()
    value = points[0, state.model.objective]
    assert node.bound >= value - 0.25 * (value - state.root.bound) - 1e-9
