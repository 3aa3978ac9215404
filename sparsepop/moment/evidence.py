"""Evidence that a numerical bound holds on all of space, and not only where the solver looked.

A residual of 1e-9 on `x**4` is worth 8 at x = 300, so the solver's SOS identity says nothing about a well far
away. It is repaired until every monomial without a range balances to the rounding of its own terms. The other
residuals are charged over the box.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.sparse import csc_array, hstack

from ..conic.program import ConicProgram
from ..conic.repair import Identity, Repair
from ..conic.size import block_moments
from ..conic.spectrum import largest
from ..support.arrays import Flags, Floats, Ints, owners, triangle
from ..support.threads import blas_threads
from .assembly import MomentSdp
from .enclosure import moment_ranges
from .layout import MOMENT_MATRIX

# An equation holds if it misses by this share of its terms: the rounding of a sum, and of an eigenvalue.
ROUNDING = 16 * float(np.finfo(float).eps)
# A well can be so far away that rounding hides its depth. Its walls still cannot spare this share of the
# inner squares, so the identity must.
MARGIN = 1e-12
# A monomial that reaches beyond this counts as one without a range: no slack would pay for its residual.
WIDE_RANGE = 1e6
# This share of the slack joins the constant square, which moves the Gram matrices off the cone's boundary.
SPENT_SLACK = 0.75
# A repair factors a dense matrix with a row for each moment of a block. Beyond so many, that takes minutes.
MOST_MOMENTS = 8000


def bound_everywhere(
    sdp: MomentSdp, duals: Floats, slack: float, deadline: float, compiled: bool = True,
    most_steps: int | None = None,
) -> float | None:  # fmt: skip
    """A bound at most `slack` below the SOS value of the duals, or None without evidence for one.

    The slack should be several times the solver's error, `sos_value(duals) - outcome.bound`.
    """
    found = _supported(sdp, duals, slack, deadline, compiled, most_steps)
    return None if found is None else found[0]


def _supported(
    sdp: MomentSdp, duals: Floats, slack: float, deadline: float, compiled: bool, most_steps: int | None
) -> tuple[float, Floats] | None:
    """The bound, and the repaired duals."""
    if not np.isfinite(duals).all():
        return None
    value, unit = sdp.program.sos_value(duals), sdp.program.unit
    target, problem = value - SPENT_SLACK * slack, sdp.prepared.problem
    least, most = moment_ranges(sdp, (problem.lower, problem.upper), compiled)
    strict = np.maximum(-least, most) > WIDE_RANGE
    with _repairing():
        for repaired, residual, sizes in islice(
            _identities(sdp, duals, target, strict, deadline, compiled), most_steps
        ):
            charges = np.where(residual > 0, residual * least, residual * most)
            charges[strict & (np.abs(residual) <= ROUNDING * sizes)] = 0.0
            if (bound := target + unit * float(charges.sum())) >= value - slack:
                return bound, repaired
    return None


def ray_everywhere(sdp: MomentSdp, ray: Floats, deadline: float) -> Floats | None:
    """A ray of the duals without the solver's noise on unbounded monomials, for a proof; or None."""
    program = replace(sdp.program, cost=np.zeros(sdp.program.moment_count), offset=0.0, unit=1.0)
    if not 0 < (value := program.sos_value(ray)) < math.inf:
        return None
    found = _supported(replace(sdp, program=program), ray / value, 0.9, deadline, True, None)
    return None if found is None else found[1]


def closest_duals(sdp: MomentSdp, duals: Floats, bound: float, compiled: bool = True) -> Floats:
    """The duals that leave the least residual in the identity for `objective - bound`: these, or repaired."""
    best, least = duals, largest(sdp.program.sos_residual(duals))
    strict = np.ones(sdp.program.moment_count + 1, dtype=bool)
    with _repairing():
        for repaired, residual, sizes in _identities(sdp, duals, bound, strict, math.inf, compiled):
            if largest(residual) < least:
                best, least = repaired, largest(residual)
            if least <= MARGIN * largest(sizes):
                break
    return best


@contextmanager
def _repairing() -> Iterator[None]:
    """A diverged solver's duals overflow, and then there is no evidence."""
    with blas_threads(1), np.errstate(all="ignore"), suppress(ArithmeticError, np.linalg.LinAlgError):
        yield


def _identities(
    sdp: MomentSdp, duals: Floats, target: float, strict: Flags, deadline: float, compiled: bool
) -> Iterator[Identity]:
    """For `objective - target`. What the duals have to spare joins the constant square."""
    program = sdp.program
    if (
        program.moment_count > MOST_MOMENTS
        and np.bincount(block_moments(program).indices).max(initial=0) > MOST_MOMENTS
    ):
        return iter(())
    constants, inner = _inner_squares(sdp)
    start = duals.copy()
    start[constants] += max(0.0, program.sos_value(duals) - target) / program.unit / max(1, len(constants))
    return Repair(_equations(program, inner, target), strict, compiled).identities(start, deadline)


def _equations(program: ConicProgram, inner: Ints, target: float) -> ConicProgram:
    """The SOS equations of `objective - target`, with the margin, and with the constant's as the last."""
    matrix = csc_array(hstack([program.matrix, csc_array(program.constant[:, None])], format="csc"))
    growth = np.ones(program.cones.rows)
    growth[inner] += MARGIN
    matrix.data *= growth[matrix.indices]
    return replace(
        program, matrix=matrix, cost=np.append(program.cost, program.offset - target / program.unit)
    )


def _inner_squares(sdp: MomentSdp) -> tuple[Ints, Ints]:
    """The rows of the moment matrices' diagonals that hold the constant, and those that hold inner squares.

    A square is inner if leading terms outweigh it, so that the identity can spare some of it. That is so if
    it is the product of some monomial with the constant, or with the root of another inner square.
    """
    program, sides, first = sdp.program, sdp.piece_bases.lengths, sdp.piece_rows[:-1]
    pieces = sdp.piece_constraints == MOMENT_MATRIX
    # An entry of a moment matrix is one moment. The constant is -1, and a vanishing moment -2.
    moment = np.where(program.constant != 0, -1, -2)
    moment[program.matrix.indices] = owners(program.matrix.indptr)
    stacks = []
    for side in np.unique(sides[pieces]).tolist():
        i, j = np.indices((side, side))
        high, low = np.maximum(i, j), np.minimum(i, j)
        stacks.append(first[pieces & (sides == side), None, None] + triangle(high) + low)
    diagonals = [np.diagonal(rows, axis1=1, axis2=2) for rows in stacks]
    outweighed: Flags = np.zeros(program.moment_count + 2, dtype=bool)
    outweighed[-1], count = True, 0
    while count < (count := int(outweighed.sum())):
        for rows, diagonal in zip(stacks, diagonals):
            outweighed[moment[rows[outweighed[moment[diagonal]]]]] = True
    rows = np.concatenate([np.empty(0, dtype=np.int64), *(diagonal.ravel() for diagonal in diagonals)])
    return rows[moment[rows] == -1], rows[(moment[rows] >= 0) & outweighed[moment[rows]]]
