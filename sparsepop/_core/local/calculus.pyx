"""Values, sparse gradients and the Hessian of a Lagrangian, on the expression graph.

Derivatives are by the columns: the free variables, each in units of its seed, and then the cuts. A cut is a
node with a long gradient. Later nodes see it as one more column, so the square of a long sum stays sparse.
"""

from cython cimport final
from libc.math cimport NAN, fabs, hypot, isfinite, pow
from libc.stdint cimport int64_t
from libc.stdlib cimport free

from ..graph.functions cimport function_of
from .memory cimport Arena, data, least, most, reserve

from ..graph.python.functions import FUNCTIONS, Operation

cdef int ABS = Operation.ABS, POWER = Operation.POWER
# A bit for each function whose domain is [-1, 1], and which is like a root at both ends.
cdef long ARCS = sum([1 << operation for operation, entry in FUNCTIONS.items() if entry.ends == (-1, 1)])

cdef enum:
    LONGEST_GRADIENT = 24


@final
cdef class Calculus(Arena):
    def __dealloc__(self):
        free(self.columns)

    cdef int read(self, graph, const unsigned char* is_free, const int* roots, int root_count) except -1:
        table = graph.nodes
        cdef int n = graph.variable_count, count = len(graph.operations), slot, k
        cdef Py_ssize_t terms = len(table.coefficients), t, f, r = 0, longest = 0
        cdef const int64_t* factor_start = <int64_t*>data(table.factor_start, terms + 1, 8)
        cdef const int* factors = <int*>data(table.factors, factor_start[terms], 4)
        cdef int* is_used = self.ints(n + count)
        cdef int* is_needed = self.ints(n + count)
        self.kept.append(graph)
        self.variable_count, self.slot_count = n, n + count
        # These three are indexed by slot.
        self.term_start = <int64_t*>data(table.term_start, count + 1, 8) - n
        self.operations = <int*>data(graph.operations, count, 4) - n
        self.parameters = <double*>data(graph.parameters, count, 8) - n
        self.coefficients = <double*>data(table.coefficients, terms, 8)
        self.run_start = <Py_ssize_t*>self.zeros(terms + 1, sizeof(Py_ssize_t))
        self.runs = <Run*>self.zeros(factor_start[terms], sizeof(Run))
        for t in range(terms):
            for f in range(factor_start[t], factor_start[t + 1]):
                if f == factor_start[t] or factors[f] != factors[f - 1]:
                    self.runs[r].slot = factors[f]
                    r += 1
                self.runs[r - 1].power += 1
            self.run_start[t + 1], longest = r, max(longest, r - self.run_start[t])
        self.partials = self.doubles(r)
        self.before, self.after = self.doubles(longest + 1), self.doubles(longest + 1)

        for k in range(root_count):
            is_needed[roots[k]] = True
        for slot in range(n + count - 1, n - 1, -1):
            if is_needed[slot]:
                for r in range(first_run(self, slot), first_run(self, slot + 1)):
                    is_needed[self.runs[r].slot] = is_used[self.runs[r].slot] = True
        self.nodes, self.free, self.cuts = self.ints(count), self.ints(n), self.ints(count)
        self.kinks, self.spreads = self.ints(count), self.doubles(count)
        self.signs, self.arguments = self.doubles(count), self.doubles(count)
        for slot in range(n):
            self.free[self.free_count] = slot
            self.free_count += is_free[slot] != 0
        for slot in range(n, n + count):
            self.nodes[self.node_count] = slot
            self.node_count += is_needed[slot]
            self.kinks[self.kink_count] = slot
            self.kink_count += is_needed[slot] and (
                self.operations[slot] == ABS or is_arc(self.operations[slot])
                or (self.operations[slot] == POWER and self.parameters[slot] > 0)
            )
        count += n
        self.values, self.noise, self.adjoints = self.doubles(count), self.doubles(count), self.doubles(count)
        self.smoothing, self.curvatures = self.doubles(count), self.doubles(count)
        self.seeds, self.work = self.doubles(n), self.doubles(count)
        return self.find_patterns(is_used)

    cdef int find_patterns(self, const int* is_used) except -1:
        cdef Py_ssize_t end = self.free_count, r, i
        cdef int k, slot, column
        cdef int* mark = self.ints(self.slot_count)
        cdef Span part
        self.own = <Span*>self.zeros(self.slot_count, sizeof(Span))
        self.shown = <Span*>self.zeros(self.slot_count, sizeof(Span))
        reserve(&self.columns, &self.columns_room, end, sizeof(int))
        for k in range(self.free_count):
            self.columns[k] = k
            self.own[self.free[k]] = self.shown[self.free[k]] = Span(k, 1)
        for k in range(self.node_count):
            slot = self.nodes[k]
            self.own[slot].start = end
            for r in range(first_run(self, slot), first_run(self, slot + 1)):
                part = self.shown[self.runs[r].slot]
                reserve(&self.columns, &self.columns_room, end + part.count + 1, sizeof(int))
                for i in range(part.start, part.start + part.count):
                    column = self.columns[i]
                    if mark[column] != slot + 1:
                        mark[column], self.columns[end] = slot + 1, column
                        end += 1
            self.own[slot].count = <int>(end - self.own[slot].start)
            self.shown[slot] = self.own[slot]
            if is_used[slot] and self.own[slot].count > LONGEST_GRADIENT:
                self.shown[slot], self.columns[end] = Span(end, 1), self.free_count + self.cut_count
                self.cuts[self.cut_count] = slot
                self.cut_count += 1
                end += 1
        self.slopes = self.doubles(end)
        return 0

    cdef void smooth(self, double share) noexcept:
        """Rounds each kink off, so that the value moves by about this share of its range."""
        cdef int k, slot
        cdef double p
        for k in range(self.kink_count):
            slot = self.kinks[k]
            p = self.parameters[slot] if self.operations[slot] == POWER else 1
            p = 0.5 if is_arc(self.operations[slot]) else p
            self.smoothing[slot] = self.spreads[k] * (share if p >= 1 else pow(share, 1 / most(p, 0.1)))

    cdef void follow_kinks(self, bint is_first) noexcept:
        """After `pull_back`: a curvature for each absolute value that keeps a step from crossing the kink.

        The slope is an unknown of its own in Newton's method (Chan, Golub and Mulet, 1999).
        """
        cdef int k, slot
        cdef double a, old, root, sign, e
        for k in range(self.kink_count):
            slot = self.kinks[k]
            e, old, sign = self.smoothing[slot], self.arguments[k], self.signs[k]
            if self.operations[slot] == ABS and e > 0:
                a, root = self.values[self.runs[first_run(self, slot)].slot], hypot(old, e)
                root = (old + (1 - sign * old / root) * (a - old)) / root
                sign = 0 if is_first else least(most(root, 0.01 * sign - 0.99), 0.01 * sign + 0.99)
                self.signs[k], self.arguments[k], root = sign, a, self.values[slot]
                if self.adjoints[slot] > 0:
                    self.curvatures[slot] = most((1 - sign * a / root) / root, 0)

    cdef void evaluate(self) noexcept:
        """From the variables' `values`, those of the nodes."""
        cdef int k, slot
        cdef Py_ssize_t t, r
        cdef double total, term
        for k in range(self.node_count):
            slot, total = self.nodes[k], 0
            for t in range(self.term_start[slot], self.term_start[slot + 1]):
                term = self.coefficients[t]
                for r in range(self.run_start[t], self.run_start[t + 1]):
                    term *= raised(self.values[self.runs[r].slot], self.runs[r].power)
                total += term
            self.values[slot] = (
                self.applied(slot, total, 0) if self.operations[slot] else total / self.parameters[slot]
            )

    cdef double applied(self, int slot, double a, int order) noexcept:
        """A function's derivative of this order.

        With a smoothing e, |a| is the root of a**2 + e**2, and a power is taken of (a + |a|) / 2, and an
        arcsine of (|a + 1| - |a - 1|) / 2.
        """
        cdef int operation = self.operations[slot]
        cdef double p = self.parameters[slot], e = self.smoothing[slot], slope = 1, curvature = 0, found
        cdef double other
        if e > 0 and is_arc(operation):
            found, other = hypot(a + 1, e), hypot(a - 1, e)
            slope = ((a + 1) / found - (a - 1) / other) / 2
            curvature = ((e / found) * (e / found) / found - (e / other) * (e / other) / other) / 2
            a = least(most(2 * a / (found + other), -1), 1)
        elif e > 0:
            found = hypot(a, e)
            curvature = (e / found) * (e / found) / found
            if operation == ABS:
                return found if order == 0 else a / found if order == 1 else curvature
            a = (a + found) / 2 if a > 0 else e * (e / (found - a)) / 2
            slope, curvature = a / found, curvature / 2
        if order == 0:
            found = function_of(operation).rounded(a, p)
            return found if isfinite(found) else NAN
        found = function_of(operation).slope(a, p) * (slope if order == 1 else curvature)
        if order == 2:
            found += function_of(operation).curvature(a, p) * slope * slope
        return found if isfinite(found) else 0  # on the edge of the domain

    cdef inline void products(self, Py_ssize_t term) noexcept:
        """Of the runs before each run of the term, with the coefficient, and of those after it."""
        cdef Run* runs = self.runs + self.run_start[term]
        cdef Py_ssize_t count = self.run_start[term + 1] - self.run_start[term], i, j
        self.before[0], self.after[max(count - 1, 0)] = self.coefficients[term], 1
        for i in range(count - 1):
            j = count - 1 - i
            self.before[i + 1] = self.before[i] * raised(self.values[runs[i].slot], runs[i].power)
            self.after[j - 1] = self.after[j] * raised(self.values[runs[j].slot], runs[j].power)

    cdef void differentiate(self) noexcept:
        """After `evaluate`: the gradients, and the `noise`, which times the precision is a value's error."""
        cdef int k, slot
        cdef Py_ssize_t t, r, i
        cdef double outer, partial, noise, size
        cdef Run run
        cdef Span part
        for k in range(self.variable_count):
            self.noise[k] = fabs(self.values[k])
        for k in range(self.free_count):
            self.slopes[k] = self.seeds[k]
        for k in range(self.node_count):
            slot = self.nodes[k]
            noise = fabs(self.values[slot])
            if self.operations[slot]:
                size = self.values[self.runs[first_run(self, slot)].slot]
                outer, self.curvatures[slot] = self.applied(slot, size, 1), self.applied(slot, size, 2)
            else:
                outer = 1 / self.parameters[slot]
            for t in range(self.term_start[slot], self.term_start[slot + 1]):
                self.products(t)
                for r in range(self.run_start[t], self.run_start[t + 1]):
                    run, i = self.runs[r], r - self.run_start[t]
                    partial = outer * self.before[i] * self.after[i]
                    partial *= slope_of(self.values[run.slot], run.power)
                    self.partials[r], part = partial, self.shown[run.slot]
                    noise += fabs(partial) * self.noise[run.slot]
                    for i in range(part.start, part.start + part.count):
                        self.work[self.columns[i]] += partial * self.slopes[i]
            self.noise[slot], part, size = noise, self.own[slot], 0
            for i in range(part.start, part.start + part.count):
                self.slopes[i], self.work[self.columns[i]] = self.work[self.columns[i]], 0
                size = most(size, fabs(self.slopes[i]))
            if self.shown[slot].start != part.start:  # a cut's unit is its largest slope
                self.slopes[self.shown[slot].start] = size

    cdef void pull_back(self) noexcept:
        """After `differentiate`: from the weights of the roots in `adjoints`, the derivative by each slot."""
        cdef int k, slot
        cdef Py_ssize_t r
        cdef double weight
        for k in range(self.node_count - 1, -1, -1):
            slot = self.nodes[k]
            weight = self.adjoints[slot]
            if weight != 0:
                for r in range(first_run(self, slot), first_run(self, slot + 1)):
                    self.adjoints[self.runs[r].slot] += weight * self.partials[r]

    cdef void hessian(self, int* rows, int* columns, const int* places, double* entries) noexcept:
        """The Hessian is a sum of products, which this counts in `pair_count`.

        It writes where each lies if there are `rows`. After `pull_back`, it adds each to its entry.
        """
        cdef int k, slot
        cdef Py_ssize_t t, count, a, b, i, j, pair = 0
        cdef double weight, between, second, scaled
        cdef Run* runs
        cdef Span left, right
        for k in range(self.node_count):
            slot = self.nodes[k]
            weight = self.adjoints[slot] / (1 if self.operations[slot] else self.parameters[slot])
            for t in range(self.term_start[slot], self.term_start[slot + 1]):
                runs, count = self.runs + self.run_start[t], self.run_start[t + 1] - self.run_start[t]
                if count == 1 and runs[0].power == 1 and not self.operations[slot]:
                    continue
                self.products(t)
                for a in range(count):
                    left = self.shown[runs[a].slot]
                    if not left.count:
                        continue
                    between = weight * self.before[a]
                    for b in range(a, count):
                        right = self.shown[runs[b].slot]
                        if b > a:
                            second = between * self.after[b]
                            second *= slope_of(self.values[runs[b].slot], runs[b].power)
                            between *= raised(self.values[runs[b].slot], runs[b].power)
                        elif self.operations[slot]:
                            second = weight * self.curvatures[slot]
                        else:
                            second = runs[a].power * slope_of(self.values[runs[a].slot], runs[a].power - 1)
                            second *= between * self.after[a]
                            between *= slope_of(self.values[runs[a].slot], runs[a].power)
                            if runs[a].power == 1:
                                continue
                        for i in range(left.start, left.start + left.count):
                            scaled = second * self.slopes[i]
                            for j in range(right.start, right.start + right.count if b > a else i + 1):
                                if entries:
                                    entries[places[pair]] += scaled * self.slopes[j] * (
                                        2 if b > a and self.columns[i] == self.columns[j] else 1
                                    )
                                elif rows:
                                    rows[pair] = max(self.columns[i], self.columns[j])
                                    columns[pair] = min(self.columns[i], self.columns[j])
                                pair += 1
        self.pair_count = pair


cdef inline bint is_arc(int operation) noexcept:
    return ARCS >> operation & 1


cdef inline Py_ssize_t first_run(Calculus graph, int slot) noexcept:
    return graph.run_start[graph.term_start[slot]]


cdef inline double raised(double a, int power) noexcept:
    cdef double found = a if power & 1 else 1
    while power > 1:
        a, power = a * a, power >> 1
        if power & 1:
            found *= a
    return found


cdef inline double slope_of(double a, int power) noexcept:
    return power if power <= 1 else power * raised(a, power - 1)
