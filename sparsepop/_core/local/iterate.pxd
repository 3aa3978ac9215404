from .memory cimport Arena
from .system cimport System


cdef struct Point:
    double* v  # the n variables over their units, and the m slacks
    double* below  # the gaps to the bounds, kept apart so that a far origin does not round them away
    double* above
    double* misses  # row minus slack
    double value, logarithms, violation


cdef class Iterate(Arena):
    cdef System system
    cdef int n, m, total, iterations, limit
    cdef double deadline, share, shift, last_shift, damping
    cdef double steepest, slope_limit  # of the equalities: as found, and the most that scaling takes away
    cdef const double* box_lower
    cdef const double* box_upper
    cdef double* x
    cdef double* units
    cdef double* lower
    cdef double* upper
    cdef Point point, trial
    cdef double* y
    cdef double* z_lower
    cdef double* z_upper
    cdef double* dual  # the gradient of the Lagrangian, without the bounds' part
    cdef double* pull  # the same with the barrier's
    cdef double* stiffness
    cdef double* step
    cdef double* y_step

    cdef int prepare(self, System system) except -1
    cdef bint is_spent(self) except -1
    cdef bint evaluate(self, Point* point) noexcept
    cdef bint try_step(self, double length) noexcept
    cdef void accept(self) noexcept
    cdef void differentiate(self, double share) noexcept
    cdef double noise(self, int row) noexcept
    cdef double worst_miss(self) noexcept
    cdef void loosen(self, double room) noexcept
    cdef void set_barrier(self, double mu) noexcept
    cdef int factor(self, double shift, double give) except -1
    cdef int find_step(self, const double* misses) except -1
    cdef double longest_step(self, double share) noexcept
    cdef void move_bound_multipliers(self, double mu, double share) noexcept
    cdef void centre_bound_multipliers(self, double mu) noexcept
    cdef int estimate_multipliers(self) except -1


cdef inline double barrier_slope(Point* point, int i) noexcept:
    """A lone bound would push its variable away for ever, so a small linear term pulls it back."""
    cdef double infinity = 1e300
    return 1 / point.above[i] - 1 / point.below[i] + 1e-4 * (
        (point.below[i] < infinity) - (point.above[i] < infinity)
    )
