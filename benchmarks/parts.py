"""What each part of the search is worth on models with integers: the same runs, with one part left out."""

import argparse
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from measure import apart, print_header, print_row, shifted_mean

import sparsepop as sp
from sparsepop.api.solve import settings_of, solve_with

# By their names in sparsepop/search/strategy.py.
PARTS = [
    "substitution",
    "presolve",
    "probing",
    "cliques",
    "rounding",
    "gomory",
    "odd cycles",
    "neighbourhoods",
    "diving",
    "fixing",
]


def seconds_to_close(path: Path, without: str, gap: float, limit: float) -> float:
    sp.solve(sp.problems.example1())  # loads the libraries
    problem = sp.read_gms(path)
    result = solve_with(problem, replace(settings_of(gap, limit), without=frozenset([without])))
    return result.seconds if result.status == "optimal" else math.inf


def timed(path: Path, without: str, gap: float, limit: float) -> float:
    run = apart(seconds_to_close, path, without, gap, limit, seconds=2 * limit + 10, is_forked=True)
    return run.value or math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="of GAMS files")
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--gap", type=float, default=1e-4)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    paths = [path for folder in arguments.folders for path in sorted(folder.rglob("*.gms"))]
    paths = [path for path in paths if sp.read_gms(path).integer.any()]
    run = partial(timed, gap=arguments.gap, limit=arguments.seconds)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        whole = dict(zip(paths, pool.map(partial(run, without=""), paths)))
        whole = {path: seconds for path, seconds in whole.items() if seconds < math.inf}
        print(f"The whole search closes {len(whole)} of {len(paths)} models, and the table is on those.\n")
        print_header("Left out", "Closed", "Mean s", "The greatest loss")
        print_row("nothing", len(whole), f"{shifted_mean(whole.values(), arguments.seconds):.3f}", "")
        for part in PARTS:
            own = dict(zip(whole, pool.map(partial(run, without=part), whole)))
            worst = max(own, key=lambda path: min(own[path], arguments.seconds) - whole[path])
            later = "open" if own[worst] == math.inf else f"{own[worst]:.1f} s"
            mean, loss = shifted_mean(own.values(), arguments.seconds), f"{whole[worst]:.1f} s to {later}"
            print_row(part, sum(map(math.isfinite, own.values())), f"{mean:.3f}", f"{worst.stem}: {loss}")


if __name__ == "__main__":
    main()
