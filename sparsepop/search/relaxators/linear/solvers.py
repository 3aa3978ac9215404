"""The two solvers of a box's LP: a dense simplex method for small bounded ones, and HiGHS for all others."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import highspy
import numpy as np

from ...._core.search.envelopes import Envelopes
from ...._core.search.simplex import Simplex
from ....support.arrays import Floats
from ...budget import Budget
from .pattern import LpPattern

Status = highspy.HighsModelStatus
OPTIONS: dict[str, Any] = {
    "output_flag": False, "presolve": "off", "solver": "simplex", "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1, "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9, "small_matrix_value": 1e-12, "parallel": "off",
}  # fmt: skip
ROWWISE, MINIMIZE, DUAL_SIMPLEX, PRIMAL_SIMPLEX = 2, 1, 1, 4
# A rough cost of HiGHS: for the call, for each entry, and for each pivot and each of its rows.
CALL_SECONDS, ENTRY_SECONDS, PIVOT_SECONDS, ROW_SECONDS = 3e-4, 2e-7, 8e-6, 6e-8
# And of the dense method, with the work around it: for the call, for each entry, and for a unit of its work.
DENSE_SECONDS, DENSE_ENTRY_SECONDS, WORK_SECONDS = 5e-5, 5e-8, 8e-10


class Verdict(IntEnum):
    OPTIMAL = 0
    INFEASIBLE = 1  # the duals are a ray
    STOPPED = 2  # the duals give a bound, but the point is of no use
    FAILED = 3


class LpSolution(NamedTuple):
    """In the scaled LP. The arrays last until the next solve."""

    verdict: int
    value: float = -math.inf
    x: Any = None
    duals: Any = None
    basis: Any = None


class Dense:
    def __init__(self, pattern: LpPattern, lp: Envelopes) -> None:
        self.lp, self.simplex = lp, Simplex(len(pattern.columns), pattern.start, pattern.indices)
        self._call_seconds, self._work = DENSE_SECONDS + DENSE_ENTRY_SECONDS * len(pattern.indices), 0

    def load(self, basis: Any) -> None:
        lp, own = self.lp, basis if isinstance(basis, np.ndarray) else None
        self.simplex.load(lp.values, lp.column_lows, lp.column_highs, lp.row_lows, lp.row_highs, own)
        self._work = 0

    def solve(self, budget: Budget, costs: Floats, pivots: int, enough: float) -> LpSolution:
        simplex = self.simplex
        verdict = simplex.solve(costs, pivots, enough)
        budget.spend("linear", self._call_seconds + WORK_SECONDS * (simplex.work - self._work))
        self._work = simplex.work
        return LpSolution(verdict, simplex.value, simplex.x, simplex.duals, simplex.basis.copy())


class Highs:
    def __init__(self, pattern: LpPattern, lp: Envelopes) -> None:
        self.pattern, self.lp = pattern, lp
        self.highs: Any = highspy.Highs()  # its stubs lack some methods
        for name, value in OPTIONS.items():
            self.highs.setOptionValue(name, value)
        self._places = np.arange(len(pattern.columns), dtype=np.int32)

    def load(self, basis: Any) -> None:
        lp, pattern = self.lp, self.pattern
        self.highs.passModel(
            len(pattern.columns), len(pattern.start) - 1, len(pattern.indices), ROWWISE, MINIMIZE, 0.0,
            lp.costs, lp.column_lows, lp.column_highs, lp.row_lows, lp.row_highs,
            pattern.start, pattern.indices, lp.values, 0 * self._places,
        )  # fmt: skip
        if isinstance(basis, highspy.HighsBasis):
            self.highs.setBasis(basis)

    def solve(self, budget: Budget, costs: Floats, pivots: int, enough: float) -> LpSolution:
        highs, is_own = self.highs, costs is self.lp.costs
        highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX if is_own else PRIMAL_SIMPLEX)
        if not is_own:
            highs.changeColsCost(len(costs), self._places, costs)
        status = self._run(budget, pivots)
        if status not in (Status.kOptimal, Status.kInfeasible, Status.kUnbounded, Status.kIterationLimit):
            highs.clearSolver()
            status = self._run(budget, pivots)
        if status == Status.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            return LpSolution(Verdict.INFEASIBLE, duals=ray) if has_ray else LpSolution(Verdict.FAILED)
        if status not in (Status.kOptimal, Status.kIterationLimit):
            return LpSolution(Verdict.FAILED)
        solution, verdict = (
            highs.getSolution(),
            Verdict.OPTIMAL if status == Status.kOptimal else Verdict.STOPPED,
        )
        x, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return LpSolution(verdict, highs.getObjectiveValue(), x, duals, highs.getBasis())

    def _run(self, budget: Budget, pivots: int) -> Any:
        highs, pattern = self.highs, self.pattern
        highs.setOptionValue("simplex_iteration_limit", pivots)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(min(budget.seconds_left, 1e9), 0.0))
        highs.run()
        is_known, made = highs.getInfoValue("simplex_iteration_count")
        made = made if is_known == highspy.HighsStatus.kOk else len(pattern.columns)
        each = PIVOT_SECONDS + ROW_SECONDS * len(pattern.start)
        budget.spend("linear", CALL_SECONDS + ENTRY_SECONDS * len(pattern.indices) + made * each)
        return highs.getModelStatus()
