"""A graph without the variables that equalities define. Each of them becomes a sum."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._core.graph.python.functions import Operation
from .._core.outward.balls import Scalar
from ..model.graph import Graph
from ..support.arrays import Floats
from .parts import summands_of
from .statement import Formula, Statement, Summand, formula_of, graph_of, require


class Definition(NamedTuple):
    variable: int
    equality: int  # its slot; for a cost, that of the inequality which the objective makes tight
    keeps_lower: bool
    keeps_upper: bool


class Substituted(NamedTuple):
    graph: Graph
    radii: Floats
    places: dict[int, int]  # the new slot of each old one that is left
    limits: list[int]  # the new slots that must be nonnegative, for the bounds that stay


def without_defined(statement: Statement, definitions: Sequence[Definition]) -> Substituted:
    """Numbered as a certificate with these definitions has it."""
    model, box = statement.model, statement.box
    new = {own.variable: _solved(statement, own) for own in definitions}
    variables = [i for i in range(model.variable_count) if i not in new]
    limits: list[int] = []
    for variable, _, *stays in definitions:
        for sign, end, is_kept in zip((1.0, -1.0), box[variable], stays):
            if is_kept:
                require(math.isfinite(end), "a bound that stays is not finite")
                terms = [Summand(sign, (variable,), 0.0), Summand(-sign * end, (), 0.0)]
                limits.append(len(box) + len(limits))
                new[limits[-1]] = Formula(Operation.SUM, 1.0, terms if end else terms[:1])
    is_root = np.isfinite(box.lower) | np.isfinite(box.upper)
    is_root[[own.equality for own in definitions]] = False
    is_root[[model.objective, *(slot for slots in statement.matrices.values() for slot in slots)]] = True
    roots = sorted({*np.flatnonzero(is_root).tolist(), *new})
    places, nodes = _numbered(variables, roots, lambda slot: new.get(slot) or formula_of(statement, slot))
    return Substituted(*graph_of(len(variables), nodes, places), places, [places[slot] for slot in limits])


def _solved(statement: Statement, definition: Definition) -> Formula:
    """`c*y + rest = 0` as `y = -rest/c`. The radius of y's own term goes to the others."""
    summands, alone = summands_of(statement, definition.equality), (definition.variable,)
    own = [summand for summand in summands if summand.factors == alone]
    is_usable = len(own) == 1 and own[0].coefficient and own[0].radius < 1
    require(is_usable and statement.box[definition.equality][0] == 0, "a constraint defines no variable")
    slope, _, spread = own[0]
    terms = [
        Summand(-math.copysign(1.0, slope) * c, factors, ((Scalar(r) + spread) / (Scalar(1.0) - spread)).high)
        for c, factors, r in summands
        if factors != alone
    ]
    return Formula(Operation.SUM, abs(slope), terms)


def _numbered(
    variables: list[int], roots: list[int], formula: Callable[[int], Formula]
) -> tuple[dict[int, int], list[Formula]]:
    """Depth first from each root in turn, with a node's factors in rising order before it."""
    places, nodes = {variable: place for place, variable in enumerate(variables)}, []
    entered: dict[int, Formula] = {}
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        slot, is_ready = stack.pop()
        if is_ready:
            places[slot] = len(places)
            nodes.append(entered[slot])
        elif slot not in places:
            require(slot not in entered, "definitions go round in a circle")
            entered[slot] = formula(slot)
            factors = {factor for term in entered[slot].terms for factor in term.factors}
            stack += [(slot, True), *((factor, False) for factor in sorted(factors, reverse=True))]
    return places, nodes
