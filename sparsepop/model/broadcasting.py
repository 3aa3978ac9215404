"""NumPy's operations on expressions: comparisons give constraints, and results stay arrays that do so."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import issparse, isspmatrix

from ..support.errors import InputError, NotANumberError, PlaceError
from ..support.memory import no_collection
from . import calculus
from .comparison import NO_TRUTH
from .operands import as_expression
from .sparse_products import sparse_product

COMPARISONS = (np.less_equal, np.greater_equal, np.equal)
# What stands in for a ufunc that has no operator, and for another function. functions.py fills them.
FUNCTIONS: dict[np.ufunc, np.ufunc] = {}
ARRAY_FUNCTIONS: dict[Any, Callable[..., Any]] = {}
SUPPORTED = (
    "the functions of variables are powers, quotients, sqrt, norm, abs, maximum, minimum, interp, exp, log, "
    "erf, the trigonometric functions with their inverses, sinh, cosh and tanh"
)
OPERATORS = {
    np.add: operator.add, np.subtract: operator.sub, np.multiply: operator.mul, np.divide: operator.truediv,
}  # fmt: skip
_PLAIN = np.empty(0)


def apply_ufunc(_: Any, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    """The `__array_ufunc__` of an expression and of an array of them."""
    if type(inputs[0]) is np.float64 and ufunc in OPERATORS and method == "__call__" and not options:
        return OPERATORS[ufunc](float(inputs[0]), inputs[1])  # as in weights[i] * x[i], made quick
    if targets := options.get("out"):
        if any(target.dtype != object for target in targets):
            raise NotANumberError(
                "an array of numbers cannot take in expressions; write a = a + b for a += b"
            )
        options["out"] = tuple(map(np.asarray, targets))
    if ufunc in COMPARISONS:
        options["dtype"] = object
    try:
        if ufunc is np.matmul and not options and any(map(issparse, inputs)):
            return viewed(sparse_product(*inputs))
        arrays = [given.toarray() if hasattr(given, "tocsr") else np.asarray(given) for given in inputs]
        with no_collection():
            result = getattr(FUNCTIONS.get(ufunc, ufunc), method)(*arrays, **options)
    except (ValueError, TypeError, AttributeError) as error:
        raise _explained(error, ufunc.__name__, inputs) from None
    return targets[0] if targets else viewed(result)


def apply_function(_: Any, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
    """Their `__array_function__`."""
    try:
        if function in ARRAY_FUNCTIONS:
            return ARRAY_FUNCTIONS[function](*args, **kwargs)
        if function is np.dot and any(map(issparse, args)):
            return np.matmul(*args)
        return viewed(_PLAIN.__array_function__(function, (np.ndarray,), args, kwargs))
    except (ValueError, TypeError, AttributeError) as error:
        raise _explained(error, function.__name__, args) from None


class PolynomialArray(np.ndarray):
    """An array of expressions whose comparisons give arrays of constraints instead of booleans."""

    __array_priority__ = 20.0  # above SciPy's sparse matrices, and for `matrix.dot(x)`, which asks no method
    __array_ufunc__ = apply_ufunc
    __array_function__: Any = apply_function

    def __getitem__(self, place: Any) -> Any:
        try:
            return _ENTRY(self, place)
        except IndexError as error:
            raise PlaceError(
                f"an array of expressions of shape {self.shape} has no such place: {error}. "
                "Places count from 0, so x[0] is the variable x1"
            ) from None

    def __iter__(self) -> Any:
        return iter(np.asarray(self)) if self.ndim < 2 else map(viewed, np.asarray(self))

    def __mul__(self, other: Any) -> Any:
        """As in SciPy, `*` with one of its `_matrix` classes is the matrix product."""
        if isspmatrix(other):
            return apply_ufunc(self, np.matmul, "__call__", self, other)
        return super().__mul__(other)

    def __bool__(self) -> bool:
        if self.size != 1:
            raise InputError(f"an array of constraints or expressions {NO_TRUTH}")
        return bool(self.item())

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other) if out is None else np.dot(self, other, out)

    def diff(self, variable: Any, order: int = 1) -> Any:
        """The derivative of each entry."""
        return self.holding([calculus.derivative(entry, variable, order) for entry in self._entries()])

    def gradient(self, variables: Any) -> Any:
        """The gradient of each entry, along further axes: of a vector, its Jacobian matrix."""
        rows = np.array([calculus.gradient(entry, variables) for entry in self._entries()], dtype=object)
        return viewed(rows.reshape(self.shape + rows.shape[1:]))

    def substitute(self, variables: Any, values: Any) -> Any:
        """Each entry with numbers or expressions in the place of variables."""
        return self.holding(calculus.substituted(self._entries(), variables, values))

    def _entries(self) -> list[Any]:
        return [as_expression(entry, "an entry of the array") for entry in np.asarray(self).flat]

    def holding(self, entries: Any) -> Any:
        """An array like this one with other entries, from a flat list or from an array of any shape."""
        if isinstance(entries, list):
            entries = np.fromiter(entries, dtype=object, count=self.size).reshape(self.shape)
        return viewed(entries)


_ENTRY = np.ndarray.__getitem__


def viewed(result: Any) -> Any:
    if type(result) is np.ndarray and result.dtype == object:
        return result.view(PolynomialArray)
    return result


def _explained(error: Exception, name: str, operands: Any) -> Exception:
    if isinstance(error, InputError):
        return error
    if name in ("bitwise_and", "bitwise_or", "bitwise_xor"):
        return NotANumberError("write ** for a power, and put several constraints into a list")
    if not isinstance(error, ValueError):
        return NotANumberError(f"NumPy's {name} cannot take these expressions or operands; {SUPPORTED}")
    shapes = [str(getattr(given, "shape", None) or np.array(given, dtype=object).shape) for given in operands]
    if (len(shapes) == 2 and isinstance(getattr(np, name, None), np.ufunc)) or name == "dot":
        return InputError(f"the shapes {' and '.join(shapes)} do not fit together in {name}")
    return InputError(f"NumPy's {name} fails on these expressions: {error}")
