"""Whether a point lies in a flat valley that is tilted, so that no numerical bound can be trusted.

`(x - y)**2 + 1e-10 * x` is unbounded, but within rounding of a sum of squares: the tilt enters a Gram
matrix's least eigenvalue only by its square. So each flat direction is followed some way in hundreds of
digits, with one variable held and the others kept stationary by Newton's method.
"""

import decimal
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from scipy.linalg import qr

from ..model.model import Model
from ..reformulate.written import Written
from ..support.arrays import Floats, Ints

# A longer model is not looked at. Its Hessian is dense here, and its arithmetic is interpreted.
MOST_UNKNOWNS, MOST_TERMS = 300, 3000
# A direction may be flat if its curvature is below this share of the largest. So many are followed, each by
# holding so many variables in turn.
FLAT_SHARE, MOST_DIRECTIONS, MOST_LEADERS = 1e-4, 4, 3
# A constraint or a bound is held if it is this near, relative to its terms.
ACTIVE = 1e-8
# Newton's method ends at a step of this size, which leaves an error of its square in the value.
DIGITS, LAST_STEP, MOST_STEPS = 400, 1e-170, 40
LEAST_FALL = Decimal("1e-325")
# The stops along a valley, in sizes of the held variable.
DISTANCES = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0)


def is_in_tilted_valley(model: Model, x: Floats | None, bound: float) -> bool:
    """Whether the objective falls from x along an open valley, and no slower at the last stop than before."""
    if x is None or model.is_boxed or not model.graph.is_polynomial or (model.sides > 1).any():
        return False
    if len(model.radii) > MOST_TERMS or bound <= Written(model.graph, np.array([model.objective])).floor:
        return False
    with np.errstate(all="ignore"), decimal.localcontext(decimal.Context(DIGITS, traps=[])):
        lagrangian = _Lagrangian(model, x)
        try:
            return 0 < len(lagrangian.start) <= MOST_UNKNOWNS and any(
                _falls(lagrangian, *direction) for direction in _flat_directions(lagrangian)
            )
        except (np.linalg.LinAlgError, ValueError):  # it overflows
            return False


class _Lagrangian:
    """Of the active constraints. Its unknowns are the variables off their bounds, then the multipliers."""

    def __init__(self, model: Model, x: Floats) -> None:
        self.model, self._x = model, x
        room = np.minimum(x - model.lower, model.upper - x)
        self.free = np.flatnonzero((room > ACTIVE * np.maximum(1.0, np.abs(x))) & ~model.integer)
        values, errors = (own[model.entries] for own in model.tape.evaluate(x))
        is_active = model.equality | (values <= ACTIVE * np.maximum(1.0, errors / np.finfo(float).eps))
        self._active, self._inactive = model.entries[is_active].tolist(), model.entries[~is_active]
        self.start = np.append(x[self.free], np.zeros(len(self._active)))

    def evaluate(self, unknowns: Sequence[Any], number: Any) -> tuple[Any, list[Any]]:
        """The value and the gradient, in any arithmetic to which `number` converts a double."""
        graph, count = self.model.graph, len(self.free)
        values = list(map(number, self._x.tolist()))
        for variable, value in zip(self.free.tolist(), unknowns):
            values[variable] = value
        nodes = [
            [(number(c) / number(divisor), slots) for c, slots in terms]
            for terms, divisor in zip(graph.terms, graph.parameters.tolist())
        ]
        for terms in nodes:
            values.append(sum(math.prod((values[k] for k in slots), start=c) for c, slots in terms))
        weights = [(self.model.objective, 1), *zip(self._active, unknowns[count:])]
        adjoints: list[Any] = [0] * len(values)
        for slot, weight in weights:
            adjoints[slot] = adjoints[slot] + weight
        for node in reversed(range(len(nodes))):
            for c, slots in nodes[node]:
                for k, slot in enumerate(slots):
                    others = (values[other] for other in slots[:k] + slots[k + 1 :])
                    adjoints[slot] = (
                        adjoints[slot] + math.prod(others, start=c) * adjoints[len(self._x) + node]
                    )
        gradient = [adjoints[k] for k in self.free.tolist()] + [values[slot] for slot in self._active]
        return sum(weight * values[slot] for slot, weight in weights), gradient

    def hessian(self, unknowns: Floats) -> Floats:
        """By an imaginary step in every unknown at once."""
        gradient = self.evaluate(list(unknowns[:, None] + 1e-100j * np.eye(len(unknowns))), float)[1]
        return np.array([np.imag(row) * np.ones(len(unknowns)) for row in gradient]) * 1e100

    def admits(self, unknowns: Floats) -> bool:
        model, x = self.model, self._x.copy()
        x[self.free] = unknowns[: len(self.free)]
        is_inside = ((model.lower <= x) & (x <= model.upper)).all()
        return bool(is_inside and (model.tape.evaluate(x)[0][self._inactive] >= 0).all())


