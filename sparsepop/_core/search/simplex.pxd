from cython cimport final
from libc.stdint cimport int8_t, uint64_t

from ..local.memory cimport Arena

# As `Verdict` in search/relaxators/linear/relaxator.py.
cdef enum:
    OPTIMAL, INFEASIBLE, STOPPED, UNBOUNDED, FAILED

# Where a constraint is held. One without a side nearby is held at 0.
cdef enum:
    AT_LOWER = -1
    INACTIVE = 0
    AT_UPPER = 1
    AT_ZERO = 2


cdef struct Entry:
    int index
    double value


cdef struct Eta:
    int head
    int first
    int end
    double pivot


@final
cdef class Basis(Arena):
    cdef int n, count, factored, version
    cdef Py_ssize_t used, eta_room, entry_room
    cdef Eta* etas
    cdef Eta* delayed
    cdef Entry* entries
    cdef int* lengths
    cdef int* tallies
    cdef int* waiting
    cdef long long* keys
    cdef char* is_pivoted
    cdef double* spare

    cdef void forward(self, double* x, int first) noexcept
    cdef void backward(self, double* x) noexcept
    cdef int begin(self, Eta* eta, int head, double pivot, int most) except -1
    cdef void add(self, Eta* eta, int index, double value) noexcept
    cdef int replace(self, int place, const double* alpha, const int* reach, int reached) except -1


@final
cdef class Simplex(Arena):
    cdef int n, m, reached, moved, violated_count, pivots_left, saved_count, saved_version
    cdef Basis basis
    cdef bint is_stale, is_shifted
    cdef double deadline
    cdef uint64_t seed
    cdef int* start
    cdef int* indices
    cdef double* values
    cdef int* column_start
    cdef int* column_places
    cdef Entry* column_entries
    # Of each constraint: the columns' bounds, and then the rows.
    cdef double* lows
    cdef double* highs
    cdef double* levels
    cdef double* weights
    cdef double* rates
    cdef double* duals
    cdef double* ray
    cdef int8_t* sides
    cdef int8_t* saved_sides
    cdef char* is_listed
    cdef int* violated
    cdef int* movers
    # Of each column.
    cdef double* costs
    cdef double* shifted
    # Of each place in the basis.
    cdef int* active
    cdef int* saved_active
    cdef int* reach
    cdef int* candidates
    cdef double* y
    cdef double* alpha
    cdef double* direction
    cdef readonly double value
    cdef public long long work, pivots

    cdef void row_changed(self, int r) noexcept
    cdef void hold(self, const int8_t* sides) noexcept
    cdef void save(self) noexcept
    cdef void restore(self) noexcept
    cdef int express(self, int k) except -1
    cdef int run(self, int pivots, double enough, bint keeps_point) except -1
