"""The solver, for `pyomo.contrib.solver` and for the classic factory."""

import time
from datetime import UTC, datetime
from typing import Any

from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus
from pyomo.contrib.solver.common.util import NoOptimalSolutionError, NoSolutionError

from .. import __version__
from .._core import has_search_kernels
from ..api.callers import named_options, save_proof
from ..api.log import Log
from ..api.solve import solve
from ..formats.assembly import CrossedBoundsError
from ..formats.files import require_writable
from ..support.display import printable
from .answers import infeasible_results, results_of
from .model import translated


class Solver(SolverBase):
    """`results.extra_info` has `proved`, the `message`, and sparsepop's own `result`."""

    CONFIG = BranchAndBoundConfig()
    needs_point = True  # whether it is an error that there is nothing to load

    def available(self) -> Any:
        return Availability.FullLicense if has_search_kernels() else Availability.NeedsCompiledExtension

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")[:3]))

    def solve(self, model: Any, **settings: Any) -> Any:
        config, stamp, started = (
            self.config(settings, preserve_implicit=True),
            datetime.now(UTC),
            time.monotonic(),
        )
        timer, lines = config.timer or HierarchicalTimer(), []

        def write(line: str) -> None:
            lines.append(printable(line) + "\n")
            for stream in config.tee:
                stream.write(lines[-1])
                stream.flush()

        timer.start("sparsepop")
        try:
            results = _solved(model, _options(config), Log(write))
        finally:
            timer.stop("sparsepop")
        write(f"sparsepop {__version__}: {results.extra_info.message}")
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, "".join(lines)
        timing = results.timing_info
        timing.start_timestamp, timing.wall_time, timing.timer = stamp, time.monotonic() - started, timer
        if config.raise_exception_on_nonoptimal_result and results.solution_status != SolutionStatus.optimal:
            raise NoOptimalSolutionError(
                f"{results.extra_info.message}. {NoOptimalSolutionError.default_message}"
            )
        if config.load_solutions and results.solution_status != SolutionStatus.noSolution:
            results.solution_loader.load_solution()
        elif config.load_solutions and self.needs_point:
            raise NoSolutionError(results.extra_info.message)
        return results


class ClassicSolver(LegacySolverWrapper, Solver):
    """As Pyomo's classic solvers do, it reports an infeasible model in its results, and raises nothing."""

    needs_point = False
    options: Any

    def __init__(self, executable: Any = None, **settings: Any) -> None:
        """`executable` is there for scripts that were written for the command."""
        super().__init__(**settings)

    def solve(self, model: Any, *, options: Any = None, warmstart: bool = True, **settings: Any) -> Any:
        """The options and the time limit of one call hold for that call only."""
        kept, limit = self.options.value(), self.config.time_limit
        given = kept | dict(options or {}) | dict(settings.pop("solver_options", None) or {})
        try:
            return super().solve(model, options=given, **settings)
        finally:
            for name in set(given).intersection(self.options):
                del self.options[name]
            self.options, self.config.time_limit = kept, limit

    def warm_start_capable(self) -> bool:
        return True

    def _map_results(self, model: Any, results: Results) -> Any:
        classic, solution = super()._map_results(model, results)
        classic.solver.message, classic.solver.name = results.extra_info.message, self.name
        classic.solver.proved = results.extra_info.proved
        return classic, solution


def _options(config: Any) -> dict[str, Any]:
    """The solver's own options override Pyomo's general ones."""
    general = {"time_limit": config.time_limit, "gap": config.rel_gap, "absolute_gap": config.abs_gap}
    own = config.solver_options.value()
    options = {name: value for name, value in general.items() if value is not None}
    options |= {"executor": own.pop("executor", None)} | named_options(own.items())
    options.pop("outlev", None)  # `tee` decides
    return options


def _solved(model: Any, options: dict[str, Any], log: Log) -> Results:
    if certificate := options.pop("certificate", None):
        require_writable(certificate)
    try:
        translation = translated(model)
    except CrossedBoundsError as error:
        return infeasible_results(model, str(error))
    result = solve(translation.problem, progress=log, **options)
    log.finish(result.history[-1])
    results = results_of(model, translation, result)
    results.extra_info.message += save_proof(result, certificate)
    return results
