"""Between the Python objects that operators make and the arrays of a Graph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._core.graph.python.functions import Operation
from .graph import Graph, GraphBuilder, Term


class Symbol(int):
    """The identity of a variable. It is an int, so that monomials sort and hash at C speed."""

    name: str
    lower: float
    upper: float
    binary: bool = False  # as version 0.1 pickled it
    integer: bool = False
    unknown: bool = False  # what an SOS program solves for
    family: list["Symbol"]  # the variables that were created with it


class Formula:
    """`_rest + _coefficient * product of _factors`. A factor is a variable's Symbol, a Formula or a Call."""

    __slots__ = ("_coefficient", "_degree", "_factors", "_rest")
    _coefficient: float
    _factors: tuple[Any, ...]
    _rest: "Formula | None"
    _degree: float  # before anything cancels; infinite for what is no polynomial


class Call(NamedTuple):
    """A function of a formula. A SUM is the formula over the parameter."""

    operation: Operation
    argument: Formula
    parameter: float


class Recorder:
    """Walks formulas without recursion, as a long sum or a long recurrence is a deep one."""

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


def recorded(formulas: Sequence[Formula]) -> tuple[Graph, list[Any], list[int]]:
    """A graph, its variables' symbols, and the slots of the formulas."""
    recorder = Recorder()
    handles = [recorder.record(formula) for formula in formulas]
    symbols = sorted(recorder.builder.variables())
    graph, slot_of = recorder.builder.finish(symbols)
    return graph, symbols, list(map(slot_of, handles))
