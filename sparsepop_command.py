"""The entry point of the sparsepop command.

It stands outside the package, whose import loads NumPy and SciPy. Pyomo asks a solver for its version first,
and gives up after a few seconds, which a cold disk or a busy machine can take for those imports.
"""

import re
import sys
from importlib.util import find_spec


def main() -> int:
    if sys.argv[1:] in (["-v"], ["--version"]) and (version := _version()):
        print("sparsepop", version)
        return 0
    from sparsepop.cli.main import main as run

    return run()


def _version() -> str | None:
    spec = find_spec("sparsepop")
    if spec is None or not spec.origin or not spec.origin.endswith(".py"):
        return None
    with open(spec.origin, encoding="utf-8") as source:
        found = re.search(r'^__version__ = "(.*)"', source.read(), re.MULTILINE)
    return found and found[1]
