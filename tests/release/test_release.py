"""What each release offered and wrote keeps working. record.py says how `stored/` was made."""

import json
import pickle
import runpy
from pathlib import Path

import pytest

import sparsepop as sp

RECORD = runpy.run_path(str(Path(__file__).with_name("record.py")))
MODELS, STORED = RECORD["MODELS"], RECORD["STORED"]
RELEASES = sorted(folder.name for folder in STORED.iterdir())
FACTS = {
    f"{release}/{name}": facts
    for release in RELEASES
    for name, facts in json.loads((STORED / release / "facts.json").read_text()).items()
}
SOURCES = {
    "typed again": lambda name: MODELS[name.partition("/")[2]](),
    "unpickled": lambda name: pickle.loads((STORED / f"{name}.pickle").read_bytes()),
}
# Defaults that are spelt differently now, and mean the same.
RESPELT = {("sparsepop.variables", "lower"), ("sparsepop.variables", "upper")}


def breaks(name, before, now):
    """How a call that was right for the parameters `before` could fail, or differ, with those of `now`."""
    current = {own: (place, kind, default) for place, (own, kind, default) in enumerate(now)}
    for place, (own, kind, default) in enumerate(before):
        if own not in current:
            yield f"{name} has lost {own}"
            continue
        new_place, new_kind, new_default = current.pop(own)
        if kind != "KEYWORD_ONLY" and (place, kind) != (new_place, new_kind):
            yield f"{name} has moved {own}"
        if default not in (None, new_default) and (name, own) not in RESPELT:
            yield f"{name} has another default for {own}"
    for own, (_, kind, default) in current.items():
        if before and default is None and not kind.startswith("VAR"):
            yield f"{name} needs {own}"


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_signature_and_flag_still_works(release):
    released, current = json.loads((STORED / release / "interface.json").read_text()), RECORD["interface"]()
    assert released.keys() - current.keys() == set()
    assert [fault for name in released for fault in breaks(name, released[name], current[name])] == []


@pytest.mark.parametrize(
    "now", [lambda a: 0, lambda b, a=0: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a, b=1, *, c: 0]
)
def test_a_broken_signature_is_noticed(now):
    before = RECORD["parameters"](lambda a, b=1: 0)
    assert list(breaks("f", before, RECORD["parameters"](now)))
    assert not list(breaks("f", before, RECORD["parameters"](lambda a, b=1, c=2, *, d=3: 0)))


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("name", [name for name, facts in FACTS.items() if facts["proved"] is not None])
def test_a_released_certificate_verifies(name, source):
    assert sp.verify(SOURCES[source](name), STORED / f"{name}.json") == FACTS[name]["proved"]


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("name", [name for name, facts in FACTS.items() if "size" in facts])
def test_a_relaxation_has_its_released_size_and_value(name, source):
    relaxation = sp.relax(SOURCES[source](name))
    assert list(relaxation.size[:5]) == FACTS[name]["size"]
    assert relaxation.solve("builtin").bound == pytest.approx(FACTS[name]["relaxed"], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("name", ["example1.dat-s", "example1.info"])
def test_an_sdp_is_written_as_it_was(name, tmp_path):
    RECORD["write_sdp"](tmp_path)
    assert (tmp_path / name).read_text() == (STORED / "0.2" / name).read_text()


@pytest.mark.parametrize("name", ["0.1/binaries", "0.1/fit_schur", "0.1/gams_integers", "0.2/roots"])
def test_an_unpickled_problem_is_solved_as_the_typed_one(name):
    typed, unpickled = (sp.solve(source(name), gap=1e-4) for source in SOURCES.values())
    assert typed.status == unpickled.status == "optimal"
    assert unpickled.value == pytest.approx(typed.value, rel=2e-4, abs=2e-4)
