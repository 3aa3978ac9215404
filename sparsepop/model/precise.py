"""A second look, in as many digits as it takes, at a point that is feasible to rounding.

Rounding can swallow the objective's value: `1 - cos(x)` is 0 in doubles below x = 1e-8. And it can swallow a
constraint's constant: `x >= y + 1` and `y >= x` both hold to rounding at x = y = 1e17. A large solution of a
sound model misses its constraints by as much, but it lies next to a point that meets them, and the other
does not. So Newton's method is asked for that point.
"""

from collections.abc import Sequence
from itertools import islice
from math import prod
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr

from .._core.graph.python.functions import Operation, function_of
from ..support.arrays import Flags, Floats, Ints, reduce_runs
from .graph import Graph
from .parts import ModelParts

# Each is tried until the value stands this many bits above its error. The last spans all of the doubles.
PRECISIONS, SURE_BITS = (256, 1024, 4608), 120
# A constant counts as swallowed if the rounding of its constraint is this share of it.
SWALLOWED = 1e-4
# A Newton step may be this many times the miss that it mends. Each gains six digits or so.
REACH, MOST_STEPS = 1e4, 8
# Slopes are differences over this share of a variable. With more of them than this, the point is refused.
DIFFERENCE_STEP, MOST_SLOPES = 2.0**-20, 1_000_000
EPSILON = 2.0**-52


def precise_values(graph: Graph, x: Sequence[Any], count: int) -> list[Any]:
    """Of the first slots, in the present precision. An argument past its domain counts as at the edge."""
    values = [mpfr(value) for value in x]
    nodes = zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist())
    for terms, operation, p in islice(nodes, count - len(values)):
        total = sum([prod([values[f] for f in factors], start=mpfr(c)) for c, factors in terms], mpfr(0))
        if operation == Operation.SUM:
            values.append(total / p)
        else:
            function = function_of(operation)
            low, high = function.domain(p)
            values.append(function.value(gmpy2, mpfr(min(max(total, low), high)), p))
    return values


def precise_value(graph: Graph, x: Floats, slot: int, error: float) -> float:
    """`error` is what rounding does to the slot in doubles."""
    for precision in PRECISIONS:
        with gmpy2.context(precision=precision) as context:
            value = precise_values(graph, x.tolist(), slot + 1)[slot]
            if not context.inexact or gmpy2.mul_2exp(abs(value), precision - SURE_BITS) >= error:
                break
    return float(value)


def swallows_a_constant(model: ModelParts, x: Floats, misses: Floats, allowed: Floats) -> bool:
    """Whether the point is feasible only because rounding is large beside a constraint's constant."""
    if not allowed.any():
        return False
    slots, is_scalar = model.entries[model.entry_start[:-1]], model.sides == 1
    values, errors = model.tape.evaluate(x)
    slack = allowed * np.minimum(1.0, SWALLOWED * _least_shares(model, errors, allowed))
    if (misses > slack)[~is_scalar].any():
        return True
    is_near = is_scalar & (values[slots] <= REACH * allowed) & (allowed > 0)
    if not (is_swallowed := is_near & (slack < allowed)).any():
        return False

    def can_be_met(rows: Flags, slack: Floats) -> bool:
        with gmpy2.context(precision=PRECISIONS[1]):
            return _can_be_met(model, x, slots[rows], model.equality[rows], allowed[rows], slack[rows])

    # No row may make up for another's constant, unless the others need their rounding among themselves.
    least = allowed * (slack[is_swallowed] / allowed[is_swallowed]).min()
    others = is_near & ~is_swallowed
    return not can_be_met(is_near, least) and (
        not others.any() or can_be_met(others, least) or not can_be_met(is_near, slack)
    )


@np.errstate(all="ignore")
def _least_shares(model: ModelParts, errors: Floats, allowed: Floats) -> Floats:
    """For each constraint, the least ratio of a constant within it to the rounding of that constant's sum.

    A constraint without a constant, such as `x == y + z`, has the model's median constant in its place.
    """
    graph, table, count = model.graph, model.graph.nodes, model.variable_count
    # The least constant of a sum counts: a whole number that no double holds is kept as two.
    own = np.where((table.term_degrees == 0) & (table.coefficients != 0), np.abs(table.coefficients), np.inf)
    sizes = np.nan_to_num(reduce_runs(np.minimum, own, table.term_start, np.inf), posinf=0.0)
    constants = np.append(np.abs(np.clip(0.0, model.lower, model.upper)), sizes / np.abs(graph.parameters))
    if not len(known := np.unique(constants[constants > 0])):
        return np.full(len(allowed), np.inf)
    typical = known[len(known) // 2]
    # A constant that is lost beside the others is itself the rounding of a zero, as cos(pi / 2) is.
    shares = np.where(constants > 4 * EPSILON * typical, constants / errors, np.inf)
    if SWALLOWED * min(shares.min(), typical / allowed.max()) >= 1:
        return np.full(len(allowed), np.inf)
    least = shares.tolist()
    for slot, terms in enumerate(graph.terms, count):
        least[slot] = min([least[slot], *(least[factor] for _, factors in terms for factor in factors)])
    found = np.minimum.reduceat(np.array(least)[model.entries], model.entry_start[:-1])
    return np.where(found < np.inf, found, typical / allowed)


def _can_be_met(
    model: ModelParts, x: Floats, slots: Ints, equality: Flags, allowed: Floats, slack: Floats
) -> bool:
    """Whether these rows hold, but for their slack, next to x. Each row's unit is its allowance."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and seldom needed

    free = np.flatnonzero(~model.integer & (model.lower < model.upper)).tolist()
    point, sizes, slopes = [mpfr(value) for value in x.tolist()], np.where(x != 0, np.abs(x), 1.0), None
    for _ in range(MOST_STEPS):
        values = precise_values(model.graph, point, int(slots.max()) + 1)
        rows = np.array([float(values[slot]) for slot in slots.tolist()])
        if (miss := ((np.where(equality, np.abs(rows), -rows) - slack) / allowed).max()) <= 0:
            return True
        if not (miss < np.inf and 0 < len(free) * len(slots) <= MOST_SLOPES):
            return False
        if slopes is None:
            slopes = np.column_stack([_slopes(model, x, i, sizes[i])[slots] / allowed for i in free])
        units = EPSILON * miss * sizes[free]
        room = [[float(end[i] - point[i]) for i in free] / units for end in (model.lower, model.upper)]
        # Aiming within the slack leaves room for the error of the step.
        aims = [(sign * 0.9 * slack - rows) / (miss * allowed) for sign in (-1, 1)]
        step = milp(
            np.zeros(len(free)),
            bounds=Bounds(np.clip(room[0], -REACH, REACH), np.clip(room[1], -REACH, REACH)),
            constraints=LinearConstraint(slopes, aims[0], np.where(equality, aims[1], np.inf)),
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
