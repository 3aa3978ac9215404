"""About which centre to multiply out, and which nodes to keep as they were written."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..._core.outward.shapes import Rule, Shapes, SuitsAnLp, WithinLimits
from ...model.graph import Graph
from ...model.model import Model
from ...support.arrays import Flags, Floats, Ints, owners

# A box this many widths from the origin loses digits in an expansion about 0.
FAR = 100.0
# A shift that the user wrote serves as the centre if it is within so many widths of the box.
NEAR = 8.0
MOST_CENTRED = 10  # variables in one term
# The most terms of a product that an LP has multiplied out, and of a sum that it copies into several rows.
LINEAR_PRODUCT, SHARED_SUM = 400, 60
# An expansion may work out so many terms in all, or so many for each that was written.
EXPANSION_TERMS, GROWTH = 300_000, 4
# A sum with more squares than this for each variable is multiplied out, in a model of so few variables.
SQUARES_PER_VARIABLE, FEW_VARIABLES = 2, 64


def centre_of(model: Model, lower: Floats, upper: Floats) -> Floats:
    """For a variable that is only written as `x - a`, that a. For a fixed or far one, a point of its box."""
    graph, count = model.graph, model.variable_count
    lower, upper = lower[:count], upper[:count]
    with np.errstate(invalid="ignore", over="ignore"):
        width, middle = upper - lower, lower + (upper - lower) / 2
        is_far = np.abs(middle) > FAR * width
    centre, uses = np.where(is_far, middle, 0.0), np.bincount(graph.nodes.factors, minlength=count)
    for i, shifts in _written_shifts(graph).items():
        if is_far[i] and width[i]:
            distances = np.maximum(lower[i] - shifts, shifts - upper[i])
            centre[i] = shifts[distances.argmin()] if distances.min() <= NEAR * width[i] else centre[i]
        elif width[i] and len(shifts) == uses[i] and len(set(shifts)) == 1:
            centre[i] = shifts[0]
    centre[_in_long_products(graph, centre != 0)] = 0.0
    return np.where(model.integer, np.floor(centre), centre) + 0.0


def _in_long_products(graph: Graph, is_centred: Flags) -> Ints:
    """The centred variables of terms that have too many of them, as each doubles the term's length."""
    table = graph.nodes
    if is_centred.sum() <= MOST_CENTRED or table.term_degrees.max(initial=0) <= MOST_CENTRED:
        return table.factors[:0]
    is_own = np.append(is_centred, np.zeros(len(graph.operations), dtype=bool))[table.factors]
    terms, factors = np.unique([owners(table.factor_start)[is_own], table.factors[is_own]], axis=1)
    return factors[np.bincount(terms)[terms] > MOST_CENTRED]


def _written_shifts(graph: Graph) -> dict[int, list[float]]:
    """For each variable, the a of each node that is a multiple of `x - a`."""
    table, shifts = graph.nodes, defaultdict(list)
    if graph.is_table:
        return {}
    terms = table.term_start[:-1][np.diff(table.term_start) == 2]
    terms = terms[table.factor_start[terms + 2] - table.factor_start[terms] == 1]
    linear, variables = table.term_degrees[terms + 1], table.factors[table.factor_start[terms]]
    with np.errstate(all="ignore"):
        values = -table.coefficients[terms + 1 - linear] / table.coefficients[terms + linear]
    for variable, value in zip(variables.tolist(), values.tolist()):
        if variable < graph.variable_count and math.isfinite(value):
            shifts[variable].append(value)
    return shifts


class Expansion(NamedTuple):
    kept: set[int]
    terms: float  # that it works out, at most


def kept_as_written(model: Model, centre: Floats | None = None) -> set[int]:
    """Every sum that is a factor or is used twice. Intervals lose most when such a sum is multiplied out."""
    return _expansion(model, Rule(), centre).kept


def kept_for_lp(model: Model, centre: Floats, is_free: Flags) -> set[int]:
    """Products of low degree are multiplied out, so that rows share their columns.

    But a sum of variables that lack a bound stays: it may have bounds, and so envelopes.
    """
    graph = model.graph
    free = Shapes(graph).depending_on(np.append(is_free, np.zeros(len(graph.operations), bool)), False)
    rule = SuitsAnLp(LINEAR_PRODUCT, SHARED_SUM, free, _crowded_squares(graph) & ~free)
    return _expansion(model, rule, centre).kept


def _crowded_squares(graph: Graph) -> Flags:
    """The linear sums of a fit to many data. Multiplied out, they need one square for each variable."""
    count, found = graph.variable_count, np.zeros(graph.slot_count, dtype=bool)
    for terms in (
        graph.terms if count <= FEW_VARIABLES and len(graph.operations) > SQUARES_PER_VARIABLE * count else ()
    ):
        parts = [part for _, slots in terms for part in _parts(graph, slots)]
        squared = {s[0] for s in parts if len(s) == 2 and s[0] == s[1] >= count and graph.degrees[s[0]] == 1}
        if len(squared) > SQUARES_PER_VARIABLE * count:
            found[list(squared)] = True
    return found


def _parts(graph: Graph, slots: tuple[int, ...]) -> list[tuple[int, ...]]:
    is_node = len(slots) == 1 and slots[0] >= graph.variable_count
    return [inner for _, inner in graph.terms[slots[0] - graph.variable_count]] if is_node else [slots]


def kept_within(model: Model, degree: int, terms: float, total: float = EXPANSION_TERMS) -> set[int]:
    return expansion_within(model, degree, terms, total).kept


def expansion_within(model: Model, degree: int, terms: float, total: float = EXPANSION_TERMS) -> Expansion:
    """It keeps the sums without which no product passes these limits, and more if all pass the `total`."""

    while True:
        found = _expansion(model, WithinLimits(degree, terms))
        if found.terms <= max(total, GROWTH * len(model.radii)) or terms < 8:
            return found
        terms /= 8


def _expansion(model: Model, rule: Rule, centre: Floats | None = None) -> Expansion:
    if model.graph.is_table:
        return Expansion(set(), len(model.radii))
    return Expansion(
        *Shapes(model.graph).kept(rule, np.zeros(model.variable_count) if centre is None else centre)
    )
