"""Building a model with Python's operators and converting it to its SDP, beside another checkout."""

import argparse
import gc
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import print_header, print_row

import sparsepop as sp


def rosenbrock_loop(n: int) -> sp.Problem:
    x = sp.variables("x", n)
    return sp.Problem(1 + sum(100 * (x[i] - x[i - 1] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(1, n)))


def rosenbrock_arrays(n: int) -> sp.Problem:
    x = sp.variables("x", n)
    return sp.Problem(1 + np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[1:]) ** 2))


def broyden_loop(n: int) -> sp.Problem:
    x = [0, *sp.variables("x", n, lower=-2, upper=2), 0]
    return sp.Problem(
        sum(((3 - 2 * x[i]) * x[i] - x[i - 1] - 2 * x[i + 1] + 1) ** 2 for i in range(1, n + 1))
    )


def broyden_arrays(n: int) -> sp.Problem:
    x = sp.variables("x", n, lower=-2, upper=2)
    return sp.Problem(np.sum(((3 - 2 * x[1:-1]) * x[1:-1] - x[:-2] - 2 * x[2:] + 1) ** 2))


def wood(a: Any, b: Any, c: Any, d: Any) -> Any:
    valleys = 100 * (b - a**2) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    return valleys + 10 * (b + d - 2) ** 2 + 0.1 * (b - d) ** 2


def singular(a: Any, b: Any, c: Any, d: Any) -> Any:
    return (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4


def chain_loop(link: Callable[..., Any], n: int) -> sp.Problem:
    x = sp.variables("x", n)
    return sp.Problem(sum(link(x[i], x[i + 1], x[i + 2], x[i + 3]) for i in range(0, n - 3, 2)))


def chain_arrays(link: Callable[..., Any], n: int) -> sp.Problem:
    x = sp.variables("x", n)
    return sp.Problem(link(*(x[k : n - 3 + k : 2] for k in range(4))).sum())


def control(n: int) -> sp.Problem:
    """Many short constraints."""
    x, u = sp.variables("x", n // 2), sp.variables("u", n // 2, lower=-1, upper=1)
    steps = [x[k + 1] == x[k] + 0.01 * (x[k] ** 2 - u[k]) for k in range(n // 2 - 1)]
    return sp.Problem(sum(x**2) + sum(u**2), [x[0] == 1, steps])


def bilinear(n: int) -> sp.Problem:
    """Terms that need no multiplying out."""
    x, weights = sp.variables("x", n, lower=0, upper=1), np.random.default_rng(0).normal(size=(2, n))
    return sp.Problem(weights[0] @ x + (weights[1, 1:] * x[1:]) @ x[:-1], [x[1:] + x[:-1] <= 1.5])


def far_box(n: int) -> sp.Problem:
    """In a box so far from the origin that the expansion is made again about it."""
    x = sp.variables("x", n, lower=9990, upper=10_010)
    return sp.Problem(np.sum(((x - 10_000.1) ** 2 - 2) ** 2) + np.sum((x[1:] - x[:-1]) ** 2))


MODELS: dict[str, Callable[[int], sp.Problem]] = {
    "Rosenbrock, loop": rosenbrock_loop,
    "Rosenbrock, arrays": rosenbrock_arrays,
    "Broyden, loop": broyden_loop,
    "Broyden, arrays": broyden_arrays,
    "Wood, loop": partial(chain_loop, wood),
    "Wood, arrays": partial(chain_arrays, wood),
    "singular, loop": partial(chain_loop, singular),
    "singular, arrays": partial(chain_arrays, singular),
    "control": control,
    "bilinear": bilinear,
    "far box": far_box,
}


def seconds(model: Callable[[int], sp.Problem], n: int) -> list[float]:
    """CPU time to state the problem, and to convert it."""
    gc.collect()
    start = time.process_time()
    problem = model(n)
    stated = time.process_time()
    sp.relax(problem)
    return [stated - start, time.process_time() - stated]


def measured(checkout: Path, n: int) -> Any:
    command = [sys.executable, str(Path(__file__).resolve()), "--n", str(n), "--once"]
    with tempfile.TemporaryDirectory() as elsewhere:
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        return json.loads(subprocess.check_output(command, cwd=elsewhere, env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", nargs="?", type=Path, help="a checkout with its kernels built in place")
    parser.add_argument("--n", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest run counts")
    parser.add_argument("--once", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.once:
        for model in MODELS.values():  # the imports that a first call makes
            seconds(model, 10)
        print(json.dumps([seconds(model, arguments.n) for model in MODELS.values()]))
        return
    if arguments.other and not (arguments.other / "sparsepop").is_dir():
        parser.error(f"{arguments.other} holds no sparsepop")
    checkouts = {"this": Path(__file__).parents[1]} | ({"other": arguments.other} if arguments.other else {})
    runs = [[measured(path, arguments.n) for path in checkouts.values()] for _ in range(arguments.repeats)]
    stages = [f"{name}: {stage} s" for name in checkouts for stage in ("state", "convert")]
    print_header("Model", *stages, *["Stating, times as fast"] * bool(arguments.other))
    for name, times in zip(MODELS, np.min(runs, axis=0).swapaxes(0, 1)):
        gains = [f"{other[0] / times[0, 0]:.1f}" for other in times[1:]]
        print_row(name, *(f"{value:.3f}" for value in times.flat), *gains)


if __name__ == "__main__":
    main()
