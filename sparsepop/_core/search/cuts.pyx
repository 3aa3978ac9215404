"""Rows that cut off the solution of an LP, each with the split and the weights that prove it.

A row is (columns, coefficients, constant, depth), for `coefficients @ z[columns] + constant >= 0`.
Its depth is its miss at the solution over its length.
"""

from cython cimport final
from libc.math cimport INFINITY, fabs, floor, isfinite, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, qsort
from libc.string cimport memcpy

import numpy as np

from ..graph.functions cimport Function, function_of
from ..graph.rounding cimport Interval, above, below, least, most, product_of, times_above, times_below
from ..local.memory cimport Arena, reserve
from .envelopes cimport CORNER, FREE, SECANT, Envelopes
from .rules cimport Rules
from .simplex cimport Entry, Simplex

cdef double LEAST_DEPTH = 1e-4
# A term below this share of the largest is dropped if its column has bounds, and else raised to it.
cdef double FAINT = 1e-6


cdef class Separator(Arena):
    """Holds the row that is being made."""

    cdef Envelopes lp
    cdef int count
    cdef int* members
    cdef double* coefficients

    def __init__(self, Envelopes lp):
        self.lp, self.members = lp, self.ints(lp.column_count + 1)
        self.coefficients = self.doubles(lp.column_count + 1)

    cdef inline void put(self, int column, double coefficient) noexcept:
        self.members[self.count], self.coefficients[self.count] = column, coefficient
        self.count += 1

    cdef inline double size(self, int j) noexcept:
        """How far a column is likely to move."""
        cdef double usual = 1 if self.lp.rules.is_whole[j] else most(1, fabs(self.lp.z[j]))
        return least(self.lp.upper[j] - self.lp.lower[j], usual)

    cdef bytes try_half(self, int binary, int side, double* lower, double* upper):
        """Propagate a copy of the LP's box with the binary at one end. Gives the log."""
        cdef Envelopes lp = self.lp
        memcpy(lower, lp.lower, 8 * lp.column_count)
        memcpy(upper, lp.upper, 8 * lp.column_count)
        lower[binary] = upper[binary] = lp.lower[binary] + side
        lp.rules.begin(lower, upper, True)
        lp.rules.enqueue_users(binary)
        return lp.rules.run()

    cdef void clean(self) noexcept:
        cdef double largest = 0, low, high, c
        cdef int i, j
        for i in range(self.count):
            largest = most(largest, fabs(self.coefficients[i]) * self.size(self.members[i]))
        for i in range(self.count):
            j, c = self.members[i], self.coefficients[i]
            low, high = self.lp.lower[j], self.lp.upper[j]
            if (
                fabs(c) * (high - low) < 100 * FAINT * largest
                or (c < 0 and high == INFINITY and -c * self.size(j) < FAINT * largest)
            ):
                self.coefficients[i] = 0
            elif c and fabs(c) * self.size(j) < FAINT * largest:
                self.coefficients[i] = FAINT * largest / self.size(j) * (1 if c > 0 else -1)

    cdef double needed(
        self, double top, const double* lows, const double* highs, const double* lower, const double* upper
    ) noexcept:
        """The constant with which the row is, on this box, at least a sum that has these coefficients."""
        cdef int i, j
        cdef Interval rest
        for i in range(self.count):
            j = self.members[i]
            rest = Interval(-self.coefficients[i], -self.coefficients[i])
            if lows:
                rest = Interval(below(lows[j] + rest.low), above(highs[j] + rest.high))
            top = above(top + product_of(rest, Interval(lower[j], upper[j])).high)
        self.lp.work += 15 * self.count
        return top

    cdef object row(self, double constant, double least_depth):
        """None unless it is that deep. The row is left without its zeros."""
        cdef double level = constant, length = 0
        cdef int i, count = self.count
        self.count = 0
        for i in range(count):
            if self.coefficients[i]:
                level += self.coefficients[i] * self.lp.z[self.members[i]]
                length += (self.coefficients[i] * self.size(self.members[i])) ** 2
                self.put(self.members[i], self.coefficients[i])
        if not (0 < length < INFINITY and isfinite(level) and -level / sqrt(length) > least_depth):
            return None
        columns = np.frombuffer((<char*>self.members)[:4 * self.count], np.int32)
        return (
            columns, np.frombuffer((<char*>self.coefficients)[:8 * self.count]), constant,
            -level / sqrt(length)
        )


include "rounding_cuts.pxi"
include "probing.pxi"
include "cliques.pxi"
