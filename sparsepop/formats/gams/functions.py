"""The functions of GAMS expressions."""

import math
import sys
from collections.abc import Callable
from functools import partial

from ..._core.formats.constant_functions import PI, of_constants
from ..._core.formats.constants import rounded
from ..._core.graph.python import functions as table
from ..._core.graph.python.functions import Operation
from ...model.graph import Term
from ...support.errors import InputError
from ..algebra import HALF, ONE, TWO, Algebra, negated

CONSTANTS = {"eps": 0.0, "inf": math.inf, "pi": PI}
ANY = sys.maxsize
# What GAMS adds to both arguments of centropy.
CENTROPY_SHIFT: Term = (1e-20, ())


def _of_constants(name: str, algebra: Algebra, *arguments: Term) -> Term:
    values = [value for argument in arguments if (value := algebra.value([argument])) is not None]
    if len(values) < len(arguments):
        raise InputError(f"{name}() of a variable is not supported; it may be taken of constants")
    return of_constants(name, values), ()


def _whole_power(algebra: Algebra, base: Term, exponent: Term) -> Term:
    if algebra.value([exponent]) is None:
        raise InputError("power() needs a constant exponent; for a positive base, write x**y")
    return algebra.power(base, exponent)


def _signed_power(algebra: Algebra, base: Term, exponent: Term) -> Term:
    times = algebra.value([exponent])
    if times is None or not 0 < times < math.inf:
        raise InputError("signpower() needs a positive constant as its exponent")
    if (value := algebra.value([base])) is not None:
        return of_constants("signpower", [value, times]), ()
    if times == 1:
        return base
    return algebra.call(Operation.SIGNPOWER, base, "signpower() of a variable", float(rounded(times)))


def _polynomial(algebra: Algebra, x: Term, *coefficients: Term) -> Term:
    powers = (algebra.power(x, (float(k), ())) for k in range(len(coefficients)))
    return algebra.add(*map(algebra.multiply, coefficients, powers))


def _logarithm(base: float, algebra: Algebra, x: Term) -> Term:
    if (value := algebra.value([x])) is not None:
        return of_constants(f"log{base:g}", [value]), ()
    return algebra.divide(algebra.apply(Operation.LOG, x), (of_constants("log", [base]), ()))


def _normal_distribution(algebra: Algebra, x: Term) -> Term:
    if (value := algebra.value([x])) is not None:
        return of_constants("errorf", [value]), ()
    erf = algebra.apply(Operation.ERF, algebra.multiply(algebra.power(HALF, HALF), x))
    return algebra.multiply(HALF, algebra.add(ONE, erf))


def _sigmoid(algebra: Algebra, x: Term) -> Term:
    return algebra.divide(ONE, algebra.add(ONE, algebra.apply(Operation.EXP, *negated([x]))))


def _logit(algebra: Algebra, x: Term) -> Term:
    rest = algebra.apply(Operation.LOG, algebra.add(ONE, *negated([x])))
    return algebra.add(algebra.apply(Operation.LOG, x), *negated([rest]))


def _cross_entropy(algebra: Algebra, x: Term, y: Term, shift: Term = CENTROPY_SHIFT) -> Term:
    ratio = algebra.divide(algebra.add(x, shift), algebra.add(y, shift))
    return algebra.multiply(x, algebra.apply(Operation.LOG, ratio))


def _length(algebra: Algebra, *entries: Term) -> Term:
    return algebra.power(algebra.add(*(algebra.power(entry, TWO) for entry in entries)), HALF)


def _of_table(operation: Operation, algebra: Algebra, x: Term) -> Term:
    return algebra.apply(operation, x)


# For each name: what makes it from an Algebra and the arguments, and the least and the most of those.
FUNCTIONS: dict[str, tuple[Callable[..., Term], int, int]] = {
    **{f.gams: (partial(_of_table, f.operation), 1, 1) for f in table.FUNCTIONS.values() if f.gams},
    **{name: (partial(_of_constants, name), 1, 1) for name in ("ceil", "floor", "gamma", "sign", "trunc")},
    **dict.fromkeys(["rpower", "vcpower", "cvpower"], (Algebra.power, 2, 2)),
    "arctan2": (partial(_of_constants, "arctan2"), 2, 2),
    "centropy": (_cross_entropy, 2, 3),
    "div": (Algebra.divide, 2, 2),
    "edist": (_length, 1, ANY),
    "entropy": (lambda algebra, x: negated([algebra.apply(Operation.XLOGX, x)])[0], 1, 1),
    "errorf": (_normal_distribution, 1, 1),
    "log10": (partial(_logarithm, 10.0), 1, 1),
    "log2": (partial(_logarithm, 2.0), 1, 1),
    "logit": (_logit, 1, 1),
    "max": (lambda algebra, *arguments: algebra.extreme("max", arguments), 2, ANY),
    "min": (lambda algebra, *arguments: algebra.extreme("min", arguments), 2, ANY),
    "mod": (partial(_of_constants, "mod"), 2, 2),
    "poly": (_polynomial, 2, ANY),
    "power": (_whole_power, 2, 2),
    "round": (partial(_of_constants, "round"), 1, 2),
    "sigmoid": (_sigmoid, 1, 1),
    "signpower": (_signed_power, 2, 2),
    "sqr": (lambda algebra, x: algebra.power(x, TWO), 1, 1),
    "sqrt": (lambda algebra, x: algebra.power(x, HALF, "sqrt() of a variable"), 1, 1),
}


def call(algebra: Algebra, name: str, arguments: list[Term]) -> Term:
    function, least, most = FUNCTIONS[name]
    if not least <= (count := len(arguments)) <= most:
        raise InputError(f"{name}() does not take {count} argument{'s' * (count != 1)}")
    return function(algebra, *arguments)
