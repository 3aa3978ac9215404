"""Values that rounding swallows, constants that it swallows, and the edges of domains."""

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core import engine
from sparsepop.model.meaning import confirmed_value

x, y, z = map(sp.variables, "xyz")


def counted(problem, *point):
    """The value with which a point that is feasible to rounding counts, or None."""
    judged = problem.model.judge(point := np.array(point, dtype=float))
    assert judged.is_feasible
    return confirmed_value(problem.model, point, judged, 1e-6)


@pytest.mark.parametrize("unit", [1.0, 1e-15])
@pytest.mark.parametrize(
    ("formula", "place", "value"),
    [
        ((1 - np.cos(x)) / x**2, 1e-9, 0.5),
        ((1 - np.cos(x)) / x**2, 1e-120, 0.5),
        ((np.exp(x) - 1 - x) / x**2, 1e-11, 0.5),
        (np.log(1 + x) / x, 1e-25, 1.0),
        ((np.sqrt(1 + x) - 1) * x**-1, 1e-30, 0.5),
        (x * (np.pi / 2 - np.arctan(x)), 1e3, 1 - 1 / 3e6),
    ],
)
def test_a_value_that_cancels_is_worked_out_in_more_digits(formula, place, value, unit):
    assert counted(sp.Problem(unit * formula), place) / unit == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize(
    ("constraints", "point"),
    [
        ([x >= y + 1, y >= x], (1e17, 1e17, 0)),
        ([x >= y + 1, y >= x], (1e17 + 16, 1e17, 0)),
        ([x >= y + 1, y >= x], (1e40 * (1 + 2.0**-52), 1e40, 0)),
        ([x**4 >= y**4 + 1, y >= x], (1e4, 1e4, 0)),
        ([x**4 >= y**4 + 1, y >= x], (1e4 + 2e-12, 1e4, 0)),
        ([x >= y + 1e-20, y >= x], (1e-3, 1e-3, 0)),
        ([np.exp(x) >= np.exp(y) + 1, y >= x], (40, 40, 0)),
        ([(x - y - 1) * (1 + z) >= 0, y >= x], (1e17, 1e17, 0)),
        ([x == y + z, z >= 1, y >= x], (1e17, 1e17, 3)),
        ([(1 - np.cos(x)) / x**2 <= 0.1], (1e-9, 0, 0)),
        ([(x - y - 1) ** 3 >= 0, y >= x], (1e17, 1e17, 0)),
        ([(x - y - 1) ** 2 <= 0, y == x], (1e17, 1e17, 0)),
        ([sp.sqrt(x - y - 1) >= z, y >= x], (1e17, 1e17, 0)),
        ([np.arcsin(x - y - 2) <= z, y >= x], (1e17, 1e17, 5)),
        ([x * x - y * y >= z + 1, y >= x, z >= 0], (1e9, 1e9, 0)),
        ([x * x - y * y >= z, y >= x], (1e9, 1e9, 1)),
        ([(1 - np.cos(x)) / x**2 <= y, y <= z], (1e-9, 0, 0)),
        ([sp.soc(x - y, [z + 1]), y >= x, z == 0], (1e17 + 32, 1e17, 0)),
        ([sp.psd([[x - y, 1], [1, x - y]]), y >= x], (1e17 + 32, 1e17, 0)),
    ],
)
def test_a_point_that_needs_a_constant_swallowed_does_not_count(constraints, point):
    assert counted(sp.Problem(x + y + z, constraints), *point) is None


@pytest.mark.parametrize(
    ("constraints", "point"),
    [
        ([x >= y + 1], (1e17, 1e17, 0)),
        ([x == y + 1, z == 3 * x], (1e17, 1e17, 3e17)),
        ([x * y == z + 1e-30], (0.1, 3, 0.3)),
        ([x**4 == y**4 + 1], (1e4, 1e4, 0)),
        ([x + y <= 0.3, x >= 0.1, y >= 0.2, z == 1e17 * x + 1], (0.1, 0.2, 1e16)),
        ([x == 0.1 * y, y == 10 * x], (1e19, 1e20, 0)),
        ([(x - y - 1) ** 3 >= 0], (1e17 + 32, 1e17, 0)),
        ([sp.sqrt(x - y - 1) >= z], (1e17, 1e17, 0)),
        ([sp.psd([[x - y, 1], [1, x - y]])], (1e17, 1e17, 0)),
    ],
)
def test_a_large_solution_of_a_sound_model_counts(constraints, point):
    assert counted(sp.Problem(x + y + z, constraints), *point) == pytest.approx(sum(point))


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("edge", "value"),
    [(np.sqrt(0.3 - 0.1 * x), 0), ((0.3 - 0.1 * x) ** 0.1, 0), (np.arcsin(0.1 * x / 0.3), np.pi / 2)],
)
def test_the_edge_of_a_domain_is_reached_but_widens_no_allowance(edge, value, compiled):
    past = edge <= -1e-9 if value == 0 else edge >= value + 1e-9
    with engine(compiled):
        assert sp.Problem(x, [edge == value]).model.judge(np.array([3.0])).is_feasible
        assert not sp.Problem(x, [past]).model.judge(np.array([3.0])).is_feasible


def test_an_argument_that_is_past_the_edge_by_more_than_rounding_is_infeasible():
    model = sp.Problem(np.sqrt(0.3 - 0.1 * x)).model
    assert [model.judge(np.array([3 + more])).is_feasible for more in (0.0, 1e-13)] == [True, False]
