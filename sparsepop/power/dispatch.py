"""Solving a case, and the answer in the case's own rows and units."""

from __future__ import annotations

import json
import math
import time
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..api.arguments import seconds
from ..api.conflict import conflict_text
from ..api.result import Result, Status
from ..api.solve import solve as solve_problem
from ..formats.files import PathLike, whole_file
from ..model.problem import Problem
from ..search.progress import Ending
from ..support.arrays import Flags, Floats
from ..support.display import Summary
from ..support.errors import InputError
from .binding import Limit, binding_limits
from .case import Branch, Bus, Case, Gen
from .conflict import conflict_in
from .model import Further, problem_in_time, variables_of
from .network import bus_rows, in_service, lines, references
from .writer import solved_table, write_case

JSON_FORMAT, JSON_VERSION = "sparsepop-dispatch", 1
# Seconds past the limit that stating may take, so that a small case gets its problem at any limit.
STATING_GRACE = 0.25
NOT_STATED = "The time ran out while the problem was being stated, so nothing was solved."


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch(Summary):
    """Arrays follow the rows of the case. They are 0 for parts out of service, and NaN without a point."""

    case: Case
    result: Result  # of the plain Problem
    vm: Floats  # per unit
    va: Floats  # degrees
    pg: Floats  # MW
    qg: Floats  # MVAr
    pf: Floats  # MW into each branch at its first end
    qf: Floats
    pt: Floats  # and at its second
    qt: Floats
    binding: list[Limit]
    _live: Flags  # the buses in service

    @property
    def status(self) -> Status:
        return self.result.status

    @property
    def value(self) -> float:
        """The cost of this dispatch."""
        return self.result.value

    @property
    def bound(self) -> float:
        """No dispatch costs less."""
        return self.result.bound

    @property
    def gap(self) -> float:
        return self.result.gap

    @property
    def proved(self) -> bool:
        return self.result.proved

    @property
    def conflict(self) -> list[str]:
        """Of an infeasible case: a few balances and limits of buses, generators and lines that suffice."""
        return conflict_in(self.case, self.result.conflict)

    @property
    def has_point(self) -> bool:
        return not np.isnan(self.vm).any()

    @cached_property
    def price_p(self) -> Floats:
        """The cost of one more MW of load at each bus. A local solve finds it when it is first read."""
        return self._prices("active")

    @cached_property
    def price_q(self) -> Floats:
        """And of one more MVAr."""
        return self._prices("reactive")

    def _prices(self, name: str) -> Floats:
        prices = np.zeros(len(self._live))
        prices[self._live] = self.result.prices[name] / self.case.base if self.has_point else np.nan
        return prices

    def save_certificate(self, path: PathLike) -> None:
        """The proof of the bound, which `sparsepop verify` checks against the case file."""
        self.result.save_certificate(path)

    def save_case(self, path: PathLike) -> None:
        """The case with this dispatch, its voltages, flows and prices in MATPOWER's columns."""
        if not self.has_point:
            raise InputError(f"there is no dispatch for {path}: the status is {self.status}")
        case, service = self.case, in_service(self.case)
        prices = {Bus.LAM_P: self.price_p, Bus.LAM_Q: self.price_q}
        bus = solved_table(case, "bus", {Bus.VM: self.vm, Bus.VA: self.va, **prices})
        bus[~service.buses, Bus.VM : Bus.VA + 1] = case.bus[~service.buses, Bus.VM : Bus.VA + 1]
        setpoints = self.vm[bus_rows(case, case.gen[:, Gen.GEN_BUS])]
        setpoints = np.where(service.generators, setpoints, case.gen[:, Gen.VG])
        gen = solved_table(case, "gen", {Gen.PG: self.pg, Gen.QG: self.qg, Gen.VG: setpoints})
        flows = {Branch.PF: self.pf, Branch.QF: self.qf, Branch.PT: self.pt, Branch.QT: self.qt}
        solved = Case(case.base, bus, gen, solved_table(case, "branch", flows), case.gencost, case.origin)
        write_case(solved, path, self.value)

    def to_dict(self) -> dict[str, Any]:
        """What `save_json` writes. None stands for a number that is not finite."""
        case, result = self.case, self.result
        whole = {
            "bus": {"number": case.bus[:, Bus.BUS_I]},
            "gen": {"bus": case.gen[:, Gen.GEN_BUS]},
            "branch": {"from": case.branch[:, Branch.F_BUS], "to": case.branch[:, Branch.T_BUS]},
        }
        measured = {"bus": "vm va price_p price_q", "gen": "pg qg", "branch": "pf qf pt qt"}
        tables = {
            table: {name: list(map(int, column.tolist())) for name, column in whole[table].items()}
            | {name: list(map(_finite, getattr(self, name).tolist())) for name in names.split()}
            for table, names in measured.items()
        }
        return {
            "format": JSON_FORMAT,
            "version": JSON_VERSION,
            "case": case.origin.path,
            "status": str(self.status),
            "ending": str(result.ending),
            "proved": self.proved,
            **{name: _finite(getattr(result, name)) for name in ("value", "bound", "gap", "seconds")},
            **tables,
            "binding": [limit._asdict() for limit in self.binding],
        }

    def save_json(self, path: PathLike) -> None:
        text = json.dumps(self.to_dict(), allow_nan=False)
        with whole_file(path) as file:
            file.write(text + "\n")

    def _summary(self) -> list[tuple[str, str]]:
        rows = dict(self.result._summary())
        gap = f"{self.gap:.4%}" if math.isfinite(self.gap) else "open"
        shown = [("status", rows["status"]), ("cost", rows["value"]), ("bound", rows["bound"]), ("gap", gap)]
        if self.has_point:
            live, counts = in_service(self.case).buses, Counter(limit.name for limit in self.binding)
            losses = (self.pf + self.pt).sum()
            shown += [
                ("generation", f"{self.pg.sum():,.2f} MW, of which the branches lose {losses:,.2f}"),
                ("voltages", f"{self.vm[live].min():.4f} to {self.vm[live].max():.4f} per unit"),
                ("prices", f"{self.price_p[live].min():,.2f} to {self.price_p[live].max():,.2f} for a MWh"),
                ("binding", ", ".join(f"{count} {name}" for name, count in counts.items()) or "no limit"),
            ]
        shown += [("conflict", conflict_text(conflict))] if (conflict := self.conflict) else []
        return [*shown, ("search", rows["search"])]


