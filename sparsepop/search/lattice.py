"""An objective in integer variables often has only multiples of one number as its values."""

import math
from fractions import Fraction

import numpy as np

from .._core.outward.balls import RefusedStepError
from ..model.model import Model
from ..outward.lattice import Lattice, lattice_of_ball
from ..outward.statement import Statement
from ..outward.view import View
from .lifted.choices import kept_within

# Coefficients are read as fractions with no larger denominator.
DENOMINATOR = 10_000
# A lattice is of use only if the values keep this close to it, as a share of its spacing.
CLOSENESS = 1e-4
LONGEST_EXPANSION = 20_000


def just_above_next_lower(lattice: Lattice, value: float) -> float:
    return value - lattice.spacing * (1 - 10 * CLOSENESS)


def lattice_of(model: Model, statement: Statement) -> Lattice | None:
    if (
        not model.integer.any()
        or not _has_only_integers(statement)
        or kept_within(model, 50, LONGEST_EXPANSION)
    ):
        return None
    try:
        objective = View(statement).ball(model.objective)
        sizes = {abs(c) for monomial, c in objective.middle.items() if monomial}
    except (RefusedStepError, TimeoutError):
        return None
    if not sizes or not math.isfinite(sum(sizes)) or max(sizes) > 1e9 * min(sizes):
        return None
    ratios = [Fraction(size / min(sizes)).limit_denominator(DENOMINATOR) for size in list(sizes)[:200]]
    if (parts := math.lcm(*(ratio.denominator for ratio in ratios))) > DENOMINATOR:
        return None
    lattice = lattice_of_ball(statement, objective, min(sizes) / parts)
    return lattice if lattice.error < CLOSENESS * lattice.spacing else None


def _has_only_integers(statement: Statement) -> bool:
    model = statement.model
    graph, count = model.graph, model.variable_count
    used = statement.shapes.needed_by(np.arange(graph.slot_count) == model.objective)
    return bool(model.integer[used[:count]].all() and not graph.operations[used[count:]].any())
