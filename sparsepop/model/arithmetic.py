"""All cases of the operators of an expression. The compiled Formula takes the usual ones first."""

import math
from typing import Any

import numpy as np
from scipy.sparse import issparse

from .._core.graph.python.functions import Operation
from ..support.errors import InputError, NotANumberError
from ..support.numbers import real_number
from .broadcasting import apply_ufunc
from .chains import added, checked_degree, multiplied, negated
from .comparison import Constraint
from .constants import apply, constant_value, divided, plain_constant
from .foreign import admit_pandas
from .limits import MAX_DEGREE
from .operands import in_domain_of, operand
from .recording import Formula, link

FLOATS = float, np.floating


class Arithmetic:
    __slots__ = ()

    def __add__(self: Any, other: Any) -> Any:
        return _spread(np.add, self, other) if (right := operand(other)) is None else added(self, right, 1.0)

    def __radd__(self, other: Any) -> Any:
        admit_pandas()
        return Arithmetic.__add__(self, other)

    def __neg__(self: Any) -> Any:
        return negated(self)

    def __pos__(self) -> Any:
        return self

    def __sub__(self: Any, other: Any) -> Any:
        right = operand(other)
        return _spread(np.subtract, self, other) if right is None else added(self, right, -1.0)

    def __rsub__(self: Any, other: Any) -> Any:
        admit_pandas()
        left = operand(other)
        return _spread(np.subtract, other, self) if left is None else added(left, self, -1.0)

    def __mul__(self: Any, other: Any) -> Any:
        right = operand(other)
        return _spread(np.multiply, self, other) if right is None else multiplied(self, right)

    def __rmul__(self, other: Any) -> Any:
        admit_pandas()
        return Arithmetic.__mul__(self, other)

    def __truediv__(self: Any, other: Any) -> Any:
        if (right := operand(other)) is None:
            return _spread(np.divide, self, other)
        return self * right**-1 if right._degree else divided(self, right)

    def __rtruediv__(self, other: Any) -> Any:
        admit_pandas()
        return _spread(np.divide, other, self) if (left := operand(other)) is None else left / self

    def __pow__(self: Any, exponent: Any) -> Any:
        if isinstance(exponent, np.ndarray) and exponent.ndim:
            return NotImplemented
        if isinstance(exponent, Formula):
            if exponent._degree:
                return _exponential(self, exponent)
            exponent = plain_constant(exponent, "the exponent")
        if not math.isfinite(power := real_number(exponent)):
            raise InputError(f"the exponent of {self!r} must be a finite number, not {exponent!r}")
        if power < 0 or not power.is_integer() or (self._degree == 0 and power > MAX_DEGREE):
            return apply(Operation.POWER, self, power)
        if not power:
            return in_domain_of(self, 1.0)
        degree = checked_degree(self._degree * power)
        checked_degree(power)
        is_plain = self._rest is None and self._coefficient == 1 and len(self._factors) == 1
        return link(1.0, (self._factors if is_plain else (self,)) * int(power), None, degree)

    def __rpow__(self, base: Any) -> Any:
        return _spread(np.power, base, self) if (left := operand(base)) is None else left**self

    def __xor__(self, other: Any) -> Any:
        raise NotANumberError("^ is not a power in Python; write **")

    def __abs__(self: Any) -> Any:
        return apply(Operation.ABS, self)

    def __ge__(self, other: Any) -> Constraint:
        if isinstance(other, FLOATS) and other == -math.inf:
            return Constraint([in_domain_of(self, 1.0)])
        if (right := operand(other)) is None:
            return _spread(np.greater_equal, self, other)
        return Constraint([self - right])

    def __le__(self, other: Any) -> Constraint:
        if isinstance(other, FLOATS) and other == math.inf:
            return Constraint([in_domain_of(self, 1.0)], turned=True)
        if (right := operand(other)) is None:
            return _spread(np.less_equal, self, other)
        return Constraint([right - self], turned=True)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        if (right := operand(other)) is None:
            return _spread(np.equal, self, other)
        return Constraint([in_domain_of(self, 0.0) if right is self else self - right], equality=True)

    def __ne__(self, other: Any) -> bool:
        # A plain True would pass for a constraint that always holds.
        if operand(other) is None:
            return NotImplemented
        raise InputError("!= is not a constraint; write <=, >= or ==, or `not p == q` to compare polynomials")

    def __gt__(self, other: Any) -> bool:
        return _constant_difference(self, other) > 0

    def __lt__(self, other: Any) -> bool:
        return _constant_difference(self, other) < 0

    __hash__ = object.__hash__


def _spread(ufunc: np.ufunc, *operands: Any) -> Any:
    """An expression meets each entry of a list or a sparse matrix. Arrays see to that themselves."""
    is_ours = any(isinstance(given, list | tuple) or issparse(given) for given in operands)
    return apply_ufunc(None, ufunc, "__call__", *operands) if is_ours else NotImplemented


def _exponential(base: Formula, exponent: Any) -> Any:
    if (value := constant_value(base)) is not None and not value > 0:
        raise InputError(f"a variable in an exponent needs a positive base, not {value!r}")
    return apply(Operation.EXP, exponent if value == math.e else apply(Operation.LOG, base) * exponent)


def _constant_difference(left: Any, other: Any) -> float:
    if (right := operand(other)) is None or (difference := constant_value(left - right)) is None:
        raise InputError(
            "a strict inequality has no minimizer in general; write <= or >=. For max() and "
            "min() of variables, write sp.maximum() and sp.minimum()"
        )
    return difference
