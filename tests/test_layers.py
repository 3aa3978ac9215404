"""Imports point one way through the layers of doc/architecture.md, and the public names stay few."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# From the top down. A layer may import those after it.
LAYERS = [
    "__main__", "cli", "pyomo", "__init__", "compat", "plot", "power", "snl", "problems", "api", "formats",
    "search", "outward", "proof", "sos_program", "local", "moment", "transforms", "reformulate", "conic",
    "model", "_core", "support",
]  # fmt: skip
PUBLIC = {
    "sparsepop": """
        CertificateError InputError Polynomial Problem Result Status compare from_sympy least_squares plot
        power problems psd read_gms relax snl soc solve solve_many sos_representation variables verify
        write_gms write_statement read_nl Expression cos maximum minimum norm sin sqrt
        acos asin atan cosh erf exp log log2 log10 signpower sinh tan tanh xlogx
        either implies monomials piecewise SosProgram sos unknown_polynomial unknowns
        SDPrelaxation SDPrelaxationMex defaultParameter evalPolynomials multiplyPolynomials plusPolynomials
        from_sparsepop printSolution readGMS simplifyPolynomial sparsePOP""",
    "sparsepop.plot": "blocks dispatch positions progress save sparsity",
    "sparsepop.power": "Case Dispatch problem read_case solve",
    "sparsepop.snl": "localize random_network",
    "sparsepop.problems": """
        broyden_banded broyden_tridiagonal chained_singular chained_wood cyclic eco example1 from_call_string
        optimal_control partition random_bilinear random_least_squares random_partition rosenbrock watson""",
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "sparsepop").rglob("*.py"))
}


def layer(module):
    return [*module.split("."), "__init__"][1]


def imports(nodes, package):
    """The line and the module of each import from sparsepop."""
    for node in nodes:
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = [name if (name := f"{base}.{alias.name}") in MODULES else base for alias in node.names]
        else:
            continue
        yield from ((node.lineno, name) for name in names if name.split(".")[0] == "sparsepop")


def upward(source, module, package):
    return [
        f"{module}, line {line}, imports {target}"
        for line, target in imports(ast.walk(ast.parse(source)), package)
        if LAYERS.index(layer(target)) < LAYERS.index(layer(module))
    ]


def sources():
    for module, path in MODULES.items():
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        yield path.read_text(encoding="utf-8"), module, package


def test_every_module_lies_in_a_layer():
    assert {layer(module) for module in MODULES} == set(LAYERS)


def test_imports_point_down():
    assert [fault for source in sources() for fault in upward(*source)] == []


@pytest.mark.parametrize(
    "source",
    [
        "import sparsepop.api.solve",
        "from ..api import solve",
        "from .. import plot",
        "from .. import relax",
        "def f():\n    from sparsepop.cli.main import main",
        "if TYPE_CHECKING:\n    from ..conic.program import Cones",
    ],
)
def test_an_upward_import_is_seen_in_every_spelling(source):
    assert len(upward(source, "sparsepop.model.problem", "sparsepop.model")) == 1


def test_no_modules_import_each_other_in_a_circle():
    needs = {
        module: {target for _, target in imports(ast.walk(ast.parse(source)), package)}
        for source, module, package in sources()
    }
    assert set(TopologicalSorter(needs).static_order()) >= set(MODULES)  # a cycle raises, and is named


def test_the_architecture_page_lists_the_layers_in_order():
    page = (ROOT / "doc" / "architecture.md").read_text(encoding="utf-8")
    section = page.partition("## Layers")[2].partition("\n## ")[0]
    assert re.findall(r"^\| `(\w+)", section, re.MULTILINE) == LAYERS


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_names_are_the_listed_ones(name):
    module = import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    assert all(hasattr(module, public) for public in module.__all__)


def test_every_public_name_is_in_the_manual():
    manual = " ".join(page.read_text(encoding="utf-8") for page in ROOT.glob("doc/*.md"))
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.DOTALL))
    assert set(" ".join(PUBLIC.values()).split()) - set(re.findall(r"\w+", code)) == set()


def test_starting_the_command_loads_no_optional_package():
    script = "import sys, sparsepop.cli.main; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert set(loaded.stdout.split()) & {"clarabel", "dask", "matplotlib", "sympy"} == set()
