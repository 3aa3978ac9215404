"""Room for a bound on all of space, where only the free variables' leading powers can outweigh a residual."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..conic.outcome import Outcome
from ..conic.spectrum import largest
from ..support.arrays import Flags, Floats, Ints, triangle
from .assembly import MomentSdp
from .enclosure import worst_miss
from .layout import MOMENT_MATRIX

# Shares of the largest cost: far above a residual at rounding, and above that of a solve that was cut short.
SPARED_SQUARE, LOWERED_TERM = 1e-8, 1e-3
# A later solve may leave this many times the residual.
RESIDUAL_ROOM = 10.0
# A moment matrix vanishes on the eigenvectors whose values are below this share of the largest.
NULL_SHARE = 1e-9


class _Square(NamedTuple):
    """`weight * p**2`, for a polynomial p in one variable that vanishes at the minimizers."""

    variable: int
    degree: int
    coefficients: Floats  # by rising degree, and the last is 1
    weight: float
    rows: Ints  # of its Gram matrix


def without_leading_squares(sdp: MomentSdp, outcome: Outcome, is_free: Flags) -> Floats:
    """The duals less a small square for each free variable. Inside their face they can spare it."""
    return _without(outcome.duals, list(_squares(sdp, outcome.moments, is_free)))


def bound_by_leading_squares(sdp: MomentSdp, outcome: Outcome) -> float:
    """A numerical bound on all of space, if those squares outweigh the duals' errors far out. Else -inf."""
    problem, program = sdp.prepared.problem, sdp.program
    is_free = np.isinf(problem.upper - problem.lower)
    squares = [square for square in _squares(sdp, outcome.moments, is_free) if square.degree == sdp.order]
    if not squares or len({square.variable for square in squares}) < is_free.sum():
        return -math.inf
    # With no variable larger than r >= 1, the errors are at most `miss * r**degree`. Beyond `reach`, the
    # polynomial of the largest variable is at least half its leading term.
    ones = np.ones(program.moment_count)
    miss = worst_miss(
        program, program.sos_residual(outcome.duals), _without(outcome.duals, squares), -ones, ones
    )
    reach = max(2 * float(np.abs(square.coefficients[:-1]).sum()) for square in squares)
    reach = max(reach, 1.0, largest(problem.lower[~is_free]), largest(problem.upper[~is_free]))
    if not 4 * miss < min(square.weight for square in squares):
        return -math.inf
    return program.sos_value(outcome.duals) - program.unit * miss * reach ** (2 * sdp.order)


def _without(duals: Floats, squares: list[_Square]) -> Floats:
    duals = duals.copy()
    for square in squares:
        duals[square.rows] -= square.weight * np.outer(square.coefficients, square.coefficients)
    return duals


def _squares(sdp: MomentSdp, moments: Floats, is_free: Flags) -> Iterator[_Square]:
    """A null vector of a moment matrix's part on one variable's powers is a null vector of all of it."""
    if not is_free.any() or not np.isfinite(moments).all():
        return
    slack, weight = sdp.program.slack(moments), SPARED_SQUARE * largest(sdp.program.cost)
    for piece in np.flatnonzero(sdp.piece_constraints == MOMENT_MATRIX).tolist():
        variables, degrees = _powers(sdp, sdp.piece_bases.at(piece))
        for variable in np.unique(variables[(variables >= 0) & is_free[variables]]).tolist():
            places = np.flatnonzero((variables == variable) | (degrees == 0))
            high, low = np.maximum.outer(places, places), np.minimum.outer(places, places)
            values, vectors = np.linalg.eigh(slack[rows := sdp.piece_rows[piece] + triangle(high) + low])
            null = vectors[:, values <= NULL_SHARE * max(1.0, values[-1])]
            if (root := null @ null[-1])[-1] > NULL_SHARE:
                yield _Square(variable, int(degrees[places[-1]]), root / root[-1], weight * root[-1], rows)


def with_lower_leading_terms(sdp: MomentSdp, is_free: Flags, residual: Floats) -> MomentSdp:
    """The objective less enough of each free variable's highest even power to outweigh such a residual."""
    numbers = np.flatnonzero(sdp.columns >= 0)
    variables, degrees = _powers(sdp, numbers)
    degrees = degrees * ((variables >= 0) & is_free[variables] & (degrees % 2 == 0))
    highest = np.ones(len(is_free), dtype=int)
    np.maximum.at(highest, variables, degrees)
    cost = sdp.program.cost.copy()
    leading = sdp.columns[numbers[degrees == highest[variables]]]
    share = np.abs(np.nan_to_num(residual)).sum() / max(1, len(leading))
    cost[leading] -= np.minimum(RESIDUAL_ROOM * share, cost[leading] / 4).clip(LOWERED_TERM * largest(cost))
    return replace(sdp, program=replace(sdp.program, cost=cost))


def _powers(sdp: MomentSdp, monomials: Ints) -> tuple[Ints, Ints]:
    """The variable of which each monomial is a power, or -1; and its degree."""
    factors = sdp.tree.factors(monomials)
    is_power = ((factors < 0) | (factors == factors[:, -1:])).all(axis=1)
    return np.where(is_power, factors[:, -1], -1), (factors >= 0).sum(axis=1)
