"""The solver's kernels, in every build that this processor runs, against their twins and plain NumPy."""

from importlib import import_module

import numpy as np
import pytest
from scipy.sparse import csc_array

from sparsepop._core import kernel
from sparsepop._core.conic.processor import usable_builds
from sparsepop._core.conic.python import cholesky, products, scaling, schur
from sparsepop._core.moment.cholmod import Backend, default_backend
from sparsepop.conic.program import Cones, ConicProgram
from sparsepop.conic.solvers.kkt import layout as layouts
from sparsepop.conic.solvers.kkt.layout import analyse, work
from sparsepop.conic.solvers.kkt.libraries import library_factor
from sparsepop.conic.solvers.kkt.system import ReducedSystem

BUILDS = pytest.mark.parametrize(
    "build", [import_module(name) for name in usable_builds()], ids=usable_builds()
)
# Full and partly filled lanes, a lone block, and the sides from which LAPACK takes over.
SIDES = [[2] * 9 + [3, 5, 5], [10] * 17, [6, 8, 11, 13, 16], [25, 4], [49, 49, 7]]


def inside(cones, random):
    vector = random.uniform(0.1, 2, cones.rows)
    for _, rows in cones.blocks_by_side():
        root = random.normal(size=rows.shape)
        vector[rows] = root @ root.mT + 0.1 * np.eye(rows.shape[1])
    return vector


