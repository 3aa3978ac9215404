"""An objective in integer variables often has only multiples of one number as its values."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..model.model import Model
from ..proof.verifier.conditions import Statement, View
from ..proof.verifier.exact import Rejected, exact, rounded_down
from ..proof.verifier.tree import lattice, on_lattice
from .lifted.choices import kept_within

# Coefficients are read as fractions with no larger denominator.
DENOMINATOR = 10_000
# A lattice is of use only if the values keep this close to it, as a share of its spacing.
CLOSENESS = 1e-4
LONGEST_EXPANSION = 20_000


class Lattice(NamedTuple):
    spacing: float
    offset: Any
    error: Any

    def raised(self, bound: float) -> float:
        return rounded_down(on_lattice(exact(bound), exact(self.spacing), self.offset, self.error))

    def below(self, value: float) -> float:
        """Just above the next lower value."""
        return value - self.spacing * (1 - 10 * CLOSENESS)


def lattice_of(model: Model, statement: Statement) -> Lattice | None:
    if not model.integer.any() or not _has_only_integers(model) or kept_within(model, 50, LONGEST_EXPANSION):
        return None
    try:
        objective = View(statement).ball(model.objective)
        sizes = {abs(float(c)) for monomial, c in objective.middle.items() if monomial}
    except (Rejected, OverflowError, TimeoutError):
        return None
    if not sizes or max(sizes) > 1e9 * min(sizes) or not min(sizes):
        return None
    ratios = [Fraction(size / min(sizes)).limit_denominator(DENOMINATOR) for size in list(sizes)[:200]]
    if (parts := math.lcm(*(ratio.denominator for ratio in ratios))) > DENOMINATOR:
        return None
    spacing = min(sizes) / parts
    offset, error = lattice(statement, exact(spacing), objective)
    return Lattice(spacing, offset, error) if error < CLOSENESS * spacing else None


def _has_only_integers(model: Model) -> bool:
    graph, count = model.graph, model.variable_count
    used = np.zeros(graph.slot_count, dtype=bool)
    used[model.objective] = True
    for slot in range(model.objective, count - 1, -1):
        if used[slot]:
            if graph.operations[slot - count]:
                return False
            used[[factor for _, factors in graph.terms[slot - count] for factor in factors]] = True
    return bool(model.integer[used[:count]].all())
