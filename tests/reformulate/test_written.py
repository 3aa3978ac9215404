import numpy as np
import pytest

import sparsepop as sp

FAR = 10_000.1


def model(origin, integer):
    x = sp.variables("x", 2, lower=origin - 2, upper=origin + 2)
    n, fixed = (
        sp.variables("n", lower=0, upper=3, integer=integer),
        sp.variables("c", lower=origin, upper=origin),
    )
    u, v = x[0] - origin, x[1] - fixed
    constraints = [u**4 + v**4 <= 3 + n, (u - v) ** 3 == 0.5, sp.psd([[1 + u**2, v**3], [v**3, 4]])]
    return sp.Problem((u**2 - 2) ** 2 + u * v**3 + (n - 1.4) ** 2, constraints)


def test_a_square_far_from_the_origin_has_the_bound_zero():
    x = sp.variables("x", lower=9997, upper=10_003)
    problem = sp.Problem(((x - FAR) ** 2 - 2) ** 2)
    solution = sp.relax(problem).solve("builtin")
    assert -1e-5 <= solution.bound <= 0
    assert solution.value == pytest.approx(((solution[x] - FAR) ** 2 - 2) ** 2, rel=1e-12)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("options", [{}, {"equality_tolerance": 0.1}, {"compiled": False}])
def test_the_origin_changes_neither_the_size_nor_the_bound(options, integer):
    near, far = (sp.relax(model(origin, integer), 2, **options) for origin in (0.3, FAR))
    assert far.size == near.size
    here, there = near.solve("builtin"), far.solve("builtin")
    assert there.bound == pytest.approx(here.bound, abs=1e-5)
    assert there.violation == pytest.approx(here.violation, abs=1e-3)


def test_a_perturbation_is_added_to_the_objective_as_written():
    x = sp.variables("x", lower=9990, upper=10_010)
    solution = sp.relax(sp.Problem(((x - FAR) ** 2 - 2) ** 2), perturbation=1e-2).solve("builtin")
    slope = 1e-2 * np.random.default_rng(0).random()
    assert solution.bound == pytest.approx(slope * (FAR - 2**0.5), abs=1e-4)


def test_terms_that_cancel_do_not_come_back_as_rounding_errors():
    x, y = sp.variables("x", 2, lower=[1000.1, 2000.3], upper=[1000.8, 2001])
    u, v = x - 1000, y - 2000
    relaxation = sp.relax(sp.Problem((u + v) * (u - v) + (3 * x * (y + 1) - y * (3 * x + 1)) + u**4))
    assert relaxation.cliques == [("x1",), ("x2",)] or relaxation.cliques == [("x2",), ("x1",)]
