"""Norms and extremes of expressions, and what stands in for the functions of NumPy and scipy.special."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, partialmethod, reduce
from typing import Any

import numpy as np
from scipy import special

from .._core.graph.python import functions as table
from ..support.errors import InputError
from ..support.whole import whole
from .broadcasting import ARRAY_FUNCTIONS, FUNCTIONS, SUPPORTED, viewed
from .constants import constant_value
from .elementary import call, cos, each, erf, exp, log, log2, log10, sin, sqrt, xlogx
from .operands import as_expression, as_node
from .polynomial import Expression

__all__ = ["cos", "maximum", "minimum", "norm", "sin", "sqrt"]

UNSUPPORTED = (np.sign, np.floor, np.ceil, np.rint)


def norm(vector: Any, ord: float | None = None, axis: int | None = None) -> Any:
    """The length of a vector.

    Args:
        vector: An array or a list. Without `axis`, all its entries count as one vector.
        ord: 2 or None for the Euclidean length, 1 for the sum of absolute values, and inf for their largest.
        axis: Take the length along this axis only.

    Returns:
        An expression, or with `axis` an array of them.

    Examples:
        >>> x = sp.variables("x", 2)
        >>> sp.norm(x - [1, 1])([(x, [4, 5])])
        5.0
    """
    array = np.array(vector, dtype=object)
    if ord not in (None, 1, 2, np.inf):
        raise InputError(f"the ord of norm() must be 1, 2 or inf, not {ord!r}")
    if axis is not None:
        rows = np.moveaxis(array, whole("the axis of norm()", axis, -array.ndim, array.ndim - 1), -1)
        lengths = [norm(rows[place], ord) for place in np.ndindex(rows.shape[:-1])]
        return viewed(np.array(lengths, dtype=object).reshape(rows.shape[:-1]))[()]
    entries = [as_expression(entry, "an entry of norm()") for entry in array.flat]
    if ord == np.inf and entries:
        return maximum([abs(entry) for entry in entries])
    return sum(map(abs, entries)) if ord == 1 else sqrt(sum(entry**2 for entry in entries))


def maximum(p: Any, *more: Any) -> Any:
    """The largest of its arguments, entry by entry. Of a single array, its largest entry.

    Args:
        p: An expression, a number, or an array of those.
        *more: Further ones, which broadcast with it.

    Returns:
        An expression, a number or an array.

    Examples:
        >>> x = sp.variables("x")
        >>> sp.maximum(x, 0, 2 * x - 1)({x: 3})
        5.0
    """
    return _extreme(partial(_of_two, 1.0), "maximum", p, *more)


def minimum(p: Any, *more: Any) -> Any:
    """The least of its arguments, entry by entry. Of a single array, its least entry.

    Args:
        p: An expression, a number, or an array of those.
        *more: Further ones, which broadcast with it.

    Returns:
        An expression, a number or an array.

    Examples:
        >>> x = sp.variables("x", 3)
        >>> sp.minimum(x)([(x, [4, 2, 7])])
        2.0
    """
    return _extreme(partial(_of_two, -1.0), "minimum", p, *more)


def _of_two(sign: float, a: Expression, b: Expression) -> Expression:
    """`a`, plus the excess of `b` if there is one. A far cap then leaves no rounding in `a`."""
    x, y = constant_value(a), constant_value(b)
    if x is not None:
        return _of_two(sign, b, a) if y is None else a if sign * x >= sign * y else b
    excess = as_node(b - a if sign > 0 else a - b)
    return as_node(a + sign / 2 * as_node(excess + abs(excess)))


def _extreme(of_two: Callable[..., Expression], name: str, *arguments: Any) -> Any:
    if len(arguments) > 1:
        return each(lambda *parts: reduce(of_two, parts), name, *arguments)
    if not (entries := list(np.array(arguments[0], dtype=object).flat)):
        raise InputError(f"{name}() needs at least one entry")
    return reduce(lambda a, b: each(of_two, name, a, b), entries)


def _numpy_norm(x: Any, ord: Any = None, axis: int | None = None, keepdims: bool = False) -> Any:
    if np.ndim(x) > 1 and axis is None and ord not in (None, "fro"):
        raise InputError("of the norms of a matrix of expressions, only Frobenius's is supported")
    lengths = norm(x, None if ord == "fro" else ord, axis)
    kept = tuple(range(np.ndim(x))) if axis is None else axis
    return viewed(np.expand_dims(np.array(lengths, dtype=object), kept)) if keepdims else lengths


def _clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    raised = a if a_min is None else maximum(a, a_min)
    return raised if a_max is None else minimum(raised, a_max)


def _times_log(factor: Any, argument: Callable[[], Any]) -> Any:
    """As in SciPy, a factor that is the number 0 gives 0 whatever the argument is."""
    return 0.0 if not isinstance(factor, Expression) and factor == 0 else factor * log(argument())


def _refusal(name: str) -> Callable[[Any], Any]:
    def refuse(argument: Any) -> Any:
        raise InputError(f"{name}({argument!r}) is not supported; {SUPPORTED}")

    return refuse


_STAND_INS: dict[np.ufunc, Callable[..., Any]] = {
    np.sqrt: sqrt, np.maximum: maximum, np.minimum: minimum,
    np.fmax: maximum, np.fmin: minimum, np.hypot: lambda a, b: norm([a, b]), np.conjugate: lambda p: p,
    np.float_power: pow, np.deg2rad: lambda p: p * (np.pi / 180), np.radians: lambda p: p * (np.pi / 180),
    np.rad2deg: lambda p: p * (180 / np.pi), np.degrees: lambda p: p * (180 / np.pi),
    np.log2: log2, np.log10: log10, np.log1p: lambda p: log(1 + p), np.expm1: lambda p: exp(p) - 1,
    np.exp2: lambda p: exp(np.log(2) * p), np.logaddexp: lambda a, b: log(exp(a) + exp(b)),
    special.erfc: lambda p: 1 - erf(p), special.ndtr: lambda p: (1 + erf(np.sqrt(0.5) * p)) / 2,
    special.expit: lambda p: 1 / (1 + exp(-p)), special.logit: lambda p: log(p) - log(1 - p),
    special.entr: lambda p: -xlogx(p), special.xlogy: lambda a, b: _times_log(a, lambda: b),
    special.rel_entr: lambda a, b: _times_log(a, lambda: a / b),
    special.kl_div: lambda a, b: _times_log(a, lambda: a / b) - a + b,
    **{
        getattr(library, name): partial(call, entry.operation)
        for entry in table.FUNCTIONS.values()
        for library, name in ((np, entry.numpy), (special, entry.scipy)) if name
    },
    **{ufunc: _refusal(ufunc.__name__) for ufunc in UNSUPPORTED},
}  # fmt: skip
FUNCTIONS.update({ufunc: np.frompyfunc(ours, ufunc.nin, 1) for ufunc, ours in _STAND_INS.items()})
# For a plain array of objects, such as np.array([x, y]), NumPy calls the method that has its function's name.
for _ufunc, _ours in _STAND_INS.items():
    if _ufunc.nin == 1 and getattr(np, _ufunc.__name__, None) is _ufunc and _ufunc not in UNSUPPORTED:
        setattr(Expression, _ufunc.__name__, partialmethod(_ours))
ARRAY_FUNCTIONS.update({np.linalg.norm: _numpy_norm, np.clip: _clip})
