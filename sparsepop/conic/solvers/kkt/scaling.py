"""The scaling of all of a program's cones."""

from ...._core import kernel
from ...._core.conic.python.scaling import Scaling
from ...._core.conic.python.second_order import ConeScaling
from ....support.arrays import Floats
from ...program import Cones


class JointScaling:
    """The methods of `Scaling`, on the second-order cones too."""

    def __init__(self, cones: Cones, compiled: bool, threads: int, metric: Floats) -> None:
        self.blocks = kernel(Scaling, compiled)(
            cones.equalities, cones.nonnegatives, cones.sides, threads, metric
        )
        self.cones = [kernel(ConeScaling, compiled)(cones.cone_start)] if len(cones.lengths) else []
        self._all: list[Scaling | ConeScaling] = [self.blocks, *self.cones]

    def update(self, slack: Floats, duals: Floats) -> bool:
        return all(part.update(slack, duals) for part in self._all)

    def scale(self, vector: Floats, out: Floats) -> None:
        for part in self._all:
            part.scale(vector, out)

    def unscale(self, vector: Floats, out: Floats) -> None:
        self.blocks.unscale(vector, out)
        for part in self.cones:
            part.scale(vector, out)

    def weigh(self, vector: Floats, out: Floats) -> None:
        self.blocks.weigh(vector, out)
        for part in self.cones:
            part.scale(vector, out)
            part.scale(out, out)

    def recentre(self, x: Floats, x_shift: float, y: Floats, y_shift: float, mu: float, out: Floats) -> None:
        for part in self._all:
            part.recentre(x, x_shift, y, y_shift, mu, out)

    def corrector(self, x: Floats, x_shift: float, y: Floats, y_shift: float, mu: float, out: Floats) -> None:
        for part in self._all:
            part.corrector(x, x_shift, y, y_shift, mu, out)

    def longest_step(self, x: Floats, shift: float, limit: float) -> float:
        return min(part.longest_step(x, shift, limit) for part in self._all)
