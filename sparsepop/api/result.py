"""What solve() returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from ..formats.certificate import header_of, write_certificate
from ..formats.files import PathLike
from ..local.solver import LocalSolver
from ..model.meaning import relative_gap, with_moved_data
from ..model.problem import Problem
from ..proof.records import Path, Proof
from ..search.progress import Boxed, Ending, Progress
from ..support.arrays import Floats
from ..support.display import Summary, point_text
from ..support.errors import InputError
from ..support.memory import no_collection
from .conflict import conflict_of, conflict_text
from .values import Prices, values_at

# Prices come from a local solution this close to the best point, beside its size.
SAME_POINT = 1e-3


class Status(StrEnum):
    """How a search ended: "optimal", "feasible", "infeasible", "unbounded" or "unknown". It is also that
    text.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"  # a point, with the gap still open
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"


@dataclass(frozen=True, eq=False, repr=False)
class Result(Summary):
    """What `solve` returns. `result[x]` is the value of a variable, an array or an expression at the best
    point.

    Attributes:
        problem: What was solved.
        status: What is known, as a `Status`.
        x: The best point, in the order of `problem.names`. NaN if none was found.
        value: The objective there. Infinite if there is no point.
        bound: No feasible point is better than this. For a maximum it is an upper bound.
        minimizers: Each global minimizer that was found. Empty unless the status is optimal.
        ending: Why the search stopped.
        nodes: How many boxes it examined.
        seconds: How long it took.
        history: Its values and bounds over time.
        moved: Whether the point is feasible only once the data move by 1e-8 of their size.
        boxed: Where there is no bound, a box about the point with the bound that is proved on it.
        notes: A sentence for each thing that you should know.
    """

    problem: Problem
    status: Status
    x: Floats
    value: float
    bound: float
    minimizers: list[Floats]
    ending: Ending
    nodes: int
    seconds: float
    history: list[Progress]
    moved: bool
    boxed: Boxed | None
    notes: tuple[str, ...]
    _point: Floats  # `x`, and then any auxiliary variables
    _proof: Proof | Path | None
    _unproved: str | None = None  # why the bound is numerical
    _seconds_left: float = math.inf  # of the time limit, which the search for a conflict may use

    @property
    def gap(self) -> float:
        """The distance between value and bound, relative to the value."""
        return relative_gap(self.value, self.bound, self.history[-1].floor)

    @property
    def proved(self) -> bool:
        """Whether the bound holds in exact arithmetic."""
        return self._proof is not None

    @cached_property
    def certificate(self) -> dict[str, Any] | None:
        """The proof, as `save_certificate` writes it."""
        if (proof := self._proof) is None:
            return None
        with no_collection():
            return header_of(self.problem.model, proof) | {"nodes": list(proof.nodes())}

    __iter__ = None

    def __getitem__(self, expression: Any) -> Any:
        """The value at the best point of a variable, a name, an expression, or an array or list of those."""
        return values_at(self.problem, self.x, expression)

    @cached_property
    def duals(self) -> Floats:
        """For each constraint `g >= 0` or `g == 0`, the rate at which the value changes as its 0 rises.

        Integers are held. NaN for a matrix inequality, and where the local solver finds no multipliers.
        """
        model, x = self.problem.model, self._point
        duals = np.full(len(model.sides), np.nan)
        if len(duals) and np.isfinite(x).all():
            solver = LocalSolver(with_moved_data(model) if self.moved else model)
            found = solver(
                x, np.where(model.integer, x, model.lower), np.where(model.integer, x, model.upper)
            )
            is_here = (np.abs(found.x - x) <= SAME_POINT * np.maximum(1.0, np.abs(x))).all()
            if found.converged and (is_here or relative_gap(model.value(x), model.value(found.x)) <= 1e-8):
                scalar = model.sides == 1
                duals[scalar] = self.problem._sign * found.multipliers[model.entry_start[:-1][scalar]] + 0.0
        return duals

    @cached_property
    def prices(self) -> Prices:
        """For each named constraint, the change of the value for a unit more on its right side."""
        return Prices(self.problem, self.duals)

    @cached_property
    def conflict(self) -> list[str]:
        """The names of a few constraints and bounds that no point satisfies together.

        Empty unless infeasible. It is sought when first read or printed, within what the time limit has left.
        """
        if self.status is not Status.INFEASIBLE:
            return []
        return conflict_of(self.problem, self.proved, self.seconds, self._seconds_left)

    def save_certificate(self, path: PathLike) -> None:
        """Write the proof to a file for `verify`. It raises InputError unless `proved` is true."""
        if self._proof is None:
            raise InputError(f"there is no certificate for {path}: {self._without_proof}")
        write_certificate(header_of(self.problem.model, self._proof), self._proof.nodes(), path)

    @property
    def _without_proof(self) -> str:
        if self.bound == -self.problem._sign * math.inf:
            return "no bound was found"
        return f"the bound is numerical: {self._unproved}" if self._unproved else "the bound is numerical"

    def _summary(self) -> list[tuple[str, str]]:
        status = str(self.status) + ("" if self.ending is Ending.FINISHED else f" ({self.ending})")
        has_bound = self.bound != -self.problem._sign * math.inf
        kind = " (proved)" if self.proved else " (numerical, not proved)" if has_bound else ""
        others = self.minimizers[1:]
        return [
            ("status", status),
            ("value", f"{self.value:.10g}"),
            ("bound", f"{self.bound:.10g}{kind}"),
            ("gap", f"{self.gap:.1e}"),
            ("x", point_text(self.problem.names, self.x)),
            *[("also", point_text(self.problem.names, x)) for x in others[:7]],
            *[("also", f"{len(others) - 7} more minimizers")] * (len(others) > 7),
            *[("conflict", conflict_text(self.conflict))] * bool(self.conflict),
            ("search", f"{self.nodes:,} node{'s' * (self.nodes != 1)}, {self.seconds:.2f} s"),
            *[("unproved", self._unproved or "")] * bool(has_bound and not self.proved and self._unproved),
            *[("note", note) for note in self.notes],
        ]
