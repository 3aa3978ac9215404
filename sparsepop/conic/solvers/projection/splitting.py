"""Douglas-Rachford splitting between the cones and the SOS equations, with Anderson acceleration."""

import numpy as np

from ....support.arrays import Floats
from .equations import Equations
from .face import Face

# A step goes this far past the plain one. Below 2 it converges.
RELAXATION = 1.8
# Anderson acceleration keeps so many earlier steps, and this share of their size regularizes its fit.
MEMORY, RIDGE = 10, 1e-10
# So does this share of the last move, for the times when the moves hardly change, as without a solution.
DRIFT_RIDGE = 1e-4
# An accelerated point is given up if its step is longer than the last by this factor.
SAFEGUARD = 1.5


class Splitting:
    """Minimizes `weight * constant @ z` over the z in a face that meet the equations.

    The point u stands for `z - weight * slack`, two parts that its projection on the face separates.
    A weight of 0 asks for any z that meets the equations. That takes too few steps to gain by acceleration.
    """

    def __init__(self, equations: Equations, face: Face, u: Floats, weight: float = 0.0) -> None:
        self.equations, self.face = equations, face
        self.multipliers = np.zeros(len(equations.cost))  # the moments times -weight
        self._combination = np.zeros(len(u))  # matrix @ multipliers
        self.z = self.move = self.outside = np.zeros(len(u))
        self.restart(u, weight)

    def restart(self, u: Floats, weight: float) -> None:
        self.u, self.weight = u, weight
        self._anderson = _Anderson(len(u)) if weight else None

    def step(self, margin: float = 0.0, single: bool = False) -> float:
        """Sets `z`, `outside = z - u` and `move`, which is 0 at a solution. Gives the length of the move."""
        equations = self.equations
        self.z = self.face.project(self.u.copy(), margin, single)
        self.outside = self.z - self.u
        move = self.outside + self._combination
        if self.weight:
            move -= self.weight * equations.constant
        # Solving only for the multipliers' change keeps the regularization out of the limit.
        change = equations.solve_normal(equations.residual(self.z + move))
        combined = equations.matrix @ change
        self.multipliers += change
        self._combination += combined
        self.move = np.add(move, combined, out=move)
        if not np.isfinite(length := float(np.linalg.norm(move))):
            raise ArithmeticError("the iterates overflow")
        self.u = self.u + RELAXATION * move
        if self._anderson:
            self.u = self._anderson.next(self.u, move, length)
        return length


class _Anderson:
    """The next point is that mixture of the last ones whose mixed move is shortest."""

    def __init__(self, size: int) -> None:
        self._points, self._moves = np.empty((2, MEMORY, size))  # differences of successive ones
        self._products = np.zeros((MEMORY, MEMORY))
        self.clear()

    def clear(self) -> None:
        self._count = 0
        self._last: tuple[Floats, Floats, float] | None = None

    def next(self, point: Floats, move: Floats, length: float) -> Floats:
        last, self._last = self._last, (point, move, length)
        if last is None:
            return point
        if self._count and length > SAFEGUARD * last[2]:
            self.clear()
            return last[0]
        place, used = self._count % MEMORY, min(self._count + 1, MEMORY)
        self._count += 1
        np.subtract(point, last[0], out=self._points[place])
        np.subtract(move, last[1], out=self._moves[place])
        moves = self._moves[:used]
        self._products[place, :used] = self._products[:used, place] = moves @ moves[place]
        products = self._products[:used, :used]
        ridge = RIDGE * products.trace() + DRIFT_RIDGE * length**2 + np.finfo(float).tiny
        weights = np.linalg.solve(products + ridge * np.eye(used), moves @ move)
        return point - weights @ self._points[:used]
