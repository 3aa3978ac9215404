"""The conic reduction on the optimal control chain: its time for each variable should stay level."""

import argparse
import time

from measure import print_header, print_row

import sparsepop as sp
from sparsepop.conic.program import ConicProgram
from sparsepop.conic.reduction import Reduction, reduce_program
from sparsepop.conic.solvers.contract import Settings

REPEATS = 3


def timed_reduction(program: ConicProgram, compiled: bool, repeats: int) -> tuple[ConicProgram, float]:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        reduced = reduce_program(program, Reduction.FULL, Settings(compiled=compiled)).program
        times.append(time.process_time() - start)
    return reduced, min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, nargs="+", default=[2500, 5000, 10_000, 20_000])
    parser.add_argument("--order", type=int, default=2)
    arguments = parser.parse_args()
    print_header("Variables", "Moments", "Equalities", "CPU seconds", "Microseconds each", "Python engine")
    for variables in arguments.variables:
        program = sp.relax(sp.problems.optimal_control(variables // 2), arguments.order).program
        reduced, seconds = timed_reduction(program, True, REPEATS)
        python = (
            f"{timed_reduction(program, False, 1)[1]:.1f} s" if variables == min(arguments.variables) else ""
        )
        moments = f"{program.moment_count:,} to {reduced.moment_count:,}"
        equalities = f"{program.cones.equalities:,} to {reduced.cones.equalities:,}"
        each = f"{1e6 * seconds / variables:.0f}"
        print_row(f"{variables:,}", moments, equalities, f"{seconds:.3f}", each, python)


if __name__ == "__main__":
    main()
