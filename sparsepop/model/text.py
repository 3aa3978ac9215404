"""Expressions as Python text."""

from collections.abc import Sequence
from itertools import groupby

from .._core.graph.python.functions import Operation, function_of
from .graph import Graph

# A longer part of a formula is left out: shared parts can make the whole text exponentially long.
LONGEST_PART = 2000


def sum_text(terms: Sequence[tuple[float, Sequence[str]]]) -> str:
    text = " ".join(_term_text(*term) for term in terms) or "0"
    return "-" + text[2:] if text.startswith("- ") else text.removeprefix("+ ")


def graph_text(graph: Graph, names: Sequence[str], root: int) -> str:
    """One slot, as it was written."""
    factors, text = list(names), ""
    for terms, operation, parameter in zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist()):
        text = sum_text([(c, [factors[slot] for slot in slots]) for c, slots in terms])
        if operation == Operation.POWER:
            text = f"sqrt({_bare(text)})" if parameter == 0.5 else f"({text}**{_number(parameter)})"
        elif operation:
            text = (
                f"{function_of(operation).name}({_bare(text)}{f', {_number(parameter)}' * bool(parameter)})"
            )
        elif parameter != 1:
            text = f"(({text})/{_number(parameter)})"
        elif len(terms) != 1 or terms[0][0] != 1 or len(terms[0][1]) != 1:
            text = f"({text})"
        if len(factors) == root:
            break
        factors.append(text if len(text) <= LONGEST_PART else "(...)")
    return _bare(text)


def _bare(text: str) -> str:
    """A factor's text starts with a parenthesis only if that encloses all of it."""
    return text[1:-1] if text.startswith("(") else text


def _term_text(value: float, names: Sequence[str]) -> str:
    powers = [(name, len(list(run))) for name, run in groupby(names)]
    factors = [name if exponent == 1 else f"{name}**{exponent}" for name, exponent in powers]
    if abs(value) != 1 or not factors:
        factors.insert(0, _number(abs(value)))
    return ("- " if value < 0 else "+ ") + "*".join(factors)


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
