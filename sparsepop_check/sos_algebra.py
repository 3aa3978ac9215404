"""Constraints, polynomials and symmetric matrices in rationals, for the certificates of SOS programs."""

import re
from math import ldexp, sqrt
from operator import mul
from typing import Any, NamedTuple

from gmpy2 import mpq

from .exact import ONE, ZERO, Number, require

Monomial = tuple[int, ...]
Poly = dict[Monomial, Number]
Triangle = list[list[Number]]  # the rows of a symmetric matrix, each up to the diagonal

FRACTION = re.compile(r"-?[0-9]+(/[0-9]+)?")
# Bigger work is refused, so that no file keeps the checker busy for hours.
MOST_PRODUCTS = 10_000_000


class Claim(NamedTuple):
    name: str
    parts: dict[int | None, Poly]  # what each unknown multiplies, and under None the rest
    side: int
    equality: bool
    order: int
    conditions: dict[int, list[list[Poly]]]  # PSD matrices, and under -1 the constant 1
    equalities: dict[int, Poly]


def fraction(text: Any) -> Number:
    require(isinstance(text, str) and FRACTION.fullmatch(text), "a number is not a fraction in a text")
    return mpq(text)


def poly_of(terms: list[Any]) -> Poly:
    total: Poly = {}
    for monomial, value in terms:
        require(all(type(slot) is int for slot in monomial), "a monomial is not a list of slots")
        add(total, {tuple(sorted(monomial)): fraction(value)})
    return total


def add(total: dict[Any, Number], terms: dict[Any, Number], factor: Number = ONE) -> None:
    for key, value in terms.items():
        total[key] = total.get(key, ZERO) + factor * value
        if not total[key]:
            del total[key]


def times(left: Poly, right: Poly) -> Poly:
    require(len(left) * len(right) <= MOST_PRODUCTS, "a product has too many terms")
    total: Poly = {}
    short, long = sorted((left, right), key=len)
    for u, a in short.items():
        add(total, {tuple(sorted(u + v)): b for v, b in long.items()}, a)
    return total


def is_psd(matrix: Triangle) -> bool:
    return _is_near_a_square(matrix) or kernel(matrix, [{} for _ in matrix]) is not None


def _is_near_a_square(matrix: Triangle) -> bool:
    """Whether, scaled, it is L L' plus a diagonally dominant matrix. Doubles only suggest the factor L."""
    if not all(row[-1] > 0 for row in matrix):
        return False
    scales = [
        mpq(2) ** ((row[-1].denominator.bit_length() - row[-1].numerator.bit_length()) // 2) for row in matrix
    ]
    matrix = [[value * a * b for value, b in zip(row, scales)] for row, a in zip(matrix, scales)]
    if any(abs(value) > 4 for row in matrix for value in row):
        return False
    factor: list[list[float]] = []
    for row in matrix:
        own: list[float] = []
        for value, earlier in zip(row, factor):
            own.append((float(value) - sum(map(mul, own, earlier))) / earlier[-1])
        if not (pivot := float(row[-1]) - 1e-15 * len(matrix) - sum(map(mul, own, own))) > 0:
            return False
        factor.append([*own, sqrt(pivot)])
    whole = [[round(ldexp(value, 60)) for value in row] for row in factor]
    slack = [ZERO] * len(matrix)
    for i, row in enumerate(matrix):
        for j, value in enumerate(row):
            rest = value * 2**120 - sum(map(mul, whole[i], whole[j]))
            slack[i] += rest if i == j else -abs(rest)
            slack[j] -= 0 if i == j else abs(rest)
    return all(value >= 0 for value in slack)


def kernel(matrix: Triangle, basis: list[dict[Any, Number]]) -> list[dict[Any, Number]] | None:
    """The combinations of the basis that the matrix takes to zero. None unless it is PSD.

    This is Gaussian elimination from the last row up, in which a zero pivot needs a zero row.
    """
    rows, basis, found = [list(row) for row in matrix], [dict(vector) for vector in basis], []
    while rows:
        (*last, pivot), vector = rows.pop(), basis.pop()
        filled = [(j, value) for j, value in enumerate(last) if value]
        if pivot < 0 or (filled and not pivot):
            return None
        if not pivot:
            found.append(vector)
        for count, (i, value) in enumerate(filled, 1):
            add(basis[i], vector, share := -value / pivot)
            for j, other in filled[:count]:
                rows[i][j] += share * other
    return found
