"""Which of the variables that equalities define a search does better without.

Most are best left alone: a variable of its own keeps a degree low or a clique small, and can be split. Those
that go are a second name for a variable, a name for a part of the objective, and all that keep a model from
being one in integers alone. An inequality defines a cost that the objective presses against it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._core.graph.functions import image
from ..._core.graph.python.functions import Operation
from ..._core.outward.balls import Box, Scalar, sum_down, sum_up, term_range
from ...model.graph import Graph, Term
from ...model.model import Model
from ...outward.definitions import Definition
from ...outward.parts import summands_of
from ...outward.statement import Statement, Summand
from ...support.arrays import Floats

# A bound that a definition passes by this share of its size follows from it. The way back clips the rest.
ROUNDING = 1e-14
# A variable is not solved for by a coefficient this small beside another one, which would cost it digits.
LEAST_PIVOT = 1e-4
# Of an equality's variables, only so many are tried, those with the widest box first.
MOST_TRIED = 3
# Definitions lie within each other only so deep. A recurrence keeps the variables that make it sparse.
MOST_NESTED = 6
# Deeply nested formulas are left alone, as the variables of all their nodes would add up to more than this.
MOST_INPUTS = 500_000


class _Candidate(NamedTuple):
    variable: int
    equality: int
    slope: float
    summands: list[Summand]  # of the equality, with the variable's own


def definitions_of(model: Model, statement: Statement) -> list[Definition]:
    found = _dependence(model.graph)
    return [] if found is None else _Chooser(model, statement, *found).definitions()


def _dependence(graph: Graph) -> tuple[list[frozenset[int]], list[frozenset[int]]] | None:
    """For each slot, the variables that it depends on, and those on which it does so other than linearly."""
    inputs = [frozenset([i]) for i in range(graph.variable_count)]
    bent: list[frozenset[int]] = [frozenset()] * len(inputs)
    count = 0
    for node, operation in zip(graph.terms, graph.operations.tolist()):
        terms = [(not operation and len(factors) == 1, factors) for _, factors in node]
        if (count := count + sum(len(inputs[f]) for _, own in terms for f in own)) > MOST_INPUTS:
            return None
        inputs.append(frozenset().union(*[inputs[f] for _, own in terms for f in own]))
        bent.append(
            frozenset().union(*[(bent if is_linear else inputs)[f] for is_linear, own in terms for f in own])
        )
    return inputs, bent


class _Chooser:
    def __init__(
        self, model: Model, statement: Statement, inputs: list[frozenset[int]], bent: list[frozenset[int]]
    ) -> None:
        self.model, self.statement, self.inputs, self.bent = model, statement, inputs, bent
        self.users: dict[int, set[int]] = defaultdict(set)
        for slot in {model.objective, *model.entries.tolist()}:
            for variable in self.inputs[slot]:
                self.users[variable].add(slot)
        self._ranges, self._ranged = Box(statement.box.lower, statement.box.upper), model.variable_count

    def definitions(self) -> list[Definition]:
        integer, chosen = self.model.integer.tolist(), {}
        continuous = {variable for variable in self.users if not integer[variable]}
        if (
            any(integer)
            and len(continuous) <= self.model.equality.sum() + len(self._pressed)
            and self._bends_no_constraint(continuous)
        ):
            chosen = self._compatible(
                sorted(self._candidates, key=lambda own: len(self.inputs[own.equality] & continuous))
            )
        if chosen.keys() != continuous:
            chosen = self._compatible([own for own in self._candidates if self._is_a_name(own)])
        return [Definition(own.variable, own.equality, *self._bounds_needed(own)) for own in chosen.values()]

    def _bends_no_constraint(self, variables: set[int]) -> bool:
        return all(variables.isdisjoint(self.bent[slot]) for slot in set(self.model.entries.tolist()))

    @cached_property
    def _candidates(self) -> list[_Candidate]:
        model, counts = self.model, Counter([self.model.objective, *self.model.entries.tolist()])
        equalities = model.entries[model.entry_start[:-1]][model.equality].tolist()
        widths = np.where(model.integer, 0.0, model.upper - model.lower)
        for call in self.statement.calls.values():
            # The rounding of a definition could take such an argument out of its domain.
            if call.operation not in (Operation.ABS, Operation.SIN, Operation.COS):
                widths[list(self.inputs[call.argument])] = 0.0
        usable = [s for s in equalities if counts[s] == 1 and self.statement.is_sum[s]]
        costs = [own for own in self._pressed if counts[own.equality] == 1]
        return [own for equality in usable for own in self._solvable(equality, widths)] + costs

    @cached_property
    def _pressed(self) -> list[_Candidate]:
        """The costs: each is in one inequality, and in the objective with the same sign."""
        model, statement, found = self.model, self.statement, []
        lone = {i for i in self.inputs[model.objective] if len(self.users[i]) == 2 and not model.integer[i]}
        if not (lone := lone - self.bent[model.objective]) or not statement.is_sum[model.objective]:
            return []
        widths = np.isin(np.arange(model.variable_count), list(lone)).astype(float)
        prices = {own.variable: own.slope for own in self._solvable(model.objective, widths, len(lone))}
        is_plain = ~model.equality & (model.sides == 1)
        for row in model.entries[model.entry_start[:-1]][is_plain].tolist():
            if statement.is_sum[row] and len(self.inputs[row] & lone) == 1:
                sign = statement.parameter(row) * statement.parameter(model.objective)
                own = next(self._solvable(row, widths), None)
                if own and sign * own.slope * prices.get(own.variable, 0.0) > 0:
                    found.append(own)
        return [own for own in found if not any(self._bounds_needed(own))]

    def _solvable(self, equality: int, widths: Floats, most: int = MOST_TRIED) -> Iterator[_Candidate]:
        """The variables that the equality holds in one linear term alone."""
        summands = summands_of(self.statement, equality)
        uses = Counter(i for _, factors, _ in summands for f in factors for i in self.inputs[f])
        least = LEAST_PIVOT * max([abs(c) for c, factors, _ in summands if factors], default=0.0)
        linear = [(fs[0], c) for c, fs, _ in summands if len(fs) == 1 and uses[fs[0]] == 1 and abs(c) > least]
        linear.sort(key=lambda own: (-widths[own[0]], len(self.users[own[0]])))
        for variable, slope in linear[:most]:
            if widths[variable]:
                yield _Candidate(variable, equality, slope, summands)

    def _is_a_name(self, own: _Candidate) -> bool:
        """For a multiple of another variable or a part of the objective, that leaves no bound behind."""
        objective, is_linear = self.model.objective, not self.bent[own.equality]
        is_alias = is_linear and len(self.inputs[own.equality]) == 2
        is_cost = self.users[own.variable] <= {own.equality, objective}
        keeps_degree = is_linear or own.variable not in self.bent[objective]
        return (is_alias or (is_cost and keeps_degree)) and not any(self._bounds_needed(own))

    def _compatible(self, candidates: list[_Candidate]) -> dict[int, _Candidate]:
        """Each in turn that has an equality to itself, and makes no circle and no long chain."""
        chosen: dict[int, _Candidate] = {}
        taken, needs, feeds = set(), defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
        for own in candidates:
            variable, inputs = own.variable, set(self.inputs[own.equality] - {own.variable})
            if variable in chosen or own.equality in taken:
                continue
            needs[variable] = inputs
            if _longest_path(variable, needs) + _longest_path(variable, feeds) > MOST_NESTED:
                del needs[variable]
                continue
            chosen[variable] = own
            taken.add(own.equality)
            for other in inputs:
                feeds[other].add(variable)
        return chosen

    def _bounds_needed(self, own: _Candidate) -> tuple[bool, bool]:
        lower, upper = self.statement.box[own.variable]
        if lower == -math.inf and upper == math.inf:
            return False, False
        rest = [(c, factors) for c, factors, _ in own.summands if factors != (own.variable,)]
        self._find_ranges(own.equality)
        low, high = self._range_of(rest, -own.slope)
        shift = abs(sum(c for c, factors in rest if not factors) / own.slope)
        below, above = (ROUNDING * max(abs(end), shift) for end in (lower, upper))
        return low < lower - below, high > upper + above

    def _range_of(self, terms: list[Term], divisor: float) -> tuple[float, float]:
        low = high = 0.0
        for coefficient, factors in terms:
            least, most = term_range(Scalar(coefficient) / divisor, factors, self._ranges)
            low, high = sum_down(low, least), sum_up(high, most)
        return low, high

    def _find_ranges(self, end: int) -> None:
        """Of the slots before `end`, by the variables' bounds alone."""
        statement, ranges, count = self.statement, self._ranges, self.model.variable_count
        for slot in range(self._ranged, end):
            if call := statement.calls.get(slot):
                low, high = image(call.operation, call.parameter, *ranges[call.argument])
            else:
                low, high = self._range_of(self.model.graph.terms[slot - count], statement.parameter(slot))
            ranges.lower[slot], ranges.upper[slot] = (low, high) if low <= high else (-math.inf, math.inf)
        self._ranged = max(self._ranged, end)


def _longest_path(start: int, links: dict[int, set[int]]) -> int:
    """In steps, up to one more than are allowed. A circle has that many."""
    reached, steps = {start}, 0
    while steps <= MOST_NESTED and (reached := {end for own in reached for end in links.get(own, ())}):
        steps += 1
    return steps
