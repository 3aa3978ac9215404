"""A second look at a point that may be feasible only because rounding swallows a constant.

`x >= y + 1` and `y >= x` both hold to rounding at x = y = 1e17. A large solution of a sound model misses its
constraints by as much, but it lies next to a point that meets them, and the other does not. So Newton's
method, in many digits, is asked for that point.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr
from scipy.sparse import csr_array

from .._core.graph.python.functions import function_of
from ..support.arrays import Flags, Floats, reduce_runs
from .flat import symmetric
from .graph import Graph
from .parts import ModelParts
from .precise import PRECISIONS, precise_values
from .radii import ACCEPTED_SHARE
from .scales import Scales

# A constant counts as swallowed if the rounding of its constraint is this share of it.
SWALLOWED = 1e-4
# A Newton step may be this many times the miss that it mends. Each gains six digits or so.
REACH, MOST_STEPS = 1e4, 8
# Slopes are differences over this share of a variable. With more of them than this, the point is refused.
DIFFERENCE_STEP, MOST_SLOPES = 2.0**-20, 1_000_000
EPSILON = 2.0**-52


class Rows(NamedTuple):
    """`weights @ slots - levels` is not negative, or is 0. The slots are the graph's."""

    weights: csr_array
    levels: Floats
    equality: Flags

    def take(self, chosen: Flags) -> "Rows":
        return Rows(self.weights[np.flatnonzero(chosen)], self.levels[chosen], self.equality[chosen])

    def least(self, of_slots: Floats) -> Floats:
        return reduce_runs(np.fmin, of_slots[self.weights.indices], self.weights.indptr, np.inf)

    def at(self, values: list[Any]) -> Floats:
        """From values in many digits."""
        terms = [w * values[j] for w, j in zip(self.weights.data.tolist(), self.weights.indices.tolist())]
        runs = zip(pairwise(self.weights.indptr.tolist()), self.levels.tolist())
        return np.array([float(sum(terms[first:end]) - level) for (first, end), level in runs])


@np.errstate(all="ignore")
def swallows_a_constant(model: ModelParts, x: Floats) -> bool:
    """Whether the point is feasible only because rounding is large beside a constant."""
    values, errors = model.tape.evaluate(x)
    if errors.max(initial=0.0) <= SWALLOWED * model.least_scale:
        return False
    if (sizes := _sizes(model.graph, scales := model.scales(), x, errors)) is None:
        return False
    rows = _rows(model, values)
    allowed = abs(rows.weights) @ errors
    is_near = (rows.weights @ values - rows.levels <= REACH * allowed) & (allowed > 0)
    rows, allowed = rows.take(is_near), allowed[is_near]
    shares = np.minimum(1.0, SWALLOWED * rows.least(sizes) / allowed)
    if not (is_swallowed := shares < 1).any():
        return False
    # What a row could miss if rounding were that much finer. A power's error falls faster than its base's.
    finer = model.graph.tape(shares.min() * ACCEPTED_SHARE * model.radii).evaluate(x)[1] / shares.min()
    slack = np.where(is_swallowed, shares * np.fmin(allowed, abs(rows.weights) @ finer), allowed)
    slack[is_swallowed & (rows.least(scales.is_whole.astype(float)) > 0)] = SWALLOWED

    def can_be_met(chosen: Flags, slack: Floats) -> bool:
        with gmpy2.context(precision=PRECISIONS[-1]):
            return _can_be_met(model, x, rows.take(chosen), allowed[chosen], slack[chosen])

    # No row may make up for another's constant, unless the others need their rounding among themselves.
    tightest, every = allowed * (slack / allowed).min(), np.ones(len(slack), dtype=bool)
    return not can_be_met(every, tightest) and (
        is_swallowed.all() or can_be_met(~is_swallowed, tightest) or not can_be_met(every, slack)
    )


