"""The files of `sdpaDataFile`, as the programs sdpa and csdp read them."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.formats import sdpa

x = sp.variables("x", 3, lower=[-1, 2, 0.5], upper=[3, 2, 4])
z = sp.variables("z", 2)
# A problem, the order, the minimum and the minimizer.
CASES = {
    "the manual's": (sp.problems.example1(), 3, -7.9550954, [0.4775477, 0, 3.5]),
    "shifted and fixed": (sp.Problem((x[0] - x[1]) ** 2 + x[0] * x[2] + 7), 2, 7.9375, [1.75, 2, 0.5]),
    "one block": (sp.Problem((z[0] - 1) ** 2 + (z[0] + z[1]) ** 2), 1, 0, [1, -1]),
    "linear": (sp.Problem(x[0] - x[2], [x[0] + x[2] <= 2]), 1, -4, [-1, 2, 3]),
    "matrix": (sp.Problem(z[0] + 4 * z[1], [sp.psd([[z[0], 1], [1, z[1]]])]), 1, 4, [2, 0.5]),
    "maximum, negated": (sp.Problem(z @ [3, 4], [z @ z == 1], maximize=True), 1, -5, [0.6, 0.8]),
    "all fixed": (sp.Problem(x[1] ** 3, variables=[x[1]]), 2, 8, [2]),
}


def write(problem, order, file):
    sp.sparsePOP(problem, {"relaxOrder": order, "sdpaDataFile": file, "SDPsolverSW": 0, "printLevel": 0})
    return file.read_text().splitlines()


def moments_by(program, file):
    answer = file.with_suffix(".out")
    subprocess.run([program, file.name, answer.name], cwd=file.parent, capture_output=True, timeout=60)
    text = answer.read_text()
    numbers = (
        re.search(r"xVec =\s*\{(.*?)\}", text)[1].split(",")
        if program == "sdpa"
        else text.split("\n")[0].split()
    )
    return np.array(numbers, dtype=float)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("program", ["sdpa", "csdp"])
def test_another_program_solves_the_file_and_the_recipe_gives_x(tmp_path, program, case):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    problem, order, minimum, minimizer = CASES[case]
    file = tmp_path / "p.dat-s"
    lines = write(problem, order, file)
    if program == "sdpa":  # its default settings, but for printing all digits
        settings = [100, 1e-7, 100, 2, -1e5, 1e5, 0.1, 0.2, 0.9, 1e-7, *["%+.16e"] * 4]
        (tmp_path / "param.sdpa").write_text("".join(f"{value} setting\n" for value in settings))
    y = moments_by(program, file)
    offset, cost = float(lines[0].split()[-1]), np.array(lines[4].split(), dtype=float)
    assert cost @ y + offset == pytest.approx(minimum, abs=1e-5)
    recipe = np.loadtxt(file.with_suffix(".info"), ndmin=2)
    assert [b if k == -1 else a * y[int(k) - 1] + b for k, a, b in recipe] == pytest.approx(
        minimizer, abs=1e-3
    )


def test_numbers_keep_every_bit(tmp_path):
    problem = sp.Problem(x[0] * x[2] / 3 + 0.1, [x[0] ** 2 / 7 + np.pi * x[2] <= 10])
    program = sp.relax(problem, 2).program
    lines = write(problem, 2, tmp_path / "p.dat-s")
    assert np.array_equal(np.array(lines[4].split(), dtype=float), program.unit * program.cost)
    entries = np.loadtxt(lines[5:])
    assert sorted(entries[entries[:, 0] > 0, 4]) == sorted(program.matrix.data)


def test_both_files_state_their_version(tmp_path):
    data = write(sp.problems.example1(), 1, tmp_path / "p.dat-s")
    info = (tmp_path / "p.info").read_text().splitlines()
    assert data[0].startswith("* sparsepop data, version 1:")
    assert len(info) == 4 and info[3].startswith("# sparsepop info, version 1:")


def test_a_full_disk_leaves_the_earlier_files(tmp_path, monkeypatch):
    def disk_fills(program):
        yield "0 1 1 1 1.0\n"
        raise OSError(28, "No space left on device")

    write(sp.problems.example1(), 1, tmp_path / "p.dat-s")
    before = {file: file.read_text() for file in tmp_path.iterdir()}
    monkeypatch.setattr(sdpa, "_entries", disk_fills)
    with pytest.raises(sp.InputError, match=r"cannot write .*p\.dat-s: No space left"):
        write(CASES["linear"][0], 1, tmp_path / "p.dat-s")
    assert {file: file.read_text() for file in tmp_path.iterdir()} == before
