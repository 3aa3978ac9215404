"""Piecewise functions, alternatives, listed values and ordered sets: each needs auxiliary variables."""

import itertools
import pickle

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.model.ordered_sets import with_ordered_sets
from sparsepop.model.ranges import Range

PLACES, HEIGHTS = [-2, 0.5, 1, 3.3, 6], [4, -1, 2.5, -1.5, 0.1]
x = sp.variables("x", lower=-5, upper=10)
y = sp.variables("y", lower=0, upper=4)
on = sp.variables("on", binary=True)


def proved(problem):
    result = sp.solve(problem)
    assert result.status == "optimal" and sp.verify(problem, result.certificate) == result.bound
    assert not problem.violations(result) and problem.value(result) == pytest.approx(result.value)
    return result


def mixed():
    size = sp.variables("size", values=[0.1, 0.25, 0.4])
    rules = {"apart": sp.either(x <= 2, [x >= 4, y == 0]), "least": sp.implies(on, y >= 3)}
    return sp.Problem(np.interp(x, PLACES, HEIGHTS) + (size - 0.3) ** 2 + y - 3.5 * on, rules)


def test_a_piecewise_function_has_the_values_of_interp():
    curve, places = sp.piecewise(x, PLACES, HEIGHTS), [-5, -2, 0, 0.5, 2, 6, 10]
    assert [curve({x: place}) for place in places] == pytest.approx(np.interp(places, PLACES, HEIGHTS))
    assert all(not sp.Problem(curve).violations([place]) for place in places)
    assert curve.diff(x)({x: 0.75}) == pytest.approx(7) and float(curve.substitute(x, 1)) == pytest.approx(
        2.5
    )
    assert sp.piecewise(0.75, PLACES, HEIGHTS) == 0.75


@pytest.mark.parametrize("seed", range(3))
def test_a_sum_of_piecewise_functions_has_the_optimum_of_enumeration(seed):
    heights, z = np.random.default_rng(seed).integers(0, 20, (3, 5)), sp.variables("z", 3, lower=0, upper=4)
    cost = sum(np.interp(z[i], range(5), heights[i]) for i in range(3))
    corners = [own for own in itertools.product(range(5), repeat=3) if sum(own) == 7]
    result = proved(sp.Problem(cost, z.sum() == 7))
    assert result.value == pytest.approx(min(heights[range(3), own].sum() for own in corners), abs=1e-6)
    assert result[cost] == pytest.approx(result.value) and len(result.x) == 3


def test_piecewise_functions_nest_and_take_arrays():
    inner = sp.piecewise(np.stack([x, y * y]), PLACES, HEIGHTS)
    outer = sp.piecewise(inner.sum(), [-4, -2.5, 8], [1, -7, 3])
    assert outer({x: 0.5, y: 3.3**0.5}) == pytest.approx(-7)
    assert proved(sp.Problem(outer)).value == pytest.approx(-7)


def test_far_bounds_cost_a_piecewise_function_no_digits():
    far = sp.variables("far", lower=-1e12, upper=1e12)
    assert sp.Problem(sp.piecewise(far, [0.1, 0.3], [0, 1])).value([0.2]) == pytest.approx(0.5, rel=1e-14)


def test_the_best_alternative_is_found_and_a_violation_is_that_of_the_nearest():
    problem = sp.Problem(
        (x - 3.5) ** 2 + (y - 2) ** 2, {"apart": sp.either([x <= 2], [x >= 4, y == 0], y >= 4)}
    )
    assert proved(problem).x == pytest.approx([2, 2], abs=1e-3) and problem.names == ("x", "y")
    assert problem.violations([2.5, 1]) == {"apart": 0.5} and not problem.violations([9, 0])


def test_alternatives_nest():
    inner = sp.either(y <= 0.5, y == 2, y >= 3.5)
    problem = sp.Problem((x - 3) ** 2 + (y - 2.4) ** 2, [y >= 0, sp.either(x <= 0, [x >= 3, inner])])
    assert proved(problem).value == pytest.approx(0.16)
    assert not problem.violations([-1, 1]) and list(problem.violations([5, 1])) == ["constraint 2"]


@pytest.mark.parametrize(
    ("condition", "when"), [(on, 1), (1 - on, 0), (on == 0, 0), (on == 1, 1), (on >= 1, 1), (on * on, 1)]
)
def test_an_implied_constraint_holds_just_when_its_condition_does(condition, when):
    problem = sp.Problem(x, sp.implies(condition, [x**2 <= 1, x == 0.5]))
    assert problem.violations([9, when]) and not problem.violations([0.5, when])
    assert not problem.violations([-5, 1 - when]) and not problem.violations([10, 1 - when])


def test_a_huge_big_m_loosens_no_row_that_is_on():
    flow = sp.variables("flow", lower=0, upper=1e15)
    assert sp.Problem(flow, sp.implies(on, flow <= 0.1)).violations([1, 0.1 + 1e-9])


def test_arrays_of_conditions_go_entry_by_entry():
    runs, power = sp.variables("runs", 2, binary=True), sp.variables("power", 2, lower=0, upper=9)
    rules = {"on": sp.implies(runs, [power >= [3, 5], power <= 8]), "off": sp.implies(runs == 0, power == 0)}
    problem = sp.Problem(power @ [2, 1], rules | {"load": power.sum() >= 2})
    assert proved(problem).x == pytest.approx([0, 1, 0, 5]) and problem.violations([0, 1, 0, 4]) == {
        "on[1]": 1
    }


