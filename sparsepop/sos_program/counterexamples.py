"""Local search for a point at which a claim fails. Small errors in its coefficients can hide one."""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np
from gmpy2 import mpq

from ..model.flat import ConstraintTable, FlatProblem, symmetric
from ..model.table import PolynomialTable
from ..support.arrays import Floats
from .claims import Claim
from .polynomials import ONE, ZERO, Poly, Rational

# Starts lie at these distances from the centre, in widths of the box or else in sizes of the centre.
DISTANCES = (1e-3, 1e-1, 1.0, 1e2, 1e4, 1e6)
# A small problem can afford several directions at each distance.
FEW_VARIABLES, DIRECTIONS = 10, 3
# A local solver's point may miss a condition by this share of its terms, ...
MISSED = 1e-10
# ... and so many times the miss is forgiven in the value.
PRICE = 1e3

Point = dict[int, Rational]


def starts(flat: FlatProblem, centre: Floats) -> Iterator[Floats]:
    """In opposite pairs: from far away, a descent ends in the well that is on its side."""
    centre = np.clip(np.where(np.isfinite(centre), centre, 0.0), flat.lower, flat.upper)
    yield centre
    random, width = np.random.default_rng(0), flat.upper - flat.lower
    sizes = np.where(np.isfinite(width), width, np.maximum(1.0, np.abs(centre)))
    for distance in DISTANCES * (DIRECTIONS if len(centre) <= FEW_VARIABLES else 1):
        if distance <= 1 or np.isinf(width).any():
            step = distance * sizes * random.standard_normal(len(centre))
            yield from (np.clip(centre + sign * step, flat.lower, flat.upper) for sign in (1, -1))


def counterexample(
    claim: Claim, values: Sequence[Rational], deadline: float, of_rounding: float = 1.0, of_terms: float = 0.0
) -> Point | None:
    """A point of the claim's set where its target is negative. It raises TimeoutError at the deadline.

    The value must pass these shares of what the data's rounding explains, and of the terms' sizes.
    """
    from ..local import Refiner

    if claim.equality or not claim.variables or not (target := claim.at(values)):
        return None
    members = [*range(-claim.side, 0)] * (claim.side > 1) + claim.variables
    flat = _flat(claim, target, members)
    refiner = Refiner(flat)
    for start in starts(flat, np.zeros(len(members))):
        if time.monotonic() >= deadline:
            raise TimeoutError
        with np.errstate(all="ignore"):
            for x in (start, refiner(start, deadline=deadline).x):
                terms = flat.objective.term_values(x)
                if (
                    not terms.sum() < 1e-12 * np.abs(terms).sum()
                    or not (missed := _missed(flat, x)) <= MISSED
                ):
                    continue
                point = dict(zip(members, map(mpq, x.tolist())))
                rounding = sum(abs(value_at(claim.at(values, own), point)) for own in claim.variations)
                if value_at(target, point) + mpq(of_rounding) * rounding < -mpq(
                    (of_terms + PRICE * missed) * np.abs(terms).sum()
                ):
                    return point
    return None


def value_at(poly: Poly, point: Point) -> Rational:
    return sum((math.prod([point[i] for i in monomial], start=c * ONE) for monomial, c in poly.items()), ZERO)


def _flat(claim: Claim, target: Poly, members: list[int]) -> FlatProblem:
    number = {member: k for k, member in enumerate(members)}

    def table(polys: list[Poly]) -> PolynomialTable:
        return PolynomialTable.from_terms(
            {tuple([number[i] for i in monomial]): float(c) for monomial, c in poly.items()} for poly in polys
        )

    conditions = ConstraintTable(
        table([entry for condition in claim.conditions for entry in condition.entries]),
        np.array([condition.equality for condition in claim.conditions], dtype=bool),
        np.array([condition.side for condition in claim.conditions], dtype=np.int64),
    )
    reach = np.where(np.array(members) < 0, 1.0, np.inf)
    return FlatProblem(table([target]), conditions, -reach, reach)


def _missed(flat: FlatProblem, x: Floats) -> float:
    """The largest violation of a condition, as a share of its terms."""
    table, worst = flat.constraints, 0.0
    values, terms = table.entries.evaluate(x), np.abs(table.entries.term_values(x))
    if not np.isfinite(values).all():
        return math.inf
    for k, side in enumerate(table.sides.tolist()):
        least = np.linalg.eigvalsh(symmetric(values[table.entry_start[k] : table.entry_start[k + 1]], side))[
            0
        ]
        if violation := abs(least) if table.equality[k] else max(0.0, -least):
            worst = max(worst, violation / terms[table.term_start[k] : table.term_start[k + 1]].sum())
    return worst
