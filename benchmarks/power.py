"""sparsepop.power on each MATPOWER case of a folder: the cost, the proved gap, and the time to check it."""

import argparse
import time
from pathlib import Path

from measure import apart, print_header, print_row

import sparsepop as sp

# Reading and checking a large case come on top of its time limit.
EXTRA_SECONDS = 120


def solved(path: Path, gap: float, seconds: float) -> list[str]:
    case = sp.power.read_case(path)
    start = time.perf_counter()
    found = sp.power.solve(case, gap=gap, time_limit=seconds)
    solving, checking = time.perf_counter() - start, "no proof"
    if (certificate := found.result.certificate) is not None:
        start = time.perf_counter()
        assert sp.verify(found.result.problem, certificate) == found.bound
        checking = f"{time.perf_counter() - start:.1f}"
    return [str(found.status), f"{found.value:,.1f}", f"{100 * found.gap:.3f}", f"{solving:.1f}", checking]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of MATPOWER cases, such as those of PGLib-OPF")
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--seconds", type=float, default=120, help="the time limit of one case")
    parser.add_argument("--buses", type=int, nargs=2, default=[0, 3000], metavar=("LEAST", "MOST"))
    arguments = parser.parse_args()
    buses = {}
    for path in arguments.folder.rglob("*.m"):
        try:
            buses[path] = len(sp.power.read_case(path).bus)
        except sp.InputError as error:
            print(f"Left out: {error}\n")
    print_header("Case", "Buses", "Status", "Cost", "Gap %", "Seconds", "Check, s", "Peak MB")
    for path in sorted(buses, key=lambda path: (buses[path], path)):
        if arguments.buses[0] <= buses[path] <= arguments.buses[1]:
            patience = 2 * arguments.seconds + EXTRA_SECONDS
            cells, megabytes = apart(solved, path, arguments.gap, arguments.seconds, seconds=patience)
            print_row(path.stem, f"{buses[path]:,}", *(cells or ["died", *[""] * 4]), f"{megabytes:,.0f}")


if __name__ == "__main__":
    main()
