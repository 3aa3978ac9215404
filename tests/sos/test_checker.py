"""The checker accepts the certificates of SOS programs, and none that was damaged."""

import copy
import math

import numpy as np
import pytest
from gmpy2 import mpq

import sparsepop as sp
from sparsepop.sos_program.polynomials import rational
from sparsepop_check.__main__ import main
from sparsepop_check.sos_algebra import is_psd

x, y = sp.variables("x", 2)
t = sp.unknowns("t")
WELL = x**4 - 4 * x + 1


def bound(f, on=(), order=None, *more):
    return sp.SosProgram(t, [sp.sos(f - t, on, order), *more], maximize=True)


def damaged(certificate, path, value):
    place = result = copy.deepcopy(certificate)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return result


SQUARES = "solution", "identities", 0, "squares", 0


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (("solution", "unknowns", 0), "0", "does not hold"),
        (("solution", "unknowns", 0), 0.5, "not a fraction"),
        (("solution", "unknowns"), [], "another program"),
        (("solution", "identities"), [], "malformed"),
        ((*SQUARES, "gram", 0), "-1", "not positive semidefinite"),
        ((*SQUARES, "gram", 0), "1/0", "malformed"),
        ((*SQUARES, "condition"), 1, "malformed"),
        ((*SQUARES, "basis", 0), [[0, [0, 0, 0], "1"]], "exceeds its order"),
        (("centres", 0), [[0, "5"]], "does not hold"),
        (("centres", 0), [[2, "5"]], "not an index"),
        (("proves",), "unbounded", "malformed"),
    ],
)
def test_a_damaged_solution_is_rejected(path, value, reason):
    program = bound(x * y, [x**2 + y**2 <= 2, x + 2 * y == 1])
    found = program.solve()
    assert sp.verify(program, found.certificate) == found.value
    with pytest.raises(sp.CertificateError, match=reason):
        sp.verify(program, damaged(found.certificate, path, value))


@pytest.mark.parametrize(
    ("refuted", "other", "reason"),
    [
        (bound(x**4 - x, (), None, t >= 0), bound(x**4 - x + 1, (), None, t >= 0), "positive sum"),
        (bound(x**4 - x, (), None, t >= 0), bound(x**4 - x, (), None, 2 * t >= -1), "cancel an unknown"),
        (bound(x**3), bound(x**3, [x >= 0]), "positive semidefinite"),
        (bound(x, [x**3 >= 0]), bound(x, [x**3 == 0, x**2 <= 0]), "moment"),
        (sp.SosProgram(0, [sp.sos(WELL)]), sp.SosProgram(0, [sp.sos(WELL, x >= 3)]), "not in the set"),
        (sp.SosProgram(0, [sp.sos(WELL)]), sp.SosProgram(0, [sp.sos(WELL + t)]), "need not fail"),
    ],
)
def test_a_refutation_does_not_pass_for_a_feasible_program(refuted, other, reason):
    certificate = refuted.solve().certificate
    assert math.isinf(sp.verify(refuted, certificate))
    with pytest.raises(sp.CertificateError, match=reason):
        sp.verify(other, certificate)


def test_the_last_of_several_rays_is_not_enough():
    program = sp.SosProgram(0, [sp.sos(t * (x + y) ** 2 + x**2 - y**2)])
    certificate = program.solve().certificate
    rays = certificate["rays"]
    assert sp.verify(program, certificate) == math.inf and len(rays) == 2
    for part, reason in (rays[1:], "positive semidefinite"), (rays[:1], "no ray"):
        with pytest.raises(sp.CertificateError, match=reason):
            sp.verify(program, certificate | {"rays": part})


def test_a_direction_must_improve_the_objective():
    claims = [sp.sos(x**2 + t)]
    certificate = (program := sp.SosProgram(t, claims, maximize=True)).solve().certificate
    assert sp.verify(program, certificate) == math.inf
    with pytest.raises(sp.CertificateError, match="does not improve"):
        sp.verify(sp.SosProgram(t, claims), certificate)


def test_the_command_checks_the_two_files(tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("program.json", "proof.json")]
    found = (program := bound(x**4 - x)).solve()
    sp.write_statement(program, files[0])
    found.save_certificate(files[1])
    assert main(files) == 0 and repr(found.value) in capsys.readouterr().out
    assert sp.verify(program, files[1]) == found.value
    sp.write_statement(bound(x**4 - x - 1e-15), files[0])
    assert main(files) == 1


@pytest.mark.parametrize("seed", range(8))
def test_a_matrix_is_psd_only_if_it_is_exactly_so(seed):
    random = np.random.default_rng(seed)
    factor = random.integers(-9, 10, (6, 3 + seed % 3)).astype(object) * mpq(1, 7)
    for shift, expected in (
        (1, True),
        (mpq(1, 10**30), True),
        (0, True),
        (mpq(-1, 10**30), False),
        (-1, False),
    ):
        matrix = factor @ factor.T + shift * np.eye(6, dtype=int).astype(object)
        assert is_psd([list(row[: i + 1]) for i, row in enumerate(matrix)]) is expected


def test_a_double_stands_for_the_number_that_was_typed():
    assert [*map(rational, [0.1, 8 / 3, 1e-30, math.pi])] == [
        mpq(1, 10),
        mpq(8, 3),
        mpq(1, 10**30),
        mpq(math.pi),
    ]
    numbers = np.random.default_rng(0).lognormal(0, 20, 300).tolist()
    assert [float(rational(number)) for number in numbers] == numbers
