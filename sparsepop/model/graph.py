"""The expression graph: what the user wrote, as arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, Self

import numpy as np

from .._core import kernel
from .._core.graph.python import expansion
from .._core.graph.python.functions import Operation
from .._core.graph.python.tape import Tape
from ..support.arrays import Floats, Ints, offsets, owners
from ..support.errors import InputError
from .limits import MAX_EXPANSION_WORK, MAX_PRODUCT_TERMS, WORK_PER_FACTOR
from .table import PolynomialTable

# A coefficient, and its factors.
Term = tuple[float, tuple[int, ...]]


class NotPolynomialError(InputError):
    """An expansion was asked of a quotient, a root or another function."""


@dataclass(frozen=True, eq=False)
class Graph:
    """The first slots are the variables, and slot `variable_count + k` is node k.

    A node adds up the terms of `nodes[k]`, whose factors are earlier slots, sorted. Equal monomials are not
    merged. A SUM divides the total by its parameter. Any other operation is a function, and its one term is
    its argument, which is a SUM.
    """

    variable_count: int
    nodes: PolynomialTable
    operations: Ints  # int32
    parameters: Floats

    @classmethod
    def of_table(cls, table: PolynomialTable, variable_count: int) -> Self:
        return cls(variable_count, table, np.zeros(len(table), dtype=np.int32), np.ones(len(table)))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def slot_count(self) -> int:
        return self.variable_count + len(self.operations)

    @property
    def is_polynomial(self) -> bool:
        return not self.operations.any()

    @cached_property
    def is_table(self) -> bool:
        """Whether no node is made of other nodes."""
        return bool((self.nodes.factors < self.variable_count).all())

    @cached_property
    def terms(self) -> list[list[Term]]:
        """Of each node, as Python objects."""
        table = self.nodes
        factors, starts, ends = table.factors.tolist(), table.factor_start.tolist(), table.term_start.tolist()
        terms = list(zip(table.coefficients.tolist(), (tuple(factors[a:b]) for a, b in pairwise(starts))))
        return [terms[a:b] for a, b in pairwise(ends)]

    @cached_property
    def degrees(self) -> list[int]:
        """Of each slot, before anything cancels. A function counts as a new variable."""
        degrees = [1] * self.variable_count
        for terms, operation in zip(self.terms, self.operations.tolist()):
            own = max((sum([degrees[slot] for slot in factors]) for _, factors in terms), default=0)
            degrees.append(1 if operation else own)
        return degrees

    def tape(self, radii: Floats) -> Tape:
        table = self.nodes
        return kernel(Tape)(
            self.variable_count, table.term_start, table.factor_start, table.factors, table.coefficients,
            self.operations, self.parameters, radii,
        )  # fmt: skip

    def values(self, x: Floats) -> Floats:
        """Of every slot. NaN outside a function's domain."""
        return self.tape(np.zeros(len(self.nodes.coefficients))).evaluate(x)[0]

    def expanded(
        self,
        roots: Ints,
        shift: Floats | None = None,
        scale: Floats | None = None,
        target: Ints | None = None,
        compiled: bool = True,
    ) -> PolynomialTable:
        """The `roots` multiplied out, with `x[i] = shift[i] + scale[i] * z[target[i]]` in the leaves."""
        if not self.is_polynomial:
            raise NotPolynomialError(
                "a quotient, or a function such as sqrt, abs, sin or exp, is not polynomial; "
                "only solve() takes these"
            )
        count, table = self.variable_count, self.nodes
        most_work = MAX_EXPANSION_WORK + WORK_PER_FACTOR * (len(table.factors) + len(table.coefficients))
        try:
            arrays = kernel(expansion.expand, compiled)(
                table.term_start, table.factor_start, table.factors, table.coefficients, self.parameters,
                np.ascontiguousarray(roots, dtype=np.int64),
                np.zeros(count) if shift is None else shift,
                np.ones(count) if scale is None else scale,
                (np.arange(count) if target is None else target).astype(np.int32),
                MAX_PRODUCT_TERMS, most_work,
            )  # fmt: skip
        except OverflowError:
            raise InputError(
                f"the expansion needs more than the limit of {MAX_PRODUCT_TERMS:,} products of terms in one "
                f"multiplication, or {most_work:,} in all"
            ) from None
        return PolynomialTable(*arrays)


class GraphBuilder:
    """Makes each distinct node once. Until `finish`, a variable is any number >= 0, and a node is < 0."""

    def __init__(self) -> None:
        self._handles: dict[tuple[int, float, tuple[Term, ...]], int] = {}
        self._calls: set[int] = set()
        self._powers: dict[int, tuple[int, int]] = {}  # the sums that are a whole power of one slot

    def sum(self, terms: Sequence[Term], divisor: float = 1.0) -> int:
        handle = self._handles.setdefault((0, divisor, tuple(terms)), ~len(self._handles))
        if len(terms) == 1 and terms[0][0] == divisor and len(set(factors := terms[0][1])) == 1:
            base, exponent = self._powers.get(factors[0], (factors[0], 1))
            self._powers[handle] = base, exponent * len(factors)
        return handle

    def argument(self, terms: Sequence[Term]) -> int:
        """As `sum`, but a sum that stands alone gets no second node."""
        is_alone = len(terms) == 1 and terms[0][0] == 1 and len(factors := terms[0][1]) == 1
        return (
            factors[0] if is_alone and factors[0] < 0 and factors[0] not in self._calls else self.sum(terms)
        )

    def call(self, operation: Operation, argument: int, parameter: float = 0.0) -> int:
        """`argument` comes from `sum`. `1/x**3` becomes `x**-3`, whose convexity an LP can see."""
        if operation == Operation.POWER and parameter.is_integer() and argument in self._powers:
            base, exponent = self._powers[argument]
            argument, parameter = self.sum([(1.0, (base,))]), parameter * exponent
        handle = self._handles.setdefault((operation, parameter, ((1.0, (argument,)),)), ~len(self._handles))
        self._calls.add(handle)
        return handle

    def variables(self) -> set[int]:
        return {f for *_, terms in self._handles for _, factors in terms for f in factors if f >= 0}

    def finish(self, variables: Sequence[int]) -> tuple[Graph, Callable[[int], int]]:
        """The graph on these variables in this order, and the slot of each handle."""
        slots = {handle: slot for slot, handle in enumerate(chain(variables, self._handles.values()))}
        terms = [term for *_, own in self._handles for term in own]
        table = sorted_table(
            offsets([len(own) for *_, own in self._handles]),
            offsets([len(factors) for _, factors in terms]),
            np.array([slots[f] for _, own in terms for f in own], dtype=np.int64),
            np.array([coefficient for coefficient, _ in terms], dtype=float),
        )
        operations = np.array([key[0] for key in self._handles], dtype=np.int32)
        parameters = np.array([key[1] for key in self._handles], dtype=float)
        return Graph(len(variables), table, operations, parameters), slots.__getitem__


def sorted_table(
    term_start: Ints, factor_start: Ints, factors: Ints, coefficients: Floats
) -> PolynomialTable:
    """With the factors of each term in order."""
    keys = owners(factor_start)
    keys <<= 32
    keys += factors
    keys.sort()
    return PolynomialTable(term_start, factor_start, keys.astype(np.int32), coefficients)
