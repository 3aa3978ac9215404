"""Piecewise linear functions, in the incremental formulation, whose LP is the convex hull of their graph."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Floats
from ..support.errors import InputError
from ..support.numbers import float_array
from .auxiliary import Definition
from .broadcasting import ARRAY_FUNCTIONS
from .constants import constant_value
from .elementary import each
from .operands import operand
from .ranges import Range


def piecewise(p: Any, breakpoints: ArrayLike, values: ArrayLike) -> Any:
    """The function that joins some points by straight lines, as `np.interp` does, which may stand for it.

    Beyond the first and the last breakpoint it keeps their values. The variables' bounds must limit `p`.

    Args:
        p: An expression, a number, or an array of those.
        breakpoints: Rising numbers.
        values: The function's value at each.

    Returns:
        An expression, a number or an array, as was given.

    Examples:
        >>> x = sp.variables("x", lower=0, upper=20)
        >>> sp.piecewise(x, [0, 10, 20], [0, 30, 40])({x: 15})
        35.0
    """
    places = float_array(breakpoints, "the breakpoints of piecewise()")
    heights = float_array(values, "the values of piecewise()")
    if places.ndim != 1 or places.shape != heights.shape or not len(places):
        raise InputError(
            f"piecewise() needs a list of breakpoints and a value for each, not the shapes "
            f"{places.shape} and {heights.shape}"
        )
    if not np.isfinite([places, heights]).all():
        raise InputError("the breakpoints and values of piecewise() must be finite")
    if len(bad := np.flatnonzero(np.diff(places) <= 0)):
        raise InputError(
            f"the breakpoints of piecewise() must rise, but {places[bad[0] + 1]:g} follows "
            f"{places[bad[0]]:g}; for a jump, use a binary variable and implies()"
        )
    return each(lambda entry: _piecewise(entry, places, heights), "piecewise", p)


def _piecewise(argument: Any, places: Floats, heights: Floats) -> Any:
    """A share for each piece, counted from the breakpoint nearest to 0, so that far ends cost no digits."""
    if (number := constant_value(argument)) is not None:
        return operand(float(np.interp(number, places, heights)))
    own = Range(argument)
    points = _reached(places, heights, own.finite(0, "piecewise()"), own.finite(1, "piecewise()"))
    origin = min(range(len(points)), key=lambda k: abs(points[k][0]))
    definition = Definition(f"piecewise({argument!r:.40})")
    place, height = map(operand, points[origin])
    passed = []  # for each piece, the share of it that lies left of the argument
    for k, ends in enumerate(pairwise(points)):
        (a, at_a), (b, at_b) = ends if k >= origin else ends[::-1]
        share = definition.share((argument - a) / (b - a))
        place, height = place + (b - a) * share, height + _difference(at_b, at_a) * share
        passed.append(share if k >= origin else 1 - share)
    definition.rows.append(argument == place)
    for (before, after), (breakpoint, _) in zip(pairwise(passed), points[1:]):
        is_past = definition.choice([argument - breakpoint, breakpoint - argument])[1]
        definition.rows += [after <= is_past, is_past <= before]
    return height if height._degree else height + 0 * argument


def _reached(places: Floats, heights: Floats, low: float, high: float) -> list[tuple[float, float]]:
    """The ends of the pieces that meet the range, with a level piece on a side where it passes them all."""
    points = list(zip(places.tolist(), heights.tolist()))
    points = (
        [(low, points[0][1])] * (low < points[0][0])
        + points
        + [(high, points[-1][1])] * (high > points[-1][0])
    )
    first = max(k for k, (place, _) in enumerate(points) if place <= low)
    return points[first : min(k for k, (place, _) in enumerate(points) if place >= high) + 1]


def _difference(a: float, b: float) -> Any:
    """Where it cancels, it is kept as written, and so keeps the rounding of both."""
    is_plain = a == b or (a.is_integer() and b.is_integer()) or 4 * abs(a - b) >= abs(a) + abs(b)
    return a - b if is_plain else operand(a) - b


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None) -> Any:
    if any(option is not None for option in (left, right, period)):
        raise InputError("np.interp of expressions takes no left, right or period")
    return piecewise(x, xp, fp)


ARRAY_FUNCTIONS[np.interp] = _interp
