"""Between the Python objects that operators make and the arrays of a Graph."""

import math
import os
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import is_compiled
from .._core.graph.python.functions import Operation
from .._core.model.python.formulas import Call as Call
from ..support.arrays import offsets
from .graph import Graph, GraphBuilder, Term, sorted_table

if TYPE_CHECKING or not is_compiled():
    from .._core.model.python.formulas import Formula as Formula
    from .._core.model.python.formulas import link as link
    from .._core.model.python.formulas import plain_variables as plain_variables
else:
    from .._core.model.formulas import Formula, link, plain_variables  # noqa: F401


class Symbol(int):
    """The identity of a variable. It is an int, so that monomials sort and hash at C speed."""

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    binary: bool = False  # as version 0.1 pickled it
    integer: bool = False
    unknown: bool = False  # what an SOS program solves for
    is_auxiliary: bool = False
    definition: Any = None  # of auxiliary.py: the variables and rows that come with it
    family: list["Symbol"]  # the variables that were created with it


def _restart_serials() -> None:
    """The clock keeps the order of creation, and random bits keep two processes' variables apart."""
    global _serials
    _serials = count((time.time_ns() << 32 | secrets.randbits(32)) << 40)


_serials: Iterator[int]
_restart_serials()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restart_serials)


def fresh_symbols(number: int) -> list[Symbol]:
    return list(map(Symbol, islice(_serials, number)))


class Recorder:
    """Walks formulas without recursion, as a long sum or a long recurrence is a deep one.

    It is the reference for the compiled `record`.
    """

    def __init__(self) -> None:
        self.builder = GraphBuilder()
        self._handles: dict[int, int] = {}  # by the id of objects that the caller keeps alive

    def record(self, formula: Formula) -> int:
        handles = self._handles
        waiting: list[Any] = [formula]
        while waiting:
            item = waiting[-1]
            if id(item) not in handles:
                is_call = type(item) is Call
                missing: list[Any] = []
                terms = self._terms(item.argument if is_call else item, missing)
                if missing:
                    waiting += missing
                    continue
                if not is_call:
                    handles[id(item)] = self.builder.sum(terms)
                elif item.operation is Operation.SUM:
                    handles[id(item)] = self.builder.sum(terms, item.parameter)
                else:
                    argument = self.builder.argument(terms)
                    handles[id(item)] = self.builder.call(item.operation, argument, item.parameter)
            waiting.pop()
        return handles[id(formula)]

    def _terms(self, formula: Formula, missing: list[Any]) -> list[Term]:
        """The terms in their written order. The factors that have no node yet go to `missing`, last first."""
        handles, terms = self._handles, []
        link: Formula | None = formula
        while link is not None:
            factors = link._factors
            for factor in factors:
                if not isinstance(factor, int):
                    found: Any = [f if isinstance(f, int) else handles.get(id(f)) for f in factors]
                    if None in found:
                        missing += [f for f, handle in zip(factors, found) if handle is None][::-1]
                    factors = tuple(found)
                    break
            if link._coefficient or factors:
                terms.append((link._coefficient, factors))
            link = link._rest
            if link is not None and link._rest is not None and id(link) in handles:  # a sum that is a node
                terms.append((1.0, (handles[id(link)],)))
                break
        return terms[::-1]


def recorded(
    formulas: Sequence[Formula], arranged: Callable[[Any], list[Any]] = sorted, compiled: bool = True
) -> tuple[Graph, list[Any], list[int]]:
    """A graph, its variables' symbols, and the slots of the formulas.

    `arranged` gets the symbols that occur, and returns those of the graph in their order.
    """
    if compiled and is_compiled():
        return _recorded_by_kernel(formulas, arranged)
    recorder = Recorder()
    handles = [recorder.record(formula) for formula in formulas]
    symbols = arranged(recorder.builder.variables())
    graph, slot_of = recorder.builder.finish(symbols)
    return graph, symbols, list(map(slot_of, handles))


def _recorded_by_kernel(
    formulas: Sequence[Formula], arranged: Callable[[Any], list[Any]]
) -> tuple[Graph, list[Any], list[int]]:
    from .._core.model.formulas import record

    used, columns = record(formulas)
    roots, operations, parameters, term_counts, coefficients, factor_counts, factors = (
        np.frombuffer(column, dtype=np.int64) for column in columns
    )
    symbols = arranged(used)
    places = np.fromiter(map(dict(zip(symbols, count())).__getitem__, used), np.int64, len(used))
    slots = np.append(places, len(symbols) + np.arange(len(operations))[::-1])  # so that ~k finds node k
    table = sorted_table(
        offsets(term_counts), offsets(factor_counts), slots[factors], coefficients.view(float).copy()
    )
    graph = Graph(len(symbols), table, operations.astype(np.int32), parameters.view(float).copy())
    return graph, symbols, slots[roots].tolist()
