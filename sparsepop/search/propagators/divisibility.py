"""An equation in integers has no solution if its coefficients share a divisor that its constant lacks."""

import math
from contextlib import suppress

from ...proof.verifier.conditions import View
from ...proof.verifier.exact import Rejected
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
    with suppress(Rejected):
        for slot in model.entries[model.entry_start[:-1]][model.equality].tolist():
            middle, radius = view.ball(slot)
            if radius.keys() - {()} or not all(integers.issuperset(monomial) for monomial in middle):
                continue
            divisor = math.gcd(*(int(c) for monomial, c in middle.items() if monomial))
            constant = middle.get((), 0)
            if 0 < divisor < 2**53 and min(constant % divisor, -constant % divisor) > radius.get((), 0):
                root.steps.append(("lattice", slot, divisor))
                root.is_empty = True
                return