def solve(
    case: Case,
    *,
    gap: float = 1e-4,
    time_limit: float | None = 60.0,
    constraints: Further | None = None,
    **options: Any,
) -> Dispatch:
    """Find the cheapest dispatch of a power network, and a bound on its cost.

    Args:
        case: What `read_case` returned.
        gap: Stop when cost and bound are this close, relative to the cost.
        time_limit: In seconds, with the stating of the problem. None is no limit.
        constraints: A function that returns further constraints. It gets an object with the voltages `e` and
            `f`, and with `pg` and `qg` in MW and MVAr.
        **options: Those of the general `solve`, such as `progress` and `seed`.

    Returns:
        The cost, the bound, and the voltages, outputs, flows and prices by the case's rows.

    Examples:
        >>> case = sp.power.read_case("examples/coast.m")
        >>> print(sp.power.solve(case, gap=0.01).status)
        optimal
    """
    deadline = time.monotonic() + seconds("time_limit", time_limit)
    try:
        stated = problem_in_time(case, constraints, deadline + STATING_GRACE)
    except TimeoutError:
        return _dispatch(case, _without_a_search(case, gap, options))
    left = max(0.0, deadline - time.monotonic())
    return _dispatch(case, solve_problem(stated, gap=gap, time_limit=left, **options))


def _without_a_search(case: Case, gap: float, options: dict[str, Any]) -> Result:
    """No point and no bound. Its problem has the case's variables, and neither costs nor constraints."""
    own = {name: value for name, value in options.items() if name not in ("cliques", "orders", "progress")}
    found = solve_problem(Problem(0, variables=list(variables_of(case))), gap=gap, time_limit=0, **own)
    nothing, last = np.full(len(found.x), np.nan), found.history[-1]._replace(value=math.inf, bound=-math.inf)
    return replace(
        found, status=Status.UNKNOWN, ending=Ending.TIME_LIMIT, x=nothing, value=math.inf, bound=-math.inf,
        minimizers=[], history=[last], notes=(NOT_STATED,), _point=nothing, _proof=None,
    )  # fmt: skip


def _dispatch(case: Case, result: Result) -> Dispatch:
    live, counts = in_service(case).buses, [len(case.bus)] * 2 + [len(case.gen)] * 2
    e, f, pg, qg, _ = np.split(result.x, np.cumsum(counts))
    voltages, flows = e + 1j * f, np.zeros((2, len(case.branch)), dtype=complex)
    if branches := lines(case):
        rows, ends, owns, mutuals = (np.transpose(column) for column in zip(*branches))
        at_ends = voltages[ends]
        flows[:, rows] = case.base * at_ends * (at_ends * owns + at_ends[::-1] * mutuals).conj()
    vm = np.abs(voltages)
    va = np.where(live, np.angle(voltages, deg=True) + case.bus[references(case), Bus.VA], 0.0)
    pg, qg = case.base * pg, case.base * qg
    binding = binding_limits(case, vm, va, pg, qg, np.abs(flows).max(axis=0))
    (pf, pt), (qf, qt) = flows.real, flows.imag
    return Dispatch(case, result, vm, va, pg, qg, pf, qf, pt, qt, binding, live)


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
