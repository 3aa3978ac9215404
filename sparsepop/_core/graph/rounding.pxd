"""Outward rounding without a change of the processor's mode: each result moves past its own error."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, fmax, fmin


ctypedef struct Interval:
    double low
    double high


cdef inline double below(double value) noexcept nogil:
    """At least one place lower. 0 stays: a sum is only 0 exactly, and products look after their underflow."""
    return DBL_MAX if value == INFINITY else value - fabs(value) * 4.5e-16


cdef inline double above(double value) noexcept nogil:
    return -below(-value)


cdef inline double times_below(double a, double b) noexcept nogil:
    """0 times infinity is 0, as the ends of intervals need it."""
    cdef double product
    if a == 0 or b == 0:
        return 0
    product = a * b
    if fabs(product) < 1e-290:
        return 0 if (a > 0) == (b > 0) else -2e-290
    return below(product)


cdef inline double times_above(double a, double b) noexcept nogil:
    return -times_below(-a, b)


cdef inline double least(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double most(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline Interval product_of(Interval a, Interval b) noexcept nogil:
    if a.low >= 0 and b.low >= 0:
        return Interval(times_below(a.low, b.low), times_above(a.high, b.high))
    return Interval(
        least(
            least(times_below(a.low, b.low), times_below(a.low, b.high)),
            least(times_below(a.high, b.low), times_below(a.high, b.high)),
        ),
        most(
            most(times_above(a.low, b.low), times_above(a.low, b.high)),
            most(times_above(a.high, b.low), times_above(a.high, b.high)),
        ),
    )


cdef inline Interval inverse_of(double low, double high) noexcept nogil:
    """1 / x for 0 <= low <= x <= high."""
    return Interval(
        0 if high > 1e290 else below(1 / high), INFINITY if low < 1e-290 else above(1 / fmin(low, 1e290))
    )


cdef inline Interval negated(Interval a) noexcept nogil:
    return Interval(-a.high, -a.low)


cdef inline Interval meet(Interval a, Interval b) noexcept nogil:
    """An end of `b` that is NaN says nothing."""
    return Interval(fmax(a.low, b.low), fmin(a.high, b.high))


cdef inline Interval hull(Interval a, Interval b) noexcept nogil:
    """Either may be empty."""
    if a.low > a.high:
        return b
    return a if b.low > b.high else Interval(least(a.low, b.low), most(a.high, b.high))


cdef inline Interval point(double value) noexcept nogil:
    return Interval(value, value)


cdef inline Interval sum_of(Interval a, Interval b) noexcept nogil:
    return Interval(below(a.low + b.low), above(a.high + b.high))


cdef inline Interval square_of(Interval a) noexcept nogil:
    a = Interval(most(0, most(a.low, -a.high)), most(-a.low, a.high))
    return product_of(a, a)


cdef inline Interval reciprocal(Interval a) noexcept nogil:
    """Of an interval on one side of 0."""
    return inverse_of(a.low, a.high) if a.low >= 0 else negated(inverse_of(-a.high, -a.low))


cdef inline Interval over(Interval a, double divisor) noexcept nogil:
    return product_of(a, reciprocal(point(divisor)))
