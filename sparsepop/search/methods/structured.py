"""Relaxators that suit a special structure so well that their tree goes before the LP's."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...support.arrays import Floats
from ..centred import Centred
from ..relaxators.contract import Relaxator, Relaxed
from ..relaxators.dynamic_programming import MOST_PLANNED, DynamicProgramming, elimination_of
from ..relaxators.shor.program import usable_rows
from ..relaxators.shor.relaxator import Shor
from ..state import State
from ..tree.growth import Growth
from .contract import LoopMaker

# Tables of up to this many entries cost less than any other method's start.
SMALL_TABLES = 1 << 18
# An LP has little to offer where there are no constraints, and no integer has a wider range than this.
SHORT_RANGE = 3
# The tree then grows alone: for this many times its tables' cost, or these seconds for a pair of variables.
TABLES_ALONE, SHOR_ALONE = 4.0, 2e-3
# The Shor relaxation takes this many variables. For fewer, the LP and the moments of higher order do as well.
FEWEST, MOST = 12, 400
# For each variable it needs at least this many products, and takes at most one constraint.
PRODUCTS = 1.5
# Searches by flips before the tree starts, as its relaxator stops at the best value.
FIRST_FLIPS = 4


def shor_tree(state: State, make_loop: LoopMaker, starts: Iterator[Floats]) -> None:
    """For a dense quadratic on a box or on integers with few values."""
    model, structure = state.model, state.structure
    if state.strong_tree or model.graph.degrees[model.objective] != 2 or model.variable_count < FEWEST:
        return
    if (model.variable_count > 2 * MOST and not structure.has_integers) or (
        centred := structure.centred
    ) is None:
        return
    lower, upper = state.root.variable_box
    count = int((lower < upper)[np.unique(centred.table.factors)].sum())
    is_dense = _products(centred) >= PRODUCTS * count and _constraints(state) <= count * _is_short(state)
    if not (is_dense and FEWEST <= count <= MOST and usable_rows(centred, lower, upper)[0]):
        return
    has_tables = "tables" not in state.settings.without
    if not (has_tables and elimination_of(state.root, structure, state.budget, SMALL_TABLES)):
        shor = Shor(structure, state.incumbent, state.random)
        _lead(state, make_loop, starts, shor, _is_alone(state) * SHOR_ALONE * count**2 / 2)


def tables_tree(state: State, make_loop: LoopMaker, starts: Iterator[Floats]) -> None:
    """For integers with few values, each of which meets few others."""
    if state.strong_tree or not state.model.integer.any() or state.structure.centred is None:
        return
    is_alone = _is_alone(state)
    most = MOST_PLANNED if is_alone else SMALL_TABLES
    if elimination := elimination_of(state.root, state.structure, state.budget, most):
        seconds = is_alone * TABLES_ALONE * elimination.seconds
        _lead(state, make_loop, starts, DynamicProgramming(state.structure), seconds)


def _lead(
    state: State, make_loop: LoopMaker, starts: Iterator[Floats], relaxator: Relaxator, alone: float
) -> None:
    loop, root = make_loop(state, [relaxator], flips=True), state.root
    if flips := loop.heuristics.get("flips"):
        first = Relaxed(root.lower, root.lower, roundings=list(islice(starts, FIRST_FLIPS)))
        for x in flips.points(root, first, state.budget):
            state.incumbent.offer(x, "flips")
    state.strong_tree = Growth.of(loop, root)
    state.grow(state.strong_tree, 0.0)
    if alone:
        state.grow(state.strong_tree, alone)


def _is_alone(state: State) -> bool:
    return _is_short(state) and not _constraints(state)


def _is_short(state: State) -> bool:
    lower, upper = state.root.variable_box
    return bool(((upper - lower)[state.model.integer] <= SHORT_RANGE).all())


def _constraints(state: State) -> int:
    """But for those that leave a variable two values."""
    centred = state.structure.centred
    return len(state.model.sides) - (len(centred.pairs) if centred else 0)


def _products(model: Centred) -> int:
    """Of two different variables, in the objective."""
    objective = model.table.take(np.arange(1))
    firsts = objective.factor_start[:-1][objective.term_degrees == 2]
    return int((objective.factors[firsts] != objective.factors[firsts + 1]).sum())
