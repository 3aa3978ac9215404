import math

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.moment.enclosure import implied_box
from sparsepop.moment.valleys import is_in_tilted_valley

x, y, z = (sp.variables(name) for name in "xyz")
positive = sp.variables("p", lower=0)


def rounded(points):
    return sorted(tuple(np.round(point, 5) + 0.0) for point in points)


def quartic(u, seed=0):
    """Dense, with terms of each degree."""
    forms = np.random.default_rng(seed).standard_normal((2 * len(u), len(u) + 1)) @ np.append(u, 1)
    return np.sum(forms[::2] ** 4 - forms[1::2] ** 4) / len(u) ** 2


@pytest.mark.parametrize("solver", ["builtin", "projection"])
def test_minimizers_are_all_the_wells_and_no_others(solver):
    solution = sp.relax(sp.Problem((x - 1) ** 2 * (x + 2) ** 2 + (y - x) ** 2 + 1)).solve(solver)
    assert solution.ranks == [2] and rounded(solution.minimizers()) == [(-2, -2), (1, 1)]


def test_a_relaxation_that_is_not_tight_has_no_minimizers():
    problem = sp.Problem(x * y + y * z + x * z, [x**2 == 1, y**2 == 1, z**2 == 1])
    loose, tight = (sp.relax(problem, order).solve("builtin") for order in (1, 3))
    assert loose.minimizers() == [] and loose.refine().value == pytest.approx(-1)
    assert len(tight.minimizers()) == 6


@pytest.mark.parametrize("sign_symmetry", [False, True])
@pytest.mark.parametrize("sense", [1, -1])
def test_refine_leaves_the_origin_of_a_symmetric_problem(sign_symmetry, sense):
    u, matrix = sp.variables("u", 6), np.random.default_rng(0).standard_normal((6, 6))
    problem = sp.Problem(sense * (u @ matrix @ u), [u @ u <= 1], maximize=sense < 0)
    solution = sp.relax(problem, sign_symmetry=sign_symmetry).solve("builtin")
    assert solution.refine().value == pytest.approx(sense * np.linalg.eigvalsh(matrix + matrix.T)[0] / 2)
    first, second = solution.minimizers()
    assert first == pytest.approx(-second, abs=1e-6)


@pytest.mark.parametrize("scale", [True, False])
def test_sign_symmetry_splits_blocks_on_a_symmetric_box(scale):
    u, other = sp.variables("u", 3, lower=-2, upper=2), sp.variables("v", lower=-1, upper=3)
    problem = sp.Problem(u[0] * u[1] * other + u[1] * u[2] - u[2] ** 2 + other**2, [u[0] * u[2] <= 1])
    plain, split = (
        sp.relax(problem, 2, sign_symmetry=switch, scale=scale, elimination="none")
        for switch in (False, True)
    )
    assert max(split.block_sizes) < max(plain.block_sizes)
    solution, minimum = split.solve("builtin"), sp.solve(problem).value
    assert minimum - 1e-5 < solution.bound <= minimum and len(solution.minimizers()) % 2 == 0
    assert solution.refine().value == pytest.approx(minimum)
    assert max(map(abs, solution.certificate().residual.terms.values())) < 1e-5


@pytest.mark.parametrize("compiled", [True, False])
def test_projection_agrees_with_the_builtin_solver_under_all_kinds_of_constraints(compiled):
    u = sp.variables("u", 8)
    constraints = [u[:5] @ u[:5] == 1, u[3:] @ u[3:] <= 1, u[0] >= 0.2]
    relaxation = sp.relax(sp.Problem(quartic(u[:5]) + quartic(u[3:], 1), constraints), compiled=compiled)
    ours, theirs = relaxation.solve("projection"), relaxation.solve("builtin")
    assert len(relaxation.cliques) == 2 and ours.status == "optimal"
    assert ours.bound == pytest.approx(theirs.bound, abs=1e-5) and ours.bound <= ours.value


def test_projection_has_a_valid_bound_when_it_is_cut_short(monkeypatch):
    u = sp.variables("u", 6)
    relaxation = sp.relax(sp.Problem(quartic(u), [u @ u <= 4]))
    minimum = relaxation.solve("builtin").bound
    monkeypatch.setattr("sparsepop.conic.solvers.projection.watch.MOST_STEPS", 10)
    solution = relaxation.solve("projection")
    assert solution.status == "inaccurate" and -math.inf < solution.bound < minimum


def test_projection_has_evidence_for_free_variables_without_a_repair(monkeypatch):
    monkeypatch.setattr("sparsepop.moment.evidence.MOST_MOMENTS", 0)
    u = sp.variables("u", 6)
    solution = sp.relax(sp.Problem(quartic(u) + 3 * (u @ u) ** 2)).solve("projection")
    assert solution.status == "optimal" and not solution.notes
    wells = sp.Problem((x**2 + y**2) * ((x - 300) ** 2 + (y - 300) ** 2) - x)
    far = sp.relax(wells).solve("projection")
    assert not far.bound > -300


def test_the_implied_box_follows_balls_and_linear_equations():
    lower, upper = implied_box(sp.Problem(x * y * z, [x**2 + 4 * y**2 <= 4, z == 2 * x + 1]).flat)
    assert (lower <= [-2, -1, -3]).all() and (upper >= [2, 1, 5]).all()
    assert upper - lower == pytest.approx([4, 2, 8])
    assert np.isinf(implied_box(sp.Problem(x * y, [x**2 + y**2 >= 4, x**2 - y**2 <= 1]).flat)).all()


@pytest.mark.parametrize("tilt", [1e-8, -1e-13, 1e-100])
@pytest.mark.parametrize(
    ("valley", "constraints", "point"),
    [
        (y * y - 2 * x * x * y + x**4, [], [0.5, 0.25]),
        ((x - 3 * y - 1) ** 2 + (z * z - 1) ** 2, [], [1, 0, 1]),
        ((x - y) ** 4, [], [1, 1]),
        (z * z - 2 * z * y + x**4, [y == x**2], [1, 1, 1]),
    ],
)
def test_a_tilt_of_any_size_is_seen_in_a_flat_valley(valley, constraints, point, tilt):
    flat, tilted = (sp.Problem(valley + slope * x, constraints).model for slope in (0, tilt))
    assert not is_in_tilted_valley(flat, np.array(point, dtype=float), 1.0)
    assert is_in_tilted_valley(tilted, np.array(point, dtype=float), 1.0)


def test_a_valley_that_rises_toward_its_open_end_keeps_its_bound():
    rising, falling = (sp.Problem((y - positive) ** 2 + tilt * positive - 1) for tilt in (1e-12, -1e-12))
    assert sp.solve(rising).status == "optimal"
    assert sp.solve(falling, time_limit=1).bound == -math.inf


def test_a_tilted_valley_has_no_optimal_relaxation():
    flat, tilted = (sp.Problem(x * x - 2 * x * y + y * y + tilt * x) for tilt in (0, 1e-14))
    assert sp.relax(flat).solve("builtin").status == "optimal"
    assert sp.relax(tilted).solve("builtin").status != "optimal"


@pytest.mark.parametrize("tiny", [1e-160, 1e-200])
def test_a_tiny_product_does_not_overflow_the_reduction(tiny):
    a, b = sp.variables("a", 2, lower=-1, upper=1)
    result = sp.solve(sp.Problem(a, [a * b == tiny, a >= 0]), time_limit=5)
    assert result.status == "optimal" and result.bound <= tiny
