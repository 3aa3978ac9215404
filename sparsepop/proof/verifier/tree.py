"""Walking a certificate's tree of boxes."""

from collections.abc import Iterable
from math import ceil, floor, inf
from typing import Any

from .columns import Columns
from .conditions import Statement, View
from .exact import ONE, ZERO, Box, Empty, Json, Rejected, finite, index, meet, product, require, whole_power
from .parts import part_of, summands_of
from .polynomials import Ball, constant
from .ranges import Separated
from .tables import least_on_tables


def proved_bound(statement: Statement, nodes: Iterable[Any], cutoff: Any, spacing: Any) -> Any:
    """A lower bound on the minimum, from a tree in preorder: the lower half of a split comes first."""
    columns, root = Columns(statement, {"centre": [], "columns": []}), list(statement.box)
    root[statement.objective] = meet(root[statement.objective], (-inf, cutoff))
    waiting: list[tuple[Columns, Box | None]] = [(columns, root)]
    least = cutoff
    for number, (steps, split) in enumerate(nodes):
        require(waiting, f"node {number} is not part of the tree")
        columns, box = waiting.pop()
        try:
            columns, box = _after(steps, columns, box)
            if split is not None:
                waiting += [(columns, _half(columns, box, upper, *split)) for upper in (True, False)]
            elif box is not None:
                least = min(least, box[statement.objective][0])
        except Rejected as error:
            raise Rejected(f"node {number}: {error}") from None
    require(not waiting, "the tree lacks a leaf, so a part of the box is not covered")
    return (
        least if spacing is None else on_lattice(least, finite(spacing), *lattice(statement, finite(spacing)))
    )


def _after(steps: Any, columns: Columns, box: Box | None) -> tuple[Columns, Box | None]:
    """Each step keeps the feasible points of the box whose value is at most the cutoff. None is no box."""
    if box is None or box[columns.statement.objective][0] > box[columns.statement.objective][1]:
        return columns, None
    try:
        for kind, *given in steps:
            if kind == "recast":
                columns, box = recast(columns.statement, columns.shifted(box, 1), *given)
            else:
                require(kind in STEPS, f"{kind!r:.40} is no kind of step")
                STEPS[kind](columns, box, *given)
    except Empty:
        return columns, None
    return columns, box


def _half(columns: Columns, box: Box | None, upper: bool, column: Any, value: Any) -> Box | None:
    if box is None:
        return None
    half = list(box)
    try:
        columns.narrow(
            half, index(column, len(box)), (finite(value), inf) if upper else (-inf, finite(value))
        )
    except Empty:
        return None
    return half


def recast(statement: Statement, slots: Box, given: Json) -> tuple[Columns, Box]:
    columns = Columns(statement, given)
    views, box = [columns.view(kept) for kept in given["views"]], columns.shifted(slots, -1)
    for row in given["rows"]:
        columns.add_row(*columns.polynomial(row, views, slots), box)
    return columns, box


def _restate(columns: Columns, box: Box, lower: Any, upper: Any) -> None:
    """Go on from a box that holds this one. The objective keeps its upper end, which has the cutoff."""
    for j, (low, high) in enumerate(zip(lower, upper, strict=True)):
        ends = -inf if low is None else finite(low), inf if high is None else finite(high)
        require(ends[0] <= box[j][0] and box[j][1] <= ends[1], f"the box of column {j} is not justified")
        box[j] = (ends[0], box[j][1]) if j == columns.statement.objective else ends


def _propagate(columns: Columns, box: Box, rules: Any) -> None:
    for rule in rules:
        columns.apply(rule, box)


def _combine(columns: Columns, box: Box, rows: Any, weights: Any, cuts: Any) -> None:
    columns.apply_row(columns.combined(rows, weights, cuts, box), box)


def _squares(columns: Columns, box: Box, proof: Json) -> None:
    bound = squares_bound(columns.statement, columns.shifted(box, 1), proof)
    columns.narrow(box, columns.statement.objective, (bound, inf))


