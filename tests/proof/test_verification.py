import copy
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.formats.certificate import header_of
from sparsepop.proof.legacy import version1
from sparsepop.proof.records import Proof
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
    with pytest.warns(UserWarning, match="version 1"):
        assert -1 - 1e-6 <= sp.verify(triangle(), Path(__file__).with_name("version1.json")) <= -1


def test_raised_bound_is_rejected(proof):
    with pytest.raises(sp.CertificateError, match="proves only"):
        sp.verify(camel(), {**proof, "bound": math.nextafter(proof["bound"], 0)})


def test_raised_cutoff_and_bound_are_rejected(proof):
    with pytest.raises(sp.CertificateError):
        sp.verify(camel(), {**proof, "bound": None, "cutoff": None})


def test_changed_gram_entry_is_rejected(proof):
    changed = copy.deepcopy(proof)
    rows = [row for holder, key in places(changed["nodes"]) if key == "factor" for row in holder[key]]
    max(rows, key=np.linalg.norm)[-1] += 0.01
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


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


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


def test_a_lattice_rules_out_an_odd_sum_of_even_numbers_and_no_other():
    n, m = sp.variables("n", 2, integer=True)
    odd, even = (sp.Problem(n, [2 * n - 2 * m == right_side]) for right_side in (1, 2))

    def claim(problem, spacing):
        steps = [["round", int(problem.model.entries[0]), spacing]]
        return header_of(problem.model, Proof(math.inf, math.inf, None, [])) | {"nodes": [[steps, None]]}

    assert sp.verify(odd, claim(odd, 2)) == math.inf
    for problem, spacing in ((odd, 4), (odd, 0.3), (even, 2), (even, 4)):
        with pytest.raises(sp.CertificateError, match="proves only"):
            sp.verify(problem, claim(problem, spacing))


def test_a_cut_is_a_split_whose_halves_prove_the_same_row():
    """With 2n + 2m <= 3, the half n + m >= 2 is empty, and the other has the row n + m <= 1."""
    n, m = sp.variables("n", 2, lower=0, upper=1, integer=True)
    problem = sp.Problem(-n - m, [2 * n + 2 * m <= 3])
    model = problem.model
    facts = ["above", int(model.entries[0]), 0], ["defined", model.objective]
    rows = [{"view": 0, "terms": [{"of": [fact], "weight": 1}]} for fact in facts]

    def lines(*weights):
        return np.array([[-1 - row, 0, 0, weight] for row, weight in weights], dtype=float)

    halves = [], [("combine", lines((0, 1), (2, 2)))]
    claim = np.array([0, 1]), np.array([-1.0, -1.0]), 1.0, (lines((2, 1)), lines())
    steps = [
        ("recast", {"centre": [], "columns": [], "views": [[]], "rows": rows[:1]}),
        ("rows", rows[1:]),
        ("join", (np.array([0, 1]), np.ones(2), 1), halves, [claim]),
        ("combine", lines((1, -1), (2, 1))),
    ]
    proof = Proof(-1.001, math.inf, None, [(steps, None)])
    certificate = json.loads(json.dumps(header_of(model, proof) | {"nodes": list(proof.nodes())}))
    assert sp.verify(problem, certificate) == -1.001
