"""The builtin solver: a primal-dual interior-point method on the homogeneous self-dual embedding."""

import numpy as np

from ...program import ConicProgram
from ..contract import Answer, Settings, Stop
from ..monitor import Monitor
from .embedding import Embedding

# The share of the way to the boundary of the cones that a step goes.
STEP_SHARE = 0.97
SHORTEST_STEP = 1e-5


def solve(program: ConicProgram, settings: Settings) -> Answer:
    monitor = Monitor(program, settings)
    with np.errstate(all="ignore"):  # a diverging iterate overflows, and the monitor then stops
        try:
            stop = _iterate(Embedding(program, settings), monitor)
        except ArithmeticError:
            stop = Stop.STALLED
        return monitor.answer(stop)


def _iterate(point: Embedding, monitor: Monitor) -> Stop:
    while not (stop := monitor.observe(point.iterate)):
        point.linearize()
        affine = point.predictor()
        centering = (1 - point.longest_step(affine, 1.0)) ** 3
        step = point.corrector(affine, centering, monitor.allowed_gap)
        length = STEP_SHARE * point.longest_step(step, 1 / STEP_SHARE)
        if length < SHORTEST_STEP or not point.advance(step, length):
            return Stop.STALLED
    return stop
