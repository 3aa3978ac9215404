"""Where to put a claim's origin. Monomials hardly differ on a set that is small and far from it."""

import math
from collections.abc import Iterator, Sequence

from .claims import Claim
from .echelon import CONSTANT, Row, largest_entry, solution
from .polynomials import ZERO, Poly, Rational, add_into, degree, multiply, rational, shifted

# The origin moves if that shrinks the radius of a polynomial's roots so many times. For a set, this is
# where the origin lies outside it. A target may have its reasons to be sparse, so it must gain more.
SET_GAIN, TARGET_GAIN = 2.0, 5.0
# A centre with a longer denominator is rounded to a double.
LONGEST_BITS = 128


def centres_of(claims: Sequence[Claim]) -> list[dict[int, Rational]]:
    """A claim that holds everywhere and gives no hint takes the centre of the others, if they agree."""
    centres = [_centre(claim) for claim in claims]
    hints: dict[int, list[Rational]] = {}
    for centre in centres:
        for variable, value in centre.items():
            hints.setdefault(variable, []).append(value)
    shared = {i: own[0] for i, own in hints.items() if TARGET_GAIN * (max(own) - min(own)) <= abs(own[0])}
    return [
        # Without terms of degree below 2, a claim is about the origin.
        {i: shared[i] for i in claim.variables if i in shared}
        if not (own or claim.conditions) and any(len(monomial) < 2 for monomial in claim.support)
        else own
        for claim, own in zip(claims, centres)
    ]


def _centre(claim: Claim) -> dict[int, Rational]:
    centre: dict[int, Rational] = {}
    for guide, gain in _guides(claim):
        if (own := _mean_root(guide)) and _radius(guide) >= gain * _radius(shifted(guide, own)):
            centre = own | centre
    return {variable: value for variable, value in centre.items() if value}


def _guides(claim: Claim) -> Iterator[tuple[Poly, float]]:
    """The polynomials whose roots say where the claim matters, the most telling first."""
    scalars = [c.entries[0] for c in claim.conditions if c.side == 1]
    yield from ((poly, SET_GAIN) for poly in scalars if degree(poly) > 1)
    ends: dict[int, list[Poly]] = {}
    for condition in claim.conditions:
        if condition.side == condition.degree == len(variables := condition.variables) == 1:
            ends.setdefault(variables[0], []).append(condition.entries[0])
    for first, *others in ends.values():
        if others:
            yield multiply(first, others[0]), SET_GAIN
        elif first.get((), ZERO) < 0:
            yield first, SET_GAIN
    if claim.side == 1 and not claim.conditions and degree(claim.constant) > 1:
        yield claim.constant, TARGET_GAIN


def _mean_root(poly: Poly) -> dict[int, Rational]:
    """The shift that leaves least of the terms of the second highest degree."""
    top = degree(poly)
    slopes: dict[tuple[int, ...], Row] = {m: {CONSTANT: c} for m, c in poly.items() if len(m) == top - 1}
    if not slopes:
        return {}
    for monomial, value in poly.items():
        for k, variable in enumerate(monomial if len(monomial) == top else ()):
            add_into(slopes.setdefault(monomial[:k] + monomial[k + 1 :], {}), {variable: value})
    normal: dict[int, Row] = {}
    for row in slopes.values():
        for variable in row.keys() - {CONSTANT}:
            add_into(normal.setdefault(variable, {}), row, row[variable])
    try:
        found = solution(normal.values(), largest_entry, math.inf) or {}
    except TimeoutError:
        return {}
    return {
        i: c if c.denominator.bit_length() < LONGEST_BITS else rational(float(c)) for i, c in found.items()
    }


def _radius(poly: Poly) -> float:
    """About how far from the origin the terms of highest degree take over."""
    sizes: dict[int, Rational] = {}
    for monomial, value in poly.items():
        sizes[len(monomial)] = max(sizes.get(len(monomial), ZERO), abs(value))
    top = max(sizes)
    return max(
        (float(size / sizes[top]) ** (1 / (top - k)) for k, size in sizes.items() if k < top), default=0
    )
