"""Dense random quartics on the unit sphere: one relaxation by three solvers, and `solve` with its proof.

SCS is run if it is installed. Its value is its own, and is not checked.
"""

import argparse
import time
from importlib.util import find_spec
from itertools import combinations_with_replacement

import numpy as np
from measure import apart, print_header, print_row
from scipy.sparse import csc_matrix

import sparsepop as sp
from sparsepop.api.relaxation import Relaxation

# The builtin solver needs minutes and gigabytes above this.
LARGEST_FOR_BUILTIN = 15


def quartic_on_sphere(n: int, seed: int) -> sp.Problem:
    """Each monomial of degree 4 or less has a normal coefficient."""
    x = sp.variables("x", n)
    padded = np.append(x, 1)
    pairs, (a, b, c, d) = (
        np.outer(padded, padded),
        np.array(list(combinations_with_replacement(range(n + 1), 4))).T,
    )
    coefficients = np.random.default_rng([n, seed]).standard_normal(len(a))
    return sp.Problem(coefficients @ (pairs[a, b] * pairs[c, d]), [x @ x == 1])


def by_scs(relaxation: Relaxation, seconds: float) -> tuple[str, float]:
    """SCS takes lower triangles by columns, with a factor of sqrt(2) off the diagonal."""
    import scs

    program, cones = relaxation.program, relaxation.program.cones
    order = [np.arange(cones.block_start[0])]
    for first, side in zip(cones.block_start, cones.sides):
        j, i = np.triu_indices(side)
        order.append(first + i * (i + 1) // 2 + j)
    rows, factors = np.concatenate(order), np.sqrt(cones.weights)
    matrix = csc_matrix(-(program.matrix * factors[:, None]).tocsr()[rows])
    data = {"A": matrix, "b": (factors * program.constant)[rows], "c": program.cost}
    cone = {"z": cones.equalities, "l": cones.nonnegatives, "s": cones.sides.tolist()}
    info = scs.solve(data, cone, eps_abs=1e-7, eps_rel=1e-7, time_limit_secs=seconds, verbose=False)["info"]
    return "optimal" if info["status"] == "solved" else "unfinished", program.unit * (
        info["dobj"] + program.offset
    )


def timed(n: int, seed: int, way: str, seconds: float) -> tuple[float, str, float]:
    problem = quartic_on_sphere(n, seed)
    relaxation = None if way == "solve" else sp.relax(problem)
    start = time.perf_counter()
    if relaxation is None:
        result = sp.solve(problem, time_limit=seconds)
        status, bound = f"{result.status}{', proved' * result.proved}", result.bound
    elif way == "SCS":
        status, bound = by_scs(relaxation, seconds)
    else:
        solution = relaxation.solve(way, time_limit=seconds)
        status, bound = str(solution.status), solution.bound
    return time.perf_counter() - start, status, bound


def cell(n: int, seed: int, way: str, seconds: float) -> str:
    if (way == "builtin" and n > LARGEST_FOR_BUILTIN) or (way == "SCS" and not find_spec("scs")):
        return "not run"
    value, megabytes = apart(timed, n, seed, way, seconds, seconds=1.5 * seconds + 10)
    if not value:
        return f"none in {seconds:g} s"
    return f"{value[0]:.1f} s, {megabytes:,.0f} MB, {value[1]}, {value[2]:.7f}"


def main() -> None:
    ways = ["solve", "projection", "builtin", "SCS"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[12, 15, 20, 30], help="numbers of variables")
    parser.add_argument("--ways", nargs="+", default=ways, choices=ways)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=25, help="the time limit of one run")
    arguments = parser.parse_args()
    print_header("n", "Side", *arguments.ways)
    for n in arguments.sizes:
        cells = [cell(n, arguments.seed, way, arguments.seconds) for way in arguments.ways]
        print_row(n, f"{(n + 1) * (n + 2) // 2:,}", *cells)


if __name__ == "__main__":
    main()
