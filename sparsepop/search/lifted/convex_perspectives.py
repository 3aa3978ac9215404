"""Tangents of a perspective `y * f(x / y)`, which for y > 0 is convex or concave as f is.

Relative entropy is one, and so are the rows of a disjunction's hull. A line under f, times y, is linear in x,
in y and in the product `y * f`, once `y * (1 / y)` is cancelled.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from ..._core.graph import functions
from ..._core.graph.python.functions import Operation, function_of
from ...outward.columns import Columns, Row
from ...outward.statement import Json, Monomial, Statement

# Tangents touch at the best point, and at these distances from the argument that is nearest to 0.
DISTANCES = (0.0, 0.1, 0.4, 1.0, 2.5, 8.0, 30.0)
# Those of a relative entropy touch at these quotients.
RATIOS = (0.02, 0.1, 0.3, 0.6, 1.0, 3.0)
# Of sums and functions around the quotient.
DEEPEST = 4


def tangent_rows(columns: Columns, rows: list[Row], kept: set[int], values: list[float] | None) -> list[Row]:
    """The `rows` are in view 0, which keeps `kept`."""
    perspectives = _Perspectives(columns, _inverses(columns), kept, values)
    for row in rows if perspectives.inverses else ():
        perspectives.cancel(row)
        perspectives.follow(row, DEEPEST)
    return perspectives.rows + _entropy_rows(columns, rows, kept, values)


def _entropy_rows(columns: Columns, rows: list[Row], kept: set[int], values: list[float] | None) -> list[Row]:
    """Relative entropy that is written without a quotient, as `x * log(x) - x * log(y)`."""
    statement, entropies = columns.statement, {}
    for slot, (operation, _, argument) in statement.calls.items():
        if operation == Operation.XLOGX and (x := _only_variable(statement, argument)) is not None:
            entropies[x] = slot
    pairs = {
        (entropies[m[0]], m[1])
        for row in (rows if entropies else ())
        for m, c in row.polynomial.middle.items()
        if len(m) == 2 and m[0] in entropies and c * row.polynomial.middle.get((entropies[m[0]],), 0.0) < 0
        if m[1] in statement.calls and statement.calls[m[1]].operation == Operation.LOG
    }
    if not pairs:
        return []
    view, found = columns.add_view(kept - {statement.calls[slot].argument for slot, _ in pairs}), []
    for pair in sorted(pairs):
        a, s = (statement.calls[slot].argument for slot in pair)
        largest = columns.slots[a][1] / columns.slots[s][0] if columns.slots[s][0] > 0 else math.inf
        best = [values[a] / values[s]] if values else []
        for ratio in [t for t in (*RATIOS, *best) if 0 < t <= largest and t < math.inf]:
            fact = ["entropy", *pair, 1 + math.log(ratio) - 1e-13, ratio]
            found.append(columns.row({"view": view, "terms": [{"of": [fact], "weight": 1}]}))
    return found


def _inverses(columns: Columns) -> dict[int, int]:
    """The slot `1 / y` for each atom y >= 0. A variable has it by the sum that holds it alone."""
    statement, found = columns.statement, {}
    for slot, (*function, divisor) in statement.calls.items():
        if function == [Operation.POWER, -1] and columns.slots[divisor][0] >= 0:
            found[divisor] = slot
            if (y := _only_variable(statement, divisor)) is not None and not columns.centre_of(y):
                found |= {y: slot} if columns.slots[y][0] >= 0 else {}
    return found


def _only_variable(statement: Statement, slot: int) -> int | None:
    terms = statement.terms(slot)
    if len(terms) != 1 or terms[0].coefficient != statement.parameter(slot) or len(terms[0].factors) != 1:
        return None
    return terms[0].factors[0] if terms[0].factors[0] < statement.model.variable_count else None


class _Perspectives:
    def __init__(
        self, columns: Columns, inverses: dict[int, int], kept: set[int], values: list[float] | None
    ) -> None:
        self.columns, self.statement, self.inverses = columns, columns.statement, inverses
        self.kept, self.values = kept, values
        self.rows: list[Row] = []
        self._seen: set[Monomial] = set()

    @cached_property
    def _view_of_variables(self) -> int:
        count, calls = self.statement.model.variable_count, self.statement.calls
        divisors = {calls[inverse].argument for y, inverse in self.inverses.items() if y < count}
        return self.columns.add_view(self.kept - divisors)

    def cancel(self, row: Row) -> None:
        """A row for each product that holds both y and `1 / y`."""
        for monomial in [m for m in row.polynomial.middle if len(m) > 2 and m not in self._seen]:
            for y in [y for y in set(monomial) if self.inverses.get(y) in monomial]:
                self._seen.add(monomial)
                self._add(y, self._units(y, {_without(_without(monomial, y), self.inverses[y]): 1.0}))

    def follow(self, row: Row, depth: int) -> None:
        """For each product of y with something that holds `1 / y`, multiply what is known of that by y."""
        for pair in [m for m in row.polynomial.middle if len(m) == 2 and m not in self._seen]:
            for y, other in (pair, pair[::-1]):
                if y in self.inverses and self._holds(other, self.inverses[y], depth):
                    self._seen.add(pair)
                    for fact in self._facts(other):
                        self.follow(self._times(fact, y), depth - 1)

    def _holds(self, slot: int, inverse: int, depth: int) -> bool:
        if not depth or not inverse < slot < len(self.columns.slots):
            return False
        factors = {factor for term in self.statement.terms(slot) for factor in term.factors}
        return inverse in factors or any(self._holds(factor, inverse, depth - 1) for factor in factors)

    def _facts(self, slot: int) -> Iterator[list[Any]]:
        if slot not in self.statement.calls:
            yield ["defined", slot]
            return
        operation, p, argument = self.statement.calls[slot]
        low, high = self.columns.slots[argument]
        anchor = min(max(0.0, low), high)
        places = {anchor + side * distance for distance in DISTANCES for side in (1, -1)}
        places |= {self.values[argument]} if self.values else set()
        sign = function_of(operation).bend(low, high, p)
        for place in sorted(t for t in places if sign and low <= t <= high):
            slope = sign * functions.derivatives(operation, p, place)[1]
            if math.isfinite(slope + functions.least_offset(operation, p, low, high, sign, slope)):
                yield ["line", slot, sign, slope]

    def _times(self, fact: list[Any], y: int) -> Row:
        inverse = self.inverses[y]
        plain = self._row(y, {"of": [fact], "weight": 1}).polynomial.middle
        rests = {_without(monomial, inverse): -c for monomial, c in plain.items() if inverse in monomial}
        if self.columns.slots[inverse][1] == math.inf:  # what rounding leaves of the products needs a bound
            for rest in rests:
                self._add(y, self._units(y, {rest: 1.0}))
        product = {"of": [fact, ["above", y, 0]], "weight": 1}
        return self._add(y, product, self._units(y, rests)) if rests else self._add(y, product)

    def _units(self, y: int, polynomial: dict[Monomial, float]) -> Json:
        """`y * (1 / y) - 1`, which is 0, times a polynomial."""
        basis, coefficients = list(map(list, polynomial)), list(polynomial.values())
        return {"of": [["defined", self.inverses[y]]], "basis": basis, "coefficients": coefficients}

    def _row(self, y: int, *terms: Json) -> Row:
        view = self._view_of_variables if y < self.statement.model.variable_count else 0
        return self.columns.row({"view": view, "terms": list(terms)})

    def _add(self, y: int, *terms: Json) -> Row:
        self.rows.append(self._row(y, *terms))
        return self.rows[-1]


def _without(monomial: Monomial, atom: int) -> Monomial:
    place = monomial.index(atom)
    return monomial[:place] + monomial[place + 1 :]
