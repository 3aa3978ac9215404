"""Sums of conditions times multipliers."""

import math
import time
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._core.outward.balls import Ball, Box, add_cuts, add_squares, rounded_factor
from ..support.arrays import Floats
from .conditions import Fact, fact_of, multiplied
from .statement import Json, require
from .view import View

# The limits of a certificate.
MOST_CONDITIONS, LARGEST_FACTOR, MOST_MEMBERS, MOST_CUT_ATOMS = 8, 4096, 11, 4094
MOST_GRAM_WORK = 1 << 25  # entries of a Gram matrix, times the degree of its basis
# With more products than this, BLAS is quicker than sums of two doubles.
FEW_PRODUCTS = 20_000
# Within two to plus or minus this power, no product of a factor's entries underflows or overflows.
SAFE_EXPONENT = 400


def combination(view: View, slots: Box, terms: Iterable[Json]) -> tuple[bool, Ball]:
    """The sum of a certificate's terms, and whether it is zero and not only nonnegative."""
    total, is_zero, deadline = view.zero(), True, view.statement.deadline
    facts: dict[tuple[Any, ...], Fact] = {}
    for term in terms:
        if time.monotonic() > deadline:
            raise TimeoutError
        is_free, entries = _product(view, slots, term["of"], facts)
        is_zero = is_zero and is_free
        if "weight" in term:
            require(
                math.isfinite(term["weight"]) and (is_free or term["weight"] >= 0), "a weight is of no use"
            )
            total.add(entries[0], term["weight"])
        elif "cuts" in term:
            total.add_product(_cuts(view, slots, term), entries[0])
        elif "coefficients" in term:
            require(is_free, "an inequality has a multiplier of either sign")
            total.add_product(view.zero().add_terms(term["basis"], term["coefficients"]), entries[0])
        else:
            factor, exponent = rounded_factor(term["factor"])
            work = factor.shape[1] ** 2 * max(map(len, term["basis"]))
            require(max(factor.shape) <= LARGEST_FACTOR and work <= MOST_GRAM_WORK, "a factor is too large")
            is_large = factor.size * factor.shape[1] > FEW_PRODUCTS and abs(exponent) < SAFE_EXPONENT
            gram = gram_matrix(factor, exponent) if is_large else None
            add_squares(total, entries, term["basis"], term["rows"], factor, gram)
    return is_zero, total


def _product(view: View, slots: Box, conditions: list[Any], facts: dict[tuple[Any, ...], Fact]) -> Fact:
    require(len(conditions) <= MOST_CONDITIONS, "a term has too many conditions")
    product = None
    for condition in map(tuple, conditions):
        if (fact := facts.get(condition)) is None:
            fact = facts[condition] = fact_of(view, slots, condition)
        if product is not None:
            (left,), (right,) = product.entries, fact.entries
            fact = Fact(product.is_equality or fact.is_equality, [multiplied(left, right)])
        product = fact
    return product or Fact(False, [view.constant(1.0)])


def gram_matrix(factor: Floats, exponent: int) -> tuple[Floats, Floats, Floats]:
    """R'R as the sum of two arrays, and its radii. R has multiples of 2**(exponent - 50) up to 2**exponent.

    R is split into H + L, where H has so few digits that BLAS gives H'H exactly, in whatever order it adds.
    The rest is M + M' with M = (H + L/2)'L. It is a million times smaller, and so is its rounding error,
    which the lengths of the columns bound.
    """
    unit = math.ldexp(1.0, exponent - (53 - len(factor).bit_length()) // 2)
    high = np.rint(factor / unit) * unit
    low = factor - high
    mixed = high + low / 2
    rest = mixed.T @ low
    lengths = [np.sqrt(np.einsum("ij,ij->j", part, part)) for part in (mixed, low)]
    error = np.outer((len(factor) + 2) * 2.0**-52 * lengths[0], lengths[1])
    return high.T @ high, rest + rest.T, error + error.T


def _cuts(view: View, slots: Box, term: Json) -> Ball:
    """The weights are rounded as a certificate means them."""
    atoms, box = list(term["atoms"]), view.atom_box(slots)
    cuts, weights = np.ascontiguousarray(term["cuts"], dtype=np.int64), np.array(term["weights"], dtype=float)
    require(len(atoms) <= MOST_CUT_ATOMS and cuts.shape[1] <= MOST_MEMBERS, "the cuts are too large")
    require(
        (box.lower[atoms] >= -1).all() and (box.upper[atoms] <= 1).all(), "a cut's atom may leave [-1, 1]"
    )
    require(((weights >= 0) & (weights < math.inf)).all(), "a cut lacks a nonnegative weight")
    exponent = math.frexp(weights.max())[1] + len(weights).bit_length() - 55
    add_cuts(total := view.zero(), atoms, cuts, np.ldexp(np.rint(np.ldexp(weights, -exponent)), exponent))
    return total
