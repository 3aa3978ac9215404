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


cdef class Power(Function):
    """A whole exponent takes any argument, but a negative one not 0. Others need an argument >= 0."""

    cdef long double value(self, long double a, double p) noexcept nogil:
        return 1 / a if p == -1 else powl(a, p)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return sqrt(a) if p == 0.5 else 1 / a if p == -1 else pow(a, p)

    cdef bint has_pole(self, Interval a, double p) noexcept nogil:
        return p < 0 and a.low <= 0 <= a.high

    cdef double slope(self, double a, double p) noexcept nogil:
        return 2 * a if p == 2 else p * pow(a, p - 1)

    cdef double curvature(self, double a, double p) noexcept nogil:
        return p * (p - 1) * pow(a, p - 2)

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        cdef Interval right = raised(meet(a, NONNEGATIVE), p, LIBRARY), left
        if p != floor(p) or a.low >= 0:
            return right
        left = raised(meet(negated(a), NONNEGATIVE), p, LIBRARY)
        return hull(right, negated(left) if is_odd(p) else left)

    cdef Interval preimage(self, Interval a, Interval value, double p) noexcept nogil:
        cdef Interval right = meet(a, root(value, p))
        if p != floor(p) or a.low >= 0:
            return right
        return hull(right, meet(a, negated(root(negated(value) if is_odd(p) else value, p))))

    cdef double least_offset(self, Interval a, double p, double sign, double slope) noexcept nogil:
        cdef double right = power_offset(meet(a, NONNEGATIVE), p, sign, slope)
        if p != floor(p) or a.low >= 0:
            return right
        sign = -sign if is_odd(p) else sign
        return least(right, power_offset(meet(negated(a), NONNEGATIVE), p, sign, -slope))

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        return (a.low > 0 or p == floor(p)) and power_series(a, p, terms, 1, count)


cdef class SignedPower(Function):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return -powl(-a, p) if a < 0 else powl(a, p)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return copysign(power(fabs(a), p), a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return p * pow(fabs(a), p - 1)

    cdef double curvature(self, double a, double p) noexcept nogil:
        return p * (p - 1) * copysign(pow(fabs(a), p - 2), a)

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        cdef Interval left = raised(meet(negated(a), NONNEGATIVE), p, LIBRARY)
        return hull(raised(meet(a, NONNEGATIVE), p, LIBRARY), negated(left))

    cdef Interval preimage(self, Interval a, Interval value, double p) noexcept nogil:
        return meet(a, hull(root(value, p), negated(root(negated(value), p))))

    cdef double least_offset(self, Interval a, double p, double sign, double slope) noexcept nogil:
        cdef double left = power_offset(meet(negated(a), NONNEGATIVE), p, -sign, -slope)
        return least(left, power_offset(meet(a, NONNEGATIVE), p, sign, slope))

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        return power_series(a, p, terms, 1, count)


cdef inline bint is_odd(double p) noexcept nogil:
    return p != 2 and fmod(p, 2) != 0


cdef inline double power(double a, double p) noexcept nogil:
    return a * a if p == 2 else sqrt(a) if p == 0.5 else pow(fabs(a), p)


cdef Interval raised(Interval a, double p, double error) noexcept nogil:
    """For `a` within [0, infinity]."""
    cdef double small = a.low if p > 0 else a.high, large = a.high if p > 0 else a.low, low, high
    if a.low > a.high or (p < 0 and a.high == 0):
        return EMPTY
    low, high = least(power(small, p), 1e300) * (1 - error), power(large, p) * (1 + error)
    return Interval(0 if low < 1e-290 else low, 2e-290 if high < 1e-290 and large != 0 else high)


cdef Interval root(Interval value, double p) noexcept nogil:
    """The arguments >= 0 with such a power. The rounding of 1 / p counts with the logarithm of the result."""
    cdef double size = 0
    value = meet(value, NONNEGATIVE)
    if p != 2 and p != -1 and p != 0.5:
        size = fabs(log(value.low)) if value.low > 0 else 0
        size = most(size, fabs(log(value.high)) if 0 < value.high < INFINITY else 0)
    return raised(value, 1 / p, LIBRARY + 2.3e-16 * size / fabs(p))


cdef double power_offset(Interval a, double p, double sign, double slope) noexcept nogil:
    """For `a` within [0, infinity), where the power is convex or concave."""
    cdef double t
    if a.low > a.high or (p < 0 and a.high == 0):
        return INFINITY
    if sign * p * (p - 1) <= 0:
        return least(offset_at(a.low, p, sign, slope), offset_at(a.high, p, sign, slope))
    t = slope / (sign * p)
    t = (0 if p > 1 else INFINITY) if t <= 0 else t if p == 2 else pow(t, 1 / (p - 1))
    return offset_at(least(most(t, a.low), a.high), p, sign, slope)


cdef inline double offset_at(double t, double p, double sign, double slope) noexcept nogil:
    cdef double value = power(t, p)
    if not (isfinite(value) and isfinite(slope * t)):
        return -INFINITY
    return sign * value - slope * t - 2 * LIBRARY * (value + fabs(slope * t)) - 1e-290


cdef class Absolute(Function):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return fabsl(a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return (a > 0) - (a < 0)

    cdef double curvature(self, double a, double p) noexcept nogil:
        return 0

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        return Interval(most(0, most(a.low, -a.high)), most(-a.low, a.high))

    cdef Interval preimage(self, Interval a, Interval value, double p) noexcept nogil:
        value = meet(value, NONNEGATIVE)
        return hull(meet(a, value), meet(a, negated(value)))

    cdef double least_offset(self, Interval a, double p, double sign, double slope) noexcept nogil:
        """It is linear on each side of the kink, so an end counts only if it falls towards that end."""
        cdef double kink = least(most(0, a.low), a.high)
        cdef double best = offset_at(kink, 1, sign, slope)
        if a.low < kink and sign < -slope:
            best = least(best, offset_at(a.low, 1, sign, slope))
        if a.high > kink and sign < slope:
            best = least(best, offset_at(a.high, 1, sign, slope))
        return best

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        return power_series(a, 1, terms, 1, count)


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


include "curves.pxi"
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
