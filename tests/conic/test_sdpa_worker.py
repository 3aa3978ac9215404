import io
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import sparsepop as sp
from sparsepop.conic.solvers.sdpa import process

EXAMPLE = sp.relax(sp.problems.example1(), 3)
MINIMUM = pytest.approx(-7.955095, abs=1e-5)
# Prints its worker's process number, and then stays in the middle of the solve.
STALLED_SOLVE = """
import signal, psutil, sparsepop as sp
signal.signal(signal.SIGINT, signal.default_int_handler)
def stall(step):
    if step.number == 0:
        (worker,) = psutil.Process().children()
        worker.suspend()
        print(worker.pid, flush=True)
sp.relax(sp.problems.broyden_tridiagonal(300)).solve("sdpa", progress=stall)
"""


@pytest.fixture
def workers(monkeypatch):
    """The workers that the test starts."""
    started, start = [], process._start
    monkeypatch.setattr(process, "_start", lambda: started.append(start()) or started[-1])
    process.stop_idle_workers()
    yield started
    process.stop_idle_workers()


def python(script, folder):
    (folder / "script.py").write_text(script)
    environment = os.environ | {"PYTHONPATH": str(Path(sp.__file__).parents[1])}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "script.py"], cwd=folder, env=environment, **pipes)


def has_ended(pid):
    try:
        psutil.Process(pid).wait(timeout=1)
    except psutil.TimeoutExpired:  # an orphan stays a zombie until the system collects it
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        pass
    return True


def test_one_worker_serves_many_solves_in_silence(workers, capfd):
    assert [EXAMPLE.solve("sdpa").bound for _ in range(3)] == [MINIMUM] * 3
    assert len(workers) == 1
    assert capfd.readouterr() == ("", "")


def test_a_worker_that_has_grown_is_replaced(workers, monkeypatch):
    monkeypatch.setattr(process, "MOST_IDLE_BYTES", 0)
    assert EXAMPLE.solve("sdpa").bound == MINIMUM
    assert workers[0].poll() is not None


def test_a_worker_killed_at_work_gives_a_status(workers):
    log, relaxation = io.StringIO(), sp.relax(sp.problems.broyden_tridiagonal(300))
    solution = relaxation.solve("sdpa", log=log, progress=lambda step: workers[0].kill())
    assert (solution.status, solution.outcome.stop) == ("failed", "crashed")
    assert "SDPA's process gave no answer" in log.getvalue()
    assert EXAMPLE.solve("sdpa").bound == MINIMUM


def test_a_worker_killed_while_idle_is_replaced(workers):
    EXAMPLE.solve("sdpa")
    workers[0].kill()
    workers[0].wait()
    assert EXAMPLE.solve("sdpa").bound == MINIMUM


def test_a_worker_that_cannot_start_gives_a_status(workers, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert EXAMPLE.solve("sdpa").outcome.stop == "crashed"


def test_the_time_limit_ends_the_worker(workers):
    def stall(step):
        psutil.Process(workers[0].pid).suspend()

    solution = sp.relax(sp.problems.broyden_tridiagonal(300)).solve("sdpa", time_limit=1, progress=stall)
    assert solution.outcome.stop == "time limit"
    assert all(worker.poll() is not None for worker in workers)


def test_threads_get_their_own_answers(workers):
    (x,) = sp.variables("x", 1)
    relaxations = [sp.relax(sp.Problem((x - 1) ** 2 + k)) for k in range(12)]
    with ThreadPoolExecutor(3) as pool:
        bounds = list(pool.map(lambda relaxation: relaxation.solve("sdpa").bound, relaxations))
    assert bounds == pytest.approx(range(12), abs=1e-5)
    count = len(workers)
    assert EXAMPLE.solve("sdpa").bound == MINIMUM
    assert len(workers) == count  # they outlive the threads that started them


def test_a_script_needs_no_main_guard_and_leaves_nothing_behind(tmp_path):
    script = """
import psutil, sparsepop as sp
print(sp.relax(sp.problems.example1(), 3).solve("sdpa").bound, psutil.Process().children()[0].pid)
"""
    with python(script, tmp_path) as child:
        output, errors = child.communicate(timeout=120)
    bound, worker = output.split()
    assert (float(bound), errors, child.returncode) == (MINIMUM, "", 0)
    assert has_ended(int(worker))
    assert os.listdir(tmp_path) == ["script.py"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere an orphan ends at its next line of output")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_solve_leaves_no_process(name, tmp_path):
    with python(STALLED_SOLVE, tmp_path) as child:
        worker = int(child.stdout.readline())
        child.send_signal(signal.Signals[name])
        errors = child.communicate(timeout=60)[1]
    assert errors.endswith("KeyboardInterrupt\n") == (name == "SIGINT")
    assert has_ended(worker)
