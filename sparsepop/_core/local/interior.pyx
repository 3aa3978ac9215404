"""One local solve: scaling, the barrier method and the crossover, and again if the scales were far off."""

from cython cimport final
from libc.math cimport INFINITY
from libc.string cimport memcpy

from .barrier cimport DIVERGED, SOLVED, SPENT, STALLED, descend
from .crossover cimport cross_over
from .iterate cimport Iterate
from .memory cimport data
from .scaling cimport begin, fill_start, weigh
from .system cimport System

# The tolerances are relative to the objective's slope at the start. After such a fall they are too wide.
cdef double RESCALE = 1e3
# A search for feasibility that failed starts again if a row's or variable's scale has changed so much.
cdef double NEW_SCALE = 10
cdef double WARM = 1e-4
# The barrier at which the crossover starts, and that for its second try.
cdef double LAST_MU = 1e-10, FURTHER_MU = 1e-13
# Rows that are missed by less are worth a polish.
cdef double NEAR = 1e-5

cdef enum:
    PASSES = 4
    FURTHER_STEPS = 20


def usable_start(start, lower, upper):
    """Fills the gaps of `start`, and moves it into the box, in place."""
    cdef int count = len(start)
    fill_start(
        <double*>data(start, count, 8), <double*>data(lower, count, 8), <double*>data(upper, count, 8), count
    )


@final
cdef class Interior:
    cdef Iterate it
    cdef double* scales

    def __init__(self, System system):
        self.it = Iterate()
        self.it.prepare(system)
        self.scales = self.it.doubles(self.it.total)

    cdef bint is_near(self) noexcept:
        self.it.evaluate(&self.it.point)
        self.it.differentiate(self.it.share)
        return self.it.worst_miss() < NEAR

    cdef void keep(self, double* x, double* y) noexcept:
        cdef Iterate it = self.it
        cdef int i
        memcpy(x, it.x, it.system.graph.variable_count * sizeof(double))
        for i in range(it.m):
            y[it.system.origins[i]] = -it.y[i] * it.system.weights[i] / it.share

    cdef int load(self, point, lower, upper) except -1:
        cdef int count = self.it.system.graph.variable_count
        self.it.steepest, self.it.slope_limit = 0, INFINITY
        self.it.box_lower, self.it.box_upper = <double*>data(lower, count, 8), <double*>data(upper, count, 8)
        memcpy(self.it.x, data(point, count, 8), count * sizeof(double))
        return 0

    def distance(self, point, lower, upper):
        """About how many units the point is from meeting its worst row."""
        self.load(point, lower, upper)
        return self.it.worst_miss() if begin(self.it, LAST_MU) else INFINITY

    cdef bint has_new_scales(self) noexcept:
        cdef int i
        cdef double ratio
        for i in range(self.it.total):
            ratio = self.it.units[i] if i < self.it.n else self.it.system.weights[i - self.it.n]
            ratio /= self.scales[i]
            if not 1 / NEW_SCALE < ratio < NEW_SCALE:
                return True
        return False

    @property
    def steepest_equality(self):
        """The largest slope that the last solve met in an equality."""
        return self.it.steepest

    def __call__(
        self, point, multipliers, lower, upper, double mu, double deadline, int limit,
        double slope_limit=INFINITY,
    ):
        """Overwrites `point` and `multipliers`. Gives whether it converged, whether the rows nearly hold, and
        the number of iterations. `mu` is the first weight of the barrier: the smaller, the nearer it stays.
        No equality is scaled down by more than `slope_limit`.
        """
        cdef Iterate it = self.it
        cdef System system = it.system
        cdef int count = system.graph.variable_count, ending
        cdef double* x = <double*>data(point, count, 8)
        cdef double* y = <double*>data(multipliers, len(multipliers), 8)
        cdef bint converged = False, is_near = False
        cdef double share
        if system.matrix is None:
            system.find_pattern()
        system.matrix.loosen()
        it.deadline, it.limit, it.iterations = deadline, limit, 0
        self.load(point, lower, upper)
        it.slope_limit = slope_limit
        for turn in range(PASSES):
            memcpy(self.scales, it.units, it.n * sizeof(double))
            memcpy(self.scales + it.n, system.weights, it.m * sizeof(double))
            if not begin(it, min(mu, 1e-2)) or (turn and not is_near and not self.has_new_scales()):
                break
            ending = descend(it, mu, LAST_MU, False)
            if is_near and ending != SOLVED and ending != STALLED:
                break
            is_near = self.is_near()
            converged = is_near and ending != SPENT and cross_over(it)
            if ending == SOLVED and not converged:
                it.limit = min(limit, it.iterations + FURTHER_STEPS)
                self.keep(x, y)
                descend(it, LAST_MU / 10, FURTHER_MU, True)
                it.limit, converged = limit, True
                if not (self.is_near() and (cross_over(it) or it.worst_miss() < 1e-10)):
                    break
            converged |= is_near and ending == STALLED and system.graph.kink_count > 0
            self.keep(x, y)
            if ending == SPENT or ending == DIVERGED:
                break
            if not is_near:
                continue
            share, mu = it.share, min(mu, WARM)
            weigh(it)
            if it.share < RESCALE * share:
                break
        return converged, is_near, it.iterations
