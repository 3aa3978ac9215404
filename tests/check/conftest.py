import ast
import traceback
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def either():
    """JSON has no tuples, so in a case the pair `(right, wrong)` marks the damage. This takes one side."""

    def side(value, is_damaged):
        if isinstance(value, tuple):
            return side(value[is_damaged], is_damaged)
        if isinstance(value, dict):
            return {key: side(item, is_damaged) for key, item in value.items()}
        return [side(item, is_damaged) for item in value] if isinstance(value, list) else value

    return side


@pytest.fixture(scope="session")
def silent_guards():
    """The guards in these files that none of these exceptions has come from."""

    def is_guard(node):
        call = node.exc if isinstance(node, ast.Raise) else node.value if isinstance(node, ast.Expr) else None
        return isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("require", "Rejected")

    def silent(paths, errors):
        fired = set()
        for error in errors:
            while error is not None:
                fired |= {(Path(f.filename), f.lineno) for f in traceback.extract_tb(error.__traceback__)}
                error = error.__context__
        guards = [
            (path, node) for path in paths for node in ast.walk(ast.parse(path.read_text())) if is_guard(node)
        ]
        assert guards
        return [
            f"{path.name}:{node.lineno}"
            for path, node in guards
            if not any((path, line) in fired for line in range(node.lineno, node.end_lineno + 1))
        ]

    return silent
