"""The search and its arithmetic share no code with the checker, so that no error can confirm itself."""

import ast
from pathlib import Path

import sparsepop

EXACT = {"gmpy2", "sparsepop_check", "legacy"}


def exact_imports(source):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names += [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]
    return EXACT.intersection(part for name in names for part in name.split("."))


def test_the_search_imports_neither_the_checker_nor_its_numbers():
    assert exact_imports("def f():\n import gmpy2\n from sparsepop_check.tree import x") == EXACT - {"legacy"}
    package = Path(sparsepop.__file__).parent
    paths = [*package.glob("search/**/*.py"), *package.glob("outward/*.py"), package / "proof/records.py"]
    imported = {path.name: found for path in paths if (found := exact_imports(path.read_text()))}
    # Only the guesses at an unbounded path are followed in many digits. No bound rests on that.
    assert imported == {"screen.py": {"gmpy2"}}
