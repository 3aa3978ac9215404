# How high a ball can get on a box, which need not be bounded. A ray is a polynomial in t >= 0.

cdef enum:
    FURTHEST = 400  # beyond two to this power no root of a ray is looked for


cdef double horner(const double* ray, int degree, double low, double high) noexcept nogil:
    cdef double value = 0
    cdef int power
    for power in range(degree, -1, -1):
        value = sum_up(product_up(value, high if value > 0 else low), ray[power])
    return value


cdef double ray_top(const double* ray, int degree, double low, double high) noexcept nogil:
    cdef double vertex
    if high == 0:
        return ray[0]
    if degree == 2 and ray[2] < 0:
        if quotient_up(ray[1], -ray[2]) <= product_down(2, low):
            high = low
        elif quotient_down(ray[1], -ray[2]) >= 2 * high:
            low = high
        else:
            vertex = quotient_up(ray[1], -ray[2])
            return sum_up(ray[0], product_up(product_up(vertex, 0.25), ray[1]))
    elif degree == 2 and high < INFINITY:
        return most(horner(ray, 2, low, low), horner(ray, 2, high, high))
    return horner(ray, degree, low, high)


cdef double ray_reach(const double* ray, int degree) noexcept nogil:
    """The least power of two from which on the ray is negative, or infinity."""
    cdef int negative = FURTHEST, unknown = -FURTHEST, middle
    if not ray_top(ray, degree, ldexp(1, FURTHEST), INFINITY) < 0:
        return INFINITY
    while negative - unknown > 1:
        middle = unknown + (negative - unknown) // 2
        if ray_top(ray, degree, ldexp(1, middle), INFINITY) < 0:
            negative = middle
        else:
            unknown = middle
    return ldexp(1, negative)


@final
cdef class Separated:
    """A constant plus a polynomial in each single atom, whose sum is at least the ball on the box."""

    cdef Box box
    cdef Number constant
    cdef Arena arena
    cdef double** rays  # of each atom: the ray in the atom, and after it the ray in its negative
    cdef int* degrees
    cdef int length
    cdef list atoms

    def __init__(self, Ball ball not None, Box box not None):
        cdef Monomials monomials = ball.monomials
        cdef Term term
        cdef Monomial monomial
        cdef int power
        cdef double top
        self.box, self.arena, self.atoms, self.constant, self.length = box, Arena(), [], ZERO, 1
        self.rays = <double**>self.arena.zeros(box.count, sizeof(double*))
        self.degrees = self.arena.ints(box.count)
        for term in ball.terms[: ball.count]:
            self.length = max(self.length, monomials.known[term.monomial].degree + 1)
            if monomials.known[term.monomial].last >= box.count:
                raise ValueError("the box lacks an atom")
        for term in ball.terms[: ball.count]:
            monomial = monomials.known[term.monomial]
            if term.monomial == 0:
                self.constant = plus(self.constant, term.coefficient)
            elif is_zero(term.coefficient):
                pass
            elif monomials.without_last(term.monomial, &power) == 0:
                self.add(monomial.last, power, ends(term.coefficient))
            else:
                top = monomials.range_of(term.monomial, ends(term.coefficient), box).high
                if top < INFINITY:
                    self.constant = plus(self.constant, exactly(top))
                else:
                    self.spread(monomials, term)

    cdef int add(self, int atom, int power, Interval coefficient) except -1:
        if not self.rays[atom]:
            self.rays[atom] = self.arena.doubles(2 * self.length)
            self.atoms.append(atom)
        cdef double* right = self.rays[atom] + power
        cdef double* left = right + self.length
        right[0] = sum_up(right[0], coefficient.high)
        left[0] = sum_up(left[0], -coefficient.low if power % 2 else coefficient.high)
        self.degrees[atom] = max(self.degrees[atom], power)
        return 0

    cdef int spread(self, Monomials monomials, Term term) except -1:
        """A product of unbounded atoms is at most the mean of their powers of the same degree."""
        cdef Interval coefficient = ends(term.coefficient)
        cdef int number = term.monomial, atom, power, degree = 0
        cdef double share
        while number:
            atom, number = monomials.known[number].last, monomials.without_last(number, &power)
            if is_bounded(self.box.at(atom)):
                coefficient = interval_product(coefficient, interval_power(self.box.at(atom), power))
            else:
                degree += power
        if not degree:  # the range has overflowed
            self.constant.radius = INFINITY
        number = term.monomial
        while number:
            atom, number = monomials.known[number].last, monomials.without_last(number, &power)
            if not is_bounded(self.box.at(atom)):
                share = quotient_up(product_up(most(-coefficient.low, coefficient.high), power), degree)
                self.add(atom, degree, coefficient if power == degree else Interval(-share, share))
        return 0

    cdef double top(self, int atom) noexcept:
        cdef Interval own = self.box.at(atom)
        cdef double best = -INFINITY, near, far, top, reach
        cdef const double* ray
        cdef int side, degree
        for side in range(2):
            near, far = (most(-own.high, 0), -own.low) if side else (most(own.low, 0), own.high)
            ray, degree = self.rays[atom] + side * self.length, self.degrees[atom]
            if far < 0:
                continue
            while degree and ray[degree] == 0:
                degree -= 1
            top = ray_top(ray, degree, near, far)
            reach = ray_reach(ray, degree) if top == INFINITY else INFINITY
            best = most(best, most(ray_top(ray, degree, near, reach), 0) if near < reach < INFINITY else top)
        return best

    def supremum(self):
        cdef Number total = self.constant
        for atom in self.atoms:
            total = plus(total, exactly(self.top(atom)))
        return ends(total).high

    def enclosure(self):
        """For each atom that has one, an interval outside which the ball is negative."""
        cdef Number total = self.constant, rest
        cdef int atom
        cdef double* right
        cdef double* left
        unbounded, found = [], {}
        for atom in self.atoms:
            if self.top(atom) < INFINITY:
                total = plus(total, exactly(self.top(atom)))
            else:
                unbounded.append(atom)
        for atom in (unbounded or self.atoms) if len(unbounded) < 2 else ():
            rest = total if unbounded else plus(total, exactly(-self.top(atom)))
            right, left = self.rays[atom], self.rays[atom] + self.length
            right[0] = left[0] = ends(rest).high
            found[atom] = -ray_reach(left, self.degrees[atom]), ray_reach(right, self.degrees[atom])
            right[0] = left[0] = 0
        return found
