"""`sparsepop solve`: the global optimum of one model or of many."""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..api.arguments import whole
from ..api.callers import statement_beside
from ..api.many import results_in_order
from ..api.result import Result, Status
from ..api.solve import settings_of, solve
from ..api.verification import write_statement
from ..compat.sources import load_problem
from ..conic.driver import SOLVERS
from ..model.problem import Problem
from ..search.progress import Ending
from ..support.display import printable
from ..support.errors import InputError
from .answer import price_lines, record_of, summary_lines
from .command import PROBLEM_HELP, Exit, add_command, certificate_targets, check_line, print_json, targets
from .executors import cluster, processes
from .progress import ProgressLine, SearchProgress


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
    option("--absolute-gap", type=float, metavar="GAP", help="stop at this gap too, in the objective's units")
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
    option(
        "--certificate", metavar="FILE", help="save the proof, and the model beside it; a folder for several"
    )
    option("--log", action="store_true", help="write the log to standard error even if that is no terminal")
    option("--plot", metavar="FILE", help="draw value and bound over time; a folder for several models")
    option(
        "--jobs", type=int, metavar="N", help="processes: for the nodes of one model, or for several models"
    )
    option("--dask", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def run(arguments: argparse.Namespace) -> int:
    names = "gap", "absolute_gap", "time_limit", "node_limit", "seed", "solver"
    options = {name: getattr(arguments, name) for name in names}
    settings_of(**options)
    files = arguments.files
    certificates, plots = (
        certificate_targets(files, arguments.certificate),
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
            shown = outcome if isinstance(outcome, Result) and not arguments.json else None
            if shown:  # before the files and the prices, which take time
                print(printable(file), *summary_lines(shown), sep="\n", flush=True)
            statuses.append(status := _finish(file, outcome, certificate, picture))
            if shown:
                _show_rest(shown, certificate if status is Exit.ANSWER else None, "\n" * (len(files) > 1))
            elif arguments.json:
                records.append(_record(file, outcome))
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
    return _one_by_one(problems, {**options, "executor": executor, "jobs": jobs}, arguments.log)


def _side_by_side(
    problems: list[Problem], executor: Executor, options: dict[str, Any]
) -> Iterator[Result | Exception]:
    with ProgressLine() as line:

        def show(done: int) -> None:
            line.show(f"{done} of {len(problems)} models done")

        for outcome in results_in_order(problems, executor, options, lambda: processes(1), show):
            line.erase()
            yield outcome


def _one_by_one(problems: list[Problem], options: dict[str, Any], logs: bool) -> Iterator[Result | Exception]:
    outcome: Result | Exception | None = None
    for number, problem in enumerate(problems, 1):
        if isinstance(outcome, CancelledError) or getattr(outcome, "ending", None) is Ending.INTERRUPTED:
            outcome = CancelledError()
        else:
            with SearchProgress("model", number, len(problems), logs) as progress:
                try:
                    outcome = solve(problem, progress=progress, **options)
                    progress.finish(outcome.history[-1])
                except Exception as error:  # the other models go on
                    outcome = error
        yield outcome


def _record(file: str, outcome: Result | Exception) -> dict[str, Any]:
    if isinstance(outcome, Exception):
        return {"problem": file, "status": "error", "error": _reason(outcome)}
    return {"problem": file} | record_of(outcome)


def _show_rest(result: Result, certificate: Path | None, end: str) -> None:
    lines = price_lines(result) + ([check_line(certificate)] if certificate else [])
    print("".join(f"{line}\n" for line in lines), end=end, flush=True)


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
            write_statement(outcome.problem, statement_beside(certificate))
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
