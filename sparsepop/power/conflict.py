"""The conflict of an infeasible case, by its buses, generators and lines."""

import numpy as np

from .case import Branch, Bus, Case, Gen
from .model import _ring, _wedge
from .network import angle_limits, in_service, limits, ratings, references


def conflict_in(case: Case, conflict: list[str]) -> list[str]:
    """From the names in the plain Problem. Limits have MATPOWER's names and come first. Rows count from 1."""
    names = _row_names(case) | _bound_names(case) if conflict else {}
    ordered = sorted(conflict, key=lambda name: name.startswith(("active[", "reactive[", "lower ", "upper ")))
    return list(dict.fromkeys(names.get(name, name) for name in ordered))


def _row_names(case: Case) -> dict[str, str]:
    service, angles, rated = in_service(case), angle_limits(case).tolist(), np.isfinite(ratings(case))
    buses = {bus: f"bus {case.bus[bus, Bus.BUS_I]:.0f}" for bus in np.flatnonzero(service.buses).tolist()}
    ends = case.branch[:, [Branch.F_BUS, Branch.T_BUS]]
    lines = {
        row: f"line {row + 1} from bus {ends[row, 0]:.0f} to {ends[row, 1]:.0f}"
        for row in np.flatnonzero(service.branches).tolist()
    }
    least, most = case.bus[:, Bus.VMIN].tolist(), limits(case.bus, Bus.VMAX).tolist()
    groups = {
        "active": [f"active balance of {bus}" for bus in buses.values()],
        "reactive": [f"reactive balance of {bus}" for bus in buses.values()],
        "rating": [f"RATE_A of {line}" for row, line in lines.items() for _ in range(2) if rated[row]],
        "angle": [
            f"angle limits of {line}" for row, line in lines.items() for _ in _wedge(1.0, 0.0, *angles[row])
        ],
        "voltage": [
            f"{limit} of {bus}"
            for row, bus in buses.items()
            for limit, _ in zip(_ring_names(least[row], most[row]), _ring(1.0, least[row], most[row]))
        ],
    }
    return {f"{group}[{k}]": name for group, names in groups.items() for k, name in enumerate(names)}


def _ring_names(least: float, most: float) -> list[str]:
    return ["VMIN = VMAX"] if least == most else ["VMIN"] * (least > 0) + ["VMAX"]


def _bound_names(case: Case) -> dict[str, str]:
    names = {}
    for row, anchor in enumerate(references(case).tolist()):
        bus = f"bus {case.bus[row, Bus.BUS_I]:.0f}"
        for side in ("lower", "upper"):
            names[f"{side} bound of e{row + 1}"] = f"VMAX of {bus}"
            names[f"{side} bound of f{row + 1}"] = (
                f"{'reference angle' if row == anchor else 'VMAX'} of {bus}"
            )
        if row == anchor:
            names[f"lower bound of e{row + 1}"] = f"VMIN of {bus}"
    for row, bus_number in enumerate(case.gen[:, Gen.GEN_BUS].tolist(), 1):
        for power in "pq":
            for side, end in (("lower", "MIN"), ("upper", "MAX")):
                place = f"generator {row} at bus {bus_number:.0f}"
                names[f"{side} bound of {power}g{row}"] = f"{power.upper()}{end} of {place}"
    return names
