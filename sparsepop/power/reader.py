"""Reading a MATPOWER case file."""

from __future__ import annotations

import warnings
from collections import Counter

import numpy as np

from ..formats.files import PathLike
from ..formats.matlab_fields import Field
from ..formats.text import read_text
from ..support.arrays import Floats
from ..support.errors import InputError
from .case import TABLES, Case, Origin
from .checks import LEAST_COLUMNS, require_sound
from .script import parse

# Fields that change the optimum in MATPOWER or in its relatives, and that are not modelled.
REFUSED = {
    name: what
    for what, names in {
        "a DC grid": "busdc convdc branchdc dcbus dcconv dcbranch",
        "further linear constraints": "A",
        "further costs": "N",
        "limits on interface flows": "if",
        "reserves": "reserves",
        "soft limits": "softlims",
        "code to run": "userfcn user_constraints",
        "storage": "storage",
        "switches": "switch",
        "a three-phase network": "bus3p buslink line3p xfmr3p load3p gen3p shunt3p",
    }.items()
    for name in names.split()
}
DC_LINE_STATUS = 2  # a column
# The results of an earlier solve.
STALE = ("f", "success", "et")


def read_case(path: PathLike) -> Case:
    """The case in a MATPOWER file of version 2. The file is read as data, and never run.

    Statements that scale columns by formulas are interpreted. DC lines are ignored, with a warning.

    Args:
        path: The file.

    Returns:
        Its tables, as arrays that you may change.

    Examples:
        >>> case = sp.power.read_case("examples/coast.m")
        >>> len(case.bus)
        9
    """
    fields, header = parse(read_text(path), str(path))
    for name, field in fields.items():
        if (what := REFUSED.get(name.partition(".")[0])) and field.value:
            raise InputError(f"{path}, line {field.line}: mpc.{name} holds {what}, which cannot be modelled")
    if (version := fields.get("version")) and version.value not in ("2", [[2.0]]):
        raise InputError(f"{path}, line {version.line}: only version 2 is read, not {version.source[:20]}")
    if missing := [name for name in ("baseMVA", *TABLES) if name not in fields]:
        hint = "; an optimal power flow needs costs" * (missing == ["gencost"])
        raise InputError(f"{path}: the case has no {', '.join('mpc.' + name for name in missing)}{hint}")
    base, *tables = (_table(path, name, fields[name]) for name in ("baseMVA", *TABLES))
    if base.shape != (1, 1):
        raise InputError(f"{path}, line {fields['baseMVA'].line}: mpc.baseMVA must be one number")
    known = "version", "baseMVA", *TABLES, *STALE
    others = {name: field.source for name, field in fields.items() if name not in known}
    origin = Origin(
        str(path), {name: fields[name].row_lines for name in ("baseMVA", *TABLES)}, header, others
    )
    bus, gen, branch, gencost = tables
    case = Case(float(base[0, 0]), bus, gen, branch, gencost, origin)
    require_sound(case)
    if count := _dc_lines(fields.get("dcline")):
        warnings.warn(
            f"{path}, line {fields['dcline'].line}: mpc.dcline is ignored, as MATPOWER does by default; "
            f"its {count} line{'s' * (count > 1)} in service will carry no power",
            stacklevel=2,
        )
    return case


def _dc_lines(field: Field | None) -> int:
    rows = [] if field is None or isinstance(field.value, str) else field.value
    return sum(row[DC_LINE_STATUS : DC_LINE_STATUS + 1] != [0] for row in rows)


def _table(path: PathLike, name: str, field: Field) -> Floats:
    if isinstance(field.value, str) or field.source.startswith("{"):
        raise InputError(f"{path}, line {field.line}: mpc.{name} must hold numbers")
    if not field.value:
        return np.empty((0, LEAST_COLUMNS.get(name, 0)))
    ((usual, _),) = Counter(map(len, field.value)).most_common(1)
    for row, line in zip(field.value, field.row_lines):
        if len(row) != usual:
            raise InputError(
                f"{path}, line {line}: this row of mpc.{name} has {len(row)} numbers, and others have {usual}"
            )
    return np.array(field.value)
