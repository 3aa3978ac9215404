"""The steps that narrow a box by the polynomials of its slots, in rationals."""

from math import ceil, floor, inf
from typing import Any

from .columns import Columns
from .combinations import combination
from .doubles import Ends
from .exact import (
    ONE,
    ZERO,
    Empty,
    Interval,
    Json,
    Number,
    exactly,
    finite,
    index,
    require,
)
from .polynomials import View, term_range
from .ranges import Separated
from .statement import Statement
from .tables import least_on_tables
from .taylor import least_by_taylor


def by_combination(columns: Columns, box: list[Ends], given: Json) -> None:
    """With p >= 0, the objective is at least the least of `objective - p`, and no point has p < 0."""
    statement, slots = columns.statement, columns.slots(box)
    require(given["on"] in ("objective", "atoms"), "a bound is not on the objective or the atoms")
    view = View(statement, given["kept"], given["frame"])
    p = combination(view, given["terms"], slots)[1]
    if given["on"] == "objective":
        top = Separated(p.plus(view.ball(statement.objective), -ONE), view.local(slots)).supremum
        return columns.narrow_exactly(box, statement.objective, -top, inf)
    if (separated := Separated(p, view.local(slots))).supremum < 0:
        raise Empty
    for slot, ends in separated.enclosure().items():
        shift, scale = view.frame.get(slot, (ZERO, ONE))
        columns.narrow_exactly(
            box, slot, *(shift + scale * end - columns.centre.get(slot, ZERO) for end in ends)
        )


def by_taylor(columns: Columns, box: list[Ends], given: Json) -> None:
    bound = least_by_taylor(columns.statement, columns.slots(box), given)
    columns.narrow_exactly(box, columns.statement.objective, bound, inf)


def by_rounding(columns: Columns, box: list[Ends], slot: Any, spacing: Any) -> None:
    require(index(slot, len(box)) in columns.statement.nodes, f"slot {slot} is no node")
    ends = exactly(box[slot][0]), exactly(box[slot][1])
    columns.narrow_exactly(box, slot, *on_lattice(columns.statement, slot, finite(spacing), ends))


def on_lattice(statement: Statement, slot: int, spacing: Number, ends: Interval) -> Interval:
    """The slot is always within an error of an offset plus a multiple of `spacing`: move the ends in."""
    require(spacing > 0, "the spacing is not positive")
    ball, error = View(statement).ball(slot), ZERO
    offset = ball.middle.get((), ZERO)
    for monomial, (low, high) in ball.coefficients().items():
        is_whole = all(map(statement.is_integer, monomial))
        nearest = floor(low / spacing + ONE / 2) * spacing * is_whole if monomial else offset
        error += max(map(abs, term_range((low - nearest, high - nearest), monomial, statement.box)))

    def raised(end: Number, start: Number) -> Number:
        if not abs(end) + error < inf:
            return end
        return max(end, start + ceil((end - start - error) / spacing) * spacing - error)

    return raised(ends[0], offset), -raised(-ends[1], -offset)


def by_table(columns: Columns, box: list[Ends], given: Json) -> None:
    bound = least_on_tables(columns.statement, columns.slots(box), given)
    columns.narrow_exactly(box, columns.statement.objective, bound, inf)
