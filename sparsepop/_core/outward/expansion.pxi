# Multiplying out the sums of a graph.

cdef enum:
    WORK_BETWEEN_CLOCKS = 100000
    LONGEST_FACTOR = 200000  # no LP or SDP can take a product that grows beyond this


@final
cdef class Expansion:
    """The slots as balls in the atoms. Atom j is `(slot j - shift[j]) / scale[j]`."""

    cdef Monomials monomials
    cdef tuple arrays  # that the pointers lead into
    cdef const int64_t* term_start
    cdef const int64_t* factor_start
    cdef const int* factors
    cdef const double* coefficients
    cdef const double* radii
    cdef const double* divisors
    cdef const char* is_atom
    cdef const double* shift
    cdef const double* scale
    cdef Py_ssize_t variable_count, slot_count, work
    cdef double deadline
    cdef list balls
    cdef Ball running, spare

    def __init__(self, Monomials monomials not None, graph, radii, is_atom, shift, scale, double deadline):
        table, self.monomials, self.deadline = graph.nodes, monomials, deadline
        self.variable_count, self.slot_count = graph.variable_count, graph.slot_count
        cdef Py_ssize_t node_count = self.slot_count - self.variable_count, term_count = len(radii)
        term_start = np.ascontiguousarray(table.term_start, np.int64)
        factor_start = np.ascontiguousarray(table.factor_start, np.int64)
        factors = np.ascontiguousarray(table.factors, np.int32)
        coefficients = np.ascontiguousarray(table.coefficients, float)
        divisors = np.ascontiguousarray(graph.parameters, float)
        self.arrays = term_start, factor_start, factors, coefficients, radii, divisors, is_atom, shift, scale
        self.term_start = <int64_t*>data(term_start, node_count + 1, 8)
        self.factor_start = <int64_t*>data(factor_start, term_count + 1, 8)
        self.factors = <int*>data(factors, len(factors), 4)
        self.is_atom = <char*>data(is_atom, self.slot_count, 1)
        self.coefficients, self.radii = doubles(coefficients, term_count), doubles(radii, term_count)
        self.shift, self.scale = doubles(shift, self.slot_count), doubles(scale, self.slot_count)
        self.divisors, self.balls = doubles(divisors, node_count), [None] * self.slot_count
        self.running, self.spare = Ball(monomials), Ball(monomials)

    cpdef Ball atom(self, Py_ssize_t slot):
        if not 0 <= slot < self.slot_count:
            raise IndexError(slot)
        cdef Ball found = Ball(self.monomials)
        found.put(self.monomials.extended(0, slot), exactly(self.scale[slot]))
        found.put(0, exactly(self.shift[slot]))
        return found

    cpdef Ball ball(self, Py_ssize_t slot):
        """It is kept, and must not be added to."""
        cdef Py_ssize_t top, node, count
        cdef int64_t k
        if not 0 <= slot < self.slot_count:
            raise IndexError(slot)
        if self.balls[slot] is not None:
            return self.balls[slot]
        waiting = [slot]
        while waiting:
            count, top = len(waiting), waiting[len(waiting) - 1]
            if self.balls[top] is not None:
                waiting.pop()
            elif self.is_atom[top]:
                self.balls[top] = self.atom(top)
            else:
                node = top - self.variable_count
                for k in range(
                    self.factor_start[self.term_start[node]], self.factor_start[self.term_start[node + 1]]
                ):
                    if self.balls[self.factors[k]] is None:
                        waiting.append(self.factors[k])
                if len(waiting) == count:
                    self.balls[top] = self.sum(top)
        return self.balls[slot]

    cpdef Ball sum(self, Py_ssize_t slot):
        """The terms of a sum, also where the sum itself is an atom."""
        if not self.variable_count <= slot < self.slot_count:
            raise IndexError(slot)
        cdef Py_ssize_t node = slot - self.variable_count
        cdef int64_t term, k
        cdef Ball total = Ball(self.monomials)
        cdef Number value
        for term in range(self.term_start[node], self.term_start[node + 1]):
            value = exactly(self.coefficients[term])
            if self.divisors[node] != 1:
                value = over(value, exactly(self.divisors[node]))
            value = loosened(value, self.radii[term])
            for k in range(self.factor_start[term], self.factor_start[term + 1]):
                self.ball(self.factors[k])  # before the product, whose working balls it may use
            if self.factor_start[term] == self.factor_start[term + 1]:
                total.put(0, value)
            else:
                total.put_multiple(self.product_of(term), value)
        return total

    cdef Ball product_of(self, int64_t term):
        """From left to right, as the radii depend on the order. The next call overwrites the result."""
        cdef int64_t k, first = self.factor_start[term]
        cdef Ball product = self.balls[self.factors[first]], factor
        self.spend(product.count)
        for k in range(first + 1, self.factor_start[term + 1]):
            factor, self.running, self.spare = self.balls[self.factors[k]], self.spare, self.running
            if min(product.count, factor.count) > 1 and product.count > LONGEST_FACTOR:
                raise RefusedStepError("a product has too many terms")
            self.spend(product.count * factor.count)
            self.running.clear()
            product = self.running.add_product(product, factor)
        return product

    cdef inline int spend(self, Py_ssize_t work) except -1:
        self.work += work
        if self.work > WORK_BETWEEN_CLOCKS:
            self.work = 0
            PyErr_CheckSignals()
            if time.monotonic() > self.deadline:
                raise TimeoutError
        return 0
