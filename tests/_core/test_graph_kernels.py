"""The tape against its twin and exact values."""

import gmpy2
import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core import engine
from sparsepop.model.precise import precise_values
from sparsepop.model.recording import recorded


def random_graph(random):
    pool = list(sp.variables("x", 3))
    for _ in range(12):
        a, b = (pool[i] for i in random.integers(len(pool), size=2))
        c = random.uniform(0.2, 2)
        choices = [a + c * b, a * b - c, a / c, a / (c + b * b), abs(a - c), sp.sin(a), sp.cos(a + b)]
        choices += [(a * a + c) ** 0.67, sp.sqrt(a), np.exp(-a * a), np.log(a), np.arcsin(a / 2), np.tanh(a)]
        pool.append(choices[random.integers(len(choices))])
    return recorded(pool)[0]


@pytest.mark.parametrize("seed", range(25))
def test_the_tape_agrees_with_its_twin_and_with_exact_values(seed):
    random = np.random.default_rng(seed)
    graph, x = random_graph(random), random.uniform(-0.5, 2, 3)
    radii = np.full(len(graph.nodes.coefficients), 1e-9)
    values, errors = graph.tape(radii).evaluate(x)
    with engine(False):
        plain_values, plain_errors = graph.tape(radii).evaluate(x)
    known = np.isfinite(values)
    np.testing.assert_allclose(values, plain_values, rtol=1e-12, atol=1e-14)
    np.testing.assert_allclose(errors[known], plain_errors[known], rtol=1e-3, atol=1e-15)
    count = int(np.append(known, False).argmin())
    with gmpy2.context(precision=200):
        exact = np.array(precise_values(graph, x.tolist(), count), dtype=float)
    np.testing.assert_allclose(values[:count], exact, rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("seed", range(25))
def test_the_tapes_error_covers_a_move_of_the_point(seed):
    random = np.random.default_rng(seed)
    graph, x = random_graph(random), random.uniform(0.1, 2, 3)
    tape = graph.tape(1.01e-9 * (1 + graph.nodes.term_degrees))
    (values, errors), moved = tape.evaluate(x), tape.evaluate(x * (1 + 1e-9 * random.choice([-1, 1], 3)))[0]
    assert not (np.abs(moved - values) > errors)[3:].any()
