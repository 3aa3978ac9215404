"""All solvers on the same SDPs, each run in a fresh process. The time is that of `Relaxation.solve`."""

import argparse
import time

from measure import apart, print_header, print_row

import sparsepop as sp
from sparsepop import problems
from sparsepop.conic.driver import available_solvers

# Each function with its minimum.
FUNCTIONS = {
    "rosenbrock": 1.0,
    "broyden_tridiagonal": 0.0,
    "chained_wood": 1.0,
    "chained_singular": 0.0,
    "broyden_banded": 0.0,
}
CHAINS = ["rosenbrock", "broyden_tridiagonal", "chained_wood", "chained_singular"]


def timed_solve(name: str, n: int, solver: str) -> tuple[float, float, int]:
    sp.relax(problems.example1()).solve(solver)  # loads the libraries and starts SDPA's worker
    relaxation = sp.relax(getattr(problems, name)(n))
    start = time.perf_counter()
    solution = relaxation.solve(solver)
    return time.perf_counter() - start, solution.outcome.bound, solution.iterations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases",
        nargs="*",
        default=[f"{name}:10000" for name in CHAINS] + ["broyden_banded:10"],
        help=f"FUNCTION:N, where FUNCTION is one of {', '.join(FUNCTIONS)}",
    )
    parser.add_argument("--solvers", nargs="+", default=available_solvers())
    parser.add_argument("--seconds", type=float, default=200, help="the time limit of one run")
    arguments = parser.parse_args()
    print_header("Function", "n", "Solver", "Seconds", "Peak MB", "Iterations", "Bound - minimum")
    for case in arguments.cases:
        name, n = case.split(":")
        for solver in arguments.solvers:
            value, megabytes = apart(timed_solve, name, int(n), solver, seconds=arguments.seconds)
            cells = [f"over {arguments.seconds:g}, or died", "", "", ""]
            if value:
                seconds, bound, iterations = value
                cells = [f"{seconds:.2f}", f"{megabytes:,.0f}", iterations, f"{bound - FUNCTIONS[name]:.0e}"]
            print_row(name, f"{int(n):,}", solver, *cells)


if __name__ == "__main__":
    main()
