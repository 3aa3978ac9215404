"""What each release promised: its interface, and models whose certificates and pickles it wrote.

Run with a release on the path, this script writes that release's folder of `stored/`. Version 0.1 is commit
0d73954, and version 0.2 is commit 2abd0ba.
"""

import contextlib
import importlib
import inspect
import io
import json
import math
import pickle
import re
import sys
from pathlib import Path

import numpy as np

import sparsepop as sp
from sparsepop.cli.main import main

HERE = Path(__file__).parent
STORED = HERE / "stored"
VERSION = sp.__version__.rpartition(".")[0]
SINCE_FIRST = VERSION != "0.1"
MODULES = (
    "sparsepop",
    "sparsepop.plot",
    "sparsepop.problems",
    "sparsepop.snl",
    *["sparsepop.power"] * SINCE_FIRST,
)
COMMANDS = "solve", "verify", "relax", "compare", "localize", *["power"] * SINCE_FIRST
FORMS = "expanded", "schur", "schur_power", "schur_joint", "arrow", "cone", "norm"


def products():
    x, y, z = sp.variables("x", 3, lower=[-1.1, -0.7, 0.3], upper=[1.3, 2.1, 1.9])
    objective = (0.1 * x + 0.7) * (0.3 * y - z) * 1.7 + 0.3 * (1.1 * x * y) - (x - 0.3 * z + 0.1) ** 3
    return sp.Problem(objective, [(x + 0.2) * (y - 0.1) <= 0.9, 0.7 - x * x * 0.3 >= 0.1 * (y + z) * 0.7])


def quotients():
    x, y = sp.variables("x", 2, lower=-2, upper=3)
    objective = (x * y + 0.1 * x - 1) / 3 + x**2 / 7 * 0.3 - (y / 1.1 - 0.2) ** 2 / 9 + (x / 3 + y) / 0.7 / 11
    return sp.Problem(objective, [(x + y) / 3 == 0.1, x / 0.3 <= 7])


def arrays():
    random = np.random.default_rng(0)
    x, q, a = sp.variables("x", 4, lower=-1, upper=1), random.normal(size=(4, 4)), random.normal(size=(2, 4))
    objective = x @ q @ x + np.sum((x - 0.1) ** 2) / 3 - sum(0.3 * v for v in x) + 0.1 * x[:2].prod()
    return sp.Problem(objective, [a @ x <= 0.4, x.sum() == 0.3], maximize=True)


def shared_sums():
    x = sp.variables("x", 3, lower=0, upper=1)
    total, objective = 0.1, 0
    for k, v in enumerate(x):
        total = total + (0.3 + 0.1 * k) * v + 0.1 * x[0]
        objective = 0.7 * total * v - total + objective - 0.2 * v
    return sp.Problem(objective, [1.1 - total >= total / 3 - 0.4])


def binaries():
    on, flow = sp.variables("on", 3, binary=True), sp.variables("flow", lower=0, upper=2.5)
    objective = np.array([1.1, 0.7, 2.3]) @ on - 1.9 * on[0] * on[2] + (flow - 1.7) ** 2
    return sp.Problem(objective, [flow <= 0.9 * on.sum(), on[0] + on[1] <= 1])


def cones():
    x, y = sp.variables("x", 2, lower=-2, upper=2)
    matrix = sp.psd([[1.1 - x * y / 3, 0.7 * x], [0.7 * x, 1 - 0.3 * y**2]])
    return sp.Problem(x * y + 0.1 * x, [matrix, sp.soc(1.7 + 0.1 * x, [x - 0.1, y / 0.9])])


def fixed_variable():
    x, c = sp.variables("x", 2, lower=-1, upper=1), sp.variables("c", lower=0.3, upper=0.3)
    return sp.Problem((x[0] - c) ** 2 * x[1] - c * x[0], variables=[c, x])


def infeasible():
    x, y = sp.variables("x", 2, lower=-1, upper=1)
    return sp.Problem(x, [x**2 + y**2 <= 0.3, (x + y) / 0.7 >= 1.3])


def fit(form):
    x, y = sp.variables("x", 2, lower=-1.5, upper=2)
    return sp.least_squares([x * y / 3 - 0.4, 0.7 * x - y + 0.1, x + 0.3 * y - 0.2], form=form)


def roots():
    x, y = sp.variables("x", 2, lower=0.2, upper=3)
    objective = x**0.6 - y / x + abs(x * y - 2) + sp.norm([x - 1, y - 2]) + sp.maximum(x, 0.7 * y)
    return sp.Problem(objective, [x**2 + y**2 <= 6])


def angles():
    turns = np.cumsum(sp.variables("a", 4, lower=-1, upper=1.5))
    return sp.Problem((sp.cos(turns).sum() + 0.2) ** 2 + (sp.sin(turns).sum() - 0.4) ** 2)


def aliases():
    x, y = sp.variables("x", 2, lower=-1, upper=2)
    twice, cost = sp.variables("twice"), sp.variables("cost")
    return sp.Problem(cost + 0.1 * y, [twice == 2 * x + 0.1, cost == twice * y - x**3, x + y <= 1.5])


def chain_of_bits():
    b = sp.variables("b", 14, binary=True)
    return sp.Problem(np.random.default_rng(1).integers(-9, 10, 12) @ (b[:-2] * b[1:-1] * b[2:]) + b.sum())


