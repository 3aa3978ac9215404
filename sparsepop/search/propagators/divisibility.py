"""An equation in integers has no solution if its coefficients share a divisor that its constant lacks."""

import math
from contextlib import suppress

from ..._core.outward.balls import RefusedStepError
from ...outward.lattice import lattice_of_ball
from ...outward.view import View
from ..lifted.choices import kept_within
from ..structure import Structure
from ..tree.node import Node

# Equations are multiplied out in a model of up to so many terms, and up to this degree and length a product.
LONGEST_MODEL, DEGREE, LONGEST_EXPANSION = 5_000, 12, 500


def rule_out_by_divisors(root: Node, structure: Structure) -> None:
    """Branching would take for ever to find that `2*n - 2*m == 1` has no solution."""
    model = structure.model
    if not (model.integer.any() and model.equality.any()) or len(model.radii) > LONGEST_MODEL:
        return
    if kept_within(model, DEGREE, LONGEST_EXPANSION):
        return
    view, integers = View(structure.statement), set(root.lifted.integers.tolist())
    with suppress(RefusedStepError):
        for slot in model.entries[model.entry_start[:-1]][model.equality].tolist():
            ball = view.ball(slot)
            sizes = [c for monomial, c in ball.middle.items() if monomial]
            if not all(map(integers.issuperset, ball.middle)) or not all(c.is_integer() for c in sizes):
                continue
            if not 0 < (divisor := math.gcd(*map(int, sizes))) < 2**53:
                continue
            lattice = lattice_of_ball(structure.statement, ball, divisor)
            if lattice.raised(0.0) > 0:
                root.steps.append(("lattice", slot, divisor))
                root.is_empty = True
                return
