"""Checking the certificate of a large tree, against the search that grew it. Times are CPU seconds."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import apart, print_header, print_row

import sparsepop as sp


def market_split(rows: int = 3, count: int = 20) -> sp.Problem:
    """Cornuéjols and Dawande's equations in binary variables, on which an LP is cheap and prunes late."""
    weights = np.random.default_rng(0).integers(0, 1000, (rows, count))
    x, miss = sp.variables("x", count, binary=True), sp.variables("miss", (2, rows), lower=0, upper=20_000)
    return sp.Problem(miss.sum(), [weights @ x + miss[0] - miss[1] == weights.sum(axis=1) // 2])


def trimming() -> sp.Problem:
    """The fewest rolls that fill seven orders, with the cutting patterns unknown too."""
    random = np.random.default_rng(0)
    widths, orders = random.integers(280, 520, 7), random.integers(7, 17, 7)
    cuts = sp.variables("cuts", (7, 7), lower=0, upper=5, integer=True)
    rolls = sp.variables("rolls", 7, lower=0, upper=15, integer=True)
    rows = [cuts @ rolls >= orders, widths @ cuts <= 1900, widths @ cuts >= 1700]
    return sp.Problem((1 + 0.01 * np.arange(7)) @ rolls, rows)


def reactions(count: int = 4) -> sp.Problem:
    """A row of stirred tanks, each with its own temperature and time, for the most of an intermediate."""
    heat, stay = (
        sp.variables("heat", count, lower=0.7, upper=1.4),
        sp.variables("stay", count, lower=0, upper=2),
    )
    feed, made = sp.variables("share", (2, count + 1), lower=0, upper=1)
    first, second = stay * sp.exp(3 - 3 / heat), stay * sp.exp(4 - 5 / heat)
    balances = [feed[1:] * (1 + first) == feed[:-1], made[1:] * (1 + second) == made[:-1] + first * feed[1:]]
    return sp.Problem(made[-1], [feed[0] == 1, made[0] == 0, *balances, stay.sum() <= 3], maximize=True)


MODELS = {"market_split": market_split, "trimming": trimming, "reactions": reactions}


def searched(name: str, nodes: int, path: Path) -> tuple[int, float]:
    problem, start = MODELS[name](), time.process_time()
    result = sp.solve(problem, node_limit=nodes, time_limit=None)
    seconds = time.process_time() - start
    result.save_certificate(path)
    return result.nodes, seconds


def verified(name: str, path: Path) -> float:
    problem, start = MODELS[name](), time.process_time()
    sp.verify(problem, path)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--nodes", type=int, nargs="+", default=[10_000, 100_000])
    given = parser.parse_args()
    print_header("Model", "Nodes", "File, MB", "Search, s", "verify, s", "Search, peak MB", "verify, peak MB")
    for name in given.models:
        for limit in given.nodes:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "proof.json")
                search, check = apart(searched, name, limit, path), apart(verified, name, path)
                (nodes, seconds), size = search.value, path.stat().st_size / 1e6
                figures = f"{size:.1f}", f"{seconds:.1f}", f"{check.value:.1f}"
                print_row(name, f"{nodes:,}", *figures, round(search.megabytes), round(check.megabytes))
            if nodes < limit:  # the gap has closed
                break


if __name__ == "__main__":
    main()
