"""The kernel of python/tape.py."""

from cython cimport final
from libc.math cimport INFINITY, NAN, copysign, fabs, fmax, fmin, isfinite
from libc.stdint cimport int32_t, int64_t

import numpy as np

from .functions cimport Function, function_of
from .rounding cimport Interval

from .python import tape as twin
from .python.functions import Operation

cdef double LONG_ROUNDING = twin.LONG_ROUNDING
cdef int ABS = Operation.ABS
cdef double SMALLEST = 5e-324


@final
cdef class Tape:
    cdef Py_ssize_t variable_count
    cdef const int64_t[::1] term_start, factor_start
    cdef const int32_t[::1] factors, operations
    cdef const double[::1] coefficients, parameters, radii

    def __init__(
        self, variable_count, term_start, factor_start, factors, coefficients, operations, parameters, radii
    ):
        self.variable_count, self.term_start, self.factor_start = variable_count, term_start, factor_start
        self.factors, self.coefficients, self.radii = factors, coefficients, radii
        self.operations, self.parameters = operations, parameters

    def evaluate(self, const double[:] x):
        cdef Py_ssize_t count = self.variable_count + self.operations.shape[0], k, t, f, slot
        cdef long double[::1] exact = np.empty(count, dtype=np.longdouble)
        found = np.zeros((2, count))
        cdef double[::1] values = found[0], errors = found[1]
        cdef long double total, term, lost
        cdef double error, spread, size, parameter
        if x.shape[0] != self.variable_count:
            raise ValueError("the point has the wrong length")
        for slot in range(self.variable_count):
            exact[slot] = values[slot] = x[slot]
        for k in range(self.operations.shape[0]):
            total, lost, error, parameter = 0, 0, 0, self.parameters[k]
            for t in range(self.term_start[k], self.term_start[k + 1]):
                term, spread = self.coefficients[t], 0
                for f in range(self.factor_start[t], self.factor_start[t + 1]):
                    slot = self.factors[f]
                    spread = spread * (fabs(values[slot]) + errors[slot]) + fabs(<double>term) * errors[slot]
                    term *= exact[slot]
                lost += rounding_of_sum(total, term)
                total += term
                size = fabs(<double>term)
                error += spread + size * (self.radii[t] or LONG_ROUNDING * (size * LONG_ROUNDING > 1))
            total, error = total + lost, error + fabs(<double>rounding_of_sum(total, lost))
            if not self.operations[k]:
                total, error = total / parameter, error / fabs(parameter)
                if total == 0 and self.is_no_excess(k, &values[0], &errors[0]):
                    error = 0
            else:
                total = applied(self.operations[k], total, parameter, &error)
            slot = self.variable_count + k
            exact[slot], values[slot], errors[slot] = total, <double>total, error
            if total and not values[slot]:  # below the doubles, its sign still counts
                values[slot] = copysign(SMALLEST, <double>total)
        return found[0], found[1]

    cdef bint is_no_excess(self, Py_ssize_t k, const double* values, const double* errors) noexcept:
        cdef Py_ssize_t t = self.term_start[k], f = self.factor_start[t], d, node
        if self.term_start[k + 1] != t + 2 or self.radii[t] or self.radii[t + 1]:
            return False
        if self.factor_start[t + 1] != f + 1 or self.factor_start[t + 2] != f + 2:
            return False
        d, node = self.factors[f], self.factors[f + 1] - self.variable_count
        if node < 0 or self.operations[node] != ABS or self.coefficients[t] != self.coefficients[t + 1]:
            return False
        return self.factors[self.factor_start[self.term_start[node]]] == d and values[d] + errors[d] <= 0


cdef inline long double rounding_of_sum(long double a, long double b) noexcept:
    cdef long double total = a + b, share = total - a
    return (a - (total - share)) + (b - share) if isfinite(<double>total) else 0


cdef long double applied(int operation, long double argument, double parameter, double* error) noexcept:
    cdef Function function = function_of(operation)
    cdef Interval around = Interval(<double>(argument - error[0]), <double>(argument + error[0]))
    cdef long double value = function.value(argument, parameter)
    cdef double down = <double>(function.value(argument - error[0], parameter) - value)
    cdef double up = <double>(function.value(argument + error[0], parameter) - value)
    cdef double small = error[0]
    if function.has_pole(around, parameter):
        return NAN
    if down != down or up != up:
        around = function.preimage(around, Interval(-INFINITY, INFINITY), parameter)
        if around.low > around.high:
            return NAN
        if value != value:
            value = function.value(around.low if argument < around.low else around.high, parameter)
        down = <double>(function.value(around.low, parameter) - value)
        up = <double>(function.value(around.high, parameter) - value)
    if operation == ABS or (down > 0 and up > 0) or (down < 0 and up < 0):
        error[0] = fmax(fabs(down), fabs(up))
    else:
        error[0] = fmin(fabs(down), fabs(up))
    if error[0] == 0 and 0 < small < 8 * LONG_ROUNDING * fabs(<double>argument):  # too small to move it
        small *= fabs(function.slope(<double>argument, parameter))
        error[0] = small if isfinite(small) else 0
    error[0] += LONG_ROUNDING * fabs(<double>value)
    return value if isfinite(<double>value) else NAN
