"""A model as linear rows in columns: its slots, and products, powers and linear forms of columns."""

from typing import Any, NamedTuple

import numpy as np

from .._core.outward.balls import Ball, Box, linear_rows, needed_products
from ..support.arrays import Flags, Floats, Ints
from .combinations import combination
from .conditions import fact_of
from .statement import Json, Monomial, Statement, require
from .view import View

MOST_FACTORS = 400  # of a column of a certificate


class Row(NamedTuple):
    """A row of a certificate, and the polynomial that it shows to be zero or nonnegative."""

    step: Json
    is_zero: bool
    polynomial: Ball
    negligible: frozenset[Monomial] = frozenset()  # terms that cancel but for rounding


class Rows(NamedTuple):
    """For some coefficients and a constant within these intervals, each row is zero or nonnegative."""

    start: Ints
    columns: Ints
    lows: Floats
    highs: Floats
    constant_lows: Floats
    constant_highs: Floats
    is_zero: Flags

    @classmethod
    def none(cls) -> "Rows":
        empty = np.zeros(0)
        return cls(
            np.zeros(1, np.int64), np.zeros(0, np.int32), empty, empty, empty, empty, np.zeros(0, bool)
        )


class Columns:
    """The first columns are the slots, with each variable less its centre."""

    def __init__(self, statement: Statement, slots: Box, centre: Floats) -> None:
        self.statement, self.slots, self.centre = statement, slots, centre
        self.box = slots.in_frame(centre)  # of the first columns; the others start without bounds
        self.definitions: list[list[Any]] = []  # of the columns after the slots, as a certificate has them
        self.monomials: list[Monomial] = []  # of those columns
        self._column_of: dict[Monomial, int] = {}  # of the products and powers
        self._frame = [(i, float(centre[i]), 1.0) for i in np.flatnonzero(centre).tolist()]
        self._kept: list[list[int]] = []
        self._views: list[View] = []

    def __len__(self) -> int:
        return len(self.slots) + len(self.definitions)

    def centre_of(self, atom: int) -> float:
        return float(self.centre[atom]) if atom < len(self.centre) else 0.0

    def add_view(self, kept: set[int]) -> int:
        self._kept.append(sorted(kept))
        self._views.append(View(self.statement, kept, self._frame))
        return len(self._views) - 1

    def add_form(self, atoms: list[int], coefficients: list[float]) -> int:
        """A column for a linear combination of atoms."""
        return self.add_atom("form", atoms, coefficients)

    def add_atom(self, *definition: Any) -> int:
        """A column that is an atom itself: a form, a logarithm or a ratio."""
        return self._define(list(definition), (len(self),))

    def column_of(self, monomial: Monomial) -> int:
        """It is defined if it is new."""
        if len(monomial) == 1:
            return monomial[0]
        if (column := self._column_of.get(monomial)) is None:
            require(len(monomial) <= MOST_FACTORS, "a column has too many factors")
            if split := monomial.index(monomial[-1]):
                definition = ["product", self.column_of(monomial[:split]), self.column_of(monomial[split:])]
            else:
                definition = ["power", monomial[0], len(monomial)]
            column = self._column_of[monomial] = self._define(definition, monomial)
        return column

    def condition_row(self, view: int, condition: list[Any]) -> Row:
        is_zero, (ball,) = fact_of(self._views[view], self.slots, condition)
        return Row({"view": view, "terms": [{"of": [condition], "weight": 1}]}, is_zero, ball)

    def row(self, step: Json) -> Row:
        """A combination, plus multiples of `form**power - column**power`, which are zero."""
        view = self._views[step["view"]]
        is_zero, total = combination(view, self.slots, step["terms"])
        for column, power, weight in step.get("forms", ()):
            _, atoms, coefficients = self.definitions[column - len(self.slots)]
            form = view.zero().add_terms(zip(atoms), coefficients)
            total.add_product(form, form * weight if power == 2 else view.constant(weight))
            total.add_terms([(column,) * power], [-weight])
        return Row(step, is_zero, total)

    def needed(self, row: Row) -> list[Monomial]:
        """The row's products that need a column. The others are negligible on the box."""
        return needed_products(row.polynomial, self.box, row.negligible)

    def linear(self, rows: list[Row]) -> Rows:
        """A term that has no column goes into its row's constant, with its range on the box."""
        balls = [row.polynomial for row in rows]
        arrays = linear_rows(self.statement.monomials, balls, self._column_of, self.box)
        return Rows(*arrays, np.array([row.is_zero for row in rows], dtype=bool))

    def step(self, rows: list[Row]) -> Json:
        """The certificate's step that gives these columns and rows."""
        centre = [[i, shift] for i, shift, _ in self._frame]
        steps = [row.step for row in rows]
        return {"centre": centre, "columns": self.definitions, "views": self._kept, "rows": steps}

    def _define(self, definition: list[Any], monomial: Monomial) -> int:
        self.definitions.append(definition)
        self.monomials.append(monomial)
        return len(self) - 1
