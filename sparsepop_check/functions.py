"""The table of the functions of one argument, on intervals of doubles."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, floor, inf, nextafter, pi
from typing import Any

from gmpy2 import mpfr, mpq

from .doubles import Ends, minus_below, outward, times_above
from .exact import (
    EVERYTHING,
    NOTHING,
    ONE,
    ZERO,
    Interval,
    Number,
    exactly,
    finite,
    hull,
    meet,
    negated,
    require,
    rounded_down,
)
from .monotone import (
    MARGIN,
    NEAR,
    NONNEGATIVE,
    UP,
    Function,
    Mirrored,
    Monotone,
    Rounded,
    inverse_by_bisection,
    least_at,
    power,
    real,
    value_at,
)

PI = mpq(NEAR.const_pi())
LARGEST_ANGLE = 2**32  # up to which a multiple of PI is within MARGIN of the true one


class Square(Function):
    """The commonest power needs MPFR only for its root."""

    def image(self, a: Ends) -> Ends:
        near, far = max(a[0], -a[1], 0.0), max(-a[0], a[1])
        return nextafter(near * near, 0.0), times_above(far, far)

    def preimage(self, a: Ends, value: Ends) -> Ends:
        low, high = self.image(a)
        if value[0] <= low and high <= value[1]:
            return a
        root = _SQRT.image(value)
        return hull(meet(a, root), meet(a, negated(root)))

    def least_offset(self, a: Ends, sign: int, slope: float) -> float:
        if sign > 0 and 2 * a[0] <= slope <= 2 * a[1]:
            return -times_above(times_above(slope, slope), 0.25)
        ends = [t for t in a if sign < 0 or -inf < t < inf]
        return min([minus_below(-times_above(-sign * t, t), times_above(slope, t)) for t in ends])


class Xlogx(Function):
    """It is convex, 0 at 0, and least at 1/e."""

    def __init__(self) -> None:
        def value(context: Any, t: Any) -> Any:
            return context.mul(t, context.log(t)) if t else t

        self.value, self.trough = value, EXP.image((-1.0, -1.0))
        sides = ((0.0, self.trough[0]), False), ((self.trough[1], inf), True)
        self.sides = [
            Monotone(value, inverse_by_bisection(value, *side), _root, 1, inf, *side) for side in sides
        ]

    def preimage(self, a: Ends, value: Ends) -> Ends:
        trough = meet(a, self.trough) if value[0] <= -self.trough[0] else NOTHING
        return hull(
            trough if value[1] >= -self.trough[1] else NOTHING, *(s.preimage(a, value) for s in self.sides)
        )

    def least_offset(self, a: Ends, sign: int, slope: float) -> float:
        low, high = a = meet(a, NONNEGATIVE)
        if low > high or (sign < 0 and high == inf):
            return inf if low > high else -inf
        near = value_at(_exp_less_one, slope, False), value_at(_exp_less_one, slope, True)
        if sign > 0 and near[0] <= high and low <= near[1]:
            return -near[1]  # there the value is minus the place
        return min([least_at(self.value, t, sign, slope) for t in a if t < inf])


class Arccosine(Function):
    """A right angle less the arcsine."""

    def image(self, a: Ends) -> Ends:
        return _ACOS.image(a)

    def preimage(self, a: Ends, value: Ends) -> Ends:
        return _ACOS.preimage(a, (min(value[0], pi), value[1]))  # that double is below PI

    def least_offset(self, a: Ends, sign: int, slope: float) -> float:
        offset = FUNCTIONS["asin"].least_offset(a, -sign, slope)
        return rounded_down(sign * PI / 2 - MARGIN + finite(offset)) if abs(offset) < inf else offset


@dataclass(frozen=True, eq=False)
class Wave(Function):
    """The sine or the cosine."""

    value: Rounded
    phase: Number  # by which it is ahead of the sine

    def least_offset(self, a: Ends, sign: int, slope: float) -> float:
        """The least is at an end, or in the first or the last trough between them."""
        if not max(-a[0], a[1]) < LARGEST_ANGLE:
            return -inf if slope else -1.0
        lows = [least_at(self.value, t, sign, slope) for t in a]
        if abs(slope) < 1:
            place, height = _wave_trough(sign, slope)
            place -= self.phase
            lows += [_offset(height, slope, place + 2 * PI * k) for k in _turns(a, place, 2 * PI)]
        return min(lows)


@lru_cache(maxsize=1 << 16)
def _wave_trough(sign: int, slope: float) -> tuple[Number, Number]:
    """Where `sign * sin(t) - slope * t` has a trough, and `sign * sin(t)` there."""
    return (ZERO if sign > 0 else PI) - mpq(NEAR.acos(real(slope))), -mpq(_root(1 - finite(slope) ** 2))


class Tangent(Function):
    def preimage(self, a: Ends, value: Ends) -> Ends:
        if not max(-a[0], a[1]) < LARGEST_ANGLE:
            return a
        low, high = map(finite, FUNCTIONS["atan"].image(value))
        turns = _turns(outward((finite(a[0]) - high, finite(a[1]) - low)), ZERO, PI)
        return hull(
            *(
                meet(a, outward((low + k * PI - abs(k) * MARGIN, high + k * PI + abs(k) * MARGIN)))
                for k in turns
            )
        )

    def least_offset(self, a: Ends, sign: int, slope: float) -> float:
        if not max(-a[0], a[1]) < LARGEST_ANGLE or _turns(a, PI / 2, PI):
            return -inf
        lows = [least_at(_TAN, t, sign, slope) for t in a]
        if sign * slope > 1:
            height = mpq(_root(sign * finite(slope) - 1))
            place = sign * mpq(NEAR.atan(real(height)))
            lows += [_offset(height, slope, place + k * PI) for k in _turns(a, place, PI)]
        return min(lows)


def _turns(a: Ends, start: Number, period: Number) -> list[int]:
    """The first and the last whole k for which `start + k * period` may lie in `a`."""
    first, last = (
        ceil((finite(a[0]) - MARGIN - start) / period),
        floor((finite(a[1]) + MARGIN - start) / period),
    )
    return [first, last] if first <= last else []


def _offset(height: Number, given: float, place: Number) -> float:
    slope = finite(given)
    return rounded_down(height - slope * place - (1 + abs(slope)) * MARGIN if slope else height)


def _mpfr(name: str) -> Rounded:
    return lambda context, t: getattr(context, name)(t)


def _root(square: Number) -> Any:
    return NEAR.sqrt(real(square)) if square > 0 else None


def _exp_less_one(context: Any, t: Any) -> Any:
    return context.exp(context.sub(t, 1))


def _error_place(slope: Number) -> Any:
    return _root(-mpq(NEAR.log(real(slope * mpq(_root(PI)) / 2)))) if slope > 0 else None


def _tangent_up_to_a_right_angle(context: Any, y: Any) -> Any:
    return context.tan(y) if y < PI / 2 else mpfr(inf if context is UP else 2**50)


def _sine_up_to_a_right_angle(context: Any, y: Any) -> Any:
    return context.sin(y) if y < PI / 2 else mpfr(1)


_TAN, _ERF, _SQRT, SQUARE = _mpfr("tan"), _mpfr("erf"), power(ONE / 2), Square()
_ACOS = Monotone(_mpfr("acos"), _mpfr("cos"), _root, 0, 0.0, (-1.0, 1.0), False)  # for its ranges alone
LOG = Monotone(_mpfr("log"), _mpfr("exp"), lambda s: 1 / s if s > 0 else None, -1)
EXP = Monotone(_mpfr("exp"), _mpfr("log"), lambda s: NEAR.log(real(s)) if s > 0 else None, 1, inf, EVERYTHING)
_COSH = Monotone(_mpfr("cosh"), _mpfr("acosh"), lambda s: NEAR.asinh(real(s)) if s > 0 else None, 1, inf)
_ODD_HALVES = {
    "atan": Monotone(_mpfr("atan"), _tangent_up_to_a_right_angle, lambda s: _root(1 / s - 1), -1),
    "tanh": Monotone(_mpfr("tanh"), _mpfr("atanh"), lambda s: (r := _root(1 / s - 1)) and NEAR.asinh(r), -1),
    "sinh": Monotone(_mpfr("sinh"), _mpfr("asinh"), lambda s: NEAR.acosh(real(s)) if s > 1 else None, 1, inf),
    "asin": Monotone(
        _mpfr("asin"),
        _sine_up_to_a_right_angle,
        lambda s: _root(1 - 1 / s**2) if s > 1 else None,
        1,
        0.0,
        (0.0, 1.0),
    ),
    "erf": Monotone(_ERF, inverse_by_bisection(_ERF), _error_place, -1),
}
FUNCTIONS: dict[str, Function] = {
    "abs": Mirrored(power(ONE), 1),
    "sin": Wave(_mpfr("sin"), ZERO),
    "cos": Wave(_mpfr("cos"), PI / 2),
    "tan": Tangent(),
    "exp": EXP,
    "log": LOG,
    "xlogx": Xlogx(),
    "cosh": Mirrored(_COSH, 1),
    "acos": Arccosine(),
} | {name: Mirrored(half, -1) for name, half in _ODD_HALVES.items()}


@lru_cache(maxsize=256)
def function_of(name: str, parameter: Any = 1) -> Function:
    """A whole exponent takes any argument, but a negative one not 0. Other powers need an argument >= 0."""
    if name not in ("power", "signpower"):
        require(name in FUNCTIONS, f"{name!r:.40} is no known function")
        return FUNCTIONS[name]
    require(p := mpq(parameter), "an exponent is 0")
    if name == "power" and (p == 2 or p.denominator != 1):
        return SQUARE if p == 2 else power(p)
    return Mirrored(power(p), 1 if name == "power" and p % 2 == 0 else -1)


def enclosure(name: str, parameter: Number, a: Interval) -> Interval:
    """The image of an interval of rationals."""
    low, high = function_of(name, parameter).image(outward(a))
    return exactly(low), exactly(high)
