import sparsepop as sp
from sparsepop.conic.size import memory_needed


def test_a_chain_of_a_million_variables_is_not_refused_on_16_gigabytes():
    program = sp.relax(sp.problems.broyden_tridiagonal(1000)).program
    assert 10e9 < 1000 * memory_needed(program, "builtin") < 16e9
