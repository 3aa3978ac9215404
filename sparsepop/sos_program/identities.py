"""A system's solution as the claims' identities, and solutions and rays as a certificate."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ..model.terms import Monomial
from .assembly import SosSdp
from .bases import is_arrow
from .claims import Claim
from .echelon import Row
from .polynomials import ZERO, Poly, Rational
from .rounding import Solution

FORMAT, VERSION = "sparsepop-sos-certificate", 1


class Squares(NamedTuple):
    """A condition times `basis' gram basis`. A basis element has terms for each row of the condition."""

    condition: int
    basis: list[dict[tuple[int, Monomial], Rational]]
    gram: list[Rational]  # the lower triangle


class Identity(NamedTuple):
    squares: list[Squares]
    multiples: dict[int, Poly]  # of the equalities


def unknown_values(sdp: SosSdp, found: Solution) -> list[Rational]:
    values, free = [ZERO] * sdp.program.unknown_count, found.system.free_values(found.point)
    for line, unknown in enumerate(sdp.bases.unknowns):
        values[unknown] = free.get(line, ZERO)
    return values


def identities(sdp: SosSdp, found: Solution) -> list[Identity]:
    system, lines, own = found.system, sdp.lines, [Identity([], {}) for _ in sdp.program.claims]
    for number, value in system.free_values(found.point).items():
        if line := lines.get(number):
            own[line.claim].multiples.setdefault(line.condition, {})[line.monomial] = value
    spans = zip(pairwise(system.line_start.tolist()), pairwise(system.cones.block_start.tolist()))
    for (first, end), columns in spans:
        origins = system.origins[first:end]
        basis = [{(lines[k].row, lines[k].monomial): c for k, c in origin.items()} for origin in origins]
        line = lines[min(origins[0])]
        own[line.claim].squares.append(Squares(line.condition, basis, list(found.point[slice(*columns)])))
    return own


def moments_by_claim(sdp: SosSdp, weights: Row) -> list[Poly]:
    """The weights of the equations as each claim's moments. An arrow's are completed to a PSD matrix."""
    moments: list[Poly] = [{} for _ in sdp.program.claims]
    for equation, weight in weights.items():
        claim, monomial = sdp.monomials[equation]
        moments[claim][monomial] = weight
    for own in (own for claim, own in zip(sdp.program.claims, moments) if is_arrow(claim)):
        column = {a: value for (a, b), value in own.items() if a < b == ~0}
        if corner := own.get((~0, ~0)):
            own |= {(a, b): column[a] * column[b] / corner for a in column for b in column if a < b}
    return moments


def solution_record(sdp: SosSdp, found: Solution) -> dict[str, Any]:
    return {
        "unknowns": [*map(str, unknown_values(sdp, found))],
        "identities": [
            {
                "squares": [
                    {
                        "condition": condition,
                        "basis": [[[row, list(m), str(c)] for (row, m), c in own.items()] for own in basis],
                        "gram": [*map(str, gram)],
                    }
                    for condition, basis, gram in squares
                ],
                "multiples": [[condition, terms_record(poly)] for condition, poly in multiples.items()],
            }
            for squares, multiples in identities(sdp, found)
        ],
    }


def terms_record(poly: Poly) -> list[Any]:
    return [[list(monomial), str(value)] for monomial, value in poly.items()]


def certificate_of(claims: Sequence[Claim], proves: str, **parts: Any) -> dict[str, Any]:
    centres = [[[variable, str(value)] for variable, value in claim.centre.items()] for claim in claims]
    return {"format": FORMAT, "version": VERSION, "proves": proves, "centres": centres, **parts}
