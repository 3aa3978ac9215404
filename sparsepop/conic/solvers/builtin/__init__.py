"""The builtin solver: a primal-dual interior-point method on the homogeneous self-dual embedding."""

import time

import numpy as np

from ...program import ConicProgram
from ..contract import Answer, Settings, Stop, no_answer
from ..kkt.layout import work
from ..monitor import Monitor
from .embedding import Embedding, Step

# The share of the way to the boundary of the cones that a step goes.
STEP_SHARE = 0.97
SHORTEST_STEP = 1e-5
# A step gets centrality correctors while it is shorter than this, and the last one gained this factor.
LONG_STEP, LEAST_GAIN = 0.8, 1.1
# One more centrality corrector pays from each of these on: a factorization's work for each row.
CORRECTOR_RATIOS = (800, 2_500, 20_000)
# The interpreter's share of a corrector, as a number of rows.
OVERHEAD_ROWS = 2_000
# Faster than a few cores factor. It tells which factorizations cannot end before the deadline.
MOST_WORK_PER_SECOND = 1e11
# The reduction need not substitute equalities for this solver's sake.
TAKES_EQUALITIES = True
TAKES_CONES = True


def solve(program: ConicProgram, settings: Settings) -> Answer:
    if time.monotonic() >= settings.deadline:
        return no_answer(program, Stop.TIME_LIMIT)
    monitor = Monitor(program, settings)
    with np.errstate(all="ignore"):  # a diverging iterate overflows, and the monitor then stops
        try:
            stop = _iterate(Embedding(program, settings), monitor)
        except ArithmeticError:
            stop = Stop.STALLED
        return monitor.answer(stop)


def _iterate(point: Embedding, monitor: Monitor) -> Stop:
    factor_work = work(point.newton.system.pattern)
    monitor.first_seconds = factor_work / MOST_WORK_PER_SECOND
    correctors = int(
        np.searchsorted(CORRECTOR_RATIOS, factor_work / (point.program.cones.rows + OVERHEAD_ROWS))
    )
    while not (stop := monitor.observe(point.iterate)):
        point.linearize()
        affine = point.predictor()
        centering = (1 - point.longest_step(affine, 1.0)) ** 3
        step = _lengthened(point, point.corrector(affine, centering), centering, correctors)
        point.complete(step, centering, monitor.allowed_gap)
        length = STEP_SHARE * point.longest_step(step, 1 / STEP_SHARE)
        if length < SHORTEST_STEP or not point.advance(step, length):
            return Stop.STALLED
    return stop


def _lengthened(point: Embedding, step: Step, centering: float, correctors: int) -> Step:
    length = point.longest_step(step, 1.0) if correctors else 1.0
    for _ in range(correctors):
        if not (before := length) < LONG_STEP:
            break
        step, length = point.recentred(step, centering, length)
        if length < LEAST_GAIN * before:
            break
    return step
