"""Creating variables, alone or in NumPy arrays."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import product, repeat
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Flags, Floats
from ..support.errors import InputError
from ..support.memory import no_collection
from ..support.numbers import float_array
from ..support.whole import as_whole
from .auxiliary import Definition
from .broadcasting import PolynomialArray
from .constants import exact_number
from .foreign import admit_foreign_operands
from .labels import Axis, aligned, axis_of, label_text, labelled
from .limits import MAX_NEW_VARIABLES
from .radii import LARGEST_WHOLE
from .recording import Symbol, fresh_symbols, link, plain_variables

# From here on a bound such as sys.maxsize stands for none, and may be rounded.
FAR_BOUND = 2**62


def variables(
    name: str,
    shape: int | Iterable[Any] | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    binary: ArrayLike = False,
    integer: ArrayLike = False,
    values: ArrayLike | None = None,
) -> Any:
    """Create one variable, or a NumPy array of them.

    Args:
        name: Those of an array are named x1, x2, ... or x1_1, x1_2, ..., so `x[0]` prints as x1.
        shape: The length or shape of the array. Without it you get a single variable. Labels may stand for
            a length, as in `["north", "south"]` or `(plants, range(2030, 2035))`.
        lower: A number, an array that broadcasts to the shape, or data by label. None stands for no bound.
        upper: The same for the upper bound.
        binary: True for variables that are 0 or 1, or an array that says which are.
        integer: The same for variables that are whole.
        values: The only numbers that each variable may take, as from a catalogue.

    Returns:
        A `Polynomial`, or an array of them. Comparing such arrays gives an array of constraints.

    Examples:
        >>> x = sp.variables("x", 3, lower=0, upper=[1, 5, None])
        >>> x @ [1, 2, 3]
        x1 + 2*x2 + 3*x3
    """
    return new_variables(name, shape, lower, upper, binary, integer, values=values)


def new_variables(
    name: str, shape: Any, lower: Any, upper: Any, binary: Any = False, integer: Any = False,
    unknown: bool = False, values: Any = None,
) -> Any:  # fmt: skip
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a variable's name must be a text that is not empty, not {name!r}")
    sizes, axes = _shape_of(shape, name)
    names = _names(name, sizes, axes)
    is_binary = _flags(aligned(binary, axes), sizes, f"binary of {name}")
    whole = is_binary | _flags(aligned(integer, axes), sizes, f"integer of {name}")
    low = _bounds(aligned(lower, axes), -math.inf, sizes, f"the lower bound of {name}", whole)
    high = _bounds(aligned(upper, axes), math.inf, sizes, f"the upper bound of {name}", whole)
    low, high = (
        np.where(is_binary, np.maximum(low, 0.0), low),
        np.where(is_binary, np.minimum(high, 1.0), high),
    )
    require_box(names, low, high, whole)
    symbols = new_symbols(names, low, high, whole)
    for symbol in symbols if unknown else ():
        symbol.unknown = True
    if values is not None:
        listed = np.unique(
            float_array(list(values) if isinstance(values, set) else values, f"values of {name}")
        )
        if np.ndim(values) > 1 or not np.isfinite(listed).all():
            raise InputError(f"values of {name} must be one list of finite numbers")
        for symbol in symbols:
            _restrict(symbol, listed.tolist())
    array = as_array(symbols)
    return array[0] if shape is None else labelled(array.reshape(sizes), axes)


def new_symbols(
    names: Sequence[str], lower: Floats, upper: Floats, integer: Flags | None = None
) -> list[Symbol]:
    wholes = repeat(False) if integer is None else integer.tolist()
    with no_collection():
        family = fresh_symbols(len(names))
        for symbol, name, low, high, whole in zip(family, names, _shared(lower), _shared(upper), wholes):
            symbol.name, symbol.lower, symbol.upper = name, low, high
            symbol.integer, symbol.family = whole, family
    return family


def as_array(symbols: Sequence[Symbol]) -> PolynomialArray:
    admit_foreign_operands()
    with no_collection():
        is_plain = not any(map(attrgetter("definition"), symbols))
        polynomials = plain_variables(symbols) if is_plain else [link(1.0, (s,), None, 1) for s in symbols]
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


def _bounds(
    given: Any, default: float, sizes: tuple[int, ...], place: str, integer: Flags | None = None
) -> Floats:
    try:
        exact = np.asarray(default if given is None else given)
        if exact.dtype == object:
            exact = np.where(np.equal(exact, None), default, exact)  # type: ignore[call-overload]
        bounds = np.broadcast_to(float_array(exact, place), sizes).flatten()
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place} must be a number or an array of numbers of shape {sizes}") from None
    if exact.dtype == object or (abs(bounds[np.isfinite(bounds)]) >= LARGEST_WHOLE).any():
        numbers = np.broadcast_to(np.array(given, dtype=object), sizes).ravel()
        for i in np.flatnonzero(np.isfinite(bounds) & (numbers != bounds)).tolist():
            is_integer = integer is not None and bool(integer[i])
            bounds[i] = _rounded_bound(numbers[i], bounds[i], is_integer, default > 0, place)
    return bounds


def _rounded_bound(number: Any, nearest: float, is_integer: bool, is_upper: bool, place: str) -> float:
    """Of a number that no double holds. Rounding must not let a whole number in or out, nor reach 0."""
    exact = exact_number(number)
    whole = math.floor(exact) if is_upper else math.ceil(exact)
    if is_integer and float(whole) == whole:
        return nearest if nearest % 1 else float(whole)
    if not nearest or (is_integer and (whole if is_upper else -whole) < FAR_BOUND):
        raise InputError(
            f"{place} is {number}, which no double holds; shift the variable or change its units"
        )
    return nearest


def _shape_of(shape: Any, name: str) -> tuple[tuple[int, ...], list[Axis]]:
    """A list of numbers is a shape, and so is a tuple unless it holds texts. Anything else is one axis."""
    if isinstance(shape, list):
        is_shape = not any(isinstance(item, str | tuple) for item in shape)
    else:
        is_shape = isinstance(shape, tuple) and not (shape and all(isinstance(item, str) for item in shape))
    sizes, axes = [], list[Axis]()
    for given in shape if is_shape else () if shape is None else (shape,):
        has_labels = as_whole(given) is None and isinstance(given, Iterable) and not isinstance(given, str)
        if has_labels and hasattr(given, "__len__") and len(given) > MAX_NEW_VARIABLES:
            has_labels, given = False, len(given)
        axes.append(axis := axis_of(given, name) if has_labels else None)
        if (size := as_whole(given) if axis is None else len(axis)) is None or size < 0:
            raise InputError(
                f"the shape of {name} must be whole numbers >= 0, or lists of labels, not {shape!r}"
            )
        sizes.append(size)
    if math.prod(sizes) > MAX_NEW_VARIABLES:
        raise InputError(f"the shape of {name} is above the limit of {MAX_NEW_VARIABLES:,} variables")
    return tuple(sizes), axes


def _names(name: str, sizes: tuple[int, ...], axes: list[Axis]) -> list[str]:
    if not all(sizes):
        return []
    if any(axes):
        texts = [list(map(label_text, axis or range(size))) for size, axis in zip(sizes, axes)]
        return [f"{name}[{text}]" for text in map(", ".join, product(*texts))]
    numbers = [list(map(str, range(1, size + 1))) for size in sizes]
    return [name + text for text in (numbers[0] if len(sizes) == 1 else map("_".join, product(*numbers)))]


def _shared(bounds: Floats) -> Iterable[float]:
    """One object for all, where they are equal."""
    return repeat(float(bounds[0])) if len(bounds) and (bounds == bounds[0]).all() else bounds.tolist()


def _restrict(symbol: Symbol, listed: list[float]) -> None:
    """To those of the rising values that its bounds allow, by a binary variable for each."""
    own = [v for v in listed if symbol.lower <= v <= symbol.upper and (v.is_integer() or not symbol.integer)]
    if not own:
        raise InputError(
            f"none of the values of {symbol.name} is within its bounds" + " and whole" * symbol.integer
        )
    symbol.lower, symbol.upper, symbol.integer = own[0], own[-1], all(value.is_integer() for value in own)
    if len(own) > 1 and not (symbol.integer and own[-1] - own[0] == len(own) - 1):
        variable, symbol.definition = link(1.0, (symbol,), None, 1), Definition(f"values of {symbol.name}")
        symbol.definition.listed = symbol, np.array(own)
        chosen = symbol.definition.choice([abs(variable - value) for value in own])
        symbol.definition.rows.append(variable == sum(value * on for value, on in zip(own, chosen)))
