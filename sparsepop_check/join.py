"""Split and join: what holds in both halves of a split holds in the box, as a cut for integers does."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from math import inf
from typing import Any

from .columns import Columns, linear, sides_of
from .doubles import Ends
from .exact import (
    ZERO,
    Empty,
    Number,
    exactly,
    finite,
    hull,
    product,
    require,
)
from .rows import Row


def join(
    run: Callable[[Any, Columns, Any], bool], columns: Columns, box: Any, form: Any, steps: Any, rows: Any
) -> None:
    """`run` takes the steps of a half, and says whether any of it is left."""
    count, halves = len(columns.monomials), []
    claims = [(linear(own, values, count), finite(level)) for own, values, level, _ in rows]
    splits = [None] if form is None else _splits(columns, linear(form[0], form[1], count), finite(form[2]))
    for side, (split, own) in enumerate(zip(splits, steps, strict=True)):
        half, row_count = _Changes(box), len(columns.rows)
        with suppress(Empty):
            if split:
                _enter(columns, half, split)
            if run(own, columns, half):
                for number, (claim, row) in enumerate(zip(claims, rows)):
                    known = columns.weighted(half, *row[3][side])
                    require(_follows(*claim, known, half), f"row {number} does not follow")
                halves.append(half)
        del columns.rows[row_count:]
    if not halves:
        raise Empty
    for column in halves[0]:
        box[column] = hull(*(half[column] for half in halves))
    columns.rows += [[_row(*claim)] for claim in claims]


class _Changes(dict[int, Ends]):
    """A box that holds only what differs from another, so that a small step costs little in a large model."""

    def __init__(self, box: Any) -> None:
        self.box = box

    def __missing__(self, column: int) -> Ends:
        return self.box[column]


def _row(form: dict[int, Number], level: Number) -> Row:
    return sides_of({j: (c, c) for j, c in form.items() if c}, (level, level))[0]


def _splits(columns: Columns, form: dict[int, Number], level: Number) -> list[Any]:
    """A whole form is at most its level, or at least one more."""
    is_whole = all(number.denominator == 1 and abs(number) < 2**53 for number in (level, *form.values()))
    require(is_whole and form.keys() <= columns.integers, "a split is not on a whole form")
    return [_row({j: -c for j, c in form.items()}, level), _row(form, -level - 1)]


def _enter(columns: Columns, half: Any, split: Row) -> None:
    columns.rows.append([split])
    if len(split[0]) == 1:
        ((column, c, _),), level = split
        end = -finite(level) / finite(c)
        columns.narrow_exactly(half, column, *((end, inf) if c > 0 else (-inf, end)))


def _follows(form: dict[int, Number], level: Number, known: Iterable[tuple[float, Row]], box: Any) -> bool:
    """Whether `form + level` is at least a sum of rows on the box. In rationals, so that a tie counts."""
    excess, top = {j: (-c, -c) for j, c in form.items()}, -level
    for given, (entries, constant) in known:
        weight = exactly(given)
        top += weight * exactly(constant)
        for j, low, high in entries:
            least, most = excess.get(j, (ZERO, ZERO))
            excess[j] = least + weight * exactly(low), most + weight * exactly(high)
    tops = [product(c, (exactly(box[j][0]), exactly(box[j][1])))[1] for j, c in excess.items()]
    return bool(sum(tops, top) <= 0)
