"""A few constraints and bounds that suffice to make a problem infeasible.

Members are left out in ever smaller blocks, and a block stays out only if a search shows that the rest is
still infeasible. So the set suffices whenever the time ends, and is minimal if every search had an answer.
"""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..model.graph import Graph
from ..model.model import Model
from ..model.problem import Problem
from ..model.reach import depending_on, needed_by, restricted
from ..model.table import PolynomialTable
from ..search.progress import Ending
from ..search.settings import SearchSettings
from ..support.arrays import Flags, Floats, Ints, owners, take_runs

# All searches together get so many times the seconds of the first one, or else this many.
TIMES_AS_LONG, LEAST_SECONDS = 10.0, 5.0
# The shares of those seconds for one search, and for all that leave out rows. The bounds come after.
ONE_SEARCH, ROWS_SHARE = 0.2, 0.7
# The objective is 0, so no path is unbounded, and any point is a minimizer.
SETTINGS = SearchSettings(
    1e-6, 1e-6, math.inf, 0, ("builtin",), lambda *_: False, without=frozenset(["other minimizers"])
)
SHOWN_MEMBERS = 12
OBJECTIVE = "the objective's domain"


def conflict_of(problem: Problem, is_proved: bool, seconds: float, seconds_left: float) -> list[str]:
    """Of a problem that a search of `seconds` found infeasible."""
    budget = min(seconds_left, max(LEAST_SECONDS, TIMES_AS_LONG * seconds))
    parts, started = _Parts(problem, is_proved, ONE_SEARCH * budget), time.monotonic()
    every_bound = np.isfinite([problem.lower, problem.upper]).T.ravel()
    parts.deadline = started + ROWS_SHARE * budget
    names = parts.fewest(parts.row_kinds(), lambda kept: parts.conflict(kept, every_bound))
    used, tied = (np.repeat(flags[: len(problem.names)], 2) & every_bound for flags in parts.variables(names))
    parts.deadline += (1 - ROWS_SHARE) * budget
    bounds = tied | parts.fewest(
        np.where(used & ~tied, 0, -1), lambda kept: parts.conflict(names, kept | tied)
    )
    return [parts.names[k] for k in np.flatnonzero(names)] + [
        f"{('lower', 'upper')[k % 2]} bound of {problem.names[k // 2]}" for k in np.flatnonzero(bounds)
    ]


def conflict_text(conflict: list[str]) -> str:
    more = f"; ... ({len(conflict):,} in all)" * (len(conflict) > SHOWN_MEMBERS)
    return "; ".join(conflict[:SHOWN_MEMBERS]) + more


