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
            total, error = np.longdouble(0.0), 0.0
            for coefficient, radius, factors in terms:
                term, spread = np.longdouble(coefficient), 0.0
                for slot in factors:
                    spread = spread * (abs(values[slot]) + errors[slot]) + abs(term) * errors[slot]
                    term *= values[slot]
                total += term
                error += spread + abs(term) * (radius or LONG_ROUNDING * (abs(term) * LONG_ROUNDING > 1))
            if operation == Operation.SUM:
                total, error = total / parameter, error / abs(parameter)
                error = 0.0 if self._is_no_excess(terms, values, errors) else error
            else:
                value, *ends = (
                    function_value(operation, float(total + e), parameter) for e in (0, -error, error)
                )
                moves = [abs(end - value) for end in ends if not math.isnan(end)]
                is_pole = function_of(operation).has_pole(total - error, total + error, parameter)
                total = np.longdouble(math.nan if is_pole else value)
                error = max(moves, default=0.0) + LONG_ROUNDING * abs(value)
            values.append(total)
            errors.append(error)
        return np.array(values, dtype=float), np.array(errors, dtype=float)

    def _is_no_excess(self, terms: list[Any], values: list[Any], errors: list[float]) -> bool:
        """Whether it is `d + abs(d)` with d surely not positive, which is 0 whatever d's error is."""
        if [(radius, len(factors)) for _, radius, factors in terms] != [(0, 1), (0, 1)]:
            return False
        (a, _, (d,)), (b, _, (slot,)) = terms
        node = slot - self.variable_count
        is_absolute = node >= 0 and self.operations[node] == Operation.ABS and self.terms[node][0][2] == [d]
        return bool(is_absolute and a == b and values[d] + errors[d] <= 0)
