"""The segments that follow the header of a .nl file, read into the arrays of a graph."""

import numpy as np

from ...support.errors import InputError
from ..graph.python.functions import FUNCTIONS, Operation
from .constant_functions import of_constants
from .constants import coefficients, literal, product, quotient, rounded, total

cimport cython
from cpython.conversion cimport PyOS_string_to_double
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport INFINITY, NAN, floor, isfinite, isinf
from libc.stdint cimport INT32_MAX, int16_t, int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy

cdef int SUM_NODE = Operation.SUM, POWER_NODE = Operation.POWER, ABS_NODE = Operation.ABS
cdef int EXP_NODE = Operation.EXP, LOG_NODE = Operation.LOG
CUT_SHORT = "the file ends too early"
LOG10_E = quotient(1.0, of_constants("log", [10.0]))
# The suffixes that state special ordered sets. All others are hints, such as priorities and scales, and so
# are "sos" and "sosref", with which AMPL marks sets that its own rows already enforce.
SET_SUFFIXES = ("sosno", "ref")

cdef enum:
    SUFFIX_OWNER = 3  # bits of a suffix's kind, which are 0 for the variables
    REAL_SUFFIX = 4

cdef enum:  # the kinds of limits
    BOTH, UPPER, LOWER, FREE, EQUAL, COMPLEMENTARITY

include "lists.pxi"
include "nodes.pxi"
include "operands.pxi"
include "cursor.pxi"
include "expressions.pxi"


