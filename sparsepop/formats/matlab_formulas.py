"""The few statements with which MATPOWER's own cases convert their units. They are interpreted, never run.

A value is an array of constants with two axes, and its arithmetic is exact.
"""

import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._core.formats.constant_functions import PI, of_constants
from .._core.formats.constants import literal, product, quotient, rounded, total
from ..support.errors import InputError

TOKEN = re.compile(
    r"(?:[^\S\n]|\.\.\.[^\n]*\n|[%#][^\n]*)*+"
    r"((?:[0-9]+(?:\.(?![*/^]|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
    r"|\.[*/^]|[=~!<>]=|[\s\S]|\Z)"
)
ENDS = (";", ",", "\n", "")
CONSTANTS = {"pi": PI, "Inf": np.inf, "inf": np.inf, "true": 1.0, "false": 0.0}
FUNCTIONS = ("abs", "acos", "asin", "atan", "cos", "exp", "log", "sin", "sqrt", "tan")
OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": lambda a, b: total([a, b]),
    "-": lambda a, b: total([a, -b]),
    "*": product,
    "/": quotient,
    "^": lambda a, b: of_constants("power", [a, b]),
}
# Entries that all formulas of a file may work out: enough to scale the largest cases a few times.
MAX_ENTRIES = 2_000_000
MAX_NESTING = 50


class NotUnderstoodError(InputError):
    """The text is no formula of this subset."""


