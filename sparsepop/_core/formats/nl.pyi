from typing import Any

from ...support.arrays import Floats, Ints

class Segments:
    """Row 0 is the objective, and row k + 1 is constraint k. A row is its body plus its linear part."""

    position: int  # in the data, of what was read last
    row: int  # which is being read, or -1
    nonzeros: int  # as the file lists them; a long whole number then takes several
    long_limits: dict[tuple[int, int], tuple[float, ...]]  # by constraint and side, doubles that add up to it
    maximize: bool
    last_variable: int  # the highest that an expression holds
    start: dict[int, float]  # by variable
    suffixes: dict[str, dict[int, float]]  # "sosno" and "ref", by variable
    limits: dict[str, Floats]  # lower and upper: "r" for the constraints, and "b" for the variables

    def __init__(
        self, data: bytes, start: int, form: str, header: Any, polynomial: bool, most_degree: int
    ) -> None:
        """`form` is "text", "binary", or "swapped" for binary in the other byte order than this machine's."""

    def read(self) -> None:
        """InputError has no place; `position` and `row` give it."""

    def nodes(self) -> tuple[tuple[Ints, Ints, Ints, Floats], Ints, Floats]:
        """The table, the operations and the parameters of a graph."""

    def bodies(self) -> Ints:
        """The slot of each row's body."""

    def linear_parts(self) -> tuple[Ints, Ints, Ints, Floats]:
        """Where each row's part starts and its length, in the variables and coefficients that follow."""
