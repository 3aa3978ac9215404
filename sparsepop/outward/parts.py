"""A sum as a list of summands, and the model of some of the objective's summands."""

import numpy as np

from .._core.graph.python.functions import Operation
from ..model.model import Derived, Model
from ..support.arrays import Ints
from .statement import Formula, Statement, Summand, formula_of, graph_of


def summands_of(statement: Statement, slot: int) -> list[Summand]:
    """The terms of a sum. One that just adds or subtracts a sum is opened, where that sum first occurs."""
    summands, opened, stack = [], set(), statement.terms(slot)[::-1]
    while stack:
        sign, factors, radius = term = stack.pop()
        is_plain = len(factors) == 1 and abs(sign) == 1 and not radius and factors[0] not in opened
        if is_plain and statement.is_sum[factors[0]] and statement.parameter(factors[0]) == 1:
            opened.add(factors[0])
            stack += [Summand(sign * c, inner, r) for c, inner, r in reversed(statement.terms(factors[0]))]
        else:
            summands.append(term)
    return summands


def part_of(statement: Statement, summands: list[Summand], constraints: Ints) -> tuple[Model, list[int]]:
    """Minimize these summands under these constraints, none of them a matrix. Also gives its variables."""
    model, count = statement.model, statement.model.variable_count
    entries = model.entries[model.entry_start[constraints]]
    needed: set[int] = set()
    new = {*entries.tolist(), *(factor for summand in summands for factor in summand.factors)}
    while new:
        needed |= new
        new = {f for s in new if s >= count for _, own in model.graph.terms[s - count] for f in own} - needed
    slots = sorted(needed)
    variables = [slot for slot in slots if slot < count]
    nodes = [formula_of(statement, slot) for slot in slots[len(variables) :]]
    nodes.append(Formula(Operation.SUM, statement.parameter(model.objective), summands))
    graph, radii = graph_of(len(variables), nodes, {slot: place for place, slot in enumerate(slots)})
    part = Derived(
        graph, len(slots), np.searchsorted(slots, entries), model.equality[constraints],
        model.sides[constraints], model.lower[variables], model.upper[variables], model.integer[variables],
        model.moved, given_radii=radii,
    )  # fmt: skip
    return part, variables
