# Numbers with a middle of two doubles, and a radius that also takes each rounding error as it occurs.
# So an exact operation adds nothing to the radius, and terms may cancel by 30 digits.

ctypedef struct Number:
    double head
    double tail
    double radius


# More than the rounding of the few sums and products of nonnegative numbers that make a radius.
cdef double GROWTH = 1 + ldexp(1, -49)
cdef Number ZERO = Number(0, 0, 0), ONE = Number(1, 0, 0)


cdef inline Number exactly(double value) noexcept nogil:
    return Number(value, 0, 0)


cdef inline Number negated(Number a) noexcept nogil:
    return Number(-a.head, -a.tail, a.radius)


cdef inline bint is_zero(Number a) noexcept nogil:
    return a.head == 0 and a.radius == 0


cdef inline bint has_overflowed(Number a) noexcept nogil:
    return not (isfinite(a.head) and isfinite(a.tail) and isfinite(a.radius))


cdef Interval ends(Number a) noexcept nogil:
    if has_overflowed(a):
        return Interval(-INFINITY, INFINITY)
    return Interval(sum_down(a.head, sum_down(a.tail, -a.radius)), sum_up(a.head, sum_up(a.tail, a.radius)))


cdef inline double magnitude(Number a) noexcept nogil:
    return sum_up(fabs(a.head), sum_up(fabs(a.tail), a.radius))


cdef inline Number joined(double head, double error, double first, double second, double lost) noexcept nogil:
    """The sum of four doubles, of which the last three are small, with `lost` for its radius so far."""
    cdef double tails = first + second, tail = error + tails, total = head + tail
    lost += fabs(sum_error(first, second, tails)) + fabs(sum_error(error, tails, tail))
    return Number(total, sum_error(head, tail, total), lost * GROWTH)


cdef Number plus(Number a, Number b) noexcept nogil:
    cdef double head = a.head + b.head
    return joined(head, sum_error(a.head, b.head, head), a.tail, b.tail, a.radius + b.radius)


cdef inline double product_loss(double a, double b) noexcept nogil:
    """At least the rounding error of `a * b`."""
    if a == 0 or b == 0:
        return 0
    return fabs(fma(a, b, -(a * b))) + (LEAST if fabs(a * b) < TINY else 0)


cdef Number times(Number a, Number b) noexcept nogil:
    cdef double head = a.head * b.head, lost = 0
    if b.head == 1 and b.tail == 0 and b.radius == 0:
        return a
    if is_zero(a) or is_zero(b):
        return ZERO
    if a.radius != 0 or b.radius != 0:
        lost = (fabs(a.head) + a.radius) * b.radius + a.radius * fabs(b.head) + 2 * LEAST
    if fabs(head) < TINY:
        lost += LEAST
    if a.tail != 0 or b.tail != 0:
        lost += product_loss(a.head, b.tail) + product_loss(a.tail, b.head)
        lost += product_up(fabs(a.tail), fabs(b.tail))
    return joined(head, fma(a.head, b.head, -head), a.head * b.tail, a.tail * b.head, lost)


cdef Number over(Number a, Number b) noexcept nogil:
    """Two steps of long division. What is left of `a` bounds the error."""
    cdef double first = a.head / b.head, second
    cdef double least = sum_down(fabs(b.head), -sum_up(fabs(b.tail), b.radius))
    if not least > 0:
        return Number(0, 0, INFINITY)
    second = plus(a, times(b, exactly(-first))).head / b.head
    cdef Number quotient = plus(exactly(first), exactly(second))
    quotient.radius = quotient_up(magnitude(plus(a, negated(times(b, quotient)))), least)
    return quotient


cdef inline Number loosened(Number a, double share) noexcept nogil:
    return Number(a.head, a.tail, sum_up(a.radius, product_up(magnitude(a), share)))


@final
cdef class Scalar:
    """A number within a radius of a middle. Its operations enclose all exact results."""

    cdef Number number

    def __init__(self, double middle, double radius=0):
        self.number = Number(middle, 0, radius)

    @property
    def low(self):
        return ends(self.number).low

    @property
    def high(self):
        return ends(self.number).high

    @property
    def radius(self):
        return self.number.radius

    def with_radius(self, double radius):
        return scalar(Number(self.number.head, self.number.tail, radius))

    def __float__(self):
        return self.number.head

    def __bool__(self):
        """Whether it may be other than 0."""
        return not is_zero(self.number)

    def __neg__(self):
        return scalar(negated(self.number))

    def __add__(self, other):
        return scalar(plus(self.number, number_of(other)))

    def __sub__(self, other):
        return scalar(plus(self.number, negated(number_of(other))))

    def __mul__(self, other):
        return scalar(times(self.number, number_of(other)))

    def __truediv__(self, other):
        return scalar(over(self.number, number_of(other)))


cdef Scalar scalar(Number number):
    cdef Scalar found = Scalar.__new__(Scalar)
    found.number = number
    return found


cdef Number number_of(value) except *:
    return (<Scalar>value).number if type(value) is Scalar else exactly(value)
