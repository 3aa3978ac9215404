# cython: c_api_binop_methods=True, auto_pickle=False
"""Formulas with the usual cases of their operators. model/chains.py is the reference, and has all cases.

A formula cannot be part of a cycle unless a symbol in it refers to formulas. So those that are made of
`plain_variables` and numbers alone are hidden from the garbage collector, which would take half the time.
"""

from cpython.float cimport PyFloat_AS_DOUBLE
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs, floor, frexp, isfinite

from sys import modules

from ..graph.python.functions import Operation
from .python import formulas as twin

cdef extern from "Python.h":
    """
    #define new_instance(kind, none) ((PyTypeObject *) (kind))->tp_new((PyTypeObject *) (kind), none, NULL)
    """
    object new_instance(object kind, tuple none)
    bint PyObject_GC_IsTracked(object)
    void PyObject_GC_UnTrack(void *)

cdef double LARGEST_WHOLE = 9007199254740992.0
cdef int MAX_DEGREE = twin.MAX_DEGREE, MOST_ROUNDINGS = twin.MOST_ROUNDINGS
cdef dict CLASSES = twin.CLASSES
cdef list AWAITED = twin.AWAITED
cdef object Call = twin.Call, SUM = Operation.SUM


cdef class Formula:
    cdef public double _coefficient, _degree
    cdef public tuple _factors
    cdef public Formula _rest
    cdef public int _roundings

    def __add__(left, right):
        cdef Formula a = reflected(left), b = operand(right)
        if a is None or b is None:
            return general("__add__", "__radd__", left, right)
        return added(a, b, 1.0) if a is left else added(b, a, 1.0)

    def __sub__(left, right):
        cdef Formula a = reflected(left), b = operand(right)
        if a is None or b is None:
            return general("__sub__", "__rsub__", left, right)
        return added(a, b, -1.0)

    def __mul__(left, right):
        cdef Formula a = reflected(left), b = operand(right), product = None
        if a is not None and b is not None:
            product = multiplied(a, b) if a is left else multiplied(b, a)
        return general("__mul__", "__rmul__", left, right) if product is None else product

    def __truediv__(left, right):
        cdef Formula divisor = number(right), quotient = None
        if divisor is not None and divisor._coefficient:
            quotient = divided(left, divisor._coefficient)
        return general("__truediv__", "__rtruediv__", left, right) if quotient is None else quotient

    def __pow__(left, right, modulus):
        cdef Formula exponent = number(right), power = None
        if modulus is not None:
            return NotImplemented
        if exponent is not None:
            power = raised(left, exponent._coefficient)
        return general("__pow__", "__rpow__", left, right) if power is None else power

    def __neg__(self):
        return negated(self)


def link(double coefficient, tuple factors not None, Formula rest, double degree, int roundings=0):
    return make(coefficient, factors, rest, degree, roundings, factors or is_seen(rest))


def plain_variables(symbols):
    return [make(1.0, (symbol,), None, 1, 0, False) for symbol in symbols]


cdef Formula make(double coefficient, tuple factors, Formula rest, double degree, int roundings, bint seen):
    kind = CLASSES["polynomial" if degree < INFINITY else "expression"]
    cdef Formula made = <Formula>new_instance(kind, ())
    made._coefficient, made._degree, made._roundings = coefficient, degree, roundings
    made._factors = factors
    made._rest = rest
    if not seen:
        PyObject_GC_UnTrack(<void *>made)
        if factors:
            PyObject_GC_UnTrack(<void *>factors)
    return made


cdef inline bint is_seen(formula) noexcept:
    return PyObject_GC_IsTracked(formula)


cdef object general(str name, str reflected_name, left, right):
    if isinstance(left, Formula):
        return getattr(CLASSES["arithmetic"], name)(left, right)
    return getattr(CLASSES["arithmetic"], reflected_name)(right, left)


cdef Formula number(value):
    """None unless it is a float or an int that a double holds."""
    cdef int overflow = 0
    cdef double own = INFINITY
    if isinstance(value, float):
        own = PyFloat_AS_DOUBLE(value)
    elif isinstance(value, int):
        own = <double>PyLong_AsLongLongAndOverflow(value, &overflow)
        overflow |= fabs(own) >= LARGEST_WHOLE
    return make(own, (), None, 0, 0, False) if isfinite(own) and not overflow else None


