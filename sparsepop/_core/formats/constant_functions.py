"""The functions that a file may take of its constants."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import gmpy2
from gmpy2 import mpq

from ...support.errors import InputError
from ..graph.python import functions as table
from .constants import PRECISE, applied, folded, is_number, to_fraction, without_noise

# More places than a double's whole range has.
MOST_PLACES = 1000
ANGLES = (table.Operation.SIN, table.Operation.COS, table.Operation.TAN)
PI = folded(mpq(PRECISE.const_pi()))


def _sign(value: Any) -> int:
    return (value > 0) - (value < 0)


def _round(value: Any, places: Any = 0) -> Any:
    """Halves go away from zero."""
    scale = mpq(10) ** max(-MOST_PLACES, min(int(places), MOST_PLACES))
    return _sign(value) * math.floor(abs(value) * scale + mpq(1, 2)) / scale


def _of_table(entry: table.Function) -> Callable[..., Any]:
    def function(argument: Any, parameter: Any = 0) -> Any:
        with gmpy2.context(PRECISE):
            value = mpq(entry.value(gmpy2, gmpy2.mpfr(argument), gmpy2.mpfr(parameter)))
        # Only the angles have a zero that no fraction hits, as in sin(pi).
        return without_noise(value, min(abs(argument), 1)) if entry.operation in ANGLES else value

    return function


# Each takes fractions.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{entry.name: _of_table(entry) for entry in table.FUNCTIONS.values()},
    "arctan2": PRECISE.atan2,
    "ceil": math.ceil,
    "errorf": lambda x: mpq(PRECISE.erfc(-x / mpq(PRECISE.sqrt(2)))) / 2,
    "floor": math.floor,
    "gamma": PRECISE.gamma,
    "log10": PRECISE.log10,
    "log2": PRECISE.log2,
    "mod": lambda a, b: a - b * math.trunc(a / b),
    "round": _round,
    "sign": _sign,
    "trunc": math.trunc,
}


def of_constants(name: str, values: Sequence[float]) -> float:
    """The function of this name, which may also be "max" or "min"."""
    if name in ("max", "min"):  # which pick one, and it may be infinite
        return (max if name == "max" else min)(values, key=_argument)
    result = applied(FUNCTIONS[name], list(map(_argument, values)))
    if result is None:
        raise InputError(f"{name}({', '.join(f'{v:g}' for v in values)}) is not a finite real number")
    in_doubles = applied(FUNCTIONS[name], [_argument(value, mpq) for value in map(float, values)])
    return folded(result, math.nan if in_doubles is None else folded(in_doubles))


def _argument(value: float, fraction: Callable[[float], Any] = to_fraction) -> Any:
    return fraction(value) if is_number(value) else value
