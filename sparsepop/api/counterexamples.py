"""The search for a feasible point that refutes a numerical bound, from starts near and far."""

import time
from collections.abc import Iterator

from ..model.flat import FlatProblem
from ..reformulate.written import Written
from ..sos_program.counterexamples import starts
from ..support.arrays import Floats

# Beyond this many variables a few starts find nothing, and each costs as much as the relaxation.
MOST_VARIABLES = 100


def feasible_points(
    flat: FlatProblem, written: Written, centre: Floats, deadline: float, compiled: bool
) -> Iterator[tuple[Floats, float]]:
    """Local minimizers and starts that are feasible, each with the most that its value can be."""
    from ..local import Refiner

    if flat.variable_count > MOST_VARIABLES:
        return
    refiner = Refiner(flat)
    for start in starts(flat, centre):
        if time.monotonic() >= deadline:
            return
        for point in (refiner(start, deadline=deadline).x, start):
            if (judged := written.judge(flat, point, compiled)).is_feasible:
                yield point, judged.value + judged.error
