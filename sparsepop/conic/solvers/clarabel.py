"""Clarabel, an optional solver."""

import time
from functools import partial
from typing import Any

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

from ..program import ConicProgram
from .contract import Answer, Settings, Stop

STOPS = {
    "Solved": Stop.CONVERGED,
    "PrimalInfeasible": Stop.INFEASIBLE,
    "AlmostPrimalInfeasible": Stop.INFEASIBLE,
    "DualInfeasible": Stop.UNBOUNDED,
    "AlmostDualInfeasible": Stop.UNBOUNDED,
    "MaxIterations": Stop.ITERATION_LIMIT,
    "MaxTime": Stop.TIME_LIMIT,
}
# Clarabel's tolerances are relative to the scaled objective without its constant, and ours to the user's.
TIGHTER = 1e-2
TAKES_CONES = True


def solve(program: ConicProgram, settings: Settings, step_share: float = 0.99) -> Answer:
    cones, count = program.cones, program.moment_count
    # Its triangles are in our order, with a factor of sqrt(2) off the diagonal.
    root = np.sqrt(cones.weights)
    matrix = csc_matrix(program.matrix, copy=True)
    matrix.data *= -root[matrix.indices]
    parts = [clarabel.ZeroConeT(cones.equalities), clarabel.NonnegativeConeT(cones.nonnegatives)]
    parts += [clarabel.PSDTriangleConeT(side) for side in cones.sides.tolist()]
    parts += [clarabel.SecondOrderConeT(length) for length in cones.lengths.tolist()]
    options = _options(settings)
    options.max_step_fraction = step_share
    solver = clarabel.DefaultSolver(
        csc_matrix((count, count)), program.cost, matrix, root * program.constant, parts, options
    )
    solver.print_to_buffer()
    solution = solver.solve()
    if settings.log:
        settings.log.write(solver.get_print_buffer())
    stop = STOPS.get(str(solution.status), Stop.STALLED)
    return Answer(np.array(solution.x), np.array(solution.z) / root, stop, solution.iterations)


# Shorter steps get past most of its numerical errors.
RETRIES = (partial(solve, step_share=0.8),)


def _options(settings: Settings) -> Any:
    options = clarabel.DefaultSettings()
    options.verbose = settings.log is not None
    options.time_limit = max(0.0, settings.deadline - time.monotonic())
    options.tol_feas = options.tol_gap_abs = options.tol_gap_rel = TIGHTER * settings.tolerance
    options.max_threads = settings.threads or 1
    options.chordal_decomposition_enable = False
    return options
