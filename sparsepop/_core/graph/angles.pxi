# The tangent, the inverse and hyperbolic functions of angles, and the error function.

cdef double ERF_SLOPE = 2 / sqrt(M_PI)


cdef class Tangent(Curve):
    """It has no bounds and no lines on an interval that holds a pole."""

    cdef long double value(self, long double a, double p) noexcept nogil:
        return tanl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return tan(a)

    cdef bint has_pole(self, Interval a, double p) noexcept nogil:
        return not (a.high - a.low < M_PI and cos(a.low) * cos(a.high) > 0)

    cdef double slope(self, double a, double p) noexcept nogil:
        return 1 + tan(a) ** 2

    cdef double curvature(self, double a, double p) noexcept nogil:
        return 2 * tan(a) * self.slope(a, p)

    cdef double where(self, double slope) noexcept nogil:
        return atan(sqrt(most(slope - 1, 0)))

    cdef double inflection(self, Interval a) noexcept nogil:
        return M_PI * floor((a.low - atan(tan(a.low))) / M_PI + 0.5)

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        return WHOLE_LINE if self.has_pole(a, p) else Curve.image(self, a, p)

    cdef Interval preimage(self, Interval a, Interval value, double p) noexcept nogil:
        """From the first branch on which it can have the value, to the last."""
        cdef double margin = 2 * LIBRARY * (most(-a.low, a.high) + 4), low, high
        if not margin < 1e-6:
            return a
        low, high = atan(value.low) - margin, atan(value.high) + margin
        low, high = (
            low + M_PI * ceil((a.low - high) / M_PI), high + M_PI * floor((a.high - low) / M_PI)
        )
        return meet(a, Interval(low, high))

    cdef double least_offset(self, Interval a, double p, double sign, double slope) noexcept nogil:
        if self.has_pole(a, p) or not fabs(a.low) < 1e9:
            return -INFINITY
        return Curve.least_offset(self, a, p, sign, slope)

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        return not self.has_pole(a, p) and tangent_series(1, terms, count)


cdef class ArcTangent(Curve):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return atanl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return atan(a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return 1 / (1 + a * a)

    cdef double curvature(self, double a, double p) noexcept nogil:
        return -2 * a / (1 + a * a) ** 2

    cdef double where(self, double slope) noexcept nogil:
        return sqrt(most(1 - slope, 0)) / sqrt(slope) if slope > 0 else INFINITY

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        terms[1] = reciprocal(sum_of(point(1), square_of(a)))
        return integral_series(a, 1, -2, terms, count)


cdef class HyperbolicTangent(Curve):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return tanhl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return tanh(a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return 1 / cosh(a) ** 2

    cdef double curvature(self, double a, double p) noexcept nogil:
        return -2 * tanh(a) * self.slope(a, p)

    cdef double where(self, double slope) noexcept nogil:
        return asinh(sqrt(most(1 - slope, 0)) / sqrt(slope)) if slope > 0 else INFINITY

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        return meet(Curve.image(self, a, p), Interval(-1, 1))

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        return tangent_series(-1, terms, count)


cdef class HyperbolicSine(Curve):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return sinhl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return sinh(a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return cosh(a)

    cdef double curvature(self, double a, double p) noexcept nogil:
        return sinh(a)

    cdef double where(self, double slope) noexcept nogil:
        return acosh(most(slope, 1))

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        terms[1] = COSH.image(a, p)
        return wave_series(1, terms, count)


cdef class HyperbolicCosine(Curve):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return coshl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return cosh(a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return sinh(a)

    cdef double curvature(self, double a, double p) noexcept nogil:
        return cosh(a)

    cdef double where(self, double slope) noexcept nogil:
        return asinh(slope)

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        cdef Interval found = Curve.image(self, a, p)
        return Interval(1 if a.low <= 0 <= a.high else most(found.low, 1), found.high)

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        terms[1] = SINH.image(a, p)
        return wave_series(1, terms, count)


cdef class ArcSine(Curve):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return asinl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return asin(a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return self.trend / sqrt((1 - a) * (1 + a))

    cdef double curvature(self, double a, double p) noexcept nogil:
        return a * self.slope(a, p) ** 3

    cdef double where(self, double slope) noexcept nogil:
        slope = most(self.trend * slope, 1)
        return sqrt(slope - 1) * sqrt(slope + 1) / slope

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        cdef Interval room = sum_of(point(1), negated(square_of(a)))
        terms[1] = product_of(point(self.trend), raised(meet(room, NONNEGATIVE), -0.5, LIBRARY))
        return room.low > 0 and integral_series(a, -1, 1, terms, count)


cdef class ArcCosine(ArcSine):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return acosl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return acos(a)


cdef class ErrorFunction(Curve):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return erfl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return erf(a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return ERF_SLOPE * exp(-a * a)

    cdef double curvature(self, double a, double p) noexcept nogil:
        return -2 * a * self.slope(a, p)

    cdef double where(self, double slope) noexcept nogil:
        return sqrt(most(log(ERF_SLOPE) - log(slope), 0)) if slope > 0 else INFINITY

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        return meet(Curve.image(self, a, p), Interval(-1, 1))

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        terms[1] = product_of(widened(ERF_SLOPE, 0), exponentials(negated(square_of(a))))
        return integral_series(a, 0, -2, terms, count)
