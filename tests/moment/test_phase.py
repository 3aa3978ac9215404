"""The symmetry of the phase is found from the polynomials alone, and costs the bound nothing."""

from itertools import combinations

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.conic.driver import solve_program
from sparsepop.conic.reduction import Reduction
from sparsepop.conic.spectrum import deficits
from sparsepop.moment.build import build
from sparsepop.moment.invariant import InvariantSdp
from sparsepop.moment.options import RelaxOptions
from sparsepop.reformulate.change import Change
from sparsepop.support.arrays import Runs

RING = [(k, (k + 1) % 6) for k in range(6)] + [(0, 3)]


def network(edges, seed, anchor=None, flaw=0.0, has_discs=True):
    """Hermitian forms in complex numbers whose parts are shuffled among the variables."""
    random, count = np.random.default_rng(seed), np.max(edges) + 1
    x = sp.variables("x", 2 * count, lower=-1.2, upper=1.2)
    e, f = x[random.permutation(2 * count)].reshape(2, count)
    if anchor:
        e[0], f[0] = {"real": e[0], "fixed": 1.0}[anchor], 0.0
    forms = [
        random.normal() * (e[i] * e[j] + f[i] * f[j]) + random.normal() * (f[i] * e[j] - e[i] * f[j])
        for i, j in edges
    ]
    squares = (e * e + f * f)[anchor == "fixed" :]
    constraints = [squares >= 0.5, forms[1] + forms[2] == 0.1, sp.soc(0.9, forms[:2])]
    objective = sum(forms) + flaw * sum(e[i] * e[j] for i, j in edges)
    return sp.Problem(objective, constraints + [squares <= 1.44] * has_discs)


def relaxed(problem, symmetric=True, **options):
    options = RelaxOptions(product_cliques=True, phase_symmetry=symmetric, **options)
    return build(problem.flat, 1, options, Change.identity(problem.flat.variable_count))


def solved(program):
    return solve_program(program, "builtin", reduction=Reduction.NONE)


def test_a_clique_of_k_pairs_has_k_squared_moments():
    sdp = relaxed(network(list(combinations(range(5), 2)), 0))
    assert sdp.pairs.is_paired.all() and InvariantSdp.of(sdp, sdp.pairs).program.moment_count == 25


@pytest.mark.parametrize("anchor", [None, "real", "fixed"])
@pytest.mark.parametrize("seed", range(3))
def test_the_lifted_answer_solves_the_real_relaxation(seed, anchor):
    problem = network(RING, seed, anchor)
    sdp, real = relaxed(problem), relaxed(problem, False)
    invariant, program = InvariantSdp.of(sdp, sdp.pairs), sdp.program
    outcome = invariant.lift(solved(invariant.program))
    assert invariant.program.moment_count < 0.6 * real.program.moment_count
    assert program.sos_value(outcome.duals) == pytest.approx(solved(real.program).bound, abs=1e-5)
    assert program.moment_value(outcome.moments) == pytest.approx(outcome.bound, abs=1e-5)
    assert np.abs(program.sos_residual(outcome.duals)).max() < 1e-6
    assert deficits(program.cones, outcome.duals).max() < 1e-12
    assert deficits(program.cones, program.slack(outcome.moments)).max() < 1e-5


@pytest.mark.parametrize("seed", range(2))
def test_order_2_keeps_its_value_with_less_than_half_the_moments(seed):
    problem = network([(0, 1), (1, 2), (0, 2)], seed)
    options = {"cliques": Runs.of([range(6), range(6)]), "orders": np.array([1, 2])}
    sdp, real = relaxed(problem, **options), relaxed(problem, False, **options)
    invariant = InvariantSdp.of(sdp, sdp.pairs)
    duals = invariant.lift(solved(invariant.program)).duals
    assert invariant.program.moment_count < real.program.moment_count / 2
    assert sdp.program.sos_value(duals) == pytest.approx(solved(real.program).bound, abs=1e-4)
    assert np.abs(sdp.program.sos_residual(duals)).max() < 1e-5
    assert deficits(sdp.program.cones, duals).max() < 1e-10


@pytest.mark.parametrize("damage", [{"flaw": 1e-6}, {"has_discs": False}])
def test_a_model_that_tells_the_parts_apart_has_no_pairs(damage):
    assert relaxed(network(RING, 0)).pairs is not None
    assert relaxed(network(RING, 0, **damage)).pairs is None


def test_a_users_own_model_is_proved_in_the_real_variables():
    problem = network(RING, 1, "real")
    result = sp.solve(problem, gap=1e-4)
    assert result.status == "optimal" and sp.verify(problem, result.certificate) == result.bound
