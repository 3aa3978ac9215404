"""From a conic program to a checked outcome: reduce, solve, lift and check."""

import time
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec

from ..errors import InputError
from .check import check
from .outcome import Outcome
from .program import ConicProgram
from .reduction import Reduction
from .size import require_memory, size_of
from .solvers.contract import Settings
from .spectrum import largest
from .threads import blas_threads

SOLVERS = ("cvxopt", "sdpa", "builtin", "clarabel")
_MODULES = {"cvxopt": "cvxopt", "sdpa": "sdpap", "builtin": "sparsepop", "clarabel": "clarabel"}


def available_solvers() -> list[str]:
    return [name for name in SOLVERS if find_spec(_MODULES[name])]


def solve_program(
    program: ConicProgram, solver: str, settings: Settings = Settings(), reduction: Reduction = Reduction.FULL
) -> Outcome:
    started = time.perf_counter()
    if solver not in SOLVERS:
        raise InputError(f"unknown solver {solver!r}; choose one of {', '.join(SOLVERS)}")
    require_memory(program, solver)
    scale = largest(program.cost) or 1.0
    scaled = replace(program, cost=program.cost / scale, offset=program.offset / scale, unit=program.unit * scale)
    solve = import_module(f"{__package__}.solvers.{solver}").solve
    with blas_threads(1):
        answer = solve(scaled, settings)
    answer = replace(answer, duals=answer.duals * scale)
    status, bound, errors = check(program, answer, settings.tolerance)
    seconds = time.perf_counter() - started
    return Outcome(
        status, bound, answer.moments, answer.duals, errors, answer.stop, answer.iterations, seconds, size_of(program)
    )
