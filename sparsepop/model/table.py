"""Many polynomials in a few flat arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Self

import numpy as np

from .._core import kernel
from .._core.moment.python import monomials
from ..support.arrays import Flags, Floats, Ints, joined_offsets, offsets, owners, reduce_runs, take_runs
from .terms import Terms


@dataclass(frozen=True, eq=False)
class PolynomialTable:
    """Polynomial p has the terms `term_start[p]:term_start[p + 1]`.

    Term t is `coefficients[t]` times the variables `factors[factor_start[t]:factor_start[t + 1]]`,
    which are sorted and repeat for a power. No polynomial has a monomial twice or a zero coefficient;
    `merged` makes that so for raw arrays.
    """

    term_start: Ints  # int64
    factor_start: Ints  # int64
    factors: Ints  # int32
    coefficients: Floats

    @classmethod
    def from_terms(cls, polynomials: Iterable[Terms]) -> Self:
        rows = [{m: c for m, c in p.items() if c} if 0 in p.values() else p for p in polynomials]
        supports = list(chain.from_iterable(rows))
        return cls(
            offsets(list(map(len, rows))),
            offsets(list(map(len, supports))),
            np.fromiter(chain.from_iterable(supports), np.int32),
            np.fromiter(chain.from_iterable(row.values() for row in rows), np.float64),
        )

    @classmethod
    def stack(cls, tables: Sequence["PolynomialTable"]) -> Self:
        return cls(
            joined_offsets([table.term_start for table in tables]),
            joined_offsets([table.factor_start for table in tables]),
            np.concatenate([table.factors for table in tables]),
            np.concatenate([table.coefficients for table in tables]),
        )

    def __len__(self) -> int:
        return len(self.term_start) - 1

    @cached_property
    def term_degrees(self) -> Ints:
        return np.diff(self.factor_start)

    @cached_property
    def term_owners(self) -> Ints:
        return owners(self.term_start)

    @cached_property
    def degrees(self) -> Ints:
        return reduce_runs(np.maximum, self.term_degrees, self.term_start, 0)

    def to_terms(self) -> list[Terms]:
        factors, coefficients = self.factors.tolist(), self.coefficients.tolist()
        supports = [tuple(factors[a:b]) for a, b in pairwise(self.factor_start.tolist())]
        return [dict(zip(supports[a:b], coefficients[a:b])) for a, b in pairwise(self.term_start.tolist())]

    def take(self, polynomials: Ints) -> Self:
        term_start, terms = take_runs(self.term_start, polynomials)
        return self._with_terms(term_start, terms)

    def keep_terms(self, keep: Flags) -> Self:
        if keep.all():
            return self
        return self._with_terms(offsets(keep)[self.term_start], np.flatnonzero(keep))

    def _with_terms(self, term_start: Ints, terms: Ints) -> Self:
        factor_start, factors = take_runs(self.factor_start, terms)
        return type(self)(term_start, factor_start, self.factors[factors], self.coefficients[terms])

    def times(self, multipliers: Floats) -> Self:
        """Each polynomial times its own nonzero number."""
        return replace(
            self, coefficients=self.coefficients * np.repeat(multipliers, np.diff(self.term_start))
        )

    def term_values(self, x: Floats) -> Floats:
        return self.coefficients * reduce_runs(np.multiply, x[self.factors], self.factor_start, 1.0)

    def evaluate(self, x: Floats) -> Floats:
        return reduce_runs(np.add, self.term_values(x), self.term_start, 0.0)

    def substituted(self, shift: Floats, scale: Floats, target: Ints, compiled: bool = True) -> Self:
        """Put `shift[i] + scale[i] * z[target[i]]` for variable i. `target` keeps the variables' order."""
        substitute = kernel(monomials.substitute, compiled)
        arrays = self.term_start, self.factor_start, self.factors, self.coefficients
        return type(self)(*substitute(*arrays, shift, scale, target.astype(np.int32)))

    def merged(self, compiled: bool = True) -> Self:
        """The same polynomials with equal monomials added up and zeros dropped."""
        count = int(self.factors.max(initial=-1)) + 1
        return self.substituted(np.zeros(count), np.ones(count), np.arange(count), compiled)
