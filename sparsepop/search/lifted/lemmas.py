"""Rows that follow from the constraints and make an LP tighter."""

import math
from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from ..._core.graph.python.functions import Operation
from ..._core.outward.balls import Scalar
from ...outward.columns import Columns, Row
from ...outward.cones import MOST_SQUARES, WeightedSquare
from ...outward.statement import Monomial
from ...support.arrays import Floats
from .geometry import cones_of, matrix_condition, squared_arrows

# Products of rows with bounds, for each row and at the least; and the longest row to be multiplied.
PRODUCTS_PER_ROW, LEAST_PRODUCTS, LONGEST_FACTOR = 2, 120, 40
LARGEST_MATRIX = 12
# The sides of the polygon that stands for a norm in the plane, and the most norms that get one.
PLANE_DIRECTIONS, MOST_POLYGONS = 8, 100
# A square over a denominator gets tangents at these multiples of their ratio at the best point.
RATIOS = (0.5, 1.0, 2.0)


def product_rows(columns: Columns, rows: list[Row], objective: Row) -> list[Row]:
    """Linear rows times a variable's bounds, where that needs no new column, or one for an equality."""
    partners: dict[int, set[int]] = defaultdict(set)
    for row in (*rows, objective):
        for a, b in (m for m in columns.needed(row) if len(m) == 2):
            partners[a].add(b)
            partners[b].add(a)
    found: list[Row] = []
    most = LEAST_PRODUCTS + PRODUCTS_PER_ROW * len(rows)
    for row in sorted(rows, key=lambda row: not row.is_zero) if partners else ():
        if (
            row.step.keys() != {"view", "terms"}
            or row.polynomial.degree != 1
            or len(terms := row.polynomial.middle) > LONGEST_FACTOR
        ):
            continue
        atoms = {m[0] for m in terms if m and columns.box.width(m[0])}
        candidates = {b for a in atoms for b in partners.get(a, ())} if len(atoms) > 1 else set()
        for atom in sorted(candidates):
            missing = atoms - partners[atom]
            if (
                len(missing) <= (row.is_zero and len(atoms) > 2)
                and atom < len(columns.slots)
                and len(found) < most
            ):
                found += _times_bounds(columns, row, atom)
    return found


def _times_bounds(columns: Columns, row: Row, atom: int) -> list[Row]:
    low, high = columns.slots[atom]
    bounds = [["above", atom, low], ["below", atom, high]]
    usable = [bound for bound in bounds if math.isfinite(bound[2])][: 1 if row.is_zero else 2]  # type: ignore[arg-type]
    terms = row.step["terms"]
    return [
        columns.row({**row.step, "terms": [{**term, "of": [*term["of"], bound]} for term in terms]})
        for bound in usable
        if all("weight" in term for term in terms)
    ]


