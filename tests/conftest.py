from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.api.solve import settings_of, solve_with
from sparsepop.moment.build import build
from sparsepop.search.tree.workers import Workers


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


@pytest.fixture(scope="session")
def solve_without():
    """As `sp.solve`, but without the named parts of search/strategy.py. Workers join at once."""

    def solve(parts, problem, executor=None, jobs=1, progress=None, **options):
        settings = replace(settings_of(**options), without=frozenset(parts))
        return solve_with(problem, settings, Workers(executor, jobs, 0.0, 0.0), progress)

    return solve


@pytest.fixture(scope="session")
def only_branching(solve_without):
    """A `solve` that has only its tree of LPs."""
    return partial(solve_without, ["hierarchy", "shor", "tables"])


@pytest.fixture
def built_sdps(monkeypatch):
    """Watches the search: for each of its SDPs, the order of each clique."""
    found = []

    def recording(*arguments):
        sdp = build(*arguments)
        members = sdp.cliques._replace(values=sdp.prepared.change.kept[sdp.cliques.values]).split()
        found.append({tuple(clique.tolist()): order for clique, order in zip(members, sdp.orders.tolist())})
        return sdp

    monkeypatch.setattr("sparsepop.search.relaxators.moment.flattening.build", recording)
    return found
