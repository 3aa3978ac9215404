"""The LP of a box, solved from the parent's basis. Its multipliers are checked, and not trusted."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...._core.search.candidates import is_cut_off, is_fractional
from ...._core.search.envelopes import Envelopes
from ....support.arrays import Floats
from ...budget import Budget
from ...incumbent import Incumbent
from ...propagators.intervals import propagate
from ...tree.node import Node
from ..contract import Relaxed
from .pattern import pattern_of
from .solvers import Dense, Highs, LpSolution, Verdict

# The dense method takes LPs of up to so many columns, whose scaled ranges are no wider than this.
DENSE_COLUMNS, DENSE_RANGE = 400, 1e4
# Rounds of cuts at the root, and at other nodes.
ROOT_ROUNDS, ROUNDS = 30, 12
# Below the root, cuts get a round of their own only if they promise this share of the box's gap.
PROMISE, ROOT_PROMISE = 0.4, 0.01
# A solution that misses no product by more than this share is nearly feasible.
TIGHT = 1e-5
PROBE_PIVOTS = 60
# A solve ends early this far past the cutoff, in the scaled LP: so far that the safe bound is past it too.
PAST_CUTOFF = 1e-5


class WarmStart(NamedTuple):
    slopes: Floats  # of the free cuts
    basis: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return WarmStart, (self.slopes, self.basis if isinstance(self.basis, np.ndarray) else None)


class Linear:
    """The LP has the same rows and columns on every box within that of `root`."""

    def __init__(self, root: Node, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.lifted, self.pattern = root.lifted, pattern_of(root.lifted, root.lower, root.upper)
        self.root_widths = root.upper - root.lower
        self._start()

    def _start(self) -> None:
        self.kernel = Envelopes(self.lifted.rules, self.pattern)
        self._dense = Dense(self.pattern, self.kernel) if len(self.pattern.columns) <= DENSE_COLUMNS else None
        self._solver: Dense | Highs
        self.reference, self._reference_value = np.zeros(self.lifted.column_count), math.inf
        self._most_pivots = 1000 + 20 * len(self.pattern.start)
        self.first_state = WarmStart(np.full(len(self.pattern.cut_kinds) + 1, np.nan), None)

    @cached_property
    def _highs(self) -> Highs:
        return Highs(self.pattern, self.kernel)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("lifted", "pattern", "root_widths", "incumbent")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._start()

    def bound(self, node: Node, budget: Budget) -> Relaxed | None:
        slopes, basis = node.states.get("linear", self.first_state)
        kernel, incumbent, integers, values = self.kernel, self.incumbent, self.lifted.integers, None
        for _ in range(ROUNDS if node.depth else ROOT_ROUNDS):
            self.load(node, slopes, basis)
            answer, before = self.solve(node, budget), node.bound
            if answer.verdict in (Verdict.OPTIMAL, Verdict.STOPPED):
                self.use(node, answer.duals, kernel.unit, 1.0)
            if answer.verdict != Verdict.OPTIMAL:
                break
            values, basis = kernel.unscaled(answer.x), answer.basis
            if node.bound >= incumbent.target:
                break
            value = kernel.offset + kernel.unit * answer.value
            errors, worst = kernel.errors(self.root_widths)
            count, gain = kernel.separate(slopes := slopes.copy())
            gap = incumbent.target - value if incumbent.x is not None else 0.1 * abs(value)
            is_promising = gain > (PROMISE if node.depth else ROOT_PROMISE) * gap and node.bound > before
            if is_fractional(integers, values):
                goes_on = count and is_promising
            else:  # tangents may mend more than a split
                needs_cuts = count and (is_promising or gain > 2 * errors.sum())
                goes_on = needs_cuts or is_cut_off(integers, values, node.lower, node.upper)
            if not goes_on:
                break
        node.states["linear"] = WarmStart(slopes, basis)
        if values is None or node.bound >= incumbent.target:
            return None
        return Relaxed(values, errors, worst < TIGHT, probe=lambda half: self._probe(half, budget))

    def _probe(self, half: Node, budget: Budget) -> float:
        propagate(half, self.incumbent.cutoff, budget)
        if half.is_empty:
            return math.inf
        kernel = self.kernel
        self.load(half, *half.states["linear"])
        answer = self._solver.solve(budget, kernel.costs, PROBE_PIVOTS, self._enough(half))
        if answer.verdict == Verdict.INFEASIBLE:
            return math.inf
        is_known = answer.verdict != Verdict.FAILED
        return max(half.bound, kernel.offset + kernel.unit * answer.value) if is_known else half.bound

    def _enough(self, node: Node) -> float:
        return (node.upper[self.lifted.model.objective] - self.kernel.offset) / self.kernel.unit + PAST_CUTOFF

    def load(self, node: Node, slopes: Floats, basis: Any, capped: bool = False) -> None:
        kernel, incumbent = self.kernel, self.incumbent
        if incumbent.x is not None and incumbent.value < self._reference_value:
            self.reference, self._reference_value = self.lifted.values(incumbent.x), incumbent.value
        widest = kernel.assemble(node.lower, node.upper, self.reference, slopes, capped)
        self._solver = self._dense if self._dense and widest <= DENSE_RANGE else self._highs
        self._solver.load(basis)

    def solve(self, node: Node, budget: Budget, costs: Floats | None = None) -> LpSolution:
        """The loaded LP, with other costs if they are given. If it is infeasible, its ray empties the box."""
        own, enough = (self.kernel.costs, self._enough(node)) if costs is None else (costs, math.inf)
        answer = self._solver.solve(budget, own, self._most_pivots, enough)
        if answer.verdict == Verdict.INFEASIBLE and 0 < (size := np.abs(answer.duals).max()) < math.inf:
            self.use(node, answer.duals / size, 1.0, 0.0)
        is_past = answer.verdict == Verdict.STOPPED and answer.value > enough
        if answer.verdict == Verdict.OPTIMAL or is_past or node.is_empty or self._solver is not self._dense:
            return answer
        self._solver = self._highs
        self._solver.load(None)
        return self.solve(node, budget, costs)

    def use(self, node: Node, duals: Floats, unit: float, objective: float, lenient: bool = True) -> None:
        """Shrink the box by a sum of rows. With columns that have no bounds, that may only be numerical."""
        for numerically in (False, True)[: 1 + lenient]:
            node.is_empty, step, log, is_spoiled = self.kernel.combine(duals, unit, objective, numerically)
            if step is not None:
                node.steps.append(("combine", step))
                node.is_proved &= not numerically
            if log is not None:
                node.steps.append(("propagate", log))
            if node.is_empty or not is_spoiled:
                return
