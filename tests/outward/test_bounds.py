"""Balls, combinations and their suprema, against rational arithmetic."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest

import sparsepop as sp
from sparsepop._core.outward.balls import Ball, Box, Monomials, RefusedStepError, Separated, rounded_factor
from sparsepop.outward.bounds import enclosure, squares_bound
from sparsepop.outward.combinations import combination, gram_matrix
from sparsepop.outward.lattice import lattice_of_ball
from sparsepop.outward.statement import Statement
from sparsepop.outward.tables import least_on_tables
from sparsepop.outward.view import View


def exact_product(left, right):
    total = defaultdict(lambda: np.array([Fraction(0)] * 2))
    for (a, (c, r)), (b, (d, s)) in itertools.product(left.items(), right.items()):
        total[tuple(sorted(a + b))] += c * d, abs(c) * s + r * abs(d) + r * s
    return total


def exact_ball(statement, slot, frame):
    """The middle and the radius of each coefficient, as the format of a certificate defines them."""
    if not statement.is_sum[slot]:
        shift, scale = map(Fraction, frame.get(slot, (0, 1)))
        return {(): (shift, 0), (slot,): (scale, 0)}
    total = defaultdict(lambda: np.array([Fraction(0)] * 2))
    for coefficient, factors, radius in statement.terms(slot):
        value, product = Fraction(coefficient) / Fraction(statement.parameter(slot)), {(): (1, 0)}
        for factor in factors:
            product = exact_product(product, exact_ball(statement, factor, frame))
        for monomial, pair in exact_product(product, {(): (value, abs(value) * Fraction(radius))}).items():
            total[monomial] += pair
    return total


def assert_holds_closely(ball, exact):
    found = ball.coefficients()
    size = max(abs(middle) for middle, _ in exact.values())
    for monomial, (middle, radius) in exact.items():
        own = found.pop(monomial, None) or ball.coefficient(monomial)
        rest, off = own - float(own), middle - Fraction(float(own))
        assert rest.low <= off - radius and off + radius <= rest.high
        assert own.radius <= radius * (1 + 1e-9) + size * 1e-28
    assert not found


@pytest.mark.parametrize("seed", range(12))
def test_a_ball_holds_the_exact_one_and_is_hardly_wider(seed):
    random = np.random.default_rng(seed)
    x = sp.variables("x", 3, lower=-9, upper=9, integer=seed % 3 == 0)
    parts = list(x)
    for _ in range(3):
        a, b, c = (parts[k] for k in random.integers(len(parts), size=3))
        weights = random.integers(-9, 9, 3) if seed % 2 else random.normal(size=3)
        parts.append((weights[0] * a * b + weights[1] * c + weights[2]) / random.choice([1, 3, 7]))
    statement = Statement(sp.Problem(parts[-1] + parts[-2] + x.sum()).model)
    frame = {0: (1e6 * random.normal(), 0.3), 2: (-2.0, 4.0)}
    view, objective = (
        View(statement, (), [[j, *pair] for j, pair in frame.items()]),
        statement.model.objective,
    )
    assert_holds_closely(view.ball(objective), exact_ball(statement, objective, frame))


def test_whole_terms_have_no_radius_and_cancel_exactly():
    n = sp.variables("n", 2, integer=True)
    statement = Statement(sp.Problem((n[0] + 10**9 * n[1]) ** 2 - n[0] ** 2).model)
    ball = View(statement).ball(statement.model.objective)
    assert {m: (c.low, c.high) for m, c in ball.coefficients().items()} == {
        (0, 1): (2e9, 2e9),
        (1, 1): (1e18, 1e18),
    }


@pytest.mark.parametrize("height", [2, 300])
def test_a_sum_of_squares_holds_that_of_the_rounded_factor(height):
    random, x = np.random.default_rng(height), sp.variables("x", 3)
    statement = Statement(sp.Problem(x.sum()).model)
    basis = [m for k in range(3) for m in itertools.combinations_with_replacement(range(3), k)]
    factor = random.normal(size=(height, 10)) * np.logspace(-8, 3, 10) * (np.arange(10) != 1)
    unit = Fraction(2) ** (math.frexp(np.abs(factor).max())[1] - 50)
    whole = np.array([[round(Fraction(entry) / unit) for entry in row] for row in factor], dtype=object)
    exact = defaultdict(Fraction)
    for (p, q), entry in np.ndenumerate(whole.T @ whole):
        exact[tuple(sorted(basis[p] + basis[q]))] += entry * unit**2
    term = {"of": [], "basis": basis, "rows": [0] * 10, "factor": factor}
    is_zero, ball = combination(View(statement), statement.box, [term])
    assert not is_zero and not ball.coefficient((0,))
    for monomial, value in exact.items():
        rest = (own := ball.coefficient(monomial)) - float(own)
        assert rest.low <= value - Fraction(float(own)) <= rest.high
        assert own.radius <= 1e-17 * max(exact.values())


def test_the_gram_matrix_of_short_numbers_is_exact():
    factor = np.random.default_rng(0).integers(-99, 99, (50, 40)).astype(float)
    high, low, radii = gram_matrix(*rounded_factor(factor))
    assert (high == factor.T @ factor).all() and not low.any() and not radii.any()


@pytest.mark.parametrize("seed", range(40))
def test_the_supremum_is_above_every_value_and_the_enclosure_holds_those_above_zero(seed):
    random = np.random.default_rng(seed)
    terms = {
        tuple(sorted(random.integers(3, size=random.integers(4)).tolist())): random.normal() for _ in range(7)
    }
    terms |= {(j,) * 4: -0.1 - random.random() for j in range(3)}
    lower, upper = np.sort(3 * random.normal(size=(2, 3)), axis=0)
    box = Box(
        np.where(random.random(3) < 0.4, -math.inf, lower), np.where(random.random(3) < 0.4, math.inf, upper)
    )
    separated = Separated(Ball(Monomials()).add_terms(terms, terms.values()), box)
    top, intervals = separated.supremum(), separated.enclosure()
    assert top < math.inf and len(intervals) == 3
    for point in np.clip(
        random.normal(size=(30, 3)) * random.choice([0.3, 3], (30, 1)), box.lower, box.upper
    ):
        value = sum(Fraction(c) * math.prod(Fraction(point[j]) for j in m) for m, c in terms.items())
        assert value <= top
        assert value < 0 or all(low <= point[j] <= high for j, (low, high) in intervals.items())


@pytest.mark.parametrize(("low", "high", "top"), [(-math.inf, math.inf, 10), (4, 9, 9), (-5, 1, 6)])
def test_the_top_of_a_parabola_is_exact(low, high, top):
    ball = Ball(Monomials()).add_terms([(), (0,), (0, 0)], [1, 6, -1])
    assert Separated(ball, Box([low], [high])).supremum() == top


def test_a_square_far_from_the_origin_loses_no_digits_in_its_frame():
    x = sp.variables("x", lower=1e9 - 1, upper=1e9 + 1)
    statement = Statement(sp.Problem((x - 1e9) ** 2 + 1).model)
    proof = {"kept": [], "frame": [[0, 1e9, 1.0]], "empty": False, "terms": []}
    assert 1 - 1e-9 < squares_bound(statement, statement.box, proof) <= 1


def test_an_enclosure_ends_at_a_power_of_two_in_its_frame():
    x = sp.variables("x")
    statement = Statement(sp.Problem(x, [(x - 10) ** 2 <= 9]).model)
    term = {"of": [["above", int(statement.model.entries[0]), 0]], "weight": 1}
    assert enclosure(statement, statement.box, {"kept": [], "frame": [[0, 10, 1]], "terms": [term]}) == {
        0: (6, 14)
    }


@pytest.mark.parametrize(
    "damage", [{"weight": -1.0}, {"weight": math.nan}, {"of": [["above", 0, 1.5]]}, {"of": [["at", 0, 1]]}]
)
def test_a_term_that_may_be_negative_is_refused(damage):
    statement = Statement(sp.Problem(sp.variables("x", lower=1, upper=2)).model)
    term = {"of": [["above", 0, 1]], "weight": 1.0}
    assert combination(View(statement), statement.box, [term])[1].middle == {(0,): 1, (): -1}
    with pytest.raises(RefusedStepError):
        combination(View(statement), statement.box, [term | damage])


def test_cuts_add_the_products_of_their_pairs():
    statement = Statement(sp.Problem(sp.variables("x", 2, lower=-1, upper=1).sum()).model)
    term = {"of": [], "atoms": [0, 1], "cuts": [[1, 2, -3], [2, 3, 0]], "weights": [0.5, 2.0]}
    middle = combination(View(statement), statement.box, [term])[1].middle
    assert middle == {(): 2.5, (0,): 0.5, (1,): -0.5, (0, 1): 1.5}


@pytest.mark.parametrize("seed", range(8))
def test_tables_find_what_trying_every_choice_finds(seed):
    random, n = np.random.default_rng(seed), sp.variables("n", 4, lower=-1, upper=2, integer=True)
    cost = random.integers(-9, 9, (4, 4)) if seed % 2 else random.normal(size=(4, 4))
    row, least = random.integers(-3, 4, 4), [1, 1, 1, 99][seed % 4]
    statement = Statement(sp.Problem(n @ cost @ n + n[0] ** 3, [row @ n >= least]).model)
    choices = [z for z in map(np.array, itertools.product(range(-1, 3), repeat=4)) if row @ z >= least]
    best = min((z @ cost @ z + z[0] ** 3 for z in choices), default=math.inf)
    proof = {"order": [2, 0, 3, 1], "constraints": statement.model.entries.tolist()}
    bound, values = least_on_tables(statement, statement.box, proof)
    assert bound == best if seed % 2 else best - 1e-11 < bound <= best
    assert not choices or statement.model.value(np.array(values)[[1, 3, 0, 2]]) == pytest.approx(best)


def test_a_lattice_raises_a_bound_to_just_below_the_next_value():
    n = sp.variables("n", 2, lower=0, upper=9, integer=True)
    statement = Statement(sp.Problem(0.3 * n[0] + 0.6 * n[0] * n[1] + 0.1).model)
    lattice = lattice_of_ball(statement, View(statement).ball(statement.model.objective), 0.3)
    assert 0.7 - 1e-12 < lattice.raised(0.41) < 0.7
    assert lattice.raised(0.7) == 0.7 and lattice.raised(-math.inf) == -math.inf


def test_multiplying_out_ends_at_the_deadline():
    x = sp.variables("x", 40)
    model = sp.Problem(x.sum() ** 4).model
    assert len(View(Statement(model)).ball(model.objective)) == math.comb(43, 4)
    with pytest.raises(TimeoutError):
        View(Statement(model, deadline=-math.inf)).ball(model.objective)
