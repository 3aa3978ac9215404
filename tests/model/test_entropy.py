"""`x * log(x)` becomes one function, however it is typed, and keeps its value."""

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core.graph.python.functions import Operation
from sparsepop.model.elementary import log, log2
from sparsepop.model.entropy import with_xlogx
from sparsepop.model.recording import recorded

x, y = sp.variables("x"), sp.variables("y")


def merged(*expressions):
    graph, _, roots = recorded([*expressions, x + y])
    return with_xlogx(graph, np.array(roots))


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, y: x * log(x),
        lambda x, y: log(x) * y * x / 3,
        lambda x, y: 2 * x * log2(0.3 * x),
        lambda x, y: x * x * log(x),
        lambda x, y: x * (log(x) - 1),
        lambda x, y: x * (1.5 + (log(x) - np.sin(y)) / 3),
        lambda x, y: x * log(x / y),
        lambda x, y: x * log2(1 / x),
        lambda x, y: x * log(2 * y / (3 * x)),
        lambda x, y: x / y * log(x / y),
        lambda x, y: x * (2 + log(x / (x + y))),
        lambda x, y: x * y * log(x * y),
        lambda x, y: (x + x * y) * log(x * y + x),
        lambda x, y: (-x - x * y) * log(x + x * y),
    ],
)
def test_the_product_keeps_its_value_and_is_zero_at_zero(formula):
    graph, roots = merged(formula(x, y))
    assert Operation.LOG not in graph.operations
    assert graph.values(np.array([0.3, 1.7]))[roots[0]] == pytest.approx(formula(0.3, 1.7), rel=1e-14)
    at_zero = graph.values(np.array([0.0, 1.7]))
    assert np.isfinite(at_zero).all() and at_zero[roots[0]] == 0
    assert np.isnan(graph.values(np.array([-0.1, 1.7]))[roots[0]])


def test_a_logarithm_that_is_used_elsewhere_keeps_its_domain():
    graph, roots = merged(x * log(x), log(x) + 1)
    assert {Operation.LOG, Operation.XLOGX} <= set(graph.operations)
    assert np.isnan(graph.values(np.array([0.0, 1.0]))[roots[1]])


@pytest.mark.parametrize("expression", [y * log(x), x * log(x + 1), x * log(x * y), x * y])
def test_other_graphs_stay_as_they_are(expression):
    graph, _, roots = recorded([expression])
    assert with_xlogx(graph, np.array(roots))[0] is graph
