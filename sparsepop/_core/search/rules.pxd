from cython cimport final
from libc.stdint cimport int64_t, uint8_t

from ..graph.rounding cimport Interval
from ..local.memory cimport Arena

cdef enum:
    PLAIN = 0  # the other operations of a column are those of the graph's functions
    PRODUCT = -1


cdef struct Ring:
    int* items
    Py_ssize_t head
    Py_ssize_t tail


@final
cdef class Rules(Arena):
    cdef Py_ssize_t column_count, row_count, objective, rule, queue_size, log_size
    cdef long long work
    cdef double least_cut
    cdef const int64_t* start
    cdef const int64_t* user_start
    cdef const int* columns
    cdef const int* operations
    cdef const int* firsts
    cdef const int* seconds
    cdef const int* users
    cdef const double* lows
    cdef const double* highs
    cdef const double* constant_lows
    cdef const double* constant_highs
    cdef const double* parameters
    cdef const uint8_t* is_zero
    cdef const uint8_t* is_whole
    cdef const uint8_t* is_long
    cdef double* lower
    cdef double* upper
    cdef double* rests
    cdef Ring queues[2]  # of the rules that wait: the short ones go first
    cdef int* log
    cdef uint8_t* queued
    cdef bint has_changed, is_empty

    cdef void* held(self, array, dtype) except NULL
    cdef void begin(self, double* lower, double* upper, bint is_root) noexcept
    cdef void narrow(self, Py_ssize_t column, Interval to) noexcept
    cdef void enqueue_users(self, Py_ssize_t column) noexcept
    cdef void apply_row(
        self, Py_ssize_t count, const int* columns, const double* lows, const double* highs,
        double constant, double sign,
    ) noexcept
    cdef void apply(self, Py_ssize_t rule) noexcept
    cdef bytes run(self)
