"""The low-rank solver's start on a box: random, or inherited from a larger box."""

import math
from typing import NamedTuple

import numpy as np

from ...._core.search.odd_cuts import MOST_MEMBERS, renamed
from ....conic.solvers.low_rank.iterate import Iterate
from ....support.arrays import Floats, Ints
from .program import Program
from .rows import Source

# With cuts the solution's rank is up to this many times the root of the side. Less room stalls the descent.
RANK_PER_ROOT = 4.5
# A parent's point may be a saddle for its child. This much noise moves it off.
NOISE = 1e-2


class Legacy(NamedTuple):
    """What a box leaves to its parts."""

    free: Ints
    shift: Floats
    scale: Floats
    unit: float
    iterate: Iterate
    row_weights: dict[Source, float]  # by source, in the objective's units

    @classmethod
    def of(cls, program: Program, iterate: Iterate) -> "Legacy":
        weights = dict(zip(program.sources, (iterate.row_weights * program.unit / program.sizes).tolist()))
        return cls(program.free, program.shift, program.scale, program.unit, iterate, weights)


def first_iterate(program: Program, legacy: Legacy | None, random: np.random.Generator) -> Iterate:
    side = program.side
    rank = min(side, math.ceil(RANK_PER_ROOT * math.sqrt(side)))
    is_inherited = legacy is not None and np.isin(program.free, legacy.free).all()
    points = random.normal(
        size=(side, legacy.iterate.points.shape[1] if legacy and is_inherited else rank + 1)
    )
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    fresh = Iterate(
        points, np.zeros(len(program.sources)), np.zeros((0, MOST_MEMBERS), np.int32), np.zeros(0)
    )
    if legacy is None or not is_inherited:
        points[program.at_ends, -1] = 0.0
        return fresh
    places = np.append(0, np.searchsorted(legacy.free, program.free) + 1)
    points = legacy.iterate.points[places] + NOISE * points
    points[program.at_ends, -1] = 0.0
    # A variable that was fixed at an end of its interval is the number 1, or its negative.
    fixed_at = (program.shift - legacy.shift)[legacy.free] / legacy.scale[legacy.free]
    names = np.append(1, np.where(np.abs(fixed_at) > 0.5, np.sign(fixed_at), 0)).astype(np.int32)
    names[places] = np.arange(1, side + 1)
    cuts = renamed(legacy.iterate.cuts, names)
    is_left = cuts[:, 0] != 0
    weights = np.array([legacy.row_weights.get(source, 0.0) for source in program.sources])
    fresh = fresh._replace(points=points, row_weights=weights * program.sizes / program.unit)
    return fresh.with_cuts(cuts[is_left], legacy.iterate.cut_weights[is_left] * legacy.unit / program.unit)
