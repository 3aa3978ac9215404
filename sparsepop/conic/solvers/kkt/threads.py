"""How many threads the kernels get."""

import os

from ...program import ConicProgram
from ..contract import Settings

# A thread pays for its start and its waiting only with about this many rows to work on.
ROWS_PER_THREAD = 20_000
# The factorization is serial, so more than this gain nothing.
MOST_THREADS = 8


def thread_count(program: ConicProgram, settings: Settings) -> int:
    if settings.threads is not None:
        return max(1, settings.threads)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("OMP_NUM_THREADS", "")
    limit = int(asked) if asked.isdecimal() else MOST_THREADS
    return max(1, min(cores, limit, program.cones.rows // ROWS_PER_THREAD))
