"""The global optimum of a problem, with no parameters to tune."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from .._core import has_search_kernels
from ..conic.driver import require_solver
from ..model.problem import Problem
from ..search.progress import Boxed, Progress
from ..search.settings import OwnCliques, SearchSettings
from ..support.errors import ContradictionWarning, InputError
from ..support.threads import available_cores
from .arguments import (
    amount,
    listed_cliques,
    listed_orders,
    require_executor,
    require_function,
    require_problem,
    seconds,
    whole,
)
from .log import Log
from .result import Result, Status
from .verification import is_unbounded_along

if HAS_KERNELS := has_search_kernels():  # the relaxations work without them
    from ..search.finding import Finding
    from ..search.solve import Search
    from ..search.tree.workers import Workers

# The fastest solver, and the one that takes over at the root when that fails.
SOLVERS = ("builtin", "cvxopt")
# Below this a gap is lost in the tolerance of a feasible point.
LEAST_GAP = 1e-12

CONTRADICTION = "The bound {:.10g} lay past the value {:.10g} of a feasible point, and was discarded."
MOVED = "No point was found for the data as typed. This one is feasible once they move by 1e-8 of their size."
BOXED = "No bound is known on all of space. Within the box `result.boxed`, the bound {:.10g} is proved."


def solve(
    problem: Problem,
    *,
    gap: float = 1e-6,
    absolute_gap: float | None = None,
    time_limit: float | None = 60.0,
    seed: int = 0,
    solver: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
    node_limit: int | None = None,
    cliques: Iterable[Iterable[Any]] | None = None,
    orders: Iterable[int] | None = None,
) -> Result:
    """Find the global optimum of a problem, and a bound that shows it.

    At a limit, and on Ctrl-C, the result holds the best point and bound so far.

    Args:
        problem: What to solve.
        gap: Stop when value and bound are this close, relative to the value. At least 1e-12.
        absolute_gap: Also stop when they are this close in the objective's own units, which matters for a
            value near 0. By default it is `min(gap, 1e-6)`, times the objective's range if that is below 1.
        time_limit: Seconds, or None for no limit.
        seed: Of all random choices.
        solver: The SDP solver: "builtin", "cvxopt", "sdpa" or "clarabel". By default the first, and the
            second where that fails.
        progress: A function that is told the value and the bound as the search goes on. `print` gives a log.
        executor: An executor of `concurrent.futures`, on which parts of the search run side by side.
        jobs: How many parts run on the executor at a time. By default one for each core.
        node_limit: The most boxes that the search examines.
        cliques: Your own cliques for the first SDP, as lists of variables, names or places. Products that
            none of them holds get cliques as usual.
        orders: One order for each of your own cliques. By default the lowest that its terms need.

    Returns:
        The status, the best point, its value and the bound. An infeasible problem raises nothing.

    Examples:
        >>> x = sp.variables("x", lower=-2, upper=2)
        >>> result = sp.solve(sp.Problem(x**4 - 3 * x**2 + x))
        >>> print(result.status, round(result.value, 4), round(result[x], 3), result.proved)
        optimal -3.5139 -1.301 True
    """
    require_problem(problem)
    if executor is not None:
        require_executor(executor)
    if not HAS_KERNELS:
        raise ImportError("solve() needs sparsepop's compiled kernels; reinstall with a C compiler present")
    settings = settings_of(gap, time_limit, seed, solver, progress, node_limit, absolute_gap)
    settings = replace(settings, cliques=_own_cliques(problem, cliques, orders))
    count = whole("jobs", jobs, 1) if jobs is not None else available_cores() if executor else 1
    log = Log() if progress is print else None
    result = solve_with(problem, settings, Workers(executor, count), log or progress)
    if log:
        log.finish(result.history[-1])
    return result


def solve_with(
    problem: Problem,
    settings: SearchSettings,
    workers: Workers | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """As `solve`. The settings can also leave parts of the search out, for tests and benchmarks."""
    watch = _Watch(problem._sign, progress)
    search = Search(replace(settings, known_bound=_floor_of(problem)), workers or Workers(), watch)
    result = _result(problem, search.solve(problem.model, problem.start), watch)
    return replace(result, _seconds_left=settings.deadline - time.monotonic())


def _own_cliques(problem: Problem, cliques: Any, orders: Any) -> OwnCliques | None:
    members = None if cliques is None else listed_cliques(problem, cliques, problem.model.variable_count)
    own = None if orders is None else listed_orders(members, orders)
    if members is None or not len(members.lengths):
        return None
    return OwnCliques(members, np.ones(len(members.lengths), dtype=np.int64) if own is None else own)


def _floor_of(problem: Problem) -> float:
    """Of a sum of squares that was multiplied out: the squares of its constant residuals."""
    residuals = problem.residuals
    if residuals is None or residuals.complete is not None:
        return -math.inf
    constant = np.flatnonzero(residuals.table.degrees == 0)
    values = residuals.table.take(constant).evaluate(np.empty(0))
    return float((values ** (2 * residuals.powers[constant])).sum())


def settings_of(
    gap: float = 1e-6, time_limit: float | None = 60.0, seed: int = 0, solver: str | None = None,
    progress: Callable[[Progress], None] | None = None, node_limit: int | None = None,
    absolute_gap: float | None = None,
) -> SearchSettings:  # fmt: skip
    """The checked arguments. The time starts now."""
    if amount("gap", gap) < LEAST_GAP:
        raise InputError(f"gap must be at least {LEAST_GAP}, not {gap!r}")
    if solver is not None:
        require_solver(solver)
    require_function("progress", progress)
    solvers = SOLVERS if solver is None else tuple(dict.fromkeys((solver, SOLVERS[0])))
    deadline = time.monotonic() + seconds("time_limit", time_limit)
    nodes = math.inf if node_limit is None else whole("node_limit", node_limit, 1)
    absolute = None if absolute_gap is None else amount("absolute_gap", absolute_gap)
    return SearchSettings(
        float(gap), absolute, deadline, whole("seed", seed, 0), solvers, is_unbounded_along, nodes
    )


class _Watch:
    """Keeps the history, and hands each state on in the problem's own sense."""

    def __init__(self, sign: float, progress: Callable[[Progress], None] | None) -> None:
        self.sign, self.progress, self.started = sign, progress, time.monotonic()
        self.history: list[Progress] = []

    def stamped(self, state: Progress) -> Progress:
        value, bound = self.sign * state.value + 0.0, self.sign * state.bound + 0.0
        seconds = time.monotonic() - self.started
        return Progress(seconds, value, bound, state.nodes, state.open_nodes, state.floor, state.found_by)

    def __call__(self, state: Progress) -> None:
        state = self.stamped(state)
        if not self.history or self.history[-1][1:3] != state[1:3]:
            self.history.append(state)
        if self.progress:
            self.progress(state)


