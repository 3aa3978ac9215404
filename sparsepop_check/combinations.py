"""Facts times multipliers, added up: a polynomial that is nonnegative at every point of the box."""

from base64 import b64decode
from collections import defaultdict
from itertools import combinations
from math import frexp
from typing import Any

import numpy as np

from .exact import FAULTS, ONE, ZERO, Box, Json, Number, finite, index, placed, require
from .facts import FACTS, Fact, multiplied
from .polynomials import Ball, Monomial, Poly, View, constant, monomial_of

MOST_FACTS = 8  # in one product
LARGEST_FACTOR = 4096  # in rows and in columns
MOST_GRAM_WORK = 1 << 25  # entries of a Gram matrix, times the degree of its basis
MOST_MEMBERS = 11  # of a cut
SLICE = 17  # bits: the products of two slices, added up over all rows and three times, stay below 2**53


def combination(view: View, terms: Any, box: Box) -> tuple[bool, Ball]:
    """Whether the sum is zero, and not only nonnegative; and the sum. `box` is that of the slots."""
    total, is_zero = constant(ZERO), True
    known: dict[str, Fact] = {}
    for number, term in enumerate(terms):
        try:
            require(len(term["of"]) <= MOST_FACTS, "it has too many facts")
            facts = [_fact(view, box, given, known) for given in term["of"]]
            if len(facts) != 1:
                require(all(len(fact.entries) == 1 for fact in facts), "a product holds a matrix")
                facts = [Fact(any(f.is_zero for f in facts), [multiplied(*(f.entries[0] for f in facts))])]
            for entry, multiplier in _multipliers(term, facts[0], view, box).items():
                total.add(Ball(multiplier, {}), facts[0].entries[entry])
        except FAULTS as error:
            raise placed(
                error, f"term {number}", 'an object with a list "of" of facts, and a multiplier'
            ) from None
        is_zero &= facts[0].is_zero
    return is_zero, total


def _fact(view: View, box: Box, given: Any, known: dict[str, Fact]) -> Fact:
    if (key := repr(given)) not in known:
        require(given[0] in FACTS, f"{given[0]!r:.40} is no kind of fact")
        known[key] = FACTS[given[0]](view, box, *given[1:])
    return known[key]


def _multipliers(term: Json, fact: Fact, view: View, box: Box) -> dict[int, Poly]:
    """What multiplies each entry of the fact."""
    if "weight" in term:
        require(fact.is_zero or finite(term["weight"]) >= 0, "an inequality has a negative weight")
        return {0: {(): finite(term["weight"])}}
    if "cuts" in term:
        return {0: cut_sum(term, view.local(box))}
    basis = [monomial_of(given, len(box)) for given in term["basis"]]
    if "coefficients" in term:
        require(fact.is_zero, "an inequality has a multiplier of either sign")
        return {0: dict(zip(basis, map(finite, term["coefficients"]), strict=True))}
    rows = [index(row, int((2 * len(fact.entries)) ** 0.5)) for row in term["rows"]]
    require(len(rows) == len(basis), "the rows do not match the basis")
    require(len(basis) ** 2 * max(1, *map(len, basis)) <= MOST_GRAM_WORK, "a Gram matrix is too large")
    return squares(factor_of(term["factor"], len(basis)), basis, rows)


def factor_of(given: Any, side: int) -> Any:
    """A row is a list of numbers, or doubles in base 64. Row k may leave out up to k zeros in front."""
    require(len(given) <= LARGEST_FACTOR and side <= LARGEST_FACTOR, "a factor is too large")
    factor = np.zeros((max(1, len(given)), side))
    for k, row in enumerate(given):
        values = (
            np.frombuffer(b64decode(row, validate=True), "<f8") if isinstance(row, str) else np.array(row)
        )
        require(values.dtype.kind in "if" and 0 <= side - len(values) <= k, "a factor does not fit the basis")
        factor[k, side - len(values) :] = values
    require(np.isfinite(factor).all(), "a factor is not finite")
    return factor


