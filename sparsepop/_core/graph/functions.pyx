"""The compiled half of the table of functions (python/functions.py): a class for each entry.

A function has an argument `a` and a parameter `p`. The intervals are rounded outward by LIBRARY, so that they
hold the exact ones, which the checker works out.
"""

from libc.math cimport (
    INFINITY, M_PI, NAN, acos, acosh, asin, asinh, atan, ceil, copysign, cos, cosh, erf, exp, fabs, floor,
    fmod, isfinite, log, pow, sin, sinh, sqrt, tan, tanh,
)

from .rounding cimport (
    hull, least, meet, most, negated, over, point, product_of, reciprocal, square_of, sum_of,
)

from .python import functions as table
from .python.functions import Operation


cdef extern from "math.h" nogil:
    long double acosl(long double)
    long double asinl(long double)
    long double atanl(long double)
    long double cosl(long double)
    long double coshl(long double)
    long double erfl(long double)
    long double expl(long double)
    long double fabsl(long double)
    long double logl(long double)
    long double powl(long double, long double)
    long double sinl(long double)
    long double sinhl(long double)
    long double tanl(long double)
    long double tanhl(long double)


# Nine units in the last place or more. The C libraries in use are off by at most three in these functions.
cdef double LIBRARY = 2e-15
# Covers a result that has underflowed.
cdef double TINY = 1e-290
cdef Interval EMPTY = Interval(INFINITY, -INFINITY)
cdef Interval NONNEGATIVE = Interval(0, INFINITY)
cdef Interval WHOLE_LINE = Interval(-INFINITY, INFINITY)


cdef class Function:
    cdef long double value(self, long double a, double p) noexcept nogil:
        """Not finite outside the domain."""
        return NAN

    cdef double rounded(self, double a, double p) noexcept nogil:
        """The value in doubles, which is far quicker."""
        return <double>self.value(a, p)

    cdef bint has_pole(self, Interval a, double p) noexcept nogil:
        return False

    cdef double slope(self, double a, double p) noexcept nogil:
        return NAN

    cdef double curvature(self, double a, double p) noexcept nogil:
        return NAN

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        """Of the part of `a` within the domain. It may be empty."""
        return WHOLE_LINE

    cdef Interval preimage(self, Interval a, Interval value, double p) noexcept nogil:
        """The part of `a` that can have such a value."""
        return a

    cdef double least_offset(self, Interval a, double p, double sign, double slope) noexcept nogil:
        """At most the least of `sign * value - slope * a`. This gives tangents, secants and envelopes."""
        return -INFINITY

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        """From the image in `terms[0]`, the Taylor coefficients about any point of `a`, if it is smooth."""
        return False


cdef class Wave(Function):
    """The sine, or the cosine: a wave that is ahead of it by `phase`."""

    cdef double phase

    def __init__(self, double phase):
        self.phase = phase

    cdef long double value(self, long double a, double p) noexcept nogil:
        return cosl(a) if self.phase else sinl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return cos(a) if self.phase else sin(a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return -sin(a) if self.phase else cos(a)

    cdef double curvature(self, double a, double p) noexcept nogil:
        return -cos(a) if self.phase else -sin(a)

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        return meet(Interval(-1, 1), Interval(self.least_offset(a, p, 1, 0), -self.least_offset(a, p, -1, 0)))

    cdef double least_offset(self, Interval a, double p, double sign, double slope) noexcept nogil:
        """The least is at an end, or in the first or the last trough between them."""
        cdef double size = most(fabs(a.low), fabs(a.high)), error, best, height, trough, first, last
        if not size < 1e9:
            return -1 if slope == 0 else -INFINITY
        error = 2 * LIBRARY * (1 + fabs(slope) * (size + 7))
        best = least(
            -sign * self.curvature(a.low, p) - slope * a.low,
            -sign * self.curvature(a.high, p) - slope * a.high,
        )
        if fabs(slope) < 1:
            height = sqrt((1 - slope) * (1 + slope))
            trough = (0 if sign > 0 else M_PI) - self.phase - acos(slope)
            first = trough + 2 * M_PI * ceil((a.low - trough) / (2 * M_PI) - LIBRARY * (1 + size))
            last = trough + 2 * M_PI * floor((a.high - trough) / (2 * M_PI) + LIBRARY * (1 + size))
            if first <= last:
                best = least(best, -height - most(slope * first, slope * last))
        return best - error

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        terms[1] = negated(SINE.image(a, p)) if self.phase else COSINE.image(a, p)
        return wave_series(-1, terms, count)


include "powers.pxi"
include "curves.pxi"
include "exponentials.pxi"
include "angles.pxi"
include "series.pxi"


KERNELS = {
    Operation.POWER: Power(), Operation.ABS: Absolute(),
    Operation.SIN: Wave(0), Operation.COS: Wave(M_PI / 2),
    Operation.EXP: Exponential(Operation.EXP), Operation.LOG: Logarithm(Operation.LOG),
    Operation.XLOGX: Entropy(Operation.XLOGX), Operation.TAN: Tangent(Operation.TAN),
    Operation.ATAN: ArcTangent(Operation.ATAN), Operation.TANH: HyperbolicTangent(Operation.TANH),
    Operation.SINH: HyperbolicSine(Operation.SINH), Operation.COSH: HyperbolicCosine(Operation.COSH),
    Operation.ASIN: ArcSine(Operation.ASIN), Operation.ACOS: ArcCosine(Operation.ACOS),
    Operation.ERF: ErrorFunction(Operation.ERF), Operation.SIGNPOWER: SignedPower(),
}
cdef Function SINE = KERNELS[Operation.SIN], COSINE = KERNELS[Operation.COS]
cdef Function SINH = KERNELS[Operation.SINH], COSH = KERNELS[Operation.COSH]
cdef tuple BY_NUMBER = tuple(map(KERNELS.get, Operation))


cdef Function function_of(int operation):
    if not 0 < operation < len(BY_NUMBER):
        table.function_of(operation)  # which raises
    return <Function>BY_NUMBER[operation]


def derivatives(int operation, double parameter, double argument):
    """The value, the slope and the curvature."""
    cdef Function function = function_of(operation)
    return (
        function.rounded(argument, parameter),
        function.slope(argument, parameter),
        function.curvature(argument, parameter),
    )


def image(int operation, double parameter, double low, double high):
    cdef Interval found = function_of(operation).image(Interval(low, high), parameter)
    return found.low, found.high


def preimage(int operation, double parameter, double low, double high, double bottom, double top):
    cdef Function function = function_of(operation)
    cdef Interval found = function.preimage(Interval(low, high), Interval(bottom, top), parameter)
    return found.low, found.high


def least_offset(int operation, double parameter, double low, double high, double sign, double slope):
    return function_of(operation).least_offset(Interval(low, high), parameter, sign, slope)
