"""Smaller problems that bound the given one: without the variables that equalities define, or of one part."""

from collections import ChainMap
from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

from .exact import EVERYTHING, ONE, ZERO, Box, index, require, shortened
from .statement import Node, Statement, Term


def summands_of(statement: Statement, slot: Any) -> list[Term]:
    """A sum's terms. One that just adds or subtracts another sum is replaced by that sum's, once."""
    found, opened, waiting = [], set(), statement.node(slot, "sum").terms[::-1]
    while waiting:
        sign, factors, radius = term = waiting.pop()
        node = statement.nodes.get(factors[0]) if len(factors) == 1 and factors[0] not in opened else None
        if node and node.operation == "sum" and node.parameter == abs(sign) == 1 and not radius:
            opened.add(factors[0])
            waiting += [Term(sign * c, own, r) for c, own, r in reversed(node.terms)]
        else:
            found.append(term)
    return found


def solved_for(statement: Statement, variable: Any, slot: Any) -> Node:
    """`c*y + rest = 0` as `y = -rest/c`. The radius of y's own term goes to the others."""
    summands, factors = summands_of(statement, slot), (index(variable, len(statement.integer)),)
    own = [term for term in summands if term.factors == factors]
    is_one = len(own) == 1 and own[0].coefficient and own[0].radius < 1
    require(is_one, f"variable {variable} has not one term in slot {slot}")
    sign, spread = -ONE if own[0].coefficient > 0 else ONE, own[0].radius
    rest = [
        Term(sign * c, others, -shortened(-(radius + spread) / (1 - spread)))
        for c, others, radius in summands
        if others != factors
    ]
    return Node("sum", abs(own[0].coefficient), rest)


def without_defined(statement: Statement, definitions: Any) -> Statement:
    """Each is a variable, its constraint, and whether its lower and its upper bound stay as constraints."""
    nodes, box, count = dict(statement.nodes), list(statement.box), len(statement.integer)
    costs = {}
    for variable, equality, *stays in definitions:
        nodes[variable] = solved_for(statement, variable, equality)
        if statement.box[equality] != (0, 0):
            require(statement.box[equality] == (0, inf) and not any(stays), f"slot {equality} is no equality")
            costs[variable] = equality
        for end, sign, does_stay in zip(statement.box[variable], (ONE, -ONE), stays, strict=True):
            if does_stay:
                require(abs(end) < inf, "a bound that stays is infinite")
                level = [Term(-sign * end, (), ZERO)] if end else []
                nodes[len(box)] = Node("sum", ONE, [Term(sign, (variable,), ZERO), *level])
                box.append((ZERO, inf))
        box[variable] = box[equality] = EVERYTHING
    if costs:
        _require_costs(statement, costs)
    roots = {statement.objective, *(own[0] for own in definitions)}.union(*statement.matrices.values())
    roots.update(slot for slot in range(count, len(box)) if box[slot] != EVERYTHING)
    order = in_order(nodes, [*(slot for slot in range(count) if slot not in nodes), *sorted(roots)])
    return _restricted(statement, nodes, order, [box[slot] for slot in order])


def _require_costs(statement: Statement, costs: dict[int, int]) -> None:
    """Moving each until its inequality is tight must lower the objective, and change nothing else."""
    moved, rows = set(costs), set(costs.values())
    for slot, node in statement.nodes.items():
        if any(not moved.isdisjoint(term.factors) for term in node.terms):
            require(slot in rows or statement.box[slot] == EVERYTHING, "a cost is in another constraint")
            moved.add(slot)
    require(all(map(moved.isdisjoint, statement.matrices.values())), "a cost is in a matrix")

    def slopes(slot: int) -> list[tuple[tuple[int, ...], bool]]:
        terms = [term for term in summands_of(statement, slot) if not moved.isdisjoint(term.factors)]
        require(all(term.radius < 1 for term in terms), "a cost's sign is not sure")
        return [(term.factors, term.coefficient * statement.nodes[slot].parameter > 0) for term in terms]

    own = [slopes(row) for row in costs.values()]
    require(all(len(found) == 1 for found in own), "a cost is not alone and linear in its inequality")
    is_pressed = set(slopes(statement.objective)) <= {found[0] for found in own}
    require(is_pressed, "the objective does not press a cost against its inequality")


def part_of(statement: Statement, summands: list[Term], slots: Any) -> Statement:
    """Minimize these summands, with the bounds of `slots` and of all that either needs."""
    last, divisor = len(statement.box), statement.nodes[statement.objective].parameter
    nodes = ChainMap({last: Node("sum", divisor, summands)}, statement.nodes)
    order = sorted(in_order(nodes, [last, *(index(slot, last) for slot in slots)]))
    box = [*(statement.box[slot] for slot in order[:-1]), EVERYTHING]
    return _restricted(statement._replace(objective=last, matrices={}), nodes, order, box)


def in_order(nodes: Mapping[int, Node], roots: Iterable[int]) -> list[int]:
    """Each root in turn, after the factors that it needs, in rising order."""
    done: dict[int, None] = {}
    opened, waiting = set(), list(roots)[::-1]
    while waiting:
        terms = nodes[slot].terms if (slot := waiting[-1]) in nodes and slot not in done else ()
        if missing := {factor for term in terms for factor in term.factors if factor not in done}:
            require(slot not in opened, "the definitions go round in a circle")
            opened.add(slot)
            waiting += sorted(missing, reverse=True)
        else:
            done[waiting.pop()] = None
    return list(done)


def _restricted(statement: Statement, nodes: Mapping[int, Node], order: list[int], box: Box) -> Statement:
    """These slots alone, numbered anew."""
    places = {slot: place for place, slot in enumerate(order)}

    def renumbered(node: Node) -> Node:
        terms = [Term(c, tuple(sorted([places[f] for f in factors])), r) for c, factors, r in node.terms]
        return node._replace(terms=terms)

    return Statement(
        [statement.integer[slot] for slot in order if slot not in nodes],
        {place: renumbered(nodes[slot]) for slot, place in places.items() if slot in nodes},
        places[statement.objective],
        box,
        {k: [places[slot] for slot in own] for k, own in enumerate(statement.matrices.values())},
    )
