"""The identity of one constraint of an SOS program, in the user's variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.broadcasting import viewed
from ..model.flat import symmetric
from ..sos_program.bases import NO_CONDITION
from ..sos_program.claims import Claim, Condition
from ..sos_program.identities import Identity, Squares
from ..sos_program.polynomials import ONE, Poly, Rational, add_into, multiply, shifted
from .identity import PLAIN, Multiplier, SosCertificate
from .sos_statement import SosStatement


@dataclass(frozen=True, eq=False)
class MatrixMultiplier(Multiplier):
    """A term of a matrix's identity. `polynomial` is a matrix, and each of `squares()` a vector s for s s'.

    For a condition that is a matrix too, `polynomial[i, j]` is the matrix that its entry (i, j) multiplies.
    """

    def expand(self) -> Any:
        if not np.ndim(self.constraint):
            return self.polynomial * self.constraint
        return sum(
            self.polynomial[place] * self.constraint[place] for place in np.ndindex(self.constraint.shape)
        )

    def squares(self) -> list[Any]:
        if self.gram is None:
            return []
        flat = Multiplier("", None, None, self.basis.reshape(len(self.gram), -1), self.gram)
        return [square.reshape(self.basis.shape[1:]) for square in flat.squares()]


def identity_of(
    statement: SosStatement, number: int, centred: Claim, identity: Identity, values: Sequence[Rational]
) -> SosCertificate:
    claim = statement.program.claims[number]
    writer = _Writer(statement, claim, {variable: -shift for variable, shift in centred.centre.items()})
    multipliers = [writer.squares(own) for own in identity.squares]
    for c, poly in identity.multiples.items():
        multipliers.append(writer.multiplier(claim.conditions[c], writer.form(shifted(poly, writer.back))))
    return SosCertificate(writer.form(claim.at(values)), multipliers)


@dataclass(frozen=True, eq=False)
class _Writer:
    statement: SosStatement
    claim: Claim
    back: dict[int, Rational]  # from the centre to the user's origin

    def multiplier(self, condition: Condition, polynomial: Any, *basis_and_gram: Any) -> Multiplier:
        sides = range(condition.side)
        constraint = _array(
            [[self.statement.polynomial(condition.entry(i, j)) for j in sides] for i in sides]
        )
        kind = Multiplier if self.claim.side == 1 else MatrixMultiplier
        return kind(
            condition.label, constraint if len(sides) > 1 else constraint[0, 0], polynomial, *basis_and_gram
        )

    def squares(self, own: Squares) -> Multiplier:
        is_plain = own.condition == NO_CONDITION
        condition = Condition(PLAIN, [{(): ONE}]) if is_plain else self.claim.conditions[own.condition]
        rows, size = range(condition.side), len(own.basis)
        parts = [[{m: c for (row, m), c in terms.items() if row == i} for i in rows] for terms in own.basis]
        products: list[list[Poly]] = [[{} for _ in rows] for _ in rows]
        for p, q, i, j in np.ndindex(size, size, len(rows), len(rows)):
            weight = own.gram[max(p, q) * (max(p, q) + 1) // 2 + min(p, q)]
            add_into(products[i][j], multiply(parts[p][i], parts[q][j]), weight)
        polynomial = _array([[self.form(shifted(poly, self.back)) for poly in row] for row in products])
        basis = _array([[self.vector(shifted(poly, self.back)) for poly in row] for row in parts])
        gram = symmetric(np.array(own.gram, dtype=float), size)
        if len(rows) == 1:
            return self.multiplier(condition, polynomial[0, 0], basis[:, 0], gram)
        return self.multiplier(condition, polynomial, basis, gram)

    def vector(self, poly: Poly) -> Any:
        """v for y'v"""
        if self.claim.side == 1:
            return self.statement.polynomial(poly)
        parts = [{m[1:]: c for m, c in poly.items() if m[0] == ~a} for a in range(self.claim.side)]
        return [*map(self.statement.polynomial, parts)]

    def form(self, poly: Poly) -> Any:
        """P for y'Py"""
        if self.claim.side == 1:
            return self.statement.polynomial(poly)
        entries: list[list[Poly]] = [[{} for _ in range(self.claim.side)] for _ in range(self.claim.side)]
        for (a, b, *monomial), value in poly.items():
            add_into(entries[~a][~b], {tuple(monomial): value / 2})
            add_into(entries[~b][~a], {tuple(monomial): value / 2})
        return _array([[*map(self.statement.polynomial, row)] for row in entries])


def _array(nested: list[Any]) -> Any:
    return viewed(np.array(nested, dtype=object))
