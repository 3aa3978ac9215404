"""A Lyapunov function of a chain of damped Duffing oscillators, by sparsepop and by Drake with Clarabel.

Its products join oscillators that are at most `reach` apart. Only sparsepop's time includes an exact proof.
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from measure import print_header, print_row

import sparsepop as sp

CHAINS = [(5, 5), (7, 7), (7, 1), (8, 8), (10, 10), (200, 1)]


def oscillators(n: int, reach: int) -> sp.SosProgram:
    """The least bound on the integral of |state|**2 along the path from q = 1, v = 0."""
    q, v = sp.variables("q", n), sp.variables("v", n)
    state, padded = np.concatenate([q, v]), np.concatenate([[0], q, [0]])
    rates = np.concatenate([v, (padded[:-2] + padded[2:]) / 2 - 2 * q - q**3 - v])
    pairs = [(i, j) for i in range(2 * n) for j in range(i, 2 * n) if abs(i % n - j % n) <= reach]
    terms = [*(state[i] * state[j] for i, j in pairs), *q**4]
    lyapunov = sp.unknowns("c", len(terms)) @ terms
    falls = -lyapunov.gradient(state) @ rates - state @ state
    return sp.SosProgram(lyapunov.substitute(state, np.repeat([1, 0], n)), [sp.sos(lyapunov), sp.sos(falls)])


def drake_cells(python: str, n: int, reach: int, limit: float, ours: float) -> list[str]:
    command = [python, str(Path(__file__).with_name("sos_drake.py")), str(n), str(reach)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return ["", f"over {limit:g}", "", f"over {limit / ours:.0f}"]
    if done.returncode:
        return ["not installed" if "pydrake" in done.stderr else "failed", "", "", ""]
    value, stating, solving = json.loads(done.stdout.splitlines()[-1])
    return [f"{value:.6f}", f"{stating + solving:.2f}", f"{stating:.2f}", f"{(stating + solving) / ours:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drake", default=sys.executable, help="a Python that has run `pip install drake`")
    parser.add_argument("--seconds", type=float, default=30, help="Drake's limit for each program")
    parser.add_argument("--chain", type=int, nargs=2, action="append", metavar=("N", "REACH"))
    arguments = parser.parse_args()
    oscillators(2, 1).solve()  # loads the libraries before any timing
    print_header(
        "States", "Reach", "Status", "Value", "Seconds", "Of those, stating",
        "Drake's value", "Drake's seconds", "Of those, stating", "Speed-up",
    )  # fmt: skip
    for n, reach in arguments.chain or CHAINS:
        start = time.perf_counter()
        program = oscillators(n, reach)
        assert program.block_sizes  # which builds the SDP
        stating = time.perf_counter() - start
        found = program.solve()
        seconds = time.perf_counter() - start
        print_row(
            2 * n, reach, found.status + ", proved" * found.proved, f"{found.value:.6f}", f"{seconds:.2f}",
            f"{stating:.2f}", *drake_cells(arguments.drake, n, reach, arguments.seconds, seconds),
        )  # fmt: skip


if __name__ == "__main__":
    main()
