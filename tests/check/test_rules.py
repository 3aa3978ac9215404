"""The rules for rows, suprema and Taylor polynomials, against points at which they are tight."""

import math
from itertools import product
from random import Random

import pytest
from gmpy2 import mpq

from sparsepop_check.columns import sides_of
from sparsepop_check.functions import FUNCTIONS, function_of
from sparsepop_check.polynomials import Ball
from sparsepop_check.ranges import Separated
from sparsepop_check.rows import Rules
from sparsepop_check.statement import statement_of
from sparsepop_check.taylor import least_by_taylor


def test_a_row_with_wide_coefficients_keeps_a_point_that_just_meets_it():
    random, narrowed = Random(0), 0
    for _ in range(1500):
        point, rules = [random.randint(-8, 8) / 4 for _ in range(3)], Rules(set())
        box = [tuple(v + sign * random.choice([0, 0, 0.5, 3, math.inf]) for sign in (-1, 1)) for v in point]
        for _ in range(2):
            ends = {j: tuple(sorted(random.randint(-8, 8) / 2 for _ in range(2))) for j in range(3)}
            level = -sum(random.choice(own) * v for own, v in zip(ends.values(), point))
            rules.rows.append(sides_of(ends, (level, level + random.choice([0, 1]))))
        before = list(box)
        rules.combine(box, [0, 1], [random.choice([1, -1, 0.3]), random.choice([0, -2])], [])
        rules.propagate(box, [-1, -2])
        assert all(low <= v <= high for v, (low, high) in zip(point, box))
        narrowed += box != before
    assert narrowed > 150


def test_the_negative_of_an_equality_takes_a_negative_weight():
    rules, box = Rules(set()), [(0.0, 9.0)]
    rules.rows.append(sides_of({0: (1, 1)}, (-2, -2)))
    rules.combine(box, [0], [-1], [])
    assert box[0] == (0, pytest.approx(2))


def test_the_supremum_on_an_open_box_is_above_the_values():
    random, finite = Random(0), 0
    for _ in range(150):
        middle = {(i,) * 4: mpq(-random.randint(1, 3)) for i in range(2)}
        middle |= {
            tuple(sorted(random.choices([0, 1, 2], k=random.randint(1, 4)))): mpq(random.randint(-9, 9))
            for _ in range(2)
        }
        box = [(-math.inf, math.inf), (random.choice([-math.inf, mpq(1)]), math.inf), (mpq(-2), mpq(1))]
        top = Separated(Ball(middle, {}), box).supremum
        finite += top < math.inf
        for size in (1, 2, 100):
            for point in product((-size, size), (size, max(-size, box[1][0])), (-2, 1)):
                assert sum(c * math.prod(point[i] for i in m) for m, c in middle.items()) <= top
    assert finite > 50


@pytest.mark.parametrize("name", [*FUNCTIONS, "power", "signpower"])
def test_a_taylor_bound_is_close_below_a_function_less_a_line(name):
    places = [mpq(k, 100) for k in range(40, 61, 2)]
    values = [mpq(function_of(name, 1.7).image((float(t), float(t)))[1]) for t in places]
    slopes = float((values[-1] - values[0]) * 5), float((values[6] - values[4]) * 25)
    for sign, order, slope in product((1, -1), (1, 2, 5), slopes):
        nodes = [["sum", 1, [[1, [0], 0]]], [name, 1, 1.7], ["sum", sign, [[1, [2], 0], [-slope, [0], 0]]]]
        given = {"variables": [["", 0.4, 0.6, False]], "nodes": nodes, "constraints": [], "maximize": False}
        statement = statement_of(given | {"objective": 3})
        step = {"order": order, "centre": [[0, 0.5]], "flat": [], "squares": [], "tangents": []}
        least = min(sign * (value - mpq(slope) * t) for t, value in zip(places, values))
        assert (
            -(0.03 if order < 5 else 0.01) <= least_by_taylor(statement, statement.box, step) - least <= 1e-14
        )
