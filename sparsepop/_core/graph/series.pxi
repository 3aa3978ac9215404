# Taylor coefficients in intervals, each from those before it by the function's differential equation.
# The checker has the same recurrences, so that its intervals lie within these.

cdef bint power_series(Interval a, double p, Interval* terms, int first, int count) noexcept nogil:
    """From `a * f' = p * f`, or its derivative."""
    cdef int k
    if a.low <= 0 <= a.high:
        return False
    for k in range(first, count):
        terms[k] = product_of(terms[k - 1], sum_of(point(p), point(1 - k)))
        terms[k] = over(product_of(terms[k], reciprocal(a)), k)
    return True


cdef bint wave_series(double sign, Interval* terms, int count) noexcept nogil:
    """From `f'' = sign * f`."""
    cdef int k
    for k in range(2, count):
        terms[k] = over(terms[k - 2], sign * k * (k - 1))
    return True


cdef bint tangent_series(double sign, Interval* terms, int count) noexcept nogil:
    """From `f' = 1 + sign * f**2`."""
    cdef int k, i
    cdef Interval total
    terms[1] = sum_of(point(1), product_of(point(sign), square_of(terms[0])))
    for k in range(2, count):
        total = point(0)
        for i in range(k):
            total = sum_of(total, product_of(terms[i], terms[k - 1 - i]))
        terms[k] = over(total, sign * k)
    return True


cdef bint integral_series(Interval a, double q, double r, Interval* terms, int count) noexcept nogil:
    """From `(1 + q * a**2) * f'' = r * a * f'`."""
    cdef Interval inverse = reciprocal(sum_of(point(1), product_of(point(q), square_of(a)))), last, before
    cdef int k
    for k in range(2, count):
        last = product_of(product_of(point((r - 2 * q * (k - 2)) * (k - 1)), a), terms[k - 1])
        before = product_of(point((r - q * (k - 3)) * (k - 2)), terms[k - 2])
        terms[k] = over(product_of(sum_of(last, before), inverse), k * (k - 1))
    return True
