"""Squares of linear forms as columns of their own, which tangents bound without branching."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...outward.columns import Columns, Row
from ...outward.statement import Monomial
from ...proof.records import Step
from ...support.arrays import Floats
from ..quadratic import FLAT

# Eigenvectors give the best squares, and a Cholesky factor the shortest, which a large block needs.
LARGEST_DENSE_BLOCK, LARGEST_SPARSE_BLOCK = 64, 1000
# The products that the checker works out for the squares of one block.
MOST_PRODUCTS = 1_500_000
# With a unit diagonal, an eigenvalue down to minus this comes from data of few digits, such as a covariance
# matrix of low rank. The diagonal then makes up for it, and its squares get secants.
NEARLY_CONVEX = 1e-2
# The squares of so many constraints on the same products slow an LP more than they tighten it.
CROWD = 3
# Of an SDP's squares: those below this share of the largest are left out, and all if they have more terms.
FAINT, MOST_TERMS = 1e-6, 30_000


class Square(NamedTuple):
    weight: float
    atoms: list[int]  # sorted
    direction: list[float]


class Decomposition(NamedTuple):
    squares: list[Square]
    products: frozenset[Monomial]  # that the squares take the place of


def convex_rows(columns: Columns, rows: list[Row]) -> tuple[list[Row], set[int]]:
    """Each convex quadratic as squares of new columns, which tangents bound without branching.

    The last of `rows` defines the objective. Gives the new rows, and the places of those that they replace.
    """
    last, found = len(rows) - 1, {}
    for place, row in enumerate(rows):
        sign = 1.0 if place == last else -1.0
        blocks = _blocks(columns, row) if place == last or not row.is_zero else []
        if parts := [part for block in blocks if (part := _convex_parts(*block, sign))]:
            squares = [square for part in parts for square in part.squares]
            found[place] = Decomposition(squares, frozenset().union(*(part.products for part in parts)))
    if len(crowd := _needless(columns, rows, found)) >= CROWD:
        found = {place: own for place, own in found.items() if place not in crowd}
    definitions: list[Row] = []
    rewritten = []
    for place, (squares, products) in found.items():
        sign = -1.0 if place == last else 1.0
        forms = [[_form(columns, square, definitions), 2, sign * square.weight] for square in squares]
        rewritten.append(columns.row({**rows[place].step, "forms": forms})._replace(negligible=products))
    return definitions + rewritten, set(found)


def _needless(columns: Columns, rows: list[Row], found: dict[int, Decomposition]) -> set[int]:
    """The convex constraints on integers whose products the other rows need columns for anyway."""
    if not columns.statement.model.integer.all():
        return set()
    needed = {m for place, row in enumerate(rows) if place not in found for m in row.polynomial.middle}
    crossed = {place: {m for m in own.products if m[0] != m[1]} for place, own in found.items()}
    return {
        place for place, own in crossed.items() if place < len(rows) - 1 and len(own - needed) <= len(own) / 4
    }


def squares_of_identities(steps: Iterable[Step], variable_count: int) -> list[Square]:
    """The squares of linear forms in the SOS identities of these steps. They are cuts on every box."""
    squares = []
    for proof in (step[1] for step in steps if step[0] == "squares"):
        scales = {atom: scale for atom, _, scale in proof["frame"]}
        for term in proof["terms"]:
            basis = term.get("basis", ())
            places = {m[0]: k for k, m in enumerate(basis) if len(m) == 1 and m[0] < variable_count}
            if "factor" in term and not term["of"] and len(places) == sum(map(len, basis)) > 1:
                atoms = sorted(places)
                rows = np.array(term["factor"])[:, [places[atom] for atom in atoms]]
                sizes = (rows**2).sum(axis=1)
                rows = rows[sizes > FAINT * sizes.max()] / [scales.get(atom, 1.0) for atom in atoms]
                squares += [Square(1.0, atoms, row) for row in rows.tolist()]
    return squares if sum(len(square.atoms) ** 2 for square in squares) <= MOST_TERMS else []


def square_rows(columns: Columns, squares: Sequence[Square]) -> list[Row]:
    """The sum of these squares, as new columns with tangents, equals what it is multiplied out."""
    rows: list[Row] = []
    forms = [[_form(columns, square, rows), 2, square.weight] for square in squares]
    return [*rows, columns.row({"view": 0, "terms": [], "forms": forms})] if forms else []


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


def _convex_parts(atoms: list[int], matrix: Floats, sign: float) -> Decomposition | None:
    """Squares that add up to `sign * matrix`, but for a little on the diagonal. None if it is not convex."""
    diagonal = sign * matrix.diagonal()
    if not ((diagonal > 0).all() and np.isfinite(matrix).all()):
        return None
    scale = np.sqrt(diagonal)
    unit = sign * matrix / np.outer(scale, scale)
    if np.abs(unit).max() > 1 + NEARLY_CONVEX:  # a block of side 2 shows it, and spares the eigenvalues
        return None
    least, most = np.linalg.eigvalsh(unit)[[0, -1]]
    if least < -NEARLY_CONVEX:
        return None
    is_small, is_convex = len(atoms) <= LARGEST_DENSE_BLOCK, least >= -FLAT * most
    is_shifted = not is_convex or not (is_small or least > FLAT * most)
    unit += is_shifted * (FLAT * most - min(least, 0.0)) * np.eye(len(atoms))
    weights, directions = _by_eigenvectors(unit) if is_small else _by_cholesky(unit)
    squares = [
        Square(weight, np.array(atoms)[row != 0].tolist(), row[row != 0].tolist())
        for weight, row in zip(weights.tolist(), directions * scale)
    ]
    is_filled = np.triu(np.abs(directions).T @ np.abs(directions), int(is_shifted)) > 0
    products = frozenset(map(tuple, np.array(atoms)[np.argwhere(is_filled)].tolist()))
    return Decomposition(squares, products) if squares else None


def _by_eigenvectors(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    is_kept = values > FLAT * values[-1]
    return values[is_kept], vectors.T[is_kept]


def _by_cholesky(matrix: Floats) -> tuple[Floats, Floats]:
    """The sparsest rows first. None if the factor fills in too much."""
    order = np.argsort(np.count_nonzero(matrix, axis=1), kind="stable")
    factor, failure = lapack.dpotrf(matrix[np.ix_(order, order)])
    if failure or (np.count_nonzero(factor, axis=1) ** 2).sum() > MOST_PRODUCTS:
        return np.zeros(0), matrix[:0]
    return np.ones(len(factor)), factor[:, np.argsort(order)]
