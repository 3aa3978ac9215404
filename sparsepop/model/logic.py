"""Constraints that hold only in some cases. A row that is switched off is loosened by a big-M value."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..support.errors import InputError
from .auxiliary import Definition
from .broadcasting import viewed
from .comparison import Constraint, Joint
from .labels import aligned, axes_of
from .operands import operand
from .ranges import Range
from .statement import constraints_in


def either(*alternatives: Any) -> Constraint:
    """Require at least one of the alternatives to hold.

    The variables' bounds must limit how far each constraint can be missed. A function in an alternative must
    have a value even where another alternative holds.

    Args:
        *alternatives: Each is a constraint, or a list or an array of constraints that must hold together.

    Returns:
        A constraint for `Problem`.

    Examples:
        >>> x = sp.variables("x", lower=0, upper=10)
        >>> sp.solve(sp.Problem((x - 3.5) ** 2, [sp.either([x <= 2], [x >= 4])]))[x]
        4.0
    """
    if len(alternatives) < 2:
        raise InputError("either() needs two or more alternatives; for a list of them, write either(*list)")
    options = [_rows(given, f"alternative {k + 1} of either()") for k, given in enumerate(alternatives)]
    definition = Definition("either")
    chosen = definition.choice([sum(map(_miss, rows), operand(0)) for rows in options])
    offs = chosen[::-1] if len(chosen) == 2 else [1 - on for on in chosen]
    switched = [new for rows, off in zip(options, offs) for new in _switched(rows, off, "either()")]
    # The rows go with the constraint, which may itself be switched off.
    rows, definition.rows = [*switched, *definition.rows], []
    return Joint(rows)


def implies(condition: Any, constraints: Any) -> Any:
    """Require constraints to hold where a condition does. They need bounds as those of `either` do.

    Args:
        condition: A binary variable `on`, `1 - on`, or a comparison that holds only at one end of a whole
            expression's range, such as `on == 0` or `a + b == 2`. An array goes with an array of constraints,
            entry by entry.
        constraints: A constraint, or a list or an array of them.

    Returns:
        A constraint for `Problem`, or an array of them for an array of conditions.

    Examples:
        >>> on, flow = sp.variables("on", binary=True), sp.variables("flow", lower=0, upper=50)
        >>> rules = [sp.implies(on, flow >= 10), sp.implies(1 - on, flow == 0)]
        >>> sp.solve(sp.Problem((flow - 6) ** 2, rules))[on, flow]
        array([ 1., 10.])
    """
    if np.ndim(condition) == 0:
        return Joint(
            _switched(_rows(constraints, "the constraints of implies()"), _off(condition), "implies()")
        )
    conditions = np.array(condition, dtype=object)
    is_list_of_arrays = isinstance(constraints, list | tuple) and all(map(np.ndim, constraints))
    parts = [
        aligned(part, axes_of(condition)) for part in (constraints if is_list_of_arrays else [constraints])
    ]
    try:
        arrays = np.broadcast_arrays(conditions, *(np.array(part, dtype=object) for part in parts))
    except ValueError:
        raise InputError(f"the constraints of implies() do not fit the shape {conditions.shape}") from None
    made = np.frompyfunc(lambda on, *own: implies(on, own), len(arrays), 1)(*arrays)
    return condition.holding(made) if hasattr(condition, "holding") else viewed(made)


def _rows(given: Any, place: str) -> list[Constraint]:
    rows = [row for constraint in constraints_in(given, place) for row in (constraint, *constraint.further)]
    if any(row.side > 1 for row in rows):
        raise InputError(f"{place} holds a matrix inequality or a cone; write a cone with norm()")
    return rows


def _miss(row: Constraint) -> Any:
    (entry,) = row.entries
    return abs(entry) if row.equality else (abs(entry) - entry) / 2


def _off(condition: Any) -> Any:
    """An expression that is 0 where the condition holds, and else 1 or more."""
    if isinstance(condition, Constraint) and condition.side == 1 and not condition.further:
        own = Range(entry := condition.entries[0])
        if own.is_whole and (own.high <= 0 or (own.low >= 0 and condition.equality)):
            return -entry if own.high <= 0 else entry
    elif (on := operand(condition)) is not None:
        own = Range(on)
        if own.is_whole and 0 <= own.low <= own.high <= 1:
            return 1 - on
    raise InputError(
        f"the condition of implies() must be a binary variable, 1 less one, or such as on == 0, not "
        f"{condition!r}; for any other, write either(its opposite, the constraints)"
    )


def _switched(rows: list[Constraint], off: Any, place: str) -> list[Constraint]:
    """`off` stays a factor of its own, so that a row that is on has none of the rounding of its big-M."""
    switched = []
    for row in rows:
        own = Range(entry := row.entries[0])
        sides = [(entry, -own.finite(0, place)), *([(-entry, own.finite(1, place))] if row.equality else [])]
        needed = [side + big * off for side, big in sides if big > 0] or [entry]
        switched += [Constraint([side], turned=row.turned) for side in needed]
    return switched or [Constraint([operand(1)])]
