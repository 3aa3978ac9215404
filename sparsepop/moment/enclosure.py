"""The box that a relaxation's constraints imply, the moments' ranges on it, and the bound that follows."""

import math

import numpy as np

from .._core import kernel
from .._core.moment.python import ranges as twins
from ..conic.program import ConicProgram
from ..conic.spectrum import deficits, traces
from ..model.flat import FlatProblem
from ..support.arrays import Floats
from .assembly import MomentSdp

# A bound passes from one constraint to the next so many times.
ROUNDS = 3
# Each term is widened by this share of itself, and the unit ball's box then comes out within the second.
ROUNDING, UNIT_BOX = 1e-12, 1 + 1e-10


def implied_box(problem: FlatProblem) -> tuple[Floats, Floats]:
    """Narrowed by linear and quadratic constraints, in which no term is below minus the others' tops."""
    table, lower, upper = problem.constraints, problem.lower.copy(), problem.upper.copy()
    chosen = table.take(np.flatnonzero((table.sides == 1) & (table.degrees > 0) & (table.degrees <= 2)))
    terms, owner = chosen.entries, chosen.entries.term_owners
    padded, degrees = np.append(terms.factors, [0, 0]), terms.term_degrees
    first, second = padded[terms.factor_start[:-1]], padded[terms.factor_start[:-1] + 1]
    is_linear, is_square = degrees == 1, (degrees == 2) & (first == second)
    for sign in (1, -1) * ROUNDS if len(chosen) else ():
        own, sizes = sign * terms.coefficients, np.maximum(-lower, upper)
        with np.errstate(all="ignore"):
            tops = np.select(
                [degrees == 0, is_linear, is_square & (own < 0)],
                [own, np.maximum(own * lower[first], own * upper[first]), 0.0],
                np.abs(own) * sizes[first] * sizes[second],
            )
            is_open = ~np.isfinite(tops)
            tops[is_open] = 0.0
            others = np.bincount(owner, tops + ROUNDING * np.abs(tops))[owner] - tops
            holds = (np.bincount(owner, is_open)[owner] == is_open) & (chosen.equality | (sign > 0))[owner]
            ends = others / -own
            ends, is_disc = np.where(is_square, np.sqrt(ends), ends), holds & is_square & (own < 0)
        below, above = (is_disc | (holds & is_linear & side) for side in (own > 0, own < 0))
        np.fmax.at(lower, first[below], np.where(is_square, -ends, ends)[below])
        np.fmin.at(upper, first[above], ends[above])
    return (lower, upper) if (lower <= upper).all() else (problem.lower, problem.upper)


def moment_ranges(sdp: MomentSdp, box: tuple[Floats, Floats], compiled: bool) -> tuple[Floats, Floats]:
    """The least and the largest value over the box of each column's monomial, and of the constant."""
    tree, count = sdp.tree, sdp.program.moment_count
    numbers, low, high, _ = kernel(twins.monomial_ranges, compiled)(tree.prefix, tree.last, *box)
    least, most = np.full(count + 1, -np.inf), np.full(count + 1, np.inf)
    least[sdp.columns[numbers]], most[sdp.columns[numbers]] = low, high
    least[-1] = most[-1] = 1.0
    return least, most


def bound_on_box(sdp: MomentSdp, duals: Floats, compiled: bool) -> float:
    """The bound of any duals, however inaccurate: what they miss counts at its worst. -inf without a box."""
    program, box = sdp.program, implied_box(sdp.prepared.problem)
    if not np.isfinite(box).all() or not np.isfinite(duals).all():
        return -math.inf
    with np.errstate(all="ignore"):
        least, most = (ends[:-1] for ends in moment_ranges(sdp, box, compiled))
        miss = worst_miss(program, program.sos_residual(duals), duals, least, most)
        bound = program.sos_value(duals) - program.unit * miss
    return bound if math.isfinite(bound) else -math.inf


def worst_miss(program: ConicProgram, residual: Floats, duals: Floats, least: Floats, most: Floats) -> float:
    """What a residual, negative eigenvalues and rounding can cost a bound, with moments in these ranges."""
    cones, row_sizes = (
        program.cones,
        abs(program.matrix) @ np.maximum(-least, most) + np.abs(program.constant),
    )
    rounding = math.ulp(1.0) * (row_sizes @ np.abs(cones.weights * duals))
    outside = deficits(cones, duals) @ traces(cones, row_sizes)
    return float(rounding + outside - np.minimum(residual * least, residual * most).sum())
