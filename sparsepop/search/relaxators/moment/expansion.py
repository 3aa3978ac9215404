"""A long model multiplied out with plain rounding. That is quick, and gives a numerical bound only."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ....model.flat import FlatProblem
from ....model.model import Model
from ....moment.assembly import MomentSdp
from ....moment.build import build
from ....moment.options import RelaxOptions
from ....reformulate.change import Change
from ....reformulate.written import Written
from ....support.arrays import Floats
from ...tree.node import Node
from .flattening import FAR_BOUND, Frame

# Multiplying out and scaling round each coefficient a few times.
COEFFICIENT_ROUNDING = 4 * math.ulp(1.0)


def written(model: Model) -> Written:
    return Written(model.graph, np.append(model.objective, model.entries))


@dataclass(frozen=True, eq=False)
class RoundedFlattening:
    model: Model
    flat: FlatProblem
    centre: Floats | None
    is_bounded: ClassVar[bool] = False  # so that no proof is tried

    @property
    def atoms(self) -> list[int]:
        return list(range(self.model.variable_count))

    def slot_values(self, z: Floats) -> Floats:
        return z

    def sdp(self, order: int, options: RelaxOptions, frame: Frame) -> MomentSdp:
        flat, centre, change = self.flat, self.centre, None
        if centre is not None:
            change = Change(centre, np.minimum(flat.upper - flat.lower, np.maximum(1.0, np.abs(centre))))
            flat = replace(
                flat,
                lower=np.where(centre - flat.lower > FAR_BOUND * change.scale, -math.inf, flat.lower),
                upper=np.where(flat.upper - centre > FAR_BOUND * change.scale, math.inf, flat.upper),
            )
        return build(flat, order, options, change, written(self.model))

    def rounding(self, sdp: MomentSdp, moments: Floats) -> float:
        """What the expansion may have added to the SDP's value."""
        return COEFFICIENT_ROUNDING * sdp.program.unit * float(np.abs(sdp.program.cost) @ np.abs(moments))


@dataclass(eq=False)
class RoundedFlattener:
    """It takes the model's own box, whatever the node."""

    model: Model

    @cached_property
    def _flat(self) -> FlatProblem:
        return FlatProblem(*self.model.expanded(), self.model.lower, self.model.upper)

    def of(self, node: Node, frame: Frame, best: Floats | None = None) -> RoundedFlattening:
        return RoundedFlattening(self.model, self._flat, best if frame is Frame.CENTRED else None)
