"""`python -m sparsepop_check` on the two files, as they were saved and as people and programs change them."""

import ast
import json
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

import sparsepop as sp
import sparsepop_check
from sparsepop.cli.main import main as command
from sparsepop_check.__main__ import main

JUNK = [None, True, "1", "", [], {}, [[]], -1, 0, 2, 10**400, 0.5, 1e308, float("nan"), "sum", "exp"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The texts of the two files, and the bound. The maximum is 1.8 at n = 2, x = 1."""
    x, n = sp.variables("x", lower=0.5, upper=3), sp.variables("n", lower=0, upper=3, integer=True)
    problem = sp.Problem(n * (sp.log(x) - x + 2.1) - 0.1 * n**2, [n * x <= 2.5], maximize=True)
    folder, result = tmp_path_factory.mktemp("proof"), sp.solve(problem, gap=1e-4)
    sp.write_statement(problem, folder / "model.json")
    result.save_certificate(folder / "proof.json")
    return [(folder / name).read_text() for name in ("model.json", "proof.json")], result.bound


@pytest.fixture
def run(tmp_path, capsys):
    def checked(*texts):
        paths = [tmp_path / "model.json", tmp_path / "proof.json"]
        for path, text in zip(paths, texts):
            path.write_bytes(text.encode() if isinstance(text, str) else text)
        return main(list(map(str, paths))), "".join(capsys.readouterr())

    return checked


def test_the_command_proves_the_bound_with_nothing_of_sparsepop_loaded(saved, run, tmp_path):
    run(*saved[0])
    script = "import runpy, sys; sys.modules['sparsepop'] = None\n"
    script += "runpy.run_module('sparsepop_check', None, '__main__')"
    files, root = (
        [tmp_path / "model.json", tmp_path / "proof.json"],
        Path(sparsepop_check.__file__).parents[1],
    )
    done = subprocess.run([sys.executable, "-c", script, *files], cwd=root, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, f"proved: the maximum is at most {saved[1]!r}\n")


def test_the_checker_imports_only_python_gmpy2_and_numpy():
    for path in Path(sparsepop_check.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
        names |= {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
        assert {name.split(".")[0] for name in names} <= {*sys.stdlib_module_names, "gmpy2", "numpy"}


@pytest.mark.parametrize(
    "resaved",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text + "\n\n",
        lambda text: text.replace("\n,", ",\n"),
        lambda text: json.dumps(json.loads(text), indent=2, sort_keys=True),
    ],
)
def test_any_layout_and_encoding_gives_the_same(saved, run, resaved):
    assert run(*map(resaved, saved[0])) == run(*saved[0])


def test_the_status_tells_a_false_claim_from_a_wrong_file(saved, run, tmp_path):
    model, proof = saved[0]
    assert run(model, json.dumps(json.loads(proof) | {"bound": -1.7}))[0] == 1
    assert run(model.replace("2.5", "3.5"), proof)[0] == 1
    for texts, cause in [
        ((proof, model), "not a statement"),
        ((model, model), "not a certificate"),
        ((model, proof[:-9]), "not JSON"),
        ((model, proof.replace('"version":3', '"version":2')), "sparsepop verify"),
        ((model.replace('"version": 1', '"version": 2'), proof), "upgrade"),
    ]:
        status, text = run(*texts)
        assert status == 2 and cause in text
    assert main([str(tmp_path / "none.json")] * 2) == 2


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


@pytest.mark.parametrize("damaged", [0, 1], ids=["statement", "certificate"])
def test_a_damaged_file_gets_a_short_message_and_never_a_traceback(saved, run, damaged):
    random, statuses = Random(0), set()
    for trial in range(150):
        texts = list(saved[0])
        if trial % 3:
            holder, key = random.choice(list(places(given := json.loads(texts[damaged]))))
            holder[key] = random.choice(JUNK)
            texts[damaged] = json.dumps(given)
        else:
            data, place = texts[damaged].encode(), random.randrange(len(texts[damaged]))
            texts[damaged] = data[:place] + random.randbytes(random.randrange(2)) + data[place + 1 :]
        status, text = run(*texts)
        statuses.add(status)
        assert 0 < len(text) < 400 and "Error" not in text
        assert status or not damaged or float(text.split()[-1]) >= 1.8
    assert statuses >= {1, 2}


def test_sparsepop_verify_reports_an_unbounded_model_and_warns_of_version_1(tmp_path, capsys):
    x, model, proof = sp.variables("x", lower=0), tmp_path / "ray.gms", tmp_path / "proof.json"
    sp.write_gms(sp.Problem(x, maximize=True), model)
    sp.solve(problem := sp.read_gms(model)).save_certificate(proof)
    assert command(["verify", str(model), str(proof)]) == 0
    assert capsys.readouterr() == ("verified: the problem is unbounded\n", "")
    sp.write_gms(sp.Problem(x), model)
    node = {"steps": [], "proof": {"terms": [], "empty": False, "pivot": None, "frame": None}, "split": None}
    proof.write_text(
        json.dumps(
            sp.solve(problem).certificate | {"version": 1, "bound": 0, "cutoff": None, "nodes": [node]}
        )
    )
    assert command(["verify", str(model), str(proof)]) == 0
    assert "allows for no rounding" in capsys.readouterr().err