def dense_signs():
    weights = np.triu(np.random.default_rng(2).normal(size=(20, 20)), 1)
    x = sp.variables("x", 20, lower=-1, upper=1)
    return sp.Problem(x @ weights @ x)


def free_quartic():
    x, y = sp.variables("x", 2)
    return sp.Problem(x**4 + y**4 - 3 * x * y + 0.3 * x)


def no_divisor():
    n, m = sp.variables("n", 2, lower=-1e6, upper=1e6, integer=True)
    return sp.Problem(n * m, [4 * n - 6 * m == 1])


def separate_parts():
    x = sp.variables("x", (6, 3), lower=0.1, upper=2)
    return sp.Problem(sum(sp.sin((2 + k) * a * b + c) + a * c / b - a * c for k, (a, b, c) in enumerate(x)))


def distances():
    x, corners = sp.variables("x", 3, lower=-5, upper=5), np.random.default_rng(3).normal(size=(5, 3))
    return sp.Problem(sum(sp.norm(x - corner) for corner in corners) + abs(x.sum() - 1))


def long_numbers():
    x, y = sp.variables("x", 2, lower=0.5, upper=2)
    return sp.Problem(math.factorial(25) * x**3 - 3**55 * x * y + 10**25 * (y + x) + 7**31, [x + y <= 3])


def grid():
    return sp.power.problem(sp.power.read_case(HERE.parents[1] / "examples" / "coast.m"))


FIRST_MODELS = {
    **{f.__name__: f for f in (products, quotients, arrays, shared_sums, binaries, cones)},
    **{f.__name__: f for f in (fixed_variable, infeasible)},
    **{f"fit_{form}": lambda form=form: fit(form) for form in FORMS},
    **{path.stem: lambda path=path: sp.read_gms(path) for path in sorted(HERE.glob("gams_[im]*.gms"))},
    "example1": lambda: sp.problems.example1(),
}
MODELS = FIRST_MODELS | {
    **{f.__name__: f for f in (roots, angles, aliases, chain_of_bits, dense_signs, free_quartic)},
    **{f.__name__: f for f in (no_divisor, separate_parts, distances, grid, long_numbers)},
    "gams_folded": lambda: sp.read_gms(HERE / "gams_folded.gms"),
}


def parameters(function):
    """Name, kind and default of each parameter. The default is None where there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(value):
    """The public attributes of an object or a class, with the parameters of its methods."""
    found = {name: inspect.getattr_static(value, name) for name in dir(value) if not name.startswith("_")}
    return {name: parameters(item) if inspect.isfunction(item) else [] for name, item in found.items()}


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        main([*command.split(), "--help"])
    return sorted(set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", output.getvalue())))


def interface():
    """For each public thing, its parameters, or the names in it."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            item = getattr(module, name)
            has_signature = inspect.isfunction(item) or name in ("Problem", "Polynomial")
            found[f"{module.__name__}.{name}"] = parameters(item) if has_signature else []
    problem = products()
    relaxation, results = sp.relax(problem), sp.sparsePOP(problem, {"printLevel": 0, "POPsolver": "auto"})
    solution = relaxation.solve()
    objects = {
        "Problem": problem, "Polynomial": problem.objective, "Result": sp.solve(problem),
        "Relaxation": relaxation, "Solution": solution, "SosCertificate": solution.certificate(),
    }  # fmt: skip
    if SINCE_FIRST:
        case = sp.power.read_case(HERE.parents[1] / "examples" / "coast.m")
        objects |= {"Case": case, "Dispatch": sp.power.solve(case, gap=0.1), "Expression": roots().objective}
    for kind, value in objects.items():
        found |= {f"{kind}.{name}": own for name, own in members(value).items()}
    for name, record in results._asdict().items():
        found |= {f"sparsePOP.{name}.{field}": [] for field in (record if isinstance(record, dict) else [""])}
    found |= {f"Status.{status.name}={status.value}": [] for status in sp.Status}
    return found | {
        f"sparsepop {command} {flag}": [] for command in ("", *COMMANDS) for flag in flags(command)
    }


def write_sdp(folder):
    """The files `example1.dat-s` and `example1.info`."""
    options = {"relaxOrder": 2, "SDPsolverSW": 0, "printLevel": 0}
    sp.sparsePOP("example1", options | {"sdpaDataFile": str(folder / "example1.dat-s")})


def record():
    (folder := STORED / VERSION).mkdir(exist_ok=True)
    (folder / "interface.json").write_text(
        "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in interface().items()) + "\n}\n"
    )
    facts = {}
    for name, model in (MODELS if SINCE_FIRST else FIRST_MODELS).items():
        problem = model()
        result = sp.solve(problem, gap=1e-4, time_limit=20)
        if result.proved:
            result.save_certificate(folder / f"{name}.json")
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(problem))
        facts[name] = {"proved": sp.verify(problem, result.certificate) if result.proved else None}
        with contextlib.suppress(sp.InputError):  # it is not polynomial
            relaxation = sp.relax(problem)
            facts[name] |= {"size": list(relaxation.size[:5]), "relaxed": relaxation.solve("builtin").bound}
        print(name, result.status, facts[name], file=sys.stderr)
    (folder / "facts.json").write_text(json.dumps(facts, indent=1) + "\n")
    write_sdp(folder)


if __name__ == "__main__":
    record()