@cython.final
cdef class Segments:
    cdef Cursor cursor
    cdef Operands operands
    cdef Expressions expressions
    cdef Py_ssize_t variables, constraints, objectives
    cdef Wholes slots, linear_start, linear_end  # by row; -1 until its segment is read
    cdef Wholes indices
    cdef Reals values
    cdef readonly Py_ssize_t row, nonzeros
    cdef readonly bint maximize
    cdef readonly dict start, limits, suffixes
    cdef readonly dict long_limits  # of a constraint and a side, the doubles that add up to the limit

    def __init__(self, bytes data, Py_ssize_t start, str form, header, bint polynomial, int most_degree):
        self.variables, self.constraints = header.variables, header.constraints
        self.objectives = min(header.objectives, 1)
        self.cursor = Cursor(data, start, form != "text", form == "swapped")
        self.operands = Operands(self.variables, polynomial, most_degree)
        self.expressions = Expressions(self.cursor, self.operands, header.defined)
        self.slots, self.linear_start, self.linear_end = Wholes(), Wholes(), Wholes()
        for by_row in (self.slots, self.linear_start, self.linear_end):
            (<Wholes>by_row).fill(self.constraints + 1, -1)
        self.indices, self.values = Wholes(), Reals()
        self.row, self.start, self.limits, self.suffixes = -1, {}, {}, {}
        self.long_limits = {}

    @property
    def position(self):
        return self.cursor.last

    @property
    def last_variable(self):
        return self.expressions.last_variable

    def read(self):
        while self.cursor.at < self.cursor.size:
            self.segment(self.cursor.letter())
        if not self.objectives:
            self.slots.at[0] = self.operands.take_node(0)
        for row in np.flatnonzero(self.bodies() < 0):
            raise InputError(f"{CUT_SHORT}, or lacks segment {f'C{row - 1}' if row else 'O0'}")
        for letter, count in (("r", self.constraints), ("b", self.variables)):
            if len(self.limits.setdefault(letter, np.zeros((0, 2)))) < count:
                raise InputError(f"{CUT_SHORT}, or lacks segment {letter}")

    def nodes(self):
        cdef Nodes nodes = self.operands.nodes
        table = nodes.term_start.array(np.int64), *nodes.terms.arrays()
        return table, nodes.operations.array(np.int32), nodes.parameters.array()

    def bodies(self):
        return self.slots.array(np.int64)

    def linear_parts(self):
        start, end = self.linear_start.array(np.int64), self.linear_end.array(np.int64)
        return start, end - start, self.indices.array(np.int32), self.values.array()

    cdef int segment(self, Py_UCS4 letter) except -1:
        if letter in "CO":
            return self.body(letter)
        if letter in "JG":
            return self.linear_part(letter)
        if letter == "V":
            return self.expressions.define()
        if letter in "rb":
            return self.all_limits(letter, self.constraints if letter == "r" else self.variables)
        if letter == "x":
            return self.point(self.start, self.variables)
        if letter == "d":
            return self.point({}, self.constraints)
        if letter in "kK":
            return self.column_sizes()
        if letter == "S":
            return self.suffix()
        if letter == "L":
            raise InputError("logical constraints are not supported")
        if letter == "F":
            for _ in range(3):
                self.cursor.number(ord("l"))
            raise InputError(f"the imported function {self.cursor.name()} is not supported")
        return self.cursor.unexpected("the start of a segment")

    cdef Py_ssize_t new_row(self, Py_UCS4 letter, Wholes seen) except -1:
        cdef bint is_constraint = letter in "CJ"
        cdef int64_t index = self.cursor.count(self.constraints if is_constraint else self.objectives)
        if seen.at[index + is_constraint] >= 0:
            raise InputError(f"segment {letter}{index} occurs twice")
        return index + is_constraint

    cdef int body(self, Py_UCS4 letter) except -1:
        self.row = self.new_row(letter, self.slots)
        if letter == "O":
            self.maximize = self.cursor.count(2)
        self.cursor.end_line()
        self.expressions.read()
        self.slots.at[self.row] = self.operands.take_node(0)
        self.row = -1
        return 0

    cdef int linear_part(self, Py_UCS4 letter) except -1:
        cdef int64_t _, length
        self.row = self.new_row(letter, self.linear_start)
        length = self.cursor.count()
        self.cursor.end_line()
        self.linear_start.at[self.row] = self.indices.size
        for _ in range(length):
            self.indices.push(self.cursor.count(self.variables))
            self.values.push(self.cursor.finite())
            for part in coefficients(self.cursor.long_number)[1:] if self.cursor.long_number else ():
                self.indices.push(self.indices.at[self.indices.size - 1])
                self.values.push(part)
            self.cursor.end_line()
        self.nonzeros += length
        self.linear_end.at[self.row] = self.indices.size
        self.row = -1
        return 0

    cdef int all_limits(self, str letter, Py_ssize_t count) except -1:
        cdef Reals limits = Reals()
        cdef double lower, upper
        cdef Py_ssize_t k
        cdef int kind
        if letter in self.limits:
            raise InputError(f"segment {letter} occurs twice")
        self.cursor.end_line()
        for k in range(count):
            kind = self.cursor.digit()
            if kind == COMPLEMENTARITY:
                raise InputError("complementarity is not supported; state it by a product that is zero")
            if not BOTH <= kind <= EQUAL:
                self.cursor.unexpected("a kind of bounds from 0 to 4")
            lower = self.limit(letter, k, 0) if kind in (BOTH, LOWER, EQUAL) else -INFINITY
            upper = lower if kind == EQUAL else INFINITY
            upper = self.limit(letter, k, 1) if kind in (BOTH, UPPER) else upper
            if not (lower < INFINITY and upper > -INFINITY):
                raise InputError(f"the bounds {lower} and {upper} allow no number")
            limits.push(lower)
            limits.push(upper)
            self.cursor.end_line()
        self.limits[letter] = limits.array().reshape(-1, 2)
        return 0

    cdef double limit(self, str letter, Py_ssize_t index, int side) except? -1:
        cdef double value = self.cursor.number()
        if self.cursor.long_number and letter == "r":
            self.long_limits[index, side] = coefficients(self.cursor.long_number)
        return value

    cdef int point(self, dict values, Py_ssize_t count) except -1:
        cdef int64_t _, index, length = self.cursor.count()
        cdef double value
        self.cursor.end_line()
        for _ in range(length):
            index, value = self.cursor.count(count), self.cursor.number()
            values[index] = value if isfinite(value) else NAN
            self.cursor.end_line()
        return 0

    cdef int column_sizes(self) except -1:
        cdef int64_t _, length = self.cursor.count()
        for _ in range(length):
            self.cursor.end_line()
            self.cursor.count()
        return self.cursor.end_line()

    cdef int suffix(self) except -1:
        cdef int64_t _, index, kind = self.cursor.count(), length = self.cursor.count()
        name = self.cursor.name()
        cdef bint is_kept = name in SET_SUFFIXES and not kind & SUFFIX_OWNER
        values = self.suffixes.setdefault(name, {}) if is_kept else {}
        for _ in range(length):
            self.cursor.end_line()
            index = self.cursor.count(self.variables if is_kept else INT32_MAX)
            values[index] = self.cursor.number(ord("n") if kind & REAL_SUFFIX else ord("l"))
        return self.cursor.end_line()
