"""The monomials that each claim's squares and multipliers may use: by cliques, degrees and sign symmetry."""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import combinations_with_replacement
from operator import xor
from typing import NamedTuple

import numpy as np

from ..model.table import PolynomialTable
from ..model.terms import Monomial
from ..moment.cliques import chordal_cliques
from ..moment.symmetry import variable_signatures
from ..support.arrays import Runs
from ..support.errors import TooLargeError
from .claims import Claim, Program

# The condition of the squares that multiply nothing.
NO_CONDITION = -1
# Of all Gram matrices, times the terms that each multiplies: about a gigabyte while the SDP is built.
MOST_TERMS = 5_000_000


class Line(NamedTuple):
    """A monomial of the multiplier of a claim's condition. `row` is its row in a matrix condition."""

    claim: int
    condition: int
    monomial: Monomial
    row: int = 0


class Bases(NamedTuple):
    unknowns: list[int]  # the others are zero by symmetry
    signs: list[
        dict[int, int]
    ]  # for each claim's variables; a monomial is even if its variables' bits cancel
    multiples: list[Line]  # of equalities
    blocks: list[list[Line]]
    is_complete: bool  # whether every identity of the claims' orders can be brought to these bases


def bases_of(program: Program, sparse: bool, compiled: bool = True, most_terms: int = MOST_TERMS) -> Bases:
    """`sparse` says whether to use cliques."""
    signs, unknowns = _signatures(program)
    multiples: dict[Line, None] = {}
    blocks: list[list[Line]] = []
    is_complete, terms = True, 0
    for k, claim in enumerate(program.claims):
        cliques, is_lossless = ([], True) if claim.equality else _cliques(claim, sparse, compiled)
        is_complete &= is_lossless
        for clique in cliques:
            for c, degrees, rows, weight in _multipliers(claim, clique):
                count = _count(clique, degrees) * max(1, sum(i < 0 for i in clique)) * max(rows, 1)
                if (terms := terms + weight * (count * (count + 1) // 2 if rows else count)) > most_terms:
                    raise TooLargeError(
                        f"with {count:,} monomials in one multiplier of {claim.label}, the SDP has more than "
                        f"the limit of {most_terms:,} terms; try a lower degree, or fewer coupled variables"
                    )
                classes: dict[int, list[Line]] = {}
                for monomial in _monomials(claim, clique, degrees, 1 if rows else 2):
                    sign = reduce(xor, [signs[k][i] for i in monomial], 0)
                    classes.setdefault(sign, []).extend(Line(k, c, monomial, i) for i in range(rows or 1))
                if rows:
                    blocks += classes.values()
                else:
                    multiples |= dict.fromkeys(classes.get(0, []))
    return Bases(unknowns, signs, list(multiples), blocks, is_complete)


def is_arrow(claim: Claim) -> bool:
    """Whether this is a constant matrix that is zero but for its first column and diagonal, as for `soc`."""
    return claim.side > 2 and not claim.variables and all(b in (a, ~0) for a, b in claim.support)


def _cliques(claim: Claim, sparse: bool, compiled: bool) -> tuple[list[list[int]], bool]:
    """Of the variables and the rows of a matrix, and whether they lose nothing."""
    if is_arrow(claim):
        return [[~a, ~0] for a in range(1, claim.side)], True
    members = ([*range(-claim.side, 0)] if claim.side > 1 else []) + claim.variables
    if not sparse or len(members) < 2:
        return [members], True
    number = {member: k for k, member in enumerate(members)}
    groups = [*claim.support, *(condition.variables for condition in claim.conditions)]
    runs = Runs.of([sorted({number[i] for i in group}) for group in groups])
    cliques = [[members[k] for k in run] for run in chordal_cliques(runs, len(members), compiled).split()]
    return cliques, len(cliques) == 1


def _multipliers(claim: Claim, clique: list[int]) -> Iterator[tuple[int, range, int, int]]:
    """Of each condition in a clique: number, degrees of the basis, side (0 for an equality), terms."""
    yield NO_CONDITION, _square_degrees(claim), 1, 1
    for c, condition in enumerate(claim.conditions):
        if set(condition.variables).issubset(clique):
            room, terms = 2 * claim.order - condition.degree, max(map(len, condition.entries))
            if condition.equality:
                yield c, range(room + 1), 0, terms
            else:
                yield c, range(room // 2 + 1), condition.side, terms


def _square_degrees(claim: Claim) -> range:
    """With no conditions, the squares lie in half the Newton polytope. The elimination does the rest."""
    if claim.conditions:
        return range(claim.order + 1)
    degrees = [len(monomial) - 2 * (claim.side > 1) for monomial in claim.support]
    return range((min(degrees, default=1) + 1) // 2, max(degrees, default=0) // 2 + 1)


def _count(clique: list[int], degrees: range) -> int:
    size = sum(i >= 0 for i in clique)
    return sum(math.comb(size + d - 1, d) if d else 1 for d in degrees)


def _monomials(claim: Claim, clique: list[int], degrees: range, rows: int) -> list[Monomial]:
    """For a matrix, each is multiplied by so many `rows`."""
    heads = [*combinations_with_replacement([i for i in clique if i < 0], rows if claim.side > 1 else 0)]
    variables = [i for i in clique if i >= 0]
    return [head + m for d in degrees for m in combinations_with_replacement(variables, d) for head in heads]


def _signatures(program: Program) -> tuple[list[dict[int, int]], list[int]]:
    """How sign symmetries act on each claim's variables, and the unknowns that all of them leave alone.

    A symmetry may negate unknowns too. The mean of a solution and its image is a solution without those.
    """
    first, count = program.first_unknown, program.unknown_count
    monomials: list[Monomial] = [(m[0] - first,) for m in program.objective if m]
    numbers = []
    for claim in program.claims:
        members = [*range(-claim.side, 0), *claim.variables]
        numbers.append(own := dict(zip(members, range(count, count + len(members)))))
        count += len(members)
        for poly in (claim.target, *(entry for c in claim.conditions for entry in c.entries)):
            monomials += [tuple(sorted([own[i] if i < first else i - first for i in m])) for m in poly]
    signs = variable_signatures(PolynomialTable.from_terms([dict.fromkeys(monomials, 1.0)]), count)
    kept = np.flatnonzero(signs[: program.unknown_count] == 0).tolist()
    values = signs.tolist()
    return [{i: values[number] for i, number in own.items()} for own in numbers], kept