def chain(sides, random, equalities=0, copies=False, width=12):
    """Each row and each block meets `width` moments, half of which it shares with the next."""
    cones = Cones(equalities, 5, np.array(sides))
    size = (len(sides) + 1) * width // 2
    matrix = np.zeros((cones.rows, size))
    for row in range(cones.block_start[0]):
        first = random.integers(size - 2)
        matrix[row, first : first + 3] = random.normal(size=3)
    for block, (begin, end) in enumerate(zip(cones.block_start, cones.block_start[1:])):
        source = np.random.default_rng(0) if copies else random
        part = source.normal(size=(end - begin, width)) * (source.random((end - begin, width)) < 0.4)
        part[np.arange(width) % (end - begin), np.arange(width)] += 1
        matrix[begin:end, block * width // 2 :][:, :width] = part
    return ConicProgram(np.ones(size), 0.0, csc_array(matrix), np.zeros(cones.rows), cones)


def scaled_at_random(cones, random, kind=scaling.Scaling, threads=1):
    point = kind(cones.equalities, cones.nonnegatives, cones.sides, threads)
    assert point.update(inside(cones, random), inside(cones, random) * cones.weights)
    return point


def weighted(point, vector):
    """W X W, which is the same for every valid factor of W."""
    half, whole = np.empty((2, len(vector)))
    point.scale(vector, half)
    point.unscale(half, whole)
    return whole


def dense_schur(program, point):
    columns = program.matrix.toarray().T.copy()
    return columns @ np.array([weighted(point, column) for column in columns]).T


@BUILDS
@pytest.mark.parametrize("sides", SIDES)
@pytest.mark.parametrize("threads", [1, 2])
def test_scaling_maps_slack_to_duals_as_its_twin_does(build, sides, threads):
    cones, random = Cones(2, 5, np.array(sides)), np.random.default_rng(1)
    slack, duals, x = (
        inside(cones, random),
        inside(cones, random) * cones.weights,
        random.normal(size=cones.rows),
    )
    answers = []
    for kind in (scaling.Scaling, build.Scaling):
        point = kind(2, 5, cones.sides, threads)
        assert point.update(slack, duals)
        assert weighted(point, slack)[2:] == pytest.approx(duals[2:], abs=1e-4 * np.abs(duals).max())
        scaled, term, pulled = np.empty((3, cones.rows))
        point.scale(x, scaled)
        point.corrector(scaled, 0.3, -scaled, -1.3, 0.7, term)
        point.unscale(term, pulled)
        answers.append((np.array(point.metric), pulled, point.longest_step(scaled, 0.1, 1.0)))
    for twin, compiled in zip(*answers):
        assert compiled == pytest.approx(twin, abs=1e-4 * np.abs(twin).max())


@BUILDS
@pytest.mark.parametrize("sides", SIDES)
def test_weighing_and_recentring_agree_with_the_twin(build, sides):
    cones, random = Cones(2, 5, np.array(sides)), np.random.default_rng(9)
    slack, duals = inside(cones, random), inside(cones, random) * cones.weights
    x, y = random.normal(size=(2, cones.rows))
    answers = []
    for kind in (scaling.Scaling, build.Scaling):
        point, (left, right, push, pulled, weighed) = kind(2, 5, cones.sides, 1), np.zeros((5, cones.rows))
        assert point.update(slack, duals)
        point.weigh(x, weighed)
        assert weighed == pytest.approx(weighted(point, x))
        point.scale(x, left)
        point.scale(y, right)
        point.recentre(left, 0.5, right, 0.5, 0.7, push)
        point.unscale(push, pulled)
        answers.append(pulled)
    assert answers[1] == pytest.approx(answers[0], abs=1e-3 * np.abs(answers[0]).max())


@BUILDS
@pytest.mark.parametrize("sides", SIDES)
@pytest.mark.parametrize("fault", [-1.0, np.nan])
def test_scaling_refuses_a_point_outside_the_cones(build, sides, fault):
    cones, random = Cones(0, 5, np.array(sides)), np.random.default_rng(2)
    for row in (0, cones.diagonal_rows[0], cones.diagonal_rows[-1]):
        slack = inside(cones, random)
        slack[row] = fault
        assert not build.Scaling(0, 5, cones.sides, 1).update(slack, inside(cones, random))


@BUILDS
@pytest.mark.parametrize("sides", SIDES)
@pytest.mark.parametrize("copies", [False, True])
def test_schur_complement_equals_the_dense_product_on_any_threads(build, sides, copies):
    random = np.random.default_rng(3)
    program = chain(sides, random, copies=copies)
    layout, point = analyse(program, True), scaled_at_random(program.cones, random)
    places, expected = layout.moment_places, dense_schur(program, point)
    i, j = np.nonzero((places[:, None] >= places) & (expected != 0))
    found = []
    for kind, threads in ((schur.Schur, 1), (build.Schur, 1), (build.Schur, 3)):
        values = np.zeros(layout.pattern.heights().sum())
        kind(layout.cliques, 5, program.cones.sides, layout.pattern, threads).add(point.metric, values)
        assert values[layout.pattern.positions(places[i], places[j])] == pytest.approx(expected[i, j])
        found.append(values)
    assert np.array_equal(found[1], found[2])


def factorizations(pattern, signs):
    yield cholesky.Cholesky(pattern, signs)
    yield from (import_module(name).Cholesky(pattern, signs) for name in usable_builds())
    yield from (library_factor(pattern, signs, backend) for backend in {Backend.CVXOPT, default_backend()})


@pytest.mark.parametrize(("sides", "width"), [([4] * 30, 8), ([15] * 5, 60), ([20] * 6, 120), ([3], 4)])
def test_every_factorization_solves_the_system(sides, width):
    random = np.random.default_rng(4)
    program = chain(sides, random, width=width)
    layout, point = analyse(program, True), scaled_at_random(program.cones, random)
    matrix, order = dense_schur(program, point), np.argsort(layout.moment_places)
    x = random.normal(size=(2, len(order)))
    for factor in factorizations(layout.pattern, layout.signs):
        if width > 100 and type(factor) is cholesky.Cholesky:
            continue  # the twin takes too long
        kernel(schur.Schur)(layout.cliques, 5, program.cones.sides, layout.pattern, 1).add(
            point.metric, factor.values
        )
        assert factor.factor(1e-15, 1e-8) == 0
        vectors = x @ matrix[np.ix_(order, order)]
        factor.solve(vectors)
        assert vectors == pytest.approx(x, abs=1e-6)


@BUILDS
@pytest.mark.parametrize("equalities", [0, 9])
def test_a_chain_is_factored_from_both_ends_with_the_same_bits_on_two_threads(build, equalities, monkeypatch):
    random = np.random.default_rng(7)
    program = chain([8] * 170, random, equalities, width=24)
    one_ended = analyse(program, True)
    monkeypatch.setattr(layouts, "LONG_CHAIN", 0)
    system, point = ReducedSystem(program, True, 1), scaled_at_random(program.cones, random)
    layout, found = analyse(program, True), []
    assert work(layout.pattern) <= 1.02 * work(one_ended.pattern)
    assert np.array_equal(layout.moment_places, analyse(program, False).moment_places)
    assert 0.3 < layout.moment_places.argmax() / program.moment_count < 0.7
    f, g = random.normal(size=(2, program.moment_count)), random.normal(size=(2, equalities))
    for threads in (1, 2):
        system.cholesky = build.Cholesky(layout.pattern, layout.signs, threads, system.unknowns)
        assert system.cholesky.threads == threads
        system.factor(point.metric)
        found.append((u := f.copy(), system.solve(u, g)))
    (u, v), rows = found[1], program.matrix.toarray()[:equalities]
    assert np.array_equal(u, found[0][0]) and np.array_equal(v, found[0][1])
    assert u @ dense_schur(program, point) - v @ rows == pytest.approx(f, abs=1e-5)


@BUILDS
def test_a_lost_pivot_is_repaired(build):
    layout = analyse(chain([3], np.random.default_rng(5), width=4), True)
    factor = build.Cholesky(layout.pattern, layout.signs)
    factor.values[:] = 1.0  # rank one
    assert factor.factor(1e-15, 1e-8) == 3
    vectors = np.ones((1, 4))
    factor.solve(vectors)
    assert vectors.sum() == pytest.approx(1.0)


@pytest.mark.parametrize("compiled", [False, True])
def test_reduced_system_meets_the_equalities(compiled):
    random = np.random.default_rng(6)
    program = chain([5] * 20, random, equalities=7)
    point, system = scaled_at_random(program.cones, random), ReducedSystem(program, compiled, 1)
    f, g, rows = random.normal(size=program.moment_count), random.normal(size=7), program.matrix.toarray()[:7]
    system.factor(point.metric)
    (v,) = system.solve((u := f.copy())[None], g[None])
    assert rows @ u == pytest.approx(g, abs=1e-7)
    assert dense_schur(program, point) @ u - rows.T @ v == pytest.approx(f, abs=1e-6)


def test_both_engines_find_the_same_pattern_and_a_chain_has_little_fill():
    program = chain([6] * 200, np.random.default_rng(7))
    twin, compiled = analyse(program, False), analyse(program, True)
    for ours, theirs in zip((*twin.cliques, *twin.pattern), (*compiled.cliques, *compiled.pattern)):
        assert np.array_equal(ours, theirs)
    assert work(compiled.pattern) < 20**2 * program.moment_count


@pytest.mark.parametrize("threads", [1, 2])
def test_products_equal_scipys(threads):
    random = np.random.default_rng(8)
    matrix = chain([4] * 5, random).matrix
    rows, columns = (random.normal(size=size) for size in matrix.shape)
    for kind in (products.Products, kernel(products.Products)):
        out = rows.copy()
        kind(matrix, threads).direct(columns, 2.0, out, out)
        assert out == pytest.approx(matrix @ columns + 2 * rows)
        out = np.full_like(columns, np.nan)
        kind(matrix, threads).transposed(rows, 0.0, out, out)
        assert out == pytest.approx(matrix.T @ rows)


@pytest.mark.parametrize("value", [None, 3.0])
def test_products_have_the_same_bits_on_any_threads_whatever_the_order_of_the_columns(value):
    random = np.random.default_rng(8)
    dense = np.eye(900, 700, -50) + np.eye(900, 700, -53)
    dense = dense[:, np.r_[400:700, 0:400]] * (value or random.normal(size=(900, 700)))
    dense[:, 128:260] = 0
    base, x, found = random.normal(size=900), random.normal(size=700), []
    for threads in (1, 3):
        own, rows, columns = kernel(products.Products)(csc_array(dense), threads), np.empty(900), x.copy()
        own.direct(x, 2.0, base, rows)
        own.transposed(base, -1.0, columns, columns)
        found.append(np.append(rows, columns))
    assert np.array_equal(*found) and found[0] == pytest.approx(
        np.append(dense @ x + 2 * base, base @ dense - x)
    )
