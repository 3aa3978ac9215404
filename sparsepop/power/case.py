"""A power network as MATPOWER's tables, and the meaning of their columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from ..support.arrays import Floats
from ..support.display import Summary

# MATPOWER's names, counted from 0. The columns after these are carried along.
Bus = IntEnum("Bus", "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q", start=0)
Gen = IntEnum(
    "Gen",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX",
    start=0,
)
Branch = IntEnum(
    "Branch",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX PF QF PT QT",
    start=0,
)
Cost = IntEnum("Cost", "MODEL STARTUP SHUTDOWN NCOST COST", start=0)
TABLES = ("bus", "gen", "branch", "gencost")
REFERENCE, ISOLATED = 3, 4  # types of bus
PIECEWISE, POLYNOMIAL = 1, 2  # models of cost


def _from_one(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


def _columns(columns: Any, part: slice = slice(None)) -> dict[str, int]:
    return {column.name: column + 1 for column in list(columns)[part]}


# What each of MATPOWER's functions for the names returns, in its order.
NUMBERED = {
    "idx_bus": _from_one("PQ PV REF NONE") | _columns(Bus) | _from_one("MU_VMAX MU_VMIN", 16),
    "idx_gen": _columns(Gen, slice(10))
    | _from_one("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _columns(Gen, slice(10, None))
    | _from_one("RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 17),
    "idx_brch": _columns(Branch, slice(11))
    | _from_one("PF QF PT QT MU_SF MU_ST", 14)
    | _from_one("ANGMIN ANGMAX", 12)
    | _from_one("MU_ANGMIN MU_ANGMAX", 20),
    "idx_cost": _from_one("PW_LINEAR POLYNOMIAL") | _columns(Cost),
}


@dataclass(frozen=True, eq=False)
class Origin:
    """What a file holds beside the four tables."""

    path: str = "the case"
    lines: Mapping[str, Sequence[int]] = field(default_factory=dict)  # of each table's rows
    header: str = ""  # the comments at its top
    others: Mapping[str, str] = field(default_factory=dict)  # its other fields, as they are written


@dataclass(frozen=True, eq=False, repr=False)
class Case(Summary):
    """The tables of a MATPOWER case of version 2, whole and in the file's order. `base` is its baseMVA.

    The arrays may be changed in place, as in `case.bus[:, 2] *= 1.1` for a tenth more load.
    """

    base: float
    bus: Floats
    gen: Floats
    branch: Floats
    gencost: Floats
    origin: Origin = field(default_factory=Origin)

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("buses", f"{len(self.bus):,}"),
            ("generators", f"{len(self.gen):,}"),
            ("branches", f"{len(self.branch):,}"),
            ("load", f"{self.bus[:, Bus.PD].sum():,.6g} MW, {self.bus[:, Bus.QD].sum():,.6g} MVAr"),
        ]
