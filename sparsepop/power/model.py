"""A case as a Problem in the real and imaginary parts of the voltages, with line ratings as cones."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..model.constraints import soc
from ..model.functions import maximum
from ..model.problem import Problem
from ..model.variables import variables
from ..support.arrays import Floats, Ints
from ..support.errors import InputError
from .case import REFERENCE, Bus, Case, Gen
from .checks import require_sound
from .costs import Costs
from .network import angle_limits, bus_rows, in_service, limits, lines, ratings, references


class Grid(NamedTuple):
    """Arrays of expressions, by the rows of the case. Angles count from each island's reference bus."""

    e: Any  # the real parts of the voltages, per unit
    f: Any  # their imaginary parts
    pg: Any  # MW
    qg: Any  # MVAr


Further = Callable[[Grid], Any]


def problem(case: Case, constraints: Further | None = None) -> Problem:
    """The optimal power flow as a plain `Problem`.

    Args:
        case: What `read_case` returned.
        constraints: A function that returns further constraints. It gets an object with the voltages `e` and
            `f`, and with `pg` and `qg` in MW and MVAr.

    Returns:
        A problem whose variables start with `e` and `f` for each bus and `pg` and `qg` for each generator,
        all per unit.

    Examples:
        >>> case = sp.power.read_case("examples/coast.m")
        >>> sp.power.problem(case).names[0]
        'e1'
    """
    return problem_in_time(case, constraints, math.inf)


def problem_in_time(case: Case, constraints: Further | None, deadline: float) -> Problem:
    """Raises TimeoutError at the deadline, which is on the clock of time.monotonic()."""
    require_sound(case)
    if constraints is not None and not callable(constraints):
        raise InputError("constraints must be a function, such as lambda grid: grid.pg[0] <= 50")
    (e, f, pg, qg), (lower, upper) = variables_of(case), _output_limits(case)
    grid = Grid(e, f, case.base * pg, case.base * qg)
    costs = Costs(case, np.append(grid.pg, grid.qg), lower.ravel(), upper.ravel())
    named = _network(case, Grid(e, f, pg, qg), deadline) | {
        "reference": _further_references(case, references(case), e, f),
        "capability": _capabilities(case, grid),
        "cost": costs.constraints,
        "own": [constraints(grid)] if constraints else [],
    }
    flat_start = np.clip(1.0, *case.bus[:, [Bus.VMIN, Bus.VMAX]].T) * in_service(case).buses
    start = [
        np.nan_to_num(flat_start),
        np.zeros(len(f)),
        _middles(lower, upper).ravel() / case.base,
        costs.start,
    ]
    return Problem(
        sum(costs.terms),
        {name: listed for name, listed in named.items() if len(listed)},
        variables=[e, f, pg, qg, *costs.variables],
        start=np.concatenate(start),
    )


def variables_of(case: Case) -> Grid:
    """All per unit."""
    pg, qg = (
        variables(name, len(low), lower=low / case.base, upper=high / case.base) if len(low) else np.empty(0)
        for name, low, high in zip(("pg", "qg"), *_output_limits(case))
    )
    return Grid(*_voltages(case, references(case)), pg, qg)


def _voltages(case: Case, anchors: Ints) -> tuple[Any, Any]:
    top = np.where(in_service(case).buses, limits(case.bus, Bus.VMAX), 0.0)
    is_anchor = anchors == np.arange(len(top))
    least = np.where(top > 0, case.bus[:, Bus.VMIN], 0.0).clip(min=0.0)
    e = variables("e", len(top), lower=np.where(is_anchor, least, -top), upper=top)
    return e, variables("f", len(top), lower=np.where(is_anchor, 0, -top), upper=np.where(is_anchor, 0, top))


def _output_limits(case: Case) -> tuple[Floats, Floats]:
    """Each has a row for the active outputs and one for the reactive ones."""
    running = in_service(case).generators
    low, high = (
        np.where(running, [limits(case.gen, column) for column in columns], 0.0)
        for columns in ((Gen.PMIN, Gen.QMIN), (Gen.PMAX, Gen.QMAX))
    )
    return low, high


def _middles(lower: Floats, upper: Floats) -> Floats:
    bounded = np.isfinite(lower) & np.isfinite(upper)
    return ((np.where(bounded, lower, 0.0) + np.where(bounded, upper, 0.0)) / 2).clip(lower, upper)


