"""That a problem is unbounded: a path that ends up feasible, and along which the objective falls without end.

The path's parameter t runs through the large whole numbers. The objective and each function's argument are
taken for the data as they are stated. Each coefficient of a constraint may use half of its allowance.
"""

from math import inf, isqrt
from typing import Any

from .exact import FAULTS, ONE, Json, Number, finite, index, placed, require
from .series import LEVEL, NO_REMAINDER, Coefficient, Series, applied, constant, outgrows, series
from .statement import Node, Statement
from .submodels import in_order, solved_for


def require_unbounded(statement: Statement, given: Json) -> None:
    nodes, path = dict(statement.nodes), dict.fromkeys(range(len(statement.integer)), Series({}))
    for variable, c, *growth in given["terms"]:
        term = tuple(_number(e) for e, _ in zip(growth, LEVEL, strict=True)), Coefficient(_number(c))
        path[variable] = path[index(variable, len(path))].plus(series([term]))
    for variable, slot in given["follow"]:  # it takes the value that makes the sum 0
        require(index(variable, len(path)) not in nodes, f"variable {variable} follows twice")
        nodes[variable], nodes[slot] = solved_for(statement, variable, slot), Node("sum", ONE, [])
    pole = None if given["root"] is None else _rooted(statement, nodes, path, *given["root"])
    slots = _along(nodes, path, range(len(statement.box)), pole)
    for slot, ends in enumerate(statement.box):
        for end, sign in zip(ends, (ONE, -ONE)):
            if abs(end) < inf:
                _require_nonnegative(slots[slot].plus(constant(-end)).scaled(sign), slot)
        require(not statement.is_integer(slot) or _is_whole(slots[slot]), f"variable {slot} is not whole")
    for number, entries in statement.matrices.items():
        require(_is_semidefinite([slots[slot] for slot in entries]), f"matrix {number} is not semidefinite")
    require(_falls(slots[statement.objective]), "the objective does not fall without end")


def _number(given: Any) -> Number:
    """A pair of whole numbers is a fraction."""
    if not isinstance(given, list):
        return finite(given)
    is_pair = list(map(type, given)) == [int, int] and given[1]
    require(is_pair and max(map(abs, given)) < 2**4000, "a fraction is not two whole numbers of 4,000 bits")
    return ONE * given[0] / given[1]


def _along(
    nodes: dict[int, Node], path: dict[int, Series], roots: Any, pole: int | None
) -> dict[int, Series]:
    """Of these slots and all that they need. `pole` is known to tend to 0, or its cosine for a tangent."""
    slots: dict[int, Series] = {}
    for slot in in_order(nodes, roots):
        try:
            if (node := nodes.get(slot)) is None:
                slots[slot] = path[slot]
            elif node.operation == "sum":
                slots[slot] = _sum(node, slots).below(LEVEL) if slot == pole else _sum(node, slots)
            elif slot == pole:
                sine, cosine = (applied(name, ONE, slots[node.argument]) for name in ("sin", "cos"))
                slots[slot] = sine.times(applied("power", -ONE, cosine.below(LEVEL)))
            else:
                slots[slot] = applied(node.operation, node.parameter, slots[node.argument])
        except FAULTS as error:
            raise placed(error, f"slot {slot}", "a series") from None
    return slots


def _sum(node: Node, slots: dict[int, Series]) -> Series:
    terms = []
    for c, factors, radius in node.terms:
        terms.append(constant(c / node.parameter, 0, abs(c / node.parameter) * radius))
        for factor in factors:
            terms[-1] = terms[-1].times(slots[factor])
    order = max((term.order for term in terms), default=NO_REMAINDER)
    return series([pair for term in terms for pair in term.terms.items()], order)


def _rooted(statement: Statement, nodes: dict[int, Node], path: dict[int, Series], *given: Any) -> int:
    """Add to a variable the number at which a slot's limit is 0. It changes its sign between two ends.

    It must do so for all data within the allowances. The limit is continuous, since it can be enclosed.
    """
    variable, slot, low, high = index(given[0], len(path)), given[1], *map(finite, given[2:])
    node, start, signs = statement.node(slot, "sum", "tan"), path[variable], []
    for shift in (constant(low), constant(high), constant((low + high) / 2, abs(high - low) / 2)):
        path[variable] = start.plus(shift)
        watched = slot if node.operation == "sum" else node.argument
        found = _along(nodes, path, [watched], None)[watched]
        found = (found if watched == slot else applied("cos", ONE, found)).without_zeros()
        require(found.top == LEVEL and found.order < LEVEL, f"slot {slot} has no limit")
        middle, error, slack = found.terms[LEVEL]
        signs.append((middle > error + slack) - (middle < -error - slack))
    require(signs[0] * signs[1] < 0, f"slot {slot} is not known to change its sign")
    return int(slot)


def _require_nonnegative(excess: Series, slot: int) -> None:
    left = {growth: c for growth, c in excess.terms.items() if abs(c.middle) + c.error > c.slack / 2}
    try:
        require(Series(left, excess.order).sign() >= 0, "it leaves its bounds")
    except FAULTS as error:
        raise placed(error, f"slot {slot}", "a series") from None


def _is_whole(value: Series) -> bool:
    return value.order == NO_REMAINDER and all(
        not (error or logarithm or third) and power >= 0 and power.denominator == c.denominator == 1
        for (power, logarithm, third), (c, error, _) in value.without_zeros().terms.items()
    )


def _is_semidefinite(entries: list[Series]) -> bool:
    """Gaussian elimination without division: a positive pivot keeps the sign of what is left."""
    rows = [entries[i * (i + 1) // 2 :][: i + 1] for i in range(isqrt(2 * len(entries)))]
    while rows:
        (pivot,), *rows = rows
        if (sign := pivot.sign()) < 0 or (not sign and any(row[0].sign() for row in rows)):
            return False
        column = [row[0].scaled(-ONE) for row in rows]
        rows = [
            [pivot.times(entry).plus(row[0].times(v)) if sign else entry for entry, v in zip(row[1:], column)]
            for row in rows
        ]
    return True


def _falls(objective: Series) -> bool:
    """The first term that rounding cannot explain must be negative, and none before it positive."""
    terms = {g: c for g, c in objective.terms.items() if not -c.slack <= c.middle + c.error <= 0}
    clear = Series(
        {g: Coefficient(c, error + slack) for g, (c, error, slack) in terms.items()}, objective.order
    )
    return bool(terms) and outgrows(clear.top, LEVEL) and clear.sign() < 0
