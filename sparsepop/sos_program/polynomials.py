"""Polynomials with rational coefficients, and a graph multiplied out into them without rounding."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, reduce
from math import comb
from typing import Any

import numpy as np
from gmpy2 import mpq

from ..model.graph import Graph
from ..model.limits import MAX_PRODUCT_TERMS
from ..model.terms import Monomial
from ..support.errors import InputError

Rational = Any
Poly = dict[Monomial, Rational]

ZERO, ONE = mpq(0), mpq(1)
# A double that is so short a decimal, or a fraction of so small a denominator, was typed as that number.
TYPED_DIGITS, TYPED_DENOMINATOR = 12, 10_000
# Any other double is the result of a computation, and may be off by this share.
DATA_ROUNDING = 2.0**-47
# So much of that may excuse a negative value. The rest only keeps it from counting as a refutation.
EXCUSED = 1 / 16
# The effects of such errors can cancel by chance, so they are tried more than once.
VARIATIONS = 2


@lru_cache(maxsize=1 << 16)
def typed(value: float) -> Rational | None:
    """1/10 for 0.1 and 8/3 for 8 / 3. None for a double that nobody would type."""
    if value.is_integer() and abs(value) < 2**53:
        return mpq(int(value))
    if float(text := f"{value:.{TYPED_DIGITS}g}") == value:
        return mpq(Fraction(text))
    fraction = Fraction(value).limit_denominator(TYPED_DENOMINATOR)
    is_short = abs(fraction.numerator) < 10**TYPED_DIGITS // fraction.denominator
    return mpq(fraction) if is_short and float(fraction) == value else None


def rational(value: float) -> Rational:
    """The number that a double stands for. It always rounds to that double."""
    return mpq(value) if (short := typed(value)) is None else short


def add_into(total: dict[Any, Rational], terms: Mapping[Any, Rational], factor: Rational = ONE) -> Any:
    for key, value in terms.items():
        if new := total.get(key, ZERO) + factor * value:
            total[key] = new
        else:
            total.pop(key, None)
    return total


def multiply(left: Poly, right: Poly) -> Poly:
    if len(left) * len(right) > MAX_PRODUCT_TERMS:
        raise InputError(
            f"the expansion needs more than the limit of {MAX_PRODUCT_TERMS:,} products of terms"
        )
    if len(right) == 1:  # the usual case, in which no terms meet
        ((b, d),) = right.items()
        return {tuple(sorted(a + b)): c * d for a, c in left.items()}
    product: Poly = {}
    for a, c in left.items():
        for b, d in right.items():
            monomial = tuple(sorted(a + b))
            product[monomial] = product.get(monomial, ZERO) + c * d
    return {monomial: value for monomial, value in product.items() if value}


def shifted(poly: Poly, centre: Mapping[int, Rational]) -> Poly:
    """p(x + centre)"""
    for variable, shift in centre.items():
        total: Poly = {}
        for monomial, value in poly.items():
            count = monomial.count(variable)
            at = monomial.index(variable) if count else 0
            lowered = range(count + 1)
            terms = {monomial[:at] + monomial[at + k :]: comb(count, k) * shift**k for k in lowered}
            add_into(total, terms, value)
        poly = total
    return poly


def degree(monomials: Iterable[Monomial]) -> int:
    return max(map(len, monomials), default=0)


def multiplied_out(graph: Graph, values: Mapping[int, Rational], unknowns: Mapping[int, str]) -> list[Poly]:
    """Each slot, with `values` in place of some variables. No two of the last slots, `unknowns`, may meet."""
    count, first = graph.variable_count, min(unknowns, default=graph.variable_count)
    slots: list[Poly] = [add_into({}, {(): values[i]}) if i in values else {(i,): ONE} for i in range(count)]
    held = [i if i >= first else None for i in range(count)]  # an unknown of each slot
    for terms, divisor in zip(graph.terms, map(rational, graph.parameters.tolist())):
        total: Poly = {}
        for coefficient, factors in terms:
            if len(met := [unknown for f in factors if (unknown := held[f]) is not None]) > 1:
                raise InputError(
                    f"the unknowns {unknowns[met[0]]} and {unknowns[met[1]]} are multiplied together, but an "
                    "SOS program must be affine in its unknowns. Alternate: fix one, solve for the other, "
                    "and then swap their roles"
                )
            plain = tuple([f for f in factors if f < count and f not in values])
            others = [slots[f] for f in factors if f >= count or f in values]
            if plain or not others:
                others.append({plain: ONE})
            add_into(total, reduce(multiply, others), rational(coefficient) / divisor)
        slots.append(total)
        held.append(next((m[-1] for m in total if m and m[-1] >= first), None))
    return slots


def varied(graph: Graph) -> list[Graph]:
    """Copies in which the numbers that carry rounding have moved by about that much, if there are any."""
    table, random = graph.nodes, np.random.default_rng(0)
    numbers = np.append(table.coefficients, graph.parameters)
    sizes, places = np.unique(np.abs(numbers), return_inverse=True)
    is_rounded = np.array([typed(size) is None for size in sizes.tolist()], dtype=bool)
    copies = []
    for _ in range(VARIATIONS if is_rounded.any() else 0):
        shares = DATA_ROUNDING * random.uniform(0.5, 2, len(sizes)) * random.choice([-1, 1], len(sizes))
        coefficients, divisors = np.split(
            numbers * (1 + shares * is_rounded)[places], [len(table.coefficients)]
        )
        copies.append(replace(graph, nodes=replace(table, coefficients=coefficients), parameters=divisors))
    return copies
