"""`sparsepop solve`: the global optimum of one model or of many."""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..api.arguments import whole
from ..api.many import results_in_order
from ..api.result import Result, Status
from ..api.solve import settings_of, solve
from ..compat.sources import load_problem
from ..conic.driver import SOLVERS
from ..model.problem import Problem
from ..search.progress import Ending, Progress
from ..support.display import SHOWN_VALUES, printable
from ..support.errors import InputError
from .command import PROBLEM_HELP, Exit, add_command, print_json, targets
from .executors import cluster, processes
from .progress import ProgressLine

SHOWN_VARIABLES = 100


def add_parser(commands: Any) -> None:
    summary = "find the global optimum, with a bound that shows it"
    parser = add_command(
        commands, "solve", run, summary, "sparsepop solve model.gms --certificate proof.json"
    )
    option = parser.add_argument
    option("files", nargs="+", metavar="FILE", help=PROBLEM_HELP)
    option(
        "--gap",
        type=float,
        default=1e-6,
        help="stop at this gap, relative to the value (default: 1e-6)",
    )
    option(
        "--time-limit",
        type=float,
        default=60.0,
        metavar="SECONDS",
        help="for each file; inf for none (default: 60)",
    )
    option("--node-limit", type=int, metavar="N", help="stop after so many nodes")
    option("--seed", type=int, default=0, help="of the random starts (default: 0)")
    option("--solver", metavar="NAME", help=f"one of {', '.join(SOLVERS)} (default: builtin)")
    option("--certificate", metavar="FILE", help="save the proof as JSON; a folder for several models")
    option("--plot", metavar="FILE", help="draw value and bound over time; a folder for several models")
    option(
        "--jobs", type=int, metavar="N", help="processes: for the nodes of one model, or for several models"
    )
    option("--dask", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def run(arguments: argparse.Namespace) -> int:
    options = {
        name: getattr(arguments, name) for name in ("gap", "time_limit", "node_limit", "seed", "solver")
    }
    settings_of(**options)
    files = arguments.files
    certificates, plots = (
        targets(files, arguments.certificate, ".json"),
        targets(files, arguments.plot, ".png"),
    )
    if arguments.plot:
        from .. import plot

        for path in filter(None, plots):
            plot.require_picture_path(path)
    loaded = []
    with ProgressLine() as line:
        for number, file in enumerate(files, 1):
            if len(files) > 1:
                line.show(f"reading model {number} of {len(files)}")
            loaded.append(_loaded(file, alone=len(files) == 1))
    statuses, records = [], []
    with ExitStack() as stack:
        results = _results([p for p in loaded if isinstance(p, Problem)], arguments, options, stack)
        for file, problem, certificate, picture in zip(files, loaded, certificates, plots):
            outcome = next(results) if isinstance(problem, Problem) else problem
            records.append(_record(file, outcome))
            if isinstance(outcome, Result) and not arguments.json:
                print(_text(file, outcome), end="\n\n" if len(files) > 1 else "\n", flush=True)
            statuses.append(_finish(file, outcome, certificate, picture))
    if arguments.json:
        print_json(records if len(files) > 1 else records[0])
    return max(statuses)


def _loaded(file: str, alone: bool) -> Problem | InputError:
    try:
        return load_problem(file)
    except InputError as error:
        if alone:
            raise
        return error


def _results(
    problems: list[Problem], arguments: argparse.Namespace, options: dict[str, Any], stack: ExitStack
) -> Iterator[Result | Exception]:
    executor: Executor | None = None
    jobs = None if arguments.jobs is None else whole("--jobs", arguments.jobs, 1)
    if arguments.dask:
        executor, threads = stack.enter_context(cluster(arguments.dask))
        jobs = jobs or threads
    elif jobs and jobs > 1:
        executor = stack.enter_context(processes(jobs))
    if executor and len(problems) > 1:
        return _side_by_side(problems, executor, options)
    return _one_by_one(problems, {**options, "executor": executor, "jobs": jobs})


def _side_by_side(
    problems: list[Problem], executor: Executor, options: dict[str, Any]
) -> Iterator[Result | Exception]:
    with ProgressLine() as line:

        def show(done: int) -> None:
            line.show(f"{done} of {len(problems)} models done")

        for outcome in results_in_order(problems, executor, options, lambda: processes(1), show):
            line.erase()
            yield outcome


def _one_by_one(problems: list[Problem], options: dict[str, Any]) -> Iterator[Result | Exception]:
    outcome: Result | Exception | None = None
    for number, problem in enumerate(problems, 1):
        if isinstance(outcome, CancelledError) or getattr(outcome, "ending", None) is Ending.INTERRUPTED:
            outcome = CancelledError()
        else:
            with ProgressLine(f"model {number} of {len(problems)}: " * (len(problems) > 1)) as line:
                line.show("starting")
                try:
                    outcome = solve(problem, progress=lambda state: line.show(_state(state)), **options)
                except Exception as error:  # the other models go on
                    outcome = error
        yield outcome


def _state(state: Progress) -> str:
    return str(state).partition(" s  ")[2]


def _record(file: str, outcome: Result | Exception) -> dict[str, Any]:
    if isinstance(outcome, Exception):
        return {"problem": file, "status": "error", "error": _reason(outcome)}
    fields = ("status", "value", "bound", "gap", "proved", "x", "minimizers", "ending", "nodes", "seconds")
    problem = outcome.problem
    return {"problem": file, "names": problem.names, "maximize": problem.maximize} | {
        name: getattr(outcome, name) for name in (*fields, "moved", "notes")
    }


def _text(file: str, result: Result) -> str:
    lines = [printable(file), *repr(result).splitlines()[1:]]
    if result.status in (Status.OPTIMAL, Status.FEASIBLE) and len(result.x) > SHOWN_VALUES:
        pairs = zip(result.problem.names[:SHOWN_VARIABLES], result.x)
        lines += [f"  {printable(name)} = {value:.10g}" for name, value in pairs]
        lines += ["  ... (--json gives all)"] * (len(result.x) > SHOWN_VARIABLES)
    return "\n".join(lines)


def _finish(file: str, outcome: Result | Exception, certificate: Path | None, picture: Path | None) -> Exit:
    """Write the files that were asked for, and say what went wrong."""
    try:
        if isinstance(outcome, Exception):
            raise outcome
        if picture:
            from .. import plot

            plot.save(plot.progress(outcome), picture)
        if certificate:
            outcome.save_certificate(certificate)
    except Exception as error:
        reason = _reason(error)
        print(
            "sparsepop: error:", printable(reason if file in reason else f"{file}: {reason}"), file=sys.stderr
        )
        if isinstance(error, CancelledError):
            return Exit.INTERRUPTED
        return Exit.BAD_INPUT if isinstance(outcome, InputError) else Exit.FAILURE
    if outcome.ending is Ending.INTERRUPTED:
        return Exit.INTERRUPTED
    return Exit.FAILURE if outcome.status is Status.UNKNOWN else Exit.ANSWER


def _reason(error: Exception) -> str:
    if isinstance(error, CancelledError):
        return "not solved: interrupted"
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