def squares_bound(statement: Statement, slots: Box, proof: Json, view: View | None = None) -> Any:
    """With p >= 0, the objective is at least the least of `objective - p`. No point is left if p < 0."""
    view = view or View(statement, proof["kept"], proof["frame"])
    p = view.combination(proof["terms"], slots)[1]
    if proof["empty"]:
        return inf if Separated(p, view.local(slots)).supremum() < 0 else -inf
    return -Separated(constant(-ONE).times(view.ball(statement.objective), p), view.local(slots)).supremum()


def _table(columns: Columns, box: Box, proof: Json) -> None:
    bound = least_on_tables(columns.statement, columns.shifted(box, 1), proof).bound
    columns.narrow(box, columns.statement.objective, (bound, inf))


def _parts(columns: Columns, box: Box, parts: Any) -> None:
    statement, summands, total = columns.statement, summands_of(columns.statement), ZERO
    numbers = sorted(index(k, len(summands)) for part in parts for k in part["summands"])
    require(numbers == list(range(len(summands))), "the parts do not add up to the objective")
    for part in parts:
        own = part_of(statement, [summands[k] for k in part["summands"]], part["slots"])[0]
        cutoff = inf if part["cutoff"] is None else finite(part["cutoff"])
        if (bound := proved_bound(own, part["nodes"], cutoff, part["spacing"])) == inf:
            raise Empty
        total += bound
    columns.narrow(box, statement.objective, (total, inf))


def _enclose(columns: Columns, box: Box, proof: Json) -> None:
    for slot, interval in enclosure(columns.statement, columns.shifted(box, 1), proof).items():
        shift = columns.centre.get(slot, 0)
        columns.narrow(box, slot, (interval[0] - shift, interval[1] - shift))


def enclosure(statement: Statement, slots: Box, proof: Json) -> dict[int, Any]:
    """Intervals for the atoms of a polynomial p >= 0 whose leading terms are negative."""
    view = View(statement, proof["kept"], proof["frame"])
    found = Separated(view.combination(proof["terms"], slots)[1], view.local(slots)).enclosure()
    frames = {slot: view.frame.get(slot, (0, 1)) for slot in found}
    return {slot: tuple(frames[slot][0] + frames[slot][1] * end for end in found[slot]) for slot in found}


def _lattice(columns: Columns, box: Box, slot: Any, given: Any) -> None:
    """Move the ends of a node's interval in, to values that the node can have."""
    require(index(slot, len(box)) in columns.statement.nodes, "a lattice is not that of a node")
    spacing, (low, high) = finite(given), box[slot]
    offset, error = lattice(columns.statement, spacing, View(columns.statement).ball(slot))
    ends = on_lattice(low, spacing, offset, error), -on_lattice(-high, spacing, -offset, error)
    columns.narrow(box, slot, ends)


def lattice(statement: Statement, spacing: Any, polynomial: Ball | None = None) -> tuple[Any, Any]:
    """Each value is within an error of an offset plus a multiple of `spacing`. By default the objective's."""
    require(spacing > 0, "the spacing is not positive")
    ball, error = polynomial or View(statement).ball(statement.objective), 0
    for monomial, (low, high) in ball.coefficients().items():
        is_whole = all(atom < len(statement.integer) and statement.integer[atom] for atom in monomial)
        nearest = floor(low / spacing + ONE / 2) * spacing * is_whole if monomial else ball.middle.get((), 0)
        rest = low - nearest, high - nearest
        for atom in set(monomial):
            rest = product(rest, whole_power(statement.box[atom], monomial.count(atom)))
        error += max(-rest[0], rest[1])
    return ball.middle.get((), 0), error


def on_lattice(bound: Any, spacing: Any, offset: Any, error: Any) -> Any:
    """The bound, raised to the next value that the objective can have."""
    if not abs(bound) < inf or error == inf:
        return bound
    return max(bound, offset + ceil((bound - offset - error) / spacing) * spacing - error)


STEPS: dict[str, Any] = {
    "restate": _restate,
    "propagate": _propagate,
    "combine": _combine,
    "squares": _squares,
    "table": _table,
    "parts": _parts,
    "enclose": _enclose,
    "lattice": _lattice,
}
