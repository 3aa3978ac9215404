"""A Result in Pyomo's terms."""

import math
from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import NoSolutionSolutionLoader, SolutionLoader
from pyomo.contrib.solver.common.util import NoReducedCostsError

from ..api.callers import has_point, message_of
from ..api.result import Result, Status
from ..search.progress import Ending
from .model import Translation

BY_STATUS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
}
BY_ENDING = {
    Ending.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Ending.NODE_LIMIT: TerminationCondition.iterationLimit,
    Ending.INTERRUPTED: TerminationCondition.interrupted,
}


class Loader(SolutionLoader):
    def __init__(self, model: Any, translation: Translation, result: Result) -> None:
        self._pyomo_model, self._translation, self._result = model, translation, result

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        values = ComponentMap(zip(self._translation.variables, self._result.x.tolist()))
        if vars_to_load is None:
            return values
        return ComponentMap((own, values[own]) for own in vars_to_load if own in values)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        """How the value changes with each constraint's limit. One that has no such rate is left out."""
        duals: dict[Any, float] = {}
        if self._result.ending is not Ending.INTERRUPTED and self._result.status is not Status.UNBOUNDED:
            rates = self._result.duals.tolist()
            for constraint, turn, rate in zip(self._translation.constraints, self._translation.turns, rates):
                duals[constraint] = duals.get(constraint, 0.0) + turn * rate
        wanted = duals if cons_to_load is None else cons_to_load
        return {own: duals[own] for own in wanted if math.isfinite(duals.get(own, math.nan))}

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        raise NoReducedCostsError("sparsepop gives no reduced costs; state the bound as a constraint")

    def load_import_suffixes(self) -> None:
        if (duals := self._collect_and_clear_import_suffixes().get("dual")) is not None:
            duals.update(self.get_duals())


def results_of(model: Any, translation: Translation, result: Result) -> Results:
    results = _without_point(model, message_of(result))
    results.extra_info.result, results.extra_info.proved = result, result.proved
    condition = BY_STATUS.get(result.status, BY_ENDING.get(result.ending, TerminationCondition.unknown))
    if result.status is Status.INFEASIBLE and not result.proved:
        condition = TerminationCondition.locallyInfeasible
    results.termination_condition = condition
    results.objective_bound = result.bound if translation.has_objective else None
    if has_point(result):
        is_optimal = result.status is Status.OPTIMAL
        results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        results.incumbent_objective = result.problem.value(result.x)
        results.solution_loader = Loader(model, translation, result)
    return results


def infeasible_results(model: Any, reason: str) -> Results:
    results = _without_point(model, f"infeasible; {reason}")
    results.termination_condition = TerminationCondition.provenInfeasible
    return results


def _without_point(model: Any, message: str) -> Results:
    results = Results()
    results.solution_loader = _NoPoint(model, message)
    results.extra_info.message, results.extra_info.result, results.extra_info.proved = message, None, False
    return results


class _NoPoint(NoSolutionSolutionLoader):
    def load_import_suffixes(self) -> None:
        self._collect_and_clear_import_suffixes()
