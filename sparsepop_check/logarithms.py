"""Columns that are logarithms, in which a monomial is linear, and the shares of a sum of positive terms."""

from typing import Any

from .exact import ONE, ZERO, Box, index, require
from .functions import LOG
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
        self.shares: dict[int, tuple[int, int]] = {}
        self._opened: dict[int, Ball] = {}

    def define_logarithm(self, new: int, column: int, slots: Box) -> None:
        if not (column < len(slots) and slots[column][0] > 0):
            node = self.statement.nodes.get(column)
            if node and node.operation == "sum":
                self._terms(column)
            else:
                self._open(column)
        self.arguments[new] = column
        self.columns.setdefault(column, new)
        self._opened.clear()

    def define_share(self, new: int, slot: Any, term: Any) -> None:
        """A term of a sum, as its radius lets it be, over that sum."""
        self.shares[new] = slot, index(term, len(self._terms(slot)))

    def identity(self, column: Any) -> Ball:
        """It is 0."""
        require(index(column, len(self.monomials)) in self.arguments, f"column {column} is no logarithm")
        return self._open(self.arguments[column]).plus(_column(column), -ONE)

    def rest(self, columns: Any) -> Ball:
        """1 less some shares of one sum, which is not negative."""
        shares = {self.shares.get(index(column, len(self.monomials))) for column in columns}
        is_one_sum = None not in shares and len({share[0] for share in shares if share}) == 1
        require(is_one_sum and len(shares) == len(columns), "the columns are not distinct shares of one sum")
        return Ball({(): ONE} | {(column,): -ONE for column in columns}, {})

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
        if column in self.shares:
            found = self._term(*self.shares[column]).plus(self._of(self.shares[column][0]), -ONE)
        elif len(self.monomials[column]) > 1:
            found = self._of(*self.monomials[column])
        elif node and node.operation == "exp":
            found = _column(node.argument)
        elif node and node.operation == "power":
            found = constant(node.parameter).times(self._of(node.argument))
        else:
            is_term = node and node.operation == "sum" and len(node.terms) == 1
            require(is_term, f"column {column} is no product of positive factors")
            found = self._term(column, 0)
        return self._opened.setdefault(column, found)

    def _terms(self, slot: Any) -> list[Ball]:
        terms = self.statement.node(slot, "sum").terms
        require(terms, f"slot {slot} has no terms")
        return [self._term(slot, k) for k in range(len(terms))]

    def _term(self, slot: int, k: int) -> Ball:
        node = self.statement.nodes[slot]
        c, factors, radius = node.terms[k]
        require(
            (c := c / node.parameter) > 0 and radius <= ONE / 2,
            f"slot {slot} has a term that may be negative",
        )
        low, high = LOG.image((c, c))
        return constant(low, high - low + 2 * radius).plus(self._of(*factors))


def _column(j: int) -> Ball:
    return Ball({(j,): ONE}, {})
