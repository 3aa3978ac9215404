"""The least of the objective over integers with few values, by eliminating one variable after another.

A table holds a lower bound on some terms for each choice of its variables. Its entries are whole multiples of
one unit and add up to less than 2**53, so doubles add them exactly. An infinite entry is a choice that is not
feasible.
"""

from collections import defaultdict
from math import ceil, floor, inf, prod
from typing import Any

import numpy as np

from .exact import ONE, Box, Json, Number, index, require
from .polynomials import View, term_range
from .statement import Statement

Scope = tuple[int, ...]  # places in the order, sorted
Tables = list[tuple[Scope, Any]]  # each with an axis for each place

MOST_ENTRIES, MOST_AXES, MOST_WORK = 1 << 23, 24, 1 << 28
LARGEST_MONOMIAL = 1 << 40  # its values must leave some of a double's digits to its coefficient


def least_on_tables(statement: Statement, box: Box, given: Json) -> Number:
    """`given` has the order of elimination, and the slots of the constraints that are not left out."""
    grid = _Grid(statement, box, given["order"])
    tables, unit = grid.tables(statement.objective, 1)
    require(unit, "a table's objective is not bounded")
    for slot in given["constraints"]:
        for sign, end in ((1, box[index(slot, len(box))][1]), (-1, -box[slot][0])):
            own, size = grid.tables(slot, sign) if end < inf else ([], 0)
            if size:
                scope, least = grid.added(own)
                most = float(min(max(floor(end / size), -(1 << 53)), 1 << 53))
                tables.append((scope, np.where(least > most, inf, 0.0)))
    buckets: dict[Scope, dict[Scope, Any]] = defaultdict(lambda: defaultdict(float))  # by the first place

    def put(scope: Scope, table: Any) -> None:
        buckets[scope[:1]][scope] = buckets[scope[:1]][scope] + table

    for scope, table in tables:
        put(scope, table)
    for place in range(len(grid.counts)):
        if (place,) in buckets:
            scope, table = grid.added(list(buckets.pop((place,)).items()))
            put(scope[1:], table.min(axis=0))
    total = float(buckets[()][()])
    return inf if total == inf else int(total) * unit


class _Grid:
    """The variables of the order, each as its excess over its lower bound. Other atoms stay intervals."""

    def __init__(self, statement: Statement, box: Box, order: Any) -> None:
        self.places = {index(i, len(statement.integer)): place for place, i in enumerate(order)}
        require(len(self.places) == len(order), "the order has a variable twice")
        is_short = all(statement.integer[i] and box[i][1] - box[i][0] < MOST_ENTRIES for i in order)
        require(is_short, "a table's variable is no bounded integer")
        self.counts = [int(floor(box[i][1]) - ceil(box[i][0])) + 1 for i in order]
        self.view, self.box, self.work = View(statement), box, 0
        self.view.frame = {i: (ONE * ceil(box[i][0]), ONE) for i in order}

    def _shape(self, scope: Scope, within: Scope) -> list[int]:
        shape = [self.counts[place] if place in scope else 1 for place in within]
        self._spend(prod(shape), len(shape))
        return shape

    def _spend(self, entries: int, axes: int = 0) -> None:
        self.work += entries
        require(
            axes <= MOST_AXES and entries <= MOST_ENTRIES and self.work <= MOST_WORK, "a table is too large"
        )

    def tables(self, slot: int, sign: int) -> tuple[Tables, Number]:
        """Tables whose sum, times the unit, is at most `sign * slot`; and the unit, or 0 if none exist."""
        lows: dict[Scope, Number] = defaultdict(int)
        for monomial, coefficient in self.view.ball(slot).coefficients().items():
            low, high = term_range(coefficient, tuple(a for a in monomial if a not in self.places), self.box)
            places = tuple(sorted([self.places[atom] for atom in monomial if atom in self.places]))
            lows[places] += low if sign > 0 else -high  # no excess is negative
        if -inf in lows.values():
            return [], 0
        sizes = {places: prod([max(self.counts[place] - 1, 1) for place in places]) for places in lows}
        require(sum(sizes.values()) <= LARGEST_MONOMIAL, "a table's monomials are too large")
        total = ONE * sum(abs(low) * sizes[places] for places, low in lows.items())
        unit = (2 * ONE) ** (total.numerator.bit_length() - total.denominator.bit_length() - 51)
        tables: dict[Scope, Any] = {} if lows else {(): np.array(0.0)}
        for places, low in lows.items():
            scope, table = tuple(sorted(set(places))), np.array(float(floor(low / unit)))
            for place, count in zip(scope, self._shape(scope, scope)):
                table = np.multiply.outer(table, np.arange(count) ** places.count(place))
            tables[scope] = tables.get(scope, 0.0) + table
        return list(tables.items()), unit

    def added(self, tables: Tables) -> tuple[Scope, Any]:
        within = tuple(sorted({place for scope, _ in tables for place in scope}))
        self._shape(within, within)
        return within, self._total(
            [(scope, np.reshape(t, self._shape(scope, within))) for scope, t in tables]
        )

    def _total(self, tables: Tables) -> Any:
        """Those with the same last place are added first, which keeps most of the sums small."""
        if len(tables) == 1:
            return tables[0][1]
        groups, total = defaultdict(list), np.array(0.0)
        for scope, table in tables:
            groups[scope[-1:]].append((scope[:-1], table))
        for last in sorted(groups):
            total = total + self._total(groups[last])
            self._spend(total.size)
        return total
