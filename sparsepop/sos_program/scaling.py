"""Powers of two for a system's equations and lines, so that the user's units do not matter."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from ..conic.program import Cones, ConicProgram
from ..conic.spectrum import largest
from ..support.arrays import Floats, Ints, triangle
from .system import System

# Makes the scales that the data leave open 1.
RIDGE = 1e-9


class Scaling(NamedTuple):
    """An equation is multiplied by its scale, and an entry divided by those of its two lines."""

    equations: Floats
    lines: Floats


class Scaled(NamedTuple):
    """A system as the solvers take it. Row k of the program is the column `order[k]`, in `units[k]`."""

    program: ConicProgram
    order: Ints
    units: Floats

    def point(self, duals: Floats) -> Floats:
        point = np.empty(len(duals))
        point[self.order] = duals * self.units
        return point

    def duals(self, point: Floats) -> Floats:
        return point[self.order] / self.units


def power_of_two(values: Floats) -> Floats:
    return np.exp2(np.round(np.log2(values)))


def equilibrated(system: System) -> Scaling:
    """The logarithms of the scaled coefficients have the least sum of squares (Curtis and Reid).

    A change of units multiplies equations and lines by numbers, so it leads to the same scaled system.
    """
    rhs, cost, count = np.append(system.rhs, 0).astype(float), system.cost.astype(float), len(system.origins)
    filled, priced = np.flatnonzero(rhs), np.flatnonzero(cost)  # the cost counts as a last equation
    left, right = (end[np.append(system.columns, priced)] for end in system.ends)
    is_entry, terms = right >= 0, np.arange(len(left))
    sizes = np.append(system.values.astype(float), cost[priced]) / (1 + (is_entry & (left != right)))
    logs = np.log2(np.abs(np.append(sizes, rhs[filled])))
    equations = np.concatenate([system.equations, np.full(len(priced), len(rhs) - 1), filled])
    places = np.append(terms, terms[is_entry]), np.append(left, right[is_entry])
    of_lines = csr_array((np.ones(len(places[0])), places), (len(logs), count))
    of_equations = csr_array((np.ones(len(logs)), (equations, np.arange(len(logs)))), (len(rhs), len(logs)))
    # The best scale of an equation undoes the mean of its terms, which leaves a problem in the lines alone.
    means = diags_array(1 / np.maximum(1, np.bincount(equations, minlength=len(rhs)))) @ of_equations
    sums = of_equations @ of_lines
    normal = of_lines.T @ of_lines - sums.T @ (means @ of_lines) + RIDGE * eye_array(count)
    lines = solver_of(normal)(sums.T @ (means @ logs) - of_lines.T @ logs) if count else np.zeros(0)
    lines = np.round(lines)
    return Scaling(np.exp2(np.round(-(means @ (logs + of_lines @ lines))))[:-1], np.exp2(lines))


def solver_of(definite: Any) -> Callable[[Floats], Floats]:
    options = {"SymmetricMode": True}
    return splu(csc_array(definite), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


def scaled(system: System, scaling: Scaling) -> Scaled:
    sides, scales = system.sides, system.column_scales(scaling.lines)
    kinds = np.append(np.zeros(system.free, dtype=bool), np.repeat(sides > 1, triangle(sides)))
    order = np.argsort(kinds, kind="stable")
    transposed = diags_array(scales / system.cones.weights) @ system.matrix.T @ diags_array(scaling.equations)
    matrix = csc_array(csr_array(transposed)[order])
    matrix.sort_indices()
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    cost = np.zeros(len(order))
    cost[: system.free] = system.cost.astype(float) * scales[: system.free]
    unit = float(power_of_two(np.array(largest(cost) or 1.0)))
    cones = Cones(system.free, int((sides == 1).sum()), sides[sides > 1])
    rhs = system.rhs.astype(float) * scaling.equations
    program = ConicProgram(rhs, -float(system.offset) / unit, matrix, cost / unit, cones, unit)
    return Scaled(program, order, scales[order])
