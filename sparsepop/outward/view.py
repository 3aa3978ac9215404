"""The slots of a model multiplied out in atoms."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from .._core.outward.balls import Ball, Box, Expansion, Scalar
from .statement import Monomial, Statement, require


class View:
    """The atoms are the variables, the functions, and the sums in `kept`.

    An entry `[j, shift, scale]` of `frame` makes atom j stand for `(slot j - shift) / scale`. The balls that
    `ball` gives are shared, and must not be added to.
    """

    def __init__(
        self, statement: Statement, kept: Iterable[int] = (), frame: Sequence[Sequence[float]] = ()
    ) -> None:
        self.statement, model = statement, statement.model
        is_atom, kept = ~statement.is_sum, list(kept)
        is_atom[kept] = True
        self.shift, self.scale = np.zeros(len(is_atom)), np.ones(len(is_atom))
        if len(frame):
            slots, shifts, scales = triples = np.array(frame, dtype=float).T
            require(np.isfinite(triples).all() and scales.min() > 0, "a frame is not finite, or has no scale")
            self.shift[slots.astype(int)], self.scale[slots.astype(int)] = shifts, scales
        self._is_plain = not kept and not len(frame)
        radii = np.ascontiguousarray(model.radii, dtype=float)
        expansion = Expansion(
            statement.monomials, model.graph, radii, is_atom, self.shift, self.scale, statement.deadline
        )
        self.atom, self.ball, self.sum = expansion.atom, expansion.ball, expansion.sum

    @property
    def plain(self) -> "View":
        """With nothing kept, and no frame."""
        return self if self._is_plain else self._plain

    @cached_property
    def _plain(self) -> "View":
        return View(self.statement)

    def atom_box(self, slots: Box) -> Box:
        return slots.in_frame(self.shift, self.scale)

    def zero(self) -> Ball:
        return Ball(self.statement.monomials)

    def constant(self, value: Scalar | float) -> Ball:
        return self.zero().add(value)

    def product(self, slots: Monomial) -> Ball:
        product = self.ball(slots[0]) if slots else self.constant(1.0)
        for slot in slots[1:]:
            product = product * self.ball(slot)
        return product
