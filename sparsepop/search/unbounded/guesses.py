"""Guessing a ray or a curve along which the objective falls without end."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.linalg import lsqr

from ..._core.search.simplex import Simplex
from ...model.model import Model
from ...model.table import PolynomialTable
from ...proof.records import Path
from ...support.arrays import Floats
from ...support.errors import InputError
from ..runaway import FAR_OUT

MOST_AXES = 60
# The rate at which a ray may be asked to leave each inequality: well above the LP's tolerance.
INSIDE = 1e-5
OPTIMAL = 0  # the simplex method's verdict
NOISE = 1e-12  # in its solution
# With so few variables that can grow, each pair of them is tried with these exponents.
MOST_PAIRED, PAIRS = 3, ((1, 2), (2, 1), (2, 3), (3, 2), (1, 3), (3, 1), (1, -1), (-1, 1))


class Curve(NamedTuple):
    """`x = base + direction * t**exponents`."""

    base: Floats
    direction: Floats
    exponents: Floats
    along_valleys: bool = False  # whether variables are to follow, so that squared sums do not grow

    def path(self) -> Path:
        parts = (self.base, np.zeros(len(self.base))), (self.direction, self.exponents)
        terms = [(i, c, e, 0, 0) for own in parts for i, (c, e) in enumerate(np.transpose(own).tolist()) if c]
        return Path(terms)


def curves(model: Model, x: Floats, heading: Floats | None, has_valleys: bool) -> Iterator[Curve]:
    least, most = -np.isinf(model.lower).astype(float), np.isinf(model.upper).astype(float)
    small = np.abs(x) < 1e-3 * np.abs(x).max(initial=0.0)
    guesses = (
        x,
        np.where(small, x, 0.0),
        np.rint(x),
        np.where(small, 0.0, x),
        np.zeros(len(x)),
        np.ones(len(x)),
    )
    bases = list(
        {(base := np.clip(guess, model.lower, model.upper)).tobytes(): base for guess in guesses}.values()
    )
    if not (most - least).any():
        return
    rays = (Curve(base, d, np.ones(len(x))) for d in _linear_rays(model, x) for base in bases[:2])
    if np.abs(x).max() > FAR_OUT:  # then the LP is worth its time at once
        yield from rays
    for far in (x,) if heading is None else (heading, x):
        yield from _monomial_curves(model, far)
        if top := np.abs(far * (most - least > 0)).max():
            for digits in (1, 3, 16):
                direction = np.clip(np.round(far / top, digits), least, most)
                whole = np.rint(direction * 10 ** min(digits, 6)) if model.integer.any() else direction
                yield from (Curve(base, whole, np.ones(len(x))) for base in bases)
    yield from rays
    axes = [(i, end) for i in np.argsort(-np.abs(x)).tolist() for end in (least[i], most[i]) if end]
    for base, along_valleys in [*((base, False) for base in bases), *[(x, True)] * has_valleys]:
        for i, end in axes[:MOST_AXES]:
            yield Curve(base, end * np.eye(1, len(x), i)[0], np.ones(len(x)), along_valleys)
    if len(growing := np.flatnonzero(most - least)) <= MOST_PAIRED:
        for pair, powers, signs in product(combinations(growing, 2), PAIRS, product((1, -1), repeat=2)):
            base, direction, exponents = x.copy(), np.zeros(len(x)), np.zeros(len(x))
            base[[*pair]], direction[[*pair]], exponents[[*pair]] = 0.0, signs, powers
            yield Curve(base, direction, exponents)


def _monomial_curves(model: Model, far: Floats) -> Iterator[Curve]:
    """Each variable as a power of t, if they grow or shrink at different rates."""
    if (top := np.abs(far).max(initial=0.0)) < 1e3:
        return
    for fastest in (1, 2, 3, 4):
        t = top ** (1 / fastest)
        exponents = np.where(far == 0, 0.0, np.rint(np.log(np.abs(far) + 1e-300) / np.log(t)))
        exponents[np.isfinite(model.upper - model.lower) & (exponents > 0)] = 0
        for digits in (0, 2):
            direction = np.where(exponents == 0, 0.0, np.round(far / t**exponents, digits))
            yield Curve(np.where(exponents == 0, far, 0.0), direction, exponents)


def _linear_rays(model: Model, x: Floats) -> Iterator[Floats]:
    """By LP, among the directions along which the constraints are linear and the objective does not bend."""
    try:
        objective, constraints = model.expanded()
    except InputError:
        return
    table = PolynomialTable.stack([objective, constraints.entries])
    least, most = -np.isinf(model.lower).astype(float), np.isinf(model.upper).astype(float)
    curved = table.keep_terms(table.term_degrees > 1 + (table.term_owners == 0)).factors
    least[curved] = most[curved] = 0.0
    if not (most - least).any() or (model.sides > 1).any():
        return
    linear, products = (
        table.keep_terms(table.term_degrees == 1),
        objective.keep_terms(objective.term_degrees == 2),
    )
    slopes = csr_array((linear.coefficients, (linear.term_owners, linear.factors)), (len(table), len(x)))
    half = csr_array((products.coefficients, products.factors.reshape(-1, 2).T), (len(x), len(x)))
    rows, units = _balanced(csr_array(vstack([slopes, half + half.T])))
    costs, rows = rows[:1].toarray()[0], rows[1:]
    is_level = np.append(model.equality, np.ones(len(x), dtype=bool))
    simplex = Simplex(len(x), rows.indptr.astype(np.int32), rows.indices.astype(np.int32))
    highs = np.append(most, np.where(is_level, 0.0, np.inf))
    # A vertex meets its inequalities only to the LP's tolerance, so a ray that leaves them is tried too.
    for margin in (0.0, INSIDE)[: 1 + (not is_level.all())]:
        lows = np.append(least, margin * ~is_level)
        verdict, ray, _, _ = simplex.solve(costs, rows.data, lows, highs, pivots=20 * len(lows))
        if verdict != OPTIMAL or costs @ ray >= 0:
            return
        direction = units * _on_equalities(rows[is_level], np.where(np.abs(ray) > NOISE, ray, 0.0))
        yield (direction := direction / 2.0 ** np.frexp(np.abs(direction).max())[1])
        if not margin:  # whole, if its ratios are fractions of small numbers
            direction = direction / np.abs(direction).max()
            denominators = (
                Fraction(d).limit_denominator(10**5).denominator for d in np.unique(direction)[:50]
            )
            yield np.rint(direction * min(math.lcm(*denominators), 720720 * 10**6))


def _on_equalities(rows: csr_array, direction: Floats) -> Floats:
    """With the LP's error taken out, by a small change of the entries that are not 0."""
    moving = direction != 0
    misses = (rows.astype(np.longdouble) @ direction.astype(np.longdouble)).astype(float)
    if size := np.abs(misses).max(initial=0.0):
        direction[moving] -= size * lsqr(rows[:, moving], misses / size)[0]
    return direction


def _balanced(rows: csr_array) -> tuple[csr_array, Floats]:
    """With the largest entry of each row and column near 1, and the powers of two that scale the columns."""
    rows, units = rows.astype(float), np.ones(rows.shape[1])
    for axis in (1, 0) * 3:
        sizes = abs(rows).max(axis=axis).toarray().ravel()
        scales = np.exp2(-np.rint(np.log2(np.where(sizes > 0, sizes, 1.0))))
        rows.data *= np.repeat(scales, np.diff(rows.indptr)) if axis else scales[rows.indices]
        units *= 1.0 if axis else scales
    return rows, units
