"""A problem in linear rows: each product and power has a column of its own. Boxes shrink by its rules."""

from math import ceil, floor, inf
from typing import Any, NamedTuple

from gmpy2 import mpq

from .conditions import Statement, View
from .exact import (
    EVERYTHING,
    NOTHING,
    ONE,
    ZERO,
    Box,
    Empty,
    Interval,
    Json,
    finite,
    hull,
    index,
    meet,
    negated,
    product,
    require,
    rounded_down,
    whole_power,
)  # fmt: skip
from .functions import Function, Power, function_of
from .polynomials import MOST_FACTORS, Ball, Monomial, constant

CONSTANT = -1  # the column of the number 1


class Row(NamedTuple):
    """For some coefficients within these intervals, the sum over the columns is zero, or nonnegative."""

    is_zero: bool
    entries: dict[int, Interval]


class Columns:
    """The first columns are the slots, the variables less their centres. `recast` defines the others."""

    def __init__(self, statement: Statement, recast: Json) -> None:
        self.statement, count = statement, len(statement.integer)
        self.centre = {index(i, count): finite(shift) for i, shift in recast["centre"]}
        whole = [i for i in self.centre if statement.integer[i]]
        require(all(self.centre[i].denominator == 1 for i in whole), "an integer's centre is not whole")
        self.monomials: list[Monomial] = [(slot,) for slot in range(len(statement.box))]
        self.functions: dict[int, tuple[Function, int]] = {
            slot: (function_of(node.operation, node.parameter), node.argument)
            for slot, node in statement.nodes.items()
            if node.operation != "sum"
        }
        moved = self.centre.keys() & {statement.objective, *(a for _, a in self.functions.values())}
        require(not moved, "the objective or a function's argument has a centre")
        self.products: dict[int, tuple[int, int]] = {}
        self.forms: dict[int, Ball] = {}
        self.rows: list[Row] = []
        self._column_of = {(): CONSTANT} | {monomial: j for j, monomial in enumerate(self.monomials)}
        for definition in recast["columns"]:
            self.define(*definition)

    def view(self, kept: Any) -> View:
        view = View(self.statement, kept)
        view.frame = {i: (shift, ONE) for i, shift in self.centre.items()}
        return view

    def define(self, kind: str, first: Any, second: Any) -> int:
        new = len(self.monomials)
        if kind == "product":
            self.products[new] = index(first, new), index(second, new)
            monomial = tuple(sorted(self.monomials[first] + self.monomials[second]))
        elif kind == "power":
            require(index(second, MOST_FACTORS) >= 2, "a power's exponent is below 2")
            self.functions[new] = Power(second), index(first, new)
            monomial = tuple(sorted(self.monomials[first] * second))
        else:
            require(kind == "form", "a column is of an unknown kind")
            form = {self.monomials[index(j, new)]: finite(c) for j, c in zip(first, second, strict=True)}
            self.forms[new], monomial = Ball(form, {}), (new,)
        require(len(monomial) <= MOST_FACTORS, "a column has too many factors")
        self.monomials.append(monomial)
        self._column_of.setdefault(monomial, new)
        return new

    def polynomial(self, row: Json, views: list[View], slots: Box) -> tuple[bool, Ball]:
        """A sum of conditions, plus multiples of `form**power - column**power`, which are zero."""
        is_zero, total = views[index(row["view"], len(views))].combination(row["terms"], slots)
        for column, power, weight in row.get("forms", ()):
            require(power in (1, 2) and column in self.forms, "there is no such power of a form")
            form, multiple = self.forms[column], constant(finite(weight))
            form.times(multiple.times(form) if power == 2 else multiple, total)
            multiple.times(Ball({(column,) * power: -ONE}, {}), total)
        return is_zero, total

    def add_row(self, is_zero: bool, polynomial: Ball, box: Box) -> None:
        """A term without a column goes into the constant, with its range on the box."""
        entries, rest = {}, (ZERO, ZERO)
        for monomial, coefficient in polynomial.coefficients().items():
            if monomial and monomial in self._column_of:
                entries[self._column_of[monomial]] = coefficient
                continue
            for atom in set(monomial):
                coefficient = product(coefficient, whole_power(box[atom], monomial.count(atom)))
            rest = rest[0] + coefficient[0], rest[1] + coefficient[1]
        self.rows.append(Row(is_zero, {**entries, CONSTANT: rest}))

    def shifted(self, box: Box, sign: int) -> Box:
        """From the columns' box to that of the slots, or with the sign -1 back."""
        moved = box[: len(self.statement.box)]
        for i, shift in self.centre.items():
            moved[i] = box[i][0] + sign * shift, box[i][1] + sign * shift
        return moved if sign > 0 else moved + [EVERYTHING] * (len(self.monomials) - len(moved))

    def narrow(self, box: Box, column: int, to: Interval) -> None:
        """The new ends are rounded outward to doubles, and inward to whole numbers for an integer."""
        low, high = box[column]
        if to[0] > high or to[1] < low or to[0] > to[1] or to[0] == inf or to[1] == -inf:
            raise Empty
        is_whole = column < len(self.statement.integer) and self.statement.integer[column]
        if to[0] > low and (end := rounded_down(to[0])) > low:
            low = mpq(ceil(end)) if is_whole else mpq(*end.as_integer_ratio())
        if to[1] < high and (end := -rounded_down(-to[1])) < high:
            high = mpq(floor(end)) if is_whole else mpq(*end.as_integer_ratio())
        if low > high:
            raise Empty
        box[column] = low, high

    def apply(self, rule: Any, box: Box) -> None:
        """A rule is the definition of a column, by that column's number, or a row, as -1 less its number."""
        if type(rule) is int and rule < 0:
            self.apply_row(self.rows[index(~rule, len(self.rows))], box)
        elif index(rule, len(box)) in self.products:
            a, b = self.products[rule]
            self.narrow(box, rule, product(box[a], box[b]))
            self.narrow(box, a, _factor(box[a], box[b], box[rule]))
            self.narrow(box, b, _factor(box[b], box[a], box[rule]))
        else:
            function, a = self.functions[rule]
            self.narrow(box, rule, function.image(box[a]))
            self.narrow(box, a, function.preimage(box[a], box[rule]))

    def apply_row(self, row: Row, box: Box) -> None:
        """Each term is at least what the others, at their highest, leave for it."""
        for sign in (1, -1) if row.is_zero else (1,):
            entries = row.entries if sign > 0 else {j: negated(c) for j, c in row.entries.items()}
            tops = {j: c[1] if j == CONSTANT else _top(c, box[j]) for j, c in entries.items()}
            unbounded = [j for j, top in tops.items() if top == inf]
            total = sum([top for top in tops.values() if top != inf] if unbounded else tops.values())
            if not unbounded and total < 0:
                raise Empty
            for j in entries if not unbounded else unbounded if len(unbounded) == 1 else ():
                if j == CONSTANT:
                    continue
                (low, high), least = entries[j], -total if unbounded else tops[j] - total
                if low > ZERO:
                    if (end := least / (high if least > ZERO else low)) > box[j][0]:
                        self.narrow(box, j, (end, inf))
                elif high < ZERO and (end := least / (low if least > ZERO else high)) < box[j][1]:
                    self.narrow(box, j, (-inf, end))

    def combined(self, rows: Any, weights: Any, cuts: Any, box: Box) -> Row:
        """A sum of rows, and of lines around the products and functions on this box."""
        exact: dict[int, Any] = {}  # what the lines give, whose coefficients are single numbers
        for column, side, slope, given in cuts:
            require((weight := finite(given)) >= ZERO, "an inequality has a negative multiplier")
            for j, c in self._cut(index(column, len(box)), side, slope, box).items():
                exact[j] = exact[j] + weight * c if j in exact else weight * c
        lows, highs = exact, dict(exact)
        for number, given in zip(rows, weights, strict=True):
            row, weight = self.rows[index(number, len(self.rows))], finite(given)
            require((is_positive := weight >= ZERO) or row.is_zero, "an inequality has a negative multiplier")
            for j, (a, b) in row.entries.items() if weight else ():
                low, high = (weight * a, weight * b) if is_positive else (weight * b, weight * a)
                lows[j], highs[j] = (lows[j] + low, highs[j] + high) if j in lows else (low, high)
        return Row(False, {j: (lows[j], highs[j]) for j in lows})

    def _cut(self, column: int, side: Any, slope: Any, box: Box) -> dict[int, Any]:
        if column in self.products:  # a product of two bounds
            (a, b), (i, j) = self.products[column], divmod(index(side, 4), 2)
            u, v = box[a][i], box[b][j]
            require(a != b and abs(u) < inf and abs(v) < inf, "a cut rests on an infinite bound")
            return (
                {column: ONE, a: -v, b: -u, CONSTANT: u * v}
                if i == j
                else {column: -ONE, a: v, b: u, CONSTANT: -u * v}
            )
        (function, a), sign, slope = self.functions[column], (1, -1)[index(side, 2)], finite(slope)
        offset = function.least_offset(box[a], sign, slope)
        is_integer = a < len(self.statement.integer) and self.statement.integer[a]
        if is_integer and sign > 0 and isinstance(function, Power) and function.exponent == 2:
            nearest = floor(slope / 2 + ONE / 2)
            offset = max(offset, nearest * (nearest - slope))
        if offset == inf:  # no point of the box is in the domain
            raise Empty
        require(offset > -inf, "a cut rests on an infinite bound")
        return {column: ONE * sign, a: -slope, CONSTANT: -offset}


def _top(coefficient: Interval, a: Interval) -> Any:
    low, high = coefficient
    if low > ZERO:
        return a[1] * (high if a[1] > ZERO else low)
    return a[0] * (low if a[0] < ZERO else high) if high < ZERO else product(coefficient, a)[1]


def _factor(a: Interval, b: Interval, result: Interval) -> Interval:
    """The part of `a` whose product with some of `b` can be `result`."""
    if b[0] <= 0 <= b[1] and result[0] <= 0 <= result[1]:
        return a
    parts = [NOTHING]
    for (low, high), value in ((b, result), (negated(b), negated(result))):
        if high > 0:
            inverse = ZERO if high == inf else 1 / high, 1 / low if low > 0 else inf
            parts.append(meet(a, product(value, inverse)))
    return hull(*parts)
