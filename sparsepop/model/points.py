"""A user's own point: reading it, and saying what it violates."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..support.arrays import Floats
from ..support.errors import InputError
from ..support.numbers import float_array
from .labels import aligned, axes_of
from .model import Model
from .recording import Formula


def point_of(given: Any, place: str, names: Sequence[str], index: Callable[[Any], int]) -> Floats:
    """From a value for each name, or from what `pairs_of` takes. NaN where it has none."""
    pairs = pairs_of(given)
    if hasattr(given, "iloc") and not any(isinstance(key, str) and key in names for key, _ in pairs or ()):
        pairs = None  # pandas data whose labels are not our names
    if pairs is None:
        if len(point := float_array(given, place).ravel()) != len(names):
            raise InputError(f"{place} has {len(point)} values, but the problem has {len(names)} variables")
        return point
    point = np.full(len(names), np.nan)
    for key, value in assignments(pairs, place):
        point[index(key)] = value
    return point


def pairs_of(given: Any) -> list[Any] | None:
    """Variables and their values, from a mapping, from pairs, from one pair, or from an earlier answer."""
    if isinstance(given, Mapping) or hasattr(given, "iloc"):
        return list(given.items())
    if hasattr(given, "problem") and hasattr(given, "x"):
        return [(given.problem.names, given.x)]
    if isinstance(given, zip):
        given = list(given)
    if _is_pair(given):
        return [given]
    return list(given) if isinstance(given, list | tuple) and given and all(map(_is_pair, given)) else None


def assignments(pairs: list[Any], place: str) -> Iterator[tuple[Any, float]]:
    """Each single variable with its value."""
    for keys, numbers in pairs:
        variables, values = np.array(keys, dtype=object), float_array(aligned(numbers, axes_of(keys)), place)
        if values.size != variables.size or min(values.ndim, variables.ndim) > 1:
            try:
                values = np.broadcast_to(values, variables.shape)
            except ValueError:
                raise InputError(
                    f"{place} must hold one number for each of its variables, but has values of shape "
                    f"{values.shape} for variables of shape {variables.shape}"
                ) from None
        yield from zip(variables.flat, values.ravel().tolist())


def violations_at(
    model: Model, point: Floats, names: Sequence[str], labels: Sequence[str]
) -> dict[str, float]:
    judged = model.judge(point)
    found: dict[str, float] = {}
    for k in np.flatnonzero(~(judged.misses <= judged.allowed)).tolist():
        found[labels[k]] = np.maximum(judged.misses[k], found.get(labels[k], 0.0))
    for what, misses in (
        ("lower bound", model.lower - point),
        ("upper bound", point - model.upper),
        ("integrality", model.integer * np.abs(point - np.rint(point))),
    ):
        found |= {f"{what} of {name}": miss for name, miss in zip(names, misses.tolist()) if miss > 0}
    found |= {"the objective's domain": np.nan} if np.isnan(judged.value) else {}
    found |= {} if found or judged.is_feasible else {"a function's domain or range": np.nan}
    return {name: float(miss) for name, miss in found.items()}


def _is_pair(item: Any) -> bool:
    """Whether it has variables, or their names, and then numbers."""
    if not isinstance(item, list | tuple) or len(item) != 2:
        return False
    keys = np.array(item[0], dtype=object)
    return all(isinstance(key, str | Formula) for key in keys.flat) and not isinstance(item[1], str | Formula)
