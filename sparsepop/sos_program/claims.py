"""An SOS program, multiplied out.

A monomial is a sorted tuple. Negative numbers come first: a matrix P stands as the form y'Py, in which y[a]
is the variable ~a. Then come the variables, and last at most one unknown.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import NamedTuple, Self

from ..model.terms import Monomial
from .polynomials import Poly, Rational, add_into, degree, shifted


class Condition(NamedTuple):
    """`p == 0`, or a PSD matrix, given by its lower triangle. `p >= 0` is the matrix of side 1."""

    label: str
    entries: list[Poly]
    side: int = 1
    equality: bool = False

    @property
    def degree(self) -> int:
        return max(map(degree, self.entries))

    @property
    def variables(self) -> list[int]:
        return sorted({i for entry in self.entries for monomial in entry for i in monomial})

    def entry(self, i: int, j: int) -> Poly:
        return self.entries[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)]


@dataclass(frozen=True, eq=False)
class Claim:
    """`target` is a sum of squares, plus multiples of the conditions, in terms of degree at most 2 * order.

    If `equality`, it is zero instead. All polynomials are in `x - centre`.
    """

    label: str
    target: Poly
    side: int
    conditions: list[Condition]
    order: int
    equality: bool
    first_unknown: int
    variations: Sequence[Poly] = ()  # examples of what the rounding of the data can add to the target
    is_cleaned: bool = False  # whether the target has lost terms that were no larger than those
    centre: Mapping[int, Rational] = field(default_factory=dict)

    @cached_property
    def support(self) -> set[Monomial]:
        """The target's monomials, without their unknowns."""
        return {m[:-1] if m and m[-1] >= self.first_unknown else m for m in self.target}

    @cached_property
    def variables(self) -> list[int]:
        own = {i for monomial in self.support for i in monomial if i >= 0}
        return sorted(own.union(*(condition.variables for condition in self.conditions)))

    @cached_property
    def constant(self) -> Poly:
        """The terms without an unknown."""
        return {m: value for m, value in self.target.items() if not m or m[-1] < self.first_unknown}

    @property
    def has_unknowns(self) -> bool:
        return len(self.constant) < len(self.target)

    def at(self, values: Sequence[Rational], poly: Poly | None = None) -> Poly:
        """The target, or another polynomial, for these values of the unknowns."""
        total: Poly = {}
        for m, value in (self.target if poly is None else poly).items():
            if m and m[-1] >= self.first_unknown:
                add_into(total, {m[:-1]: value}, values[m[-1] - self.first_unknown])
            else:
                add_into(total, {m: value})
        return total

    def cleaned(self, share: float = 1.0) -> Self:
        """Without the coefficients that cancel but for this share of the rounding of the data."""
        noise = {
            m
            for own in self.variations
            for m, c in own.items()
            if abs(self.target.get(m, inf)) <= share * abs(c)
        }
        target = {m: c for m, c in self.target.items() if m not in noise}
        return replace(self, target=target, is_cleaned=True) if noise else self

    def centred(self, centre: Mapping[int, Rational]) -> Self:
        if not centre:
            return self
        conditions = [c._replace(entries=[shifted(e, centre) for e in c.entries]) for c in self.conditions]
        target, *variations = (shifted(poly, centre) for poly in (self.target, *self.variations))
        return replace(self, target=target, conditions=conditions, variations=variations, centre=centre)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize `objective`, which is affine in the unknowns, subject to the claims."""

    objective: Poly
    claims: list[Claim]
    first_unknown: int
    unknown_count: int
    is_typed: bool  # whether no number of it carries rounding

    @property
    def is_cleaned(self) -> bool:
        """If so, it is not quite the program as written."""
        return any(claim.is_cleaned for claim in self.claims)


def form_of(entries: Sequence[Poly], side: int) -> Poly:
    """y'Py for the lower triangle of P."""
    if side == 1:
        return entries[0]
    places = [(a, b) for a in range(side) for b in range(a + 1)]
    return {
        (~a, ~b, *monomial): value * (1 + (a != b))
        for (a, b), entry in zip(places, entries)
        for monomial, value in entry.items()
    }