cdef inline Formula operand(value):
    return <Formula>value if isinstance(value, Formula) else number(value)


cdef inline Formula reflected(left):
    if isinstance(left, Formula):
        return <Formula>left
    return None if AWAITED and AWAITED[0] in modules else number(left)


cdef inline double term_coefficient(Formula formula) noexcept:
    return formula._coefficient if formula._rest is None else 1.0


cdef inline tuple term_factors(Formula formula):
    return formula._factors if formula._rest is None else (formula,)


cdef inline object last(tuple factors):
    return factors[len(factors) - 1]


cdef inline bint is_monomial(Formula term):
    return not term._factors or isinstance(last(term._factors), int)


cdef inline bint is_power_of_two(double value) noexcept:
    cdef int exponent
    return fabs(frexp(value, &exponent)) == 0.5


cdef Formula negated(Formula own):
    return make(-term_coefficient(own), term_factors(own), None, own._degree, own._roundings, is_seen(own))


cdef Formula added(Formula left, Formula right, double sign):
    cdef double degree = max(left._degree, right._degree)
    cdef bint seen = is_seen(left) or is_seen(right)
    cdef Formula chain
    if left._rest is None and (right._rest is not None or (is_monomial(left) and not is_monomial(right))):
        chain = right if sign > 0 else negated(right)
        if left._coefficient or left._degree == INFINITY:
            return make(left._coefficient, left._factors, chain, degree, 0, seen)
        return chain
    if not right._coefficient and not right._degree and right._rest is None:
        return left
    return make(sign * term_coefficient(right), term_factors(right), left, degree, 0, seen)


cdef Formula multiplied(Formula left, Formula right):
    """None for two numbers, and at a zero, an underflow or a limit."""
    cdef double a = term_coefficient(left), b = term_coefficient(right), degree = left._degree + right._degree
    cdef tuple ours = term_factors(left), theirs = term_factors(right)
    cdef Py_ssize_t count = len(ours) + len(theirs)
    if not (0 < count <= MAX_DEGREE and DBL_MIN <= fabs(a * b) < INFINITY) or MAX_DEGREE < degree < INFINITY:
        return None
    if theirs and a != 1 and not is_monomial(left) and last(ours) is not last(theirs):
        a, ours = 1.0, (left,)
    if not (is_power_of_two(a) or is_power_of_two(b)) and not (
        a == floor(a) and b == floor(b) and fabs(a * b) < LARGEST_WHOLE
    ):
        if ours:
            a, ours = 1.0, (left,)
        else:
            b, theirs = 1.0, (right,)
    return make(
        a * b, ours + theirs, None, degree, min(left._roundings + right._roundings, MOST_ROUNDINGS),
        is_seen(left) or is_seen(right),
    )


cdef Formula divided(Formula left, double divisor):
    """None for a single term, unless it is a monomial whose coefficient can take the divisor."""
    cdef double quotient = left._coefficient / divisor
    cdef int roundings = left._roundings + (0 if is_power_of_two(divisor) else 2)
    if left._rest is not None:
        return make(1.0, (Call(SUM, left, divisor),), None, left._degree, 0, is_seen(left))
    for factor in left._factors:
        if not isinstance(factor, int):
            return None
    if left._factors and DBL_MIN <= fabs(quotient) < LARGEST_WHOLE and roundings <= MOST_ROUNDINGS:
        return make(quotient, left._factors, None, left._degree, roundings, is_seen(left))
    return None


cdef Formula raised(Formula base, double power):
    """None unless the power is whole, positive and within the limit."""
    cdef double degree = base._degree * power
    cdef bint is_plain = base._rest is None and base._coefficient == 1 and len(base._factors) == 1
    if not (power == floor(power) and 1 <= power <= MAX_DEGREE) or MAX_DEGREE < degree < INFINITY:
        return None
    return make(1.0, (base._factors if is_plain else (base,)) * <int>power, None, degree, 0, is_seen(base))


include "recorder.pxi"
include "overriding.pxi"
