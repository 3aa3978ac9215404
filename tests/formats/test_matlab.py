import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

import sparsepop as sp
from sparsepop.compat.sources import load_problem


def struct(supports, coef, cone=1.0):
    """As MATLAB holds it: doubles throughout, sparse supports and a column of coefficients."""
    supports = csc_matrix(supports, dtype=float)
    return {"typeCone": cone, "dimVar": float(supports.shape[1]), "supports": supports, "coef": np.c_[coef]}


def cell(*items):
    return np.array([items], dtype=object)


def test_a_saved_problem_is_solved(tmp_path):
    file, line = tmp_path / "problem.MAT", struct([[1, 0], [0, 1], [0, 0]], [1, 1, -2], -1.0)
    data = {
        "objPoly": struct([[1, 1]], [-1]),
        "ineqPolySys": cell(line),
        "lbd": [[0, 0]],
        "ubd": [[1e10, 0.5]],
    }
    savemat(file, data | {"note": "other variables are ignored"}, appendmat=False, do_compression=True)
    results = sp.sparsePOP(file, {"relaxOrder": 2, "printLevel": 0})
    assert results.POP.xVect == pytest.approx([1.5, 0.5], abs=1e-5)


def test_a_cell_of_residuals_is_a_sum_of_squares(tmp_path):
    residuals = cell(struct([[1], [0]], [1, -2]), struct([[1]], [3]))
    savemat(tmp_path / "p.mat", {"objPolyLS": residuals, "inEqPolySys": np.empty((0, 0))})
    assert repr(load_problem(tmp_path / "p.mat").objective) == "10*x1**2 - 4*x1 + 4"


def bad_data_type(content):
    """The type of the last array's data, which SciPy's reader uses as an index without a check."""
    return content[:-16] + b"\xff\x7f" + content[-14:]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"", "is empty"),
        (lambda content: b"# Created by Octave\n" * 10, "not a MATLAB file"),
        (lambda content: b"MATLAB 7.3" + content[10:], "v7.3"),
        (lambda content: content[:-20], "damaged or cut short"),
        (bad_data_type, "damaged or cut short"),
        (lambda content: content.replace(b"objPoly", b"myModel"), "no variable named objPoly"),
    ],
)
def test_a_bad_file_gets_its_cause_and_a_way_out(tmp_path, damage, message):
    file = tmp_path / "p.mat"
    savemat(file, {"objPoly": struct([[2]], [1.0])})
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(sp.InputError, match=f"{message}.*'-v7'"):
        load_problem(file)
