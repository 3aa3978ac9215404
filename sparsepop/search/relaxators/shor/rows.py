"""The rows of a Shor relaxation: the constraints, their products, and the gaps between integers."""

from typing import Any, NamedTuple

import numpy as np

from ....conic.solvers.low_rank.program import Rows
from ....model.table import PolynomialTable
from ....outward.statement import Json
from ....support.arrays import Flags, Floats, Ints, owners, reduce_runs

# An integer with more values gets no rows for the gaps between them: they would be many, and weak.
MOST_VALUES = 16
# Linear rows are multiplied by each variable while that makes no more entries than so many matrices have.
PRODUCT_MATRICES = 4


class Source(NamedTuple):
    """A row is this condition of the checker, times a bound or a variable of u if one is given."""

    condition: tuple[Any, ...]
    bound: tuple[Any, ...] | None = None
    variable: int | None = None

    def term(self, weight: float) -> Json:
        conditions = [list(condition) for condition in (self.condition, self.bound) if condition]
        if self.variable is None:
            return {"of": conditions, "weight": weight}
        return {"of": conditions, "basis": [[self.variable]], "coefficients": [weight]}


Part = tuple[Rows, list[Source]]


def rows_of(table: PolynomialTable, side: int) -> Rows:
    """Variable i of the table is u[i + 1]."""
    factors, degrees, start = np.append(table.factors + 1, 0), table.term_degrees, table.factor_start
    last, first = factors[start[1:] - 1] * (degrees > 0), factors[start[:-1]] * (degrees > 1)
    return Rows(table.term_start, last * side + first, table.coefficients)


def _shortest_linear(rows: Rows, side: int, matrices: float) -> Ints:
    lengths = np.diff(rows.start)
    is_linear = reduce_runs(np.logical_and, rows.places % side == 0, rows.start, False)
    chosen = np.flatnonzero(is_linear & (lengths > 1))
    chosen = chosen[np.argsort(lengths[chosen], kind="stable")]
    return chosen[np.cumsum(lengths[chosen]) <= matrices * side]


def _times(linear: Rows, side: int) -> Rows:
    """Each row times each of u[1:]."""
    rows = linear.take(np.repeat(np.arange(len(linear.start) - 1), side - 1))
    own, other = rows.places // side, owners(rows.start) % (side - 1) + 1
    return rows._replace(places=np.maximum(own, other) * side + np.minimum(own, other))


def times_variables(equations: Part, free: Ints) -> Part:
    (rows, sources), side = equations, len(free) + 1
    chosen = _shortest_linear(rows, side, PRODUCT_MATRICES)
    products = [sources[k]._replace(variable=i) for k in chosen.tolist() for i in free.tolist()]
    return _times(rows.take(chosen), side), products


def times_bounds(inequalities: Part, free: Ints, ends: Floats, scale: Floats, sign: int) -> Part:
    """Linear inequalities times `sign * (x - ends)`, which is `scale * (1 + sign * u)`."""
    (rows, sources), side = inequalities, len(free) + 1
    chosen = _shortest_linear(rows, side, PRODUCT_MATRICES / 2)
    plain, times = rows.take(np.repeat(chosen, len(free))), _times(rows.take(chosen), side)
    scales = np.tile(scale[free], len(chosen))[owners(plain.start)] * plain.coefficients
    places = np.column_stack([plain.places, times.places]).ravel()
    bounds = [("above" if sign > 0 else "below", i, float(ends[i])) for i in free.tolist()]
    products = [sources[k]._replace(bound=bound) for k in chosen.tolist() for bound in bounds]
    return Rows(2 * plain.start, places, np.outer(scales, [1, sign]).ravel()), products


def gaps(free: Ints, integer: Flags, lower: Floats, upper: Floats) -> Part:
    """`(x - k) * (x - k - 1) >= 0` for the integers with more than two values."""
    side, widths = len(free) + 1, (upper - lower)[free]
    places: list[int] = []
    coefficients: list[float] = []
    sources = []
    for place in (np.flatnonzero(integer[free] & (widths > 1) & (widths < MOST_VALUES)) + 1).tolist():
        variable, half = int(free[place - 1]), float(widths[place - 1]) / 2
        for k in range(round(2 * half)):
            places += 0, place * side, place * (side + 1)
            coefficients += (half - k) * (half - k - 1), half * (2 * (half - k) - 1), half * half
            sources.append(Source(("whole", variable, int(lower[variable]) + k)))
    return Rows(3 * np.arange(len(sources) + 1), np.array(places, np.int32), np.array(coefficients)), sources
