"""The speed of the tree search on random integer models, by the number of jobs."""

from contextlib import nullcontext
from itertools import product

import numpy as np
from measure import print_header, print_row
from verification import market_split

import sparsepop as sp
from sparsepop.cli.executors import processes


def integer_quadratic(count: int, seed: int) -> sp.Problem:
    """An indefinite objective and two indefinite constraints, on the whole numbers from -4 to 4."""
    random, x = np.random.default_rng(seed), sp.variables("x", count, lower=-4, upper=4, integer=True)
    objective, *rows = (
        x @ ((random.normal(size=(count, count)).round(2) + shift * np.eye(count)) @ x)
        + random.normal(size=count).round(2) @ x
        for shift in (1.0, 1.5, 1.5)
    )
    return sp.Problem(objective, [row <= count for row in rows])


def print_runs(title: str, results: list[sp.Result]) -> None:
    nodes, seconds = sum(result.nodes for result in results), sum(result.seconds for result in results)
    closed = sum(result.status == "optimal" for result in results)
    print_row(title, f"{closed} of {len(results)}", f"{nodes:,}", f"{seconds:.1f}", f"{nodes / seconds:,.0f}")


def main() -> None:
    print_header("Run", "Closed", "Nodes", "Seconds", "Nodes a second")
    print_runs("10 variables", [sp.solve(integer_quadratic(10, seed)) for seed in range(8)])
    large = {"19 variables": integer_quadratic(19, 2), "Market split": market_split(4, 25)}
    for (title, problem), jobs in product(large.items(), (1, 2)):
        with processes(jobs) if jobs > 1 else nullcontext() as pool:
            result = sp.solve(problem, executor=pool, jobs=jobs, time_limit=120)
        print_runs(f"{title}, {jobs} {'jobs' if jobs > 1 else 'job'}", [result])


if __name__ == "__main__":
    main()
