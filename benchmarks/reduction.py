"""The conic reduction on the optimal control chain: its time for each variable should stay level."""

import argparse
import time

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
    parser.add_argument("--variables", type=int, nargs="+", default=[1250, 2500, 5000, 10_000])
    parser.add_argument("--order", type=int, default=2)
    arguments = parser.parse_args()
    print(
        "| Variables | Moments | Equalities | CPU seconds | Microseconds a variable | Python engine, seconds |"
    )
    print("|---" * 6 + "|")
    for variables in arguments.variables:
        program = sp.relax(sp.problems.optimal_control(variables // 2), arguments.order).program
        reduced, seconds = timed_reduction(program, True, REPEATS)
        _, python_seconds = timed_reduction(program, False, 1)
        print(
            f"| {variables:,} | {program.moment_count:,} to {reduced.moment_count:,} "
            f"| {program.cones.equalities:,} to {reduced.cones.equalities:,} "
            f"| {seconds:.3f} | {1e6 * seconds / variables:.0f} | {python_seconds:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
