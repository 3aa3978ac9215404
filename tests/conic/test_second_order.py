"""Arrow matrices go to the solvers as second-order cones."""

from importlib import import_module

import numpy as np
import pytest
from scipy.sparse import csc_array

from sparsepop._core.conic.processor import usable_builds
from sparsepop._core.conic.python import second_order as twins
from sparsepop.conic.driver import solve_program
from sparsepop.conic.program import Cones, ConicProgram
from sparsepop.conic.reduction.arrows import with_cones
from sparsepop.conic.solvers.contract import Settings
from sparsepop.conic.solvers.kkt.layout import analyse

ENGINES = pytest.mark.parametrize(
    "engine", [twins, *map(import_module, usable_builds())], ids=["twin", *usable_builds()]
)
CONES = Cones(1, 2, np.array([2]), np.array([3, 3, 7, 2]))
OWN = slice(CONES.cone_start[0], None)


def arrow(column, is_turned=False):
    """`column` has a row for the constant and for each moment."""
    column = np.array(column, dtype=float)
    matrices = column[:, :1, None] * np.eye(column.shape[1])
    matrices[:, 0, :] = matrices[:, :, 0] = column
    return matrices[:, ::-1, ::-1] if is_turned else matrices


def parts(vector):
    return np.split(vector, CONES.cone_start[:-1])[1:]


def inside(random):
    vector = random.normal(size=CONES.rows)
    vector[CONES.cone_start[:-1]] = [np.linalg.norm(v[1:]) + random.uniform(0.01, 1) for v in parts(vector)]
    return vector


def product(a, b):
    return np.concatenate([[u @ v, *(u[0] * v[1:] + v[0] * u[1:])] for u, v in zip(parts(a), parts(b))])


def scaled(scaling, vector):
    out = np.zeros(CONES.rows)
    scaling.scale(vector, out)
    return out


@ENGINES
@pytest.mark.parametrize("seed", range(3))
def test_the_scaling_meets_its_definitions(engine, seed):
    random, scaling = np.random.default_rng(seed), engine.ConeScaling(CONES.cone_start)
    slack, duals, (x, y, out) = inside(random), inside(random), random.normal(size=(3, CONES.rows))
    assert scaling.update(slack, duals)
    point, unit = scaled(scaling, slack), np.isin(np.arange(CONES.rows), CONES.cone_start)[OWN]
    assert scaled(scaling, point)[OWN] == pytest.approx(duals[OWN])
    scaling.corrector(x, 0.3, y, -1.3, 0.7, out)
    assert product(point, out) == pytest.approx(0.7 * unit - product(x + 0.3 * point, y - 1.3 * point))
    end = point + scaling.longest_step(x, 0.1, 1e3) * (x + 0.1 * point)
    assert min(v[0] - np.linalg.norm(v[1:]) for v in parts(end)) == pytest.approx(0, abs=1e-12)
    out[:] = 0
    scaling.recentre(0.01 * x, 1.0, 0.01 * y, 1.0, 50.0, out)
    moved = product(point, out) + product(0.01 * x + point, 0.01 * y + point)
    for v in np.split(moved, CONES.cone_start[1:-1] - OWN.start):
        assert v[0] - np.linalg.norm(v[1:]) >= 5 - 1e-9
    slack[OWN.start] = np.linalg.norm(parts(slack)[0][1:]) - 1e-9
    assert not scaling.update(slack, duals)


@ENGINES
def test_the_schur_complement_equals_the_dense_product(engine):
    random, scaling = np.random.default_rng(0), engine.ConeScaling(CONES.cone_start)
    matrix = random.normal(size=(CONES.rows, 9)) * (random.random((CONES.rows, 9)) < 0.4)
    layout = analyse(ConicProgram(np.ones(9), 0.0, csc_array(matrix), np.zeros(CONES.rows), CONES), True)
    assert scaling.update(inside(random), inside(random))
    halves = np.array([scaled(scaling, column) for column in matrix.T.copy()])
    values, places = np.zeros(layout.pattern.heights().sum()), layout.moment_places
    engine.ConeSchur(layout.cliques, CONES.cone_start, layout.pattern).add(scaling.metric, values)
    i, j = np.nonzero(places[:, None] >= places)
    assert values[layout.pattern.positions(places[i], places[j])] == pytest.approx((halves @ halves.T)[i, j])


def test_only_arrows_become_cones_and_their_duals_come_back_inside(make_program):
    random = np.random.default_rng(1)
    first, second, unequal, filled = (arrow(random.normal(size=(3, n)), n == 4) for n in (3, 4, 3, 5))
    unequal[1, 1, 1] += 1e-9
    filled[2, 3, 2] = filled[2, 2, 3] = 1e-9
    program = make_program([1, 1], inequalities=[[1, 1, 0]], blocks=[unequal, second, filled, first])
    step = with_cones(program)
    cones = step.program.cones
    assert cones.sides.tolist() == [3, 5] and cones.lengths.tolist() == [3, 4]
    duals = np.append(np.zeros(cones.block_start[-1]), [5, 3, -3.9, 2, 1, -1, 1])
    lifted = step.duals(duals, False)
    assert program.sos_residual(lifted) == pytest.approx(step.program.sos_residual(duals))
    assert program.sos_value(lifted) == pytest.approx(step.program.sos_value(duals))
    assert all(np.linalg.eigvalsh(lifted[rows]).min() >= 0 for _, rows in program.cones.blocks_by_side())


@pytest.mark.parametrize("compiled", [True, False])
def test_a_long_cone_gives_the_least_squares_residual(make_program, solver, compiled):
    random = np.random.default_rng(2)
    a, b = random.normal(size=(25, 3)), random.normal(size=25)
    column = np.column_stack([[0, 0, 0, 0, 1], np.vstack([-b, a.T, np.zeros(25)])])
    square = [[[9, 0], [0, 9]], [[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]], np.zeros((2, 2))]
    program = make_program([0, 0, 0, 1], blocks=[arrow(column), square])
    outcome = solve_program(program, solver, Settings(compiled=compiled))
    assert outcome.bound == pytest.approx(np.linalg.lstsq(a, b)[1][0] ** 0.5, rel=1e-5)
    assert outcome.solved_size.blocks == (26, 2)


def test_cones_that_do_not_meet_are_infeasible(make_program, solver):
    discs = [arrow([[1, centre, 0], [0, 1, 0], [0, 0, 1]]) for centre in (0, 3)]
    assert solve_program(make_program([1, 1], blocks=discs), solver).status == "infeasible"
