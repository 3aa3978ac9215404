"""Feasible points from the moments of a relaxation, by local searches."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ..local.refiner import FEASIBLE, Refiner
from ..model.feasibility import feasibility
from ..model.flat import FlatProblem
from ..moment.assembly import MomentSdp
from ..moment.extraction import extract
from ..moment.rounding import SAMPLES, starts_from
from ..support.arrays import Floats

# Up to so many variables, extracting points and a local search from each take little time.
FEW_VARIABLES = 200
# Minimizers are the same if they are this close, relative to the larger of 1 and their size.
SAME_MINIMIZER = 1e-3


def descent(flat: FlatProblem, deadline: float = math.inf) -> Callable[[Floats], Floats | None]:
    """From a start to a feasible point, or to None."""
    refiner = cache(lambda: Refiner(flat))  # most solvers never ask

    def descend(start: Floats) -> Floats | None:
        x = refiner()(start, deadline=deadline).x
        return x if -feasibility(flat, x).scaled <= FEASIBLE else None

    return descend


def starts_of(sdp: MomentSdp, moments: Floats) -> Iterator[Floats]:
    """The points that flat moment matrices consist of, then those that the first two moments suggest."""
    random, is_small = np.random.default_rng(0), sdp.prepared.problem.variable_count <= FEW_VARIABLES
    if is_small:
        yield from extract(sdp, moments, random).points
    yield from starts_from(sdp, moments, random, SAMPLES * is_small)


def distinct(points: list[Floats]) -> list[Floats]:
    kept: list[Floats] = []
    for x in points:
        if all((np.abs(x - other) > SAME_MINIMIZER * np.maximum(1.0, np.abs(x))).any() for other in kept):
            kept.append(x)
    return kept
