"""solve() beside SCIP, with the same gap and time limit, each run in a fresh process.

Takes a folder of GAMS files for each kind of model. Prints a table, and can draw a performance profile.
"""

import argparse
import math
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measure import SHIFT, apart, print_header, print_row, shifted_mean

import sparsepop as sp
from sparsepop._core.graph.python.functions import Operation, function_of
from sparsepop.model.model import Model

CLOSED = ("optimal", "gaplimit", "infeasible", "unbounded")


class Run(NamedTuple):
    seconds: float = math.inf  # infinite unless it closed the model
    is_proved: bool = False


def with_sparsepop(path: Path, gap: float, limit: float) -> Run:
    sp.solve(sp.problems.example1())  # loads the libraries
    result = sp.solve(sp.read_gms(path), gap=gap, time_limit=limit)
    return Run(result.seconds, result.proved) if result.status in CLOSED else Run()


def with_scip(path: Path, gap: float, limit: float) -> Run:
    scip = scip_model(sp.read_gms(path).model)
    scip.hideOutput()
    scip.setParams({"limits/time": limit, "limits/gap": gap, "limits/absgap": min(gap, 1e-6)})
    start = time.perf_counter()
    scip.optimize()
    return Run(time.perf_counter() - start) if scip.getStatus() in CLOSED else Run()


def scip_model(model: Model) -> Any:
    """The expressions as they were written: no product of sums is multiplied out."""
    import pyscipopt as ps

    scip, graph, unexpanded = ps.Model(), model.graph, ps.scip.buildGenExprObj
    rewritten = {
        Operation.POWER: lambda a, p: a**p,
        Operation.XLOGX: lambda a, p: a * ps.log(a),
        Operation.TAN: lambda a, p: ps.sin(a) / ps.cos(a),
        Operation.TANH: lambda a, p: 1 - 2 / (ps.exp(2 * a) + 1),
        Operation.SINH: lambda a, p: (ps.exp(a) - ps.exp(-a)) / 2,
        Operation.COSH: lambda a, p: (ps.exp(a) + ps.exp(-a)) / 2,
        Operation.SIGNPOWER: lambda a, p: a * abs(a) ** (p - 1),
    }
    slots = [
        scip.addVar(lb=max(low, -1e20), ub=min(high, 1e20), vtype="I" if whole else "C")
        for low, high, whole in zip(model.lower, model.upper, model.integer)
    ]

    def product(factors: tuple[int, ...]) -> Any:
        is_plain = len(factors) == 1 or all(factor < model.variable_count for factor in factors)
        powers = [(slots[f] if is_plain else unexpanded(slots[f]), factors.count(f)) for f in set(factors)]
        return math.prod(base if power == 1 else base**power for base, power in powers)

    for terms, operation, parameter in zip(graph.terms, graph.operations, graph.parameters.tolist()):
        if operation:
            argument = unexpanded(slots[terms[0][1][0]])
            function = rewritten.get(operation) or partial(function_of(operation).value, ps)
            slots.append(function(argument, parameter))
            continue
        parts = [coefficient / parameter * product(factors) for coefficient, factors in terms]
        general = [part for part in parts if isinstance(part, ps.scip.GenExpr)]
        slots.append(sum(general, ps.quicksum(p for p in parts if not isinstance(p, ps.scip.GenExpr))))
    for slot, is_equality in zip(model.entries, model.equality):
        scip.addCons(slots[slot] == 0 if is_equality else slots[slot] >= 0)
    scip.addCons(scip.addVar(lb=None, obj=1.0) - slots[model.objective] >= 0)
    return scip


def print_kind(kind: str, runs: dict[str, list[Run]], limit: float) -> None:
    closed, means = [], []
    for solver in (0, 1):
        seconds = [pair[solver].seconds for pair in runs.values()]
        closed.append(sum(map(math.isfinite, seconds)))
        means.append(shifted_mean(seconds, limit))
    proved = sum(ours.is_proved for ours, _ in runs.values())
    print_row(kind, len(runs), closed[0], proved, closed[1], *(f"{mean:.2f}" for mean in means))


def print_losses(runs: dict[str, list[Run]]) -> None:
    both = {name: (a.seconds, b.seconds) for name, (a, b) in runs.items() if a.seconds + b.seconds < math.inf}
    faster = sum(theirs < ours for ours, theirs in both.values())
    print(f"\nSCIP is faster on {faster} of the {len(both)} models that both close.", end=" ")
    worst = sorted(both, key=lambda name: both[name][1] - both[name][0])[: min(faster, 3)]
    leads = ", ".join("{} ({:.2f} s against {:.2f})".format(name, *both[name][::-1]) for name in worst)
    print(f"Its largest leads: {leads or 'none'}.")
    lost = [name for name, (ours, theirs) in runs.items() if theirs.seconds < ours.seconds == math.inf]
    print(f"Only SCIP closes: {', '.join(lost) or 'none'}.")


def draw_profile(runs: dict[str, list[Run]], path: Path) -> None:
    from matplotlib.figure import Figure

    seconds = np.array([[run.seconds for run in pair] for pair in runs.values()]) + SHIFT
    best = seconds.min(axis=1, keepdims=True)
    ratios, factors = seconds / np.where(np.isfinite(best), best, 1.0), np.geomspace(1, 100, 400)
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for own, name, style in zip(ratios.T, ("sparsepop", "SCIP"), ("-", "--")):
        axes.semilogx(factors, 100 * (own <= factors[:, None]).mean(axis=1), style, label=name)
    axes.set(xlabel="Within this factor of the faster solver's time", xlim=(1, 100), ylim=(0, 100))
    axes.set_ylabel(f"Closed, in % of {len(runs)} models")
    axes.legend(loc="lower right")
    axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)


def both(path: Path, gap: float, limit: float) -> list[Run]:
    return [
        apart(run, path, gap, limit, seconds=2 * limit + 10, is_forked=True).value or Run()
        for run in (with_sparsepop, with_scip)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="+", help="folders, within the library")
    parser.add_argument("--library", type=Path, default=Path())
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--gap", type=float, default=1e-6)
    parser.add_argument("--jobs", type=int, default=1, help="models side by side")
    parser.add_argument("--picture", type=Path)
    arguments = parser.parse_args()
    limit, runs = arguments.seconds, {}
    kinds = {kind: sorted((arguments.library / kind).rglob("*.gms")) for kind in arguments.kinds}
    if empty := [kind for kind, paths in kinds.items() if not paths]:
        parser.error(f"{arguments.library / empty[0]} holds no .gms files")
    print_header("Kind", "Models", "Closed", "Proved", "SCIP: closed", "Mean s", "SCIP: mean s")
    with ThreadPoolExecutor(arguments.jobs) as pool:
        started = [pool.map(partial(both, gap=arguments.gap, limit=limit), paths) for paths in kinds.values()]
        for (kind, paths), pairs in zip(kinds.items(), started):
            own = {path.stem: pair for path, pair in zip(paths, pairs)}
            print_kind(kind, own, limit)
            runs |= own
    print_losses(runs)
    if arguments.picture:
        draw_profile(runs, arguments.picture)


if __name__ == "__main__":
    main()