def test_a_range_is_exact_or_rounded_outward():
    own = Range(0.1 * y + 0.2 * y - x**2)
    assert own.low == -100 and own.high == np.nextafter(1.2, 2)
    assert Range(sp.sqrt(y) / 2).high == pytest.approx(1)


def test_a_variable_takes_only_its_listed_values():
    size, count = sp.variables("size", 2, values=[0.4, 0.1, 0.25]), sp.variables("count", values=[1, 5, 12])
    problem = sp.Problem(size @ [1, 3] + (count - 7) ** 2, size.prod() >= 0.06)
    assert proved(problem).x.tolist() == [0.25, 0.25, 5]
    assert problem.violations([0.3, 0.4, 12]) == {"values of size1": pytest.approx(0.05)}


@pytest.mark.parametrize("seed", range(4))
def test_a_listed_value_is_met_to_the_last_bit(seed):
    random = np.random.default_rng(seed)
    size = sp.variables("size", 4, values=(listed := random.uniform(0.1, 3, 6).round(2)))
    problem = sp.Problem(size @ random.uniform(1, 2, 4) + y**2, (1 / size**2).sum() <= 1.3 + y / 7)
    assert np.isin(sp.solve(problem)[size], listed).all()


def test_a_start_is_completed_and_kept():
    problem = mixed()
    problem.start = {"x": 0.5, "y": 3, "on": 1, "size": 0.25}
    assert problem.model.judge(problem.start).is_feasible
    problem.start = {"y": 0, "size": 0.4}
    assert np.isnan(problem.start).any() and problem.start[4:7].tolist() == [0, 0, 1]


def test_pickles_and_gams_files_keep_the_formulations(tmp_path):
    problem = mixed()
    copy, result = pickle.loads(pickle.dumps(problem)), proved(problem)
    assert result.value == pytest.approx(-1.5 + 0.0025)
    assert copy.names == problem.names and copy.violations([3, 0, 0, 0.1]) == {"apart": 1}
    assert proved(copy)[copy.objective] == pytest.approx(result.value)
    sp.write_gms(problem, tmp_path / "mixed.gms")
    assert proved(sp.read_gms(tmp_path / "mixed.gms")).value == pytest.approx(result.value)
    assert pickle.loads(pickle.dumps(sp.piecewise(x, PLACES, HEIGHTS)))({x: 1}) == 2.5


def test_a_pickle_of_version_2_has_no_formulations():
    state = sp.Problem(x, {"least": x >= 1}).__getstate__() | {"version": 2}
    del state["_formulated"], state["_completion"]
    (old := sp.Problem.__new__(sp.Problem)).__setstate__(state)
    assert old.violations([0]) == {"least": 1} and proved(old).prices["least"] == pytest.approx(1)


@pytest.mark.parametrize("form", ["expanded", "schur"])
def test_least_squares_takes_formulations(form):
    fit = sp.least_squares(
        [sp.piecewise(y, [0, 1, 4], [0, 2, 3]) - 1], 1, sp.either(y <= 0.25, y >= 1), form=form
    )
    assert fit.names == ("y",) and fit.value([0.25]) == pytest.approx(0.25)
    assert list(fit.violations([0.5])) == ["constraint 1"]


@pytest.mark.parametrize("upper", [1, None])
@pytest.mark.parametrize(("kind", "value"), [(1, 4.0), (2, 4.5)])
def test_an_ordered_set_allows_one_member_or_two_neighbours(kind, value, upper):
    w = sp.variables("w", 4, lower=0, upper=upper)
    plain = sp.Problem(
        w @ [4, 1, 5, 9], {"one": w.sum() == 1, "mean": w @ [0, 1, 2, 3] <= 1.875}, maximize=True
    )
    problem = with_ordered_sets(plain, [("order", kind, [0, 1, 2, 3])])
    assert sp.solve(problem).value == pytest.approx(value) and problem.names == plain.names
    assert list(problem.violations([0.5, 0, 0.5, 0])) == ["order"]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda free: sp.either(x + free[0] >= 1, x <= 0), "finite lower bound on free1"),
        (lambda free: sp.implies(on, free[1] - free[0] <= 1), "finite upper bound on free2"),
        (lambda free: sp.piecewise(free[0], [0, 1], [0, 1]), "finite lower bound on free1"),
        (lambda free: sp.implies(on, 1 / x <= 1), "finite limits on"),
        (lambda free: sp.implies(x >= 1, y <= 1), r"write either\("),
        (lambda free: sp.implies(y, x <= 1), "binary variable"),
        (lambda free: sp.either([x <= 1, x >= 2]), "two or more"),
        (lambda free: sp.either(x <= 1, sp.soc(1, [x])), "cone"),
        (lambda free: sp.either(x <= 1, y), "alternative 2 of either"),
        (lambda free: sp.piecewise(x, [0, 1, 1], [0, 1, 2]), "1 follows 1"),
        (lambda free: sp.piecewise(x, [0, 1], [0]), "a value for each"),
        (lambda free: sp.piecewise(x, [0, 1], [0, np.nan]), "finite"),
        (lambda free: sp.variables("v", values=[1, 2], lower=3), "none of the values of v"),
    ],
)
def test_what_cannot_be_formulated_is_refused_with_its_cause(mistake, words):
    with pytest.raises(sp.InputError, match=words):
        mistake(sp.variables("free", 2))
