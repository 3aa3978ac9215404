"""Narrowing a box of doubles: by a row, by a column's definition, and by a sum of rows and cuts."""

from collections.abc import Iterator
from functools import lru_cache
from math import ceil, floor, fsum, inf, nextafter
from typing import Any

from .doubles import Ends, factor, product, times_above
from .exact import Empty, Rejected, finite, index, require, rounded_down
from .functions import SQUARE, Function

# Columns, each with the ends of its coefficient, and a constant. For some such coefficients the sum is >= 0.
Row = tuple[list[tuple[int, float, float]], float]
# Only a term whose range is wider than the row's slack can be narrowed. This much less covers its rounding.
ALMOST = 1 - 2.0**-48
# Most lines of a node are its parent's.
REMEMBERED_LINES = 2**14


class Rules:
    """A box is anything that has the ends of each column."""

    def __init__(self, integers: set[int]) -> None:
        self.integers = integers
        self.products: dict[int, tuple[int, int]] = {}
        self.functions: dict[int, tuple[Function, int]] = {}
        self.rows: list[list[Row]] = []  # an equality is a row and its negative
        self._known_line = lru_cache(REMEMBERED_LINES)(self._line_on)

    def narrow(self, box: Any, column: int, low: float, high: float) -> None:
        least, most = box[column]
        if low > least or high < most:
            if low == inf or high == -inf:
                raise Empty
            if low > least:
                least = float(ceil(low)) if column in self.integers else low
            if high < most:
                most = float(floor(high)) if column in self.integers else high
            if least > most:
                raise Empty
            box[column] = least, most

    def propagate(self, box: Any, rules: Any) -> None:
        """A rule is the definition of a column, by that column's number, or a row, as -1 less its number."""
        narrow = self.narrow
        for rule in rules:
            if rule < 0:
                for row in self.rows[index(~rule, len(self.rows))]:
                    self.apply(row, box)
            elif rule in self.products:
                a, b = self.products[rule]
                (low, high), (least, most) = product(box[a], box[b]), box[rule]
                narrow(box, rule, low, high)
                if low < least or most < high:  # else no value of a factor is ruled out
                    narrow(box, a, *factor(box[a], box[b], box[rule]))
                    narrow(box, b, *factor(box[b], box[a], box[rule]))
            else:
                function, a = self._function(rule)
                narrow(box, rule, *function.image(box[a]))
                narrow(box, a, *function.preimage(box[a], box[rule]))

    def _function(self, column: Any) -> tuple[Function, int]:
        if column not in self.functions:
            raise Rejected(f"column {column!r:.40} is no product, power or function")
        return self.functions[column]

    def apply(self, row: Row, box: Any) -> None:
        """Each term is at least what the others, at their highest, leave for it. `fsum` rounds only once."""
        entries, constant = row
        tops = []
        for j, low, high in entries:
            a, b = box[j]
            if low > 0.0:
                tops.append(b and nextafter(b * (high if b > 0.0 else low), inf))
            elif high < 0.0:
                tops.append(a and nextafter(a * (low if a < 0.0 else high), inf))
            else:
                tops.append(max(times_above(high, b), times_above(low, a)))
        tops.append(constant)
        try:
            if (total := fsum(tops)) < 0.0:
                raise Empty
            terms: Any = zip(entries, tops)
            room, lost = total * ALMOST, None
            if total == inf:  # only a term that alone has no upper end can learn anything
                if tops.count(inf) > 1 or constant == inf:
                    return
                tops[place := tops.index(inf)] = 0.0
                terms, room = [(entries[place], 0.0)], -inf
                total = fsum(tops)
            for (j, low, high), top in terms:
                a, b = box[j]
                if top - (low * a if low > 0.0 else high * b) > room and (low > 0.0 or high < 0.0):
                    if lost is None:  # the tops add up to at most `total + lost`
                        lost = (lost := fsum([*tops, -total])) and nextafter(lost, inf)
                    least = (least := -fsum((total, -top, lost))) and nextafter(least, -inf)
                    if low > 0.0:
                        self.narrow(
                            box, j, least and nextafter(least / (high if least > 0.0 else low), -inf), b
                        )
                    else:
                        self.narrow(
                            box, j, a, least and nextafter(least / (low if least > 0.0 else high), inf)
                        )
        except OverflowError:  # of a sum, which then says nothing
            return

    def combine(self, box: Any, *given: Any) -> None:
        sums: dict[int, Ends] = {}
        tops = []
        for weight, (entries, constant) in self.weighted(box, *given):
            tops.append(times_above(weight, constant))
            for j, low, high in entries:
                low, high = nextafter(weight * low, -inf), nextafter(weight * high, inf)
                if j in sums:
                    least, most = sums[j]
                    low, high = nextafter(least + low, -inf), nextafter(most + high, inf)
                sums[j] = low, high
        self.apply(([(j, low, high) for j, (low, high) in sums.items()], nextafter(fsum(tops), inf)), box)

    def weighted(self, box: Any, rows: Any, weights: Any, cuts: Any) -> Iterator[tuple[float, Row]]:
        """Rows, and lines around the products and functions on this box, each with a positive weight."""
        for number, weight in zip(rows, weights, strict=True):
            sides = self.rows[index(number, len(self.rows))]
            require(0 <= weight < inf or (len(sides) > 1 and -inf < weight < 0), "a row has a wrong weight")
            if weight:
                yield abs(float(weight)), sides[weight < 0]
        for column, side, slope, weight in cuts:
            require(0 <= weight < inf, "a cut has a wrong weight")
            if weight:
                cut = self._corner if column in self.products else self._line
                yield float(weight), cut(box, column, side, slope)

    def _corner(self, box: Any, column: int, side: Any, _: Any) -> Row:
        """The product of the distances of two factors from their bounds."""
        (a, b), (i, j) = self.products[column], divmod(index(side, 4), 2)
        u, v, sign = box[a][i], box[b][j], 1.0 if i == j else -1.0
        require(-inf < u < inf and -inf < v < inf, "a product's cut rests on an infinite bound")
        entries = [(column, sign, sign)]
        if v:
            entries.append((a, -sign * v, -sign * v))
        if u:
            entries.append((b, -sign * u, -sign * u))
        return entries, times_above(sign * u, v)

    def _line(self, box: Any, column: Any, side: Any, slope: Any) -> Row:
        (function, a), sign = self._function(column), (1, -1)[index(side, 2)]
        require(-inf < slope < inf, "a cut's slope is not finite")
        return self._known_line(function, column, a, box[a], sign, float(slope))

    def _line_on(self, function: Function, column: int, a: int, ends: Ends, sign: int, slope: float) -> Row:
        offset = function.least_offset(ends, sign, slope)
        if function is SQUARE and sign > 0 and a in self.integers:  # the chord between two whole numbers
            nearest = floor((finite(slope) + 1) / 2)
            offset = max(offset, rounded_down(nearest * (nearest - finite(slope))))
        if offset == inf:  # no point of the box is in the domain
            raise Empty
        require(offset > -inf, "no line of this slope lies under the function")
        return [(column, float(sign), float(sign)), (a, -slope, -slope)][: 2 if slope else 1], -offset
