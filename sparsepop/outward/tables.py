"""The least of a polynomial over integers with few values, by dynamic programming.

A table has an axis for each of some variables. Its entries are whole multiples of a unit that add up to less
than 2**53, so doubles add them exactly. An infinite entry is a choice that a constraint rules out.
"""

import math
from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .._core.outward.balls import Ball, Box, product_down, quotient_down, quotient_up, sum_down, term_range
from ..support.arrays import Floats
from .statement import Json, Statement, require
from .view import View

Scope = tuple[int, ...]  # sorted places in the order of elimination

# The limits of a certificate: axes and entries of a table, and the size of all monomials.
MOST_AXES, MOST_ENTRIES, LARGEST_MONOMIALS = 24, 1 << 23, 1 << 40
# Entries of all tables. A certificate may have a third more, as a checker may add them in another order.
MOST_WORK = 3 << 26
# The checker's unit follows from the exact size of a polynomial, and ours must not be the finer one.
SIZE_ROOM, UNIT_BITS = 1 + 1e-6, 51


class Table(NamedTuple):
    scope: Scope
    values: Floats


class Least(NamedTuple):
    bound: float  # infinite if no choice is feasible
    values: list[float]  # of the variables of the order, where the bound is reached


def least_on_tables(statement: Statement, slots: Box, proof: Json) -> Least:
    """The bound of a step "table"."""
    program = _Program(statement, slots, proof["order"])
    tables, unit = program.lower_tables(program.view.ball(statement.model.objective))
    require(tables is not None, "a table's objective is not bounded")
    barriers = [barrier for slot in proof["constraints"] for barrier in program.barriers(slot)]
    least, excess = program.minimum([*(tables or ()), *barriers])
    return Least(least if least == math.inf else product_down(least, unit), (program.lower + excess).tolist())


class _Program:
    """Each variable of the order counts up from its lower end. Other atoms stay intervals."""

    def __init__(self, statement: Statement, slots: Box, order: list[int]) -> None:
        self.slots, self.lower, self.work = slots, slots.lower[order], 0
        widths = np.floor(slots.upper[order]) - self.lower
        is_listed = statement.model.integer[order] & (widths >= 0) & (widths < MOST_ENTRIES)
        require(is_listed.all() and (np.abs(self.lower) < 2**52).all(), "a variable is no bounded integer")
        self.counts = (widths.astype(np.int64) + 1).tolist()
        self.places = {variable: place for place, variable in enumerate(order)}
        self.view = View(statement, (), [(i, low, 1.0) for i, low in zip(order, self.lower.tolist())])

    def lower_tables(self, ball: Ball) -> tuple[list[Table] | None, float]:
        """Tables whose sum, times the unit, is at most the ball; and that unit. None if it has no bound."""
        lows: dict[Scope, float] = defaultdict(float)
        for monomial, coefficient in ball.coefficients().items():
            own = tuple(sorted(self.places[atom] for atom in monomial if atom in self.places))
            others = [atom for atom in monomial if atom not in self.places]
            lows[own] = sum_down(lows[own], term_range(coefficient, others, self.slots)[0])
        sizes = [math.prod(max(self.counts[place] - 1, 1) for place in own) for own in lows]
        require(sum(sizes) <= LARGEST_MONOMIALS, "a table's monomials are too large")
        total = SIZE_ROOM * sum(abs(low) * size for low, size in zip(lows.values(), sizes))
        if total == math.inf:
            return None, 1.0
        unit, tables = max(math.ldexp(1.0, math.frexp(total)[1] - UNIT_BITS), math.ulp(0.0)), []
        for own, low in lows.items():
            values = np.array(float(math.floor(quotient_down(low, unit))))
            scope = tuple(dict.fromkeys(own))
            self._charge(scope)
            for place in scope:
                values = values[..., None] * np.arange(self.counts[place]) ** own.count(place)
            tables.append(Table(scope, values))
        return tables, unit

    def barriers(self, slot: int) -> list[Table]:
        """Infinite where the slot cannot be within its interval."""
        (low, high), found = self.slots[slot], []
        for sign, end in ((1.0, high), (-1.0, -low)):
            if end < math.inf:
                tables, unit = self.lower_tables(self.view.ball(slot) * sign)
                if tables is not None:
                    scope, least = self._sum(tables)
                    found.append(Table(scope, np.where(least > quotient_up(end, unit), math.inf, 0.0)))
        return found

    def minimum(self, tables: list[Table]) -> tuple[float, list[int]]:
        """The least sum, and a choice that has it."""
        buckets: dict[Scope, list[Table]] = defaultdict(list)  # by the first place
        for table in tables:
            buckets[table.scope[:1]].append(table)
        best = []
        for place in range(len(self.counts)):
            if (place,) in buckets:
                scope, values = self._sum(buckets.pop((place,)))
                least, choices = _least_along_first(values)
                best.append((scope, choices))
                buckets[scope[1:2]].append(Table(scope[1:], least))
        excess = [0] * len(self.counts)
        for (place, *later), choices in reversed(best):
            excess[place] = int(choices[tuple(excess[k] for k in later)])
        return sum(float(table.values) for table in buckets[()]), excess

    def _charge(self, scope: Scope) -> None:
        self.work += (entries := math.prod(self.counts[place] for place in scope))
        require(len(scope) <= MOST_AXES and entries <= MOST_ENTRIES, "a table is too large")
        require(self.work <= MOST_WORK, "the tables are too large")

    def _sum(self, tables: list[Table]) -> Table:
        scope = tuple(sorted({place for table in tables for place in table.scope}))
        self._charge(scope)
        spread = [
            Table(own[::-1], values.reshape([self.counts[place] if place in own else 1 for place in scope]))
            for own, values in tables
        ]
        return Table(scope, self._nested_sum(sorted(spread, key=lambda table: table.scope), 0))

    def _nested_sum(self, tables: list[Table], depth: int) -> Floats:
        """Of sorted, reversed scopes. Those that begin alike are added first, so most sums are small."""
        if len(tables) == 1 or len(tables[-1].scope) < depth:
            return sum((table.values for table in tables[1:]), tables[0].values)
        total = np.zeros(())
        for _, alike in groupby(tables, lambda table: table.scope[depth : depth + 1]):
            total = total + self._nested_sum(list(alike), depth + 1)
            self.work += total.size
        return total


def _least_along_first(values: Floats) -> tuple[Floats, np.ndarray]:
    """As min and argmin, which are slow along a short first axis."""
    if len(values) ** 2 > values.size:
        return np.asarray(values.min(axis=0)), np.asarray(values.argmin(axis=0))
    least, choices = np.asarray(values[0]), np.zeros(values.shape[1:], np.min_scalar_type(len(values)))
    for choice in range(1, len(values)):
        np.putmask(choices, values[choice] < least, choice)
        least = np.minimum(least, values[choice])
    return least, choices