class _Parts:
    """Searches of a problem with only some of its named rows and bounds. Whole variables stay whole."""

    def __init__(self, problem: Problem, needs_proof: bool, seconds_each: float) -> None:
        self.problem, self.model, self.needs_proof = problem, problem.model, needs_proof
        self.deadline, self.seconds_each = math.inf, seconds_each
        numbers: dict[str, int] = {}
        self.row_names = np.array(
            [numbers.setdefault(n, len(numbers)) for n in problem._row_names], dtype=int
        )
        self.names = [*numbers, OBJECTIVE]

    def row_kinds(self) -> Ints:
        """For each name, as `fewest` takes them. Rows of one array and one sense tend to go together.

        Upper limits come after lower ones, as proofs lean on them, and equations last.
        """
        problem, firsts = self.problem, np.unique(self.row_names, return_index=True)[1]
        arrays = np.unique(
            [name.partition("[")[0] * ("[" in name) for name in self.names], return_inverse=True
        )[1]
        is_turned = (
            np.zeros(len(firsts), dtype=bool) if problem._turns is None else problem._turns[firsts] < 0
        )
        senses = np.where(self.model.equality[firsts], 2, is_turned)
        return np.append(senses * len(arrays) + arrays[:-1], -1 if self.model.graph.is_polynomial else 0)

    def fewest(self, kinds: Ints, suffice: Callable[[Flags], bool]) -> Flags:
        """The members that stay. The first blocks are those of one kind each, and -1 is no member."""
        members, order = kinds >= 0, np.argsort(kinds, kind="stable")[(kinds < 0).sum() :]
        blocks = deque(np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1) if len(order) else [])
        while blocks and time.monotonic() < self.deadline:
            rest = members.copy()
            rest[block := blocks.popleft()] = False
            if suffice(rest):
                members = rest
            elif len(block) > 1:
                blocks = deque(sorted([*blocks, *np.array_split(block, 2)], key=lambda own: kinds[own[0]]))
        return members

    def conflict(self, names: Flags, bounds: Flags) -> bool:
        """`bounds` has the lower and the upper one of each variable that is not auxiliary."""
        from ..search.solve import Search  # it needs the compiled kernels
        from ..search.tree.workers import Workers

        if not names.any():
            return False
        model, start = self._model(names, bounds)
        deadline = min(self.deadline, time.monotonic() + self.seconds_each)
        settings = replace(SETTINGS, deadline=deadline)
        found = Search(settings, Workers(), lambda _: None).solve(model, start)
        if found.ending is Ending.INTERRUPTED:
            self.deadline = -math.inf
        is_shown = found.bound == math.inf and found.incumbent.x is None
        # Without its bounds a linear model has no proof, but no point can hide far out either.
        is_linear = model.graph.is_polynomial and max(model.graph.degrees) <= 1
        return is_shown and (found.proof is not None or is_linear or not self.needs_proof)

    def variables(self, names: Flags) -> tuple[Flags, Flags]:
        """Those that occur, and those whose bounds went into a formulation that occurs, as a big-M does."""
        model, graph, named = self.model, self.model.graph, len(self.problem.names)
        is_formulated = np.isin(np.arange(len(model.sides)), list(self.problem._formulated or ()))
        is_formulated = is_formulated[owners(model.entry_start)]
        is_kept = names[self.row_names][owners(model.entry_start)]
        used = needed_by(
            graph, np.append(model.entries[is_kept], [model.objective] * int(names[-1])).astype(int)
        )
        tied = needed_by(graph, model.entries[is_kept & is_formulated])
        count = -1
        while count < (count := tied.sum()):
            auxiliary = named + np.flatnonzero((used | tied)[named : model.variable_count])
            tied |= needed_by(
                graph, model.entries[is_formulated & depending_on(graph, auxiliary)[model.entries]]
            )
        return used, tied

    def _model(self, names: Flags, bounds: Flags) -> tuple[Model, Floats]:
        """With its start. Its objective is 0, or 0 times the problem's where that domain counts."""
        model, rows = self.model, np.flatnonzero(names[self.row_names])
        graph, entries = model.graph, model.entries[take_runs(model.entry_start, rows)[1]]
        whole = _with_zero(graph, np.array([model.objective] * int(names[-1]), dtype=np.int32))
        is_kept = needed_by(whole, np.append(entries, graph.slot_count))
        part, slots = restricted(whole, is_kept)
        has_bound = np.append(bounds, np.ones(2 * model.variable_count - len(bounds), dtype=bool))
        variables = is_kept[: model.variable_count]
        smaller = replace(
            model,
            graph=part,
            objective=part.slot_count - 1,
            entries=slots[entries],
            equality=model.equality[rows],
            sides=model.sides[rows],
            lower=np.where(has_bound[::2], model.lower, -np.inf)[variables],
            upper=np.where(has_bound[1::2], model.upper, np.inf)[variables],
            integer=model.integer[variables],
        )
        return smaller, self.problem.start[variables]


def _with_zero(graph: Graph, slots: Ints) -> Graph:
    """With a last node that is 0 times each of these slots."""
    zero = PolynomialTable(np.array([0, len(slots)]), np.arange(len(slots) + 1), slots, np.zeros(len(slots)))
    nodes = PolynomialTable.stack([graph.nodes, zero])
    operations = np.append(graph.operations, np.int32(0))
    return Graph(graph.variable_count, nodes, operations, np.append(graph.parameters, 1.0))
