"""The local solver beside Ipopt (in the casadi wheel), on the same graph and from the same start.

python benchmarks/local_solver.py FOLDER...

A folder holds GAMS files, or MATPOWER cases. Times are CPU seconds on one thread. Ours include the set-up;
Ipopt's leave out CasADi's making of the derivatives.
"""

import argparse
import time
from pathlib import Path

import casadi
import numpy as np
from measure import print_header, print_row
from threadpoolctl import threadpool_limits

import sparsepop as sp
from sparsepop._core.graph.python.functions import Operation, function_of
from sparsepop.local import LocalSolver
from sparsepop.local.smooth import SmoothModel
from sparsepop.model.model import Model
from sparsepop.support.arrays import Floats

# The entries that CasADi cannot take as they stand.
OWN = {
    Operation.ABS: lambda _, a, p: casadi.fabs(a),
    Operation.XLOGX: lambda _, a, p: a * casadi.log(a),
    Operation.SIGNPOWER: lambda _, a, p: casadi.sign(a) * casadi.fabs(a) ** p,
}


def ours(model: Model, start: Floats, seconds: float) -> tuple[Floats, bool, int, float]:
    began = time.process_time()
    found = LocalSolver(model)(start, deadline=time.monotonic() + seconds)
    return found.x, found.converged, found.iterations, time.process_time() - began


def ipopt(model: Model, start: Floats, seconds: float) -> tuple[Floats, bool, int, float]:
    smooth = SmoothModel(model)
    graph, unknowns = smooth.graph, casadi.SX.sym("x", smooth.graph.variable_count)
    slots = casadi.vertsplit(unknowns)
    for terms, operation, parameter in zip(graph.terms, graph.operations, graph.parameters.tolist()):
        total = casadi.SX(0)
        for term, factors in terms:
            for slot in factors:
                term = term * slots[slot]
            total += term
        if operation == Operation.SUM:
            slots.append(total / parameter)
        else:
            slots.append(OWN.get(operation, function_of(operation).value)(casadi, total, parameter))
    program = {"x": unknowns, "f": slots[smooth.objective], "g": casadi.vcat([slots[k] for k in smooth.rows])}
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "max_cpu_time": seconds}}
    solver = casadi.nlpsol("local", "ipopt", program, options)
    lower, upper = smooth.box(model.lower, model.upper)
    began = time.process_time()
    found = solver(
        x0=smooth.lifted(start), lbx=lower, ubx=upper, lbg=0, ubg=np.where(smooth.equality, 0, np.inf)
    )
    spent, figures = time.process_time() - began, solver.stats()
    return found["x"].full().ravel()[: len(start)], figures["success"], figures["iter_count"], spent


def compare(name: str, model: Model, start: Floats, seconds: float) -> None:
    """A variable without a start gets the middle of its bounds, or the value nearest 0."""
    is_boxed = np.isfinite(model.upper - model.lower)
    middle = (np.where(is_boxed, model.lower, 0) + np.where(is_boxed, model.upper, 0)) / 2
    start = np.clip(np.where(np.isnan(start), middle, start), model.lower, model.upper)
    cells: list[object] = [name, len(start), len(model.sides)]
    for solver in (ours, ipopt):
        x, converged, iterations, spent = solver(model, start, seconds)
        judged = model.judge(x)
        value = f"{judged.value:.8g}" + ("" if converged else " (failed)")
        cells += [value, f"{judged.misses.max(initial=0):.0e}", iterations, f"{spent:.3f}"]
    print_row(*cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=60.0)
    arguments = parser.parse_args()
    print_header(
        "Model", "Variables", "Constraints", "Ours", "Miss", "Steps", "s", "Ipopt", "Miss", "Steps", "s"
    )
    for path in sorted(path for folder in arguments.folders for path in folder.iterdir()):
        if path.suffix in (".gms", ".m"):
            problem = (
                sp.read_gms(path) if path.suffix == ".gms" else sp.power.problem(sp.power.read_case(path))
            )
            with threadpool_limits(1):
                compare(path.stem, problem.model, problem.start, arguments.seconds)


if __name__ == "__main__":
    main()
