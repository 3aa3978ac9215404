import numpy as np
import pytest

import sparsepop as sp


@pytest.fixture(scope="session")
def pooling():
    """Haverly's first pooling problem, whose minimum is -400. The lowest relaxation leaves a gap."""
    a, b, c_x, c_y, p_x, p_y = sp.variables("flow", 6, lower=0, upper=300)
    sulphur = sp.variables("sulphur", 1, lower=1, upper=3)[0]
    return sp.Problem(
        6 * a + 16 * b + 10 * (c_x + c_y) - 9 * (p_x + c_x) - 15 * (p_y + c_y),
        [
            a + b == p_x + p_y,
            3 * a + b == sulphur * (p_x + p_y),
            sulphur * p_x + 2 * c_x <= 2.5 * (p_x + c_x),
            sulphur * p_y + 2 * c_y <= 1.5 * (p_y + c_y),
            p_x + c_x <= 100,
            p_y + c_y <= 200,
        ],
    )


@pytest.fixture(scope="session")
def cut_problem():
    """A maker of seeded maximum cut problems on a complete graph, with their minimum by enumeration."""

    def make(n, seed=0):
        weights = np.triu(np.random.default_rng(seed).integers(-9, 10, (n, n)), 1).astype(float)
        x = sp.variables("x", n, lower=-1, upper=1)
        problem = sp.Problem(x @ weights @ x, [v * v == 1 for v in x])
        if n > 16:
            return problem, None
        signs = 1 - 2.0 * (np.arange(2**n)[:, None] >> np.arange(n) & 1)
        return problem, ((signs @ weights) * signs).sum(axis=1).min()

    return make


@pytest.fixture
def only_branching(monkeypatch):
    """Leaves the search its tree of LPs alone, and shares that with workers from the start."""
    monkeypatch.setattr("sparsepop.search.ladder.rungs", lambda *_: iter(()))
    monkeypatch.setattr("sparsepop.search.race.specialist_for", lambda *_: None)
    monkeypatch.setattr("sparsepop.search.workers.SHARED_FROM", 0.0)
    monkeypatch.setattr("sparsepop.search.workers.START_SECONDS", 0.0)
    monkeypatch.setattr("sparsepop.search.race.FIRST_TURN", 0.002)
