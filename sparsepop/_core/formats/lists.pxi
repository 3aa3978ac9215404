# Lists that grow: of whole numbers, of real numbers, and of terms.

cdef void* grown(void* items, Py_ssize_t* room, size_t item_size) except NULL:
    cdef void* larger = PyMem_Realloc(items, (2 * room[0] + 16) * item_size)
    if larger == NULL:
        raise MemoryError
    room[0] = 2 * room[0] + 16
    return larger


@cython.final
cdef class Wholes:
    cdef int64_t* at
    cdef Py_ssize_t size, room

    def __dealloc__(self):
        PyMem_Free(self.at)

    cdef int push(self, int64_t value) except -1:
        if self.size == self.room:
            self.at = <int64_t*>grown(self.at, &self.room, sizeof(int64_t))
        self.at[self.size] = value
        self.size += 1
        return 0

    cdef int fill(self, Py_ssize_t size, int64_t value) except -1:
        self.size = 0
        while self.size < size:
            self.push(value)
        return 0

    cdef array(self, dtype):
        return np.frombuffer((<char*>self.at)[:self.size * sizeof(int64_t)], np.int64).astype(dtype)


@cython.final
cdef class Reals:
    cdef double* at
    cdef Py_ssize_t size, room

    def __dealloc__(self):
        PyMem_Free(self.at)

    cdef int push(self, double value) except -1:
        if self.size == self.room:
            self.at = <double*>grown(self.at, &self.room, sizeof(double))
        self.at[self.size] = value
        self.size += 1
        return 0

    cdef array(self):
        return np.frombuffer((<char*>self.at)[:self.size * sizeof(double)]).copy()


@cython.final
cdef class Terms:
    """Term t is `coefficients[t]` times the slots `factors[start[t]:start[t + 1]]`."""

    cdef Reals coefficients
    cdef Wholes start, factors
    cdef dict folded  # by term, the few coefficients that stand for another number (formats/constants.py)

    def __init__(self):
        self.coefficients, self.start, self.factors = Reals(), Wholes(), Wholes()
        self.start.push(0)
        self.folded = {}

    cdef Py_ssize_t size(self) noexcept:
        return self.coefficients.size

    cdef int push(self, double coefficient) except -1:
        self.coefficients.push(coefficient)
        return self.start.push(self.factors.size)

    cdef coefficient(self, Py_ssize_t term):
        return self.folded[term] if self.folded and term in self.folded else self.coefficients.at[term]

    cdef int set(self, Py_ssize_t term, value) except -1:
        self.coefficients.at[term] = value
        if type(value) is not float:
            self.folded[term] = value
        elif self.folded:
            self.folded.pop(term, None)
        return 0

    cdef int times(self, int64_t slot) except -1:
        """Gives the last term one more factor, in its sorted place."""
        cdef Py_ssize_t i = self.factors.size, first = self.start.at[self.size() - 1]
        self.factors.push(slot)
        while i > first and self.factors.at[i - 1] > slot:
            self.factors.at[i] = self.factors.at[i - 1]
            i -= 1
        self.factors.at[i] = slot
        self.start.at[self.size()] += 1
        return 0

    cdef int copy(self, Terms source, Py_ssize_t term) except -1:
        cdef Py_ssize_t i
        self.push(source.coefficients.at[term])
        if source.folded:
            self.set(self.size() - 1, source.coefficient(term))
        for i in range(source.start.at[term], source.start.at[term + 1]):
            self.times(source.factors.at[i])
        return 0

    cdef int cut(self, Py_ssize_t size) except -1:
        cdef Py_ssize_t term
        for term in range(size, self.size() if self.folded else 0):
            self.folded.pop(term, None)
        self.coefficients.size, self.start.size, self.factors.size = size, size + 1, self.start.at[size]
        return 0

    cdef tuple arrays(self):
        return self.start.array(np.int64), self.factors.array(np.int32), self.coefficients.array()
