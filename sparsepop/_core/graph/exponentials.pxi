# The exponential, the logarithm, and the entropy.

cdef class Exponential(Curve):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return expl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return exp(a)

    cdef double slope(self, double a, double p) noexcept nogil:
        return exp(a)

    cdef double curvature(self, double a, double p) noexcept nogil:
        return exp(a)

    cdef double where(self, double slope) noexcept nogil:
        return log(most(slope, 0))

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        return exponentials(a)

    cdef Interval preimage(self, Interval a, Interval value, double p) noexcept nogil:
        return meet(a, logarithms(value))

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        terms[1] = terms[0]
        return wave_series(1, terms, count)


cdef class Logarithm(Curve):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return logl(a)

    cdef double rounded(self, double a, double p) noexcept nogil:
        return log(a)

    cdef bint has_pole(self, Interval a, double p) noexcept nogil:
        return a.low <= 0 <= a.high

    cdef double slope(self, double a, double p) noexcept nogil:
        return 1 / a

    cdef double curvature(self, double a, double p) noexcept nogil:
        return -1 / (a * a)

    cdef double where(self, double slope) noexcept nogil:
        return 1 / slope if slope > 0 else INFINITY

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        return logarithms(a)

    cdef Interval preimage(self, Interval a, Interval value, double p) noexcept nogil:
        return meet(a, exponentials(value))

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        terms[1] = reciprocal(a)
        return a.low > 0 and power_series(a, 0, terms, 2, count)


cdef Interval exponentials(Interval a) noexcept nogil:
    return Interval(most(widened(exp(a.low), a.low).low, 0), widened(exp(a.high), a.high).high)


cdef Interval logarithms(Interval a) noexcept nogil:
    if not a.high > 0:
        return EMPTY
    return Interval(widened(log(most(a.low, 0)), a.low).low, widened(log(a.high), a.high).high)


cdef class Entropy(Curve):
    cdef long double value(self, long double a, double p) noexcept nogil:
        return a * logl(a) if a else 0

    cdef double rounded(self, double a, double p) noexcept nogil:
        return a * log(a) if a else 0

    cdef double slope(self, double a, double p) noexcept nogil:
        return log(a) + 1

    cdef double curvature(self, double a, double p) noexcept nogil:
        return 1 / a

    cdef double where(self, double slope) noexcept nogil:
        return exp(slope - 1)

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        cdef Interval found = Curve.image(self, a, p)
        return hull(found, widened(-exp(-1), exp(-1))) if a.low <= exp(-1) <= a.high else found

    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil:
        terms[1], terms[2] = sum_of(logarithms(a), point(1)), over(reciprocal(a), 2)
        return a.low > 0 and power_series(a, 1, terms, 3, count)
