"""Checks that an SOS program is infeasible.

A ray gives each monomial of each constraint a number, its moment. Summed with these weights, the identities'
coefficients give on the left a number that no unknown changes, and on the right the products of the Gram
matrices with PSD moment matrices. So if that number is negative there is no solution. If it is zero, each
Gram matrix lies in the kernel of its moment matrix, and the next ray need only be PSD there.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Any

from .exact import ONE, ZERO, Number, Rejected, require
from .sos_algebra import Claim, Monomial, Poly, is_psd, kernel, times

# An unknown of the identities: a free number (line, None), or the entry of two lines of a Gram matrix.
Column = tuple[Any, Any]
# Of a constraint's number and a monomial.
Coefficients = dict[tuple[int, Monomial], Number]

MOST_ENTRIES = 3_000_000


def check_point(claim: Claim, point: dict[int, Number]) -> None:
    def value(poly: Poly) -> Number:
        return sum((prod([point[i] for i in monomial], start=c) for monomial, c in poly.items()), ZERO)

    matrices = (
        [[*map(value, row[: i + 1])] for i, row in enumerate(own)] for own in claim.conditions.values()
    )
    is_inside = all(map(is_psd, matrices)) and not any(map(value, claim.equalities.values()))
    require(is_inside, f"the point is not in the set of {claim.name}")
    require(
        len(claim.parts) == 1 and value(claim.parts[None]) < 0, f"{claim.name} need not fail at the point"
    )


def check_rays(claims: list[Claim], rays: list[list[Poly]]) -> None:
    columns: dict[Column, Coefficients] = {}
    blocks: list[Any] = []
    for k, claim in enumerate(claims):
        for column, poly in _columns(k, claim, blocks):
            columns.setdefault(column, {}).update({(k, monomial): value for monomial, value in poly.items()})
    constants = {(k, m): value for k, claim in enumerate(claims) for m, value in claim.parts[None].items()}
    zeros = _zero_lines(columns, set(constants))
    faces = [[{line: ONE} for line in block if line not in zeros] for block in blocks]
    for ray in rays:
        moments = {(k, monomial): value for k, own in enumerate(ray) for monomial, value in own.items()}
        sums = {column: _weighed(terms, moments) for column, terms in columns.items()}
        is_free = [
            line not in zeros and bool(value) for (line, other), value in sums.items() if other is None
        ]
        require(not any(is_free), "the moments do not cancel an unknown")
        require(
            (constant := _weighed(constants, moments)) <= 0,
            "the moments give the constant parts a positive sum",
        )
        for k, face in enumerate(faces):
            matrix = [[_product(u, v, sums) for v in face[: p + 1]] for p, u in enumerate(face)]
            require(is_psd(matrix), "a moment matrix is not positive semidefinite")
            faces[k] = [] if constant else kernel(matrix, face) or []
        if constant < 0:
            return
    raise Rejected("no ray gives the constant parts a negative sum")


def _weighed(terms: Coefficients, moments: Coefficients) -> Number:
    return sum((value * moments.get(key, ZERO) for key, value in terms.items()), ZERO)


def _product(u: dict[Any, Number], v: dict[Any, Number], sums: dict[Column, Number]) -> Number:
    return sum((x * y * sums.get((a, b), sums.get((b, a))) for a, x in u.items() for b, y in v.items()), ZERO)


def _columns(k: int, claim: Claim, blocks: list[Any]) -> Iterator[tuple[Column, Poly]]:
    """All that the identity of constraint k may hold. The lines of each Gram matrix go to `blocks`."""
    polys = [*claim.parts.values(), *claim.equalities.values()]
    polys += [entry for matrix in claim.conditions.values() for row in matrix for entry in row]
    variables = sorted({i for poly in polys for monomial in poly for i in monomial if i >= 0})

    def monomials(degree: int, rows: int) -> list[Monomial]:
        size = comb(len(variables) + max(degree, 0), len(variables)) * claim.side**rows
        require(size ** (3 - rows) <= 2 * MOST_ENTRIES, f"{claim.name} has too many monomials to check a ray")
        heads = [*combinations_with_replacement(range(-claim.side, 0), rows if claim.side > 1 else 0)]
        return [
            h + m
            for d in range(degree + 1)
            for m in combinations_with_replacement(variables, d)
            for h in heads
        ]

    for unknown, part in claim.parts.items():
        if unknown is not None:
            yield (("unknown", unknown), None), part
    for c, poly in claim.equalities.items():
        for monomial in monomials(2 * claim.order - max(map(len, poly), default=0), 2):
            yield ((k, c, monomial), None), times(poly, {monomial: 1})
    for c, matrix in claim.conditions.items():
        degree = max((len(m) for row in matrix for entry in row for m in entry), default=0)
        lines = [
            (k, c, m, i) for m in monomials((2 * claim.order - degree) // 2, 1) for i in range(len(matrix))
        ]
        blocks.append(lines)
        for p, a in enumerate(lines):
            for b in lines[: p + 1]:
                yield (a, b), times(matrix[a[3]][b[3]], {a[2] + b[2]: 1})


def _zero_lines(columns: dict[Column, dict[Any, Number]], has_constant: set[Any]) -> set[Any]:
    """Those that every solution has as zero, since they stand alone in a coefficient that must be zero.

    That is a single free number, or diagonal entries of one sign, which take their rows with them.
    """
    equations: dict[Any, list[tuple[Any, Any, bool]]] = {}
    for (line, other), terms in columns.items():
        for key, value in terms.items():
            if key not in has_constant:
                equations.setdefault(key, []).append((line, other, value > 0))
    zeros: set[Any] = set()
    while True:
        before = len(zeros)
        for own in equations.values():
            own[:] = [term for term in own if term[0] not in zeros and term[1] not in zeros]
            is_alone = len(own) == 1 and own[0][1] is None
            if is_alone or all(line == other and sign == own[0][2] for line, other, sign in own):
                zeros.update(line for line, _, _ in own)
        if len(zeros) == before:
            return zeros
