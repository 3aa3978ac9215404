"""The best points found so far, and what they ask of a bound."""

import math
from typing import NamedTuple

import numpy as np

from ..model.meaning import confirmed_value
from ..model.model import Model
from ..model.radii import MOVE, ROUNDING
from ..outward.lattice import Lattice
from ..support.arrays import Floats
from .lattice import just_above_next_lower

# A box is closed at this share of the gap, which leaves room for the margin of a numerical bound.
CLOSING_SHARE = 0.98
# Unless the user sets one, the absolute gap is at most this share of the objective's range, or of 1.
ABSOLUTE_SHARE = 1e-6
# Up to this many times that gap, a value counts as small.
SMALL_VALUE = 1e3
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

    def __init__(
        self, model: Model, lattice: Lattice | None, gap: float, absolute_gap: float | None = None
    ) -> None:
        self.model, self.gap, self.lattice, self._follows_range = model, gap, lattice, absolute_gap is None
        self.absolute_gap = min(gap, ABSOLUTE_SHARE) if absolute_gap is None else absolute_gap
        self.minimizers: list[Point] = []
        self.near_miss: Floats | None = None  # infeasible, but perhaps not once the data move
        self.value = self.cutoff = self.target = math.inf
        self.found_by = ""  # the method that found the best point

    @property
    def x(self) -> Floats | None:
        return self.minimizers[0].x if self.minimizers else None

    @property
    def tolerance(self) -> float:
        """The gap in the objective's units."""
        return self.tolerance_at(self.value) if self.minimizers else 0.0

    def tolerance_at(self, value: float) -> float:
        """A small value that is clearly not 0, as of a close fit, deserves digits of its own."""
        is_small = self._follows_range and self.absolute_gap < abs(value) < SMALL_VALUE * self.absolute_gap
        return max(self.gap * abs(value), 0.0 if is_small else self.absolute_gap)

    def is_optimal(self, bound: float) -> bool:
        """By the gaps that were asked for."""
        return self.x is not None and self.value - bound <= max(self.gap * abs(self.value), self.absolute_gap)

    @property
    def size(self) -> float:
        """What the relative gap is a share of."""
        return self.tolerance / self.gap or 1.0

    @property
    def floor(self) -> float:
        """A gap is shown as a share of this, where the value is smaller."""
        return min(self.absolute_gap / self.gap, 1.0)

    def final_bound(self, least: float) -> float:
        """The bound on the minimum, from the least bound of the boxes."""
        bound = min(least, self.cutoff)
        return self.lattice.raised(bound) if self.lattice else bound

    def offer(self, x: Floats, method: str = "") -> bool:
        """Whether the point is feasible."""
        judged = self.model.judge(x)
        if not judged.is_feasible:
            if not self.minimizers and (judged.misses <= judged.allowed * (MOVE / ROUNDING)).all():
                self.near_miss = x
            return False
        if judged.value <= self.value + self.tolerance:
            value = confirmed_value(self.model, x, judged, self.gap)
            if value is not None and value <= self.value + self.tolerance:
                self.found_by = method if value < self.value - self.tolerance else self.found_by
                self._admit(Point(value, x + 0.0))
        return True

    def _admit(self, point: Point) -> None:
        others = []
        for known in self.minimizers if point.value >= self.value - self.tolerance else ():
            if not self._are_one(known, point):
                others.append(known)
            elif point.value >= known.value:
                return
        ranked = sorted([*others, point], key=lambda known: known.value)[:MOST_MINIMIZERS]
        if self._follows_range and abs(ranked[0].value) < 1 and ranked[0].value < self.value - self.tolerance:
            self.absolute_gap = min(self.gap, ABSOLUTE_SHARE) * self.model.floor_at(ranked[0].x)
        self.minimizers, self.value = ranked, ranked[0].value
        self.minimizers = [known for known in ranked if known.value <= self.value + self.tolerance]
        self.target = self.value - CLOSING_SHARE * self.tolerance
        self.cutoff = min(self.cutoff, self.value + CUTOFF_SHARE * self.tolerance)
        if (
            self.lattice
            and self.lattice.raised(lower := just_above_next_lower(self.lattice, self.value)) >= self.target
        ):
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
