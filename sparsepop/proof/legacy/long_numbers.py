"""Version 0.2 rounded a whole number that no double holds. Today it is a node that adds doubles."""

import math
from typing import Any

from sparsepop_check.exact import Json


def with_rounded_numbers(statement: Json) -> Json:
    """The statement of version 0.2. Each term's allowance covers the digits that it loses."""
    places = {slot: slot for slot in range(len(statement["variables"]))}
    numbers: dict[int, float] = {}
    nodes: list[list[Any]] = []
    for slot, (name, *parts) in enumerate(statement["nodes"], len(places)):
        if name == "sum" and _is_long_number(*parts):
            numbers[slot] = parts[1][0][0]
            continue
        if name == "sum":
            nodes.append([name, parts[0], [_folded(term, numbers, places) for term in parts[1]]])
        else:
            nodes.append([name, places[parts[0]], *parts[1:]])
        places[slot] = len(places)
    constraints = [
        [kind, [places[slot] for slot in slots] if kind == "psd" else places[slots]]
        for kind, slots in statement["constraints"]
    ]
    return statement | {
        "objective": places[statement["objective"]],
        "nodes": nodes,
        "constraints": constraints,
    }


def _is_long_number(divisor: float, terms: list[Any]) -> bool:
    if divisor != 1 or len(terms) < 2 or any(factors or not c.is_integer() for c, factors, _ in terms):
        return False
    return bool(math.fsum(c for c, _, _ in terms) == terms[0][0] and all(c for c, _, _ in terms))


def _folded(term: list[Any], numbers: dict[int, float], places: dict[int, int]) -> list[Any]:
    coefficient, factors, allowance = term
    others = [places[slot] for slot in factors if slot not in numbers]
    if len(others) == len(factors):
        return [coefficient, others, allowance]
    rounded = math.prod((numbers[slot] for slot in factors if slot in numbers), start=coefficient)
    return [rounded, others, len(factors)]
