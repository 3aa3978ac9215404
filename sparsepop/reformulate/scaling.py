"""Scaling variables and polynomials (survey, section 5.4)."""

import numpy as np
from scipy.sparse import csr_array

from ..model.flat import FlatProblem
from ..model.table import PolynomialTable
from ..support.arrays import Flags, Floats, Ints, owners, reduce_runs
from .change import Change

# Below this ratio between the coefficients of one polynomial, solvers do as well without a fitted scale.
WIDE_SPREAD = 1e3
# A fit that gains less than this factor mostly follows a few stray coefficients.
LEAST_GAIN = 10.0
# Pulls a scale toward 1 where the coefficients leave it open.
DAMPING = 0.1


def unit_box(problem: FlatProblem, centred: Flags) -> Change:
    """Map each variable with two finite bounds to [0, 1], or to [-1, 1] if it is `centred`."""
    with np.errstate(over="ignore"):
        width = problem.upper - problem.lower
    boxed = np.isfinite(width)
    scale = np.where(boxed, np.where(centred, width / 2, width), 1.0)
    return Change(np.where(boxed, problem.lower + centred * scale, 0.0), scale)


def fitted_scales(problem: FlatProblem) -> Change:
    """Scale the variables without a box so that each polynomial's coefficients come closest in size."""
    unchanged = Change.identity(problem.variable_count)
    free = ~np.isfinite(problem.upper - problem.lower)
    varying = np.abs(problem.objective.coefficients[problem.objective.term_degrees > 0])
    entries = problem.constraints.entries
    widest = max(
        np.log(varying.max()) - np.log(varying.min()) if len(varying) else 0.0,
        _spreads(np.log(np.abs(entries.coefficients)), entries.term_start).max(initial=0.0),
    )
    if not free.any() or widest < np.log(WIDE_SPREAD):
        return unchanged
    table = PolynomialTable.stack([problem.objective.keep_terms(problem.objective.term_degrees > 0), entries])
    sizes = np.log(np.abs(table.coefficients))
    exponents = _exponents(table, free)
    logs = _least_spread(exponents, sizes, table)
    gains = _spreads(sizes, table.term_start) - _spreads(sizes + exponents @ logs, table.term_start)
    if gains.max() < np.log(LEAST_GAIN) or gains.sum() <= 0:
        return unchanged
    return Change(unchanged.shift, np.exp(logs))


def largest_coefficients(table: PolynomialTable, term_start: Ints) -> Floats:
    """For each run of terms, its largest coefficient in size; 1 for an empty run."""
    return reduce_runs(np.maximum, np.abs(table.coefficients), term_start, 1.0)


def _spreads(sizes: Floats, start: Ints) -> Floats:
    return reduce_runs(np.maximum, sizes, start, 0.0) - reduce_runs(np.minimum, sizes, start, 0.0)


def _exponents(table: PolynomialTable, free: Flags) -> csr_array:
    entries = free[table.factors].astype(float), (owners(table.factor_start), table.factors)
    return csr_array(entries, shape=(len(table.coefficients), len(free)))


def _least_spread(exponents: csr_array, sizes: Floats, table: PolynomialTable) -> Floats:
    """The logarithms s that minimize the variance of `sizes + exponents @ s` within each polynomial."""
    from scipy.sparse.linalg import LinearOperator, lsqr

    counts = np.maximum(np.diff(table.term_start), 1)

    def centred(values: Floats) -> Floats:
        return values - (reduce_runs(np.add, values, table.term_start, 0.0) / counts)[table.term_owners]

    operator = LinearOperator(
        exponents.shape, lambda s: centred(exponents @ s), lambda r: exponents.T @ centred(r), dtype=float
    )
    return lsqr(operator, -centred(sizes), damp=DAMPING, iter_lim=200)[0]
