"""The nodes of a graph as GAMS text."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby

from ..._core.graph.python.functions import Operation, function_of
from ...model.graph import Graph, Term
from .expressions import MAX_NESTING

# GAMS has no names for parts of a formula, so a shared part is copied, and copies of copies grow
# exponentially. The copies of one part may take this many characters.
MAX_COPIED = 100_000
# The reader needs a few calls for each parenthesis, and its caller may have used some of Python's stack.
MAX_DEPTH = MAX_NESTING * 3 // 4


class Formulas:
    """A part that is too deep, or too often copied, gets a variable from `new_name`, and is in `parts`."""

    def __init__(self, graph: Graph, names: Sequence[str], new_name: Callable[[], str]) -> None:
        self.graph = graph
        self.parts: dict[str, str] = {}
        self._factors = list(names)  # each slot as a factor
        self._divisors: dict[int, str] = {}  # of the slots that are reciprocals
        depths = [0] * len(names)
        uses = Counter(slot for terms in graph.terms for _, slots in terms for slot in set(slots))
        for slot, terms in enumerate(graph.terms, len(names)):
            text = self._factor(slot) if uses[slot] else ""
            depth = 2 + max((depths[inner] for _, slots in terms for inner in slots), default=0)
            if text and (depth > MAX_DEPTH or (uses[slot] - 1) * len(text) > MAX_COPIED):
                self.parts[name := new_name()] = text
                self._divisors.pop(slot, None)
                text, depth = name, 0
            self._factors.append(text)
            depths.append(depth)

    def root(self, slot: int, sign: float = 1.0) -> tuple[str, float]:
        """A sum, and the number that it is divided by."""
        node = slot - self.graph.variable_count
        terms = [(sign * coefficient, slots) for coefficient, slots in self.graph.terms[node]]
        return self._sum(terms), float(self.graph.parameters[node])

    def _factor(self, slot: int) -> str:
        node = slot - self.graph.variable_count
        operation, parameter = Operation(self.graph.operations[node]), float(self.graph.parameters[node])
        terms = self.graph.terms[node]
        if operation == Operation.SUM:
            return (
                f"({self._sum(terms)})" if parameter == 1 else f"(({self._sum(terms)})/{number(parameter)})"
            )
        argument = self._factors[terms[0][1][0]]
        if operation != Operation.POWER:
            entry = function_of(operation)
            arguments = _bare(argument) + (f",{number(parameter)}" if parameter else "")
            return f"{entry.gams}({arguments})" if entry.gams else entry.in_gams.format(arguments)
        if parameter == -1:
            self._divisors[slot] = _bare(argument) if _bare(argument).isidentifier() else argument
        if parameter == 0.5:
            return f"sqrt({_bare(argument)})"
        return f"{'power' if parameter.is_integer() else 'rpower'}({_bare(argument)},{number(parameter)})"

    def _sum(self, terms: Sequence[Term]) -> str:
        pieces = [("- " if value < 0 else "+ ") + self._product(abs(value), slots) for value, slots in terms]
        return " ".join(pieces).removeprefix("+ ") or "0"

    def _product(self, value: float, slots: Sequence[int]) -> str:
        factors, divisors = [], ""
        for slot, run in groupby(slots):
            if (times := len(list(run))) == 1 and slot in self._divisors:
                divisors += "/" + self._divisors[slot]
            else:
                factors.append(_power(self._factors[slot], times))
        return "*".join([number(value)] * (value != 1 or not factors) + factors) + divisors


def number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _bare(factor: str) -> str:
    """A factor starts with a parenthesis only if that encloses all of it."""
    return factor[1:-1] if factor.startswith("(") else factor


def _power(factor: str, exponent: int) -> str:
    """Not x**k, which GAMS leaves undefined for a negative x."""
    if exponent == 1:
        return factor
    return f"sqr({_bare(factor)})" if exponent == 2 else f"power({_bare(factor)},{exponent})"
