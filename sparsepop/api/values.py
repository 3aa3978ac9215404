"""Reading an answer by the user's own expressions and names."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from ..model.auxiliary import values_of
from ..model.labels import axes_of
from ..model.polynomial import Expression
from ..model.problem import Problem
from ..support.arrays import Floats
from ..support.errors import InputError


def values_at(problem: Problem, x: Floats, given: Any) -> Any:
    """A number for a name or an expression. An array, a dict or pandas data of those keeps its shape.

    An array with labels gives a dict.
    """
    if axes_of(given):
        return dict(zip(given.entry_labels(), values_at(problem, x, np.asarray(given)).ravel().tolist()))
    if isinstance(given, Mapping):
        return {key: values_at(problem, x, item) for key, item in given.items()}
    if hasattr(given, "iloc"):
        return type(given)(values_at(problem, x, np.asarray(given)), *given.axes)
    if isinstance(given, list | tuple) and len({np.array(item, dtype=object).shape for item in given}) > 1:
        return [values_at(problem, x, item) for item in given]
    items = np.array(given, dtype=object)
    allowed = (str, Expression, Real) if items.ndim else (str, Expression)
    if wrong := [item for item in items.flat if not isinstance(item, allowed)]:
        raise InputError(
            f"{wrong[0]!r} is not a variable, a name or an expression; `x` holds the point by place"
        )
    formulas = [item for item in items.flat if isinstance(item, Expression)]
    found = iter(values_of(formulas, _lookup(problem, x)).tolist())
    values = [
        next(found)
        if isinstance(item, Expression)
        else x[problem.index(item)]
        if isinstance(item, str)
        else item
        for item in items.flat
    ]
    return np.array(values, dtype=float).reshape(items.shape) if items.ndim else float(values[0])


def _lookup(problem: Problem, x: Floats) -> Callable[[str], float]:
    """The expressions of a problem that was read or unpickled hold its auxiliary variables by name."""

    @cache
    def auxiliary() -> dict[str, float]:
        return dict(zip(problem._own_names, problem._point(x[: len(problem.names)], "the point").tolist()))

    def value_of(name: str) -> float:
        is_auxiliary = name not in problem._positions and name in auxiliary()
        return auxiliary()[name] if is_auxiliary else x[problem.index(name)]

    return value_of


class UnknownName(InputError, KeyError):
    """Also a KeyError, so that `in` and `get` work."""

    __str__ = InputError.__str__


class Prices(Mapping[str, Any]):
    """A number for a single constraint, and an array for an array or a list of them."""

    def __init__(self, problem: Problem, duals: Floats) -> None:
        self._single: dict[str, int] = {}
        for k in range(len(duals)):  # the further rows of a formulation repeat its name
            self._single.setdefault(problem._own_label(k), k)
        self._places: Mapping[str, Any] = problem._groups or self._single
        self._prices = duals * (1.0 if problem._turns is None else problem._turns) + 0.0

    def __getitem__(self, name: str) -> Any:
        if not isinstance(name, str) or (name not in self._places and name not in self._single):
            known = ", ".join(map(repr, list(self._places)[:8])) or "none"
            raise UnknownName(
                f"no constraint is named {name!r}; name them with a dict. The names here: {known}"
            )
        price = self._prices[(self._places if name in self._places else self._single)[name]]
        return price if price.ndim else float(price)

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __repr__(self) -> str:
        return repr(dict(self))
