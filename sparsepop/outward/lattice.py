"""The values of a polynomial in integers that keep close to the multiples of one number."""

import math
from typing import NamedTuple

from .._core.outward.balls import Ball, Scalar, product_down, quotient_down, sum_down, sum_up, term_range
from .statement import Statement


class Lattice(NamedTuple):
    """Each value is within `error` of `offset` plus a multiple of `spacing`."""

    spacing: float
    offset: float
    error: float

    def raised(self, bound: float) -> float:
        """To the next value that there can be."""
        steps = quotient_down(sum_down(sum_down(bound, -self.offset), -self.error), self.spacing)
        if not math.isfinite(steps):
            return bound
        return max(
            bound, sum_down(sum_down(product_down(math.ceil(steps), self.spacing), self.offset), -self.error)
        )


def lattice_of_ball(statement: Statement, ball: Ball, spacing: float) -> Lattice:
    """Of a node's ball in the plain view."""
    integers = set(statement.model.integer.nonzero()[0].tolist())
    offset, error = float(ball.coefficient(())), 0.0
    for monomial, coefficient in ball.coefficients().items():
        if not monomial:
            coefficient -= offset
        elif integers.issuperset(monomial) and math.isfinite(steps := float(coefficient) / spacing):
            coefficient -= Scalar(round(steps)) * spacing
        low, high = term_range(coefficient, monomial, statement.box)
        error = sum_up(error, max(-low, high))
    return Lattice(spacing, offset, error)
