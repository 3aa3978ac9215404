from cython cimport final
from libc.stdint cimport int64_t

from ..local.memory cimport Arena
from .rules cimport Rules
from .simplex cimport Simplex

# Where a line's slope comes from, as in search/relaxators/linear/pattern.py.
cdef enum:
    CORNER, SECANT, AT_LOW, AT_HIGH, AT_REFERENCE, FREE


cdef struct Line:
    # sign * column + first * a + second * b + constant >= 0
    double sign
    double first
    double second
    double constant


@final
cdef class Envelopes(Arena):
    cdef Rules rules
    cdef readonly Simplex simplex
    cdef int width, height, row_count, line_count, column_count, integer_count
    cdef object box
    cdef const int64_t* entries
    cdef const int64_t* atom_start
    cdef const int64_t* integers
    cdef const int* columns
    cdef const int* places
    cdef const int* rows
    cdef const int* line_columns
    cdef const int* line_sides
    cdef const int* line_kinds
    cdef const int* atoms
    # Of each column of the working copy.
    cdef double* lower
    cdef double* upper
    cdef double* frame_lower
    cdef double* frame_upper
    cdef double* seen_lower
    cdef double* seen_upper
    cdef double* offsets
    cdef double* scales
    cdef double* z
    cdef double* prices
    cdef double* sum_lows
    cdef double* sum_highs
    cdef double* sum_sizes
    cdef char* has_moved
    cdef char* leans
    cdef int* members
    # Of each column and each row of the LP, and of each line.
    cdef double* costs
    cdef double* norms
    cdef double* weights
    cdef double* slopes
    cdef char* is_outdated
    cdef Line* lines
    cdef bytes last_start
    cdef readonly object values
    cdef readonly double unit, offset  # the objective is `offset + unit * (the LP's value)`
    cdef readonly long long work

    cdef double add_up(self, const double* weights) noexcept
    cdef bytes written(self, const double* weights)
