# The nodes of a graph (model/graph.py), each distinct one made once.

cdef inline uint64_t mixed(uint64_t state, uint64_t word) noexcept:
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 32)


cdef inline uint64_t bits_of(double value) noexcept:
    cdef uint64_t bits = 0
    memcpy(&bits, &value, sizeof(double))
    return bits


@cython.final
cdef class Nodes:
    cdef Py_ssize_t variable_count
    cdef Terms terms
    cdef Wholes term_start, operations, hashes
    cdef Reals parameters
    cdef Reals degrees  # infinite with a function, and 0 for a constant
    cdef Wholes buckets  # nodes by their hashes, or -1; at most half are taken

    def __init__(self, Py_ssize_t variable_count):
        self.variable_count, self.terms = variable_count, Terms()
        self.term_start, self.operations, self.hashes = Wholes(), Wholes(), Wholes()
        self.parameters, self.degrees, self.buckets = Reals(), Reals(), Wholes()
        self.buckets.fill(16, -1)
        self.term_start.push(0)

    cdef double degree(self, Terms terms, Py_ssize_t term) noexcept:
        cdef double total = 0
        cdef Py_ssize_t i, node
        for i in range(terms.start.at[term], terms.start.at[term + 1]):
            node = terms.factors.at[i] - self.variable_count
            total += 1 if node < 0 else self.degrees.at[node]
        return total

    cdef bint is_sum(self, int64_t slot) noexcept:
        return slot >= self.variable_count and self.operations.at[slot - self.variable_count] == SUM_NODE

    cdef int64_t take(self, Terms stack, Py_ssize_t first, int operation, double parameter) except -1:
        """Removes the terms from `first` on, and returns the slot of their node."""
        cdef Py_ssize_t term, i, bucket, node = self.operations.size
        cdef double degree = 0
        cdef uint64_t state = mixed(operation, bits_of(parameter))
        for term in range(first, stack.size()):
            degree = max(degree, self.degree(stack, term))
            state = mixed(state, bits_of(stack.coefficients.at[term]))
            for i in range(stack.start.at[term], stack.start.at[term + 1]):
                state = mixed(state, stack.factors.at[i])
        bucket = state & (self.buckets.size - 1)
        while self.buckets.at[bucket] >= 0:
            i = self.buckets.at[bucket]
            if <uint64_t>self.hashes.at[i] == state and self.equals(i, stack, first, operation, parameter):
                stack.cut(first)
                return self.variable_count + i
            bucket = (bucket + 1) & (self.buckets.size - 1)
        for term in range(first, stack.size()):
            self.terms.copy(stack, term)
        stack.cut(first)
        self.term_start.push(self.terms.size())
        self.operations.push(operation)
        self.parameters.push(parameter)
        self.hashes.push(<int64_t>state)
        self.degrees.push(degree if operation == SUM_NODE else INFINITY)
        self.buckets.at[bucket] = node
        if 2 * node >= self.buckets.size:
            self.spread()
        return self.variable_count + node

    cdef bint equals(
        self, Py_ssize_t node, Terms stack, Py_ssize_t first, int operation, double parameter
    ) noexcept:
        cdef Terms own = self.terms
        cdef Py_ssize_t k, length, start = self.term_start.at[node]
        if self.operations.at[node] != operation or self.parameters.at[node] != parameter:
            return False
        if self.term_start.at[node + 1] - start != stack.size() - first:
            return False
        for k in range(stack.size() - first):
            length = own.start.at[start + k + 1] - own.start.at[start + k]
            if length != stack.start.at[first + k + 1] - stack.start.at[first + k]:
                return False
            if own.coefficients.at[start + k] != stack.coefficients.at[first + k]:
                return False
            if length and memcmp(
                own.factors.at + own.start.at[start + k], stack.factors.at + stack.start.at[first + k],
                length * sizeof(int64_t),
            ):
                return False
        return True

    cdef int spread(self) except -1:
        cdef Py_ssize_t node, bucket, mask = 4 * self.buckets.size - 1
        self.buckets.fill(mask + 1, -1)
        for node in range(self.hashes.size):
            bucket = self.hashes.at[node] & mask
            while self.buckets.at[bucket] >= 0:
                bucket = (bucket + 1) & mask
            self.buckets.at[bucket] = node
        return 0
