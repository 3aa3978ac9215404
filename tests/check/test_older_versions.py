"""Certificates of versions 1 and 2: a small invalid one for each guard, and models with other last bits."""

import math
from pathlib import Path

import pytest

import sparsepop as sp
from sparsepop.formats.certificate import expansion_fingerprint, fingerprint
from sparsepop.proof import legacy

pytestmark = pytest.mark.filterwarnings("ignore:this certificate has version 1")

X, Y = sp.variables("x", 2, lower=[0, None], upper=[1, None])
# Its conditions are: 0, x >= 0.5; 1, the matrix; 2 and 3, the bounds of x; 4 and 5, those that y lacks.
PLAIN = sp.Problem(X, [X >= 0.5, sp.psd([[1, Y], [Y, 1]])])
WIDE = sp.variables("w", 600, lower=0, upper=1)
LONG = sp.Problem(WIDE[0], [WIDE.sum() >= 1])
FAR = sp.variables("far", lower=1e9, upper=1e9)


def first(problem=PLAIN, *, steps=(), proof=None, bound=-1e300, **more):
    proof = {"terms": [], "empty": False, "pivot": None, "frame": None} | (proof or {})
    header = {"format": "sparsepop-certificate", "version": 1, "model": expansion_fingerprint(problem.flat)}
    nodes = [{"steps": list(steps), "proof": proof, "split": None}]
    return problem, header | {"bound": bound, "cutoff": None, "nodes": nodes} | more


def term(problem=PLAIN, **given):
    return first(problem, proof={"terms": [given]})


def cut(value, together=False):
    moved = {"variable": 0, "upper": False, "value": value, "terms": [{"of": [0], "weight": 1}]}
    return first(steps=[{"together": together, "cuts": [moved]}])


def second(problem, bound, *steps, **more):
    header = {"format": "sparsepop-certificate", "version": 2, "model": fingerprint(problem.model)}
    return problem, header | {
        "bound": bound,
        "cutoff": None,
        "spacing": None,
        "nodes": [[list(steps), None]],
    } | more


def squares(*terms, empty=False):
    return ["squares", {"kept": [], "frame": [], "empty": empty, "terms": list(terms)}]


LEAF = first()[1]["nodes"][0]
SPLIT = LEAF | {"split": [0, 0.5]}
CASES = [
    ("proves only", first(bound=(0, 0.1))),
    ("another model", first(model="other", bound=(0, 0.1))),
    ("another model", first(model="other", bound=0, nodes=([LEAF], []))),
    ("node 1 is not part", first(nodes=([LEAF], [LEAF, LEAF]))),
    ("lacks a leaf", first(nodes=([SPLIT, LEAF, LEAF], [SPLIT, LEAF]))),
    ("node 0: the key 'steps' is missing", first(nodes=[(LEAF, {})])),
    ("a cut lies outside", cut((0.4, 2))),
    ("a cut is not justified", cut((0.4, 0.6))),
    ("an enclosure is not justified", cut((0.4, 0.6), together=True)),
    ("the frame does not fit", first(proof={"frame": [[0, 1], [0, (1, -1)]]})),
    ("too many conditions", term(of=([0] * 8, [0] * 9), weight=1)),
    ("holds a matrix", term(of=[0, (0, 1)], weight=1)),
    ("too many terms", term(LONG, of=[0, (1, 0)], weight=0)),
    ("an infinite bound", term(of=[(2, 4)], weight=1)),
    ("a negative multiplier", term(of=[0], weight=(1, -1))),
    ("either sign", first(proof={"terms": ([], [{"of": [0], "basis": [[]], "coefficients": [-1]}])})),
    ("a factor is too large", term(of=[], basis=([[]], [[]] * 4097), rows=[0], factor=[[1]])),
    (
        "rounded expansion",
        first(sp.Problem(-((FAR - 1e9 - 0.3) ** 2)), proof={"frame": [[1e9, 1]]}, bound=(-1, -0.01)),
    ),
    ("node 0: the key 'empty' is missing", second(PLAIN, 0, (squares(), ["squares", {}]))),
]


def refusal(either, case):
    with pytest.raises(sp.CertificateError) as caught:
        sp.verify(case[0], either(case[1], True))
    return caught


@pytest.mark.parametrize(("reason", "case"), CASES, ids=[reason for reason, _ in CASES])
def test_an_invalid_certificate_is_refused_for_its_own_reason(either, reason, case):
    assert sp.verify(case[0], either(case[1], False)) <= 0
    refusal(either, case).match(reason)


def test_every_guard_has_such_a_certificate(either, silent_guards, monkeypatch):
    errors = [refusal(either, case).value for _, case in CASES]
    monkeypatch.setattr("sparsepop.proof.legacy.version1.Verifier.bound", lambda *_: bytearray(1 << 62))
    errors.append(refusal(either, first()).value)
    assert silent_guards(list(Path(legacy.__file__).parent.glob("*.py")), errors) == []


def test_version_1_warns_that_it_allows_for_no_rounding():
    z = sp.variables("z", 3, lower=0.1, upper=1)
    problem = sp.Problem(z.sum(), [z.sum() <= 0.3])
    with pytest.warns(UserWarning, match="no rounding"):
        old = first(problem, bound=None, proof={"terms": [{"of": [0], "weight": 1}], "empty": True})
        assert sp.verify(*old) == math.inf
    step = squares({"of": [["above", int(problem.model.entries[0]), 0]], "weight": 1}, empty=True)
    with pytest.raises(sp.CertificateError, match="proves only"):
        sp.verify(*second(problem, None, step))


def test_version_2_gives_what_it_proves_of_a_model_with_other_last_bits():
    def problem(lower):
        return sp.Problem(sp.variables("x", lower=lower, upper=4))

    def certificate(bound):
        return second(problem(3.0), bound, squares({"of": [["above", 0, 3.0]], "weight": 1}))[1]

    claim = 3 - 6 * 2**-50
    assert sp.verify(problem(3.0), certificate(claim - 1e-14)) == claim - 1e-14
    assert 3 - 1e-12 < sp.verify(problem(3 - 1e-13), certificate(claim)) <= 3 - 1e-13
    with pytest.raises(sp.CertificateError, match="another model"):
        sp.verify(problem(2.999), certificate(claim))
