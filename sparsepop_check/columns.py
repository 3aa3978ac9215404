"""A problem in linear rows, in which each product and power has a column. Its rules narrow a box."""

from collections.abc import Iterable
from math import ceil, floor, inf
from typing import Any, NamedTuple

from .combinations import combination
from .exact import (
    EVERYTHING,
    NOTHING,
    ONE,
    ZERO,
    Box,
    Empty,
    Interval,
    Json,
    Number,
    Rejected,
    finite,
    hull,
    index,
    meet,
    negated,
    product,
    require,
    shortened,
)
from .functions import LOG, SQUARE, Function, function_of
from .logarithms import Logarithms
from .polynomials import MOST_FACTORS, Ball, Monomial, View, constant, term_range
from .statement import Statement

SLOTS_ALONE: Json = {"centre": [], "columns": [], "views": []}


class Row(NamedTuple):
    """For some coefficients within their radii of these, and some such constant, the sum is >= 0 or 0."""

    coefficients: dict[int, Number]  # by column
    radii: dict[int, Number]
    constant: Interval
    is_zero: bool = False

    def negated(self) -> "Row":
        return Row({j: -c for j, c in self.coefficients.items()}, self.radii, negated(self.constant))

    def tops(self, box: Box) -> list[Number]:
        """The upper end of each term."""
        return [
            _top(c, self.radii[j], *box[j]) if j in self.radii else c * box[j][c > ZERO] if c else c
            for j, c in self.coefficients.items()
        ]


