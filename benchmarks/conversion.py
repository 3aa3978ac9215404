"""From the Broyden tridiagonal function to its SDP of order 2: both engines, and ncpol2sdpa."""

import argparse
import time
from collections.abc import Callable
from importlib.util import find_spec

from measure import apart, print_header, print_row

import sparsepop as sp
from sparsepop.compat.problems import data_from_problem

# A conversion is repeated until this many seconds have passed, and the fastest run counts.
REPEAT_SECONDS = 1.0

Conversion = Callable[[], int]  # it returns the number of moments


def own_conversion(n: int, mex: int) -> Conversion:
    """The whole sparsePOP call, on polynomials in the manual's format. It also reduces the bases."""
    problem = data_from_problem(sp.problems.broyden_tridiagonal(n))
    param = {"relaxOrder": 2, "SDPsolverSW": 0, "mex": mex, "printLevel": [0, 0]}
    return lambda: sp.sparsePOP(*problem, param).SDPinfo.rowSizeA


def peer_conversion(n: int) -> Conversion:
    from ncpol2sdpa import SdpRelaxation, generate_variables
    from sympy import Add

    x = generate_variables("x", n, commutative=True)
    padded = [0, *x, 0]
    residuals = [(3 - 2 * b) * b - a - 2 * c + 1 for a, b, c in zip(padded, x, padded[2:])]
    objective = Add(*[(residual**2).expand() for residual in residuals])

    def convert() -> int:
        relaxation = SdpRelaxation(x)
        relaxation.get_relaxation(2, objective=objective, inequalities=[x[0]], chordal_extension=True)
        return relaxation.n_vars

    return convert


def timed(converter: str, n: int) -> tuple[float, int]:
    def conversion(size: int) -> Conversion:
        return (
            peer_conversion(size) if converter == "ncpol2sdpa" else own_conversion(size, int(converter[-1]))
        )

    conversion(4)()  # loads the libraries before any timing
    convert, times = conversion(n), []
    while sum(times) < REPEAT_SECONDS:
        start = time.perf_counter()
        moments = convert()
        times.append(time.perf_counter() - start)
    return min(times), moments


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 1_000, 10_000, 100_000])
    parser.add_argument("--python-up-to", type=int, default=10_000, help="the largest n for mex=0")
    parser.add_argument("--peer-up-to", type=int, default=100, help="the largest n for ncpol2sdpa")
    parser.add_argument("--seconds", type=float, default=60, help="the limit for one row")
    arguments = parser.parse_args()
    largest = {"mex=1": max(arguments.sizes), "mex=0": arguments.python_up_to}
    if find_spec("ncpol2sdpa"):
        largest["ncpol2sdpa"] = arguments.peer_up_to
    else:
        print("ncpol2sdpa is left out: run `pip install ncpol2sdpa`.\n")
    print_header("n", "Converter", "Moments", "Seconds", "Over mex=1", "Peak MB")
    for n in arguments.sizes:
        fastest = float("nan")
        for converter in (name for name, limit in largest.items() if n <= limit):
            result, megabytes = apart(timed, converter, n, seconds=arguments.seconds)
            if result is None:
                print_row(f"{n:,}", converter, "", "no answer", "", "")
                continue
            seconds, moments = result
            fastest = seconds if converter == "mex=1" else fastest
            cells = f"{moments:,}", f"{seconds:.3f}", f"{seconds / fastest:,.0f}", f"{megabytes:,.0f}"
            print_row(f"{n:,}", converter, *cells)


if __name__ == "__main__":
    main()
