"""Rows for a variable that a binary switches: `least * b <= x <= most * b`, so that x is 0 while b is."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...outward.columns import Columns, Row
from ...outward.statement import Json, Monomial

# A square gets its tangents at these places between the least and the most of its variable.
TANGENTS = (0.0, 0.25, 0.5, 0.75, 1.0)
# Products of three numbers up to this size are still doubles.
LARGEST = 1e100


class Limit(NamedTuple):
    """The row `size * (level * b - x) >= 0`, or its negative for a lower limit."""

    condition: list[Any]
    level: float
    size: float


class Switch(NamedTuple):
    x: int
    b: int
    most: Limit
    least: Limit | None

    def vanishing(self, weight: float, factors: Monomial = ()) -> list[Json]:
        """A multiple of `-x * (1 - b) >= 0`, times variables that are not negative."""
        more, share = [["above", factor, 0] for factor in factors], weight / self.most.size
        return [
            {"of": [self.most.condition, ["below", self.b, 1], *more], "weight": share},
            {"of": [["whole", self.b, 0], *more], "weight": weight * self.most.level},
        ]


def switch_rows(columns: Columns, rows: list[Row]) -> list[Row]:
    """`x * b` is x; and a square of x has the tangents and the secant of its part where b is 1."""
    switches = {switch.x: switch for switch in _switches(columns, rows)}
    products = {m for row in rows for m in columns.needed(row)} if switches else ()
    combinations: list[list[Json]] = []
    for monomial in sorted(products):
        for switch in filter(None, map(switches.get, sorted(set(monomial)))):
            combinations += _product_rows(columns, switch, monomial)
    squared = {
        monomial[k]
        for monomial in products
        for k in range(len(monomial) - 1)
        if monomial[k] == monomial[k + 1]
    }
    for x in sorted(squared & switches.keys()):
        combinations += _square_rows(columns, switches[x])
    return [columns.row({"view": 0, "terms": terms}) for terms in combinations]


def _switches(columns: Columns, rows: list[Row]) -> Iterator[Switch]:
    integer = columns.statement.model.integer.tolist()
    limits: list[dict[tuple[int, int], Limit]] = [{}, {}]  # the upper ones, and the lower
    for row in rows if any(integer) else ():
        middle, terms = row.polynomial.middle, row.step["terms"]
        is_plain = len(terms) == 1 and terms[0].get("weight") == 1 and "forms" not in row.step
        if row.is_zero or not is_plain or list(map(len, middle)) != [1, 1]:
            continue
        for (x,), (b,) in (list(middle), list(middle)[::-1]):
            if max(x, b) >= len(integer) or columns.centre[x] or columns.centre[b]:
                continue
            is_binary = integer[b] and columns.slots[b] == (0, 1)
            if (
                is_binary
                and columns.slots[x][0] >= 0
                and middle[x,] * middle[b,] < 0
                and columns.box.width(x) > integer[x]
            ):
                level, size = -middle[b,] / middle[x,], abs(middle[x,])
                if min(level, size) > 1 / LARGEST and max(level, size) < LARGEST:
                    limits[middle[x,] > 0][x, b] = Limit(terms[0]["of"][0], level, size)
    return (Switch(x, b, most, limits[1].get((x, b))) for (x, b), most in limits[0].items())


def _product_rows(columns: Columns, switch: Switch, monomial: Monomial) -> list[list[Json]]:
    if monomial.count(switch.b) != 1 or len(monomial) > 4:
        return []
    rest = list(monomial)
    rest.remove(switch.x)
    rest.remove(switch.b)
    is_usable = all(atom < len(columns.slots) and columns.slots[atom][0] >= 0 for atom in rest)
    return [switch.vanishing(1.0, tuple(rest))] if is_usable else []


def _square_rows(columns: Columns, switch: Switch) -> Iterator[list[Json]]:
    """`x**2 - 2*t*x + t**2 * b` is `b * (x - t)**2 + (1 - b) * x**2`, less a multiple of `x * (1 - b)`."""
    x, b, most, least = switch
    low, high = least.level if least else 0.0, min(most.level, columns.slots[x][1])
    # With few digits, the square of t is exact and the products with b cancel.
    for t in np.unique(np.float32(low + (high - low) * np.array(TANGENTS))).tolist():
        if 1e-7 < t < 1e7:
            on = {"of": [["above", b, 0]], "basis": [[x], []], "rows": [0, 0], "factor": [[1.0, -t]]}
            off = {"of": [["below", b, 1]], "basis": [[x]], "rows": [0], "factor": [[1.0]]}
            yield [on, off, *switch.vanishing(2 * t)]
    if least:
        yield [
            {"of": [least.condition, most.condition], "weight": 1 / (least.size * most.size)},
            {"of": [["above", x, 0], ["below", b, 1]], "weight": low + most.level},
            {"of": [["whole", b, 0]], "weight": low * most.level},
        ]