class Formulas:
    """`tables` holds the struct's fields by their full names. Their arrays are changed in place.

    For any other name it raises NotUnderstoodError. `numbered` holds what each function such as `idx_bus`
    returns.
    """

    def __init__(self, tables: Mapping[str, Any], numbered: Mapping[str, Mapping[str, int]]) -> None:
        self.tables, self.numbered = tables, numbered
        self.names: dict[str, Any] = {name: _scalar(value) for name, value in CONSTANTS.items()}
        self.room = MAX_ENTRIES
        self.text, self.token, self.start, self.end, self.depth = "", "", 0, 0, 0

    def number(self, text: str, start: int = 0) -> tuple[float, int]:
        """The value of a formula that ends a statement, and where it ends."""
        self._begin(text, start)
        value = self._sum()
        if value.size != 1 or self.token not in ENDS:
            raise NotUnderstoodError
        return rounded(value.item()), self.start

    def statement(self, text: str, start: int) -> int:
        """Carries it out, and returns where it ends."""
        self._begin(text, start)
        target = self._take()
        if target == "[":
            self._name_columns()
        elif target == "define_constants":
            self.names |= {name: _scalar(k) for own in self.numbered.values() for name, k in own.items()}
        elif target.isidentifier():
            self._expect("=")
            self.names[target] = self._sum()
        else:
            place = self._place(target)
            self._expect("=")
            value, table = self._sum(), self.tables[target]
            if value.size != 1 and value.shape != table[place].shape:
                raise InputError("the two sides of this assignment differ in size")
            table[place] = value
        if self.token not in ENDS:
            raise NotUnderstoodError
        return self.start

    def _name_columns(self) -> None:
        """As in `[PQ, PV, ...] = idx_bus`, which gives its numbers in a fixed order."""
        names = []
        while self.token.isidentifier() or self.token in (",", "~"):
            names.append(self._take())
        self._expect("]")
        self._expect("=")
        names, numbers = [name for name in names if name != ","], self.numbered.get(self._take(), {})
        if not 0 < len(names) <= len(numbers):
            raise NotUnderstoodError
        self.names |= {name: _scalar(number) for name, number in zip(names, numbers.values())}

    def _sum(self) -> Any:
        if self.depth == MAX_NESTING:
            raise InputError(f"parentheses are nested deeper than the limit of {MAX_NESTING}")
        self.depth += 1
        value = self._product()
        while self.token in ("+", "-"):
            value = self._combined(value, self._take(), self._product())
        self.depth -= 1
        return value

    def _product(self) -> Any:
        value = self._signed(self._power)
        while self.token in ("*", "/", ".*", "./"):
            value = self._combined(value, self._take(), self._signed(self._power))
        return value

    def _signed(self, rule: Callable[[], Any]) -> Any:
        is_negative = False
        while self.token in ("+", "-"):
            is_negative ^= self._take() == "-"
        return self._each(operator.neg, rule()) if is_negative else rule()

    def _power(self) -> Any:
        value = self._operand()
        while self.token in ("^", ".^"):
            value = self._combined(value, self._take(), self._signed(self._operand))
        return value

    def _operand(self) -> Any:
        token = self._take()
        if re.match(r"\.?[0-9]", token):
            return _scalar(literal(token.lower().replace("d", "e")))
        if token in self.names:
            return self.names[token]
        if token in FUNCTIONS and self.token == "(":
            if token == "sqrt":
                return self._combined(self._operand(), ".^", _scalar(0.5))
            return self._each(lambda entry: of_constants(token, [entry]), self._operand())
        if token == "(":
            value = self._sum()
            self._expect(")")
            return value
        place = self._place(token)
        return self.tables[token][place]

    def _place(self, name: str) -> Any:
        rows, columns = self.tables[name].shape
        if self.token != "(":
            self._spend(rows * columns)
            return np.ix_(range(rows), range(columns))
        self._take()
        chosen = self._indices(name, rows, ","), self._indices(name, columns, ")")
        self._spend(len(chosen[0]) * len(chosen[1]))
        return np.ix_(*chosen)

    def _indices(self, name: str, count: int, closing: str) -> list[int]:
        if self.token == ":":
            self._take()
            values: list[Any] = list(range(1, count + 1))
        elif self.token == "[":
            self._take()
            values = []
            while self.token != "]":
                values.append(self._index(self._operand(), name, count))
                if self.token == ",":
                    self._take()
            self._take()
        else:
            values = [self._index(self._sum(), name, count)]
            if self.token == ":":
                self._take()
                values = list(range(values[0], self._index(self._sum(), name, count) + 1))
        self._expect(closing)
        return [value - 1 for value in values]

    def _index(self, value: Any, name: str, count: int) -> int:
        if value.size != 1:
            raise NotUnderstoodError
        if not ((index := rounded(value.item())).is_integer() and 1 <= index <= count):
            raise InputError(f"{name} has no row or column {index:g}")
        return int(index)

    def _combined(self, left: Any, sign: str, right: Any) -> Any:
        """Without its dot, an operator would be one of matrices unless these sides are scalars."""
        is_left, is_right = left.size == 1, right.size == 1
        if not {"*": is_left or is_right, "/": is_right, "^": is_left and is_right}.get(sign, True):
            raise NotUnderstoodError
        if not (is_left or is_right or left.shape == right.shape):
            raise InputError(f"the two sides of {sign} differ in size")
        return self._each(OPERATORS[sign[-1]], left, right)

    def _each(self, function: Callable[..., float], *arguments: Any) -> Any:
        self._spend(max(argument.size for argument in arguments))
        with np.errstate(all="ignore"):
            return np.frompyfunc(function, len(arguments), 1)(*arguments)

    def _spend(self, entries: int) -> None:
        self.room -= entries
        if self.room < 0:
            raise InputError(f"the formulas work on more than the limit of {MAX_ENTRIES:,} entries")

    def _begin(self, text: str, start: int) -> None:
        self.text, self.end, self.depth = text, start, 0
        self._take()

    def _take(self) -> str:
        token, found = self.token, TOKEN.match(self.text, self.end)
        assert found  # its last choices match anything
        self.token, self.start, self.end = found[1], found.start(1), found.end()
        return token

    def _expect(self, wanted: str) -> None:
        if self._take() != wanted:
            raise NotUnderstoodError


def _scalar(value: float) -> Any:
    array = np.empty((1, 1), dtype=object)
    array[0, 0] = value if isinstance(value, float) else float(value)
    return array
