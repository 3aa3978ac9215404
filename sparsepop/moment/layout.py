"""Which polynomial is multiplied by which monomials."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import binom

from ..model.flat import FlatProblem
from ..model.table import PolynomialTable
from ..support.arrays import Flags, Floats, Ints, Runs, triangle
from .cliques import Cover, clique_unions
from .holders import multiplier_cliques
from .options import RelaxOptions
from .phase import Pairs

OBJECTIVE = -2
MOMENT_MATRIX = -1


@dataclass(frozen=True, eq=False)
class Layout:
    """The blocks in order: the objective, the equalities, the localizing blocks, the moment blocks.

    The basis u of a block is all monomials in its variables up to its degree. The block is `u u' (x) F` for a
    polynomial matrix F of the given side, or the vector `u * f` where that side is 0.
    """

    table: PolynomialTable  # the constraints' entries, the objective, and the constant 1
    constraints: Ints  # or OBJECTIVE or MOMENT_MATRIX
    variables: Runs
    degrees: Ints
    first_entries: Ints
    sides: Ints
    pairs: Pairs | None = None  # the complex numbers, if the moment blocks of order 1 may be Hermitian

    @cached_property
    def basis_sizes(self) -> Floats:
        """In floating point, like the counts below, because a hopeless relaxation overflows integers."""
        return np.rint(binom(self.variables.lengths + self.degrees, self.degrees))

    @cached_property
    def row_counts(self) -> Floats:
        return np.where(self.sides == 0, self.basis_sizes, _triangle(self.basis_sizes * self.sides))

    @cached_property
    def term_counts(self) -> Ints:
        start = self.table.term_start
        return start[self.first_entries + np.maximum(triangle(self.sides), 1)] - start[self.first_entries]

    @cached_property
    def nonzero_count(self) -> float:
        total = np.where(self.sides == 0, self.basis_sizes, _triangle(self.basis_sizes)) * self.term_counts
        for block in np.flatnonzero(self.sides > 1):  # entries off F's diagonal come twice in most copies
            ends = self.first_entries[block] + triangle(np.arange(1, self.sides[block] + 1))
            diagonal = (self.table.term_start[ends] - self.table.term_start[ends - 1]).sum()
            total[block] += triangle(self.basis_sizes[block] - 1) * (self.term_counts[block] - diagonal)
        return float(total.sum())

    @property
    def orders(self) -> Ints:
        """The order of each clique."""
        return self.degrees[self.constraints == MOMENT_MATRIX]

    @property
    def first_matrix(self) -> int:
        return int(np.count_nonzero(self.sides == 0))


def lay_out(problem: FlatProblem, cover: Cover, plain: Flags, options: RelaxOptions) -> Layout:
    """The blocks of the relaxation (23) in the survey. A constraint flagged `plain` is not multiplied."""
    table, cliques = problem.constraints, cover.cliques
    holders, degrees = multiplier_cliques(problem, cover, plain, options)
    variables = clique_unions(
        holders, cliques, problem.variable_count, options.clique_factor, options.compiled
    )

    equalities, inequalities = np.flatnonzero(table.equality), np.flatnonzero(~table.equality)
    equality_variables = variables.take(equalities)
    if options.full_equalities:
        unmultiplied, holders = equalities[degrees[equalities] == 0], holders.take(equalities)
        equality_variables = Runs.stack([variables.take(unmultiplied), cliques.take(holders.values)])
        equalities = np.append(unmultiplied, np.repeat(equalities, holders.lengths))

    chosen, count, entries = np.append(equalities, inequalities), len(cliques.lengths), len(table.entries)

    def column(objective: int, of_constraints: Ints, moments: Ints | int) -> Ints:
        return np.concatenate([[objective], of_constraints, np.full(count, moments)]).astype(np.int64)

    return Layout(
        PolynomialTable.stack([table.entries, problem.objective, PolynomialTable.from_terms([{(): 1.0}])]),
        column(OBJECTIVE, chosen, MOMENT_MATRIX),
        Runs.stack([Runs.of([[]]), equality_variables, variables.take(inequalities), cliques]),
        column(0, degrees[chosen], cover.orders),
        column(entries, table.entry_start[chosen], entries + 1),
        column(0, np.where(table.equality, 0, table.sides)[chosen], 1),
    )


def _triangle(sides: Floats) -> Floats:
    """Floor division is slow on floats, and not needed."""
    return sides * (sides + 1) / 2
