"""Each entry of the table of functions, and its compiled half, against MPFR."""

import math
from itertools import combinations_with_replacement

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpfr

import sparsepop as sp
from sparsepop._core.graph import functions
from sparsepop._core.graph.python.functions import FUNCTIONS, Operation, function_of, function_value
from sparsepop.model.elementary import call

PARAMETERS = {
    Operation.POWER: (2.0, 3.0, 4.0, 11.0, -1.0, -2.0, -3.0, 0.5, 0.67, 1.5, -0.5),
    Operation.SIGNPOWER: (0.54, 1.0, 1.852, 2.0),
}
CASES = [(entry, p) for entry in FUNCTIONS.values() for p in PARAMETERS.get(entry.operation, (0.0,))]
each_function = pytest.mark.parametrize(("entry", "p"), CASES, ids=[f"{e.name}{p or ''}" for e, p in CASES])
ENDS = [-math.inf, -1e12, -7.3, -1.0, -1e-9, 0.0, 1e-30, 0.4, 1.0, math.pi / 2, 2.0, 4.0, 800.0, math.inf]
INTERVALS = [(a, b) for a, b in combinations_with_replacement(ENDS, 2) if a < math.inf and b > -math.inf]
SLOPES = [0.0, 1.0, -1.0, 0.3, -0.999, 2.5, -40.0]
SIZES = [*np.linspace(0, 10, 12), math.exp(-1), *10.0 ** np.arange(-12, 7, 6)]


@pytest.fixture(autouse=True)
def many_digits():
    with gmpy2.context(precision=200):
        yield


def exact(entry, p, t):
    return entry.value(gmpy2, mpfr(t), mpfr(p))


def samples(entry, p, low, high):
    """Places within the interval and the domain, and the values there."""
    places = np.unique(np.clip([*SIZES, *np.negative(SIZES)], low, high)).tolist()
    return [(t, value) for t in places if gmpy2.is_finite(value := exact(entry, p, t))]


def test_every_operation_but_the_sum_has_an_entry():
    assert set(FUNCTIONS) == set(Operation) - {Operation.SUM}


@pytest.mark.parametrize("number", [0, 99, -1])
def test_an_unknown_function_raises(number):
    assert functions.image(Operation.EXP, 0.0, 0.0, 0.0) == pytest.approx((1, 1))
    for use in (lambda: function_of(number), lambda: functions.image(number, 0.0, 0.0, 0.0)):
        with pytest.raises(ValueError, match="no function with the number"):
            use()


@each_function
def test_the_c_library_uses_less_than_a_third_of_the_margin(entry, p):
    random = np.random.default_rng(0)
    for t in (random.normal(size=300) * 10.0 ** random.integers(-3, 3, 300)).tolist():
        if gmpy2.is_finite(value := exact(entry, p, t)) and 1e-280 < abs(value) < 1e280:
            assert abs(functions.derivatives(entry.operation, p, t)[0] - value) <= 6e-16 * abs(value), t


@each_function
def test_the_image_holds_the_values_and_the_preimage_the_places(entry, p):
    for low, high in INTERVALS:
        least, most = functions.image(entry.operation, p, low, high)
        for t, value in samples(entry, p, low, high):
            assert least <= value <= most, (low, high, t)
            ends = math.nextafter(float(value), -math.inf), math.nextafter(float(value), math.inf)
            kept = functions.preimage(entry.operation, p, low, high, *ends)
            assert kept[0] <= t <= kept[1], (low, high, t)


@each_function
def test_the_intervals_of_a_monotone_piece_are_tight(entry, p):
    values = sorted(function_value(entry.operation, t, p) for t in (0.5, 0.6))
    assert functions.image(entry.operation, p, 0.5, 0.6) == pytest.approx(values, abs=1e-13)
    if entry.operation not in (Operation.SIN, Operation.COS):
        assert functions.preimage(entry.operation, p, 0.4, 0.9, *values) == pytest.approx((0.5, 0.6))


@each_function
def test_a_line_lies_below_the_values(entry, p):
    for low, high in INTERVALS:
        points = samples(entry, p, low, high)
        for sign in (1, -1):
            for slope in SLOPES:
                offset = functions.least_offset(entry.operation, p, low, high, sign, slope)
                assert all(offset <= sign * v - slope * mpfr(t) for t, v in points), (low, high, sign, slope)


@each_function
def test_a_tangent_lies_below_the_value_where_it_touches(entry, p):
    for t in (-0.9999999, -0.3, 1e-8, 1e-5, 0.7, 1 - 1e-15, 4.5, 30.0):
        if gmpy2.is_finite(value := exact(entry, p, t)):
            slope = functions.derivatives(entry.operation, p, t)[1]
            for sign in (1, -1):
                offset = functions.least_offset(entry.operation, p, t - 0.1, t + 0.1, sign, sign * slope)
                assert offset <= sign * (value - slope * mpfr(t)), (t, sign)


@each_function
def test_a_line_touches_its_function(entry, p):
    for low, high in ((0.1, 0.95), (-0.8, 0.9), (2.0, 4.5)):
        if entry.has_pole(low, high, p) or not entry.domain(p)[0] <= low < high <= entry.domain(p)[1]:
            continue
        places = np.append(np.linspace(low, high, 2001), max(low, 0.0))
        values = np.array([function_value(entry.operation, t, p) for t in places.tolist()])
        for sign in (1, -1):
            for slope in SLOPES:
                offset = functions.least_offset(entry.operation, p, low, high, sign, slope)
                assert offset == pytest.approx((sign * values - slope * places).min(), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(
    ("operation", "low", "sign", "slope", "offset"),
    [
        *((Operation.ABS, -math.inf, 1, slope, 0) for slope in (-1.0, 0.5, 1.0)),
        (Operation.EXP, -math.inf, 1, 1.0, 1),
        (Operation.LOG, 0.0, -1, -1.0, 1),
        (Operation.LOG, 1.0, 1, 0.0, 0),
        (Operation.XLOGX, -math.inf, 1, 1.0, -1),
        (Operation.TANH, -math.inf, 1, 0.0, -1),
    ],
)
def test_a_line_needs_no_bound_that_it_does_not_lean_on(operation, low, sign, slope, offset):
    assert functions.least_offset(operation, 0.0, low, math.inf, sign, slope) == pytest.approx(offset)


@each_function
def test_derivatives_and_their_signs_are_those_of_the_values(entry, p):
    x, step = sp.variables("x"), mpfr(2) ** -50
    formula = entry.slope(call, x, p)
    for t in (-4.0, -0.7, 0.2, 0.9, 2.5):
        before, value, after = (exact(entry, p, t + k * step) for k in (-1, 0, 1))
        assert gmpy2.is_finite(value) == (entry.domain(p)[0] <= t <= entry.domain(p)[1])
        if gmpy2.is_finite(value):
            slope, curvature = (
                float((after - before) / (2 * step)),
                float((after - 2 * value + before) / step**2),
            )
            assert functions.derivatives(entry.operation, p, t)[1:] == pytest.approx((slope, curvature))
            assert formula({x: t}) == pytest.approx(slope)
            assert entry.trend(t - 0.05, t + 0.05, p) * slope >= 0
            assert entry.bend(t - 0.05, t + 0.05, p) * curvature >= -1e-20


@each_function
def test_growth_is_the_power_that_the_values_follow(entry, p):
    if entry.domain(p)[1] == math.inf and entry.growth(p) < math.inf:
        size = max(abs(exact(entry, p, t)) for t in (1e200, 2e200, 3e200))
        assert float(gmpy2.log10(size)) / 200 == pytest.approx(entry.growth(p), abs=0.05)
