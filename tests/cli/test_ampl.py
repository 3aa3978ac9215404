"""The command as a solver: the protocol itself, and then Pyomo as the caller."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import sparsepop as sp
from sparsepop.cli.main import main
from sparsepop_check.__main__ import main as check

pyo = pytest.importorskip("pyomo.environ")
ROOT = Path(__file__).parents[2]


def disc():
    """The most of x + y with x**2 + y**2 <= 2 is 2, at (1, 1)."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-3, 3)), pyo.Var(bounds=(-3, 3))
    model.goal = pyo.Objective(expr=model.x + model.y, sense=pyo.maximize)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 2)
    return model


@pytest.fixture
def answer(tmp_path, monkeypatch):
    """The message, the lines between it and the last one, and the code."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("sparsepop_options", raising=False)

    def call(model, *options, stub="my.model"):
        model.write("my.model.nl", io_options={"symbolic_solver_labels": True})
        assert main([stub, "-AMPL", *options]) == 0
        message, empty, *lines, last = (tmp_path / "my.model.sol").read_text().splitlines()
        assert (empty, last.split()[:2]) == ("", ["objno", "0"])
        return message, lines, int(last.split()[2])

    return call


@pytest.fixture
def solver(monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"])
    return pyo.SolverFactory("asl:sparsepop")  # whether or not sparsepop.pyomo has been imported


@pytest.mark.parametrize("stub", ["my.model", "my.model.nl"])
def test_sol_file_holds_the_options_the_counts_and_the_point(answer, stub):
    message, lines, code = answer(disc(), stub=stub)
    assert (code, lines[:6], lines[7:9]) == (0, ["Options", "3", "1", "1", "0", "1"], ["2", "2"])
    assert len(lines) == 11 + int(lines[6])
    assert list(map(float, lines[-2:])) == pytest.approx([1, 1], abs=1e-5)
    assert message.startswith(f"sparsepop {sp.__version__}: optimal") and "(proved)" in message


def test_infeasible_model_has_code_200_and_no_point(answer):
    model = disc()
    model.far = pyo.Constraint(expr=model.x >= 2)
    _, lines, code = answer(model)
    assert (code, lines[5:]) == (200, ["2", "0", "2", "0"])


def test_unbounded_model_has_code_300(answer):
    model = disc()
    model.z = pyo.Var()
    model.goal.expr += model.z
    _, lines, code = answer(model)
    x, y, _ = map(float, lines[-3:])
    assert code == 300 and x**2 + y**2 <= 2 + 1e-9  # that code promises a feasible point


@pytest.mark.parametrize(("domain", "bounds"), [(pyo.Reals, (2, 1)), (pyo.Integers, (0.2, 0.8))])
def test_crossed_bounds_are_infeasible(answer, domain, bounds):
    model = disc()
    model.x.domain, model.x.bounds = domain, bounds
    message, _, code = answer(model)
    assert code == 200 and "value of x lies between" in message


def test_options_may_come_in_quotes_as_jump_passes_them(answer, tmp_path):
    assert answer(disc(), 'time_limit="20"', "mipgapabs='1e-3'", 'certificate="a proof.json"')[2] == 0
    assert check([str(tmp_path / "a proof.model.json"), str(tmp_path / "a proof.json")]) == 0


def test_the_log_is_printed_unless_outlev_is_0(answer, capsys):
    answer(disc())
    assert "point found by" in capsys.readouterr().out
    answer(disc(), "outlev=0")
    assert capsys.readouterr().out.count("\n") == 1


def test_the_version_comes_without_numpy():
    script = "import sys, sparsepop_command; sparsepop_command.main(); print('numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, "-v"], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["sparsepop", sp.__version__, "False"]


def test_the_code_of_a_limit_tells_whether_there_is_a_point(answer):
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(60), bounds=(-1, 1))
    model.goal = pyo.Objective(expr=sum(((i * j) % 7 - 3) * x[i] * x[j] for i in x for j in range(i)))
    model.x.set_values(dict.fromkeys(x, 0.5))
    message, _, code = answer(model, "time_limit=0.001")
    assert code == 400 and "time limit, feasible solution" in message
    model.rows = pyo.Constraint(range(30), rule=lambda _, i: x[i] * x[i + 1] + x[i + 30] ** 3 == 0.3)
    message, lines, code = answer(model, "time_limit=1e-9")
    assert (code, lines[-1]) == (470, "0") and "time limit, no solution" in message


def test_unsupported_model_fails_with_its_reason(answer):
    model = disc()
    model.growth = pyo.Constraint(expr=pyo.ceil(model.x) <= 2)
    message, _, code = answer(model)
    assert code == 500 and "constraint growth: ceil is not supported" in message


@pytest.mark.parametrize(
    ("option", "reason"),
    [
        ("tol=1", "'tol' is not an option; the options are time_limit"),
        ("gap=small", "gap must be a number"),
        ("seed=-1", "seed must be"),
        ("jobs=0", "jobs must be"),
        ("certificate=my.model.nl", "would be overwritten"),
        ("certificate=nowhere/proof.json", "cannot write"),
    ],
)
def test_bad_option_fails_with_its_reason(answer, option, reason):
    message, _, code = answer(disc(), option)
    assert code == 500 and reason in message


def test_command_line_overrides_the_variable_and_the_certificate_verifies(answer, monkeypatch):
    monkeypatch.setenv("sparsepop_options", 'timelimit 20  gap = -1 certificate="the proof.json"')
    assert answer(disc(), "gap=1e-5")[2] == 0
    assert main(["verify", "my.model.nl", "the proof.json"]) == 0


def test_missing_file_is_an_error_without_a_sol_file(tmp_path, capsys):
    assert main([str(tmp_path / "none"), "-AMPL"]) == 2
    assert "none.nl" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_solve_takes_a_nl_file(tmp_path, capsys):
    disc().write(path := str(tmp_path / "model.nl"), io_options={"symbolic_solver_labels": True})
    assert main(["solve", path, "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["names"], record["value"]) == (["x", "y"], pytest.approx(2))


def test_pyomo_finds_the_solver_and_loads_the_answer(solver):
    model = disc()
    model.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.goal.expr -= (model.n - 2.6) ** 2
    assert solver.version()[:2] == tuple(map(int, sp.__version__.split(".")[:2]))
    pyo.assert_optimal_termination(solver.solve(model, options={"gap": 1e-7, "seed": 1}))
    assert (model.n.value, model.goal()) == (3, pytest.approx(1.84))


@pytest.mark.parametrize("sense", [1, -1])
def test_pyomo_gets_the_change_of_the_value_with_each_limit(solver, sense):
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(5), bounds=(-9, 9))
    model.goal = pyo.Objective(expr=sense * sum(v**2 for v in x.values()), sense=sense)
    model.rows = pyo.ConstraintList()
    for row in (x[0] >= 1, x[1] <= -2, x[2] == 3, (-5, x[3], -4), (5, x[4], 6), x[0] * x[1] <= 7):
        model.rows.add(row)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver.solve(model)
    duals = [sense * model.dual[row] for row in model.rows.values()]
    assert duals == pytest.approx([2, -4, 6, -8, 10, 0], abs=1e-5)


def test_pyomo_gets_the_reason_of_a_failure(solver):
    model = disc()
    model.goal.expr += pyo.floor(model.x)
    results = solver.solve(model, load_solutions=False)
    assert results.solver.status == pyo.SolverStatus.error
    assert "floor is not supported" in results.solver.message
