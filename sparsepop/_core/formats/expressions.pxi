# The expressions of a .nl file, in which an operator precedes its operands.

cdef enum:
    PLUS = 0
    MINUS = 1
    TIMES = 2
    OVER = 3
    POWER = 5
    EXCESS = 6  # AMPL's `a less b`, which is max(a - b, 0)
    MIN = 11
    MAX = 12
    NEGATIVE = 16
    SQRT = 39
    LOG10 = 42
    ATANH = 47
    ASINH = 50
    ACOSH = 52
    SUM = 54
    CONSTANT_EXPONENT = 76
    SQUARE = 77
    CONSTANT_BASE = 78

# Nothing here recurses, so this only keeps a damaged file from filling the memory.
cdef Py_ssize_t MAX_DEPTH = 100_000
cdef dict OPERATIONS = {entry.nl: entry.operation for entry in FUNCTIONS.values() if entry.nl is not None}
REFUSED = {
    4: "mod", 13: "floor", 14: "ceil", 35: "if-then-else", 48: "atan2", 55: "div", 56: "precision",
    57: "round", 58: "trunc", 59: "count", 60: "numberof", 61: "numberof", 64: "a piecewise-linear term",
    65: "if-then-else",
}


cdef inline bint adds(int64_t code) noexcept:
    return code in (PLUS, MINUS, SUM)