def matrix_rows(columns: Columns) -> list[Row]:
    """v'Mv >= 0 for each v with two entries of size 1."""
    rows = []
    for number, slots in columns.statement.matrices.items():
        side = int(columns.statement.model.sides[number])
        for pair in combinations(range(side), 2) if side <= LARGEST_MATRIX else ():
            if columns.statement.terms(slots[pair[1] * (pair[1] + 1) // 2 + pair[0]]):
                for sign in (1, -1):
                    term = {
                        "of": [matrix_condition(columns.statement.model, number)],
                        "basis": [[], []],
                        "rows": [*pair],
                        "factor": [[1, sign]],
                    }
                    rows.append(columns.row({"view": 0, "terms": [term]}))
    return rows


def arrow_rows(columns: Columns) -> list[Row]:
    return [columns.condition_row(0, condition) for condition in squared_arrows(columns.statement)]


def cone_rows(columns: Columns, values: list[float] | None) -> list[Row]:
    """`norm(v) >= u @ v` for unit vectors u: along v at the best point, and all around."""
    statement, rows, one = columns.statement, [], Scalar(1.0)
    cones: list[tuple[list[Any], list[WeightedSquare]]] = [
        (["cone", slot], squares)
        for slot, squares in cones_of(statement).items()
        if statement.calls[slot].operation != Operation.ABS
    ]
    cones += [
        (matrix_condition(statement.model, number), [WeightedSquare(one, {(s,): one}) for s in column[1:]])
        for number, column in statement.arrows.items()
        if 2 < len(column) <= MOST_SQUARES
    ]
    for condition, squares in cones:
        side = len(squares)
        has_polygon = len(cones) <= MOST_POLYGONS and (condition[0] == "cone" or side == 2)
        directions = list(_around(side)) if has_polygon else []
        if values:
            sums = [
                sum(float(c) * math.prod(values[f] for f in fs) for fs, c in p.items()) for _, p in squares
            ]
            along = np.sqrt([float(weight) for weight, _ in squares]) * sums
            directions += [along / length] if 0 < (length := np.linalg.norm(along)) < math.inf else []
        for direction in directions:
            term = {"of": [condition], "basis": [[]] * (side + 1), "rows": list(range(side + 1))}
            rows.append(
                columns.row({"view": 0, "terms": [{**term, "factor": [[1.0, *(-direction).tolist()]]}]})
            )
    return rows


def _around(side: int) -> Floats:
    if side == 2:
        angles = np.arange(PLANE_DIRECTIONS) * 2 * math.pi / PLANE_DIRECTIONS
        return np.column_stack([np.cos(angles), np.sin(angles)]).round(15)
    return np.vstack([np.eye(side), -np.eye(side)])[: 2 * side * (side <= LARGEST_MATRIX)]


def quotient_rows(columns: Columns, rows: list[Row], kept: set[int]) -> list[Row]:
    """`q * (1/q) = 1` multiplied out, where the rows have its products: `x/(1 - x)` is `1/(1 - x) - 1`."""
    if not (inverses := _inverses(columns)):
        return []
    products = {monomial for row in rows for monomial in row.polynomial.middle}
    view = columns.add_view(kept - set(inverses.values()))
    found = [columns.row({"view": view, "terms": [{"of": [["defined", s]], "weight": 1}]}) for s in inverses]
    return [row for row in found if _shares_products(columns.needed(row), products)]


def _shares_products(own: list[Monomial], products: set[Monomial]) -> bool:
    return len(missing := set(own) - products) < len(own) and len(missing) <= 1


def perspective_rows(columns: Columns, rows: list[Row], values: list[float] | None) -> list[Row]:
    """`p*p/q` is convex for q > 0. Its tangent where `p/q = t` is `(p - t*q)**2 / q >= 0`."""
    inverses, found = {r: q for r, q in _inverses(columns).items() if columns.slots[r][0] >= 0}, []
    cubes = {m for row in rows for m in row.polynomial.middle if len(m) == 3} if inverses and values else ()
    for a, p, b in sorted(cubes):
        r = a + b - p
        if values is None or p not in (a, b) or r not in inverses or p in (r, inverses[r]):
            continue
        ratio = (values[p] - columns.centre_of(p)) * values[r]
        # With few digits, the square of t is exact and the products with 1/q cancel.
        for t in np.unique(np.float32(ratio * np.array(RATIOS))).tolist() if 1e-7 < abs(ratio) < 1e7 else ():
            basis = [[p], [inverses[r]]]
            square = {"of": [["above", r, 0]], "basis": basis, "rows": [0, 0], "factor": [[1.0, -t]]}
            unit = {"of": [["defined", r]], "basis": basis, "coefficients": [2 * t, -t * t]}
            found.append(columns.row({"view": 0, "terms": [square, unit]}))
    return found


def _inverses(columns: Columns) -> dict[int, int]:
    """The argument of each slot that is one over it."""
    calls = columns.statement.calls.items()
    return {slot: argument for slot, (*function, argument) in calls if function == [Operation.POWER, -1]}
