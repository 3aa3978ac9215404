"""Columns for logarithms, in which geometric programs and log-sum-exp are convex.

The logarithm of a product of powers and exponentials is linear in the logarithms of its bases. So tangents
alone bound such a term from below. A row that sets one term against a sum of others is divided by that term.
Its ratios then add up to at most 1, and are bounded from below in the same way.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._core.graph.python.functions import Operation
from ..._core.outward.balls import Ball, Box, Scalar
from ...outward.columns import Columns, Row
from ...outward.statement import Monomial, Statement

# Powers, exponentials and products are opened to this depth.
DEEPEST = 16
# More than the relative error of a quotient's logarithm.
LOGARITHM_ERROR = 2e-15
# More than the radius of a constant, even one that may move.
SURELY_APART = 1e-6


class _Split(NamedTuple):
    """A row of positive terms, one of which is at least the sum of the others. It may be the constant, ()."""

    row: Row
    lone: Monomial
    others: set[Monomial]


def logarithm_rows(columns: Columns, rows: list[Row]) -> list[Row]:
    """The last of `rows` defines the objective."""
    model = columns.statement.model
    if not columns.statement.calls and not _may_be_geometric(columns, rows):
        return []
    logarithms = _Logarithms(columns)
    constraints = [row for row in rows[:-1] if not logarithms.is_definition_of_product(row)]
    terms = {m for row in (*constraints, rows[-1]) for m in row.polynomial.middle if logarithms.bases(m)}
    terms.discard((model.objective,))
    splits = [split for row in constraints if (split := _split(row, terms))]
    is_geometric = len(splits) == len(constraints) and _is_posynomial(rows[-1], model.objective, terms)
    takes_all = is_geometric and any(len(set(m)) > 1 for m in terms)
    chosen = {m for m in terms if takes_all or logarithms.is_compound(m)}
    chosen |= {(a,) for a in logarithms.written if len(logarithms.bases((a,))) > 1}
    # The rows among the bases of those terms must hold in the logarithms too.
    bases = {base for m in chosen for base in logarithms.bases(m)}
    for _, lone, others in splits:
        if all(logarithms.bases(m) <= bases for m in (lone, *others)):
            chosen |= {lone, *others} - {()}
    for monomial in sorted(chosen):
        logarithms.add(monomial)
    divided = [
        logarithms.divided(row, lone)
        for row, lone, others in splits
        if (lone in chosen or (len(lone) == 1 and lone[0] in logarithms.written))
        and any(m in chosen or logarithms.is_exponential(m) for m in others)
    ]
    return divided + logarithms.identities()


def _may_be_geometric(columns: Columns, rows: list[Row]) -> bool:
    """A quick test that spares most polynomial models the search for positive slots."""
    model = columns.statement.model
    return bool((columns.slots.lower[: model.variable_count] >= 0).all()) and all(
        _split(row, set(row.polynomial.middle)) for row in rows[:-1]
    )


def _split(row: Row, positive: set[Monomial]) -> _Split | None:
    if not row.polynomial.middle.keys() - {()} <= positive:
        return None
    signs = {m: (c.low > 0) - (c.high < 0) for m, c in row.polynomial.coefficients().items()}
    for sign in (1, -1)[: 1 + row.is_zero]:
        others = {monomial for monomial, own in signs.items() if own == -sign}
        if len(rest := list(signs.keys() - others)) == 1 and signs[rest[0]] == sign:
            return _Split(row, rest[0], others)
    return None


def _is_posynomial(definition: Row, objective: int, positive: set[Monomial]) -> bool:
    """Or else one negative term, whose maximum is the minimum of its inverse."""
    terms = {m: c for m, c in definition.polynomial.middle.items() if m not in ((), (objective,))}
    return terms.keys() <= positive and (len(terms) == 1 or all(c > 0 for c in terms.values()))


def _joined(sets: list[frozenset[int]]) -> frozenset[int]:
    return frozenset().union(*sets) if all(sets) else frozenset()


def _positive_slots(statement: Statement, slots: Box) -> set[int]:
    """Those >= 0 that cannot be 0: by their interval, a domain, or a sum of one product and a constant."""
    graph = statement.model.graph
    nonzero = set(np.flatnonzero((slots.lower > 0) | (slots.upper < 0)).tolist())
    nodes = zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist())
    for slot, (terms, operation, p) in reversed(list(enumerate(nodes, graph.variable_count))):
        if len(terms) > 2 or len(products := [factors for _, factors in terms if factors]) != 1:
            continue
        if len(terms) == 2:
            (level,) = [c / p for c, factors in terms if not factors]
            needs = max(slots[slot][0] - level, level - slots[slot][1]) > SURELY_APART * abs(level)
        elif operation in (Operation.SUM, Operation.POWER):
            needs = slot in nonzero or (operation == Operation.POWER and p < 0)
        else:
            needs = operation == Operation.LOG
        nonzero.update(products[0] if needs else ())
    return {slot for slot in nonzero if slots[slot][0] >= 0}


class _Logarithms:
    """A base is a positive atom that cannot be opened. The checker opens atoms by the same rule."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.statement = columns, columns.statement
        calls = self.statement.calls.items()
        self.written = {call.argument: slot for slot, call in calls if call.operation == Operation.LOG}
        self._log_of = dict(self.written)
        self._ratios: dict[tuple[int | None, int], int] = {}
        self._positive = _positive_slots(self.statement, columns.slots)
        self._bases_of = cache(self._find_bases)

    def bases(self, monomial: Monomial) -> frozenset[int]:
        """With ~a for an exponential of a. There are none unless the monomial is known to be positive."""
        return _joined([self._bases_of(atom, 0) for atom in monomial])

    def is_compound(self, monomial: Monomial) -> bool:
        """Whether it multiplies a power or an exponential with something else."""
        has_function = any(atom in self.statement.calls and self._parts(atom) for atom in monomial)
        return has_function and len(self.bases(monomial)) > 1

    def is_exponential(self, monomial: Monomial) -> bool:
        call = self.statement.calls.get(monomial[0]) if len(monomial) == 1 else None
        return call is not None and call.operation == Operation.EXP

    def is_definition_of_product(self, row: Row) -> bool:
        """Opening that product says the same."""
        kind, slot, *_ = row.step["terms"][0]["of"][0]
        return kind == "defined" and self._is_product(slot)

    def add(self, monomial: Monomial) -> int:
        """Gives the monomial's column, whose logarithm can then be written in columns."""
        for base in sorted(self.bases(monomial)):
            if base >= 0:
                self._add_log(base)
        column = self.columns.column_of(monomial)
        if not self.is_exponential(monomial):
            self._add_log(column)
        return column

    def divided(self, row: Row, lone: Monomial) -> Row:
        divisor, ball = self.add(lone), Ball(self.statement.monomials)
        for monomial, coefficient in row.polynomial.coefficients().items():
            if monomial == lone:
                ball.add(coefficient)
                continue
            key = self.add(monomial) if monomial else None, divisor
            if key not in self._ratios:
                self._ratios[key] = self.columns.add_atom("ratio", *key)
                self._add_log(self._ratios[key])
            ball.add_terms([(self._ratios[key],)], [coefficient])
        return Row({**row.step, "over": divisor}, row.is_zero, ball)

    def identities(self) -> list[Row]:
        """Each logarithm equals what its argument opens to."""
        rows = []
        for argument, column in self._log_of.items():
            if (opened := self._opened(argument)) is not None:
                rows.append(Row({"log": column}, True, opened.add_terms([(column,)], [-1.0])))
        return rows

    def _add_log(self, column: int) -> None:
        if column not in self._log_of:
            self._log_of[column] = self.columns.add_atom("log", column, None)

    def _is_product(self, slot: int) -> bool:
        """Whether it is a sum of one positive term."""
        if not self.statement.is_sum[slot] or len(terms := self.statement.terms(slot)) != 1:
            return False
        return 0 < terms[0].coefficient / self.statement.parameter(slot) < math.inf

    def _parts(self, slot: int) -> list[tuple[int, float]]:
        """The slots and the exponents of which this one is a product. An exponential of a has ~a."""
        if (call := self.statement.calls.get(slot)) is None:
            return [(f, 1.0) for f in self.statement.terms(slot)[0].factors] if self._is_product(slot) else []
        if call.operation == Operation.EXP:
            return [(~call.argument, 1.0)]
        return [(call.argument, call.parameter)] if call.operation == Operation.POWER else []

    def _find_bases(self, slot: int, depth: int) -> frozenset[int]:
        if slot < 0:
            return frozenset([slot])
        if slot >= len(self.columns.slots) or self.columns.centre_of(slot):
            return frozenset()
        parts = self._parts(slot) if depth < DEEPEST else []
        is_positive = slot in self._positive or slot in self.written
        return _joined([self._bases_of(part, depth + 1) for part, _ in parts]) or frozenset(
            [slot] * is_positive
        )

    def _logarithm(self, column: int, depth: int) -> Ball | None:
        if column < 0 or column in self._log_of:
            return Ball(self.statement.monomials).add_terms([(self._log_of.get(column, ~column),)], [1.0])
        return self._opened(column, depth + 1)

    def _opened(self, column: int, depth: int = 0) -> Ball | None:
        """The logarithm of a column, by those of its parts."""
        total, count = Ball(self.statement.monomials), len(self.columns.slots)
        if column < count:
            parts = self._parts(column)
            if parts and self.statement.is_sum[column]:
                ((coefficient, _, radius),) = self.statement.terms(column)
                level = math.log(coefficient / self.statement.parameter(column))
                total.add(Scalar(level, 2 * radius + LOGARITHM_ERROR * (1 + abs(level))))
        elif (definition := self.columns.definitions[column - count])[0] == "ratio":
            parts = [(a, power) for a, power in zip(definition[1:], (1.0, -1.0)) if a is not None]
        else:
            parts = [(atom, 1.0) for atom in self.columns.monomials[column - count]]
        for part, power in parts:
            if depth > 2 * DEEPEST or (own := self._logarithm(part, depth)) is None:
                return None
            total.add(own, power)
        return total if parts else None
