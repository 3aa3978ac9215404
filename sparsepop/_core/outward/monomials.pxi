# A number for each monomial, so that a product of two is a few look-ups.

ctypedef struct Monomial:
    int prefix  # the monomial without its last atom
    int last
    int degree


cdef inline size_t scattered(size_t key) noexcept nogil:
    return <size_t>((<unsigned long long>key * 0x9E3779B97F4A7C15ULL) >> 32)


@final
cdef class Monomials:
    """Number 0 is the constant. Any other is an earlier one times an atom that is not below its last."""

    cdef Monomial* known
    cdef int* index  # a hash table of numbers, with 0 for a free place
    cdef Py_ssize_t count, room
    cdef size_t mask
    cdef dict tuples

    def __cinit__(self):
        reserve(&self.known, &self.room, 64, sizeof(Monomial))
        self.known[0], self.count, self.tuples = Monomial(0, -1, 0), 1, {}
        self.make_index(256)

    def __dealloc__(self):
        free(self.known)
        free(self.index)

    cdef int make_index(self, size_t size) except -1:
        cdef int* index = <int*>zeros(size, sizeof(int))
        cdef int number
        free(self.index)
        self.index, self.mask = index, size - 1
        for number in range(1, self.count):
            self.place(self.known[number].prefix, self.known[number].last)[0] = number
        return 0

    cdef inline int* place(self, int prefix, int atom) noexcept:
        cdef size_t k = scattered(<size_t>prefix * 1000003 + <size_t>atom) & self.mask
        cdef int number = self.index[k]
        while number and (self.known[number].prefix != prefix or self.known[number].last != atom):
            k = (k + 1) & self.mask
            number = self.index[k]
        return self.index + k

    cdef int extended(self, int prefix, int atom) except -1:
        cdef int* place = self.place(prefix, atom)
        if place[0]:
            return place[0]
        if self.known[prefix].degree >= HIGHEST_DEGREE or self.count >= MOST_MONOMIALS:
            raise RefusedStepError("a monomial has too many factors, or there are too many monomials")
        reserve(&self.known, &self.room, self.count, sizeof(Monomial))
        self.known[self.count] = Monomial(prefix, atom, self.known[prefix].degree + 1)
        place[0] = self.count
        self.count += 1
        if 2 * <size_t>self.count > self.mask:
            self.make_index(4 * (self.mask + 1))
        return self.count - 1

    cdef int product(self, int a, int b) except -1:
        if a == 0 or b == 0:
            return a + b
        if self.known[a].last > self.known[b].last:
            a, b = b, a
        cdef Monomial later = self.known[b]
        return self.extended(self.product(a, later.prefix), later.last)

    cdef int number(self, atoms) except -1:
        cdef int number = 0, atom
        for atom in atoms:
            if atom < 0:
                raise ValueError("an atom's number is negative")
            number = self.product(number, self.extended(0, atom))
        return number

    cdef tuple atoms(self, int number):
        if number == 0:
            return ()
        found = self.tuples.get(number)
        if found is None:
            found = self.tuples[number] = self.atoms(self.known[number].prefix) + (self.known[number].last,)
        return found

    cdef inline int without_last(self, int number, int* power) noexcept:
        """The monomial without the whole power of its last atom."""
        cdef int atom = self.known[number].last
        power[0] = 0
        while self.known[number].last == atom:
            number = self.known[number].prefix
            power[0] += 1
        return number

    cdef Interval range_of(self, int number, Interval coefficient, Box box) noexcept:
        cdef int atom, power
        while number:
            atom, number = self.known[number].last, self.without_last(number, &power)
            coefficient = interval_product(coefficient, interval_power(box.at(atom), power))
        return coefficient
