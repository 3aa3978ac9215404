"""Matrix inequalities and second-order cones."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..support.errors import InputError
from .comparison import Constraint
from .operands import as_expression
from .polynomial import Expression, Polynomial
from .recording import recorded

# Mirrored entries may differ by the rounding of two ways to compute them.
SYMMETRY_TOLERANCE = 1e-12


def psd(matrix: Any) -> Constraint:
    """Require a symmetric matrix to be positive semidefinite: to have no negative eigenvalue.

    Args:
        matrix: A square array, or a list of rows, of polynomials and numbers.

    Returns:
        A constraint for `Problem`.

    Examples:
        >>> t = sp.variables("t", lower=-5, upper=5)
        >>> round(sp.solve(sp.Problem(t, [sp.psd([[t, 2], [2, t]])])).value, 4)
        2.0
    """
    array = np.array(matrix, dtype=object)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise InputError(f"psd() needs a square matrix, not one of shape {array.shape}")
    entries = []
    for i, j in zip(*np.tril_indices(len(array))):
        below = as_expression(array[i, j], f"entry ({i}, {j}) of psd()")
        above = as_expression(array[j, i], f"entry ({j}, {i}) of psd()")
        if not _are_equal(below, above):
            raise InputError(
                f"psd() needs a symmetric matrix: entry ({i}, {j}) is {below!r} but its mirror {above!r}"
            )
        entries.append(below)
    return Constraint(entries, len(array))


def soc(t: Any, vector: Any) -> Constraint:
    """Require `t >= norm(vector)`, a second-order cone, in a form that `relax` takes too.

    Args:
        t: A polynomial or a number.
        vector: An array or a list of those.

    Returns:
        A constraint for `Problem`.

    Examples:
        >>> x = sp.variables("x", 2, lower=-2, upper=2)
        >>> round(sp.solve(sp.Problem(x @ [3, 4], [sp.soc(1, x)])).value, 4)
        -5.0
    """
    radius = as_expression(t, "the first argument of soc()")
    array = np.atleast_1d(np.array(vector, dtype=object))
    if array.ndim != 1:
        raise InputError(f"soc() needs a vector as its second argument, not an array of shape {array.shape}")
    entries, zero = [radius], Polynomial()
    for i, entry in enumerate(array):
        entries += [as_expression(entry, f"entry {i} of soc()"), *[zero] * i, radius]
    return Constraint(entries, len(array) + 1)


def _are_equal(a: Expression, b: Expression) -> bool:
    if a is b or len(set(recorded([a, b])[2])) == 1:
        return True
    is_polynomial = isinstance(a, Polynomial) and isinstance(b, Polynomial)
    return is_polynomial and _largest(a - b) <= SYMMETRY_TOLERANCE * _largest(+a)


def _largest(polynomial: Polynomial) -> float:
    return max(map(abs, polynomial._expanded().values()), default=0.0)
