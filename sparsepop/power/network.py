"""What follows from a case's tables: the parts in service, the islands, the admittances and the limits."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..support.arrays import Flags, Floats, Ints
from .case import ISOLATED, REFERENCE, Branch, Bus, Case, Gen

# A limit of this size stands for none.
UNLIMITED = 1e30


class Service(NamedTuple):
    buses: Flags
    generators: Flags
    branches: Flags


class Line(NamedTuple):
    """A branch in service. The current into its end k is `own[k] * V[k] + mutual[k] * V[1 - k]`."""

    row: int
    ends: tuple[int, int]  # rows of the bus table
    own: tuple[complex, complex]
    mutual: tuple[complex, complex]


def bus_rows(case: Case, numbers: Floats) -> Ints:
    order = np.argsort(case.bus[:, Bus.BUS_I])
    return order[np.searchsorted(case.bus[order, Bus.BUS_I], numbers)]


def in_service(case: Case) -> Service:
    """An isolated bus takes its generators and branches along."""
    buses = case.bus[:, Bus.BUS_TYPE] != ISOLATED
    generators = (case.gen[:, Gen.GEN_STATUS] > 0) & buses[bus_rows(case, case.gen[:, Gen.GEN_BUS])]
    attached = buses[bus_rows(case, case.branch[:, : Branch.T_BUS + 1])].all(axis=1)
    return Service(buses, generators, (case.branch[:, Branch.BR_STATUS] != 0) & attached)


def limits(table: Floats, column: int) -> Floats:
    values = table[:, column]
    return np.where(np.abs(values) >= UNLIMITED, np.copysign(np.inf, values), values)


def ratings(case: Case) -> Floats:
    """In MVA; infinite where there is none."""
    given = limits(case.branch, Branch.RATE_A)
    return np.where(given == 0, np.inf, given)


def angle_limits(case: Case) -> Floats:
    """For each branch the least and the most degrees by which its first end leads, within a half turn."""
    found = np.tile([-180.0, 180.0], (len(case.branch), 1))
    if case.branch.shape[1] <= Branch.ANGMAX:
        return found
    given = case.branch[:, Branch.ANGMIN : Branch.ANGMAX + 1]
    return np.where(given.any(axis=1, keepdims=True), given.clip(-180, 180), found)


def lines(case: Case) -> list[Line]:
    """In Python's own arithmetic, whose last bits are the same on any processor, as a proof needs."""
    found, ends = [], bus_rows(case, case.branch[:, : Branch.T_BUS + 1]).tolist()
    for row in np.flatnonzero(in_service(case).branches).tolist():
        data: Any = case.branch[row].tolist()
        series, ratio = 1 / complex(data[Branch.BR_R], data[Branch.BR_X]), data[Branch.TAP] or 1.0
        shift = math.radians(data[Branch.SHIFT])
        turn = complex(math.cos(shift), math.sin(shift))
        own = series + 0.5j * data[Branch.BR_B]
        mutual = -series * turn / ratio, -series * turn.conjugate() / ratio
        found.append(Line(row, tuple(ends[row]), (own / (ratio * ratio), own), mutual))
    return found


def references(case: Case) -> Ints:
    """For each bus, the one that fixes its island's angles: the first reference bus, or else the first."""
    ends = bus_rows(case, case.branch[in_service(case).branches, : Branch.T_BUS + 1])
    graph = coo_array((np.ones(len(ends)), tuple(ends.T.astype(np.int32))), shape=(len(case.bus),) * 2)
    islands = connected_components(graph, directed=False)[1]
    preferred = np.argsort(case.bus[:, Bus.BUS_TYPE] != REFERENCE, kind="stable")
    return preferred[np.unique(islands[preferred], return_index=True)[1]][islands]
