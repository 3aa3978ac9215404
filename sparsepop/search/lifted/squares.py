"""Squares of linear forms as columns of their own, which tangents bound without branching."""

import math
from collections import defaultdict
from contextlib import suppress
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ...outward.columns import Columns, Row
from ...outward.statement import Monomial
from ...support.arrays import Floats

# A dense block gives an LP the square of its side in entries.
LARGEST_BLOCK, LARGEST_SPARSE_BLOCK = 64, 1000
# An eigenvalue below this share of the largest is rounding error.
FLAT = 1e-13
# The squares of so many constraints on the same products slow an LP more than they tighten it.
CROWD = 3


class Square(NamedTuple):
    weight: float
    atoms: list[int]  # sorted
    direction: list[float]


def convex_rows(columns: Columns, rows: list[Row]) -> tuple[list[Row], set[int]]:
    """Each convex quadratic as squares of new columns, which tangents bound without branching.

    The last of `rows` defines the objective. Gives the new rows, and the places of those that they replace.
    """
    last, found = len(rows) - 1, {}
    for place, row in enumerate(rows):
        sign = 1.0 if place == last else -1.0
        blocks = _blocks(columns, row) if place == last or not row.is_zero else []
        if parts := [part for block in blocks for part in _convex_parts(*block, sign)]:
            found[place] = sign, parts
    if len(crowd := _needless(columns, rows, found)) >= CROWD:
        found = {place: own for place, own in found.items() if place not in crowd}
    definitions: list[Row] = []
    rewritten = []
    for place, (sign, parts) in found.items():
        squares = [[_form(columns, part, definitions), 2, -sign * part.weight] for part in parts]
        row = columns.row({**rows[place].step, "forms": squares})
        rewritten.append(row._replace(negligible=_products(parts)))
    return definitions + rewritten, set(found)


def _needless(columns: Columns, rows: list[Row], found: dict[int, tuple[float, list[Square]]]) -> set[int]:
    """The convex constraints on integers whose products the other rows need columns for anyway."""
    if not columns.statement.model.integer.all():
        return set()
    needed = {m for place, row in enumerate(rows) if place not in found for m in row.polynomial.middle}
    crossed = {place: {m for m in _products(parts) if m[0] != m[1]} for place, (_, parts) in found.items()}
    return {
        place for place, own in crossed.items() if place < len(rows) - 1 and len(own - needed) <= len(own) / 4
    }


def _products(squares: list[Square]) -> frozenset[Monomial]:
    return frozenset(pair for square in squares for pair in combinations_with_replacement(square.atoms, 2))


def _form(columns: Columns, square: Square, definitions: list[Row]) -> int:
    column = columns.add_form(square.atoms, square.direction)
    definitions.append(columns.row({"view": 0, "terms": [], "forms": [[column, 1, 1]]}))
    return column


def _blocks(columns: Columns, row: Row) -> list[tuple[list[int], Floats]]:
    """The connected parts of the quadratic terms that have a product, on bounded atoms."""
    pairs = [monomial for monomial in columns.needed(row) if len(monomial) == 2]
    if not any(a == b for a, b in pairs):
        return []
    group = {atom: {atom} for pair in pairs for atom in pair}
    by_first = defaultdict(list)
    for a, b in pairs:
        by_first[a].append((a, b))
        if group[a] is not group[b]:
            small, large = sorted((group[a], group[b]), key=len)
            large |= small
            group.update(dict.fromkeys(small, large))
    blocks = []
    for members in {id(members): members for members in group.values()}.values():
        atoms = sorted(members)
        if 1 < len(atoms) <= LARGEST_SPARSE_BLOCK and all(
            columns.box.width(atom) < math.inf for atom in atoms
        ):
            half, places = np.zeros((len(atoms), len(atoms))), {atom: k for k, atom in enumerate(atoms)}
            for a, b in (pair for atom in atoms for pair in by_first[atom]):
                half[places[a], places[b]] = row.polynomial.middle.get((a, b), 0.0)
            blocks.append((atoms, (half + half.T) / 2))
    return blocks


def _convex_parts(atoms: list[int], matrix: Floats, sign: float) -> list[Square]:
    """Squares that add up to `sign * matrix`; none unless that is positive semidefinite."""
    diagonal = sign * matrix.diagonal()
    if not ((diagonal > 0).all() and np.isfinite(matrix).all()):
        return []
    scale = np.sqrt(diagonal)
    unit = sign * matrix / np.outer(scale, scale)
    weights, directions = _by_eigenvectors(unit) if len(atoms) <= LARGEST_BLOCK else _by_cholesky(unit)
    return [
        Square(weight, np.array(atoms)[row != 0].tolist(), row[row != 0].tolist())
        for weight, row in zip(weights.tolist(), directions * scale)
    ]


def _by_eigenvectors(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    is_kept = (values > FLAT * values[-1]) & (values[0] >= -FLAT * values[-1])
    return values[is_kept], vectors.T[is_kept]


def _by_cholesky(matrix: Floats) -> tuple[Floats, Floats]:
    """The sparsest rows first. A factor that fills in is as dear as eigenvectors, and is not used."""
    order = np.argsort(np.count_nonzero(matrix, axis=1), kind="stable")
    with suppress(np.linalg.LinAlgError):
        rows = scipy.linalg.cholesky(matrix[np.ix_(order, order)])[:, np.argsort(order)]
        if (np.count_nonzero(rows, axis=1) ** 2).sum() <= LARGEST_BLOCK**3:
            return np.ones(len(rows)), rows
    return np.zeros(0), matrix[:0]
