"""What the low-rank solver takes: one PSD matrix X whose diagonal is at most one, and linear rows on it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....support.arrays import Flags, Floats, Ints, offsets, take_runs


class Rows(NamedTuple):
    """Row k is the sum of `coefficients * X.flat[places]` over `start[k]:start[k + 1]`."""

    start: Ints
    places: Ints
    coefficients: Floats

    @classmethod
    def stack(cls, parts: list["Rows"]) -> "Rows":
        return cls(
            offsets(np.concatenate([np.diff(part.start) for part in parts])),
            np.concatenate([part.places for part in parts], dtype=np.int32),
            np.concatenate([part.coefficients for part in parts]),
        )

    def take(self, rows: Ints) -> "Rows":
        start, entries = take_runs(self.start, rows)
        return Rows(start, self.places[entries], self.coefficients[entries])


@dataclass(frozen=True, eq=False)
class DiagonalProgram:
    """Minimize `unit * <cost, X> + offsets.sum()`. `cost` is a lower triangle."""

    cost: Floats
    unit: float
    offsets: Floats  # the coefficients of the diagonal entries that are one
    at_ends: Flags  # where X's diagonal is one
    rows: Rows  # of about length one
    equalities: int  # so many rows, the first, are zero; the others are at least zero

    @property
    def side(self) -> int:
        return len(self.cost)
