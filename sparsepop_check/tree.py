"""A tree of boxes and its steps. Each step keeps every point of its box whose value is at most the cutoff."""

from collections.abc import Callable
from math import ceil, floor, inf
from typing import Any

from .columns import Columns, Row, linear
from .combinations import combination
from .exact import (
    FAULTS,
    ONE,
    ZERO,
    Box,
    Empty,
    Interval,
    Json,
    Number,
    end_of,
    finite,
    hull,
    index,
    meet,
    placed,
    require,
)
from .polynomials import View, term_range
from .ranges import Separated
from .statement import Statement
from .submodels import part_of, summands_of, without_defined
from .tables import least_on_tables


def proved_bound(statement: Statement, tree: Json) -> tuple[Number, int | None]:
    """A lower bound on the minimum, and the leaf that has no better one, if that is not the cutoff."""
    if definitions := tree.get("defined"):
        statement = without_defined(statement, definitions)
    objective, root, least, worst = (
        statement.objective,
        list(statement.box),
        end_of(tree["cutoff"], inf),
        None,
    )
    root[objective] = meet(root[objective], (-inf, least))
    waiting = [(Columns(statement), 0, root if all(low <= high for low, high in root) else None)]
    for number, node in enumerate(tree["nodes"]):  # in preorder, with the lower half of a split first
        require(waiting, f"node {number} is not part of the tree")
        columns, row_count, box = waiting.pop()
        del columns.rows[row_count:]
        try:
            steps, split = node
            columns, box = after(steps, columns, box)
            if split is not None:
                waiting += [
                    (columns, len(columns.rows), _half(columns, box, side, *split)) for side in (1, -1)
                ]
            elif box is not None and box[objective][0] < least:
                least, worst = box[objective][0], number
        except FAULTS as error:
            raise placed(error, f"node {number}", "[steps, null] or [steps, [column, value]]") from None
    require(not waiting, "the tree lacks a leaf, so a part of the box is not covered")
    if tree["spacing"] is not None:
        least = _on_lattice(statement, objective, finite(tree["spacing"]), (least, inf))[0]
    return least, worst


def after(steps: Any, columns: Columns, box: Any, allowed: Any = None) -> tuple[Columns, Any]:
    """None is a box that has been found empty."""
    for number, step in enumerate(steps if box is not None else ()):
        form = "[kind, ...]"
        try:
            require(step[0] in (allowed or STEPS), f"{step[0]!r:.40} is no kind of step here")
            rule, form = STEPS[step[0]]
            columns = rule(columns, box, *step[1:]) or columns
        except Empty:
            return columns, None
        except FAULTS as error:
            raise placed(error, f"step {number}", form) from None
    return columns, box


def _half(columns: Columns, box: Box | None, side: int, column: Any, given: Any) -> Box | None:
    if box is None:
        return None
    half, value = list(box), finite(given)
    try:
        columns.narrow(half, index(column, len(box)), *((value, inf) if side > 0 else (-inf, value)))
    except Empty:
        return None
    return half


def _columns(columns: Columns, box: Box, given: Json) -> Columns:
    """Start anew from the box of the slots, with no rows."""
    new = Columns(columns.statement, given, slots := columns.shifted(box, 1))
    box[:] = new.shifted(slots, -1)
    return new


def _rows(columns: Columns, box: Box, rows: Any) -> None:
    slots = columns.shifted(box, 1)
    for number, row in enumerate(rows):
        try:
            columns.rows.append(columns.row_of(row, box, slots))
        except FAULTS as error:
            raise placed(error, f"row {number}", "{view, terms, forms}") from None


def _combine(columns: Columns, box: Box, rows: Any, weights: Any, cuts: Any) -> None:
    columns.apply(columns.combined(box, rows, weights, cuts), box)


def _widen(columns: Columns, box: Box, lower: Any, upper: Any) -> None:
    """Go on from a box that also holds the given one. The objective keeps its upper end, the cutoff."""
    for j, (low, high) in enumerate(zip(lower, upper, strict=True)):
        most = box[j][1] if j == columns.statement.objective else max(box[j][1], end_of(high, inf))
        box[j] = min(box[j][0], end_of(low, -inf)), most


def _bound(columns: Columns, box: Box, given: Json) -> None:
    """With p >= 0, the objective is at least the least of `objective - p`, and no point has p < 0."""
    statement, slots = columns.statement, columns.shifted(box, 1)
    require(given["on"] in ("objective", "atoms"), "a bound is not on the objective or the atoms")
    view = View(statement, given["kept"], given["frame"])
    p = combination(view, given["terms"], slots)[1]
    if given["on"] == "objective":
        top = Separated(p.plus(view.ball(statement.objective), -ONE), view.local(slots)).supremum
        return columns.narrow(box, statement.objective, -top, inf)
    if (separated := Separated(p, view.local(slots))).supremum < 0:
        raise Empty
    for slot, ends in separated.enclosure().items():
        shift, scale = view.frame.get(slot, (ZERO, ONE))
        columns.narrow(box, slot, *(shift + scale * end - columns.centre.get(slot, ZERO) for end in ends))


