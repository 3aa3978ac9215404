"""The statement: a problem as it was written, with each number exact."""

from functools import lru_cache
from math import ceil, floor, inf, isqrt
from typing import Any, NamedTuple

from .exact import (
    EVERYTHING,
    FAULTS,
    ONE,
    ZERO,
    Box,
    Json,
    Number,
    end_of,
    finite,
    index,
    meet,
    placed,
    require,
)
from .functions import function_of

# An allowance of 1 lets a term be off by this share of its size.
ALLOWANCE = ONE / 2**50


class Term(NamedTuple):
    coefficient: Number
    factors: tuple[int, ...]  # slots, sorted
    radius: Number  # the share of its size by which the term may be off


class Node(NamedTuple):
    """A sum of terms over `parameter`, or a function of the one factor of its one term."""

    operation: str
    parameter: Number
    terms: list[Term]

    @property
    def argument(self) -> int:
        return self.terms[0].factors[0]


class Statement(NamedTuple):
    """Minimize the slot `objective`. The slots are the variables and then the nodes."""

    integer: list[bool]  # of each variable
    nodes: dict[int, Node]  # by slot
    objective: int
    box: Box  # of each slot: the bounds, and the constraints that are no matrices
    matrices: dict[int, list[int]]  # by the constraint's number, the slots of its lower triangle

    def is_integer(self, slot: int) -> bool:
        return slot < len(self.integer) and self.integer[slot]

    def node(self, slot: Any, *operations: str) -> Node:
        """The node that a certificate names, which must have one of these operations."""
        node = self.nodes.get(index(slot, len(self.box)))
        require(node and node.operation in operations, f"slot {slot} is no {' or '.join(operations)}")
        return self.nodes[slot]


def statement_of(given: Json) -> Statement:
    integer, nodes, box, matrices = [], {}, [], {}
    place, form = "the statement", "an object with lists of variables, nodes and constraints"
    try:
        variables, listed, constraints = (list(given[key]) for key in ("variables", "nodes", "constraints"))
        objective = index(given["objective"], len(variables) + len(listed))
        require(type(given["maximize"]) is bool, "maximize is not true or false")
        for slot, variable in enumerate(variables):
            place, form = f"the statement's variable {slot}", "[name, lower, upper, is it an integer]"
            integer.append(variable[3])
            box.append(_bounds(*variable))
        for slot, node in enumerate(listed, len(box)):
            place, form = f"the statement's slot {slot}", '["sum", divisor, terms] or [function, slot]'
            nodes[slot] = _node(slot, *node)
            box.append(EVERYTHING)
        for k, constraint in enumerate(constraints):
            place, form = f"the statement's constraint {k}", '[">=" or "==", slot] or ["psd", slots]'
            kind, own = constraint
            require(kind in (">=", "==", "psd"), f"{kind!r:.40} is no kind of constraint")
            slots = [index(slot, len(box)) for slot in (own if kind == "psd" else [own])]
            side = isqrt(2 * len(slots))
            require(0 < side * (side + 1) == 2 * len(slots), "the slots are no lower triangle")
            for slot in (slots[i * (i + 3) // 2] for i in range(side)):
                box[slot] = meet(box[slot], (ZERO, ZERO if kind == "==" else inf))
            if side > 1:
                matrices[k] = slots
    except FAULTS as error:
        raise placed(error, place, form) from None
    return Statement(integer, nodes, objective, box, matrices)


def _bounds(_name: Any, lower: Any, upper: Any, is_integer: Any) -> tuple[Number, Number]:
    require(type(is_integer) is bool, "its last entry is not true or false")
    low, high = end_of(lower, -inf), end_of(upper, inf)
    if is_integer:
        return low if lower is None else ONE * ceil(low), high if upper is None else ONE * floor(high)
    return low, high


def _node(slot: int, operation: Any, first: Any, second: Any = None) -> Node:
    if operation != "sum":
        parameter = finite(second) if operation in ("power", "signpower") else ONE
        function_of(operation, parameter)
        return Node(operation, parameter, [Term(ONE, (index(first, slot),), ZERO)])
    require(finite(first), "it divides by 0")
    terms = [
        Term(finite(c), tuple(sorted([index(factor, slot) for factor in factors])), _radius(allowance))
        for c, factors, allowance in second
    ]
    return Node(operation, finite(first), terms)


@lru_cache(maxsize=64, typed=True)
def _radius(allowance: Any) -> Number:
    require(finite(allowance) >= 0, "an allowance is negative")
    return finite(allowance) * ALLOWANCE
