"""Tight bounds for a variable that an equation such as `x*x == x` leaves two values."""

import math
from contextlib import suppress

from ..._core.outward.balls import RefusedStepError, sum_down, sum_up
from ...outward.bounds import enclosure
from ..structure import Structure
from ..tree.node import Node

# The bounds stay this share outside the two values, which covers the rounding of the equation.
MARGIN = 2e-14
# Each variable takes a step of its own, whose check reads the whole box.
MOST_VARIABLES = 1000


def enclose_pairs(node: Node, structure: Structure) -> None:
    """An enclosure ends at a power of two, so its frame has the two values just within -1 and 1."""
    model, centre = structure.model, node.lifted.centre
    if model.variable_count > MOST_VARIABLES or not _may_have_pairs(structure) or structure.centred is None:
        return
    slots = node.slots
    for i, pair in structure.centred.pairs.items():
        middle, half = (pair.low + pair.high) / 2, (pair.high - pair.low) / 2
        if model.integer[i] or not 0 < half < math.inf:
            continue
        reach = half + MARGIN * (abs(middle) + half) * (abs(middle) / half + 1)
        if middle - reach <= slots[i][0] and slots[i][1] <= middle + reach:
            continue
        condition = ["at", int(structure.centred.slots[pair.row]), 0]
        terms = [{"of": [condition], "weight": -math.copysign(1.0, pair.leading)}]
        proof = {"kept": [], "frame": [[i, middle, reach]], "terms": terms}
        with suppress(RefusedStepError, KeyError):
            low, high = enclosure(structure.statement, slots, proof)[i]
            lower = max(node.lower[i], sum_down(low, -centre[i]))
            upper = min(node.upper[i], sum_up(high, -centre[i]))
            if lower <= upper:
                node.lower[i], node.upper[i] = lower, upper
                node.steps.append(("enclose", proof))


def _may_have_pairs(structure: Structure) -> bool:
    """Without multiplying anything out: whether a quadratic equation holds a single variable."""
    model = structure.model
    if not model.equality.any():
        return False
    degrees, atoms = structure.statement.shapes.degrees_and_atoms()
    equations = model.entries[model.entry_start[:-1]][model.equality].tolist()
    return any(degrees[slot] == 2 and atoms[slot] >= 0 for slot in equations)
