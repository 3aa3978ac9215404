"""A polynomial model multiplied out about the centre of its box, for the methods that work on its terms."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model.model import Model
from ..model.table import PolynomialTable
from ..support.arrays import Flags, Floats, Ints
from ..support.errors import InputError
from .lifted.choices import kept_within

# A model with a larger product, or more terms, is left to the methods that need not multiply it out.
HIGHEST_DEGREE, LONGEST_PRODUCT, LONGEST_MODEL, MOST_WORK = 24, 100_000, 200_000, 5_000_000


class Pair(NamedTuple):
    """An equation such as `x*x == 1`, which leaves its variable two values."""

    row: int
    low: float
    high: float
    leading: float  # the coefficient of the square


@dataclass(frozen=True, eq=False)
class Centred:
    """Row 0 of `table` is the objective, and the others are the constraints that are no matrices."""

    centre: Floats  # the table is in `x - centre`; whole for an integer
    table: PolynomialTable
    slots: Ints  # of each row, in the model's graph
    equality: Flags  # of each row

    @cached_property
    def scopes(self) -> list[list[int]]:
        """The variables of each row."""
        ends = self.table.factor_start[self.table.term_start].tolist()
        factors = self.table.factors.tolist()
        return [sorted(set(factors[a:b])) for a, b in pairwise(ends)]

    @cached_property
    def groups(self) -> set[tuple[int, ...]]:
        """The variables of each term of the objective, and of each constraint."""
        objective = self.table.take(np.arange(1)).to_terms()[0]
        return {*objective, *map(tuple, self.scopes[1:])}

    @cached_property
    def pairs(self) -> dict[int, Pair]:
        """By variable."""
        table, pairs = self.table, {}
        for row in np.flatnonzero(self.equality & (table.degrees == 2)).tolist():
            if len(self.scopes[row]) == 1:
                terms = slice(*table.term_start[row : row + 2])
                c, b, a = np.bincount(table.term_degrees[terms], table.coefficients[terms]).tolist()
                variable, middle = self.scopes[row][0], -b / (2 * a)
                if 0 < (square := middle * middle - c / a) < math.inf:
                    middle, half = middle + float(self.centre[variable]), math.sqrt(square)
                    pairs[variable] = Pair(row, middle - half, middle + half, a)
        return pairs


@np.errstate(all="ignore")
def centred(model: Model, lower: Floats, upper: Floats) -> Centred | None:
    """None if the model is not polynomial, or too large to multiply out."""
    if not model.graph.is_polynomial or len(model.radii) > LONGEST_MODEL:
        return None
    if kept_within(model, HIGHEST_DEGREE, LONGEST_PRODUCT, MOST_WORK):
        return None
    # Zero keeps the terms as sparse as they were written. It costs digits only if it is far from the box.
    is_far = np.minimum(np.abs(lower), np.abs(upper)) > upper - lower
    centre = np.where(is_far, lower / 2 + upper / 2, 0.0)
    centre = np.where(model.integer, np.floor(centre), centre)
    scalar = model.sides == 1
    slots = np.append(model.objective, model.entries[model.entry_start[:-1]][scalar])
    try:
        table = model.graph.expanded(slots, centre)
    except InputError:
        return None
    if not np.isfinite(table.coefficients).all():
        return None
    return Centred(centre, table, slots, np.append(False, model.equality[scalar]))