def _balancing(matrix: Floats) -> Floats:
    sizes = np.abs(matrix).max(axis=1, initial=0.0)
    return 1 / np.sqrt(np.where(sizes > 0, sizes, 1.0))


def _flat_directions(lagrangian: _Lagrangian) -> Iterator[tuple[Floats, Floats, Ints]]:
    """Each with its start, and with the unknowns that are held: it moves one of those, toward an open end."""
    start, count, model = lagrangian.start.copy(), len(lagrangian.free), lagrangian.model
    if count < len(start):
        slopes = np.array(lagrangian.evaluate(start.tolist(), float)[1][:count], dtype=float)
        start[count:] = np.linalg.lstsq(lagrangian.hessian(start)[:count, count:], -slopes)[0]
    scale = _balancing(hessian := lagrangian.hessian(start))
    values, vectors = np.linalg.eigh(hessian * scale * scale[:, None])
    flat = vectors[:, np.abs(values) <= FLAT_SHARE * np.abs(values).max()]
    if not flat[:count].size:
        return
    _, triangle, pivots = qr(flat[:count].T, pivoting=True)
    held = pivots[: np.count_nonzero(np.abs(triangle.diagonal()) > FLAT_SHARE)]
    directions = scale[:, None] * (flat @ np.linalg.pinv(flat[held])) / scale[held]
    directions[held] = np.eye(len(held))
    for k, direction in enumerate(directions.T[:MOST_DIRECTIONS]):
        # Along `y = x**2`, y cannot lead past 0. So each variable that moves much takes a turn.
        shares = np.abs(direction / scale)[:count]
        for place in np.argsort(-shares)[
            : min(MOST_LEADERS, np.count_nonzero(shares > FLAT_SHARE * shares.max()))
        ]:
            slope = max(1.0, abs(start[place])) * direction / direction[place]
            for sign, ends in ((-1, model.lower), (1, model.upper)):
                if math.isinf(ends[lagrangian.free[place]]):
                    yield start, sign * slope, np.append(np.delete(held, k), place)


def _falls(lagrangian: _Lagrangian, point: Floats, slope: Floats, held: Ints) -> bool:
    values: list[Decimal] = []
    for before, distance in zip((0.0, 0.0, *DISTANCES), (0.0, *DISTANCES)):
        found = _stationary(lagrangian, point + (distance - before) * slope, held, values[-1:])
        if found is None or (
            values and not (found[0] < values[-1] - LEAST_FALL and lagrangian.admits(found[1]))
        ):
            return False
        slope = (found[1] - point) / (distance - before) if distance else slope
        values, point = [*values, found[0]], found[1]
    return values[-2] - values[-1] >= values[-3] - values[-2]


def _stationary(
    lagrangian: _Lagrangian, start: Floats, held: Ints, last: list[Decimal]
) -> tuple[Decimal, Floats] | None:
    """The value and the point. It ends early once the value has settled far from the `last`."""
    moving, unknowns = np.delete(np.arange(len(start)), held), list(map(Decimal, start.tolist()))
    size, before = math.inf, Decimal("Infinity")
    for _ in range(MOST_STEPS):
        (value, gradient), point = lagrangian.evaluate(unknowns, Decimal), np.array(unknowns, dtype=float)
        if size <= LAST_STEP or (last and size < 1e-6 and 1000 * abs(value - before) < abs(value - last[0])):
            return Decimal(value), point
        if size > 1e-15:
            scale = _balancing(hessian := lagrangian.hessian(point)[moving][:, moving])
            inverse = np.linalg.pinv(hessian * scale * scale[:, None], 1e-14, True) * scale * scale[:, None]
        step = inverse @ np.array(gradient, dtype=float)[moving]
        for place, change in zip(moving.tolist(), step.tolist()):
            unknowns[place] -= Decimal(change)
        size, before = float((np.abs(step) / np.maximum(1.0, np.abs(point[moving]))).max(initial=0.0)), value
    return None
