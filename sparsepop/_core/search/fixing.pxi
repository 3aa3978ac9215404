# A depth-first search for values of the integers that propagation does not refute. It solves no LP.


cdef struct Change:
    int column
    Interval before


cdef struct Decision:
    int column
    Interval rest  # the other half
    Py_ssize_t changes  # how many there were before it


@final
cdef class Fixing(Arena):
    """`known` is the box as the trail of changes has it."""

    cdef Rules rules
    cdef const int64_t[::1] integers
    cdef Interval* known
    cdef Change* trail
    cdef Decision* decisions
    cdef Py_ssize_t changes, trail_room, depth, decision_room

    def __init__(self, Rules rules, const int64_t[::1] integers):
        self.rules, self.known = rules, <Interval*>self.zeros(rules.column_count, sizeof(Interval))
        self.integers = integers

    def __dealloc__(self):
        free(self.trail)
        free(self.decisions)

    def search(
        self, lower, upper, const double[::1] wanted, double[::1] failures, const double[::1] noise, int limit
    ):
        """Fix the integers of the box, each as near to its wanted value as it can be.

        Each dead end adds to the failures of its column, and the column with most failures and noise is next.
        Gives whether it has succeeded within the limit on dead ends, and the work.
        """
        cdef Rules rules = self.rules
        cdef int j
        cdef double value
        cdef Interval own, rest
        rules.begin(
            <double*>data(lower, rules.column_count, 8), <double*>data(upper, rules.column_count, 8), False
        )
        for j in range(rules.column_count):
            self.known[j] = at(rules, j)
        self.changes = self.depth = 0
        while not rules.is_empty and (j := self.next_column(&failures[0], &noise[0])) >= 0:
            own = at(rules, j)
            value = least(most(wanted[j], own.low), own.high)
            rest = Interval(own.low, value - 1) if value > own.low else Interval(value + 1, own.high)
            reserve(&self.decisions, &self.decision_room, self.depth + 1, sizeof(Decision))
            self.decisions[self.depth], self.depth = Decision(j, rest, self.changes), self.depth + 1
            self.enter(j, Interval(value, own.high if value > own.low else value))
            while rules.is_empty and limit and self.depth:
                failures[j], limit, self.depth = failures[j] + 1, limit - 1, self.depth - 1
                j = self.decisions[self.depth].column
                self.undo(self.decisions[self.depth].changes)
                self.enter(j, self.decisions[self.depth].rest)
        work, rules.work = rules.work, 0
        return not rules.is_empty, work

    cdef int next_column(self, const double* failures, const double* noise) noexcept:
        cdef int k, j, best = -1
        for k in range(self.integers.shape[0]):
            j = self.integers[k]
            if self.known[j].low < self.known[j].high and (
                best < 0 or failures[j] + noise[j] > failures[best] + noise[best]
            ):
                best = j
        return best

    cdef int enter(self, int column, Interval half) except -1:
        cdef Rules rules = self.rules
        cdef int j
        rules.begin(rules.lower, rules.upper, False)
        rules.lower[column], rules.upper[column] = half.low, half.high
        rules.enqueue_users(column)
        rules.run()
        reserve(&self.trail, &self.trail_room, self.changes + rules.column_count, sizeof(Change))
        for j in range(rules.column_count):
            if self.known[j].low != rules.lower[j] or self.known[j].high != rules.upper[j]:
                self.trail[self.changes], self.known[j] = Change(j, self.known[j]), at(rules, j)
                self.changes += 1
        rules.work += 100 + 2 * rules.column_count
        return 0

    cdef void undo(self, Py_ssize_t changes) noexcept:
        cdef Change change
        while self.changes > changes:
            self.changes -= 1
            change = self.trail[self.changes]
            self.known[change.column] = change.before
            self.rules.lower[change.column] = change.before.low
            self.rules.upper[change.column] = change.before.high
