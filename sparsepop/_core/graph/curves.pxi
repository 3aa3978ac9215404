# The functions without a parameter that are convex or concave on either side of one point.

# Halvings in the search for the end of a preimage. They are of asinh(a), which takes in all of the doubles.
cdef int HALVINGS = 40
cdef double ERF_SLOPE = 2 / sqrt(M_PI)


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
