# Operations on doubles that round up or down, and only where the result is not exact.

ctypedef struct Interval:
    double low
    double high


# Below this size the error of a product may itself underflow. It is then at most LEAST.
cdef double TINY = ldexp(1, -960), LEAST = ldexp(1, -1074)


cdef inline double sum_error(double a, double b, double total) noexcept nogil:
    """`a + b - total` exactly, where `total` is the rounded sum (Knuth's two-sum)."""
    cdef double share = total - a
    return (a - (total - share)) + (b - share)


cpdef double sum_up(double a, double b) noexcept nogil:
    cdef double total = a + b
    if not isfinite(total):
        return INFINITY if total != -INFINITY else -DBL_MAX if isfinite(a) and isfinite(b) else total
    return total if sum_error(a, b, total) <= 0 else nextafter(total, INFINITY)


cpdef double sum_down(double a, double b) noexcept nogil:
    return 0.0 - sum_up(-a, -b)


cpdef double product_up(double a, double b) noexcept nogil:
    """0 times infinity is 0."""
    cdef double product = a * b
    if a == 0 or b == 0:
        return 0
    if not isfinite(product):
        return INFINITY if product != -INFINITY else -DBL_MAX if isfinite(a) and isfinite(b) else product
    if fabs(product) < TINY:
        return 0 if product == 0 and (a > 0) != (b > 0) else nextafter(product, INFINITY)
    return product if fma(a, b, -product) <= 0 else nextafter(product, INFINITY)


cpdef double product_down(double a, double b) noexcept nogil:
    return 0.0 - product_up(-a, b)


cpdef double quotient_up(double a, double positive) noexcept nogil:
    cdef double quotient = a / positive
    if a == 0 or positive == 1:
        return a
    if not isfinite(quotient):
        return INFINITY if quotient != -INFINITY else -DBL_MAX if isfinite(a) else quotient
    if fabs(quotient) < TINY or fabs(a) < TINY:
        return 0 if quotient == 0 and a < 0 else nextafter(quotient, INFINITY)
    return quotient if fma(quotient, positive, -a) >= 0 else nextafter(quotient, INFINITY)


cpdef double quotient_down(double a, double positive) noexcept nogil:
    return 0.0 - quotient_up(-a, positive)


cdef double greatest_product(Interval a, Interval b) noexcept nogil:
    if b.low >= 0:
        return product_up(a.high, b.high if a.high > 0 else b.low)
    if b.high <= 0:
        return product_up(a.low, b.low if a.low < 0 else b.high)
    return most(product_up(a.high, b.high), product_up(a.low, b.low))


cdef Interval interval_product(Interval a, Interval b) noexcept nogil:
    return Interval(0.0 - greatest_product(Interval(-a.high, -a.low), b), greatest_product(a, b))


cdef double power_end(double base, int exponent, bint is_upper) noexcept nogil:
    cdef bint is_negative = base < 0 and exponent % 2
    cdef double size = fabs(base), power = size
    for _ in range(exponent - 1):
        power = product_down(power, size) if is_upper == is_negative else product_up(power, size)
    return -power if is_negative else power


cdef Interval interval_power(Interval a, int exponent) noexcept nogil:
    if exponent % 2 == 0:
        a = Interval(most(0, most(a.low, -a.high)), most(-a.low, a.high))
    return Interval(power_end(a.low, exponent, False), power_end(a.high, exponent, True))


cdef inline bint is_bounded(Interval a) noexcept nogil:
    return isfinite(a.low) and isfinite(a.high)


@final
cdef class Box:
    """An interval for each slot or column. Any atom past the last is free."""

    cdef readonly object lower, upper
    cdef const double* lows
    cdef const double* highs
    cdef Py_ssize_t count

    def __init__(self, lower, upper):
        self.lower, self.upper, self.count = np.array(lower, float), np.array(upper, float), len(lower)
        self.lows, self.highs = doubles(self.lower, self.count), doubles(self.upper, self.count)

    def __reduce__(self):
        return Box, (self.lower, self.upper)

    def __len__(self):
        return self.count

    def __getitem__(self, Py_ssize_t atom):
        if not 0 <= atom < self.count:
            raise IndexError(atom)
        return self.lows[atom], self.highs[atom]

    def width(self, Py_ssize_t atom):
        return self.at(atom).high - self.at(atom).low

    cdef inline Interval at(self, Py_ssize_t atom) noexcept:
        if 0 <= atom < self.count:
            return Interval(self.lows[atom], self.highs[atom])
        return Interval(-INFINITY, INFINITY)

    def in_frame(self, shift, scale=None):
        """The box of `(z - shift) / scale`. The arrays may end early."""
        cdef Box moved = Box(self.lower, self.upper)
        cdef Py_ssize_t j, count = min(len(shift), self.count)
        cdef const double* shifts = doubles(shift, len(shift))
        cdef const double* scales = NULL if scale is None else doubles(scale, len(shift))
        cdef double size
        for j in range(count):
            size = scales[j] if scales else 1
            (<double*>moved.lows)[j] = quotient_down(sum_down(self.lows[j], -shifts[j]), size)
            (<double*>moved.highs)[j] = quotient_up(sum_up(self.highs[j], -shifts[j]), size)
        return moved
