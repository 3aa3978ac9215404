"""The best points found so far, and what they ask of a bound."""

import math
from typing import NamedTuple

import numpy as np

from ..model.meaning import MOVE, ROUNDING
from ..model.model import Model
from ..support.arrays import Floats
from .astray import is_astray
from .lattice import Lattice

# A box is closed at this share of the gap, which leaves room for a slightly better point later.
CLOSING_SHARE = 0.9
# The cutoff stays this share of the gap above the best value, so that no cut loses another minimizer.
CUTOFF_SHARE = 0.1
# A numerical bound stays this share of the gap below its estimate, which has rounding errors of its own.
MARGIN = 0.01
# Points this close, relative to their size or their box, are one minimizer.
SAME_POINT = 1e-4
# Two points are one valley if this point between them is as good. Not 1/2, where symmetry puts a third one.
BETWEEN = 0.382
# That point may miss a constraint by this many times the rounding of its terms.
BETWEEN_MISS = 1e9
MOST_MINIMIZERS = 64


class Point(NamedTuple):
    value: float
    x: Floats


class Incumbent:
    """`minimizers` are the distinct points whose value is within the gap of the best, best first.

    Only points with a value up to `cutoff` are looked for, and a box whose bound reaches `target` is closed.
    """

    def __init__(self, model: Model, lattice: Lattice | None, gap: float) -> None:
        self.model, self.gap, self.lattice = model, gap, lattice
        self.minimizers: list[Point] = []
        self.near_miss: Floats | None = None  # infeasible, but perhaps not once the data move
        self.value = self.cutoff = self.target = math.inf
        self.floor = 1.0

    @property
    def x(self) -> Floats | None:
        return self.minimizers[0].x if self.minimizers else None

    @property
    def tolerance(self) -> float:
        """The gap in the objective's units."""
        return self.gap * max(self.floor, abs(self.value)) if self.minimizers else 0.0

    def final_bound(self, least: float) -> float:
        """The bound on the minimum, from the least bound of the boxes."""
        bound = min(least, self.cutoff)
        return self.lattice.raised(bound) if self.lattice else bound

    def offer(self, x: Floats) -> bool:
        """Whether the point is feasible."""
        judged = self.model.judge(x)
        if not judged.is_feasible:
            if not self.minimizers and (judged.misses <= judged.allowed * (MOVE / ROUNDING)).all():
                self.near_miss = x
            return False
        if judged.value <= self.value + self.tolerance and not is_astray(self.model, x, judged):
            self._admit(Point(judged.value, x + 0.0))
        return True

    def _admit(self, point: Point) -> None:
        others = []
        for known in self.minimizers if point.value >= self.value - self.tolerance else ():
            if not self._are_one(known, point):
                others.append(known)
            elif point.value >= known.value:
                return
        ranked = sorted([*others, point], key=lambda known: known.value)[:MOST_MINIMIZERS]
        if abs(ranked[0].value) < 1 and ranked[0].value < self.value - self.tolerance:
            self.floor = self.model.floor_at(ranked[0].x)
        self.minimizers, self.value = ranked, ranked[0].value
        self.minimizers = [known for known in ranked if known.value <= self.value + self.tolerance]
        self.target = self.value - CLOSING_SHARE * self.tolerance
        self.cutoff = min(self.cutoff, self.value + CUTOFF_SHARE * self.tolerance)
        if self.lattice and self.lattice.raised(lower := self.lattice.below(self.value)) >= self.target:
            self.cutoff = self.target = min(self.cutoff, lower)

    def _are_one(self, a: Point, b: Point) -> bool:
        model = self.model
        if (a.x[model.integer] != b.x[model.integer]).any():
            return False
        if (
            np.abs(a.x - b.x)
            <= SAME_POINT * np.minimum(model.upper - model.lower, np.maximum(1.0, np.abs(a.x)))
        ).all():
            return True
        between = model.judge(a.x + BETWEEN * (b.x - a.x))
        is_near = (between.misses <= BETWEEN_MISS * between.allowed).all()
        return bool(is_near) and between.value <= max(a.value, b.value) + self.tolerance
