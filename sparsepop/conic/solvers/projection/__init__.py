"""The projection solver: one eigendecomposition of each block a step, and no Schur complement.

It is quickest when it only has to certify a feasible point: the start, or one rounded from its iterates.
"""

import math
import time

import numpy as np

from ....support.arrays import Floats, triangle
from ...program import ConicProgram
from ..contract import Answer, Settings, Stop, no_answer
from .certify import Certifier
from .equations import Equations
from .optimize import ROUND_STEPS, Optimizer
from .watch import Watch

# Substituting the equalities would fill the moment matrices' rows, whose single entries make a step cheap.
TAKES_UNREDUCED = True
# On a larger block, one step would take minutes.
LARGEST_SIDE = 8000
# Points are rounded from the iterates after so many steps, and then each time that the steps have doubled.
FIRST_ROUNDING = ROUND_STEPS


def block_memory(side: float) -> float:
    """The bytes for the largest block: some forty copies of its triangle, and room to decompose it."""
    return 224.0 * side**2 if side <= LARGEST_SIDE else math.inf


# The share of the time limit that the one factorization may take. Nothing can interrupt it.
FACTOR_SHARE = 0.1


def memory_needed(program: ConicProgram) -> float:
    """In bytes."""
    side = int(program.cones.sides.max(initial=0))
    return block_memory(side) + 320.0 * (program.cones.rows - triangle(side)) + 40.0 * program.matrix.nnz


def step_seconds(sides: Floats, nonzeros: float) -> float:
    """An estimate for one step, which needs no program yet."""
    return 1e-4 + float((5e-6 + 6e-8 * sides**2 + 7e-11 * sides**3).sum()) + 2e-8 * nonzeros


def solve(program: ConicProgram, settings: Settings) -> Answer:
    with np.errstate(all="ignore"):
        try:
            equations = Equations(program, FACTOR_SHARE * (settings.deadline - time.monotonic()))
        except TimeoutError:
            return no_answer(program, Stop.TIME_LIMIT)
        except ArithmeticError:
            return no_answer(program, Stop.STALLED)
        watch = Watch(equations, settings)
        optimizer = Optimizer(equations, watch)
        try:
            return _iterate(optimizer, settings.start)
        except (ArithmeticError, np.linalg.LinAlgError):
            return watch.answer(optimizer.moments, Stop.STALLED)


def _iterate(optimizer: Optimizer, candidate: Floats | None) -> Answer:
    equations, watch = optimizer.equations, optimizer.watch
    rounding, due, best_value = watch.settings.rounding, FIRST_ROUNDING, math.inf
    certifier = Certifier(equations, watch)
    while True:
        while candidate is not None:
            best_value = equations.program.moment_value(candidate)
            found = certifier.certify(candidate)
            if isinstance(found, Stop) and found is not Stop.STALLED:
                return watch.answer(candidate, found)
            candidate = None if isinstance(found, Stop) else found
        if ending := optimizer.advance(best_value):
            return optimizer.ray or watch.answer(optimizer.moments, ending)
        if rounding and optimizer.steps >= due:
            candidate, due = rounding(optimizer.moments), 2 * due
            certifier.z = optimizer.splitting.z
