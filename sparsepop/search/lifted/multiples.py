"""Rows for propagation on a box that is open to one side, where intervals alone find no bounds.

With `r*r + r*h <= c` and `r*r*h >= 1`, nothing keeps r from 0 and h from infinity. But the first row times r
says `c*r >= r*r*h`, and that bounds both.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ...outward.columns import Columns, Row
from ...outward.statement import Monomial

# A row is multiplied by up to so many variables; so many pairs of terms are compared, and multiples made.
LONGEST_MULTIPLIER, MOST_COMPARED, MOST_MULTIPLES = 3, 20_000, 200


def multiple_rows(columns: Columns, rows: list[Row]) -> list[Row]:
    """Each row times the monomials that turn one of its terms into an unbounded product of another row.

    They get no columns of their own: their other products count by their signs.
    """
    products = {monomial for row in rows for monomial in columns.needed(row)}
    targets = [Counter(monomial) for monomial in products if _is_half_open(columns, monomial)]
    if len(targets) * sum(len(row.polynomial) for row in rows) > MOST_COMPARED:
        return []
    multiples = (
        _times(columns, row, factor) for row in rows for factor in sorted(set(_quotients(row, targets)))
    )
    return list(islice(multiples, MOST_MULTIPLES))


def _is_half_open(columns: Columns, monomial: Monomial) -> bool:
    has_signs = all(_sign_condition(columns, atom) for atom in monomial)
    return has_signs and any(columns.box.width(atom) == math.inf for atom in monomial)


def _sign_condition(columns: Columns, atom: int) -> list[Any]:
    """That the atom, or its negative, is nonnegative. Empty if it may have either sign."""
    (low, high), centre = columns.slots[atom], columns.centre_of(atom)
    return ["above", atom, centre] if low >= centre else ["below", atom, centre] if high <= centre else []


def _quotients(row: Row, targets: list[Counter[int]]) -> Iterator[Monomial]:
    for term in map(Counter, row.polynomial.middle):
        for target in targets:
            if term and term < target and target.total() - term.total() <= LONGEST_MULTIPLIER:
                yield tuple(sorted((target - term).elements()))


def _times(columns: Columns, row: Row, factor: Monomial) -> Row:
    signs = [_sign_condition(columns, atom) for atom in factor]
    terms = [{**term, "of": [*term["of"], *signs]} for term in row.step["terms"]]
    return columns.row({**row.step, "terms": terms})