@cython.final
cdef class Expressions:
    cdef Cursor cursor
    cdef Operands operands
    cdef Wholes waiting  # three for each open operator: itself, its missing operands, and its first operand
    cdef Terms parts  # the values of the defined variables, which are numbered after the others
    cdef Wholes places  # of each in `parts`, or -1
    cdef Py_ssize_t variable_count, last_variable

    def __init__(self, Cursor cursor, Operands operands, Py_ssize_t defined_count):
        self.cursor, self.operands, self.waiting, self.parts = cursor, operands, Wholes(), Terms()
        self.places = Wholes()
        self.places.fill(defined_count, -1)
        self.variable_count, self.last_variable = operands.nodes.variable_count, -1

    cdef int read(self) except -1:
        """Leaves the next expression on the stack, as the terms of a sum."""
        cdef Operands operands = self.operands
        cdef Wholes waiting = self.waiting
        cdef int64_t code = SUM, missing = 1, first = operands.stack.size(), finished, start
        cdef int letter
        while True:
            letter = self.cursor.letter()
            if letter == ord("o"):
                if waiting.size == 3 * MAX_DEPTH:
                    raise InputError(f"the expression is nested deeper than the limit of {MAX_DEPTH:,}")
                waiting.push(code)
                waiting.push(missing)
                waiting.push(first)
                code, first = self.cursor.count(), operands.stack.size()
                missing = self.operand_count(code)
                continue
            self.leaf(letter)
            missing -= 1
            while not missing:
                if not waiting.size:
                    return 0
                waiting.size -= 3
                finished, start = code, first
                code, missing = waiting.at[waiting.size], waiting.at[waiting.size + 1] - 1
                first = waiting.at[waiting.size + 2]
                if finished == MINUS:
                    operands.scale(-1.0)
                if not adds(finished):
                    self.apply(finished, start)
                elif not adds(code) or start > first:  # else (a + b) + c goes on as a + b + c
                    operands.add(start)

    cdef int leaf(self, int letter) except -1:
        cdef int64_t index
        if letter == ord("v"):
            index = self.variable()
            if self.last_variable < index < self.variable_count:
                self.last_variable = index
        elif letter == ord("n") or letter == ord("s") or letter == ord("l"):
            self.operands.stack.push(self.cursor.finite(letter))
            if self.cursor.long_number:
                self.operands.set_coefficient(self.cursor.long_number)
        else:
            self.cursor.unexpected("an operator, a variable or a number")
        return self.cursor.end_line()

    cdef int64_t variable(self) except -1:
        cdef int64_t index = self.cursor.count(self.variable_count + self.places.size)
        if index < self.variable_count:
            self.operands.push_slot(index)
        elif self.places.at[index - self.variable_count] < 0:
            raise InputError(f"v{index} is used before it is defined")
        else:
            self.operands.stack.copy(self.parts, self.places.at[index - self.variable_count])
        return index

    cdef int define(self) except -1:
        """A V segment: a linear part, and then an expression."""
        cdef int64_t index = self.cursor.count(self.variable_count + self.places.size)
        cdef int64_t _, length = self.cursor.count()
        if index < self.variable_count or self.places.at[index - self.variable_count] >= 0:
            raise InputError(f"v{index} is a variable, or is already defined")
        self.cursor.count()
        self.cursor.end_line()
        for _ in range(length):
            self.variable()
            value = self.cursor.finite()
            self.operands.scale(self.cursor.long_number or value)
            self.cursor.end_line()
        self.read()
        self.operands.add(0)
        self.places.at[index - self.variable_count] = self.parts.size()
        self.parts.copy(self.operands.stack, 0)
        self.operands.stack.cut(0)
        return 0

    cdef int64_t operand_count(self, int64_t code) except -1:
        cdef int64_t count
        self.cursor.end_line()
        if code in (PLUS, MINUS, TIMES, OVER, POWER, EXCESS, CONSTANT_EXPONENT, CONSTANT_BASE):
            return 2
        if code not in (MIN, MAX, SUM):
            if code in (NEGATIVE, SQRT, SQUARE, LOG10, ATANH, ASINH, ACOSH) or code in OPERATIONS:
                return 1
            raise InputError(f"{REFUSED.get(code, f'the operator o{code}')} is not supported")
        count = self.cursor.count()
        if not count:
            raise InputError("a list of operands cannot be empty")
        self.cursor.end_line()
        return count

    cdef int apply(self, int64_t code, Py_ssize_t first) except -1:
        cdef Operands operands = self.operands
        if code == TIMES:
            return operands.multiply()
        if code == OVER:
            return operands.divide()
        if code == SQUARE:
            operands.stack.push(2)
        if code in (POWER, SQUARE, CONSTANT_EXPONENT, CONSTANT_BASE):
            return operands.power()
        if code == NEGATIVE:
            return operands.scale(-1.0)
        if code == SQRT:
            return operands.call(POWER_NODE, 0.5, "sqrt() of a variable")
        if code == LOG10:
            operands.call(LOG_NODE, 0, "log10() of a variable")
            return operands.scale(LOG10_E)
        if code in (ATANH, ASINH, ACOSH):
            return self.inverse_hyperbolic(code, first)
        if code not in (EXCESS, MIN, MAX):
            return operands.call(OPERATIONS[code], 0, "")
        if code == EXCESS:
            operands.scale(-1.0)
            operands.add(first)
            operands.stack.push(0)
        while operands.top() > first:
            operands.extreme(-1 if code == MIN else 1)
        return 0

    cdef int inverse_hyperbolic(self, int64_t code, Py_ssize_t a) except -1:
        """(log(1 + a) - log(1 - a)) / 2 for the tangent, and log(a + sqrt(a**2 +- 1)) for the others."""
        cdef Operands operands = self.operands
        cdef double sign
        what = "an inverse hyperbolic function of a variable"
        if code == ATANH:
            for sign in (1.0, -1.0):
                operands.stack.push(1)
                operands.repeat(a)
                operands.scale(sign)
                operands.add(operands.top() - 1)
                operands.call(LOG_NODE, 0, what)
                operands.scale(sign / 2)
            operands.add(a + 1)
            return operands.keep_last(a)
        operands.repeat(a)
        self.apply(SQUARE, a + 1)
        operands.stack.push(1 if code == ASINH else -1)
        operands.add(a + 1)
        operands.call(POWER_NODE, 0.5, what)
        operands.add(a)
        return operands.call(LOG_NODE, 0, what)
