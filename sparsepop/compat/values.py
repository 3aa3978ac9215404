"""The kinds of value that a parameter takes. Each gives the plain form of a value, or None for a bad one."""

import math
import os
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .records import is_empty, is_list, number, whole_number


class Kind(NamedTuple):
    allowed: str  # for the error message
    read: Callable[[Any], Any]


def either(*kinds: Kind) -> Kind:
    def read(value: Any) -> Any:
        return next((plain for kind in kinds if (plain := kind.read(value)) is not None), None)

    return Kind(", or ".join(kind.allowed for kind in kinds), read)


def one_of(*choices: int | str) -> Kind:
    """Names match in any letter case."""
    plain = {choice.lower() if isinstance(choice, str) else choice: choice for choice in choices}

    def read(value: Any) -> Any:
        key = value.strip().lower() if isinstance(value, str) else whole_number(value)
        return None if key is None else plain.get(key)

    *others, last = map(repr, choices)
    return Kind(f"{', '.join(others)} or {last}" if others else last, read)


def whole_from(least: int) -> Kind:
    def read(value: Any) -> int | None:
        count = whole_number(value)
        return count if count is not None and count >= least else None

    return Kind(f"a whole number >= {least}", read)


def real(allowed: str, holds: Callable[[float], bool]) -> Kind:
    def read(value: Any) -> float | None:
        plain = number(value)
        return plain if plain is not None and holds(plain) else None

    return Kind(allowed, read)


def file_name(suffix: str = "") -> Kind:
    def read(value: Any) -> str | None:
        name = os.fspath(value) if isinstance(value, str | os.PathLike) else None
        valid = isinstance(name, str) and name.strip() and name.endswith(suffix) and "\0" not in name
        return name if valid else None

    return Kind(f"a file name that ends in {suffix}" if suffix else "a file name", read)


def _nothing(value: Any) -> str | None:
    return "" if is_empty(value.strip() if isinstance(value, str) else value) else None


def _print_levels(value: Any) -> list[int] | None:
    given = np.ravel(np.array(value, dtype=object))
    levels = [whole_number(level) for level in given]
    valid = [level for level in levels if level in (0, 1, 2) and level is not None]
    return [valid[0], valid[-1]] if len(valid) == len(levels) and len(levels) in (1, 2) else None


def _cliques(value: Any) -> list[list[int | str]] | None:
    def is_group(item: Any) -> bool:
        return is_list(item) or isinstance(item, set | frozenset | range)

    if not (is_group(value) and all(map(is_group, value))):
        return None
    cliques = [
        [item if isinstance(item, str) else whole_number(item) or 0 for item in group] for group in value
    ]
    return cliques if all(isinstance(item, str) or item > 0 for group in cliques for item in group) else None


SWITCH = one_of(0, 1)
NOTHING = Kind("''", _nothing)
NONNEGATIVE = real("a number >= 0", lambda value: 0 <= value < math.inf)
PRINT_LEVELS = Kind("two of 0, 1 and 2, for the screen and the file, such as [2, 1]", _print_levels)
CLIQUES = Kind("a list of lists of variables, each a name or a number from 1", _cliques)
