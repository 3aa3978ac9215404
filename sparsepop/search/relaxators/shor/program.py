"""The Shor relaxation of a quadratic model on one box.

Each free variable is framed to [-1, 1], and u is the number 1 followed by these. The matrix X stands for u
u'. It is PSD, its diagonal is at most one, and the objective and the constraints are linear in it. A
quadratic is held as the lower triangle of its coefficients.
"""

from dataclasses import dataclass

import numpy as np

from ....conic.solvers.low_rank.program import DiagonalProgram, Rows
from ....support.arrays import Flags, Floats, Ints, owners, reduce_runs
from ...centred import Centred
from .rows import Part, Source, gaps, rows_of, times_bounds, times_variables

# An interval this small beside its ends is one value, widened by rounding.
NARROW = 1e-12


@dataclass(frozen=True, eq=False)
class Program(DiagonalProgram):
    free: Ints  # the variables of u[1:]
    shift: Floats  # x = shift + scale * u, for all variables
    scale: Floats
    two_valued: dict[int, tuple[Source, float]]  # by place in u: the condition, and its multiple of u*u - 1
    sizes: Floats  # by which the rows were divided
    sources: list[Source]


def frame(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The middles, and half widths that are not below the exact ones."""
    shift = lower / 2 + upper / 2
    scale = np.maximum(upper - shift, shift - lower)
    is_exact = (lower == np.floor(lower)) & (upper == np.floor(upper)) & (np.abs(shift) + scale < 2.0**50)
    return shift, np.where(is_exact | (scale == 0), scale, np.nextafter(scale, np.inf))


def usable_rows(model: Centred, lower: Floats, upper: Floats) -> Flags:
    """Those that are at most quadratic, in bounded variables."""
    table = model.table
    ends = table.factor_start[table.term_start]
    is_bounded = np.isfinite(lower) & np.isfinite(upper)
    return (table.degrees <= 2) & reduce_runs(np.logical_and, is_bounded[table.factors], ends, True)


def program_of(model: Centred, integer: Flags, lower: Floats, upper: Floats) -> Program | None:
    """None if the objective is not a quadratic that varies on a bounded box."""
    is_usable = usable_rows(model, lower, upper)
    if not is_usable[0]:
        return None
    table = model.table.take(np.flatnonzero(is_usable))
    is_used = np.bincount(table.factors, minlength=len(lower)) > 0
    shift, scale = frame(np.where(is_used, lower, 0.0), np.where(is_used, upper, 0.0))
    is_free = scale > NARROW * np.abs(shift)
    free, side = np.flatnonzero(is_free), int(is_free.sum()) + 1
    if not len(free):
        return None
    places: Ints = np.cumsum(is_free) - is_free
    quadratics = rows_of(table.substituted(shift - model.centre, scale * is_free, places), side)
    two_valued = _two_valued(model, free, integer, lower, upper)
    slots, equality = model.slots[is_usable], model.equality[is_usable]
    is_row = ~np.isin(slots, [source.condition[1] for source, _ in two_valued.values()])
    is_row[0] = False

    def constraints(kind: str, chosen: Flags) -> Part:
        return quadratics.take(np.flatnonzero(chosen)), [Source((kind, s, 0)) for s in slots[chosen].tolist()]

    equations, others = constraints("at", is_row & equality), constraints("above", is_row & ~equality)
    parts = [equations, times_variables(equations, free), others, gaps(free, integer, lower, upper)]
    parts += [times_bounds(others, free, ends, scale, sign) for ends, sign in ((lower, 1), (upper, -1))]
    rows, sizes, sources = _normalized(parts)

    cost, objective = np.zeros((side, side)), quadratics.take(np.arange(1))
    cost.flat[objective.places] = objective.coefficients
    # Raising the diagonal costs nothing where the objective is concave and no row holds the square.
    at_ends = (cost.diagonal() <= 0) & ~np.isin(np.arange(side) * (side + 1), rows.places)
    at_ends[[0, *two_valued]] = True
    squares = cost.diagonal() * at_ends
    cost -= np.diag(squares)
    unit = float(np.linalg.norm(cost) / np.sqrt(2 * side))
    if not (0 < unit < np.inf and np.isfinite(sizes).all() and np.isfinite(squares).all()):
        return None
    equalities = sum(source.condition[0] == "at" for source in sources)
    return Program(
        cost / unit, unit, squares, at_ends, rows, equalities, free, shift, scale, two_valued, sizes, sources
    )


def _two_valued(
    model: Centred, free: Ints, integer: Flags, lower: Floats, upper: Floats
) -> dict[int, tuple[Source, float]]:
    found = {}
    for place, i in enumerate(free.tolist(), 1):
        low, high, pair = float(lower[i]), float(upper[i]), model.pairs.get(i)
        if integer[i] and high == low + 1:
            found[place] = Source(("whole", i, int(low))), 0.25
        elif pair and abs(pair.low - low) + abs(pair.high - high) <= NARROW * (abs(low) + abs(high)):
            found[place] = Source(("at", int(model.slots[pair.row]), 0)), pair.leading * (high - low) ** 2 / 4
    return found


def _normalized(parts: list[Part]) -> tuple[Rows, Floats, list[Source]]:
    """The rows that vary, each divided by its size; those sizes; and their sources."""
    rows, sources = Rows.stack([part[0] for part in parts]), [source for part in parts for source in part[1]]
    sizes = np.sqrt(reduce_runs(np.add, (rows.coefficients * (rows.places > 0)) ** 2, rows.start, 0.0))
    varying = np.flatnonzero(sizes)
    rows, sizes = rows.take(varying), sizes[varying]
    rows = rows._replace(coefficients=rows.coefficients / sizes[owners(rows.start)])
    return rows, sizes, [sources[k] for k in varying.tolist()]
