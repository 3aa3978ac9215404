"""Deciding whether a polynomial has an SOS representation: an SOS program without unknowns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..model.limits import MAX_DEGREE
from ..model.polynomial import Polynomial
from ..model.problem import Problem
from ..support.numbers import switch
from .arguments import amount, whole
from .identity import SosCertificate
from .sos_constraints import sos
from .sos_program import SosProgram


def sos_representation(
    f: Polynomial,
    constraints: Iterable[Any] = (),
    order: int | None = None,
    *,
    solver: str = "builtin",
    tolerance: float = 1e-6,
    compiled: bool = True,
) -> SosCertificate | None:
    """Write a polynomial as a sum of squares, plus multiples of the constraints and bounds.

    Such an identity shows that `f` is not negative where the constraints hold. It is only given if it can be
    made exact, or else holds to rounding and local search finds no point where `f` is negative. An
    ArithmeticError means that the solver could not tell.

    Args:
        f: A polynomial.
        constraints: As for `Problem`. The multiplier of an inequality is a sum of squares.
        order: The identity's terms have at most twice this degree. By default the lowest.
        solver: The SDP solver.
        tolerance: How closely the identity must hold, relative to the largest coefficient of `f`.
        compiled: False runs the plain Python engine.

    Returns:
        The identity, or None if there is none at this order.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.sos_representation(x**4 - 2 * x**2 + 2) is not None
        True
        >>> sp.sos_representation((x - 100) ** 4 - 1) is None
        True
    """
    tolerance, claim = amount("tolerance", tolerance, zero=False), sos(f, constraints)
    problem = Problem(f, [condition for _, condition in claim.on])
    if order is not None:
        claim = replace(claim, order=max(whole("order", order, 1, MAX_DEGREE), problem.flat.lowest_order))
    program = SosProgram(0, [claim], sparse=False)
    program._plan = replace(program._plan, compiled=switch("compiled", compiled))
    found = program.solve(solver)
    if found.status == "optimal":
        identity = found.identity(0)
        if _largest(identity.residual) <= tolerance * (_largest(identity.target) or 1.0):
            return identity
    elif found.status == "infeasible" or found._answer.seems_infeasible:
        return None
    raise ArithmeticError(f"{solver} could not tell whether there is a representation; try another solver")


def _largest(polynomial: Polynomial) -> float:
    return max(map(abs, polynomial.terms.values()), default=0.0)
