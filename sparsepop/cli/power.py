"""`sparsepop power`: the cheapest dispatch of MATPOWER cases, with its proved gap."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import plot, power
from ..api.callers import statement_beside
from ..api.result import Ending, Status
from ..api.verification import write_statement
from ..support.display import printable
from ..support.errors import InputError
from .command import Exit, add_command, certificate_targets, print_json, targets
from .progress import SearchProgress


def _save_proof(found: power.Dispatch, path: Path) -> None:
    found.save_certificate(path)
    write_statement(found.result.problem, statement_beside(path))


# For each option that names a file: the file's ending where a folder is given, and what writes it.
OUTPUTS: dict[str, tuple[str, Callable[[power.Dispatch, Path], None]]] = {
    "output": (".m", power.Dispatch.save_case),
    "certificate": (".json", _save_proof),
    "plot": (".png", lambda found, path: plot.save(plot.dispatch(found), path)),
}


def add_parser(commands: Any) -> None:
    summary = "find the cheapest dispatch of a power network, with a proved gap"
    example = "sparsepop power case118.m --gap 1e-3 --output solved.m --certificate proof.json"
    option = add_command(commands, "power", run, summary, example).add_argument
    option("files", nargs="+", metavar="CASE", help="a MATPOWER case of version 2")
    option("--gap", type=float, default=1e-4, help="stop at this relative gap (default: 1e-4)")
    limit = "for each case; inf for none (default: 60)"
    option("--time-limit", type=float, default=60.0, metavar="SECONDS", help=limit)
    option("--output", metavar="FILE", help="save the solved case; a folder for several cases")
    option(
        "--certificate", metavar="FILE", help="save the proof, and the model beside it; a folder for several"
    )
    option("--log", action="store_true", help="write the log to standard error even if that is no terminal")
    option("--plot", metavar="FILE", help="draw the prices and the loading; a folder for several cases")


def run(arguments: argparse.Namespace) -> int:
    files, statuses, records = arguments.files, [], []
    paths = _output_paths(arguments)
    for number, (file, outputs) in enumerate(zip(files, paths), 1):
        try:
            found = _solved(file, arguments, number)
        except InputError as error:
            if len(files) == 1:
                raise
            statuses.append(_complain(error, Exit.BAD_INPUT))
            records.append({"case": file, "status": "error", "error": str(error)})
            continue
        records.append(found.to_dict())
        if not arguments.json:
            lines = [printable(file), *repr(found).splitlines()[1:]]
            print("\n".join(lines), end="\n\n" if len(files) > 1 else "\n", flush=True)
        statuses += [_written(found, name, path) for name, path in outputs.items()]
        statuses.append(Exit.FAILURE if found.status is Status.UNKNOWN else Exit.ANSWER)
        if found.result.ending is Ending.INTERRUPTED:
            statuses.append(Exit.INTERRUPTED)
            break
    if arguments.json:
        print_json(records if len(files) > 1 else records[0])
    return max(statuses)


def _output_paths(arguments: argparse.Namespace) -> list[dict[str, Path]]:
    """For each case, the files to write. They are checked before any long work."""
    paths: list[dict[str, Path]] = [{} for _ in arguments.files]
    certificate_targets(arguments.files, arguments.certificate)
    for name, (suffix, _) in OUTPUTS.items():
        for own, path in zip(paths, targets(arguments.files, getattr(arguments, name), suffix)):
            if path is None:
                continue
            if name == "plot":
                plot.require_picture_path(path)
            if path.resolve() in map(Path.resolve, own.values()):
                raise InputError(f"{path} is named twice; choose another place for --{name}")
            own[name] = path
    return paths


def _solved(file: str, arguments: argparse.Namespace, number: int) -> power.Dispatch:
    case = power.read_case(file)
    with SearchProgress("case", number, len(arguments.files), arguments.log) as progress:
        found = power.solve(case, gap=arguments.gap, time_limit=arguments.time_limit, progress=progress)
        progress.finish(found.result.history[-1])
    return found


def _written(found: power.Dispatch, name: str, path: Path) -> Exit:
    try:
        OUTPUTS[name][1](found, path)
    except InputError as error:
        return _complain(error, Exit.FAILURE)
    return Exit.ANSWER


def _complain(error: InputError, status: Exit) -> Exit:
    print("sparsepop: error:", printable(str(error)), file=sys.stderr)
    return status
