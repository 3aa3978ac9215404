"""Making a working copy: which rows it has, and with them which columns."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from ..._core.outward.balls import Box
from ...outward.columns import Columns, Row
from ...outward.statement import Json, Statement
from ...support.arrays import Floats, Runs, offsets
from .choices import centre_of, kept_as_written, kept_for_lp, kept_within
from .convex_perspectives import tangent_rows
from .lemmas import arrow_rows, cone_rows, matrix_rows, perspective_rows, product_rows, quotient_rows
from .logarithms import logarithm_rows
from .multiples import multiple_rows
from .squares import Square, convex_rows, square_rows
from .switches import switch_rows
from .working_copy import Definitions, Lifted

# A model of up to so many terms gets multiples of its rows, multiplied out up to this degree and length.
SHORT_MODEL, EXPANSION = 1000, (8, 50)


class Lifter:
    """Makes one working copy. `step` is then the certificate's step to it, and `box` that of its slots."""

    def __init__(self, statement: Statement, slots: Box) -> None:
        self.model, self.statement = statement.model, statement
        self.centre = centre_of(self.model, slots.lower, slots.upper)
        self.columns = Columns(statement, slots, self.centre)
        self.box = self.columns.box
        self._rows: list[Row] = []
        self._linear: list[int] = []

    @property
    def step(self) -> Json:
        return self.columns.step(self._rows)

    def as_written(self) -> Lifted:
        """For propagation alone."""
        self._add(self._conditions(kept_as_written(self.model, self.centre)))
        return self._finished()

    def for_lp(self, best: Floats | None, squares: Sequence[Square] = ()) -> Lifted:
        """The rows multiplied out, what follows from them, and those as written where they differ."""
        columns, widths = self.columns, self.box.upper - self.box.lower
        kept = kept_for_lp(self.model, self.centre, np.isinf(widths[: self.model.variable_count]))
        written = kept_as_written(self.model, self.centre)
        rows = self._conditions(kept)
        plain = [] if written == kept else self._conditions(written, self._reaching(written ^ kept))
        rows = [*arrow_rows(columns), *rows] if self.statement.matrices else rows
        *constraints, objective = rows
        convex, replaced = convex_rows(columns, rows)
        if len(rows) - 1 in replaced:
            objective = convex.pop()
        constraints = [row for k, row in enumerate(constraints) if k not in replaced] + convex
        if self.statement.matrices:
            constraints += matrix_rows(columns)
        values = None if best is None else self.model.graph.values(best).tolist()
        constraints += (tangents := tangent_rows(columns, rows, kept, values)) + logarithm_rows(columns, rows)
        constraints += quotient_rows(columns, rows, kept) + perspective_rows(columns, rows + tangents, values)
        constraints += cone_rows(columns, values) + square_rows(columns, squares) + switch_rows(columns, rows)
        self._linear = self._add([*constraints, *product_rows(columns, constraints, objective), objective])
        self._add(plain)
        self._add_multiples()
        return self._finished()

    def _add_multiples(self) -> None:
        """Where a variable of a product has a sign, but no bound on its size."""
        model, slots, count = self.model, self.columns.slots, self.model.variable_count
        is_half_open = np.isinf(slots.lower[:count]) != np.isinf(slots.upper[:count])
        if len(model.radii) > SHORT_MODEL or not is_half_open.any():
            return
        table = model.graph.nodes
        in_products = np.zeros(len(slots), dtype=bool)
        in_products[table.factors[np.repeat(table.term_degrees > 1, table.term_degrees)]] = True
        is_factor = self.statement.shapes.needed_by(in_products)[:count]
        if not (is_half_open & is_factor).any():
            return
        *rows, objective = self._conditions(kept_within(model, *EXPANSION))
        if (cutoff := slots[model.objective][1]) < math.inf:
            rows.append(
                self.columns.condition_row(objective.step["view"], ["below", model.objective, cutoff])
            )
        if multiples := multiple_rows(self.columns, rows):
            self._add(rows)
            self._rows += multiples

    def _conditions(self, kept: set[int], only: set[int] | None = None) -> list[Row]:
        """The constraints, the definitions of the kept nodes, and last that of the objective."""
        view, box, count = self.columns.add_view(kept), self.statement.box, self.model.variable_count
        bounded = [
            slot for slot in (np.flatnonzero(box.lower[count:] == 0) + count).tolist() if slot not in kept
        ]
        conditions = [["at" if box[slot][1] == 0 else "above", slot, 0] for slot in bounded]
        conditions += [["defined", slot] for slot in [*sorted(kept), self.model.objective]]
        return [self.columns.condition_row(view, own) for own in conditions if only is None or own[1] in only]

    def _reaching(self, slots: set[int]) -> set[int]:
        flags = np.zeros(len(self.box), dtype=bool)
        flags[list(slots)] = True
        return set(np.flatnonzero(self.statement.shapes.depending_on(flags, True)).tolist())

    def _add(self, rows: list[Row]) -> list[int]:
        for row in rows:
            for monomial in self.columns.needed(row):
                self.columns.column_of(monomial)
        self._rows += rows
        return list(range(len(self._rows) - len(rows), len(self._rows)))

    def _finished(self) -> Lifted:
        columns, calls, count = self.columns, self.statement.calls, len(self.box)
        forms = {j: (a, b) for j, (kind, a, b) in enumerate(columns.definitions, count) if kind == "form"}
        firsts = np.arange(count, dtype=np.int32)
        firsts[list(calls)] = [call.argument for call in calls.values()]
        members = [[atom for atom in dict.fromkeys(own) if atom < count] for own in columns.monomials]
        ratios = {j: (a, b) for j, (kind, a, b) in enumerate(columns.definitions, count) if kind == "ratio"}
        for k, (kind, argument, _) in enumerate(columns.definitions):
            if kind == "log" and argument not in ratios:
                members[k] = [argument]
        atoms = Runs(
            offsets([1] * count + list(map(len, members))),
            np.append(firsts, np.fromiter(chain.from_iterable(members), np.int32)),
        )
        rows, linear = columns.linear(self._rows), np.array(self._linear, dtype=np.int64)
        return Lifted(self.model, columns.centre, rows, Definitions.of(columns), atoms, forms, linear, ratios)