def _rows(model: ModelParts, values: Floats) -> Rows:
    """The scalar constraints, each matrix along its worst direction, and the edges of the domains."""
    graph, count = model.graph, len(model.sides)
    weights = np.ones(len(model.entries))
    for k in np.flatnonzero(model.sides > 1).tolist():
        own, side = slice(*model.entry_start[k : k + 2]), int(model.sides[k])
        worst = np.linalg.eigh(symmetric(values[model.entries[own]], side))[1][:, 0]
        weights[own] = (np.outer(worst, worst) * (2 - np.eye(side)))[np.tril_indices(side)]
    edges = [
        (graph.terms[k][0][1][0], sign, sign * end)
        for k in np.flatnonzero(graph.operations).tolist()
        for sign, end in zip((1, -1), function_of(graph.operations[k]).domain(graph.parameters[k]))
        if np.isfinite(end)
    ]
    slots, signs, levels = np.reshape(edges, (-1, 3)).T
    start = np.append(model.entry_start, len(weights) + 1 + np.arange(len(edges)))
    matrix = np.append(weights, signs), np.append(model.entries, slots.astype(int)), start
    return Rows(
        csr_array(matrix, (count + len(edges), graph.slot_count)), np.append(np.zeros(count), levels),
        np.append(model.equality, np.zeros(len(edges), dtype=bool)),
    )  # fmt: skip


def _sizes(graph: Graph, scales: Scales, x: Floats, errors: Floats) -> Floats | None:
    """For each slot, the size that its rounding must stay far below. None if all of it does.

    That is its constant, and as much less as an inner constant is swallowed. A sum without one, such as
    `x - y - z`, has the model's median constant in its place.
    """
    shares = scales.at(x) / errors
    if SWALLOWED * min(shares.min(), scales.typical / errors.max()) >= 1:
        return None
    least = shares.tolist()
    for slot, terms in enumerate(graph.terms, graph.variable_count):
        least[slot] = min([least[slot], *(least[factor] for _, factors in terms for factor in factors)])
    return np.fmin(least * errors, np.where(scales.constants < np.inf, scales.constants, scales.typical))


def _can_be_met(model: ModelParts, x: Floats, rows: Rows, allowed: Floats, slack: Floats) -> bool:
    """Whether these rows hold, but for their slack, next to x. Each row's unit is its allowance."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and seldom needed

    free = np.flatnonzero(~model.integer & (model.lower < model.upper)).tolist()
    point, sizes, slopes = [mpfr(value) for value in x.tolist()], np.where(x != 0, np.abs(x), 1.0), None
    for _ in range(MOST_STEPS):
        levels = rows.at(precise_values(model.graph, point, int(rows.weights.indices.max()) + 1))
        if (miss := ((np.where(rows.equality, np.abs(levels), -levels) - slack) / allowed).max()) <= 0:
            return True
        if not (miss < np.inf and 0 < len(free) * len(allowed) <= MOST_SLOPES):
            return False
        if slopes is None:
            slopes = np.column_stack([rows.weights @ _slopes(model, x, i, sizes[i]) / allowed for i in free])
        units = EPSILON * miss * sizes[free]
        room = [[float(end[i] - point[i]) for i in free] / units for end in (model.lower, model.upper)]
        # Aiming within the slack leaves room for the error of the step.
        aims = [(sign * 0.9 * slack - levels) / (miss * allowed) for sign in (-1, 1)]
        step = milp(
            np.zeros(len(free)),
            bounds=Bounds(np.clip(room[0], -REACH, REACH), np.clip(room[1], -REACH, REACH)),
            constraints=LinearConstraint(slopes, aims[0], np.where(rows.equality, aims[1], np.inf)),
        ).x
        if step is None:
            return False
        for i, change in zip(free, (step * units).tolist()):
            point[i] += change
    return False


def _slopes(model: ModelParts, x: Floats, variable: int, size: float) -> Floats:
    """What the slots change by if the variable does by EPSILON of this size."""
    step = DIFFERENCE_STEP * size * np.eye(1, len(x), variable)[0]
    change = model.tape.evaluate(x + step)[0] - model.tape.evaluate(x - step)[0]
    return np.nan_to_num(change) * (EPSILON / (2 * DIFFERENCE_STEP))
