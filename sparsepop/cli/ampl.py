"""`sparsepop STUB -AMPL key=value ...`: the command as a solver for Pyomo, JuMP and AMPL."""

import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..api.arguments import whole
from ..api.callers import LIMITS, has_point, message_of, named_options, save_proof
from ..api.log import Log
from ..api.result import Result, Status
from ..api.solve import solve
from ..formats.assembly import CrossedBoundsError
from ..formats.files import require_writable
from ..formats.nl.reader import NlProblem, load
from ..formats.nl.solution import write_sol
from ..formats.nl.source import Source
from ..search.progress import Ending
from ..support.arrays import Floats
from ..support.display import printable
from ..support.errors import InputError
from .command import Exit
from .executors import processes

FLAG = "-AMPL"
VARIABLE = "sparsepop_options"
SETTING = re.compile(r"""([^\s=]+)\s*=?\s*(?:"([^"]*)"|'([^']*)'|(\S*))""")


class Code(IntEnum):
    """The callers read the hundreds: solved, infeasible, unbounded, stopped by a limit, failed."""

    PROVED_OPTIMAL = 0
    NUMERICALLY_OPTIMAL = 1
    INFEASIBLE = 200
    UNBOUNDED = 300
    UNBOUNDED_WITHOUT_POINT = 350
    GAP_OPEN = 400
    LIMIT_WITHOUT_POINT = 470
    REFUSED = 500
    FAILED = 501


def run(argv: Sequence[str]) -> int:
    """Once the header is read, whatever goes wrong is told in the .sol file, where the caller looks."""
    words = [word for word in argv if word != FLAG]
    if not words:
        raise InputError(f"give the model first, as in `sparsepop model.nl {FLAG} time_limit=60`")
    stub = words[0].removesuffix(".nl")
    source = Source.open(f"{stub}.nl")
    require_writable(f"{stub}.sol")
    x = duals = None
    try:
        options = _options(os.environ.get(VARIABLE, ""), words[1:])
        if certificate := options.pop("certificate", None):
            _require_place(certificate, stub)
        loaded = load(source)
        result = _solved(loaded, options)
        code, message = _code(result), message_of(result) + save_proof(result, certificate)
        if has_point(result):
            x, duals = result.x, _duals(loaded, result, source.header.constraints)
    except CrossedBoundsError as error:
        code, message = Code.INFEASIBLE, f"infeasible; {error}"
    except InputError as error:
        code, message = Code.REFUSED, f"failure: {error}"
    except Exception as error:
        code, message = Code.FAILED, f"failure: {type(error).__name__}: {error}"
    message = f"sparsepop {__version__}: {' '.join(message.split())}"
    write_sol(f"{stub}.sol", source.header, message, code, x, duals)
    print(printable(message))
    return Exit.ANSWER


def _options(variable: str, words: Sequence[str]) -> dict[str, Any]:
    """The command line overrides the variable. Only there can a value hold spaces without quotes."""
    pairs = [(key, "".join(value)) for key, *value in SETTING.findall(variable)]
    pairs += [(key, _unquoted(value)) for key, _, value in (word.partition("=") for word in words)]
    return named_options(pairs)


def _unquoted(value: str) -> str:
    """JuMP starts the solver without a shell, so its quotes arrive."""
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"" else value


def _require_place(certificate: str, stub: str) -> None:
    if Path(certificate).resolve() in [Path(stub + ending).resolve() for ending in (".nl", ".sol")]:
        raise InputError(f"{certificate} would be overwritten; choose another place for the certificate")
    require_writable(certificate)


def _solved(loaded: NlProblem, options: dict[str, Any]) -> Result:
    with ExitStack() as stack:
        jobs = whole("jobs", options.get("jobs", 1), 1)
        executor = stack.enter_context(processes(jobs)) if jobs > 1 else None
        log = Log(partial(print, flush=True) if options.pop("outlev", 1) else lambda _: None)
        result = solve(loaded.problem, executor=executor, progress=log, **options)
    log.finish(result.history[-1])
    return result


def _code(result: Result) -> Code:
    return {
        Status.OPTIMAL: Code.PROVED_OPTIMAL if result.proved else Code.NUMERICALLY_OPTIMAL,
        Status.INFEASIBLE: Code.INFEASIBLE,
        Status.UNBOUNDED: Code.UNBOUNDED if has_point(result) else Code.UNBOUNDED_WITHOUT_POINT,
        Status.FEASIBLE: Code.GAP_OPEN,
        Status.UNKNOWN: Code.LIMIT_WITHOUT_POINT if result.ending in LIMITS else Code.FAILED,
    }[result.status]


def _duals(loaded: NlProblem, result: Result, count: int) -> Floats | None:
    """How the value changes with each constraint's limit."""
    if result.ending is Ending.INTERRUPTED or result.status is Status.UNBOUNDED:
        return None
    rates = loaded.signs * result.duals[: len(loaded.signs)]
    return np.bincount(loaded.origins, rates, count).astype(float) if np.isfinite(rates).all() else None
