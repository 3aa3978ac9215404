"""Arithmetic for the GAMS reader. It builds the graph as written, and multiplies nothing out.

Every value is one term: a coefficient times variables and nodes. A sum of several terms becomes a node. Where
a product gets a node of its own, that keeps the roundings of a later expansion in the written order, on
which the name of a model in a certificate of version 1 depends.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import repeat
from operator import itemgetter
from typing import NamedTuple

from .._core.formats.constant_functions import of_constants
from .._core.formats.constants import Folded, coefficients, product, quotient, repeated, rounded, total
from .._core.graph.python.functions import Operation, function_of
from ..model.graph import GraphBuilder, Term
from ..model.limits import MAX_DEGREE
from ..model.radii import LARGEST_WHOLE
from ..support.errors import InputError

ZERO: Term = (0.0, ())
ONE: Term = (1.0, ())
TWO: Term = (2.0, ())
HALF: Term = (0.5, ())


class Node(NamedTuple):
    terms: Sequence[Term]
    operation: Operation
    parameter: float


def negated(terms: Sequence[Term]) -> list[Term]:
    return [(-coefficient, factors) for coefficient, factors in terms]


def is_power_of_two(value: float) -> bool:
    """Multiplying by such a number rounds nothing."""
    return abs(math.frexp(value)[0]) == 0.5


def in_doubles(terms: Sequence[Term]) -> Sequence[Term]:
    """As a graph holds them. It refuses what no double can stand for."""
    values = list(map(itemgetter(0), terms))
    if not all(map(math.isfinite, values)):
        raise InputError("a coefficient is infinite or NaN")
    if Folded not in map(type, values):
        return terms
    return [(double, factors) for value, factors in terms for double in coefficients(value)]


class Algebra:
    """With `polynomial`, every function of a variable is refused. The reader adds the place to an error."""

    def __init__(self, polynomial: bool = False) -> None:
        self.polynomial = polynomial
        self.builder = GraphBuilder()
        self.nodes: dict[int, Node] = {}  # by handle, in the order of creation
        self._degrees: dict[int, float] = {}  # of the nodes that are factors; infinite with a function
        self._constants: dict[int, float] = {}  # the values of nodes such as (1 - 0.999)

    def node(self, terms: Sequence[Term], divisor: float = 1.0) -> int:
        """The handle of a sum."""
        if len(terms) == 1 and divisor == 1:
            coefficient, factors = terms[0]
            if coefficient == 1 and len(factors) == 1 and self._sums(factors):
                return factors[0]
        handle = self.builder.sum(in_doubles(terms), float(divisor))
        self.nodes[handle] = Node(terms, Operation.SUM, divisor)
        return handle

    def counts(self, term: Term) -> bool:
        """Whether a term belongs in a sum. Zero times a function still has that function's domain."""
        return bool(term[0]) or self.degree(term[1]) == math.inf

    def sum(self, terms: Sequence[Term]) -> Term:
        if len(terms) < 2:
            return terms[0] if terms else ZERO
        value = self.value(terms)
        if value is not None and (not math.isfinite(value) or _adds_exactly(terms)):
            return value, ()
        factor = self._factor(terms)
        if value is not None:
            self._constants[factor[1][0]] = value
        return factor

    def add(self, *terms: Term) -> Term:
        return self.sum([*filter(self.counts, terms)])

    def value(self, terms: Sequence[Term]) -> float | None:
        """Of a sum that holds no variable."""
        values = []
        for coefficient, factors in terms:
            if factors:
                if factors[0] >= 0 or not all(factor in self._constants for factor in factors):
                    return None
                coefficient = product(coefficient, reduce(product, map(self._constants.__getitem__, factors)))
            values.append(coefficient)
        return total(values)

    def degree(self, factors: Sequence[int]) -> float:
        return sum(map(self._degrees.get, factors, repeat(1)))

    def multiply(self, left: Term, right: Term) -> Term:
        factors = left[1] + right[1]
        if len(factors) <= MAX_DEGREE and (not factors or min(factors) >= 0):
            return product(left[0], right[0]), factors
        if not left[1] and abs(right[0]) == 1:
            return product(left[0], right[0]), factors
        ours, theirs = self._sums(left[1]), self._sums(right[1])
        if ours and theirs:
            is_in_order = len(ours) == 1 or (len(theirs) == 1 and theirs[0] <= min(ours))
            left = left if is_in_order and is_power_of_two(left[0]) else self._factor([left])
            right = right if len(theirs) == 1 and is_power_of_two(right[0]) else self._factor([right])
        elif (ours or theirs) and not (is_power_of_two(left[0]) or is_power_of_two(right[0])):
            left, right = (self._factor([left]), right) if ours else (left, self._factor([right]))
        factors = left[1] + right[1]
        self.require_degree(factors)
        return product(left[0], right[0]), factors

    def divide(self, left: Term, right: Term) -> Term:
        if (divisor := self.value([right])) is None:
            return self.multiply(left, self.reciprocal(right))
        return quotient(left[0], divisor), left[1]

    def reciprocal(self, term: Term) -> Term:
        return self.call(Operation.POWER, term, "division by a variable", -1.0)

    def power(self, base: Term, exponent: Term, what: str = "") -> Term:
        is_plain = base[0] == 1 and len(base[1]) == 1 and base[1][0] not in self._constants
        if is_plain and exponent == TWO and 2 * self._degrees.get(base[1][0], 1) <= MAX_DEGREE:
            return 1.0, base[1] * 2  # the usual case
        if (times := self.value([exponent])) is None:
            return self._exponential(base, exponent)
        if (constant := self.value([base])) is not None:
            return of_constants("power", [constant, times]), ()
        if not math.isfinite(times := float(rounded(times))):
            raise InputError(f"the exponent {times} is not a finite number")
        if times < 0 or not times.is_integer():
            what = what or f"the {'negative' if times < 0 else 'fractional'} exponent {times:.15g}"
            return self.call(Operation.POWER, base, what, times)
        if times < 2:
            return base if times else self.add(ONE, (0.0, base[1]))
        if self._sums(base[1]) and not (len(base[1]) == 1 and is_power_of_two(base[0])):
            base = self._factor([base])
        degree = self.degree(base[1])
        _require_degree(times * (degree if degree < math.inf else len(base[1])))
        return repeated(base[0], int(times)), base[1] * int(times)

    def apply(self, operation: Operation, argument: Term) -> Term:
        """A function that has no parameter."""
        name = function_of(operation).name
        if (value := self.value([argument])) is not None:
            return of_constants(name, [value]), ()
        return self.call(operation, argument, f"{name}() of a variable")

    def call(self, operation: Operation, argument: Term, what: str, parameter: float = 0.0) -> Term:
        """A function of an argument that holds a variable. `what` names it in a refusal."""
        if self.polynomial:
            raise InputError(f"{what} is not polynomial; use solve(), which takes it")
        inner = self.node([argument])
        handle = self.builder.call(operation, inner, parameter)
        self.nodes[handle], self._degrees[handle] = Node([(1.0, (inner,))], operation, parameter), math.inf
        return 1.0, (handle,)

    def extreme(self, name: str, arguments: Sequence[Term]) -> Term:
        """The function max or min, in the form that model/functions.py gives it."""
        best, sign = arguments[0], 1.0 if name == "max" else -1.0
        for other in arguments[1:]:
            if (a := self.value([best])) is not None and (b := self.value([other])) is not None:
                best = of_constants(name, [a, b]), ()
                continue
            base, cap = (best, other) if a is None else (other, best)
            high, low = (cap, base) if sign > 0 else (base, cap)
            excess = self.add(high, *negated([low]))
            twice = self.sum([excess, self.call(Operation.ABS, excess, f"{name}() of a variable")])
            best = self.sum([*filter(self.counts, [base]), (sign / 2, twice[1])])
        return best

    def require_degree(self, factors: Sequence[int]) -> None:
        degree = self.degree(factors)
        _require_degree(max(len(factors), degree if degree < math.inf else 0))

    def _exponential(self, base: Term, exponent: Term) -> Term:
        what = "a variable in an exponent"
        if (constant := self.value([base])) is None:
            logarithm = self.call(Operation.LOG, base, what)
        elif constant > 0:
            logarithm = of_constants("log", [constant]), ()
        else:
            raise InputError(f"{what} needs a positive base, not {constant:g}")
        return self.call(Operation.EXP, self.multiply(logarithm, exponent), what)

    def _sums(self, factors: Sequence[int]) -> list[int]:
        return [f for f in factors if f < 0 and not self.nodes[f].operation]

    def _factor(self, terms: Sequence[Term]) -> Term:
        if (handle := self.node(terms)) not in self._degrees:
            degrees = [self.degree(f) if f and min(f) < 0 else len(f) for _, f in terms]
            self._degrees[handle] = max(degrees)
            if len(terms) == 1 and (value := self.value(terms)) is not None:
                self._constants[handle] = value
        return 1.0, (handle,)


def _adds_exactly(terms: Sequence[Term]) -> bool:
    is_whole = all(coefficient.is_integer() and not factors for coefficient, factors in terms)
    return is_whole and sum(abs(coefficient) for coefficient, _ in terms) < LARGEST_WHOLE


def _require_degree(degree: float) -> None:
    if degree > MAX_DEGREE:
        raise InputError(f"degree {degree:.15g} is above the limit of {MAX_DEGREE}")
