"""Making a working copy. The verifier's own code multiplies out, so it will check this very copy."""

import math
import time
from collections import Counter
from typing import Any

import numpy as np

from ...model.model import Model
from ...proof.verifier.columns import Columns
from ...proof.verifier.conditions import Statement
from ...proof.verifier.exact import Box, Json
from ...proof.verifier.polynomials import Ball, Monomial
from ...support.arrays import Floats, Runs
from .choices import centre_of, kept_as_written, kept_for_lp
from .lemmas import Known, arrow_rows, cone_rows, matrix_rows, perspective_rows, product_rows, quotient_rows
from .squares import convex_rows
from .switches import switch_rows
from .working_copy import Definitions, Lifted, Rows, outward


class Lifter:
    """Collects the certificate's step "recast", and the rows that it stands for."""

    def __init__(self, model: Model, statement: Statement, slots: Box, deadline: float) -> None:
        self.model, self.statement, self.slots, self.deadline = model, statement, slots, deadline
        self.centre = centre_of(model, *outward(slots[: model.variable_count]))
        self.step: Json = {"centre": [list(pair) for pair in self.centre.items()], "columns": []}
        self.columns = Columns(statement, self.step)
        self.step |= {"views": [], "rows": []}
        self.box = self.columns.shifted(slots, -1)
        self._views: list[Any] = []
        self._rows: list[Known] = []
        self._linear: list[int] = []
        self._column_of: dict[Monomial, int] = {(slot,): slot for slot in range(len(slots))}

    def as_written(self) -> Lifted:
        """For propagation alone."""
        self._add(self._conditions(kept_as_written(self.model, self.centre)))
        return self._finished()

    def for_lp(self, best: Floats | None) -> Lifted:
        """The rows multiplied out, what follows from them, and those as written where they differ."""
        free = {i for i in range(self.model.variable_count) if self.width(i) == math.inf}
        kept = kept_for_lp(self.model, self.centre, free)
        written = kept_as_written(self.model, self.centre)
        rows = self._conditions(kept)
        plain = [] if written == kept else self._conditions(written, self._reaching(written ^ kept))
        rows = [*arrow_rows(self), *rows] if self.statement.matrices else rows
        *constraints, objective = rows
        convex, replaced = convex_rows(self, rows)
        if len(rows) - 1 in replaced:
            objective = convex.pop()
        constraints = [row for k, row in enumerate(constraints) if k not in replaced] + convex
        if self.statement.matrices:
            constraints += matrix_rows(self)
        values = None if best is None else self.model.graph.values(best).tolist()
        constraints += quotient_rows(self, rows, kept) + perspective_rows(self, rows, values)
        constraints += cone_rows(self, values) + switch_rows(self, rows)
        self._linear = self._add([*constraints, *product_rows(self, constraints, objective), objective])
        self._add(plain)
        return self._finished()

    def known(self, row: Json) -> Known:
        if time.monotonic() > self.deadline:
            raise TimeoutError
        return Known(row, *self.columns.polynomial(row, self._views, self.slots))

    def width(self, atom: int) -> float:
        return float(self.box[atom][1] - self.box[atom][0])

    def define(self, *definition: Any) -> int:
        self.step["columns"].append(list(definition))
        column = self.columns.define(*definition)
        self._column_of[self.columns.monomials[column]] = column
        self.box.append((-math.inf, math.inf))
        return column

    def add_view(self, kept: set[int]) -> int:
        self._views.append(self.columns.view(kept))
        self.step["views"].append(sorted(kept))
        return len(self._views) - 1

    def _conditions(self, kept: set[int], only: set[int] | None = None) -> list[Known]:
        """The constraints, the definitions of the kept nodes, and last that of the objective."""
        view, statement = self.add_view(kept), self.statement
        bounded = [slot for slot in statement.nodes if statement.box[slot][0] == 0 and slot not in kept]
        conditions = [["at" if statement.box[slot][1] == 0 else "above", slot, 0] for slot in bounded]
        conditions += [["defined", slot] for slot in [*sorted(kept), statement.objective]]
        return [
            self.known({"view": view, "terms": [{"of": [condition], "weight": 1}]})
            for condition in conditions
            if only is None or condition[1] in only
        ]

    def _reaching(self, slots: set[int]) -> set[int]:
        found = set(slots)
        for slot, node in self.statement.nodes.items():
            if any(factor in found for _, factors in node.terms for factor in factors):
                found.add(slot)
        return found

    def _add(self, rows: list[Known]) -> list[int]:
        for row in rows:
            for monomial in self.needed(row.polynomial, row.negligible):
                self._column(monomial)
        self._rows += rows
        return list(range(len(self._rows) - len(rows), len(self._rows)))

    def needed(self, polynomial: Ball, negligible: frozenset[Monomial] = frozenset()) -> list[Monomial]:
        """The products that need a column. The others are bounded on the box, which costs next to nothing."""
        box, middle, radius = self.box, polynomial.middle, polynomial.radius
        return [
            monomial
            for monomial in middle | radius
            if len(monomial) > 1
            and not any(box[atom] == (0, 0) for atom in monomial)
            and (
                (abs(middle.get(monomial, 0)) > radius.get(monomial, 0) and monomial not in negligible)
                or any(box[atom][1] - box[atom][0] == math.inf for atom in monomial)
            )
        ]

    def _column(self, monomial: Monomial) -> int:
        if monomial not in self._column_of:
            first = monomial.index(monomial[-1])
            if not first:
                return self.define("power", monomial[0], len(monomial))
            return self.define("product", self._column(monomial[:first]), self._column(monomial[first:]))
        return self._column_of[monomial]

    def _finished(self) -> Lifted:
        columns = self.columns
        for row in self._rows:
            if time.monotonic() > self.deadline:
                raise TimeoutError
            columns.add_row(row.is_zero, row.polynomial, self.box)
            self.step["rows"].append(row.step)
        centre = np.zeros(self.model.variable_count)
        centre[list(self.centre)] = list(self.centre.values())
        forms = {
            j: (self.step["columns"][j - len(self.slots)][1], self.step["columns"][j - len(self.slots)][2])
            for j in columns.forms
        }
        atoms = [
            [columns.functions[j][1]] if j < len(self.slots) and j in columns.functions else Counter(monomial)
            for j, monomial in enumerate(columns.monomials)
        ]
        members = [[atom for atom in own if atom not in forms] for own in atoms]
        runs = Runs(
            np.cumsum([0, *map(len, members)]), np.array([a for own in members for a in own], dtype=np.int32)
        )
        rows, definitions = Rows.of(columns.rows), Definitions.of(self.model, columns)
        return Lifted(
            self.model, centre, rows, definitions, runs, forms, np.array(self._linear, dtype=np.int64)
        )
