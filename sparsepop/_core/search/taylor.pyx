"""The objective as a Taylor polynomial in a few variables, with intervals for coefficients.

The checker makes the same polynomial (sparsepop_check/taylor.py), and its intervals lie within these.
"""

from cython cimport final
from libc.math cimport INFINITY, copysign, fabs
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from ..graph.functions cimport Function, function_of
from ..graph.rounding cimport (
    Interval, below, hull, least, most, over, point, product_of, sum_of,
)
from ..local.memory cimport Arena, data

cdef enum:
    MOST_VARIABLES = 8
    LONGEST_SERIES = 10

include "taylor_squares.pxi"


@final
cdef class Expansion(Arena):
    """Monomial 0 is 1, monomial 1 + i is the distance of variable i, and the others follow by degree."""

    cdef int count, order, size, node_count, square_count
    cdef const int64_t* term_start
    cdef const int64_t* factor_start
    cdef const int32_t* factors
    cdef const int32_t* operations
    cdef const double* coefficients
    cdef const double* parameters
    cdef const double* radii
    cdef const int32_t* powers  # of each variable in each monomial
    cdef const int32_t* products  # the monomial of each pair, if it is within the order
    cdef const int32_t* degree_start
    cdef const int32_t* squares  # slots
    cdef const double* weights  # of the squares, rounded down
    cdef Interval* slots
    cdef Interval* ranges  # of the monomials
    cdef Interval* work

    def __init__(self, plan):
        """The objective is the last node of the plan's graph, plus its squares."""
        graph, table = plan.graph, plan.graph.nodes
        self.kept.append(plan)
        self.count, self.order, self.size = graph.variable_count, plan.order, len(plan.products)
        self.node_count, self.square_count = len(graph.operations), len(plan.squares)
        if self.count > MOST_VARIABLES or self.order + 2 > LONGEST_SERIES or self.order < 2:
            raise ValueError("too many variables, or no such order")
        self.term_start = <int64_t*>data(table.term_start, self.node_count + 1, 8)
        self.factor_start = <int64_t*>data(table.factor_start, len(table.coefficients) + 1, 8)
        self.factors = <int32_t*>data(table.factors, len(table.factors), 4)
        self.coefficients = <double*>data(table.coefficients, len(table.coefficients), 8)
        self.radii = <double*>data(plan.radii, len(table.coefficients), 8)
        self.operations = <int32_t*>data(graph.operations, self.node_count, 4)
        self.parameters = <double*>data(graph.parameters, self.node_count, 8)
        self.powers = <int32_t*>data(plan.powers.ravel(), self.size * self.count, 4)
        self.products = <int32_t*>data(plan.products.ravel(), self.size * self.size, 4)
        self.degree_start = <int32_t*>data(plan.degree_start, self.order + 2, 4)
        self.squares = <int32_t*>data(plan.squares, self.square_count, 4)
        self.weights = <double*>data(plan.weights, self.square_count, 8)
        self.slots = <Interval*>self.zeros((self.count + self.node_count) * self.size, sizeof(Interval))
        self.ranges = <Interval*>self.zeros(self.size, sizeof(Interval))
        self.work = <Interval*>self.zeros(4 * self.size, sizeof(Interval))

    def expand(self, const double[::1] centre, const double[::1] lower, const double[::1] upper):
        """Gives the functions that are taken as plain intervals. None if a slot has no bounds."""
        cdef int i, m, k
        cdef Interval* own
        flat = []
        for m in range(self.size):
            self.ranges[m] = point(1)
            for i in range(self.count):
                self.ranges[m] = product_of(self.ranges[m], power_of(
                    sum_of(Interval(lower[i], upper[i]), point(-centre[i])), self.powers[m * self.count + i]
                ))
        for i in range(self.count):
            self.of(i)[0], self.of(i)[1 + i] = point(centre[i]), point(1)
        for k in range(self.node_count):
            own = self.of(self.count + k)
            memset(own, 0, self.size * sizeof(Interval))
            if not self.operations[k]:
                self.add_terms(own, k)
            elif not self.apply(own, k):
                flat.append(self.count + k)
            for m in range(self.size):
                own[m] = sum_of(own[m], point(0))  # the checker rounds each slot to doubles
                if not -1e150 < own[m].low <= own[m].high < 1e150:
                    return None
        return flat

    cdef inline Interval* of(self, int slot) noexcept:
        return self.slots + slot * self.size

    cdef inline int square_of(self, int variable) noexcept:
        return self.products[(1 + variable) * (self.size + 1)]

    cdef Interval range_of(self, const Interval* p, int first, int last) noexcept:
        """Of the terms from the first degree to the last."""
        cdef Interval total = point(0)
        cdef int m
        for m in range(self.degree_start[first], self.degree_start[last + 1]):
            if p[m].low or p[m].high:
                total = sum_of(total, product_of(p[m], self.ranges[m]))
        return total

    cdef void add(self, Interval* total, const Interval* p, Interval factor) noexcept:
        cdef int m
        for m in range(self.size):
            if p[m].low or p[m].high:
                total[m] = sum_of(total[m], product_of(p[m], factor))

    cdef void multiply(self, Interval* p, const Interval* q) noexcept:
        """In place. What passes the order goes into the constant."""
        cdef Interval* total = self.work + 3 * self.size
        cdef Interval rest
        cdef int degree, a, b, m
        memset(total, 0, self.size * sizeof(Interval))
        for degree in range(self.order + 1):
            for a in range(self.degree_start[degree], self.degree_start[degree + 1]):
                for b in range(self.degree_start[self.order - degree + 1] if p[a].low or p[a].high else 0):
                    if q[b].low or q[b].high:
                        m = self.products[a * self.size + b]
                        total[m] = sum_of(total[m], product_of(p[a], q[b]))
            if degree:
                rest = self.range_of(q, self.order - degree + 1, self.order)
                total[0] = sum_of(total[0], product_of(self.range_of(p, degree, degree), rest))
        memcpy(p, total, self.size * sizeof(Interval))

    cdef void add_terms(self, Interval* total, int node) noexcept:
        cdef Interval* p = self.work
        cdef Interval c
        cdef Py_ssize_t t, f
        for t in range(self.term_start[node], self.term_start[node + 1]):
            c = sum_of(point(1), Interval(-self.radii[t], self.radii[t]))
            c = over(product_of(c, point(self.coefficients[t])), self.parameters[node])
            if self.factor_start[t] == self.factor_start[t + 1]:
                total[0] = sum_of(total[0], c)
                continue
            memcpy(p, self.of(self.factors[self.factor_start[t]]), self.size * sizeof(Interval))
            for f in range(self.factor_start[t] + 1, self.factor_start[t + 1]):
                self.multiply(p, self.of(self.factors[f]))
            self.add(total, p, c)

    cdef bint apply(self, Interval* total, int node) except -1:
        """False where the function is not smooth, or its remainder is wider than its image."""
        cdef Function function = function_of(self.operations[node])
        cdef double p = self.parameters[node]
        cdef Interval* step = self.work
        cdef Interval* power = self.work + self.size
        cdef Interval[LONGEST_SERIES] terms
        cdef Interval start, reach, around, image
        cdef int k, argument = self.factors[self.factor_start[self.term_start[node]]]
        memcpy(step, self.of(argument), self.size * sizeof(Interval))
        start, step[0] = step[0], point(0)
        reach = hull(self.range_of(step, 1, self.order), point(0))
        around = sum_of(start, reach)
        terms[0] = image = function.image(around, p)
        if function.series(around, p, terms, self.order + 2):
            total[0] = product_of(terms[self.order + 1], power_of(reach, self.order + 1))
            terms[0] = function.image(start, p)
            function.series(start, p, terms, self.order + 1)
            total[0] = sum_of(total[0], terms[0])
            memcpy(power, step, self.size * sizeof(Interval))
            for k in range(1, self.order + 1):
                if k > 1:
                    self.multiply(power, step)
                self.add(total, power, terms[k])
            if total[0].high - total[0].low <= image.high - image.low:
                return True
        memset(total, 0, self.size * sizeof(Interval))
        total[0] = image
        return False

    def fit(self, double[::1] tangents, double[::1] distances):
        """The least of the objective with each square's slot taken as linear, and the slots' values there."""
        cdef Interval* rest = self.of(self.count + self.node_count - 1)
        cdef Interval* own
        cdef Quadratic model
        cdef int n = self.count, i, j, k
        for i in range(n):
            model.slopes[i] = middle(rest[1 + i])
            model.lower[i], model.upper[i] = self.ranges[1 + i].low, self.ranges[1 + i].high
            for j in range(n):
                model.matrix[i][j] = most(2 * middle(rest[self.square_of(i)]), 0) * (i == j)
        for k in range(self.square_count):
            own = self.of(self.squares[k])
            for i in range(n):
                model.slopes[i] += 2 * self.weights[k] * middle(own[0]) * middle(own[1 + i])
                for j in range(n):
                    model.matrix[i][j] += 2 * self.weights[k] * middle(own[1 + i]) * middle(own[1 + j])
        minimize(&model, n, &distances[0])
        for k in range(self.square_count):
            own = self.of(self.squares[k])
            tangents[k] = middle(own[0])
            for i in range(n):
                tangents[k] += middle(own[1 + i]) * distances[i]

    cdef double spread(self, int slot) noexcept:
        """Half the width of what the slot's linear part leaves out."""
        cdef Interval rest = sum_of(self.of(slot)[0], self.range_of(self.of(slot), 2, self.order))
        return (rest.high - rest.low) / 2

    def soften(self, double[::1] tangents):
        """Moves each tangent towards 0 by its slot's spread."""
        cdef int k
        for k in range(self.square_count):
            tangents[k] = copysign(most(fabs(tangents[k]) - self.spread(self.squares[k]), 0), tangents[k])

    def looseness(self, const double[::1] tangents):
        """About what the spreads take from a bound with these tangents."""
        cdef double total = self.spread(self.count + self.node_count - 1)
        cdef int k
        for k in range(self.square_count):
            total += 2 * self.weights[k] * fabs(tangents[k]) * self.spread(self.squares[k])
        return total

    def bound(self, const double[::1] tangents):
        """With each square replaced by a tangent."""
        cdef Interval* total = self.work
        cdef Interval weight
        cdef int k, i, square
        cdef double found = 0, sides
        memcpy(total, self.of(self.count + self.node_count - 1), self.size * sizeof(Interval))
        for k in range(self.square_count):
            weight = Interval(self.weights[k], self.weights[k] * (1 + 2e-15))
            weight = product_of(weight, point(tangents[k]))
            self.add(total, self.of(self.squares[k]), product_of(weight, point(2)))
            total[0] = sum_of(total[0], product_of(weight, point(-tangents[k])))
        for i in range(self.count):
            square = self.square_of(i)
            sides = least(
                least_of_parabola(total[1 + i].low, total[square].low, self.ranges[1 + i].high),
                least_of_parabola(-total[1 + i].high, total[square].low, -self.ranges[1 + i].low),
            )
            found = below(found + sides)
            total[1 + i] = total[square] = point(0)
        return below(found + self.range_of(total, 0, self.order).low)


cdef inline double middle(Interval a) noexcept:
    return (a.low + a.high) / 2


cdef Interval power_of(Interval a, int power) noexcept:
    cdef Interval low = point(a.low), high = point(a.high)
    cdef int _
    if power < 2:
        return a if power else point(1)
    for _ in range(power - 1):
        low, high = product_of(low, point(a.low)), product_of(high, point(a.high))
    return hull(hull(low, high), point(0) if a.low < 0 < a.high else low)


cdef double least_of_parabola(double slope, double bend, double reach) noexcept:
    """At most the least of `slope * h + bend * h * h` for h from 0 to `reach`."""
    cdef double h = most(reach, 0)
    if bend > 0:
        h = least(most(-slope / bend / 2, 0), h)
    return least(0, h * (slope + bend * h) - 1e-15 * h * (fabs(slope) + fabs(bend * h)) - 1e-290)
