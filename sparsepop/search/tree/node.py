"""A box of the search, and the steps that led to it from its parent's."""

import math
from typing import Any

import numpy as np

from ..._core.outward.balls import Box
from ..._core.search.tree import BareNode
from ...model.model import Model
from ...outward.statement import first_box
from ...proof.records import Step
from ...support.arrays import Floats
from ..lifted.working_copy import Lifted


class Node(BareNode):
    """It holds every feasible point of its part of the problem whose value is at most the cutoff.

    The box is that of the columns of `lifted`. The objective is one of them, and its lower end is the bound.
    """

    __slots__ = ()

    @classmethod
    def first(cls, model: Model) -> "Node":
        box = first_box(model)
        return cls(Lifted.of_slots(model), box.lower, box.upper)

    @property
    def slots(self) -> Box:
        """The box of the model's slots, for a proof."""
        return self.lifted.slots(self.lower, self.upper)

    @property
    def variable_box(self) -> tuple[Floats, Floats]:
        """In the model's own variables, to the nearest doubles."""
        model = self.lifted.model
        lower, upper = (
            np.clip(self.lifted.point(end), model.lower, model.upper) for end in (self.lower, self.upper)
        )
        return lower, upper

    @property
    def is_bounded(self) -> bool:
        """In the variables that occur."""
        return bool(np.isfinite(self.upper - self.lower)[self.lifted.model_variables].all())

    def holds(self, x: Floats | None) -> bool:
        lower, upper = self.variable_box
        return x is not None and bool(((lower <= x) & (x <= upper)).all())

    def raise_bound(self, bound: float, step: Step | None) -> None:
        """Without a step the bound is numerical."""
        if bound > self.bound:
            objective = self.objective
            self.is_empty = bound == math.inf or bool(bound > self.upper[objective])
            self.lower[objective] = min(bound, self.upper[objective], np.finfo(float).max)
            self.is_proved &= step is not None
            self.steps += [step] if step else []

    def restate(self) -> None:
        """The checker's box may be smaller than this one. Some steps need the two to be the same."""
        self.steps.append(("restate", self.lower.copy(), self.upper.copy()))

    def move_to(self, lifted: Lifted, step: Any, box: Box) -> None:
        """Go on in another working copy. `box` is that of its first columns."""
        if self.steps:
            self.restate()
        self.steps.append(("recast", step))
        free = np.full(lifted.column_count - len(box), math.inf)
        self.lifted, self.states = lifted, {}
        self.lower, self.upper = np.concatenate([box.lower, -free]), np.concatenate([box.upper, free])
