"""Room for a proof on all of space, where only the free variables' leading powers can outweigh a residual."""

from dataclasses import replace

import numpy as np

from ..conic.outcome import Outcome
from ..conic.spectrum import largest
from ..support.arrays import Flags, Floats, Ints, triangle
from .assembly import MomentSdp
from .layout import MOMENT_MATRIX

# Shares of the largest cost: far above a residual at rounding, and above that of a solve that was cut short.
SPARED_SQUARE, LOWERED_TERM = 1e-8, 1e-3
# A moment matrix vanishes on the eigenvectors whose values are below this share of the largest.
NULL_SHARE = 1e-9


def without_leading_squares(sdp: MomentSdp, outcome: Outcome, is_free: Flags) -> Floats:
    """The duals less a small square of a polynomial in each free variable alone.

    It vanishes at the minimizers, so a Gram matrix inside its face can spare it, and the bound loses nothing.
    """
    if not is_free.any() or not np.isfinite(outcome.moments).all():
        return outcome.duals
    duals, slack = outcome.duals.copy(), sdp.program.slack(outcome.moments)
    weight, variables = (
        SPARED_SQUARE * largest(sdp.program.cost),
        _power_variables(sdp, sdp.piece_bases.values),
    )
    start = sdp.piece_bases.start
    for piece in np.flatnonzero(sdp.piece_constraints == MOMENT_MATRIX).tolist():
        own, is_one = variables[start[piece] : start[piece + 1]], sdp.piece_bases.at(piece) == 0
        for variable in np.unique(own[(own >= 0) & is_free[own]]).tolist():
            places = np.flatnonzero((own == variable) | is_one)  # by rising degree
            rows = (
                sdp.piece_rows[piece]
                + triangle(np.maximum.outer(places, places))
                + np.minimum.outer(places, places)
            )
            values, vectors = np.linalg.eigh(slack[rows])
            null = vectors[:, values <= NULL_SHARE * max(1.0, values[-1])]
            root = null @ null[-1]
            duals[rows] -= weight * np.outer(root, root) / max(root[-1], NULL_SHARE)
    return duals


def with_lower_leading_terms(sdp: MomentSdp, is_free: Flags) -> MomentSdp:
    """The objective less a little of each free variable's highest even power. The bound pays for it."""
    numbers = np.flatnonzero(sdp.columns >= 0)
    variables = _power_variables(sdp, numbers)
    numbers, variables = numbers[variables >= 0], variables[variables >= 0]
    degrees = (sdp.tree.factors(numbers) >= 0).sum(axis=1) * is_free[variables]
    highest = np.zeros(len(is_free), dtype=int)
    np.maximum.at(highest, variables, degrees * (degrees % 2 == 0))
    cost = sdp.program.cost.copy()
    cost[sdp.columns[numbers[(degrees > 0) & (degrees == highest[variables])]]] -= LOWERED_TERM * largest(
        cost
    )
    return replace(sdp, program=replace(sdp.program, cost=cost))


def _power_variables(sdp: MomentSdp, monomials: Ints) -> Ints:
    """The variable of which each monomial is a power, or -1."""
    factors = sdp.tree.factors(monomials)
    return np.where(((factors < 0) | (factors == factors[:, -1:])).all(axis=1), factors[:, -1], -1)
