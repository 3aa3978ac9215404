"""The constraints of an SOS program, as users state them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.comparison import Constraint
from ..model.constraints import psd
from ..model.limits import MAX_DEGREE
from ..model.polynomial import as_polynomial
from ..model.statement import Listed
from ..support.errors import InputError
from .arguments import whole


@dataclass(frozen=True, eq=False, repr=False)
class SosConstraint:
    """What `sos` returns. `claim` is `p >= 0` or `psd(p)`, and `on` has the labelled conditions."""

    claim: Constraint
    on: list[tuple[str, Constraint]]
    order: int | None

    def __repr__(self) -> str:
        side = self.claim.side
        shown = repr(self.claim.entries[0]) if side == 1 else f"{side} x {side} matrix"
        return f"sos({shown}{', on=[...]' * bool(self.on)})"


def sos(p: Any, on: Any = (), order: int | None = None) -> SosConstraint:
    """Require a polynomial to be a sum of squares, which shows that it is nowhere negative.

    With `on`, it may also hold multiples of the set's conditions, and is then not negative on that set.

    Args:
        p: A polynomial, or a symmetric matrix of them, which is then positive semidefinite at each point.
            It must be affine in the unknowns.
        on: Inequalities and equalities in the variables, as for `Problem`. The variables' bounds count too.
        order: The identity's terms have at most twice this degree. By default the lowest that is possible.
            A higher one can only help on a set.

    Returns:
        A constraint for `SosProgram`.

    Examples:
        >>> x, t = sp.variables("x"), sp.unknowns("t")
        >>> round(sp.SosProgram(t, [sp.sos(t - x**3, on=[x**2 <= 4])]).solve().value, 3)
        8.0
    """
    if isinstance(p, Constraint):
        raise InputError("sos() takes a polynomial, not a comparison; write sos(a - b) for a >= b")
    array = np.array(p, dtype=object)
    if array.ndim and (array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size):
        raise InputError(
            f"sos() needs a polynomial or a square matrix, not an array of shape {array.shape}; "
            "for several polynomials, write [sos(p) for p in polynomials]"
        )
    entries = [as_polynomial(entry, "the argument of sos()") for entry in array.flat]
    try:
        claim = psd(array) if array.ndim else Constraint(entries)
    except InputError as error:
        raise InputError(str(error).replace("psd()", "sos()", 1)) from None
    listed = Listed.of(on)
    labels = listed.labels or range(1, len(listed.constraints) + 1)
    conditions = [(f"constraint {label}", condition) for label, condition in zip(labels, listed.constraints)]
    return SosConstraint(claim, conditions, None if order is None else whole("order", order, 0, MAX_DEGREE))


def labelled(given: Any) -> list[tuple[str, SosConstraint | Constraint]]:
    """Nested constraints in one list. Those of a dict have its names, and others count from 1."""
    if not isinstance(given, Mapping):
        found = [] if given is None else _flattened(given, "constraints")
        return [(f"constraint {k}", constraint) for k, (_, constraint) in enumerate(found, 1)]
    if wrong := [name for name in given if not isinstance(name, str)]:
        raise InputError(f"the name of a constraint must be a text, not {wrong[0]!r}")
    return [pair for name, item in given.items() for pair in _flattened(item, name)]


def _flattened(given: Any, place: str) -> Iterator[tuple[str, SosConstraint | Constraint]]:
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given.item()
    if isinstance(given, SosConstraint):
        yield place, given
    elif isinstance(given, Constraint):
        if given.tested:
            raise InputError(f"{place} is the start of a chain such as a == b == c; write two constraints")
        yield place, given
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes):
        for key, item in given.items() if isinstance(given, Mapping) else enumerate(given):
            yield from _flattened(item, f"{place}[{key}]")
    elif given is not True and given is not np.True_:  # a comparison of plain numbers that holds
        raise InputError(f"{place} is {given!r}, not a constraint; write sos(...), or a comparison")
