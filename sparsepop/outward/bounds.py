"""What a nonnegative combination proves: a bound on the objective, or intervals for atoms."""

import math

from .._core.outward.balls import Box, Separated, product_down, product_up, sum_down, sum_up
from .combinations import combination
from .statement import Json, Statement
from .view import View


def squares_bound(statement: Statement, slots: Box, proof: Json, view: View | None = None) -> float:
    """The bound of a step "squares", which is infinite for an empty box. `view` must be that of the proof."""
    view = view or View(statement, proof["kept"], proof["frame"])
    _, total = combination(view, slots, proof["terms"])
    if not proof["empty"]:
        total.add(view.ball(statement.model.objective), -1.0)
    top = Separated(total, view.atom_box(slots)).supremum()
    if proof["empty"]:
        return math.inf if top < 0 else -math.inf
    return 0.0 - top


def enclosure(statement: Statement, slots: Box, proof: Json) -> dict[int, tuple[float, float]]:
    """The intervals that a step "enclose" gives to slots."""
    view, found = View(statement, proof["kept"], proof["frame"]), {}
    _, total = combination(view, slots, proof["terms"])
    for slot, (low, high) in Separated(total, view.atom_box(slots)).enclosure().items():
        shift, scale = view.shift[slot], view.scale[slot]
        found[slot] = sum_down(shift, product_down(scale, low)), sum_up(shift, product_up(scale, high))
    return found
