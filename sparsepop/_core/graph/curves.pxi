# What is common to the functions without a parameter that are convex or concave on each side of a point.

# Halvings in the search for the end of a preimage. They are of asinh(a), which takes in all of the doubles.
cdef int HALVINGS = 40


cdef class Curve(Function):
    """A subclass gives the values, the derivatives, and where the slope has a given value."""

    cdef Interval domain
    cdef double trend, left_bend, right_bend

    def __init__(self, operation):
        entry = table.function_of(operation)
        self.domain, self.trend = Interval(entry.ends[0], entry.ends[1]), entry.trends[0]
        self.left_bend, self.right_bend = entry.bends

    cdef double where(self, double slope) noexcept nogil:
        """Where it has this slope, or comes nearest to it. Of two such places, the one on the right."""
        return NAN

    cdef double inflection(self, Interval a) noexcept nogil:
        return 0

    cdef Interval image(self, Interval a, double p) noexcept nogil:
        a = meet(a, self.domain)
        if a.low > a.high:
            return EMPTY
        return hull(widened(self.rounded(a.low, p), a.low), widened(self.rounded(a.high, p), a.high))

    cdef Interval preimage(self, Interval a, Interval value, double p) noexcept nogil:
        cdef Interval image
        a = meet(a, self.domain)
        image = self.image(a, p)
        if are_apart(image, value):
            return EMPTY
        if value.low <= image.low and image.high <= value.high:
            return a
        return Interval(self.shaved(a.low, a.high, value), self.shaved(a.high, a.low, value))

    cdef double shaved(self, double end, double other, Interval value) noexcept nogil:
        """Moves `end` towards the other end for as long as the function cannot have the value."""
        cdef double near, far, middle, t, found = end
        cdef int _
        if not are_apart(self.image(Interval(end, end), 0), value):
            return end
        near, far = asinh(least(most(end, -1e100), 1e100)), asinh(least(most(other, -1e100), 1e100))
        for _ in range(HALVINGS):
            middle = (near + far) / 2
            t = least(most(sinh(middle), least(end, other)), most(end, other))
            if are_apart(self.image(Interval(least(end, t), most(end, t)), 0), value):
                near, found = middle, t
            else:
                far = middle
        return found

    cdef double least_offset(self, Interval a, double p, double sign, double slope) noexcept nogil:
        cdef double middle, reach
        a = meet(a, self.domain)
        if self.left_bend == self.right_bend:
            return self.on_piece(a, sign, slope, self.right_bend, self.where(sign * slope))
        middle, reach = self.inflection(a), self.where(sign * slope)
        return least(
            self.on_piece(meet(a, Interval(-INFINITY, middle)), sign, slope, self.left_bend, middle - reach),
            self.on_piece(meet(a, Interval(middle, INFINITY)), sign, slope, self.right_bend, middle + reach),
        )

    cdef double on_piece(self, Interval a, double sign, double slope, double bend, double at) noexcept nogil:
        """The least is where the slope fits if the piece is convex, or else at an end that it falls to."""
        cdef double best = INFINITY
        if a.low > a.high:
            return INFINITY
        if sign * bend > 0:
            # Where the curvature vanishes, `at` has only half its digits.
            best = self.offset_at(least(most(at, a.low), a.high), sign, slope)
            return best - LIBRARY * fabs(slope) * least(a.high - a.low, 1e-6)
        if a.low > -INFINITY or sign * self.slope(a.low, 0) > slope:
            best = self.offset_at(a.low, sign, slope)
        if a.high < INFINITY or sign * self.slope(a.high, 0) < slope:
            best = least(best, self.offset_at(a.high, sign, slope))
        return best

    cdef double offset_at(self, double t, double sign, double slope) noexcept nogil:
        cdef double value = self.rounded(t, 0), line = slope * t if slope else 0
        if not (isfinite(value) and isfinite(line)):
            return -INFINITY
        return sign * value - line - 2 * LIBRARY * (fabs(value) + fabs(line)) - TINY


cdef inline Interval widened(double value, double argument) noexcept nogil:
    """Around a value of the C library. These functions are 0 exactly at 0 or 1, if they are near it there."""
    cdef double margin = LIBRARY * fabs(value) + (TINY if argument != 0 and argument != 1 else 0)
    if not isfinite(value):
        return Interval(1e300, INFINITY) if value > 0 else Interval(-INFINITY, -1e300)
    return Interval(value - margin, value + margin)


cdef inline bint are_apart(Interval a, Interval b) noexcept nogil:
    return most(a.low, b.low) > least(a.high, b.high)
