"""What all subcommands share: their parser, their exit statuses, their output files and their JSON."""

import argparse
import json
import math
import shlex
from collections import Counter
from collections.abc import Callable, Mapping
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from ..api.callers import statement_beside
from ..formats.files import require_writable
from ..support.display import printable
from ..support.errors import InputError

PROBLEM_HELP = (
    "a GAMS scalar file, a .nl file, a MATLAB .mat file, or a built-in problem such as 'Rosenbrock(60,-1)'"
)


class Exit(IntEnum):
    ANSWER = 0
    FAILURE = 1
    BAD_INPUT = 2
    # As a shell reports the signals.
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def add_command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], int], summary: str, example: str
) -> argparse.ArgumentParser:
    """A subcommand with `--json`, and an example in its help."""
    parser = commands.add_parser(
        name,
        help=summary,
        description=summary[0].upper() + summary[1:] + ".",
        epilog=f"example:\n  {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--json", action="store_true", help="print JSON, and nothing else, on standard output"
    )
    parser.set_defaults(run=run)
    return parser


def targets(files: list[str], given: str | None, suffix: str) -> list[Path | None]:
    """Where to write one file for each model: `given` is the file, or a folder."""
    if given is None:
        return [None] * len(files)
    if len(files) > 1 and not Path(given).is_dir():
        raise InputError(f"with several models, {given} must be an existing folder")
    paths = [
        Path(given) / (Path(file).stem + suffix) if Path(given).is_dir() else Path(given) for file in files
    ]
    for path, times in Counter(paths).items():
        if times > 1 or any(path.resolve() == Path(file).resolve() for file in files):
            raise InputError(f"{path} would be overwritten; choose another place")
        require_writable(path)
    return list(paths)


def certificate_targets(files: list[str], given: str | None) -> list[Path | None]:
    """As `targets`. Each certificate gets its model's statement beside it."""
    paths = targets(files, given, ".json")
    for statement in map(statement_beside, filter(None, paths)):
        if statement in paths or any(statement.resolve() == Path(file).resolve() for file in files):
            raise InputError(f"{statement} would be overwritten; choose another place")
        require_writable(statement)
    return paths


def check_line(certificate: Path) -> str:
    words = ["python", "-m", "sparsepop_check", str(statement_beside(certificate)), str(certificate)]
    return printable(f"  to check the proof: {shlex.join(words)}")


def print_json(value: Any) -> None:
    """Strict JSON, which has no NaN or infinity: they become null."""
    print(json.dumps(_plain(value), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
