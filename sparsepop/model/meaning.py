"""What an answer means: when a point is feasible, what a proof must allow for, and when a gap is closed.

doc/answers.md says the same for users. No verdict here has an absolute floor, so none depends on units.
"""

import math
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from ..support.arrays import Floats, Runs
from .flat import symmetric
from .parts import ModelParts
from .precise import precise_value
from .radii import MOVE, ROUNDING, is_short
from .swallowed import swallows_a_constant

# A value whose terms cancel to where their rounding is this share of it is worked out in more digits.
CANCELLING = 1e-7
# So is that of a best point, if its rounding is this share of the gap.
GAP_SHARE = 0.01
# An objective's range counts as at least so many times its rounding, or a constant one could never be closed.
NOISE_RANGE = 1e8
RANGE_SAMPLES, SAMPLE_REACH = 64, 10.0

AnyModel = TypeVar("AnyModel", bound=ModelParts)


class Judgement(NamedTuple):
    """A point, judged on the model as it was written."""

    value: float
    error: float  # of the value, from the rounding of the data and the point
    misses: Floats  # by how much each constraint is missed, in its own units; 0 where it holds
    allowed: Floats  # the miss that rounding explains
    is_feasible: bool


def with_moved_data(model: AnyModel) -> AnyModel:
    """The model in which constants, and the coefficients and bounds that have many digits, move by MOVE."""
    lower, upper = (
        np.where(model.integer | is_short(end), end, end * (1 + sign * MOVE * np.sign(end)))
        for end, sign in ((model.lower, -1), (model.upper, 1))
    )
    return replace(model, lower=lower, upper=upper, moved=True)


@np.errstate(all="ignore")
def judge(model: ModelParts, x: Floats) -> Judgement:
    """Feasible: within the bounds and every domain, whole, and no constraint missed by more than rounding."""
    values, errors = model.tape.evaluate(x)
    firsts = model.entries[model.entry_start[:-1]]
    misses = np.where(model.equality, np.abs(values[firsts]), np.maximum(-values[firsts], 0.0))
    allowed = errors[firsts]
    if len(arrows := model.arrows[0]):
        misses[arrows], allowed[arrows] = _cone_misses(model.arrows[1], values, errors)
    for k in model.full_matrices:
        slots, side = model.entries[model.entry_start[k] : model.entry_start[k + 1]], int(model.sides[k])
        misses[k], allowed[k] = _matrix_miss(symmetric(values[slots], side), symmetric(errors[slots], side))
    whole = x[model.integer]
    is_feasible = (
        (misses <= allowed).all()
        and ((model.lower <= x) & (x <= model.upper)).all()
        and (whole == np.floor(whole)).all()
        and np.isfinite(values + errors).all()
    )
    value, error = float(values[model.objective]), float(errors[model.objective])
    value = _uncancelled(model, x, value, error) if is_feasible else value
    return Judgement(value, error, misses, allowed, bool(is_feasible))


def value_at(model: ModelParts, x: Floats) -> float:
    """Of the objective, at a point that need not be feasible."""
    return _uncancelled(model, x, *(float(own[model.objective]) for own in model.tape.evaluate(x)))


def _uncancelled(model: ModelParts, x: Floats, value: float, error: float) -> float:
    is_cancelled = CANCELLING * max(abs(value), 1.0) < error < math.inf
    return precise_value(model.graph, x, model.objective, error) if is_cancelled else value


def confirmed_value(model: ModelParts, x: Floats, judged: Judgement, gap: float) -> float | None:
    """The value with which a feasible point may count as the best. None if it must not count at all."""
    if swallows_a_constant(model, x):
        return None
    if judged.error <= GAP_SHARE * gap * abs(judged.value):
        return judged.value
    value = precise_value(model.graph, x, model.objective, judged.error)
    return value if math.isfinite(value) else None


def _cone_misses(columns: Runs, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """What `_matrix_miss` comes to for arrow matrices."""
    heads, own, own_errors = columns.start[:-1], values[columns.values], errors[columns.values]
    tops, top_errors, sizes = own[heads], own_errors[heads], np.abs(own)
    sizes[heads] = 0.0
    lengths = np.hypot.reduceat(sizes, heads)
    shares = sizes / np.repeat(np.where(lengths > 0, lengths, 1.0), columns.lengths)
    allowed = top_errors + np.add.reduceat(shares * own_errors, heads)
    return np.maximum(lengths - tops, 0.0), allowed + ROUNDING * columns.lengths * (np.abs(tops) + top_errors)


def _matrix_miss(matrix: Floats, errors: Floats) -> tuple[float, float]:
    """Along the worst direction of the matrix scaled to a unit diagonal, so that no row hides another."""
    if not np.isfinite(matrix + errors).all():
        return math.nan, 0.0
    sizes = np.abs(matrix.diagonal()) + errors.diagonal()
    if (stray := np.maximum(np.abs(matrix) - errors, 0.0)[sizes == 0]).any():
        return float(stray.max()), 0.0
    scale = 1 / np.sqrt(np.where(sizes > 0, sizes, 1.0))
    values, vectors = np.linalg.eigh(matrix * np.outer(scale, scale))
    direction = np.abs(scale * vectors[:, 0])
    length = float(direction @ direction)
    allowed = direction @ errors @ direction + ROUNDING * len(matrix)  # the eigenvalue's own error
    return max(-float(values[0]), 0.0) / length, float(allowed) / length


def objective_floor(model: ModelParts, x: Floats) -> float:
    """The objective's range on sampled points, or 1 if that is less. An open side reaches beyond x."""
    reach = SAMPLE_REACH * np.maximum(1.0, np.abs(x))
    lower = np.where(np.isinf(model.lower), x - reach, model.lower)
    upper = np.where(np.isinf(model.upper), x + reach, model.upper)
    random, least = np.random.default_rng(0), model.value(x)
    most = least
    for _ in range(RANGE_SAMPLES):
        shares = random.uniform(-0.5, 1.5, len(x)).clip(0.0, 1.0)
        value = model.value(lower * (1 - shares) + upper * shares)
        least, most = min(least, value), max(most, value)  # which pass over a NaN
        if most - least >= 1:
            return 1.0
    return min(1.0, max(most - least, NOISE_RANGE * float(model.tape.evaluate(x)[1][model.objective])))


def relative_gap(value: float, bound: float, floor: float = 1.0) -> float:
    """`floor` is the objective's own range, or 1 if that is less. Values below it are measured against it."""
    if value == bound:
        return 0.0
    size = max(floor, abs(value))
    return abs(value - bound) / size if 0 < size < math.inf else math.inf
