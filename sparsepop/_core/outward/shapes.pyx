# cython: auto_pickle=False, binding=False
"""How long each slot gets when it is multiplied out, and which sums to keep so that none gets too long."""

from cython cimport final
from libc.stdint cimport int64_t

import numpy as np

from ..local.memory cimport Arena, data, least, most


ctypedef struct Shape:
    double terms  # at most
    double degree
    int atom  # the only one that it holds, or -1


cdef double COUNTLESS = 1e15


cdef class Rule:
    """Says which products of sums are multiplied out. This one allows none."""

    cdef double longest_shared  # a longer sum is kept if it is used twice
    cdef bint keeps_monomials  # whether a factor of one term is kept too, if it is no atom

    def __init__(self):
        self.longest_shared = 1

    cdef bint allows(self, const int* factors, int64_t count, const Shape* shapes) noexcept:
        return False


@final
cdef class WithinLimits(Rule):
    cdef double degree, terms

    def __init__(self, double degree, double terms):
        self.degree, self.terms, self.longest_shared, self.keeps_monomials = degree, terms, COUNTLESS, True

    cdef bint allows(self, const int* factors, int64_t count, const Shape* shapes) noexcept:
        cdef Shape shape = product_shape(factors, count, shapes)
        return shape.degree <= self.degree and shape.terms <= self.terms


@final
cdef class SuitsAnLp(Rule):
    """Quadratic products of limited length, and a short sum times a monomial. A `free` sum of several atoms
    stays, since it may have bounds that they lack. A product of two `crowded` sums never stays."""

    cdef double terms
    cdef bytes free, crowded

    def __init__(self, double terms, double longest_shared, free, crowded):
        self.terms, self.longest_shared = terms, longest_shared
        self.free, self.crowded = free.tobytes(), crowded.tobytes()

    cdef bint allows(self, const int* factors, int64_t count, const Shape* shapes) noexcept:
        cdef const char* free = self.free
        cdef const char* crowded = self.crowded
        cdef Shape shape = product_shape(factors, count, shapes)
        cdef int64_t k, sums = 0
        cdef bint has_power = False
        for k in range(count):
            if free[factors[k]] and shapes[factors[k]].atom < 0:
                return False
            if shapes[factors[k]].terms > 1:
                sums += 1
                has_power |= k > 0 and factors[k] == factors[k - 1]
        if count == 2 and crowded[factors[0]] and crowded[factors[1]]:
            return True
        if has_power:  # a power stays convex as the power of a column
            return shape.degree == 2 and shape.atom >= 0
        return shape.terms <= self.terms if shape.degree == 2 else sums == 1 and shape.terms <= 4


cdef Shape product_shape(const int* factors, int64_t count, const Shape* shapes) noexcept:
    """The k-th power of n terms has `comb(n + k - 1, k)`."""
    cdef Shape shape = Shape(1, 0, shapes[factors[0]].atom), own
    cdef int64_t k, power = 0
    for k in range(count):
        own, power = shapes[factors[k]], power + 1 if k and factors[k] == factors[k - 1] else 1
        shape.terms = least(shape.terms * (own.terms + power - 1) / power, 1e6 * COUNTLESS)
        shape.degree += own.degree
        shape.atom = shape.atom if shape.atom == own.atom else -1
    return capped(shape)


cdef inline Shape sum_shape(Shape total, Shape part) noexcept:
    cdef int atom = part.atom if total.terms == 0 or total.atom == part.atom else -1
    return Shape(total.terms + part.terms, most(total.degree, part.degree), atom)


cdef inline Shape capped(Shape shape) noexcept:
    shape.terms = most(1, least(shape.terms, shape.degree + 1 if shape.atom >= 0 else COUNTLESS))
    return shape


