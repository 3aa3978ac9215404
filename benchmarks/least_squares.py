"""The Schur form against the expanded one (Kim and Kojima, B-444, Table 6), and roots of eco-n (Table 20)."""

import argparse
import runpy
import time
from pathlib import Path

import sparsepop as sp
from sparsepop import problems

EXAMPLE = Path(__file__).parents[1] / "examples" / "polynomial_system.py"
# The paper compares the lowest orders. The Schur form's bound is then far weaker, so its next order runs too.
RUNS = (("expanded", 4), ("schur", 1), ("schur", 2))


def compare_forms(sizes: list[int], solver: str) -> None:
    print(
        "| n | Form | Order | Size of A | Bound | Refined value | Seconds | Speed-up |\n" + "|---" * 8 + "|"
    )
    for n in sizes:
        times = []
        for form, order in RUNS:
            start = time.perf_counter()
            problem = problems.random_least_squares(n, clique=3, degree=2, power=2, form=form)
            relaxation = sp.relax(problem, order)
            solution = relaxation.solve(solver)
            times.append(time.perf_counter() - start)
            size, value = relaxation.size, solution.refine().value
            print(
                f"| {n} | {form} | {order} | {size.rows:,} x {size.columns:,} "
                f"| {solution.bound:.7f} | {value:.7f} | {times[-1]:.2f} | {times[0] / times[-1]:.1f} |"
            )


def find_roots(sizes: list[int], solver: str) -> None:
    attempts = runpy.run_path(str(EXAMPLE))["attempts"]
    print("| System | Boxes | Residual | Seconds |\n" + "|---" * 4 + "|")
    for n in sizes:
        start = time.perf_counter()
        tried = list(attempts(n, solver=solver))
        print(f"| eco-{n} | {len(tried)} | {tried[-1].residual:.1e} | {time.perf_counter() - start:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="*", default=[30, 50, 100], help="of the degree 8 problem")
    parser.add_argument("--eco", type=int, nargs="*", default=[6, 8, 10])
    parser.add_argument("--solver", default="builtin")
    arguments = parser.parse_args()
    sp.relax(problems.example1()).solve(arguments.solver).refine()  # loads the libraries before any timing
    compare_forms(arguments.sizes, arguments.solver)
    print()
    find_roots(arguments.eco, arguments.solver)


if __name__ == "__main__":
    main()