def _rounded(values: Any, bits: int) -> tuple[Any, Number]:
    """Whole numbers of at most so many bits, and their unit. A multiplier may be rounded: any will do."""
    exponent = frexp(float(np.abs(values).max()))[1] - bits
    return np.rint(np.ldexp(values, -exponent)).astype(np.int64), (2 * ONE) ** exponent


def squares(factor: Any, basis: list[Monomial], rows: list[int]) -> dict[int, Poly]:
    """With G = R'R, the sum of `G[p, q] * basis[p] * basis[q]` for each entry `(rows[p], rows[q])`.

    R is cut into three slices of bits, whose products doubles hold exactly.
    """
    (whole, unit), (p, q) = _rounded(factor, 50), np.nonzero(np.tri(len(basis), dtype=bool))
    slices = [
        part.astype(float) for part in (whole >> 2 * SLICE, (whole >> SLICE) % 2**SLICE, whole % 2**SLICE)
    ]
    gram = np.zeros(len(p), dtype=object)
    for level in range(5):
        part = sum(slices[k].T @ slices[level - k] for k in range(max(0, level - 2), min(level, 2) + 1))
        gram = (gram << SLICE) + (part[p, q].astype(np.int64) << (p != q)).astype(object)  # type: ignore[index]
    degree, places = max(map(len, basis)), np.array(rows)
    padded = np.array([(-1,) * (degree - len(monomial)) + monomial for monomial in basis], dtype=np.int32)
    high, low = np.maximum(places[p], places[q]), np.minimum(places[p], places[q])
    keys = np.column_stack([high * (high + 1) // 2 + low, np.sort(np.hstack([padded[p], padded[q]]))])
    keys = keys[order := np.lexsort(keys.T)]
    firsts = np.flatnonzero(np.append(True, (keys[1:] != keys[:-1]).any(axis=1)))
    sums: dict[int, Poly] = defaultdict(dict)
    unit *= unit
    for (entry, *atoms), value in zip(keys[firsts].tolist(), np.add.reduceat(gram[order], firsts).tolist()):
        sums[entry][tuple(atoms[atoms.count(-1) :])] = value * unit
    return sums


def cut_sum(term: Json, box: Box) -> Poly:
    """For k values in [-1, 1], the products of all pairs add up to at least -(k // 2).

    That sum is linear in each value, so it is least where all are 1 or -1. There it is half of
    `(sum of the values)**2 - k`, and that square is at least k % 2.
    """
    atoms = [index(atom, len(box)) for atom in term["atoms"]]
    require(all(box[atom][0] >= -1 and box[atom][1] <= 1 for atom in atoms), "a cut's atom may leave [-1, 1]")
    cuts, weights, side = np.array(term["cuts"]), np.array(term["weights"]), len(atoms) + 2
    is_table = cuts.dtype.kind == "i" and cuts.ndim == 2 and cuts.shape[1] <= MOST_MEMBERS
    is_table = is_table and side <= LARGEST_FACTOR and bool(((-side < cuts) & (cuts < side)).all())
    require(is_table, "the cuts are not a small table of members")
    is_list = weights.dtype.kind in "if" and weights.shape == cuts.shape[:1]
    require(is_list and ((weights >= 0) & (weights < np.inf)).all(), "a cut lacks a nonnegative weight")
    whole, unit = _rounded(weights.astype(float), 55 - len(weights).bit_length())  # sums stay within 64 bits
    sums, places, signs = np.zeros((side, side), np.int64), np.abs(cuts), np.sign(cuts)
    sums[1, 1] = whole @ (np.count_nonzero(cuts, axis=1) // 2)
    for a, b in combinations(range(cuts.shape[1]), 2):
        np.add.at(sums, (places[:, a], places[:, b]), whole * signs[:, a] * signs[:, b])
    members: list[Monomial] = [(), (), *((atom,) for atom in atoms)]
    total: Poly = defaultdict(int)
    for (i, j), value in zip(np.argwhere(sums).tolist(), sums[sums != 0].tolist()):
        total[tuple(sorted(members[i] + members[j]))] += value * unit
    return total