@final
cdef class Shapes:
    """Of the slots of one graph."""

    cdef tuple arrays  # that the pointers lead into
    cdef const int64_t* term_start
    cdef const int64_t* factor_start
    cdef const int64_t* uses
    cdef const int* factors
    cdef const int* operations
    cdef const double* coefficients
    cdef int variable_count, slot_count

    def __init__(self, graph):
        table, self.variable_count, self.slot_count = graph.nodes, graph.variable_count, graph.slot_count
        given = table.term_start, table.factor_start, np.bincount(table.factors, minlength=self.slot_count)
        self.arrays = arrays = (
            *[np.ascontiguousarray(own, np.int64) for own in given],
            np.ascontiguousarray(table.factors, np.int32),
            np.ascontiguousarray(graph.operations, np.int32),
            np.ascontiguousarray(table.coefficients, float),
        )
        self.term_start = <int64_t*>data(arrays[0], len(arrays[4]) + 1, 8)
        self.factor_start = <int64_t*>data(arrays[1], len(arrays[5]) + 1, 8)
        self.uses = <int64_t*>data(arrays[2], self.slot_count, 8)
        self.factors = <int*>data(arrays[3], len(arrays[3]), 4)
        self.operations = <int*>data(arrays[4], self.slot_count - self.variable_count, 4)
        self.coefficients = <double*>data(arrays[5], len(arrays[5]), 8)

    cdef inline int64_t first_factor(self, int slot) noexcept:
        return self.factor_start[self.term_start[slot - self.variable_count]]

    def depending_on(self, given, bint through_functions):
        """Flags the given slots, and the nodes that are made of them."""
        flags = np.array(given, bool)
        cdef char* marks = <char*>data(flags, self.slot_count, 1)
        cdef int slot
        cdef int64_t k
        for slot in range(self.variable_count, self.slot_count):
            if through_functions or not self.operations[slot - self.variable_count]:
                for k in range(self.first_factor(slot), self.first_factor(slot + 1)):
                    marks[slot] |= marks[self.factors[k]]
        return flags

    def needed_by(self, given):
        """Flags the given slots, and all that they are made of."""
        flags = np.array(given, bool)
        cdef char* marks = <char*>data(flags, self.slot_count, 1)
        cdef int slot
        cdef int64_t k
        for slot in range(self.slot_count - 1, self.variable_count - 1, -1):
            for k in range(self.first_factor(slot), self.first_factor(slot + 1)):
                marks[self.factors[k]] |= marks[slot]
        return flags

    def degrees_and_atoms(self):
        """Of each slot multiplied out: its degree before anything cancels, and its only atom or -1."""
        cdef Arena arena = Arena()
        cdef Shape* shapes = <Shape*>arena.zeros(self.slot_count, sizeof(Shape))
        cdef Shape total
        cdef const int* factors
        cdef int slot, node
        cdef int64_t term, count
        for slot in range(self.slot_count):
            node, total = slot - self.variable_count, Shape(0, 0, -1)
            if node < 0 or self.operations[node]:
                shapes[slot] = Shape(1, 1, slot)
                continue
            for term in range(self.term_start[node], self.term_start[node + 1]):
                count = self.factor_start[term + 1] - self.factor_start[term]
                if count:
                    factors = self.factors + self.factor_start[term]
                    total = sum_shape(total, product_shape(factors, count, shapes))
            shapes[slot] = capped(total)
        degrees = [<int64_t>least(shapes[slot].degree, COUNTLESS) for slot in range(self.slot_count)]
        return degrees, [shapes[slot].atom for slot in range(self.slot_count)]

    def kept(self, Rule rule not None, centre):
        """The sums to keep, and how many terms are then worked out. The variables are less their `centre`."""
        cdef const double* shift = <double*>data(centre, self.variable_count, 8)
        cdef Arena arena = Arena()
        cdef Shape* shapes = <Shape*>arena.zeros(self.slot_count, sizeof(Shape))
        cdef Shape total
        cdef const int* factors
        cdef int slot, node, factor
        cdef int64_t term, count, k
        cdef double work = 0
        cdef bint has_constant
        kept = set()
        for slot in range(self.variable_count):
            shapes[slot] = Shape(1 + (shift[slot] != 0), 1, slot)
        for slot in range(self.variable_count, self.slot_count):
            node, total, has_constant = slot - self.variable_count, Shape(0, 0, -1), False
            if self.operations[node]:
                shapes[slot] = Shape(1, 1, slot)
                keep(kept, shapes, self.factors[self.first_factor(slot)])
                continue
            for term in range(self.term_start[node], self.term_start[node + 1]):
                factors = self.factors + self.factor_start[term]
                count = self.factor_start[term + 1] - self.factor_start[term]
                if not count:
                    has_constant = True
                    continue
                if count > 1 and not rule.allows(factors, count, shapes):
                    for k in range(count):
                        factor = factors[k]
                        if factor >= self.variable_count and (
                            shapes[factor].terms > 1 or (rule.keeps_monomials and shapes[factor].degree > 1)
                        ):
                            keep(kept, shapes, factor)
                total = sum_shape(total, product_shape(factors, count, shapes))
            work += total.terms
            total.terms = 1 if self.is_centred(node, shift) else total.terms + has_constant
            shapes[slot] = capped(total)
            if self.uses[slot] > 1 and shapes[slot].terms > rule.longest_shared:
                keep(kept, shapes, slot)
        return kept, work

    cdef bint is_centred(self, int node, const double* shift) noexcept:
        """Whether it is a multiple of a variable less its centre."""
        cdef int64_t term = self.term_start[node], first = self.factor_start[term]
        if self.term_start[node + 1] - term != 2 or self.factor_start[term + 2] - first != 1:
            return False
        cdef int variable = self.factors[first], place = self.factor_start[term + 1] == first
        if variable >= self.variable_count or shift[variable] == 0:
            return False
        return self.coefficients[term + 1 - place] == -self.coefficients[term + place] * shift[variable]


cdef int keep(set kept, Shape* shapes, int slot) except -1:
    kept.add(slot)
    shapes[slot] = Shape(1, 1, slot)
    return 0
