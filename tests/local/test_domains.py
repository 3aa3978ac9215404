"""The local solver enters the domains of functions, and follows their edges."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import sparsepop as sp
from sparsepop.local import LocalSolver

x, y = sp.variables("x", 2)
w = sp.variables("w", 30)
shares = sp.variables("s", 3, lower=0)
NESTED = minimize_scalar(lambda u: u - np.log(np.log(u) - 2), bounds=(7.5, 20)).fun


@pytest.mark.parametrize(
    ("problem", "start", "value"),
    [
        (sp.Problem(x - np.log(x - 500) + y * y), [0, 0], 501),
        (sp.Problem(x - np.log(np.log(x - 500) - 2) + y * y), [-40, 3], 500 + NESTED),
        (sp.Problem((w - np.log(w - 7)).sum()), np.zeros(30), 240),
        (sp.Problem(np.exp(x) - 2 * x + np.cosh(y)), [5000, -5000], 3 - 2 * np.log(2)),
        (sp.Problem(np.arcsin(x - 100) ** 2 + sp.xlogx(y - 30)), [0, 0], -1 / np.e),
        (sp.Problem(np.arccos(x + y) + (x - y) ** 2), [0.1, -0.3], 0),
        (sp.Problem(sp.xlogx(shares).sum(), [shares.sum() == 1, shares[0] == 0]), [0, 0, 1], -np.log(2)),
    ],
)
def test_a_start_outside_the_domains_leads_to_the_minimum(problem, start, value):
    found = LocalSolver(problem.model)(np.array(start, dtype=float))
    judged = problem.model.judge(found.x)
    assert judged.is_feasible and judged.value == pytest.approx(value, rel=1e-6, abs=1e-5)


def test_an_empty_domain_ends_without_a_point():
    model = sp.Problem(np.log(x - 1) + np.log(-x) + y).model
    assert not LocalSolver(model)(np.zeros(2)).converged
