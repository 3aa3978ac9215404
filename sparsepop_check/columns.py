"""A problem in linear rows, in which each product and power has a column of its own."""

from typing import Any

from .combinations import combination
from .doubles import Ends, outward
from .exact import EVERYTHING, ONE, ZERO, Box, Interval, Json, Number, exactly, finite, index, require
from .functions import LOG, function_of
from .logarithms import Logarithms
from .polynomials import MOST_FACTORS, Ball, Monomial, View, constant, term_range
from .rows import Row, Rules
from .statement import Statement

SLOTS_ALONE: Json = {"centre": [], "columns": [], "views": []}


class Columns(Rules):
    """The first columns are the slots, each variable less its centre. The certificate defines the others."""

    def __init__(self, statement: Statement, given: Json = SLOTS_ALONE, slots: Box | None = None) -> None:
        super().__init__({i for i, is_integer in enumerate(statement.integer) if is_integer})
        self.statement = statement
        self.centre = {index(i, len(statement.integer)): finite(shift) for i, shift in given["centre"]}
        whole = all(self.centre[i].denominator == 1 for i in self.integers & self.centre.keys())
        require(whole, "an integer's centre is not whole")
        self.functions = {
            slot: (function_of(node.operation, node.parameter), node.argument)
            for slot, node in statement.nodes.items()
            if node.operation != "sum"
        }
        arguments = {statement.objective, *(a for _, a in self.functions.values())}
        self.forms: dict[int, Ball] = {}
        self.monomials: list[Monomial] = [(slot,) for slot in range(len(statement.box))]
        self.logarithms = Logarithms(statement, self.monomials)
        for definition in given["columns"]:
            self.monomials.append(self._defined(len(self.monomials), slots or [], *definition))
            require(len(self.monomials[-1]) <= MOST_FACTORS, "a column has too many factors")
        moved = self.centre.keys() & {*arguments, *self.logarithms.columns}
        require(not moved, "the objective or a function's argument has a centre")
        self.column_of = {monomial: j for j, monomial in reversed(list(enumerate(self.monomials)))}
        self.views = [View(statement, kept) for kept in given["views"]]
        for view in self.views:
            view.frame = {i: (shift, ONE) for i, shift in self.centre.items()}

    def _defined(self, new: int, slots: Box, kind: str, first: Any, second: Any) -> Monomial:
        if kind == "product":
            self.products[new] = index(first, new), index(second, new)
            return tuple(sorted(self.monomials[first] + self.monomials[second]))
        if kind == "power":
            require(index(second, MOST_FACTORS) >= 2, "a power's exponent is below 2")
            self.functions[new] = function_of("power", second), index(first, new)
            return tuple(sorted(self.monomials[first] * second))
        if kind == "log":
            self.functions[new] = LOG, index(first, new)
            self.logarithms.define_logarithm(new, first, slots)
        elif kind == "ratio":
            self.logarithms.define_ratio(new, first, second)
        else:
            require(kind == "form", f"{kind!r:.40} is no kind of column")
            self.forms[new] = constant(ZERO)
            for j, c in linear(first, second, new).items():
                self.forms[new].add(constant(c), Ball({self.monomials[j]: ONE}, {}))
        return (new,)

    def slots(self, box: list[Ends]) -> Box:
        """The box of the slots, in rationals."""
        slots = [(exactly(low), exactly(high)) for low, high in box[: len(self.statement.box)]]
        for i, shift in self.centre.items():
            slots[i] = slots[i][0] + shift, slots[i][1] + shift
        return slots

    def box_of(self, slots: Box) -> list[Ends]:
        shifts = (self.centre.get(slot, ZERO) for slot in range(len(slots)))
        box = [outward((low - shift, high - shift)) for (low, high), shift in zip(slots, shifts)]
        return box + [EVERYTHING] * (len(self.monomials) - len(box))

    def narrow_exactly(self, box: Any, column: int, low: Number, high: Number) -> None:
        self.narrow(box, column, *outward((low, high)))

    def _polynomial(self, row: Json, slots: Box) -> tuple[bool, Ball]:
        """Whether it is 0; and a combination, plus multiples of `form**k - column**k`, over a column."""
        if "log" in row:
            return True, self.logarithms.identity(row["log"])
        is_zero, total = combination(self.views[index(row["view"], len(self.views))], row["terms"], slots)
        for column, power, weight in row.get("forms", ()):
            require(power in (1, 2) and column in self.forms, "there is no such power of a form")
            for sign, base in ((1, self.forms[column]), (-1, Ball({(int(column),): ONE}, {}))):
                total.add(constant(sign * finite(weight)), base.times(base) if power == 2 else base)
        return is_zero, self.logarithms.divided(total, row["over"]) if "over" in row else total

    def add_row(self, given: Json, box: Box, slots: Box) -> None:
        """A term without a column goes into the constant, with its range on the box."""
        is_zero, total = self._polynomial(given, slots)
        coefficients, least, most = {}, ZERO, ZERO
        for monomial, coefficient in total.coefficients().items():
            if monomial in self.column_of:
                coefficients[self.column_of[monomial]] = coefficient
            else:
                low, high = term_range(coefficient, monomial, box)
                least, most = least + low, most + high
        self.rows.append(sides_of(coefficients, (least, most))[: 1 + is_zero])


def sides_of(coefficients: dict[int, Interval], level: Interval) -> list[Row]:
    """A row in doubles, and its negative."""
    entries, (least, most) = [(j, *outward(c)) for j, c in coefficients.items()], outward(level)
    return [(entries, most), ([(j, -high, -low) for j, low, high in entries], -least)]


def linear(columns: Any, coefficients: Any, count: int) -> dict[int, Number]:
    form = {index(j, count): finite(c) for j, c in zip(columns, coefficients, strict=True)}
    require(len(form) == len(columns), "a form has a column twice")
    return form