def _round(columns: Columns, box: Box, slot: Any, spacing: Any) -> None:
    require(index(slot, len(box)) in columns.statement.nodes, f"slot {slot} is no node")
    columns.narrow(box, slot, *_on_lattice(columns.statement, slot, finite(spacing), box[slot]))


def _on_lattice(statement: Statement, slot: int, spacing: Number, ends: Interval) -> Interval:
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


def _table(columns: Columns, box: Box, given: Json) -> None:
    bound = least_on_tables(columns.statement, columns.shifted(box, 1), given)
    columns.narrow(box, columns.statement.objective, bound, inf)


class _Changes(dict[int, Interval]):
    """A box that holds only what differs from another, so that a small step costs little in a large model."""

    def __init__(self, box: Any) -> None:
        self.box = box

    def __missing__(self, column: int) -> Interval:
        return self.box[column]


def _join(columns: Columns, box: Any, form: Any, steps: Any, rows: Any) -> None:
    """A whole form is at most its level, or at least one more. What holds in both halves holds in the box."""
    count, halves = len(columns.monomials), []
    claims = [Row(linear(own, values, count), {}, (finite(c), finite(c))) for own, values, c, _ in rows]
    splits = [None] if form is None else _splits(columns, linear(form[0], form[1], count), finite(form[2]))
    for side, (split, own) in enumerate(zip(splits, steps, strict=True)):
        half, row_count = _Changes(box), len(columns.rows)
        try:
            if split:
                columns.rows.append(split)
            if split and len(split.coefficients) == 1:
                columns.apply(split, half)  # type: ignore[arg-type]
            if after(own, columns, half, ("propagate", "combine", "join"))[1] is not None:
                for number, (claim, row) in enumerate(zip(claims, rows)):
                    _require_implied(claim, columns.combined(half, *row[3][side]), half, number)  # type: ignore[arg-type]
                halves.append(half)
        except Empty:
            pass
        del columns.rows[row_count:]
    if not halves:
        raise Empty
    for column in halves[0]:
        box[column] = hull(*(half[column] for half in halves))
    columns.rows += claims


def _splits(columns: Columns, form: dict[int, Number], level: Number) -> list[Any]:
    is_whole = all(number.denominator == 1 for number in (level, *form.values()))
    require(is_whole and form.keys() <= columns.integers, "a split is not on a whole form")
    return [Row(form, {}, (-level, -level)).negated(), Row(form, {}, (-level - 1, -level - 1))]


def _require_implied(claim: Row, known: Row, box: Any, number: int) -> None:
    """The claim must be at least a row that is known to be >= 0."""
    for j, c in claim.coefficients.items():
        known.coefficients[j] = known.coefficients.get(j, ZERO) - c
    require(sum(known.tops(box), known.constant[1]) <= claim.constant[0], f"row {number} does not follow")


def _parts(columns: Columns, box: Box, parts: Any) -> None:
    statement, total = columns.statement, ZERO
    summands = summands_of(statement, statement.objective)
    numbers = sorted(index(k, len(summands)) for part in parts for k in part["summands"])
    require(numbers == list(range(len(summands))), "the parts do not add up to the objective")
    for number, part in enumerate(parts):
        try:
            own = part_of(statement, [summands[k] for k in part["summands"]], part["slots"])
            if (bound := proved_bound(own, part)[0]) == inf:
                raise Empty
        except FAULTS as error:
            raise placed(error, f"part {number}", "{summands, slots, cutoff, spacing, nodes}") from None
        total += bound
    columns.narrow(box, statement.objective, total, inf)


STEPS: dict[str, tuple[Callable[..., Any], str]] = {
    "columns": (_columns, '["columns", {centre, columns, views}]'),
    "rows": (_rows, '["rows", rows]'),
    "propagate": (Columns.propagate, '["propagate", rules]'),
    "combine": (_combine, '["combine", rows, weights, cuts]'),
    "bound": (_bound, '["bound", {on, kept, frame, terms}]'),
    "round": (_round, '["round", slot, spacing]'),
    "table": (_table, '["table", {order, constraints}]'),
    "join": (_join, '["join", form, steps of each half, rows]'),
    "parts": (_parts, '["parts", parts]'),
    "widen": (_widen, '["widen", lower, upper]'),
}
