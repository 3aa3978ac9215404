"""Creating variables, alone or in NumPy arrays."""

from __future__ import annotations

import math
import os
import secrets
import time
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Flags, Floats
from ..support.errors import InputError
from ..support.numbers import float_array
from ..support.whole import as_whole
from .broadcasting import PolynomialArray
from .chains import link
from .foreign import admit_foreign_operands
from .limits import MAX_NEW_VARIABLES
from .recording import Symbol


def _restart_serials() -> None:
    """The clock keeps the order of creation, and random bits keep two processes' variables apart."""
    global _serials
    _serials = count((time.time_ns() << 32 | secrets.randbits(32)) << 40)


_serials: Iterator[int]
_restart_serials()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restart_serials)


def variables(
    name: str,
    shape: int | tuple[int, ...] | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    binary: ArrayLike = False,
    integer: ArrayLike = False,
) -> Any:
    """Create one variable, or a NumPy array of them.

    Args:
        name: Those of an array are named x1, x2, ... or x1_1, x1_2, ..., so `x[0]` prints as x1.
        shape: The length or shape of the array. Without it you get a single variable.
        lower: A number, or an array that broadcasts to the shape. None stands for no bound.
        upper: The same for the upper bound.
        binary: True for variables that are 0 or 1, or an array that says which are.
        integer: The same for variables that are whole.

    Returns:
        A `Polynomial`, or an array of them. Comparing such arrays gives an array of constraints.

    Examples:
        >>> x = sp.variables("x", 3, lower=0, upper=[1, 5, None])
        >>> x @ [1, 2, 3]
        x1 + 2*x2 + 3*x3
    """
    return new_variables(name, shape, lower, upper, binary, integer)


def new_variables(
    name: str, shape: Any, lower: Any, upper: Any, binary: Any = False, integer: Any = False,
    unknown: bool = False,
) -> Any:  # fmt: skip
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a variable's name must be a text that is not empty, not {name!r}")
    given = () if shape is None else shape if isinstance(shape, tuple | list) else (shape,)
    sizes = tuple(size for size in map(as_whole, given) if size is not None and size >= 0)
    if len(sizes) < len(given):
        raise InputError(f"the shape of {name} must be whole numbers >= 0, not {shape!r}")
    if math.prod(sizes) > MAX_NEW_VARIABLES:
        raise InputError(f"the shape of {name} is above the limit of {MAX_NEW_VARIABLES:,} variables")
    names = [name + "_".join(str(i + 1) for i in index) for index in np.ndindex(sizes)]
    low = _bounds(lower, -math.inf, sizes, f"the lower bound of {name}")
    high = _bounds(upper, math.inf, sizes, f"the upper bound of {name}")
    is_binary = _flags(binary, sizes, f"binary of {name}")
    low, high = (
        np.where(is_binary, np.maximum(low, 0.0), low),
        np.where(is_binary, np.minimum(high, 1.0), high),
    )
    whole = is_binary | _flags(integer, sizes, f"integer of {name}")
    require_box(names, low, high, whole)
    symbols = new_symbols(names, low, high, whole)
    for symbol in symbols if unknown else ():
        symbol.unknown = True
    array = as_array(symbols)
    return array[0] if shape is None else array.reshape(sizes)


def new_symbols(
    names: Sequence[str], lower: Floats, upper: Floats, integer: Flags | None = None
) -> list[Symbol]:
    family = [Symbol(next(_serials)) for _ in names]
    wholes = [False] * len(names) if integer is None else integer.tolist()
    for symbol, name, low, high, whole in zip(family, names, lower.tolist(), upper.tolist(), wholes):
        symbol.name, symbol.lower, symbol.upper = name, low, high
        symbol.integer, symbol.family = whole, family
    return family


def as_array(symbols: Sequence[Symbol]) -> PolynomialArray:
    admit_foreign_operands()
    polynomials = (link(1.0, (symbol,), None, 1) for symbol in symbols)
    return np.fromiter(polynomials, dtype=object, count=len(symbols)).view(PolynomialArray)


def require_box(names: Sequence[str] | None, lower: Floats, upper: Floats, integer: Flags) -> None:
    """Refuse bounds that are NaN, that cross, or that leave no finite value, or no whole one."""
    has_value = (lower <= upper) & (lower < math.inf) & (upper > -math.inf)
    if len(bad := np.flatnonzero(~has_value | (integer & (np.ceil(lower) > upper)))):
        i = bad[0]
        name = f"x{i + 1}" if names is None else names[i]
        raise InputError(
            f"no {'whole ' * int(has_value[i])}value of {name} lies between its lower bound {lower[i]} "
            f"and upper bound {upper[i]}"
            + "; write None or inf for no bound"
            * bool(np.isnan([lower[i], upper[i]]).any())
        )


def _flags(given: Any, sizes: tuple[int, ...], place: str) -> Flags:
    try:
        values = np.broadcast_to(float_array(False if given is None else given, place), sizes).ravel()
    except ValueError:
        values = np.array([np.nan])
    if not ((values == 0) | (values == 1)).all():
        raise InputError(f"{place} must be True or False, or an array of those of shape {sizes}")
    return values == 1


def _bounds(given: Any, default: float, sizes: tuple[int, ...], place: str) -> Floats:
    try:
        values = np.asarray(given)
        if values.dtype == object:
            values = np.where(np.equal(values, None), default, values)  # type: ignore[call-overload]
        return np.broadcast_to(float_array(values, place), sizes).ravel()
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place} must be a number or an array of numbers of shape {sizes}") from None
