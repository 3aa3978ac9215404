"""The values of the graph's nodes at a point, and how far the rounding of the data can move them."""

import math
from typing import Any

import numpy as np

from ....support.arrays import Floats, Ints
from .functions import Operation, function_of, function_value

# The arithmetic's own rounding. It counts where no datum's does: in functions, and in huge whole numbers.
LONG_ROUNDING = 2 * float(np.finfo(np.longdouble).eps)


class Tape:
    """The arrays of a Graph. Term t may be off by `radii[t]` of its size."""

    def __init__(
        self, variable_count: int, term_start: Ints, factor_start: Ints, factors: Ints, coefficients: Floats,
        operations: Ints, parameters: Floats, radii: Floats,
    ) -> None:  # fmt: skip
        self.terms = [
            [
                (coefficients[t], radii[t], factors[factor_start[t] : factor_start[t + 1]].tolist())
                for t in range(term_start[k], term_start[k + 1])
            ]
            for k in range(len(operations))
        ]
        self.operations, self.parameters = operations.tolist(), parameters.tolist()
        self.variable_count = variable_count

    @np.errstate(all="ignore")
    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """The value and the error of each slot, worked out in extended precision. NaN outside a domain."""
        values, errors = list(x.astype(np.longdouble)), [0.0] * len(x)
        for terms, operation, parameter in zip(self.terms, self.operations, self.parameters):
            total, lost, error = np.longdouble(0.0), np.longdouble(0.0), 0.0
            for coefficient, radius, factors in terms:
                term, spread = np.longdouble(coefficient), 0.0
                for slot in factors:
                    spread = spread * (abs(values[slot]) + errors[slot]) + abs(term) * errors[slot]
                    term *= values[slot]
                lost += _rounding_of_sum(total, term)
                total += term
                error += spread + abs(term) * (radius or LONG_ROUNDING * (abs(term) * LONG_ROUNDING > 1))
            total, error = total + lost, error + float(abs(_rounding_of_sum(total, lost)))
            if operation == Operation.SUM:
                total, error = total / parameter, error / abs(parameter)
                error = 0.0 if self._is_no_excess(terms, values, errors) else error
            else:
                total, error = _applied(operation, total, parameter, error)
            values.append(total)
            errors.append(error)
        exact, rounded = np.array(values), np.array(values, dtype=float)
        is_lost = (rounded == 0) & (exact != 0)  # below the doubles, its sign still counts
        return np.where(is_lost, np.copysign(math.ulp(0.0), rounded), rounded), np.array(errors, dtype=float)

    def _is_no_excess(self, terms: list[Any], values: list[Any], errors: list[float]) -> bool:
        """Whether it is `d + abs(d)` with d surely not positive, which is 0 whatever d's error is."""
        if [(radius, len(factors)) for _, radius, factors in terms] != [(0, 1), (0, 1)]:
            return False
        (a, _, (d,)), (b, _, (slot,)) = terms
        node = slot - self.variable_count
        is_absolute = node >= 0 and self.operations[node] == Operation.ABS and self.terms[node][0][2] == [d]
        return bool(is_absolute and a == b and values[d] + errors[d] <= 0)


def _rounding_of_sum(a: Any, b: Any) -> Any:
    """Exactly, by Knuth's two-sum. Where the 1 of `1 + x` is exact, nothing else accounts for losing x."""
    share = a + b - a
    return (a - (a + b - share)) + (b - share) if math.isfinite(a + b) else 0.0


def _applied(operation: int, argument: Any, parameter: float, error: float) -> tuple[Any, float]:
    """An argument that only its error keeps from the domain counts as at the edge.

    The value's error is what the argument's can do both ways. Next to an edge, one way is far shorter.
    """
    function, ends = function_of(operation), (float(argument - error), float(argument + error))
    low, high = function.domain(parameter)
    if not (ends[0] <= high and low <= ends[1]) or function.has_pole(*ends, parameter):
        return np.longdouble(math.nan), error
    value, before, after = (
        function_value(operation, min(max(place, low), high), parameter) for place in (float(argument), *ends)
    )
    is_turn = operation == Operation.ABS or np.sign(before - value) * np.sign(after - value) > 0
    error = float((np.fmax if is_turn else np.fmin)(abs(before - value), abs(after - value)))
    return np.longdouble(value), error + LONG_ROUNDING * abs(value)
