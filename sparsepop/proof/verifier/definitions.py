"""A problem without the variables that its equalities define. Each of them becomes a node."""

from math import inf
from typing import Any

from .conditions import Node, Statement
from .exact import EVERYTHING, ZERO, index, rational, require, rounded_down
from .parts import summands_of


def solved_for(statement: Statement, variable: int, equality: int) -> Node:
    """`c*y + rest = 0` as `y = -rest/c`. The radius of y's own term goes to the others."""
    require(statement.box[equality] == (0, 0) and equality in statement.nodes, "a definition is no equality")
    summands = summands_of(statement, equality)
    own = [summand for summand in summands if summand[1] == (variable,)]
    require(len(own) == 1 and own[0][0] and own[0][2] < 1, "a variable has not one term in its definition")
    (slope, _, spread), rest = own[0], [summand for summand in summands if summand[1] != (variable,)]
    radii = [
        -rounded_down(-(rational(radius) + rational(spread)) / (1 - rational(spread)))
        for _, _, radius in rest
    ]
    return Node("sum", abs(slope), [(-c if slope > 0 else c, factors) for c, factors, _ in rest], radii)


def without_defined(statement: Statement, definitions: Any) -> tuple[Statement, dict[int, int]]:
    """Each point of `statement` is one of the new problem, with the same value. Also gives each slot's place.

    A definition is a variable, its equality, and whether its lower and its upper bound stay, as constraints.
    """
    nodes, box, count = dict(statement.nodes), list(statement.box), len(statement.integer)
    for variable, equality, *stays in definitions:
        nodes[index(variable, count)] = solved_for(statement, variable, index(equality, len(statement.box)))
        for end, sign, is_kept in zip(statement.box[variable], (1.0, -1.0), stays, strict=True):
            if is_kept:
                require(abs(end) < inf and float(end) == end, "a bound that stays is not a finite double")
                terms = [(sign, (variable,)), *[(-sign * float(end), ())] * bool(end)]
                nodes[len(box)] = Node("sum", 1.0, terms, [0.0] * len(terms))
                box.append((ZERO, inf))
        box[variable] = box[equality] = EVERYTHING
    variables = [slot for slot in range(count) if slot not in nodes]
    matrices = [slot for slots in statement.matrices.values() for slot in slots]
    bounded = [slot for slot in range(count, len(box)) if box[slot] != EVERYTHING]
    roots = sorted({statement.objective, *(own[0] for own in definitions), *matrices, *bounded})
    places = _in_order(nodes, variables, roots)
    new = {
        place: node._replace(terms=[(c, tuple(sorted(places[f] for f in own))) for c, own in node.terms])
        for slot, place in places.items()
        if (node := nodes.get(slot))
    }
    return statement._replace(
        integer=[statement.integer[slot] for slot in variables],
        nodes=new,
        objective=places[statement.objective],
        box=[box[slot] for slot in places],
        matrices={k: [places[slot] for slot in own] for k, own in enumerate(statement.matrices.values())},
    ), places


def _in_order(nodes: dict[int, Node], variables: list[int], roots: list[int]) -> dict[int, int]:
    """The variables, and then each root in turn, after the factors that it needs, in rising order."""
    places, opened, waiting = {slot: place for place, slot in enumerate(variables)}, set(), roots[::-1]
    while waiting:
        if (slot := waiting[-1]) in places:
            waiting.pop()
        elif missing := {f for _, factors in nodes[slot].terms for f in factors if f not in places}:
            require(slot not in opened, "definitions go round in a circle")
            opened.add(slot)
            waiting += sorted(missing, reverse=True)
        else:
            places[slot] = len(places)
    return places
