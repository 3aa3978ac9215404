"""Term sparsity against the unsplit relaxation, on a quartic with one clique and no sign symmetry."""

import argparse
import time
from typing import Any

import numpy as np
from measure import print_header, print_row

import sparsepop as sp

RUNS: dict[str, dict[str, Any]] = {
    "none": {},
    "block closure": {"term_sparsity": "block"},
    "chordal": {"term_sparsity": "chordal"},
}


def coupled_rosenbrock(n: int) -> sp.Problem:
    """The Rosenbrock function plus a penalty for leaving a sphere, which joins all variables."""
    x = sp.variables("x", n)
    chain = np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2) + np.sum((1 - x) ** 2)
    return sp.Problem(chain + (x @ x - n / 2) ** 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[12, 15])
    parser.add_argument("--solver", default="builtin")
    arguments = parser.parse_args()
    for options in RUNS.values():  # loads the libraries before any timing
        sp.relax(coupled_rosenbrock(3), **options).solve(arguments.solver)
    print_header("n", "Term sparsity", "Moments", "Largest block", "Status", "Bound", "Seconds", "Speed-up")
    for n in arguments.sizes:
        problem, times = coupled_rosenbrock(n), []
        for name, options in RUNS.items():
            start = time.perf_counter()
            relaxation = sp.relax(problem, 2, **options)
            solution = relaxation.solve(arguments.solver)
            times.append(time.perf_counter() - start)
            print_row(
                n, name, f"{relaxation.size.rows:,}", max(relaxation.block_sizes), solution.status,
                f"{solution.bound:.6f}", f"{times[-1]:.2f}", f"{times[0] / times[-1]:.1f}",
            )  # fmt: skip


if __name__ == "__main__":
    main()
