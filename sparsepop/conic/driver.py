"""From a conic program to a checked outcome: reduce, solve, lift and check."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import numpy as np

from ..support.arrays import Floats
from ..support.errors import InputError
from ..support.threads import blas_threads
from .check import Verdict, check
from .outcome import Outcome, SdpStatus
from .program import ConicProgram
from .reduction import Reduced, Reduction, reduce_program
from .reduction.arrows import with_cones
from .reduction.scaling import normalized
from .size import require_memory, size_of
from .solvers.contract import Answer, Settings, Stop, no_answer
from .spectrum import largest

Solver = Callable[[ConicProgram, Settings], Answer]

# For each solver, the module that it needs and the distribution that has it.
_NEEDS = {
    "cvxopt": ("cvxopt", "cvxopt"),
    "sdpa": ("sdpap", "sdpa-python"),
    "builtin": ("sparsepop", "sparsepop"),
    "clarabel": ("clarabel", "clarabel"),
    "projection": ("sparsepop", "sparsepop"),
}
SOLVERS = tuple(_NEEDS)
INTERIOR_POINT_SOLVERS = tuple(name for name in SOLVERS if name != "projection")
# BLAS threads pay off on blocks of this side, or on a dense Schur complement, which such blocks bring.
THREADED_SIDE = 60
# Where the SOS side does not attain its value, the duals grow as the gap closes. Beyond this size beside the
# cost, rounding takes more from the bound than the last iterations added, so a looser tolerance is tried.
DIVERGED_DUALS, LOOSER = 1e8, 30.0
# A program of more nonzeros is solved again only for want of a bound, and not for more digits.
CHEAP_NONZEROS = 5000


def available_solvers() -> list[str]:
    """The installed solvers that reach full accuracy on any program that fits."""
    return [name for name in INTERIOR_POINT_SOLVERS if find_spec(_NEEDS[name][0])]


def require_solver(given: str) -> str:
    """The solver's own name, from one in any letter case."""
    name = given.strip().lower() if isinstance(given, str) else ""
    if name not in SOLVERS:
        raise InputError(f"unknown solver {given!r}; choose one of {', '.join(SOLVERS)}")
    if not find_spec(_NEEDS[name][0]):
        raise InputError(
            f"the solver {name!r} is not installed; run `pip install {_NEEDS[name][1]}`"
            + " (where it has no wheel, build it as https://sdpa-python.github.io describes)"
            * (name == "sdpa")
            + f", or choose one of {', '.join(available_solvers())}"
        )
    return name


@dataclass(frozen=True, eq=False)
class _Attempt:
    reduced: Reduced
    answer: Answer  # lifted
    verdict: Verdict

    @classmethod
    def of(cls, reduced: Reduced, answer: Answer) -> "_Attempt":
        return cls(
            reduced, answer, check(reduced.original, answer, reduced.settings.tolerance, reduced.forced)
        )

    @property
    def is_final(self) -> bool:
        if self.verdict.status is SdpStatus.INACCURATE and self.reduced.original.matrix.nnz > CHEAP_NONZEROS:
            return True
        return self.merit()[1] or self.answer.stop in (Stop.TIME_LIMIT, Stop.CRASHED)

    def merit(self) -> tuple[bool, bool, float]:
        status, bound, errors = self.verdict
        if status is SdpStatus.FAILED:
            return False, False, -float(np.nan_to_num(np.abs(errors).max(), nan=math.inf))
        return True, status is not SdpStatus.INACCURATE, bound


def solve_program(
    program: ConicProgram,
    solver: str,
    settings: Settings = Settings(),  # noqa: B008 (it is frozen)
    reduction: Reduction = Reduction.FULL,
) -> Outcome:
    started = time.perf_counter()
    solver = require_solver(solver)
    _module(solver)  # before the threads are limited, as it may load a BLAS
    is_small = program.cones.sides.max(initial=0) < THREADED_SIDE
    with blas_threads(1 if is_small else settings.threads):
        attempts, best, duals = _best_attempt(program, solver, settings, reduction)
    return Outcome(
        status=best.verdict.status,
        bound=best.verdict.bound,
        moments=best.answer.moments,
        duals=duals,
        errors=best.verdict.errors,
        stop=best.answer.stop,
        iterations=sum(attempt.answer.iterations for attempt in attempts),
        seconds=time.perf_counter() - started,
        solved_size=best.reduced.size or size_of(best.reduced.program),
    )


def _best_attempt(
    program: ConicProgram, solver: str, settings: Settings, reduction: Reduction
) -> tuple[list[_Attempt], _Attempt, Floats]:
    """All attempts, the best, and its duals. Coefficients such as 1e-160 overflow in the reduction."""
    for depth in dict.fromkeys((reduction, Reduction.NONE)):
        with suppress(np.linalg.LinAlgError):
            attempts = []
            for attempt in _attempts(program, solver, settings, depth):
                attempts.append(attempt)
                if attempt.is_final:
                    break
            best = max(attempts, key=_Attempt.merit)
            return attempts, best, best.reduced.into_cones(best.answer.duals)
    failed = _Attempt.of(Reduced(program, settings), no_answer(program, Stop.STALLED))
    return [failed], failed, failed.answer.duals


def _module(solver: str) -> ModuleType:
    return import_module(f"{__package__}.solvers.{solver}")


def _attempts(
    program: ConicProgram, name: str, settings: Settings, reduction: Reduction
) -> Iterator[_Attempt]:
    module = _module(name)
    if getattr(module, "TAKES_UNREDUCED", False):
        require_memory(program, name)
        yield _Attempt.of(Reduced(program, settings), module.solve(program, settings))
        return
    solvers: list[Solver] = [module.solve, *getattr(module, "RETRIES", ())]
    try:
        reduced = reduce_program(program, reduction, settings, getattr(module, "TAKES_EQUALITIES", False))
    except TimeoutError:
        yield _Attempt.of(Reduced(program, settings), no_answer(program, Stop.TIME_LIMIT))
        return
    small = reduced.program
    if reduced.answer:
        yield _Attempt.of(reduced, reduced.answer)
    elif not small.moment_count or small.cones.rows == small.cones.equalities:
        nothing = Answer(np.zeros(small.moment_count), np.zeros(small.cones.rows), Stop.CONVERGED, 0)
        yield _Attempt.of(reduced, reduced.lift(nothing))
    else:
        reduced.size = size_of(small)
        if getattr(module, "TAKES_CONES", False) and (step := with_cones(small)):
            reduced.steps.append(step)
        require_memory(reduced.program, name)
        reduced.steps.append(normalized(reduced.program))
        for solve in solvers:
            yield (attempt := _Attempt.of(reduced, reduced.lift(solve(reduced.program, settings))))
            has_diverged = largest(attempt.answer.duals) > DIVERGED_DUALS * largest(program.cost)
            if has_diverged and attempt.answer.stop is Stop.CONVERGED:
                looser = replace(settings, tolerance=LOOSER * settings.tolerance)
                yield _Attempt.of(reduced, reduced.lift(solve(reduced.program, looser)))
