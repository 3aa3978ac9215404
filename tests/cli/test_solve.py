import json
import math
import multiprocessing
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.api.log import Log
from sparsepop.cli.executors import processes
from sparsepop.cli.main import main
from sparsepop.search.progress import Progress
from sparsepop_check.__main__ import main as check

EXAMPLE = str(Path(__file__).parents[2] / "examples" / "example1.gms")


def test_solve_saves_a_certificate_that_verify_accepts(tmp_path, capsys):
    proof = tmp_path / "proof.json"
    assert main(["solve", EXAMPLE, "--certificate", str(proof), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["status"], record["proved"]) == ("optimal", True)
    assert record["value"] == pytest.approx(-7.955095, abs=1e-6)
    assert main(["verify", EXAMPLE, str(proof)]) == 0
    assert capsys.readouterr().out == f"verified: the minimum is at least {record['bound']!r}\n"

    proof.write_text(json.dumps({**json.loads(proof.read_text()), "bound": -7.9}))
    assert main(["verify", EXAMPLE, str(proof)]) == 1
    assert capsys.readouterr().out.startswith("rejected")


def test_the_printed_command_checks_the_proof_against_the_statement_beside_it(tmp_path, capsys):
    assert main(["solve", EXAMPLE, "--certificate", str(tmp_path / "a proof.json")]) == 0
    command = shlex.split(capsys.readouterr().out.partition("to check the proof:")[2])
    assert command[2:4] == ["sparsepop_check", str(tmp_path / "a proof.model.json")]
    assert check(command[3:]) == 0


def test_the_point_is_printed_once_and_active_constraints_have_their_prices(tmp_path, capsys):
    x = sp.variables("x", 9, lower=-5, upper=5)
    rows = {"least": x[0] >= 1, "most": x[1] <= -2, "loose": x[2] <= 4, "fixed": x[3] == 3}
    sp.write_gms(sp.Problem(x @ x, rows), path := tmp_path / "model.gms")
    assert main(["solve", str(path)]) == 0
    text, _, prices = capsys.readouterr().out.partition("active constraint  price")
    assert (text.count("x1 = "), prices.split()) == (1, ["least", "2", "most", "-4", "fixed", "6"])
    assert main(["solve", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["active"] == pytest.approx(
        {"least": 2, "most": -4, "fixed": 6}
    )


def test_an_infeasible_model_has_its_conflict(tmp_path, capsys):
    x = sp.variables("x", 2)
    rows = {"high": x[0] >= 2, "other": x[1] >= 0, "low": x[0] <= 1}
    sp.write_gms(sp.Problem(x @ x, rows), path := tmp_path / "model.gms")
    assert main(["solve", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["conflict"] == ["high", "low"]


def test_an_absolute_gap_stops_the_search_early(capsys):
    assert main(["solve", EXAMPLE, "--absolute-gap", "100", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["status"] == "optimal" and 1e-3 < record["value"] - record["bound"] <= 100


def test_the_log_goes_to_standard_error_when_it_is_asked_for(capsys):
    assert main(["solve", EXAMPLE]) == 0 and not capsys.readouterr().err
    assert main(["solve", EXAMPLE, "--log"]) == 0
    header, *lines = capsys.readouterr().err.splitlines()
    assert header.split()[:3] == ["seconds", "value", "bound"] and lines[-1].split()[1].startswith("-7.95509")


def test_the_log_has_a_line_for_each_change_and_names_who_found_each_point():
    lines, inf = [], math.inf
    log = Log(lines.append)
    for seconds, value, bound, method in [
        (0.0, inf, -inf, ""), (0.1, 9, -inf, "start"), (0.2, 9, 1, "start"), (0.3, 9, 2, "start"),
        (0.4, 7, 2, "diving"), (5.0, 7, 2, "diving"), (6.0, 7, 3, "diving"), (6.1, 7, 7, "diving"),
    ]:  # fmt: skip
        log(last := Progress(seconds, value, bound, 1, found_by=method))
    log.finish(last)
    log.finish(last)
    assert [line.split()[1:3] + line.split()[6:] for line in lines[1:]] == [
        ["9", "-", "*", "start"], ["9", "1"], ["7", "2", "*", "diving"], ["7", "3"], ["7", "7"],
    ]  # fmt: skip


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_one_bad_file_does_not_lose_the_others(tmp_path, capsys, jobs):
    (tmp_path / "bad.gms").write_text("Variables x; Equations e; e.. sin(x) =e= 0;")
    assert (
        main(["solve", EXAMPLE, str(tmp_path / "bad.gms"), "Rosenbrock(4,1)", "--json", "--jobs", jobs]) == 2
    )
    output = capsys.readouterr()
    assert [record["status"] for record in json.loads(output.out)] == ["optimal", "error", "optimal"]
    assert "bad.gms" in output.err


def test_a_place_that_cannot_be_written_is_refused_before_solving(tmp_path, capsys):
    assert main(["solve", EXAMPLE, "--certificate", str(tmp_path / "none" / "proof.json")]) == 2
    assert capsys.readouterr().out == ""


def started_on_hard_models(tmp_path, disposition, *options):
    """The command, with the given SIGINT whatever the shell that runs the tests does with it."""
    x = sp.variables("x", 150, lower=-1, upper=1)
    hard = sp.Problem(x @ np.random.default_rng(0).normal(size=(150, 150)) @ x, [v * v == 1 for v in x])
    sp.write_gms(hard, tmp_path / "hard.gms")
    files = [EXAMPLE, *[str(tmp_path / "hard.gms")] * 2]
    return subprocess.Popen(
        [sys.executable, "-m", "sparsepop", "solve", *files, "--jobs", "3", *options],
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, disposition),
    )  # fmt: skip


def test_ctrl_c_keeps_the_finished_results(tmp_path):
    with started_on_hard_models(tmp_path, signal.SIG_DFL) as process:
        assert process.stdout.readline().strip() == EXAMPLE
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=50)
    assert process.returncode == 130
    assert "Traceback" not in errors


def test_ctrl_c_does_not_reach_a_worker_that_is_still_starting(capfd):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        others = set(multiprocessing.active_children())
        with processes(1) as pool:
            future = pool.submit(abs, -1)
            (worker,) = set(multiprocessing.active_children()) - others
            while not future.done():
                os.kill(worker.pid, signal.SIGINT)
                time.sleep(0.01)
            assert future.result() == 1
    finally:
        signal.signal(signal.SIGINT, handler)
    assert "Traceback" not in capfd.readouterr().err


def test_a_background_job_and_its_workers_go_on_ignoring_ctrl_c(tmp_path):
    with started_on_hard_models(tmp_path, signal.SIG_IGN, "--time-limit", "2") as process:
        assert process.stdout.readline().strip() == EXAMPLE
        os.killpg(process.pid, signal.SIGINT)
        output, errors = process.communicate(timeout=50)
    assert process.returncode != 130 and "interrupted" not in output + errors


@pytest.mark.parametrize(("jobs", "text"), [("1", "model 2 of 2: "), ("2", " of 2 models done")])
def test_a_run_over_many_files_shows_its_progress(capsys, monkeypatch, jobs, text):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert main(["solve", EXAMPLE, EXAMPLE, "--jobs", jobs]) == 0
    assert text in capsys.readouterr().err
