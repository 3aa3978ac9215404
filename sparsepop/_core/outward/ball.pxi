# Polynomials whose coefficients have radii.

ctypedef struct Term:
    int monomial
    Number coefficient


cdef enum:
    SHORT = 8  # a ball of so few terms is searched without an index


@final
cdef class Ball:
    """At each point z, a value within `radius(|z|)` of `middle(z)`. Only the `add` methods change it."""

    cdef readonly Monomials monomials
    cdef Term* terms
    cdef int* index  # a hash table of each term's place plus 1
    cdef Py_ssize_t count, room
    cdef size_t mask
    cdef dict middles

    def __cinit__(self, Monomials monomials not None):
        self.monomials = monomials

    def __dealloc__(self):
        free(self.terms)
        free(self.index)

    cdef void clear(self) noexcept:
        free(self.index)
        self.index, self.count = NULL, 0

    cdef inline int* indexed(self, int monomial) noexcept:
        cdef size_t k = scattered(monomial) & self.mask
        while self.index[k] and self.terms[self.index[k] - 1].monomial != monomial:
            k = (k + 1) & self.mask
        return self.index + k

    cdef Py_ssize_t find(self, int monomial) noexcept:
        cdef Py_ssize_t k
        if self.index:
            return self.indexed(monomial)[0] - 1
        for k in range(self.count):
            if self.terms[k].monomial == monomial:
                return k
        return -1

    cdef int make_index(self, size_t size) except -1:
        cdef int* index = <int*>zeros(size, sizeof(int))
        cdef Py_ssize_t k
        free(self.index)
        self.index, self.mask = index, size - 1
        for k in range(self.count):
            self.indexed(self.terms[k].monomial)[0] = k + 1
        return 0

    cdef int put(self, int monomial, Number value) except -1:
        if is_zero(value):
            return 0
        cdef Py_ssize_t k = self.find(monomial)
        if self.middles is not None:
            self.middles = None
        if k >= 0:
            self.terms[k].coefficient = plus(self.terms[k].coefficient, value)
            return 0
        if self.count == self.room:
            reserve(&self.terms, &self.room, self.count, sizeof(Term))
        self.terms[self.count] = Term(monomial, value)
        self.count += 1
        if self.index:
            self.indexed(monomial)[0] = self.count
            if 2 * <size_t>self.count > self.mask:
                self.make_index(4 * (self.mask + 1))
        elif self.count > SHORT:
            self.make_index(8 * SHORT)
        return 0

    cdef int check_operand(self, Ball other) except -1:
        if other is None or other is self or other.monomials is not self.monomials:
            raise ValueError("a ball takes only other balls on the same monomials")
        return 0

    cdef int put_multiple(self, Ball other, Number factor) except -1:
        cdef Py_ssize_t k
        self.check_operand(other)
        for k in range(other.count):
            self.put(other.terms[k].monomial, times(other.terms[k].coefficient, factor))
        return 0

    def add(self, other, factor=1.0):
        """Adds a multiple of a ball or of a number."""
        if type(other) is Ball:
            self.put_multiple(other, number_of(factor))
        else:
            self.put(0, times(number_of(other), number_of(factor)))
        return self

    cpdef Ball add_product(self, Ball a, Ball b):
        cdef Py_ssize_t i, j
        cdef Term left
        self.check_operand(a)
        self.check_operand(b)
        if a.count * b.count > MOST_PAIRS:
            raise RefusedStepError("a product has too many terms")
        for i in range(a.count):
            left = a.terms[i]
            for j in range(0 if is_zero(left.coefficient) else b.count):
                self.put(
                    self.monomials.product(left.monomial, b.terms[j].monomial),
                    times(left.coefficient, b.terms[j].coefficient),
                )
        return self

    def add_terms(self, basis, coefficients):
        """Adds each coefficient times its monomial, which is a list of atoms."""
        for atoms, coefficient in zip(basis, coefficients, strict=True):
            self.put(self.monomials.number(atoms), number_of(coefficient))
        return self

    def __add__(self, other):
        return Ball(self.monomials).add(self).add(other)

    def __sub__(self, other):
        return Ball(self.monomials).add(self).add(other, -1.0)

    def __mul__(self, other):
        cdef Ball total = Ball(self.monomials)
        return total.add_product(self, other) if type(other) is Ball else total.add(self, other)

    def __len__(self):
        """At least the number of its terms that may be other than 0."""
        return self.count

    def coefficient(self, atoms):
        cdef Py_ssize_t k = self.find(self.monomials.number(atoms))
        return scalar(ZERO if k < 0 else self.terms[k].coefficient)

    def coefficients(self):
        """Those that may be other than 0."""
        cdef Term term
        found = {}
        for term in self.terms[: self.count]:
            if not is_zero(term.coefficient):
                found[self.monomials.atoms(term.monomial)] = scalar(term.coefficient)
        return found

    @property
    def middle(self):
        """The middles that are not 0, to the nearest doubles."""
        cdef Term term
        if self.middles is None:
            self.middles = {}
            for term in self.terms[: self.count]:
                if term.coefficient.head != 0:
                    self.middles[self.monomials.atoms(term.monomial)] = term.coefficient.head
        return self.middles

    @property
    def degree(self):
        cdef Term term
        cdef int degree = 0
        for term in self.terms[: self.count]:
            if term.coefficient.head != 0:
                degree = max(degree, self.monomials.known[term.monomial].degree)
        return degree


def term_range(coefficient, atoms, Box box not None):
    """The interval of a number times a product of atoms, which are sorted."""
    cdef Interval found = ends(number_of(coefficient))
    for atom in set(atoms):
        found = interval_product(found, interval_power(box.at(atom), atoms.count(atom)))
    return found.low, found.high
