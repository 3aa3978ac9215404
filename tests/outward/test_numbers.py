"""Directed rounding and numbers with a radius, against rational arithmetic."""

import math
import operator
import random
from fractions import Fraction

import pytest

from sparsepop._core.outward import balls
from sparsepop._core.outward.balls import Box, Scalar, term_range

DIRECTED = [
    (balls.sum_down, balls.sum_up, operator.add),
    (balls.product_down, balls.product_up, operator.mul),
    (balls.quotient_down, balls.quotient_up, operator.truediv),
]


def any_double(draw, reach):
    digits = draw.choice([1, 3, 53])
    size = math.ldexp(draw.getrandbits(digits) | 1, draw.randint(-reach, reach) - digits)
    return draw.choice([-1, 1]) * size


@pytest.mark.parametrize(("down", "up", "exact"), DIRECTED)
def test_directed_operations_give_the_neighbours_of_the_exact_result(down, up, exact):
    draw = random.Random(1)
    for _ in range(3000):
        a, b = any_double(draw, 60), abs(any_double(draw, 60))
        value, low, high = exact(Fraction(a), Fraction(b)), down(a, b), up(a, b)
        assert low == value == high or (low < value < high == math.nextafter(low, math.inf))


@pytest.mark.parametrize(("down", "up", "exact"), DIRECTED)
def test_directed_operations_enclose_what_underflows_or_overflows(down, up, exact):
    draw = random.Random(2)
    for _ in range(3000):
        a, b = any_double(draw, 1023), abs(any_double(draw, 1023))
        assert down(a, b) <= exact(Fraction(a), Fraction(b)) <= up(a, b)


@pytest.mark.parametrize("reach", [3, 60, 600])
def test_a_chain_of_operations_holds_every_exact_result(reach):
    draw = random.Random(reach)
    for _ in range(400):
        known = []
        for _ in range(3):
            middle, radius = any_double(draw, reach), draw.choice([0, 0, abs(any_double(draw, reach)) / 1e9])
            known.append((Scalar(middle, radius), Fraction(middle) + draw.choice([-1, 1]) * Fraction(radius)))
        for _ in range(6):
            (a, u), (b, v) = draw.choice(known), draw.choice(known)
            operation = draw.choice(
                [operator.add, operator.sub, operator.mul, operator.truediv][: 3 + bool(v)]
            )
            known.append((found := operation(a, b), value := operation(u, v)))
            assert found.low <= value <= found.high
            if math.isfinite(found.high - found.low):  # the digits of the second double count too
                rest = found - float(found)
                assert rest.low <= value - Fraction(float(found)) <= rest.high


def test_whole_numbers_stay_exact_far_past_the_doubles():
    large = Scalar(2.0**50 + 1)
    rest = large * large * 3.0 - Scalar(2.0**100) * 3.0 - 3 * 2.0**51
    assert (rest.low, rest.high) == (3, 3)


def test_terms_may_cancel_by_thirty_digits():
    rest = Scalar(1.0) / 3.0 * 3.0 - 1.0
    assert -1e-30 < rest.low <= 0 <= rest.high < 1e-30


def test_a_number_that_overflows_may_be_anything():
    lost = Scalar(1e200) * 1e200 - Scalar(1e200) * 1e200
    assert (lost.low, lost.high) == (-math.inf, math.inf)


def test_the_range_of_a_term_takes_even_powers_and_zero_times_infinity():
    box = Box([-2, 0, -math.inf], [1, 0, math.inf])
    assert term_range(-3.0, (0, 0), box) == (-12, 0)
    assert term_range(1.0, (0, 0, 0), box) == (-8, 1)
    assert term_range(5.0, (1, 2), box) == (0, 0)
    assert term_range(5.0, (2, 2), box) == (0, math.inf)
