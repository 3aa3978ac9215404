"""A damaged certificate is rejected with a reason, or still proves a true bound."""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import sparsepop as sp

pytestmark = pytest.mark.filterwarnings("ignore:this certificate has version 1")

JUNK = [
    None, True, "1", "", [], {}, [[]], [0] * 500, -1, 0, 1, 2, 399, 10**6, 10**400, -(10**400), 2**63,
    0.5, -0.0, 5e-324, 1e-300, 1e308, -1e308, math.nan, math.inf, -math.inf,
]  # fmt: skip


def triangle():
    x, y, z = sp.variables("x", 3, lower=-1, upper=1)
    return sp.Problem(x * y + y * z + x * z, [v * v == 1 for v in (x, y, z)] + [x + y + z <= 2])


def waves():
    x, y = sp.variables("x", 2, lower=0.2, upper=4)
    return sp.Problem(sp.sin(3 * x) * y**0.67 + abs(x - y) + 1 / (x + y))


def wells():
    x, y = sp.variables("x", 2)
    return sp.Problem(x**4 + y**4 - 3 * x * y + x, [sp.psd([[2 - x, y], [y, 2 + x]])])


def counts():
    n = sp.variables("n", 4, lower=0, upper=3, integer=True)
    return sp.Problem(n[0] * n[1] - 2 * n[1] * n[2] + n[2] * n[3] - n[0], [n.sum() == 7])


@cache
def certified(build):
    """The problem, the text of its certificate, and a value that a feasible point has."""
    problem = build()
    result = sp.solve(problem, gap=1e-3)
    old = Path(__file__).with_name("version1.json").read_text()
    return problem, old if build is triangle else json.dumps(result.certificate), result.value


each_model = pytest.mark.parametrize("build", [triangle, waves, wells, counts])


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


def damage(holder, key, random):
    item, kind = holder[key], random.integers(4)
    if kind == 0:
        del holder[key]
    elif kind == 1 and type(item) in (int, float):
        holder[key] = [-item, item + 1, item - 1, item * 1000][random.integers(4)]
    else:
        holder[key] = JUNK[random.integers(len(JUNK))]


@each_model
def test_no_damage_proves_a_false_bound(build):
    (problem, text, value), random = certified(build), np.random.default_rng(0)
    true_claim = json.loads(text)
    if true_claim["version"] > 1:  # the cutoff must leave room for a false bound
        true_claim |= {"cutoff": value + 1e-3, "bound": value - 1e3}
    assert sp.verify(problem, true_claim) <= value
    false_claim, reasons = json.dumps(true_claim | {"bound": value + 1e-9}), []
    for _ in range(80):
        certificate = json.loads(false_claim)
        found = list(places(certificate["nodes"]))
        damage(*found[random.integers(len(found))], random)
        with pytest.raises(sp.CertificateError) as caught:
            sp.verify(problem, certificate)
        reasons.append(str(caught.value))
    assert (
        5 <= sum("proves only" in reason for reason in reasons) < len(reasons)
    )  # all their steps were taken
    assert all("node" in reason or "proves only" in reason or "leaf" in reason for reason in reasons)


@pytest.mark.parametrize("key", ["bound", "cutoff", "spacing", "nodes", "model", "version"])
@pytest.mark.parametrize("build", [triangle, counts])
def test_junk_in_the_header_proves_nothing_false(build, key):
    problem, text, value = certified(build)
    for junk in JUNK:
        try:
            bound = sp.verify(problem, json.loads(text) | {key: junk})
        except sp.InputError as error:
            assert 0 < len(str(error)) < 600
        else:
            assert -math.inf < bound <= value


@each_model
def test_a_bound_beyond_the_doubles_is_not_infeasibility(build, tmp_path):
    problem, text, _ = certified(build)
    (tmp_path / "proof.json").write_text(json.dumps(json.loads(text) | {"bound": -(10**400)}))
    with pytest.raises(sp.CertificateError, match="not a finite number"):
        sp.verify(problem, tmp_path / "proof.json")


@pytest.mark.parametrize("build", [triangle, waves])
def test_a_file_that_is_cut_short_or_has_a_wrong_byte_proves_nothing_false(build, tmp_path):
    (problem, text, value), path, random = certified(build), tmp_path / "proof.json", np.random.default_rng(0)
    if build is not triangle:  # in the layout that is read line by line
        sp.solve(problem, gap=1e-3).save_certificate(path)
        text = path.read_text()
    data = text.rstrip().encode()
    for end in [*random.integers(len(data), size=40), len(data) - 1, len(data) - 2]:
        path.write_bytes(data[:end])
        with pytest.raises(sp.InputError):
            sp.verify(problem, path)
        path.write_bytes(data[:end] + random.bytes(1) + data[end + 1 :])
        try:
            assert sp.verify(problem, path) <= value
        except sp.InputError as error:
            assert str(error)


@pytest.mark.parametrize("version", [1, 2])
def test_high_powers_of_huge_and_infinite_ends_prove_nothing(version):
    x, y = sp.variables("x", 2, lower=[-1e300, None], upper=[1e300, None])
    problem = sp.Problem(x**2 + y**2 - 1)
    term = {"of": [], "basis": [[0] * 399, [1] * 399], "rows": [0, 0], "factor": [[1e300, -1e-300]]}
    proof = {"terms": [term], "empty": True, "pivot": 1, "frame": [], "kept": []}
    node = {"steps": [], "proof": proof, "split": None} if version == 1 else [[["squares", proof]], None]
    claim = {"version": version, "bound": None, "cutoff": None, "nodes": [node]}
    with pytest.raises(sp.CertificateError):
        sp.verify(problem, sp.solve(problem).certificate | claim)
