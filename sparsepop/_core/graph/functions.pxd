from .rounding cimport Interval


cdef class Function:
    cdef long double value(self, long double a, double p) noexcept nogil
    cdef double rounded(self, double a, double p) noexcept nogil
    cdef bint has_pole(self, Interval a, double p) noexcept nogil
    cdef double slope(self, double a, double p) noexcept nogil
    cdef double curvature(self, double a, double p) noexcept nogil
    cdef Interval image(self, Interval a, double p) noexcept nogil
    cdef Interval preimage(self, Interval a, Interval value, double p) noexcept nogil
    cdef double least_offset(self, Interval a, double p, double sign, double slope) noexcept nogil
    cdef bint series(self, Interval a, double p, Interval* terms, int count) noexcept nogil


cdef Function function_of(int operation)