def _result(problem: Problem, found: Finding, watch: _Watch) -> Result:
    bound, proof = found.bound, found.proof
    incumbent, count, notes = found.incumbent, len(problem.names), list(found.notes)
    value = -math.inf if found.path else incumbent.value
    if bound > value:
        notes.append(CONTRADICTION.format(problem._sign * bound, problem._sign * value))
        warnings.warn(notes[-1], ContradictionWarning, stacklevel=4)
        bound, proof = -math.inf, None
    if found.path:
        status = Status.UNBOUNDED
    elif incumbent.x is None:
        status = Status.INFEASIBLE if bound == math.inf else Status.UNKNOWN
    else:
        status = Status.OPTIMAL if incumbent.is_optimal(bound) else Status.FEASIBLE
    point = np.full(problem.model.variable_count, np.nan) if incumbent.x is None else incumbent.x
    point = problem._tidied(point)
    is_moved = incumbent.model.moved and not problem.model.judge(point).is_feasible
    boxed = found.boxed and Boxed(
        found.boxed.lower[:count], found.boxed.upper[:count], problem._sign * found.boxed.bound
    )
    notes += [MOVED] * is_moved + ([BOXED.format(boxed.bound)] if boxed else [])
    last = watch.stamped(
        Progress(0.0, value, bound, max(1, found.nodes), 0, incumbent.floor, incumbent.found_by)
    )
    return Result(
        problem=problem,
        status=status,
        x=point[:count].copy(),
        value=last.value,
        bound=last.bound,
        minimizers=[
            problem._tidied(known.x)[:count].copy()
            for known in incumbent.minimizers
            if status is Status.OPTIMAL
        ],
        ending=found.ending,
        nodes=last.nodes,
        seconds=last.seconds,
        history=[*watch.history, last],
        moved=is_moved,
        boxed=boxed,
        notes=tuple(notes),
        _point=point,
        _proof=found.path if found.path and not incumbent.model.moved else proof,
        _unproved=found.unproved and str(found.unproved),
    )
