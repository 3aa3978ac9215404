"""The objective as a sum of parts, each with a problem of its own whose minimum it cannot be below."""

from collections.abc import Iterable
from math import inf
from typing import Any

from .conditions import Node, Statement
from .exact import index, require

# A coefficient, the slots that it multiplies, and its radius.
Summand = tuple[float, tuple[int, ...], float]


def summands_of(statement: Statement, slot: int | None = None) -> list[Summand]:
    """A sum's terms, by default the objective's. One that just adds or subtracts a sum is opened, once."""
    top = statement.nodes[statement.objective if slot is None else slot]
    require(top.operation == "sum", "a node is no sum")
    found, opened = [], set()
    waiting = [(c, factors, radius) for (c, factors), radius in zip(top.terms, top.radii)][::-1]
    while waiting:
        sign, factors, radius = summand = waiting.pop()
        node = statement.nodes.get(factors[0]) if len(factors) == 1 and factors[0] not in opened else None
        if node and node.operation == "sum" and node.parameter == abs(sign) == 1 and not radius:
            opened.add(factors[0])
            waiting += [(sign * c, own, r) for (c, own), r in zip(node.terms, node.radii)][::-1]
        else:
            found.append(summand)
    return found


def part_of(
    statement: Statement, summands: list[Summand], slots: Iterable[Any]
) -> tuple[Statement, list[int]]:
    """Minimize these summands, with the bounds of `slots` and of all that either needs. Also gives all those.

    They keep their order and are numbered anew. The objective is a last, new slot.
    """
    waiting = [index(slot, len(statement.box)) for slot in slots]
    waiting += [factor for _, factors, _ in summands for factor in factors]
    needed = set()
    while waiting:
        if (slot := waiting.pop()) not in needed:
            needed.add(slot)
            node = statement.nodes.get(slot)
            waiting += [factor for _, factors in node.terms for factor in factors] if node else []
    places = {slot: place for place, slot in enumerate(sorted(needed))}
    terms, radii = [summand[:2] for summand in summands], [summand[2] for summand in summands]
    nodes = {place: statement.nodes[slot] for slot, place in places.items() if slot in statement.nodes}
    nodes[len(places)] = Node("sum", statement.nodes[statement.objective].parameter, terms, radii)
    for place, node in nodes.items():
        nodes[place] = node._replace(terms=[(c, tuple(places[f] for f in own)) for c, own in node.terms])
    integer = [statement.integer[slot] for slot in places if slot not in statement.nodes]
    box = [*(statement.box[slot] for slot in places), (-inf, inf)]
    return Statement(integer, nodes, len(places), box, {}), list(places)
