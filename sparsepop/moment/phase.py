"""The symmetry of the phase: pairs of variables that act as the two parts of a complex number.

Variables form such pairs if, in every polynomial, the products among them stay the same when all pairs turn
by one angle. Their products with other variables, and their linear terms, may be anything. So it does no harm
that a reference voltage has lost its imaginary part, or is fixed altogether.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from ..model.flat import FlatProblem
from ..model.table import PolynomialTable
from ..reformulate.prepare import Prepared
from ..support.arrays import Flags, Floats, Ints, Runs, owners

# Numbers that differ by less than this share are the same but for rounding.
ROUNDING = 1e-12


class Pairs(NamedTuple):
    """A variable without a partner is its own, and counts as a complex number that is real."""

    partners: Ints
    is_imaginary: Flags

    @property
    def is_paired(self) -> Flags:
        return self.partners != np.arange(len(self.partners))

    @property
    def real_parts(self) -> Ints:
        """For each variable, the real part of its complex number."""
        return np.where(self.is_imaginary, self.partners, np.arange(len(self.partners)))


def phase_pairs(problem: FlatProblem, terms: Runs) -> Pairs | None:
    """None unless nearly all the variables of these terms have a partner."""
    multiplied = np.bincount(terms.values, minlength=problem.variable_count) > 0
    table = PolynomialTable.stack([problem.objective, problem.constraints.entries])
    size, products = problem.variable_count, table.keep_terms(table.term_degrees == 2)
    first, second = products.factors.reshape(-1, 2).T
    # One random combination of the quadratic forms has the symmetries that they all share.
    weights = np.random.default_rng(0).uniform(1, 2, len(table))[products.term_owners] * products.coefficients
    diagonal = np.bincount(first[first == second], np.abs(weights[first == second]), size).astype(float)
    is_candidate = multiplied & (diagonal > 0)
    is_candidate[table.keep_terms(table.term_degrees > 2).factors] = False
    partners = _equal_twice(diagonal, np.flatnonzero(is_candidate))
    # A box is not round: without a disc inside it, only real moments can tell how far each part reaches.
    is_boxed = np.isfinite(problem.lower) | np.isfinite(problem.upper)
    partners = _without(partners, is_boxed & np.isinf(_radii(problem, partners)))
    if (partners == np.arange(size)).all():
        return None
    half = csr_array((weights, (first, second)), shape=(size, size))
    pairs = _oriented(partners, half + half.T)
    return pairs if (multiplied & ~pairs.is_paired).sum() ** 2 < pairs.is_paired.sum() else None


def without_implied_bounds(prepared: Prepared, pairs: Pairs) -> Prepared:
    """A bound outside the pair's disc adds nothing, but its linear term would enlarge the blocks."""
    problem = prepared.problem
    radii = (1 - ROUNDING) * _radii(problem, pairs.partners)
    ends = np.column_stack([-problem.lower, problem.upper])
    is_implied = ends >= radii[:, None]
    # The finite bounds are the last constraints, in this order.
    dropped = (
        np.flatnonzero(is_implied[np.isfinite(ends)]) + len(problem.constraints) - np.isfinite(ends).sum()
    )
    kept = np.delete(np.arange(len(problem.constraints)), dropped)
    depth, upper = np.where(is_implied, np.inf, ends).T.copy()
    problem = FlatProblem(problem.objective, problem.constraints.take(kept), -depth, upper)
    return replace(prepared, problem=problem, sources=prepared.sources[kept], factors=prepared.factors[kept])


def _equal_twice(values: Floats, candidates: Ints) -> Ints:
    """Partners are the candidates whose value just two of them have."""
    partners, order = np.arange(len(values)), candidates[np.argsort(values[candidates], kind="stable")]
    is_tie = np.pad(np.diff(values[order]) <= ROUNDING * values[order[1:]], 1)
    places = np.flatnonzero(is_tie[1:-1] & ~is_tie[:-2] & ~is_tie[2:])
    partners[order[places]], partners[order[places + 1]] = order[places + 1], order[places]
    return partners


def _without(partners: Ints, is_single: Flags) -> Ints:
    return np.where(is_single | is_single[partners], np.arange(len(partners)), partners)


def _radii(problem: FlatProblem, partners: Ints) -> Floats:
    """For each variable, the least r for which a constraint says `x**2 + partner**2 <= r**2`."""
    table = problem.constraints
    short = table.take(np.flatnonzero((table.sides == 1) & (np.diff(table.term_start) == 3)))
    terms, count = short.entries, len(short)
    products = terms.keep_terms(terms.term_degrees == 2)
    first, second = products.factors.reshape(-1, 2).T
    constants = np.bincount(terms.term_owners, terms.coefficients * (terms.term_degrees == 0), count)
    owner, radii = products.term_owners, np.full(len(partners), np.inf)
    squares = -constants[owner] / products.coefficients
    is_limit = (first == second) & (squares > 0) & (short.equality[owner] | (constants[owner] > 0))
    found = np.flatnonzero(
        is_limit[:-1] & is_limit[1:] & (owner[:-1] == owner[1:]) & (partners[first[:-1]] == first[1:])
    )
    for place in (found, found + 1):
        np.minimum.at(radii, first[place], np.sqrt(squares[place]))
    return radii


def _oriented(partners: Ints, form: csr_array) -> Pairs:
    """Choose the imaginary parts so that each 2 by 2 block of the form between pairs is [[a, b], [-b, a]]."""
    size, own = len(partners), np.arange(len(partners))
    i, j = owners(form.indptr), form.indices
    counted = np.flatnonzero((partners[i] != i) & (partners[j] != j))
    i, j, values = i[counted], j[counted], form.data[counted]
    images = np.asarray(form[partners[i], partners[j]]).ravel()
    scales = ROUNDING * np.sqrt(abs(form).sum(axis=1))
    noise = scales[i] * scales[j] / ROUNDING
    is_same, is_opposite = np.abs(values - images) <= noise, np.abs(values + images) <= noise
    is_broken = ~(is_same | is_opposite) | (partners[i] == j)
    partners = _without(partners, np.bincount(i[is_broken], minlength=size) > 0)
    # An entry that equals its image joins like parts, and one that is its negative joins unlike parts.
    edges = np.flatnonzero((is_same != is_opposite) & (partners[i] != i) & (partners[j] != j))
    alike = np.where(is_same, j, partners[j])
    graph = coo_array((np.ones(len(edges)), (i[edges], alike[edges])), shape=(size, size))
    groups = connected_components(graph.tocsr(), directed=False)[1]
    return Pairs(np.where(groups == groups[partners], own, partners), groups > groups[partners])
