import numpy as np
import pytest
from scipy.sparse import csc_array

from sparsepop.conic.driver import INTERIOR_POINT_SOLVERS, available_solvers
from sparsepop.conic.program import Cones, ConicProgram


def _program(cost, equalities=(), inequalities=(), blocks=(), offset=0.0, unit=1.0):
    """A row is [constant, coefficient of y1, ...], and a block is the list of its matrices in that order."""
    blocks = [np.array(block, dtype=float) for block in blocks]
    rows = [*equalities, *inequalities]
    for block in blocks:
        i, j = np.tril_indices(block.shape[1])
        rows += block[:, i, j].T.tolist()
    table = np.array(rows, dtype=float).reshape(len(rows), len(cost) + 1)
    sides = np.array([block.shape[1] for block in blocks], dtype=np.int64)
    cones = Cones(len(equalities), len(inequalities), sides)
    cost = np.array(cost, dtype=float)
    return ConicProgram(cost, offset, csc_array(table[:, 1:]), table[:, 0].copy(), cones, unit)


@pytest.fixture
def make_program():
    return _program


@pytest.fixture(params=INTERIOR_POINT_SOLVERS)
def solver(request):
    if request.param not in available_solvers():
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.fixture
def planted():
    """Makes a random program, and its value, from a pair of solutions that are complementary."""

    def make(seed, moments=6, equalities=2, sides=(3, 4)):
        random = np.random.default_rng(seed)
        y = random.normal(size=moments)
        rows = random.normal(size=(equalities + 3, moments))
        slack = np.append(np.zeros(equalities), [0.0, 1.0, 2.0])
        cost = np.append(random.normal(size=equalities), [1.0, 0.0, 0.0]) @ rows
        rows = np.column_stack([slack - rows @ y, rows])
        blocks = []
        for side in sides:
            basis = np.linalg.qr(random.normal(size=(side, side)))[0]
            matrices = random.normal(size=(moments, side, side))
            matrices += matrices.transpose(0, 2, 1)
            cost += np.tensordot(matrices, basis[:, :1] @ basis[:, :1].T)
            blocks.append([basis[:, 1:] @ basis[:, 1:].T - np.tensordot(y, matrices, 1), *matrices])
        return _program(cost, rows[:equalities], rows[equalities:], blocks), float(cost @ y)

    return make
