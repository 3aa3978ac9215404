import tracemalloc

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.conic import size
from sparsepop.conic.driver import solve_program


def test_the_size_counts_both_triangles_of_a_block(make_program):
    block = [np.eye(2), [[0, 1], [1, 0]], [[0, 0], [0, 1]]]
    program = make_program([1, 1], equalities=[[1, 1, 1]], inequalities=[[0, 1, 0]], blocks=[block])
    assert size.size_of(program) == (2, 6, 6, 1, 1, (2,))


def test_a_huge_relaxation_is_refused_before_it_is_built():
    x = sp.variables("x", 40)
    problem = sp.Problem(sum(v**4 for v in x), [x @ x <= 1])
    sp.relax(sp.Problem(x[0] ** 4, [x[:2] @ x[:2] <= 1]), 3, sparse=False)  # loads the libraries
    tracemalloc.start()
    with pytest.raises(sp.InputError, match="side 12,341 and 9,366,819 moments") as refusal:
        sp.relax(problem, 3, sparse=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "a lower order" in str(refusal.value)
    assert peak < 10e6


def test_a_solver_is_refused_a_program_that_does_not_fit(solver, monkeypatch):
    monkeypatch.setattr(size, "available_memory", lambda: 10**7)
    program = sp.relax(sp.problems.broyden_banded(10)).program
    with pytest.raises(sp.InputError, match=f"4,091 moments and 4 blocks of side up to 120; {solver} needs"):
        solve_program(program, solver)


def test_clarabels_refusal_names_a_solver_that_fits(monkeypatch):
    monkeypatch.setattr(size, "available_memory", lambda: 10**9)
    with pytest.raises(sp.InputError, match='Try the solver "builtin"'):
        size.require_memory(sp.relax(sp.problems.broyden_banded(10)).program, "clarabel")


@pytest.mark.parametrize(
    ("entry", "folder", "limit", "held"),
    [
        ("0::/a/b", "a", "memory.max", "anon"),
        ("4:memory:/a/b", "memory/a", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_the_limit_of_an_enclosing_container_counts(entry, folder, limit, held, tmp_path, monkeypatch):
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / limit).write_text("5000\n")
    (tmp_path / folder / "memory.stat").write_text(f"{held} 1000\nfile 3000\n")
    (tmp_path / "own").write_text(entry + "\n")
    monkeypatch.setattr(size, "CGROUPS", tmp_path)
    monkeypatch.setattr(size, "OWN_CGROUPS", tmp_path / "own")
    assert size.available_memory() == 4000


def test_a_chain_of_a_million_variables_is_not_refused_on_16_gigabytes():
    program = sp.relax(sp.problems.broyden_tridiagonal(1000)).program
    assert 10e9 < 1000 * size.memory_needed(program, "builtin") < 16e9
