"""The builtin solver on programs whose coefficients differ as widely as a power network's."""

import time
from dataclasses import replace

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.conic.driver import solve_program
from sparsepop.conic.reduction import Reduction, reduce_program
from sparsepop.conic.solvers import builtin
from sparsepop.conic.solvers.builtin.embedding import Embedding
from sparsepop.conic.solvers.contract import Settings, Stop
from sparsepop.conic.solvers.kkt import layout, newton


def resistor_network(size):
    """Direct current on a ring with chords, and conductances over three orders of magnitude."""
    random = np.random.default_rng(1)
    v, supply = (
        sp.variables("v", size),
        sp.variables("s", size, lower=0, upper=2 * (np.arange(size) % 3 == 0)),
    )
    sent, limits = [0] * size, []
    for i, j in [(i, (i + step) % size) for i in range(size) for step in (1, 3)]:
        conductance = 10 ** random.uniform(1, 4)
        for a, b in ((i, j), (j, i)):
            sent[a] += (flow := conductance * v[a] * (v[a] - v[b]))
            limits.append(flow <= 1)
    balance = supply - random.uniform(0.1, 0.6, size) == sent
    problem = sp.Problem(random.uniform(1, 3, size) @ supply, [balance, limits, v * v >= 0.8, v * v <= 1.2])
    return sp.relax(problem, product_cliques=True).program


def test_centrality_correctors_save_iterations_and_keep_the_bound(monkeypatch):
    program, outcomes = resistor_network(60), []
    for ratios in ((), (0, 0, 0)):
        monkeypatch.setattr(builtin, "CORRECTOR_RATIOS", ratios)
        outcomes.append(solve_program(program, "builtin", Settings(1e-6)))
    plain, corrected = outcomes
    assert corrected.iterations < plain.iterations and corrected.bound == pytest.approx(plain.bound, rel=1e-5)


def test_a_substitution_that_only_adds_nonzeros_is_undone():
    program = resistor_network(200)
    substituted, undone = (
        reduce_program(program, Reduction.EXACT, Settings(), takes) for takes in (False, True)
    )
    assert substituted.program.matrix.nnz > program.matrix.nnz == undone.program.matrix.nnz
    assert substituted.program.cones.equalities < undone.program.cones.equalities == 200


@pytest.mark.parametrize("reduction", Reduction)
def test_nothing_starts_after_the_deadline(reduction):
    steps = []
    settings = replace(Settings(progress=steps.append), deadline=time.monotonic())
    assert solve_program(resistor_network(12), "builtin", settings, reduction).stop is Stop.TIME_LIMIT
    assert not steps


def test_a_target_ends_the_solve_once_it_is_passed_and_no_sooner():
    program = resistor_network(60)
    best = solve_program(program, "builtin", Settings(1e-6))
    early = solve_program(program, "builtin", Settings(1e-6, target=0.98 * best.bound))
    residual = program.unit * np.abs(program.sos_residual(early.duals)) @ np.abs(best.moments)
    assert (
        early.iterations < best.iterations and program.sos_value(early.duals) - residual >= 0.98 * best.bound
    )
    close = solve_program(program, "builtin", Settings(1e-3, target=(1 - 1e-4) * best.bound))
    assert close.iterations > solve_program(program, "builtin", Settings(1e-3)).iterations


def test_equalities_need_no_penalty_where_the_cones_hold_their_moments(monkeypatch):
    program, works, bounds = resistor_network(200), [], []
    for lighter in (0.0, 1.0):
        monkeypatch.setattr(layout, "LIGHTER", lighter)
        works.append(layout.work(layout.analyse(program, True).pattern))
        bounds.append(solve_program(program, "builtin", Settings(1e-6), Reduction.NONE).bound)
    assert works[1] < works[0] and bounds[1] == pytest.approx(bounds[0], rel=1e-5)


def test_a_step_that_leaves_the_cones_is_halved(monkeypatch):
    def stepped(length, refusals):
        point = Embedding(program, Settings())
        point.linearize()
        point.complete(step := point.corrector(point.predictor(), 0.5), 0.5, 1.0)
        update, answers = point.scaling.update, iter([False] * refusals)
        monkeypatch.setattr(point.scaling, "update", lambda *pair: update(*pair) and next(answers, True))
        assert point.advance(step, length)
        return np.concatenate([*point.iterate, [point.kappa]])

    program = resistor_network(12)
    assert stepped(0.2, 2) == pytest.approx(stepped(0.05, 0))


def test_a_refinement_that_remembers_one_round_loses_no_digit(monkeypatch):
    relaxation = sp.relax(sp.problems.broyden_tridiagonal(300))
    monkeypatch.setattr(newton, "BASIS_ENTRIES", 1)
    assert -1e-7 < relaxation.solve("builtin", tolerance=1e-9).bound <= 0
