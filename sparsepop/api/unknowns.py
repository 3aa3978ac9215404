"""The numbers and polynomials that an SOS program looks for."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from ..model.monomials import monomials
from ..model.operands import symbol_of, symbols_of
from ..model.polynomial import Polynomial
from ..model.variables import new_variables
from ..support.errors import InputError


def unknowns(
    name: str,
    shape: int | tuple[int, ...] | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
) -> Any:
    """Create one number for an `SosProgram` to find, or a NumPy array of them.

    A claim of `sos` must hold for all values of its variables, and for one value of its unknowns.

    Args:
        name: Those of an array are named as for `variables`.
        shape: The length or shape of the array. Without it you get a single unknown.
        lower: A number, or an array that broadcasts to the shape. None stands for no bound.
        upper: The same for the upper bound.

    Returns:
        A `Polynomial`, or an array of them.

    Examples:
        >>> x, c = sp.variables("x"), sp.unknowns("c", 2)
        >>> c @ [1, x]
        x*c2 + c1
    """
    return new_variables(name, shape, lower, upper, unknown=True)


def unknown_polynomial(name: str, variables: Any, degree: int, lowest: int = 0) -> Polynomial:
    """Create a polynomial whose coefficients are unknowns.

    Args:
        name: The coefficient of `x**2` in `v` is named `v[x**2]`.
        variables: A variable, an array of them, or a list of those.
        degree: The highest degree of its terms.
        lowest: The lowest. With 2, the polynomial and its gradient are zero at the origin.

    Returns:
        A `Polynomial` in the variables and the new unknowns.

    Examples:
        >>> sp.unknown_polynomial("v", sp.variables("x"), degree=2, lowest=1)
        x**2*v[x**2] + x*v[x]
    """
    if found := [symbol.name for symbol in symbols_of(variables) if symbol.unknown]:
        raise InputError(f"{name} must be a polynomial in variables, and {found[0]} is an unknown")
    basis = monomials(variables, degree, lowest)
    coefficients = unknowns(name, len(basis))
    for coefficient, monomial in zip(coefficients, basis):
        symbol_of(coefficient).name = f"{name}[{monomial}]"
    return Polynomial() + coefficients @ basis
