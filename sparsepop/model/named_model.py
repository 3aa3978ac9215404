"""The names and symbols of a problem's variables and rows, as it was written and as it is multiplied out."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..support.errors import InputError
from .flat import FlatProblem
from .integers import encoded
from .model import Model
from .polynomial import Polynomial
from .recording import Symbol
from .terms import Terms
from .variables import new_symbols


class NamedModel:
    """What writers and relaxations use of a Problem. Its own variables and rows are those of `model`."""

    names: Any  # of the variables that are not auxiliary
    model: Model  # always a minimization; auxiliary variables follow the named ones
    labels: Sequence[str] | None = None  # of the constraints
    _trailing = 0  # the last constraints, which `flat` puts after the equations of integrality
    _formulated: Mapping[int, str] | None = None  # the rows that formulations made, with their names
    _encode: Callable[[], tuple[FlatProblem, list[str]]] | None = None  # a quicker way to `_encoded`

    @cached_property
    def _encoded(self) -> tuple[FlatProblem, list[str]]:
        flat, labels = (
            self._encode() if self._encode else encoded(self.model, self._own_names, self._trailing)
        )
        if not np.isfinite(
            np.append(flat.objective.coefficients, flat.constraints.entries.coefficients)
        ).all():
            raise InputError("a coefficient is NaN or infinite once the problem is multiplied out")
        return flat, labels

    @property
    def flat(self) -> FlatProblem:
        """Multiplied out, with integrality as equations in further auxiliary variables: what `relax` sees."""
        return self._encoded[0]

    def _names_of(self, count: int) -> tuple[str, ...]:
        prefix = "aux"
        while count > len(self.names) and any(name.lower().startswith(prefix) for name in self.names):
            prefix += "_"
        return self.names + tuple(f"{prefix}{i + 1}" for i in range(count - len(self.names)))

    @property
    def _own_names(self) -> tuple[str, ...]:
        return self._names_of(self.model.variable_count)

    @cached_property
    def _all_names(self) -> tuple[str, ...]:
        """Of the variables of `flat`."""
        return self._names_of(self.flat.variable_count)

    @cached_property
    def _own_symbols(self) -> list[Symbol]:
        return new_symbols(self._own_names, self.model.lower, self.model.upper, self.model.integer)

    @cached_property
    def _symbols(self) -> list[Symbol]:
        """Of the variables of `flat`."""
        own, flat = self.model.variable_count, self.flat
        return self._own_symbols + new_symbols(self._all_names[own:], flat.lower[own:], flat.upper[own:])

    def _own_label(self, constraint: int) -> str:
        return self.labels[constraint] if self.labels else str(constraint + 1)

    @property
    def _row_names(self) -> Sequence[str]:
        """As violations and conflicts give them. The rows of one constraint or definition share a name."""
        own = self._formulated or {}
        return self.labels or [own.get(k, f"constraint {k + 1}") for k in range(len(self.model.sides))]

    def _label(self, constraint: int) -> str:
        """Of a constraint of `flat`."""
        added, first = self._encoded[1], len(self.model.sides) - self._trailing
        if constraint < first or not self.labels:
            return self._own_label(constraint)
        return (
            added[constraint - first]
            if constraint < first + len(added)
            else self.labels[constraint - len(added)]
        )

    def _polynomial(self, terms: Terms) -> Polynomial:
        symbols = self._symbols
        return Polynomial._of({tuple(sorted([symbols[i] for i in m])): c for m, c in terms.items() if c})
