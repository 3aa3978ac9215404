import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from sparsepop._core.search.simplex import Simplex

OPTIMAL, INFEASIBLE, STOPPED, UNBOUNDED = range(4)


def random_lp(random, pattern, open_share):
    """It is degenerate, has equalities, ranges and a fixed column, and may be infeasible or unbounded."""
    matrix = pattern.copy()
    matrix.data = random.integers(-2, 3, matrix.nnz) / 2
    height, width = matrix.shape
    lows, highs = -random.random(width), random.random(width)
    lows[0] = highs[0] = 0.0
    levels, kinds = matrix @ random.uniform(lows, highs), random.integers(0, 8, height)
    slack = random.integers(0, 2, height) * random.uniform(-0.1, 1, height)
    row_lows = np.where(kinds == 0, levels, np.where(kinds < 5, levels - slack, -np.inf))
    row_highs = np.where(kinds == 0, levels, np.where(kinds > 3, levels + np.abs(slack), np.inf))
    lows[random.random(width) < open_share], highs[random.random(width) < open_share] = -np.inf, np.inf
    return matrix, lows, highs, np.minimum(row_lows, row_highs), row_highs


def least_of(costs, duals, matrix, lows, highs, row_lows, row_highs):
    """The bound that any multipliers give."""
    sides = np.where(duals > 0, row_lows, row_highs)
    duals, sides = np.where(np.isfinite(sides), duals, 0.0), np.nan_to_num(sides, posinf=0.0, neginf=0.0)
    reduced = costs - duals @ matrix
    used = np.abs(reduced) > 1e-8
    return duals @ sides + reduced[used] @ np.where(reduced > 0, lows, highs)[used]


def reference(costs, matrix, lows, highs, row_lows, row_highs):
    rows, sides = np.vstack([matrix.toarray(), -matrix.toarray()]), np.append(row_highs, -row_lows)
    limits = rows[sides < np.inf], sides[sides < np.inf]
    found, any_point = (
        linprog(c, *limits, bounds=np.column_stack([lows, highs])) for c in (costs, 0 * costs)
    )
    return found.fun if found.success else -math.inf if any_point.success else math.inf


@pytest.mark.parametrize("open_share", [0.0, 0.3])
def test_the_simplex_method_agrees_with_highs_from_any_basis(open_share):
    random, verdicts = np.random.default_rng(0), set()
    for width, height, density in [
        (1, 1, 1),
        (3, 0, 1),
        (4, 12, 0.5),
        (12, 8, 0.5),
        (25, 70, 0.5),
        (120, 150, 0.04),
    ]:
        pattern = csr_array(1.0 * (random.random((height, width)) < density))
        simplex = Simplex(width, pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32))
        basis = None
        for _ in range(20):
            lp, costs = random_lp(random, pattern, open_share), random.integers(-3, 4, width).astype(float)
            matrix, lows, highs, row_lows, row_highs = lp
            arrays = costs, matrix.data, np.append(lows, row_lows), np.append(highs, row_highs)
            verdict, x, duals, basis = simplex.solve(*arrays, basis)
            verdicts.add(verdict)
            best = reference(costs, *lp)
            assert verdict == {math.inf: INFEASIBLE, -math.inf: UNBOUNDED}.get(best, OPTIMAL)
            if verdict == INFEASIBLE:
                assert least_of(0 * costs, duals[width:], *lp) > 0
            if verdict != OPTIMAL:
                continue
            assert [simplex.value, costs @ x] == pytest.approx([best, best], abs=1e-7)
            assert least_of(costs, duals[width:], *lp) == pytest.approx(best, abs=1e-7)
            assert (row_lows - 1e-8 <= matrix @ x).all() and (matrix @ x <= row_highs + 1e-8).all()
            if not open_share:
                duals = simplex.solve(*arrays, enough=best - 0.5)[2]
                assert best - 0.5 - 1e-3 <= least_of(costs, duals[width:], *lp) <= best + 1e-7
    assert verdicts >= {OPTIMAL, INFEASIBLE} and (UNBOUNDED in verdicts) == bool(open_share)
