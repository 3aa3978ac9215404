"""The fields of the struct that a MATLAB script fills."""

from typing import Any, NamedTuple

import numpy as np

from .._core.formats.constants import rounded
from .matlab_formulas import NotUnderstoodError


class Field(NamedTuple):
    """A number is a table of one entry. A cell array has a row of NaN for each row that is not empty."""

    value: str | list[list[float]]
    line: int
    row_lines: list[int]
    source: str  # the value as it is written


class Tables(dict[str, Any]):
    """The fields that formulas have used, as arrays. Only those become arrays, as a case can be large."""

    def __init__(self) -> None:
        self.fields: dict[str, Field] = {}

    def put(self, name: str, field: Field) -> None:
        self.fields[name] = field
        self.pop(name, None)

    def __missing__(self, name: str) -> Any:
        rows = self.fields[name].value if name in self.fields else ""
        if isinstance(rows, str) or len(set(map(len, rows))) != 1 or self.fields[name].source[0] == "{":
            raise NotUnderstoodError
        return self.setdefault(name, np.array(rows, dtype=object))

    def finished(self) -> dict[str, Field]:
        """By their names within the struct."""
        for name, table in self.items():
            rows = [[float(rounded(entry)) for entry in row] for row in table.tolist()]
            source = "[" + "; ".join(" ".join(map(repr, row)) for row in rows) + "]"
            self.fields[name] = self.fields[name]._replace(value=rows, source=source)
        return {name.partition(".")[2]: field for name, field in self.fields.items()}
