import math

import pytest

import sparsepop as sp


@pytest.fixture(scope="session")
def expect():
    """Checks the answer and its proof. `best` is a number or a status; `size` is that of a small objective.

    With `may_stay_open`, the search is short and has only to say nothing false. Otherwise its bound
    must be proved, unless `proved` is false.
    """

    def check(problem, best, size=1.0, may_stay_open=False, proved=True):
        result = sp.solve(problem, time_limit=0.4 if may_stay_open else 60)
        if not may_stay_open:
            assert result.status == (best if isinstance(best, str) else "optimal")
            assert result.proved or not proved
        sign = -1 if problem.maximize else 1
        least = {"infeasible": math.inf, "unbounded": -math.inf}.get(best) or sign * best
        size = max(size, abs(least)) if math.isfinite(least) else 0.0
        assert sign * result.bound <= least + 1e-8 * size
        assert sign * result.value >= least - 1e-6 * size
        if result.status == "optimal":
            assert sign * result.value <= least + 2e-6 * size
        if result.proved:
            assert sp.verify(problem, result.certificate) == result.bound
        return result

    return check
