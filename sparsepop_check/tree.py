"""A tree of boxes and its steps. Each step keeps every point of its box whose value is at most the cutoff."""

from collections.abc import Callable, Iterable
from math import ceil, floor, inf
from typing import Any

from .columns import Columns, linear, sides_of
from .combinations import combination
from .doubles import Ends
from .exact import (
    FAULTS,
    ONE,
    ZERO,
    Empty,
    Interval,
    Json,
    Number,
    end_of,
    exactly,
    finite,
    hull,
    index,
    meet,
    placed,
    product,
    require,
)
from .polynomials import View, term_range
from .ranges import Separated
from .rows import Row, Rules
from .statement import Statement
from .submodels import part_of, summands_of, without_defined
from .tables import least_on_tables
from .taylor import least_by_taylor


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
    lowest = inf
    first = Columns(statement)
    waiting = [(first, 0, first.box_of(root) if all(low <= high for low, high in root) else None)]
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
            elif box is not None and box[objective][0] < lowest:
                lowest, worst = box[objective][0], number
        except FAULTS as error:
            raise placed(error, f"node {number}", "[steps, null] or [steps, [column, value]]") from None
    require(not waiting, "the tree lacks a leaf, so a part of the box is not covered")
    least, worst = (exactly(lowest), worst) if lowest < least else (least, None)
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


def _half(columns: Columns, box: list[Ends] | None, side: int, column: Any, given: Any) -> list[Ends] | None:
    if box is None:
        return None
    half, value = list(box), float(finite(given))
    try:
        columns.narrow(half, index(column, len(box)), *((value, inf) if side > 0 else (-inf, value)))
    except Empty:
        return None
    return half


def _columns(columns: Columns, box: list[Ends], given: Json) -> Columns:
    """Start anew from the box of the slots, with no rows."""
    new = Columns(columns.statement, given, slots := columns.slots(box))
    box[:] = new.box_of(slots)
    return new


def _rows(columns: Columns, box: list[Ends], rows: Any) -> None:
    exact, slots = [(exactly(low), exactly(high)) for low, high in box], columns.slots(box)
    for number, row in enumerate(rows):
        try:
            columns.add_row(row, exact, slots)
        except FAULTS as error:
            raise placed(error, f"row {number}", "{view, terms, forms, over} or {log}") from None


def _widen(columns: Columns, box: list[Ends], lower: Any, upper: Any) -> None:
    """Go on from a box that also holds the given one. The objective keeps its upper end, the cutoff."""
    for j, (low, high) in enumerate(zip(lower, upper, strict=True)):
        most = box[j][1] if j == columns.statement.objective else max(box[j][1], float(end_of(high, inf)))
        box[j] = min(box[j][0], float(end_of(low, -inf))), most


def _bound(columns: Columns, box: list[Ends], given: Json) -> None:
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


def _taylor(columns: Columns, box: list[Ends], given: Json) -> None:
    bound = least_by_taylor(columns.statement, columns.slots(box), given)
    columns.narrow_exactly(box, columns.statement.objective, bound, inf)


def _round(columns: Columns, box: list[Ends], slot: Any, spacing: Any) -> None:
    require(index(slot, len(box)) in columns.statement.nodes, f"slot {slot} is no node")
    ends = exactly(box[slot][0]), exactly(box[slot][1])
    columns.narrow_exactly(box, slot, *_on_lattice(columns.statement, slot, finite(spacing), ends))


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


def _table(columns: Columns, box: list[Ends], given: Json) -> None:
    bound = least_on_tables(columns.statement, columns.slots(box), given)
    columns.narrow_exactly(box, columns.statement.objective, bound, inf)


class _Changes(dict[int, Ends]):
    """A box that holds only what differs from another, so that a small step costs little in a large model."""

    def __init__(self, box: Any) -> None:
        self.box = box

    def __missing__(self, column: int) -> Ends:
        return self.box[column]


def _join(columns: Columns, box: Any, form: Any, steps: Any, rows: Any) -> None:
    """A whole form is at most its level, or at least one more. What holds in both halves holds in the box."""
    count, halves = len(columns.monomials), []
    claims = [(linear(own, values, count), finite(level)) for own, values, level, _ in rows]
    splits = [None] if form is None else _splits(columns, linear(form[0], form[1], count), finite(form[2]))
    for side, (split, own) in enumerate(zip(splits, steps, strict=True)):
        half, row_count = _Changes(box), len(columns.rows)
        try:
            if split:
                columns.rows.append([split])
            if split and len(split[0]) == 1:
                (column, c, _), level = split[0][0], finite(split[1])
                columns.narrow_exactly(
                    half, column, *((-level / finite(c), inf) if c > 0 else (-inf, -level / finite(c)))
                )
            if after(own, columns, half, ("propagate", "combine", "join"))[1] is not None:
                for number, (claim, row) in enumerate(zip(claims, rows)):
                    require(
                        _follows(*claim, columns.weighted(half, *row[3][side]), half),
                        f"row {number} does not follow",
                    )
                halves.append(half)
        except Empty:
            pass
        del columns.rows[row_count:]
    if not halves:
        raise Empty
    for column in halves[0]:
        box[column] = hull(*(half[column] for half in halves))
    columns.rows += [[_row(*claim)] for claim in claims]


def _row(form: dict[int, Number], level: Number) -> Row:
    return sides_of({j: (c, c) for j, c in form.items() if c}, (level, level))[0]


def _splits(columns: Columns, form: dict[int, Number], level: Number) -> list[Any]:
    is_whole = all(number.denominator == 1 and abs(number) < 2**53 for number in (level, *form.values()))
    require(is_whole and form.keys() <= columns.integers, "a split is not on a whole form")
    return [_row({j: -c for j, c in form.items()}, level), _row(form, -level - 1)]


def _follows(form: dict[int, Number], level: Number, known: Iterable[tuple[float, Row]], box: Any) -> bool:
    """Whether `form + level` is at least a sum of rows on the box. In rationals, so that a tie counts."""
    excess, top = {j: (-c, -c) for j, c in form.items()}, -level
    for given, (entries, constant) in known:
        weight = exactly(given)
        top += weight * exactly(constant)
        for j, low, high in entries:
            least, most = excess.get(j, (ZERO, ZERO))
            excess[j] = least + weight * exactly(low), most + weight * exactly(high)
    return bool(
        sum([product(c, (exactly(box[j][0]), exactly(box[j][1])))[1] for j, c in excess.items()], top) <= 0
    )


def _parts(columns: Columns, box: list[Ends], parts: Any) -> None:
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
    columns.narrow_exactly(box, statement.objective, total, inf)


STEPS: dict[str, tuple[Callable[..., Any], str]] = {
    "columns": (_columns, '["columns", {centre, columns, views}]'),
    "rows": (_rows, '["rows", rows]'),
    "propagate": (Rules.propagate, '["propagate", rules]'),
    "combine": (Rules.combine, '["combine", rows, weights, cuts]'),
    "bound": (_bound, '["bound", {on, kept, frame, terms}]'),
    "taylor": (_taylor, '["taylor", {order, centre, flat, squares, tangents}]'),
    "round": (_round, '["round", slot, spacing]'),
    "table": (_table, '["table", {order, constraints}]'),
    "join": (_join, '["join", form, steps of each half, rows]'),
    "parts": (_parts, '["parts", parts]'),
    "widen": (_widen, '["widen", lower, upper]'),
}
