"""The systems whose solutions show that another system is infeasible or unbounded."""

from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from ..support.arrays import Floats
from .echelon import Row
from .polynomials import ONE, ZERO
from .system import System, rationals, unit_lines


def moment_rays(system: System) -> System:
    """Weights of the equations that cancel the free numbers, are PSD on the blocks, and sum `rhs` to -1.

    Its free numbers are the weights, and its blocks their moment matrices.
    """
    count, columns, filled = len(system.rhs), system.cones.rows, np.flatnonzero(system.rhs.astype(bool))
    entries = np.arange(system.free, columns)
    doubles = rationals(-int(weight) * ONE for weight in system.cones.weights[entries])
    return System(
        free=count,
        sides=system.sides,
        equations=np.concatenate([system.columns, entries, np.full(len(filled), columns)]),
        columns=np.concatenate([system.equations, entries + count - system.free, filled]),
        values=np.concatenate([system.values, doubles, system.rhs[filled]]),
        rhs=rationals([ZERO] * columns + [-ONE]),
        cost=rationals([ZERO] * count),
        offset=ZERO,
        origins=unit_lines(count + int(system.sides.sum())),
    )


def exposing_rays(system: System, scales: Floats) -> System:
    """Like those, but they sum `rhs` to 0. A solution's blocks then lie in their moment matrices' kernels.

    A trace of 1, in the lines' `scales`, keeps them from being zero.
    """
    rays = moment_rays(system)
    diagonal = rays.cones.diagonal_rows
    return replace(
        rays,
        equations=np.append(rays.equations, np.full(len(diagonal), len(rays.rhs))),
        columns=np.append(rays.columns, diagonal),
        values=np.append(rays.values, rationals(map(mpq, (scales[system.free :] ** 2).tolist()))),
        rhs=rationals([ZERO] * len(rays.rhs) + [ONE]),
    )


def moment_ray_point(system: System, moments: Floats) -> Floats:
    """The point of `moment_rays` for a solver's ray."""
    matrices = (system.matrix.T @ moments / system.cones.weights)[system.free :]
    return np.append(moments, matrices) / -(system.rhs.astype(float) @ moments)


def plain_ray(system: System) -> Row | None:
    """One equation that cannot hold: it has no terms, or only diagonal entries of the wrong sign."""
    left, right = (end[system.columns] for end in system.ends)
    signs = np.sign(system.rhs.astype(float))
    is_open = signs != 0
    helps = (left != right) | (np.sign(system.values.astype(float)) == signs[system.equations])
    is_open[system.equations[helps]] = False
    return next(({k: -1 / system.rhs[k]} for k in np.flatnonzero(is_open).tolist()), None)


def directions(system: System) -> System:
    """Changes of a solution that keep it one, and lower the cost by 1."""
    filled, count = np.flatnonzero(system.cost.astype(bool)), len(system.rhs)
    return replace(
        system.without_cost(),
        equations=np.append(system.equations, np.full(len(filled), count)),
        columns=np.append(system.columns, filled),
        values=np.append(system.values, system.cost[filled]),
        rhs=rationals([ZERO] * count + [-ONE]),
    )
