"""A working copy in arrays: its columns, its rows, and the way back to the model's variables."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._core.graph.functions import derivatives
from ..._core.graph.python.functions import Operation
from ..._core.outward.balls import Box
from ..._core.search.rules import Rules
from ...model.model import Model
from ...outward.columns import Columns, Rows
from ...support.arrays import Flags, Floats, Ints, Runs

PRODUCT = -1  # beside the graph's operations, as in rules.pxd


class Definitions(NamedTuple):
    """Column j is the product of `firsts[j]` and `seconds[j]`, a function of the first, or plain (0)."""

    operations: Ints
    firsts: Ints
    seconds: Ints
    parameters: Floats

    @classmethod
    def of(cls, columns: Columns) -> "Definitions":
        (operations, firsts, seconds), parameters = (
            np.zeros((3, len(columns)), np.int32),
            np.zeros(len(columns)),
        )
        for j, call in columns.statement.calls.items():
            operations[j], parameters[j], firsts[j], seconds[j] = *call, call.argument
        for j, (kind, a, b) in enumerate(columns.definitions, len(columns.slots)):
            if kind == "product":
                operations[j], firsts[j], seconds[j] = PRODUCT, a, b
            elif kind == "power":
                operations[j], firsts[j], seconds[j], parameters[j] = Operation.POWER, a, a, b
            elif kind == "log":
                operations[j], firsts[j], seconds[j] = Operation.LOG, a, a
        return cls(operations, firsts, seconds, parameters)


@dataclass(frozen=True, eq=False)
class Lifted:
    """The first columns are the model's slots, the variables less `centre`. Then come products and powers."""

    model: Model
    centre: Floats
    rows: Rows
    definitions: Definitions
    atoms: Runs  # of each column, the columns that one can branch on to make it exact
    forms: dict[int, tuple[list[int], list[float]]]  # the columns that are sums of others
    linear_rows: Ints  # those that an LP takes, with the objective's last
    ratios: dict[int, tuple[int | None, int]] = field(default_factory=dict)  # None stands for 1
    cut_count: int = 0  # so many of the last rows are cuts

    @classmethod
    def of_slots(cls, model: Model) -> "Lifted":
        """The one that a proof starts from, which has no rows and propagates nothing."""
        count, none = model.graph.slot_count, np.zeros(0, dtype=np.int32)
        definitions = Definitions(*np.zeros((3, count), dtype=np.int32), np.zeros(count))  # type: ignore[call-arg]
        atoms = Runs(np.zeros(count + 1, dtype=np.int64), none)
        return cls(model, np.zeros(model.variable_count), Rows.none(), definitions, atoms, {}, none)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def column_count(self) -> int:
        return len(self.definitions.operations)

    @cached_property
    def is_whole(self) -> Flags:
        return np.append(self.model.integer, np.zeros(self.column_count - len(self.centre), dtype=bool))

    @cached_property
    def integers(self) -> Ints:
        return np.flatnonzero(self.model.integer)

    @cached_property
    def model_variables(self) -> Ints:
        """Those that occur."""
        factors = self.model.graph.nodes.factors
        return np.unique(factors[factors < self.model.variable_count])

    @cached_property
    def rules(self) -> Rules:
        return Rules(self.rows, self.definitions, self.is_whole, self.model.objective)

    @cached_property
    def nonlinear(self) -> Flags:
        """The atoms of products and functions."""
        flags = np.zeros(self.column_count, dtype=bool)
        flags[self.atoms.take(np.flatnonzero(self.definitions.operations)).values] = True
        return flags

    def point(self, values: Floats) -> Floats:
        return self.centre + values[: len(self.centre)]

    def values(self, x: Floats) -> Floats:
        """Of the columns at a point."""
        values = (self.model.tape.evaluate(x)[0] - np.append(self.centre, self._node_zeros)).tolist()
        first = len(values)
        with np.errstate(all="ignore"):
            for j, (operation, a, b, p) in enumerate(
                zip(*(v[first:].tolist() for v in self.definitions)), first
            ):
                if operation == PRODUCT:
                    values.append(values[a] * values[b])
                elif operation:
                    values.append(derivatives(operation, p, values[a])[0])
                elif j in self.ratios:
                    above, below = self.ratios[j]
                    values.append(np.divide(1.0 if above is None else values[above], values[below]))
                else:
                    values.append(math.fsum(values[i] * c for i, c in zip(*self.forms[j])))
        return np.nan_to_num(values, posinf=0.0, neginf=0.0)

    @cached_property
    def _node_zeros(self) -> Floats:
        return np.zeros(len(self.model.graph.operations))

    def slots(self, lower: Floats, upper: Floats) -> Box:
        """The box of the model's slots."""
        count = self.model.graph.slot_count
        return Box(lower[:count], upper[:count]).in_frame(-self.centre)
