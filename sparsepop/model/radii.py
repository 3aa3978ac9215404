"""By how much the rounding of its data may have moved each term of a model."""

import numpy as np

from .._core.graph.python.functions import Operation
from ..support.arrays import Flags, Floats, reduce_runs
from .graph import Graph

# A proof lets each term be off by this share of its size for its coefficient, and again for each factor.
ROUNDING = 2.0**-50
# A feasible point may use this share of that, so that every proof covers it.
ACCEPTED_SHARE = 0.5
# How far data may move to cure an infeasible model, such as one with 0.333333333 for a third.
MOVE = 1e-8
# A number of no more binary digits than this, such as 0.375, was not cut short, and so does not move.
SHORT_BITS = 16
LARGEST_WHOLE = 2.0**53


def is_whole(values: Floats) -> Flags:
    return (values == np.floor(values)) & (np.abs(values) <= LARGEST_WHOLE)


def term_radii(graph: Graph, integer: Flags, moved: bool) -> Floats:
    """A term is exact if all in it is whole, or if it only adds or subtracts a sum or an absolute value."""
    table, count = graph.nodes, graph.variable_count
    degrees, coefficients = table.term_degrees, table.coefficients
    whole_slots = whole_slots_of(graph, integer)
    is_exact_node = np.append(
        np.zeros(count, bool), np.isin(graph.operations, (Operation.SUM, Operation.ABS))
    )
    has_whole_factors = reduce_runs(np.logical_and, whole_slots[table.factors], table.factor_start, True)
    has_only_nodes = reduce_runs(np.logical_and, is_exact_node[table.factors], table.factor_start, False)
    exact = has_whole_factors & is_whole(coefficients)
    exact |= has_only_nodes & (degrees == 1) & (np.abs(coefficients) == 1)
    exact &= ((graph.parameters == 1) | (graph.operations != 0))[table.term_owners]
    radii = np.where(exact, 0.0, ROUNDING * (1 + degrees))
    if moved:
        was_cut = ((degrees == 0) | ~is_short(coefficients)) & ~whole_slots[count + table.term_owners]
        radii[was_cut] = MOVE / ACCEPTED_SHARE
    return radii


def whole_slots_of(graph: Graph, integer: Flags, largest: float = LARGEST_WHOLE) -> Flags:
    """The integer variables, and the sums and absolute values that are made of whole things alone."""
    if not integer.any():
        return np.append(integer, np.zeros(len(graph.operations), dtype=bool))
    whole = integer.tolist()
    for terms, operation, parameter in zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist()):
        whole.append(
            (operation == Operation.ABS or (operation == Operation.SUM and parameter == 1))
            and all(
                abs(c) <= largest and c.is_integer() and all(whole[slot] for slot in factors)
                for c, factors in terms
            )
        )
    return np.array(whole)


def is_short(values: Floats) -> Flags:
    digits = np.ldexp(np.frexp(values)[0], SHORT_BITS)
    return (digits == np.floor(digits)) | is_whole(values)
