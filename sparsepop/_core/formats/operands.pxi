# Arithmetic on a stack of operands. As in formats/algebra.py, each is one term, and a sum becomes a node.

cdef finite(value):
    if not isfinite(value):
        raise InputError("a coefficient is infinite or NaN")
    return value


@cython.final
cdef class Operands:
    cdef Terms stack
    cdef Nodes nodes
    cdef dict constants  # the values of nodes such as (1 - 0.999), by slot
    cdef bint polynomial  # whether every function of a variable is refused
    cdef int most_degree

    def __init__(self, Py_ssize_t variable_count, bint polynomial, int most_degree):
        self.stack, self.nodes, self.constants = Terms(), Nodes(variable_count), {}
        self.polynomial, self.most_degree = polynomial, most_degree

    cdef Py_ssize_t top(self) noexcept:
        return self.stack.size() - 1

    cdef constant(self, Py_ssize_t term):
        """An operand's value, or None if it holds a variable."""
        cdef Py_ssize_t i
        if self.nodes.degree(self.stack, term):
            return None
        value = self.stack.coefficient(term)
        for i in range(self.stack.start.at[term], self.stack.start.at[term + 1]):
            value = product(value, self.constants[self.stack.factors.at[i]])
        return finite(value)

    cdef int push_slot(self, int64_t slot) except -1:
        self.stack.push(1)
        return self.stack.times(slot)

    cdef int repeat(self, Py_ssize_t term) except -1:
        return self.stack.copy(self.stack, term)

    cdef int replace(self, Py_ssize_t first, value) except -1:
        """A constant takes the place of the operands from `first` on."""
        self.stack.cut(first)
        self.stack.push(1)
        return self.set_coefficient(value)

    cdef int set_coefficient(self, value) except -1:
        cdef Py_ssize_t top = self.top()
        self.stack.set(top, finite(value))
        if type(value) is not float and len(parts := coefficients(value)) > 1:
            self.stack.set(top, parts[0])
            for part in parts[1:]:
                self.repeat(top)
                self.stack.set(self.top(), part)
            self.add(top)
        return 0

    cdef int scale(self, factor) except -1:
        cdef Terms stack = self.stack
        cdef double* coefficient = stack.coefficients.at + self.top()
        cdef bint is_plain = not stack.folded and type(factor) is float
        if not is_plain or (abs(coefficient[0]) != 1 and abs(<double>factor) != 1):
            return self.set_coefficient(product(stack.coefficient(self.top()), factor))
        coefficient[0] *= <double>factor
        return 0

    cdef int drop_zeros(self, Py_ssize_t first) except -1:
        """Zero times a function stays, as it has that function's domain."""
        cdef Terms stack = self.stack
        cdef Py_ssize_t term, i, start, end, kept = first
        for term in range(first, stack.size()):
            if stack.coefficients.at[term] or isinf(self.nodes.degree(stack, term)):
                start, end = stack.start.at[term], stack.start.at[term + 1]
                stack.coefficients.at[kept] = stack.coefficients.at[term]
                if stack.folded:
                    stack.set(kept, stack.coefficient(term))
                for i in range(end - start):
                    stack.factors.at[stack.start.at[kept] + i] = stack.factors.at[start + i]
                stack.start.at[kept + 1] = stack.start.at[kept] + end - start
                kept += 1
        stack.cut(kept)
        return 0

    cdef int64_t take_node(self, Py_ssize_t first) except -1:
        """Removes the operands from `first` on, and returns the slot of their sum."""
        cdef Terms stack = self.stack
        cdef int64_t slot
        self.drop_zeros(first)
        if self.top() == first and stack.coefficients.at[first] == 1:
            if stack.factors.size == stack.start.at[first] + 1:
                slot = stack.factors.at[stack.start.at[first]]
                if self.nodes.is_sum(slot):
                    stack.cut(first)
                    return slot
        return self.nodes.take(stack, first, SUM_NODE, 1)

    cdef int add(self, Py_ssize_t first) except -1:
        cdef Py_ssize_t term
        cdef int64_t slot
        self.drop_zeros(first)
        if self.top() <= first:
            return self.stack.push(0) if self.top() < first else 0
        values = []
        for term in range(first, self.stack.size()):
            if self.nodes.degree(self.stack, term):
                return self.push_slot(self.take_node(first))
            values.append(self.constant(term))
        slot = self.take_node(first)
        self.constants[slot] = total(values)
        return self.push_slot(slot)

    cdef int multiply(self) except -1:
        cdef Terms stack = self.stack
        cdef Py_ssize_t i, top = self.top(), end = stack.factors.size
        coefficient = stack.coefficient(top)
        stack.cut(top)
        for i in range(stack.factors.size, end):  # each is read before its place is written
            stack.times(stack.factors.at[i])
        self.require_degree(1)
        return self.scale(coefficient)

    cdef int divide(self) except -1:
        divisor = self.constant(self.top())
        if divisor is None:
            self.call(POWER_NODE, -1, "division by a variable")
            return self.multiply()
        self.stack.cut(self.top())
        return self.set_coefficient(quotient(self.stack.coefficient(self.top()), divisor))

    cdef int power(self) except -1:
        cdef Py_ssize_t _, top = self.top() - 1
        cdef double times
        base, exponent = self.constant(top), self.constant(top + 1)
        if exponent is None:
            return self.exponential(base)
        if base is not None:
            return self.replace(top, of_constants("power", [base, exponent]))
        self.stack.cut(top + 1)
        times = exponent if type(exponent) is float else rounded(exponent)
        if times < 0 or times != floor(times):
            return self.call(POWER_NODE, times, "a negative or fractional power of a variable")
        if times == 0:
            self.scale(0.0)
            self.stack.push(1)
            return self.add(top)
        self.require_degree(times)
        for _ in range(<int>times - 1):
            self.repeat(top)
        while self.top() > top:
            self.multiply()
        return 0

    cdef int exponential(self, base) except -1:
        """The power whose exponent holds a variable. `base` is its value, if it has one."""
        cdef Py_ssize_t first = self.top() - 1
        what = "a variable in an exponent"
        if base is not None and base <= 0:
            raise InputError(f"{what} needs a positive base, not {base:g}")
        self.repeat(first)
        self.call(LOG_NODE, 0, what)
        self.multiply()
        self.call(EXP_NODE, 0, what)
        return self.keep_last(first)

    cdef int keep_last(self, Py_ssize_t first) except -1:
        """Removes the operands from `first` on, but for the last."""
        cdef Terms last = Terms()
        last.copy(self.stack, self.top())
        self.stack.cut(first)
        return self.stack.copy(last, 0)

    cdef int call(self, int operation, double parameter, str what) except -1:
        if (argument := self.constant(self.top())) is not None:
            arguments = [argument, parameter] if parameter else [argument]
            return self.replace(self.top(), of_constants(FUNCTIONS[operation].name, arguments))
        if self.polynomial:
            what = what or f"{FUNCTIONS[operation].name}() of a variable"
            raise InputError(f"{what} is not polynomial; use solve(), which takes it")
        self.push_slot(self.take_node(self.top()))
        return self.push_slot(self.nodes.take(self.stack, self.top(), operation, parameter))

    cdef int extreme(self, double sign) except -1:
        """The larger of two operands for 1 and the smaller for -1, as model/functions.py has it."""
        cdef Py_ssize_t first = self.top() - 1
        a, b = self.constant(first), self.constant(first + 1)
        if a is not None and b is not None:
            return self.replace(first, of_constants("max" if sign > 0 else "min", [a, b]))
        cdef Py_ssize_t base = first + (a is not None), cap = 2 * first + 1 - base
        self.repeat(cap)
        self.scale(sign)
        self.repeat(base)
        self.scale(-sign)
        self.add(first + 2)
        self.repeat(first + 2)
        self.call(ABS_NODE, 0, "min() or max() of a variable")
        self.add(first + 2)
        self.scale(sign / 2)
        self.repeat(base)
        self.add(first + 2)
        return self.keep_last(first)

    cdef int require_degree(self, double exponent) except -1:
        cdef double degree = self.nodes.degree(self.stack, self.top())
        cdef double count = self.stack.factors.size - self.stack.start.at[self.top()]
        degree = exponent * (count if isinf(degree) else max(count, degree))
        if degree > self.most_degree:
            raise InputError(f"degree {degree:.15g} is above the limit of {self.most_degree}")
        return 0
