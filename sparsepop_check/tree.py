"""A tree of boxes and its steps. Each step keeps every point of its box whose value is at most the cutoff."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

from .columns import Columns
from .doubles import Ends
from .exact import (
    FAULTS,
    ZERO,
    Empty,
    Json,
    Number,
    end_of,
    exactly,
    finite,
    index,
    meet,
    placed,
    require,
)
from .join import join
from .narrowing import by_combination, by_rounding, by_table, by_taylor, on_lattice
from .rows import Rules
from .statement import Statement
from .submodels import part_of, summands_of, without_defined


def proved_bound(statement: Statement, tree: Json) -> tuple[Number, int | None]:
    """A lower bound on the minimum, and the leaf that has no better one, if that is not the cutoff."""
    if definitions := tree.get("defined"):
        statement = without_defined(statement, definitions)
    objective, cutoff, root = statement.objective, end_of(tree["cutoff"], inf), list(statement.box)
    root[objective] = meet(root[objective], (-inf, cutoff))
    first, lowest, worst = Columns(statement), inf, None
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
    least, worst = (exactly(lowest), worst) if lowest < cutoff else (cutoff, None)
    if tree["spacing"] is not None:
        least = on_lattice(statement, objective, finite(tree["spacing"]), (least, inf))[0]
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


def _survives(steps: Any, columns: Columns, half: Any) -> bool:
    return after(steps, columns, half, ("propagate", "combine", "join"))[1] is not None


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
    "bound": (by_combination, '["bound", {on, kept, frame, terms}]'),
    "taylor": (by_taylor, '["taylor", {order, centre, flat, squares, tangents}]'),
    "round": (by_rounding, '["round", slot, spacing]'),
    "table": (by_table, '["table", {order, constraints}]'),
    "join": (partial(join, _survives), '["join", form, steps of each half, rows]'),
    "parts": (_parts, '["parts", parts]'),
    "widen": (_widen, '["widen", lower, upper]'),
}
