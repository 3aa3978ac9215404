"""About which centre to multiply out, and which nodes to keep as they were written."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.graph import Graph, Term
from ...model.model import Model
from ...support.arrays import Floats

# A box this many widths from the origin loses digits in an expansion about 0.
FAR = 100.0
# A shift that the user wrote serves as the centre if it is within so many widths of the box.
NEAR = 8.0
# The most terms of a product that an LP has multiplied out, and of a sum that it copies into several rows.
LINEAR_PRODUCT, SHARED_SUM = 400, 60
# An exact expansion may work out so many terms in all, or so many for each that was written.
EXPANSION_TERMS, GROWTH = 300_000, 4
# The exact expansion of a block's squares takes the cube of its side.
LARGEST_BLOCK = 64
# A sum with more squares than this for each variable is multiplied out.
CROWD = 2


def centre_of(model: Model, lower: Floats, upper: Floats) -> dict[int, float]:
    """For a variable that is only written as `x - a`, that a. For a fixed or far one, a point of its box."""
    graph, count = model.graph, model.variable_count
    lower, upper = lower[:count], upper[:count]
    with np.errstate(invalid="ignore"):
        width, middle = upper - lower, lower + (upper - lower) / 2
        far = np.flatnonzero(np.abs(middle) > FAR * width).tolist()
    centre = {i: float(middle[i]) for i in far}
    uses = np.bincount(graph.nodes.factors, minlength=count)
    for i, shifts in _written_shifts(graph).items():
        nearest = min(shifts, key=lambda shift: max(lower[i] - shift, shift - upper[i]))
        distance = max(lower[i] - nearest, nearest - upper[i])
        is_only_use = len(shifts) == uses[i] and len(set(shifts)) == 1
        if width[i] and (distance <= NEAR * width[i] if i in centre else is_only_use):
            centre[i] = nearest
    return {
        i: float(math.floor(shift)) if model.integer[i] else shift for i, shift in centre.items() if shift
    }


def _written_shifts(graph: Graph) -> dict[int, list[float]]:
    shifts = defaultdict(list)
    for terms in () if graph.is_table else graph.terms:
        if len(terms) == 2:
            (constant, none), (slope, one) = sorted(terms, key=lambda term: len(term[1]))
            is_shift = not none and len(one) == 1 and one[0] < graph.variable_count and slope
            if is_shift and math.isfinite(constant / slope):
                shifts[one[0]].append(-constant / slope)
    return shifts


class Shape(NamedTuple):
    """Of a slot multiplied out, at most."""

    terms: float
    degree: int
    variable: int  # the only atom that it holds, or -1


class Expansion(NamedTuple):
    kept: set[int]
    terms: float  # that it works out, at most


def kept_as_written(model: Model, centre: dict[int, float]) -> set[int]:
    """Every sum that is a factor or is used twice. Intervals lose most when such a sum is multiplied out."""
    return _kept(model, centre, lambda factors, shapes: False, 1).kept


def kept_for_lp(model: Model, centre: dict[int, float], free: set[int]) -> set[int]:
    """Products of low degree are multiplied out, so that rows share their columns.

    But a sum of `free` variables, which lack a bound, stays: it may have bounds, and so envelopes.
    """
    graph, count, free = model.graph, model.variable_count, set(free)
    for slot, terms in enumerate(graph.terms if free and not graph.is_table else (), count):
        if not graph.operations[slot - count] and any(f in free for _, factors in terms for f in factors):
            free.add(slot)
    crowded = _crowded_squares(graph) - free

    def suits(factors: Counter[int], shapes: list[Shape]) -> bool:
        if any(slot in free and shapes[slot].variable < 0 for slot in factors):
            return False
        return (factors.total() == 2 and factors.keys() <= crowded) or _suits_an_lp(factors, shapes)

    return _kept(model, centre, suits, SHARED_SUM).kept


def _crowded_squares(graph: Graph) -> set[int]:
    """The linear sums of a fit to many data. Multiplied out, they need one square for each variable."""
    count, found = graph.variable_count, set()
    for terms in graph.terms if count <= LARGEST_BLOCK and not graph.is_table else ():
        parts = [part for _, slots in terms for part in _parts(graph, slots)]
        squared = {s[0] for s in parts if len(s) == 2 and s[0] == s[1] >= count and graph.degrees[s[0]] == 1}
        found |= squared if len(squared) > CROWD * count else set()
    return found


def _parts(graph: Graph, slots: tuple[int, ...]) -> list[tuple[int, ...]]:
    is_node = len(slots) == 1 and slots[0] >= graph.variable_count
    return [inner for _, inner in graph.terms[slots[0] - graph.variable_count]] if is_node else [slots]


def kept_within(model: Model, degree: int, terms: float, total: float = EXPANSION_TERMS) -> set[int]:
    return expansion_within(model, degree, terms, total).kept


def expansion_within(model: Model, degree: int, terms: float, total: float = EXPANSION_TERMS) -> Expansion:
    """It keeps the sums without which no product passes these limits, and more if all pass the `total`."""

    def is_within(factors: Counter[int], shapes: list[Shape]) -> bool:
        shape = _product_shape(factors, shapes)
        return shape.degree <= degree and shape.terms <= terms

    while True:
        found = _kept(model, {}, is_within, math.inf, keeps_monomials=True)
        if found.terms <= max(total, GROWTH * len(model.radii)) or terms < 8:
            return found
        terms /= 8


def _suits_an_lp(factors: Counter[int], shapes: list[Shape]) -> bool:
    sums = [slot for slot in factors if shapes[slot].terms > 1]
    shape = _product_shape(factors, shapes)
    if any(factors[slot] > 1 for slot in sums):  # a power stays convex as the power of a column
        return shape.degree == 2 and shape.variable >= 0
    return shape.terms <= LINEAR_PRODUCT if shape.degree == 2 else len(sums) == 1 and shape.terms <= 4


def _product_shape(factors: Counter[int], shapes: list[Shape]) -> Shape:
    terms, degree = 1.0, 0
    for slot, power in factors.items():
        terms *= min(math.comb(int(shapes[slot].terms) + power - 1, power), 10**15)
        degree += power * shapes[slot].degree
    variables = {shapes[slot].variable for slot in factors}
    variable = variables.pop() if len(variables) == 1 else -1
    return Shape(min(terms, degree + 1 if variable >= 0 else 1e15), degree, variable)


def _kept(
    model: Model,
    centre: dict[int, float],
    may_expand: Callable[[Counter[int], list[Shape]], bool],
    longest_shared: float,
    keeps_monomials: bool = False,
) -> Expansion:
    graph, count = model.graph, model.variable_count
    if graph.is_table:
        return Expansion(set(), len(model.radii))
    uses = np.bincount(graph.nodes.factors, minlength=graph.slot_count).tolist()
    shapes = [Shape(1 + (i in centre), 1, i) for i in range(count)]
    kept: set[int] = set()
    work = 0.0

    def keep(slot: int) -> None:
        kept.add(slot)
        shapes[slot] = Shape(1, 1, slot)

    for slot, (terms, operation) in enumerate(zip(graph.terms, graph.operations.tolist()), count):
        if operation:
            shapes.append(Shape(1, 1, slot))
            keep(terms[0][1][0])
            continue
        parts = []
        for _, slots in terms:
            if len(slots) > 1 and slots[-1] >= count and not may_expand(factors := Counter(slots), shapes):
                for factor in factors:
                    is_long = shapes[factor].terms > 1 or (keeps_monomials and shapes[factor].degree > 1)
                    if factor >= count and is_long:
                        keep(factor)
            if slots:
                parts.append(shapes[slots[0]] if len(slots) == 1 else _product_shape(Counter(slots), shapes))
        work += sum(part.terms for part in parts)
        shapes.append(_sum_shape(parts, terms, centre))
        if uses[slot] > 1 and shapes[slot].terms > longest_shared:
            keep(slot)
    return Expansion(kept, work)


def _sum_shape(parts: list[Shape], terms: list[Term], centre: dict[int, float]) -> Shape:
    variables = {part.variable for part in parts}
    variable, degree = (
        variables.pop() if len(variables) == 1 else -1,
        max((p.degree for p in parts), default=0),
    )
    size = sum(part.terms for part in parts) + (len(parts) < len(terms))
    if len(terms) == 2 and len(parts) == 1 and variable in centre:
        (constant, _), (slope, slots) = sorted(terms, key=lambda term: len(term[1]))
        if slots == (variable,) and constant == -slope * centre[variable]:
            size = 1
    return Shape(max(1, min(size, degree + 1 if variable >= 0 else 1e15)), degree, variable)
