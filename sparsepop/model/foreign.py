"""Operators whose left side is a SciPy sparse matrix or pandas data.

SciPy has no hook by which an array on the right takes over. That of pandas, `__pandas_priority__`, does not
serve where the expressions are inside a Series, and pandas turns each comparison into True or False. So these
operators are overridden. Other data costs one test of a type, is not read, and gets the library's own answer.
"""

import sys
from collections.abc import Callable
from functools import cache, partial, update_wrapper
from typing import Any

import numpy as np
import scipy.sparse

from .._core import is_compiled
from .._core.model.python.formulas import AWAITED
from .._core.model.python.overriding import Overriding
from ..support.errors import InputError
from .broadcasting import PolynomialArray, apply_ufunc
from .labels import LabelledArray
from .recording import Formula

if is_compiled():
    from .._core.model.formulas import Overriding

OURS = PolynomialArray, Formula
COMPARISONS = {"__le__": np.less_equal, "__ge__": np.greater_equal, "__eq__": np.equal}
SPARSE_FORMATS = "bsr", "coo", "csc", "csr", "dia", "dok", "lil"
SPARSE_OPERATORS = {
    "__add__": np.add, "__sub__": np.subtract, "__truediv__": np.divide, "__matmul__": np.matmul,
    "__mul__": np.multiply, "multiply": np.multiply,
}  # fmt: skip


def admit_foreign_operands() -> None:
    _override_scipy()
    admit_pandas()


def admit_pandas() -> None:
    """It may be imported late, so operators with a number on the left call this too."""
    if AWAITED and (pandas := sys.modules.get("pandas")) and hasattr(pandas, "DataFrame"):
        AWAITED.clear()
        for owner in (pandas.Series, pandas.DataFrame):
            for name, ufunc in COMPARISONS.items():
                _override(owner, name, partial(_compare_pandas, ufunc), OURS, _holds_expressions)
            _override(owner, "__matmul__", np.dot, (LabelledArray,))


@cache
def _override_scipy() -> None:
    for kind in (f"{name}_{ending}" for name in SPARSE_FORMATS for ending in ("array", "matrix")):
        for name in SPARSE_OPERATORS:
            _override(getattr(scipy.sparse, kind), name, partial(_operate_sparse, name), OURS)


def _override(
    owner: type, name: str, ours: Callable[..., Any], kinds: tuple[type, ...], retries: Any = None
) -> None:
    original = getattr(owner, name)
    overriding = Overriding(original, ours, kinds, retries)
    setattr(owner, name, update_wrapper(overriding, original))


def _operate_sparse(name: str, matrix: Any, other: Any) -> Any:
    is_product = name == "__mul__" and scipy.sparse.isspmatrix(matrix) and isinstance(other, PolynomialArray)
    return apply_ufunc(None, np.matmul if is_product else SPARSE_OPERATORS[name], "__call__", matrix, other)


def _compare_pandas(ufunc: np.ufunc, data: Any, other: Any) -> Any:
    if isinstance(other, LabelledArray):
        return other.__array_ufunc__(ufunc, "__call__", data, other)
    if not all(a.equals(b) for a, b in zip(data.axes[::-1], getattr(other, "axes", [])[::-1])):
        raise InputError("the two sides of a constraint have different labels; reindex one of them")
    return apply_ufunc(None, ufunc, "__call__", np.asarray(data, dtype=object), other)


def _holds_expressions(data: Any) -> bool:
    return any(isinstance(item, Formula) for item in np.asarray(data, dtype=object).flat)
