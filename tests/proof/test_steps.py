"""Certificates written by hand: each kind of step proves what it should, and its misuse is rejected."""

import math

import pytest

import sparsepop as sp
from sparsepop.formats.certificate import CERTIFICATE as FORMAT
from sparsepop.formats.certificate import expansion_fingerprint, fingerprint


def verified(problem, bound, *steps, spacing=None):
    header = {"format": FORMAT, "version": 2, "model": fingerprint(problem.model), "cutoff": None}
    return sp.verify(problem, header | {"bound": bound, "spacing": spacing, "nodes": [[list(steps), None]]})


def squares(*terms, empty=False):
    return ["squares", {"kept": [], "frame": [], "empty": empty, "terms": list(terms)}]


def test_squares_prove_infeasibility_when_the_objective_has_no_upper_end():
    x, y = sp.variables("x", 2)
    problem = sp.Problem(y, [x**2 <= -1])
    term = {"of": [["above", int(problem.model.entries[0]), 0]], "weight": 1}
    assert verified(problem, None, squares(term, empty=True)) == math.inf


def test_decimal_data_cannot_be_proved_infeasible_by_their_rounding():
    z = sp.variables("z", 3, lower=0.1, upper=1)
    problem = sp.Problem(z.sum(), [z.sum() <= 0.3])
    term = {"of": [["above", int(problem.model.entries[0]), 0]], "weight": 1}
    with pytest.raises(sp.CertificateError, match="proves only"):
        verified(problem, None, squares(term, empty=True))


@pytest.mark.parametrize(
    "term",
    [
        {"of": [["above", 0, 0.5]], "weight": 1},
        {"of": [["at", 0, 0]], "weight": 1},
        {"of": [["below", 0, 1]], "weight": -1},
        {"of": [["below", 0, 1]], "basis": [[]], "coefficients": [-1]},
        {"of": [["whole", 0, 0]], "weight": 1},
        {"of": [["defined", 0]], "weight": 1},
        {"of": [["circle", 1, 1]], "weight": 1},
        {"of": [["matrix", 0]], "weight": 1},
        {"of": [], "weight": -1},
    ],
)
def test_a_condition_that_does_not_hold_is_rejected(term):
    problem = sp.Problem(sp.variables("x", lower=0, upper=1))
    assert verified(problem, 0.0, squares()) == 0
    with pytest.raises(sp.CertificateError):
        verified(problem, 0.0, squares(term))


@pytest.mark.parametrize(
    ("right_side", "integer", "holds"), [(1, True, True), (2, True, False), (1, False, False)]
)
def test_a_lattice_rules_out_only_an_odd_sum_of_even_numbers(right_side, integer, holds):
    n, m = sp.variables("n", 2, integer=integer)
    problem = sp.Problem(n, [2 * n - 2 * m == right_side])
    for spacing in (2, 4, 0.3):
        step = ["lattice", int(problem.model.entries[0]), spacing]
        if holds and spacing == 2:
            assert verified(problem, None, step) == math.inf
        else:
            with pytest.raises(sp.CertificateError, match="proves only"):
                verified(problem, None, step)


def test_a_spacing_raises_the_bound_only_to_a_value_that_can_occur():
    problem = sp.Problem(3 * sp.variables("n", lower=1, upper=5, integer=True))
    assert verified(problem, 3.0, squares(), spacing=3) == 3
    with pytest.raises(sp.CertificateError, match="proves only"):
        verified(problem, 4.0, squares(), spacing=2)


def test_an_integer_keeps_a_whole_centre():
    problem = sp.Problem(sp.variables("n", lower=0, upper=5, integer=True))
    with pytest.raises(sp.CertificateError, match="not whole"):
        verified(problem, 0.0, ["recast", {"centre": [[0, 0.5]], "columns": [], "views": [], "rows": []}])


def test_version_1_does_not_prove_what_holds_only_for_the_rounded_expansion():
    x = sp.variables("x", lower=1e9, upper=1e9)
    problem = sp.Problem((x - 1e9 - 0.3) ** 2 * -1.0)
    rounded = sum(c * 10 ** (9 * len(m)) for m, c in problem.flat.objective.to_terms()[0].items())
    assert rounded >= 0 > problem.model.value(problem.lower)
    node = {
        "steps": [],
        "proof": {"terms": [], "empty": False, "pivot": None, "frame": [[1e9, 1]]},
        "split": None,
    }
    certificate = {
        "format": FORMAT,
        "version": 1,
        "model": expansion_fingerprint(problem.flat),
        "nodes": [node],
    }
    with pytest.raises(sp.CertificateError, match="rounded expansion"):
        sp.verify(problem, certificate | {"bound": -0.01, "cutoff": None})