def _network(case: Case, grid: Grid, deadline: float) -> dict[str, list[Any]]:
    """The outputs are per unit here. "active" and "reactive" have one constraint for each bus in service."""
    e, f, base, service = grid.e, grid.f, case.base, in_service(case)
    squares, named = e * e + f * f, defaultdict[str, list[Any]](list)
    active: list[Any] = [0.0] * len(e)
    reactive: list[Any] = [0.0] * len(e)
    for generator, bus in enumerate(bus_rows(case, case.gen[:, Gen.GEN_BUS]).tolist()):
        if service.generators[generator]:
            active[bus] += grid.pg[generator]
            reactive[bus] += grid.qg[generator]
    rated, angles = (ratings(case) / base).tolist(), angle_limits(case).tolist()
    for row, (i, j), owns, mutuals in lines(case):
        if time.monotonic() > deadline:
            raise TimeoutError
        cosine, sine = e[i] * e[j] + f[i] * f[j], f[i] * e[j] - e[i] * f[j]
        named["angle"] += _wedge(cosine, sine, *angles[row])
        for bus, own, mutual, sign in zip((i, j), owns, mutuals, (1, -1)):
            p = _combination((own.real, mutual.real, sign * mutual.imag), (squares[bus], cosine, sine))
            q = _combination((-own.imag, -mutual.imag, sign * mutual.real), (squares[bus], cosine, sine))
            active[bus] -= p
            reactive[bus] -= q
            if rated[row] < math.inf:
                named["rating"].append(soc(rated[row], [p, q]))
    tops = limits(case.bus, Bus.VMAX).tolist()
    for bus in np.flatnonzero(service.buses).tolist():
        data, square = case.bus[bus].tolist(), squares[bus]
        named["active"].append(active[bus] - data[Bus.GS] / base * square == data[Bus.PD] / base)
        named["reactive"].append(reactive[bus] + data[Bus.BS] / base * square == data[Bus.QD] / base)
        named["voltage"] += _ring(square, data[Bus.VMIN], tops[bus])
    return named


def _combination(weights: tuple[float, ...], parts: tuple[Any, ...]) -> Any:
    return sum(weight * part for weight, part in zip(weights, parts) if weight)


def _ring(square: Any, least: float, most: float) -> list[Any]:
    if least == most:
        return [square == most * most]
    return [square >= least * least] * (least > 0) + ([square <= most * most] if most < math.inf else [])


def _wedge(cosine: Any, sine: Any, least: float, most: float) -> list[Any]:
    """That the angle of the point (cosine, sine) lies between these degrees."""
    if most - least >= 360:
        return []
    low, high = math.radians(least), math.radians(most)
    above, below = (
        math.cos(low) * sine - math.sin(low) * cosine,
        math.sin(high) * cosine - math.cos(high) * sine,
    )
    if least == most:
        return [above == 0, math.cos(low) * cosine + math.sin(low) * sine >= 0]
    return [above >= 0, below >= 0] if most - least <= 180 else [maximum(above, below) >= 0]


def _further_references(case: Case, anchors: Ints, e: Any, f: Any) -> list[Any]:
    """As in MATPOWER, every reference bus keeps the angle that the case gives it."""
    found = []
    for bus in np.flatnonzero((case.bus[:, Bus.BUS_TYPE] == REFERENCE) & (anchors != np.arange(len(e)))):
        angle = float(case.bus[bus, Bus.VA] - case.bus[anchors[bus], Bus.VA])
        found += _wedge(e[bus], f[bus], angle, angle)
    return found


def _capabilities(case: Case, grid: Grid) -> list[Any]:
    """The sloped sides of capability curves, and the constant power factor of dispatchable loads."""
    found = []
    for row in np.flatnonzero(in_service(case).generators).tolist():
        data, p, q = case.gen[row].tolist(), grid.pg[row], grid.qg[row]
        if len(data) >= len(Gen) and (width := data[Gen.PC2] - data[Gen.PC1]):
            share = (p - data[Gen.PC1]) * (1 / width)
            found.append(q >= data[Gen.QC1MIN] + (data[Gen.QC2MIN] - data[Gen.QC1MIN]) * share)
            found.append(q <= data[Gen.QC1MAX] + (data[Gen.QC2MAX] - data[Gen.QC1MAX]) * share)
        is_load = data[Gen.PMIN] < 0 == data[Gen.PMAX] and (data[Gen.QMIN] == 0) != (data[Gen.QMAX] == 0)
        if is_load and math.isfinite(ratio := (data[Gen.QMIN] + data[Gen.QMAX]) / data[Gen.PMIN]):
            found.append(q == ratio * p)
    return found
