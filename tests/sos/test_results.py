"""Reading the answer to an SOS program, and the errors in stating one."""

import pickle

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.model.logic import either

x, y = XY = sp.variables("x", 2)
t, u = sp.unknowns("t"), sp.unknowns("u")


def largest(polynomials):
    return max((abs(c) for p in np.ravel(polynomials) for c in p.terms.values()), default=0.0)


def maximum(claim):
    return sp.SosProgram(t, {"claim": claim}, maximize=True).solve()


def test_any_expression_can_be_read():
    found = maximum(sp.sos(x**2 + 4 - t))
    assert found[t] == found.value == pytest.approx(4) and found[sp.sqrt(t)] == pytest.approx(2)
    assert found[t * x].terms == {("x1",): found.value}
    assert found[[t, 2 * t]] == pytest.approx([4, 8]) and found[{"a": t}] == {"a": found.value}
    assert found[sp.sin(t * x)]({x: 1}) == pytest.approx(np.sin(4), abs=1e-5)
    assert pickle.loads(pickle.dumps(found))[t] == found.value
    with pytest.raises(sp.InputError, match="u is not an unknown of this program"):
        found[u]


def test_an_infeasible_program_has_nothing_to_read():
    found = maximum(sp.sos(x**3 - t))
    for read in (lambda: found[t], lambda: found.identity(0), lambda: found.moments(0)):
        with pytest.raises(sp.InputError, match="the status is infeasible"):
            read()


MATRIX = np.array([[x**2 + 2, x * y], [x * y, y + 3]]) - t * np.eye(2)


@pytest.mark.parametrize(
    ("p", "on"),
    [
        ((x - 20) ** 4 + (x - 20) - t, []),
        (x * y - t, [XY @ XY <= 2, x + 2 * y == 1]),
        (x - t, [sp.soc(1, XY)]),
        (MATRIX, [XY @ XY <= 1, x == y]),
        (MATRIX, [sp.psd([[1, y], [y, 1]])]),
    ],
)
def test_an_identity_adds_up_to_its_constraint(p, on):
    found = maximum(claim := sp.sos(p, on, order=2))
    identity = found.identity(claim)
    assert largest(identity.expand() - found[p]) < 1e-9 and "residual" in repr(identity)
    for own in identity.multipliers:
        if own.gram is not None and not np.ndim(own.constraint):
            assert largest(sum(np.outer(s, s) for s in own.squares()) - own.polynomial) < 1e-8


@pytest.mark.parametrize(
    ("f", "on", "points"),
    [
        ((x**2 - 1) ** 2 + (y - x) ** 2 * (1 + y**2), [], [[-1, -1], [1, 1]]),
        ((x - 300) ** 2 * (x - 301) ** 2, [], [[300], [301]]),
        (x**2 + y**2, [], [[0, 0]]),
        (x + y, [XY @ XY == 2e-6], [[-1e-3, -1e-3]]),
    ],
)
def test_the_atoms_of_a_lower_bound_are_the_minimizers(f, on, points):
    moments = maximum(sp.sos(f - t, on)).moments("claim")
    atoms = moments.atoms()
    assert atoms.points == pytest.approx(np.array(points), rel=2e-4, abs=1e-6)
    assert atoms.weights.sum() == pytest.approx(1, abs=1e-4) and moments[1] == pytest.approx(1)
    assert moments[x**2] == pytest.approx(atoms.weights @ atoms.points[:, 0] ** 2, rel=1e-3, abs=1e-8)


def test_atoms_are_found_without_the_moments_of_the_lowest_degrees():
    """They are where a level set first touches a point at which v stops falling."""
    v = 1.5 * x**2 - x * y + y**2
    slope = v.gradient(XY) @ [-y, x + (x**2 - 1) * y]
    found = maximum(sp.sos((XY @ XY) * (v - t) + sp.unknown_polynomial("m", XY, 2) * slope))
    points = found.moments(0).atoms().points
    values = np.array([[v([(XY, at)]), slope([(XY, at)])] for at in points])
    assert values == pytest.approx(np.array([[2.30448, 0]] * 2), abs=1e-3)


def test_a_circle_of_minimizers_has_no_atoms():
    moments = maximum(sp.sos((XY @ XY - 1) ** 2 - t)).moments(0)
    assert moments.atoms() is None and moments[[XY @ XY, x]] == pytest.approx([1, 0], abs=1e-4)
    assert np.isnan(moments[x**6])


def test_the_moments_of_a_matrix_are_a_matrix():
    assert maximum(sp.psd([[1 - t, 1], [1, 1 - t]])).moments(0)[1] == pytest.approx(
        np.array([[1, -1], [-1, 1]]) / 2
    )


def test_the_exported_sdp_has_the_programs_value(tmp_path):
    from cvxopt import matrix, solvers

    sp.SosProgram(t + 5, [sp.sos(x**4 + 4 * x - t)], maximize=True).write_sdpa(tmp_path / "p.dat-s")
    comment, _, _, sides, cost, *entries = (tmp_path / "p.dat-s").read_text().splitlines()
    cost, sides = np.array(cost.split(), dtype=float), [abs(int(side)) for side in sides.split()]
    blocks = [np.zeros((1 + len(cost), side, side)) for side in sides]
    for k, block, i, j, value in map(str.split, entries):
        blocks[int(block) - 1][int(k), [int(i) - 1, int(j) - 1], [int(j) - 1, int(i) - 1]] = -float(value)
    rows, sides = (
        [matrix(b[1:].reshape(len(cost), -1).T.copy()) for b in blocks],
        [matrix(b[0]) for b in blocks],
    )
    value = solvers.sdp(matrix(cost), Gs=rows, hs=sides, options={"show_progress": False})["primal objective"]
    assert value + float(comment.split()[-1]) == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda: [sp.sos(t * u * x**2)], "unknowns t and u are multiplied.*Alternate"),
        (lambda: [sp.sos(sp.unknown_polynomial("v", x, 2, 2) * (t + x))], r"v\[x1\*\*2\]"),
        (lambda: [sp.sos(x, on=[x >= t])], "the set of constraint 1 holds the unknown t"),
        (lambda: {"cap": x**2 >= t}, r"cap holds the variable x1.*write sos\(p\)"),
        (lambda: [sp.sos(x**4, order=1)], "needs order 2, not 1"),
        (lambda: [sp.sos(x >= 0)], "not a comparison"),
        (lambda: [sp.sos(XY)], "square matrix"),
        (lambda: [sp.sos([[1, x], [y, 1]])], r"sos\(\) needs a symmetric matrix"),
        (lambda: [sp.sos(sp.sin(x))], "not polynomial"),
        (lambda: [sp.sos(x, on=either([x <= 0], [x >= 1]))], "either"),
        (lambda: [x**2], r"constraints\[0\] is x1\*\*2, not a constraint"),
        (lambda: [sp.sos(1e-200 * x**2)], "outside the range"),
        (lambda: [sp.sos(1, on=[sp.variables("w", 300).sum() <= 1], order=4)], "more than the limit"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_cause(state, message):
    with pytest.raises(sp.InputError, match=message):
        sp.SosProgram(t, state()).solve()


def test_the_objective_holds_no_variable():
    assert sp.SosProgram((t * x).substitute(x, 2), [t >= 1]).solve().value == pytest.approx(2)
    with pytest.raises(sp.InputError, match="x1 is a variable"):
        sp.SosProgram(t * x, [t >= 1])
