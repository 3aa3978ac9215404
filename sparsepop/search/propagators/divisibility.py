"""An equation in integers has no solution if its coefficients share a divisor that its constant lacks."""

import math
from contextlib import suppress

from ..._core.outward.balls import RefusedStepError
from ...outward.lattice import lattice_of_ball
from ...outward.view import View
from ..lifted.choices import kept_within
from ..structure import Structure
from ..tree.node import Node

# Equations are multiplied out up to this degree and this length a product.
DEGREE, LONGEST_EXPANSION = 12, 500


def rule_out_by_divisors(root: Node, structure: Structure) -> None:
    """Branching would take for ever to find that `2*n - 2*m == 1` has no solution."""
    model = structure.model
    if not (model.integer.any() and model.equality.any()) or kept_within(model, DEGREE, LONGEST_EXPANSION):
        return
    statement, equations = structure.statement, model.entries[model.entry_start[:-1]][model.equality]
    view, is_continuous = View(statement), ~statement.is_sum
    is_continuous[root.lifted.integers] = False
    is_continuous = statement.shapes.depending_on(is_continuous, True)
    with suppress(RefusedStepError):
        for slot in equations[~is_continuous[equations]].tolist():
            ball = view.ball(slot)
            sizes = [c for monomial, c in ball.middle.items() if monomial]
            if not all(c.is_integer() for c in sizes):
                continue
            if not 0 < (divisor := math.gcd(*map(int, sizes))) < 2**53:
                continue
            lattice = lattice_of_ball(statement, ball, divisor)
            if lattice.raised(0.0) > 0:
                root.steps.append(("lattice", slot, divisor))
                root.is_empty = True
                return
