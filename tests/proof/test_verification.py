import copy
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.proof.legacy import version1
from sparsepop_check.exact import finite as exact


def camel(constant=0.0):
    """The six-hump camel function, whose minimum is -1.0316285."""
    x, y = sp.variables("x", 2, lower=-2, upper=2)
    return sp.Problem(4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4 + constant)


@pytest.fixture(scope="module")
def proof():
    return sp.solve(camel()).certificate


def triangle():
    """The problem of version1.json, whose minimum is -1."""
    x, y, z = sp.variables("x", 3, lower=-1, upper=1)
    return sp.Problem(x * y + y * z + x * z, [v * v == 1 for v in (x, y, z)] + [x + y + z <= 2])


@pytest.fixture
def old_proof():
    return json.loads(Path(__file__).with_name("version1.json").read_text())


@pytest.fixture
def tree(cut_problem, only_branching):
    """A problem, and a certificate that comes from branching alone."""
    problem, _ = cut_problem(7)
    certificate = only_branching(problem).certificate
    assert len(certificate["nodes"]) >= 3
    return problem, certificate


def test_saved_certificate_verifies(tmp_path):
    sp.solve(camel()).save_certificate(tmp_path / "proof.json")
    assert -1.03163 <= sp.verify(camel(), tmp_path / "proof.json") <= -1.0316284


def test_a_certificate_of_version_1_still_verifies():
    assert -1 - 1e-6 <= sp.verify(triangle(), Path(__file__).with_name("version1.json")) <= -1


def test_raised_bound_is_rejected(proof):
    with pytest.raises(sp.CertificateError, match="proves only"):
        sp.verify(camel(), {**proof, "bound": math.nextafter(proof["bound"], 0)})


def test_raised_cutoff_and_bound_are_rejected(proof):
    with pytest.raises(sp.CertificateError):
        sp.verify(camel(), {**proof, "bound": None, "cutoff": None})


def test_changed_gram_entry_is_rejected(proof):
    changed = copy.deepcopy(proof)
    terms = [holder for holder, key in places(changed["nodes"]) if key == "factor"]
    max(terms, key=lambda term: np.abs(term["factor"]).max())["factor"][-1][-1] += 0.01
    with pytest.raises(sp.CertificateError, match="proves only"):
        sp.verify(camel(), changed)


def test_missing_leaf_is_rejected(tree):
    problem, certificate = tree
    assert sp.verify(problem, certificate) == certificate["bound"]
    with pytest.raises(sp.CertificateError, match="lacks a leaf"):
        sp.verify(problem, {**certificate, "nodes": certificate["nodes"][:-1]})


def test_another_model_is_rejected_even_with_its_fingerprint(proof):
    other = camel(-1e-3)
    with pytest.raises(sp.CertificateError, match="another model"):
        sp.verify(other, proof)
    with pytest.raises(sp.CertificateError):
        sp.verify(other, {**proof, "model": sp.solve(other).certificate["model"]})


@pytest.mark.parametrize("together", [False, True])
def test_a_cut_through_feasible_points_is_rejected_in_version_1(old_proof, together):
    cut = {"variable": 0, "upper": True, "value": 0.0, "terms": [{"of": [3], "weight": 1.0}]}
    node = {**old_proof["nodes"][0], "steps": [{"together": together, "cuts": [cut]}]}
    with pytest.raises(sp.CertificateError, match="not justified"):
        sp.verify(triangle(), {**old_proof, "nodes": [node]})


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


def test_no_damage_proves_a_bound_above_the_minimum(tree):
    problem, certificate = tree
    random, junk = (
        np.random.default_rng(0),
        [None, -1, 0, 1, 10**6, -1e300, 0.5, math.nan, math.inf, "1", [], {}, True],
    )
    false_claim = {**certificate, "bound": certificate["bound"] + 0.1, "cutoff": certificate["cutoff"] + 0.1}
    for _ in range(60):
        damaged = copy.deepcopy(false_claim)
        holder, key = (found := list(places(damaged["nodes"])))[random.integers(len(found))]
        holder[key] = junk[random.integers(len(junk))]
        with pytest.raises(sp.CertificateError):
            sp.verify(problem, damaged)


@pytest.mark.parametrize("seed", range(20))
def test_supremum_is_above_the_exact_values(seed):
    random = np.random.default_rng(seed)
    terms = {
        tuple(sorted(random.integers(0, 3, random.integers(5)).tolist())): random.normal() for _ in range(5)
    }
    ends = np.sort(random.normal(size=(3, 2)) * 2)
    box = [tuple(map(exact, pair)) for pair in ends.tolist()]
    tops = [version1.supremum({m: exact(c) for m, c in terms.items()}, box, p) for p in (None, 0)]
    for x in np.clip(random.normal(size=(100, 3)) * 2, *ends.T):
        assert sum(Fraction(c) * math.prod(Fraction(x[i]) for i in m) for m, c in terms.items()) <= min(tops)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not JSON|empty"),
        ("[]", "not a certificate"),
        ("[" * 100_000, "nested too deeply"),
        (json.dumps({"format": "sparsepop-certificate", "version": 4}), "upgrade"),
    ],
    ids=["empty", "list", "nested", "newer"],
)
def test_a_file_that_is_no_certificate_is_bad_input(tmp_path, text, message):
    (tmp_path / "proof.json").write_text(text)
    with pytest.raises(sp.InputError, match=message):
        sp.verify(camel(), tmp_path / "proof.json")