class Columns:
    """The first columns are the slots, each variable less its centre. The certificate defines the others."""

    def __init__(self, statement: Statement, given: Json = SLOTS_ALONE, slots: Box | None = None) -> None:
        self.statement, self.rows = statement, list[Row]()
        self.integers = {i for i, is_integer in enumerate(statement.integer) if is_integer}
        self.centre = {index(i, len(statement.integer)): finite(shift) for i, shift in given["centre"]}
        whole = all(self.centre[i].denominator == 1 for i in self.integers & self.centre.keys())
        require(whole, "an integer's centre is not whole")
        self.functions: dict[int, tuple[Function, int]] = {
            slot: (function_of(node.operation, node.parameter), node.argument)
            for slot, node in statement.nodes.items()
            if node.operation != "sum"
        }
        arguments = {statement.objective, *(a for _, a in self.functions.values())}
        self.products: dict[int, tuple[int, int]] = {}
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

    def shifted(self, box: Box, sign: int) -> Box:
        """From the columns' box to that of the slots, or with the sign -1 back."""
        moved = box[: len(self.statement.box)]
        for i, shift in self.centre.items():
            moved[i] = box[i][0] + sign * shift, box[i][1] + sign * shift
        return moved if sign > 0 else moved + [EVERYTHING] * (len(self.monomials) - len(moved))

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

    def row_of(self, given: Json, box: Box, slots: Box) -> Row:
        """A term without a column goes into the constant, with its range on the box."""
        is_zero, total = self._polynomial(given, slots)
        coefficients, radii, rest = {}, {}, (ZERO, ZERO)
        for monomial, (low, high) in total.coefficients().items():
            if (j := self.column_of.get(monomial)) is None:
                low, high = term_range((low, high), monomial, box)
                rest = rest[0] + low, rest[1] + high
                continue
            coefficients[j] = (low + high) / 2
            if low < high:
                radii[j] = (high - low) / 2
        return Row(coefficients, radii, rest, is_zero)

    def narrow(self, box: Box, column: int, low: Number, high: Number) -> None:
        """The new ends are rounded outward to doubles, or for an integer inward to whole numbers."""
        least, most = box[column]
        if not (low > least or high < most):
            return
        if low > most or high < least or low > high or low == inf or high == -inf:
            raise Empty
        is_integer = column in self.integers
        if low > least:
            least = max(least, ONE * ceil(low) if is_integer else shortened(low))
        if high < most:
            most = min(most, ONE * floor(high) if is_integer else -shortened(-high))
        if least > most:
            raise Empty
        box[column] = least, most

    def propagate(self, box: Box, rules: Iterable[Any]) -> None:
        """A rule is the definition of a column, by that column's number, or a row, as -1 less its number."""
        for rule in rules:
            if type(rule) is int and rule < 0:
                self.apply(row := self.rows[index(~rule, len(self.rows))], box)
                if row.is_zero:
                    self.apply(row.negated(), box)
            elif type(rule) is int and rule in self.products:
                a, b = self.products[rule]
                (low, high), (least, most) = product(box[a], box[b]), box[rule]
                self.narrow(box, rule, low, high)
                if least <= low and high <= most:  # no value of a factor is ruled out
                    continue
                self.narrow(box, a, *_factor(box[a], box[b], box[rule]))
                self.narrow(box, b, *_factor(box[b], box[a], box[rule]))
            else:
                function, a = self._function(rule)
                self.narrow(box, rule, *function.image(box[a]))
                self.narrow(box, a, *function.preimage(box[a], box[rule]))

    def _function(self, column: Any) -> tuple[Function, int]:
        if type(column) is not int or column not in self.functions:
            raise Rejected(f"column {column!r:.40} is no product, power or function")
        return self.functions[column]

    def apply(self, row: Row, box: Box) -> None:
        """Each term is at least what the others, at their highest, leave for it."""
        tops = row.tops(box)
        terms: Any = zip(row.coefficients.items(), tops)
        if (total := sum(tops, row.constant[1])) < ZERO:
            raise Empty
        if total == inf:  # only a term that alone has no upper end can learn anything
            terms = [(entry, ZERO) for entry, top in terms if top == inf]
            total = sum([top for top in tops if top < inf], row.constant[1])
            if len(terms) != 1 or total == inf:
                return
        for (j, c), top in terms:
            low, high = box[j]
            if low == high:
                continue
            least = top - total
            if j in row.radii:
                if abs(c) <= row.radii[j]:
                    continue
                c = c + row.radii[j] if (c > ZERO) == (least > ZERO) else c - row.radii[j]
            if c > ZERO:
                if least > c * low:
                    self.narrow(box, j, least / c, high)
            elif c and least > c * high:
                self.narrow(box, j, low, least / c)

    def combined(self, box: Box, rows: Any, weights: Any, cuts: Any) -> Row:
        """A sum of rows, and of lines around the products and functions on this box."""
        sums: dict[int, Number] = {}
        radii: dict[int, Number] = {}
        top = ZERO
        for column, side, slope, given in cuts:
            require((weight := finite(given)) >= ZERO, "a cut has a negative weight")
            level, entries = self._cut(box, column, side, slope, weight)
            top += level
            for j, c in entries:
                sums[j] = sums[j] + c if j in sums else c
        for number, given in zip(rows, weights, strict=True):
            row, weight = self.rows[index(number, len(self.rows))], finite(given)
            require((is_positive := weight >= ZERO) or row.is_zero, "an inequality has a negative weight")
            top += weight * row.constant[is_positive] if weight else ZERO
            for j, c in row.coefficients.items():
                sums[j] = sums[j] + weight * c if j in sums else weight * c
            size = abs(weight)
            for j, radius in row.radii.items():
                radii[j] = radii[j] + size * radius if j in radii else size * radius
        return Row(sums, radii, (top, top))

    def _cut(self, box: Box, column: Any, side: Any, slope: Any, weight: Number) -> tuple[Any, ...]:
        """The weight times a line that is >= 0: its constant, and its columns with their coefficients."""
        if type(column) is int and column in self.products:  # a product of two distances from bounds
            (a, b), (i, j) = self.products[column], divmod(index(side, 4), 2)
            u, v, weight = box[a][i], box[b][j], weight if i == j else -weight
            require(-inf < u < inf and -inf < v < inf, "a product's cut rests on an infinite bound")
            return (own := weight * u) * v, ((column, weight), (a, -weight * v), (b, -own))
        (function, a), sign, slope = self._function(column), (1, -1)[index(side, 2)], finite(slope)
        offset = function.least_offset(box[a], sign, slope)
        if function is SQUARE and sign > 0 and a in self.integers:
            nearest = floor((slope + 1) / 2)
            offset = max(offset, nearest * (nearest - slope))
        if offset == inf:  # no point of the box is in the domain
            raise Empty
        require(offset > -inf, "no line of this slope lies under the function")
        return -weight * offset, ((column, sign * weight), (a, -weight * slope))


def _top(c: Number, radius: Number, low: Number, high: Number) -> Number:
    if c > radius:
        return (c + radius if high > ZERO else c - radius) * high
    if -c > radius:
        return (c - radius if low < ZERO else c + radius) * low
    return product((c - radius, c + radius), (low, high))[1]


def linear(columns: Any, coefficients: Any, count: int) -> dict[int, Number]:
    form = {index(j, count): finite(c) for j, c in zip(columns, coefficients, strict=True)}
    require(len(form) == len(columns), "a form has a column twice")
    return form


def _factor(a: Interval, b: Interval, result: Interval) -> Interval:
    """The part of `a` whose product with some of `b` can be `result`."""
    if b[0] <= ZERO <= b[1] and result[0] <= ZERO <= result[1]:
        return a
    parts = [NOTHING]
    for (low, high), value in ((b, result), (negated(b), negated(result))):
        if high > ZERO:
            inverse = ZERO if high == inf else 1 / high, 1 / low if low > ZERO else inf
            parts.append(meet(a, product(value, inverse)))
    return hull(*parts)
