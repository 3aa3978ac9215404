"""Values in as many digits as it takes: `1 - cos(x)` is 0 in doubles below x = 1e-8."""

from collections.abc import Sequence
from itertools import islice
from math import prod
from typing import Any

import gmpy2
from gmpy2 import mpfr

from .._core.graph.python.functions import Operation, function_of
from ..support.arrays import Floats
from .graph import Graph

# Each is tried until the value stands this many bits above its error. The last spans all of the doubles.
PRECISIONS, SURE_BITS = (256, 1024, 4608), 120


def precise_values(graph: Graph, x: Sequence[Any], count: int) -> list[Any]:
    """Of the first slots, in the present precision. An argument past its domain counts as at the edge."""
    values = [mpfr(value) for value in x]
    nodes = zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist())
    for terms, operation, p in islice(nodes, count - len(values)):
        total = sum([prod([values[f] for f in factors], start=mpfr(c)) for c, factors in terms], mpfr(0))
        if operation == Operation.SUM:
            values.append(total / p)
        else:
            function = function_of(operation)
            low, high = function.domain(p)
            values.append(function.value(gmpy2, mpfr(min(max(total, low), high)), p))
    return values


def precise_value(graph: Graph, x: Floats, slot: int, error: float) -> float:
    """`error` is what rounding does to the slot in doubles."""
    for precision in PRECISIONS:
        with gmpy2.context(precision=precision) as context:
            value = precise_values(graph, x.tolist(), slot + 1)[slot]
            if not context.inexact or gmpy2.mul_2exp(abs(value), precision - SURE_BITS) >= error:
                break
    return float(value)
