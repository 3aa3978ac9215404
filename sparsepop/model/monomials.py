"""All monomials of some degrees, as a basis for polynomials."""

import math
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ..support.errors import InputError
from ..support.whole import whole
from .broadcasting import viewed
from .chains import link
from .limits import MAX_DEGREE, MAX_PRODUCT_TERMS
from .operands import symbols_of


def monomials(variables: Any, degree: int, lowest: int = 0) -> Any:
    """The monomials in some variables, by rising degree.

    Args:
        variables: A variable, an array of them, or a list of those.
        degree: The highest degree.
        lowest: The lowest degree.

    Returns:
        An array of polynomials.

    Examples:
        >>> x = sp.variables("x", 2)
        >>> list(sp.monomials(x, degree=2))
        [1, x1, x2, x1**2, x1*x2, x2**2]
    """
    symbols = list(dict.fromkeys(symbols_of(variables)))
    degree = whole("degree", degree, 0, MAX_DEGREE)
    degrees = range(whole("lowest", lowest, 0, degree), degree + 1)
    count = sum(math.comb(len(symbols) + d - 1, d) if d else 1 for d in degrees)
    if count > MAX_PRODUCT_TERMS:
        raise InputError(f"these are {count:.3g} monomials, above the limit of {MAX_PRODUCT_TERMS:,}")
    made = (link(1.0, m, None, d) for d in degrees for m in combinations_with_replacement(symbols, d))
    return viewed(np.fromiter(made, dtype=object, count=count))
