"""Sign symmetry: blocks split by the sign changes of variables that leave every polynomial as it is."""

import numpy as np
from numpy.typing import NDArray

from ..model.flat import FlatProblem
from ..model.table import PolynomialTable
from ..support.arrays import Flags, Floats, Ints, owners
from .expansion import Expansion, Selection, grouped

Signatures = NDArray[np.int64]
MOST_IMAGES = 64


def split_by_signs(expansion: Expansion, selection: Selection, variable_count: int) -> Selection:
    """A moment that some symmetry negates can be taken as zero, and then each block falls apart."""
    signatures = np.append(variable_signatures(expansion.layout.table, variable_count), 0)
    if not signatures.any():
        return selection

    def signature(monomials: Ints) -> Signatures:
        return np.bitwise_xor.reduce(signatures[expansion.tree.factors(monomials)], axis=1)

    rows, indices = selection.equality_rows, selection.pieces.values
    labels = np.column_stack([owners(selection.pieces.start), signature(expansion.index_monomials[indices])])
    return Selection(rows[signature(expansion.bases.values[rows]) == 0], grouped(indices, labels))


def in_symmetric_box(problem: FlatProblem) -> Flags:
    """The variables with bounds that some sign symmetry of the polynomials and of the box negates."""
    flags = np.isfinite(problem.upper) & (problem.lower == -problem.upper)
    return flags & (_problem_signatures(problem) != 0) if flags.any() else flags


def _problem_signatures(problem: FlatProblem) -> Signatures:
    table = PolynomialTable.stack([problem.objective, problem.constraints.entries])
    return variable_signatures(table, problem.variable_count, problem.lower != -problem.upper)


def mirror_images(problem: FlatProblem, x: Floats) -> list[Floats]:
    """The point, and up to 63 of its images under the problem's sign symmetries."""
    signatures, flips = _problem_signatures(problem), [np.zeros(len(x), dtype=bool)]
    for bit in range(63 * bool(signatures.any())):
        flip = (signatures >> bit & 1 == 1) & (x != 0)
        if 2 * len(flips) <= MOST_IMAGES and not any((flip == known).all() for known in flips):
            flips += [known ^ flip for known in flips]
    return [np.where(flip, -x, x) for flip in flips]


def variable_signatures(table: PolynomialTable, count: int, held: Flags | None = None) -> Signatures:
    """63 random sign symmetries, one a bit: the bits of each term's variables cancel.

    Monomials that differ under some symmetry differ under one of these but for a chance of 2**-63,
    and such a miss would only leave two pieces joined. The variables that are `held` keep their sign.
    """
    equations: dict[int, set[int]] = {}  # over GF(2), each under its highest variable
    linear = np.zeros(count, dtype=bool) if held is None else held.copy()  # a linear term holds its variable
    linear[table.factors[table.factor_start[:-1][table.term_degrees == 1]]] = True
    for odd in _odd_variables(table, linear):
        while odd and (highest := max(odd)) in equations:
            odd ^= equations[highest]
        if odd:
            equations[highest] = odd
    signatures = np.where(linear, 0, np.random.default_rng(0).integers(1 << 63, size=count)).tolist()
    for highest in sorted(equations):
        signatures[highest] = 0
        for variable in equations[highest] - {highest}:
            signatures[highest] ^= signatures[variable]
    return np.array(signatures, dtype=np.int64)


def _odd_variables(table: PolynomialTable, linear: Flags) -> list[set[int]]:
    """The variables of odd exponent in each term, but for the `linear` ones."""
    terms: dict[int, set[int]] = {}
    others = ~linear[table.factors]
    for term, variable in zip(owners(table.factor_start)[others].tolist(), table.factors[others].tolist()):
        terms.setdefault(term, set()).symmetric_difference_update((variable,))
    return sorted(terms.values(), key=len)
