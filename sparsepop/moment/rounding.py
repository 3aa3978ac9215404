"""The best feasible points that local searches reach from a relaxation's moments."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..support.arrays import Floats
from .assembly import MomentSdp
from .points import Gaussian, moments_at
from .symmetry import mirror_images

# Values are the same if they differ by this share of their terms, and points by this distance.
SAME_VALUE, SAME_POINT = 1e-10, 1e-4
MOST_POINTS = 32
SAMPLES = 2


class Rounding:
    """The `rounding` of a solver's settings. `descend` leads from a start to a feasible point, or to None.

    It keeps all points of the best value, as duals must be complementary to every minimizer.
    """

    def __init__(
        self, sdp: MomentSdp, descend: Callable[[Floats], Floats | None], random: np.random.Generator
    ) -> None:
        self._sdp, self._descend, self._random = sdp, descend, random
        self.points: list[Floats] = []
        self._sum = self._given = np.empty(0)  # of the points' moments: now, and at the last call
        self._value = math.inf

    def __call__(self, moments: Floats) -> Floats | None:
        for start in starts_from(self._sdp, moments, self._random, SAMPLES):
            if (end := self._descend(start)) is not None:
                self.offer(end)
        given, self._given = self._given, self._sum
        return None if self._sum is given else self._sum / len(self.points)

    def offer(self, x: Floats) -> None:
        """A feasible point."""
        sdp, cost = self._sdp, self._sdp.program.cost
        change, problem = sdp.prepared.change, sdp.prepared.problem
        z, moments = change.forward(x), moments_at(sdp, x)
        value, room = float(cost @ moments), SAME_VALUE * max(1.0, float(np.abs(cost) @ np.abs(moments)))
        if value < self._value - room:
            self.points, self._value = [], value
        if not value <= self._value + room or not self._is_new(x):
            return
        for image in mirror_images(problem, z):
            if self._is_new(point := change.back(image)):
                self._sum = moments_at(sdp, point) + (self._sum if self.points else 0.0)
                self.points.append(point)

    def _is_new(self, x: Floats) -> bool:
        forward = self._sdp.prepared.change.forward
        return len(self.points) < MOST_POINTS and all(
            np.abs(forward(x) - forward(known)).max(initial=0.0) > SAME_POINT for known in self.points
        )


def starts_from(
    sdp: MomentSdp, moments: Floats, random: np.random.Generator, samples: int
) -> Iterator[Floats]:
    """The mean, the two ends of the leading eigenvector about it, and some draws.

    Where a sign symmetry has removed the first moments, the mean is of no use, and one end mirrors the other.
    """
    gaussian, back = Gaussian(sdp, moments, sdp.cliques), sdp.prepared.change.back
    leading, has_mean = gaussian.leading_deviation(), bool(gaussian.mean.any())
    if has_mean or not leading.any():
        yield back(gaussian.mean)
    if np.abs(leading).max(initial=0.0) > SAME_POINT:
        for deviation in (leading, *[-leading] * has_mean, *gaussian.deviations(random, samples).T):
            yield back(gaussian.mean + deviation)
