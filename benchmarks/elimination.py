"""The extended elimination method against none, on problem (4.4) of Waki and Muramatsu (2011)."""

import argparse
import time

from measure import print_header, print_row

import sparsepop as sp
from sparsepop import problems


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=52, help="half the number of variables")
    parser.add_argument("--order", type=int, default=2)
    parser.add_argument("--solver", default="builtin")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    problem = problems.random_bilinear(arguments.n, seed=arguments.seed)
    sp.relax(problems.example1()).solve(arguments.solver).refine()  # loads the libraries before any timing
    titles = ["Elimination", "Size of A", "Largest block", "Status", "Bound", "Iterations"]
    print_header(*titles, "Seconds", "Speed-up")
    times = []
    for elimination in ("none", "moments", "extended"):
        start = time.perf_counter()
        relaxation = sp.relax(problem, arguments.order, moment_bounds="none", elimination=elimination)
        solution = relaxation.solve(arguments.solver)
        times.append(time.perf_counter() - start)
        size = relaxation.size
        cells = [elimination, f"{size.rows:,} x {size.columns:,}", max(relaxation.block_sizes)]
        cells += [solution.status, f"{solution.bound:.7f}", solution.iterations]
        print_row(*cells, f"{times[-1]:.2f}", f"{times[0] / times[-1]:.1f}")


if __name__ == "__main__":
    main()
