# Powers, with and without the argument's sign, and the absolute value.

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
