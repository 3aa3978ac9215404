"""Columns that are logarithms, in which a monomial is linear, and columns that are ratios of others."""

from typing import Any

from .exact import ONE, ZERO, Box, index, require
from .functions import enclosure
from .polynomials import Ball, Monomial, constant
from .statement import Statement


class Logarithms:
    """To write a logarithm as a linear form in the columns is also to show that its argument is positive."""

    def __init__(self, statement: Statement, monomials: list[Monomial]) -> None:
        self.statement, self.monomials = statement, monomials
        self.arguments = {
            slot: node.argument for slot, node in statement.nodes.items() if node.operation == "log"
        }
        self.columns = {argument: slot for slot, argument in self.arguments.items()}
        self.ratios: dict[int, tuple[list[int], int]] = {}  # the numerator's column, if any, and the other
        self._ratio_columns: dict[tuple[Monomial, int], int] = {}  # by the numerator's monomial
        self._opened: dict[int, Ball] = {}
        self._positive: set[int] = set()

    def define_logarithm(self, new: int, column: int, slots: Box) -> None:
        self._positive = self._positive or _positive_slots(self.statement, slots)
        if column not in self._positive:
            self._open(column)
        self.arguments[new] = column
        self.columns.setdefault(column, new)
        self._opened.clear()

    def define_ratio(self, new: int, above: Any, below: Any) -> None:
        self._of(index(below, new))
        self.ratios[new] = [] if above is None else [index(above, new)], below
        self._ratio_columns[() if above is None else self.monomials[above], below] = new

    def identity(self, column: Any) -> Ball:
        """It is 0."""
        require(index(column, len(self.monomials)) in self.arguments, f"column {column} is no logarithm")
        return self._open(self.arguments[column]).plus(_column(column), -ONE)

    def divided(self, p: Ball, column: Any) -> Ball:
        """By a positive column."""
        self._of(index(column, len(self.monomials)))
        quotient = constant(ZERO)
        for monomial, (low, high) in p.coefficients().items():
            is_one, ratio = monomial == self.monomials[column], self._ratio_columns.get((monomial, column))
            require(is_one or ratio, f"a term's ratio to column {column} has no column")
            term = constant((low + high) / 2, (high - low) / 2)
            quotient.add(term, constant(ONE) if is_one or not ratio else _column(ratio))
        return quotient

    def _of(self, *columns: int) -> Ball:
        """Of a product."""
        total = constant(ZERO)
        for j in columns:
            total.add(constant(ONE), _column(self.columns[j]) if j in self.columns else self._open(j))
        return total

    def _open(self, column: int) -> Ball:
        """By the column's definition."""
        if column in self._opened:
            return self._opened[column]
        node = self.statement.nodes.get(column)
        if column in self.ratios:
            above, below = self.ratios[column]
            found = self._of(*above).plus(self._of(below), -ONE)
        elif len(self.monomials[column]) > 1:
            found = self._of(*self.monomials[column])
        elif node and node.operation == "exp":
            found = _column(node.argument)
        elif node and node.operation == "power":
            found = constant(node.parameter).times(self._of(node.argument))
        else:
            is_term = node and node.operation == "sum" and len(node.terms) == 1
            require(is_term, f"column {column} is no product of positive factors")
            found = self._term(column)
        return self._opened.setdefault(column, found)

    def _term(self, slot: int) -> Ball:
        node = self.statement.nodes[slot]
        c, factors, radius = node.terms[0]
        require(
            (c := c / node.parameter) > 0 and radius <= ONE / 2,
            f"slot {slot} has a term that may be negative",
        )
        low, high = enclosure("log", ONE, (c, c))
        return constant(low, high - low + 2 * radius).plus(self._of(*factors))


def _positive_slots(statement: Statement, slots: Box) -> set[int]:
    """Those >= 0 that cannot be 0: by their interval, a domain, or a sum of one product and a constant."""
    nonzero = {slot for slot, (low, high) in enumerate(slots) if low > 0 or high < 0}
    for slot, node in reversed(statement.nodes.items()):
        products = [term.factors for term in node.terms if term.factors]
        levels = [c / node.parameter * (1 + s * r) for c, own, r in node.terms if not own for s in (1, -1)]
        if node.operation == "sum" and len(levels) == 2:
            needs = max(levels) < slots[slot][0] or min(levels) > slots[slot][1]
        elif node.operation in ("sum", "power") and not levels:
            needs = slot in nonzero or (node.operation == "power" and node.parameter < 0)
        else:
            needs = node.operation == "log"
        if needs and len(products) == 1:
            nonzero.update(products[0])
    return {slot for slot in nonzero if slots[slot][0] >= 0}


def _column(j: int) -> Ball:
    return Ball({(j,): ONE}, {})
