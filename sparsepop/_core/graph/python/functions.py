"""The table of functions: an entry for each operation of the graph other than the sum.

An entry takes an argument `a` and the node's parameter `p`. Its compiled half is the class in functions.pyx,
which has the derivatives and the intervals in doubles.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

INF = math.inf


class Operation(IntEnum):
    """The numbers are stored in pickled problems, and the lower-case names in statements."""

    SUM = 0  # of terms, over the node's parameter
    POWER = 1  # to the node's parameter, which is negative or not whole
    ABS = 2
    SIN = 3
    COS = 4
    EXP = 5
    LOG = 6
    XLOGX = 7  # a * log(a), and 0 at 0
    TAN = 8
    ATAN = 9
    TANH = 10
    SINH = 11
    COSH = 12
    ASIN = 13
    ACOS = 14
    ERF = 15
    SIGNPOWER = 16  # sign(a) * abs(a)**p, for p > 0


@dataclass(frozen=True)
class Function:
    operation: Operation
    # Of (library, a, p), where the library is `math` or `gmpy2`.
    value: Callable[[Any, Any, Any], Any]
    # Of (call, a, p): a formula in the operators and in `call(operation, argument)`.
    slope: Callable[[Callable[..., Any], Any, float], Any]
    # The signs of the first and of the second derivative, left and right of 0. 0 where there is no one sign.
    trends: tuple[int, int] = (0, 0)
    bends: tuple[int, int] = (0, 0)
    ends: tuple[float, float] = (-INF, INF)
    pole: float = math.nan
    order: float = 0.0  # see `growth`
    # Its names elsewhere, where there is the very same function. `nl` is the number of the operator.
    gams: str = ""
    nl: int | None = None
    numpy: str = ""
    scipy: str = ""
    sympy: str = ""
    in_gams: str = ""  # a formula, where GAMS has no name for it

    @property
    def name(self) -> str:
        return self.operation.name.lower()

    def domain(self, p: float) -> tuple[float, float]:
        """The least closed interval that holds it. The poles are not in the domain."""
        return self.ends

    def has_pole(self, low: float, high: float, p: float) -> bool:
        return low <= self.pole <= high

    def trend(self, low: float, high: float, p: float) -> int:
        """1 if it rises on the part of the interval within its domain, -1 if it falls, and else 0."""
        return _sign_on(low, high, *self.trends)

    def bend(self, low: float, high: float, p: float) -> int:
        """1 if it is convex there, -1 if it is concave, and else 0."""
        return _sign_on(low, high, *self.bends)

    def growth(self, p: float) -> float:
        """Far out in its domain it grows more slowly than any higher power of |a| than this."""
        return self.order


class _Power(Function):
    def domain(self, p: float) -> tuple[float, float]:
        return (-INF if p.is_integer() else 0.0), INF

    def has_pole(self, low: float, high: float, p: float) -> bool:
        return p < 0 and low <= 0 <= high

    def trend(self, low: float, high: float, p: float) -> int:
        return self._sign(low, high, p, _sign(p), mirror=1 if p % 2 else -1)

    def bend(self, low: float, high: float, p: float) -> int:
        return self._sign(low, high, p, _sign(p * (p - 1)), mirror=-1 if p % 2 else 1)

    def growth(self, p: float) -> float:
        return p

    def _sign(self, low: float, high: float, p: float, right: int, mirror: int) -> int:
        if not p.is_integer():
            return right
        return 0 if p < 0 and low < 0 < high else _sign_on(low, high, mirror * right, right)


class _SignedPower(Function):
    def bend(self, low: float, high: float, p: float) -> int:
        return _sign(p - 1) * _sign_on(low, high, -1, 1)

    def growth(self, p: float) -> float:
        return p


class _Tangent(Function):
    def has_pole(self, low: float, high: float, p: float) -> bool:
        return not (high - low < math.pi and math.cos(low) * math.cos(high) > 0)

    def trend(self, low: float, high: float, p: float) -> int:
        return 0 if self.has_pole(low, high, p) else 1

    def bend(self, low: float, high: float, p: float) -> int:
        return 0 if self.has_pole(low, high, p) else _sign_on(math.tan(low), math.tan(high), -1, 1)


def _sign(value: float) -> int:
    return int(value > 0) - int(value < 0)


def _sign_on(low: float, high: float, left: int, right: int) -> int:
    return right if low >= 0 or left == right else left if high <= 0 else 0


def _power(library: Any, a: Any, p: Any) -> Any:
    return math.pow(a, p) if library is math else a**p


RISES, FALLS, CONVEX, CONCAVE, LEVELS_OFF, STEEPENS = (1, 1), (-1, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)
# fmt: off
_ENTRIES = [
    _Power(Operation.POWER, _power, lambda f, a, p: p * a ** (p - 1)),
    Function(
        Operation.ABS, lambda m, a, p: abs(a), lambda f, a, p: a / abs(a), (-1, 1), CONVEX, order=1,
        gams="abs", nl=15, numpy="fabs", sympy="Abs"),
    Function(
        Operation.SIN, lambda m, a, p: m.sin(a), lambda f, a, p: f(Operation.COS, a),
        gams="sin", nl=41, numpy="sin", sympy="sin"),
    Function(
        Operation.COS, lambda m, a, p: m.cos(a), lambda f, a, p: -f(Operation.SIN, a),
        gams="cos", nl=46, numpy="cos", sympy="cos"),
    Function(
        Operation.EXP, lambda m, a, p: m.exp(a), lambda f, a, p: f(Operation.EXP, a), RISES, CONVEX,
        order=INF, gams="exp", nl=44, numpy="exp", sympy="exp"),
    Function(
        Operation.LOG, lambda m, a, p: m.log(a), lambda f, a, p: 1 / a, RISES, CONCAVE, (0.0, INF), pole=0.0,
        gams="log", nl=43, numpy="log", sympy="log"),
    Function(
        Operation.XLOGX, lambda m, a, p: a * m.log(a) if a else a, lambda f, a, p: f(Operation.LOG, a) + 1,
        bends=CONVEX, ends=(0.0, INF), order=1, in_gams="(-entropy({}))"),
    _Tangent(
        Operation.TAN, lambda m, a, p: m.tan(a), lambda f, a, p: 1 + f(Operation.TAN, a) ** 2, RISES,
        STEEPENS, order=INF, gams="tan", nl=38, numpy="tan", sympy="tan"),
    Function(
        Operation.ATAN, lambda m, a, p: m.atan(a), lambda f, a, p: 1 / (1 + a**2), RISES, LEVELS_OFF,
        gams="arctan", nl=49, numpy="arctan", sympy="atan"),
    Function(
        Operation.TANH, lambda m, a, p: m.tanh(a), lambda f, a, p: 1 - f(Operation.TANH, a) ** 2, RISES,
        LEVELS_OFF, gams="tanh", nl=37, numpy="tanh", sympy="tanh"),
    Function(
        Operation.SINH, lambda m, a, p: m.sinh(a), lambda f, a, p: f(Operation.COSH, a), RISES, STEEPENS,
        order=INF, gams="sinh", nl=40, numpy="sinh", sympy="sinh"),
    Function(
        Operation.COSH, lambda m, a, p: m.cosh(a), lambda f, a, p: f(Operation.SINH, a), (-1, 1), CONVEX,
        order=INF, gams="cosh", nl=45, numpy="cosh", sympy="cosh"),
    Function(
        Operation.ASIN, lambda m, a, p: m.asin(a), lambda f, a, p: (1 - a**2) ** -0.5, RISES, STEEPENS,
        (-1.0, 1.0), gams="arcsin", nl=51, numpy="arcsin", sympy="asin"),
    Function(
        Operation.ACOS, lambda m, a, p: m.acos(a), lambda f, a, p: -((1 - a**2) ** -0.5), FALLS, LEVELS_OFF,
        (-1.0, 1.0), gams="arccos", nl=53, numpy="arccos", sympy="acos"),
    Function(
        Operation.ERF, lambda m, a, p: m.erf(a),
        lambda f, a, p: 2 / math.sqrt(math.pi) * f(Operation.EXP, -(a**2)), RISES, LEVELS_OFF,
        scipy="erf", sympy="erf", in_gams="(2*errorf(sqrt(2)*({}))-1)"),
    _SignedPower(
        Operation.SIGNPOWER, lambda m, a, p: -_power(m, -a, p) if a < 0 else _power(m, a, p),
        lambda f, a, p: p * abs(a) ** (p - 1), RISES, gams="signpower"),
]
# fmt: on
FUNCTIONS: dict[int, Function] = {entry.operation: entry for entry in _ENTRIES}


def function_of(operation: int) -> Function:
    if operation not in FUNCTIONS:
        raise ValueError(f"there is no function with the number {operation}")
    return FUNCTIONS[operation]


def function_value(operation: int, argument: float, parameter: float) -> float:
    """NaN outside the function's domain, and where it overflows."""
    function = function_of(operation)
    try:
        return function.value(math, argument, parameter)
    except (ValueError, OverflowError):
        return math.nan
