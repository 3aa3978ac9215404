# Where to split a box: at a fractional integer, or at an atom of a product that is missed, by pseudo-costs.

WHOLE = 1e-6  # how far from a whole number a relaxed integer may be
# An interval this narrow beside its ends, or at all, is not split; nor is one that begins beyond FURTHEST.
NARROW, TINY, FURTHEST = 1e-13, 1e-50, 1e30
cdef double whole = WHOLE, narrow = NARROW, tiny = TINY, furthest = FURTHEST
# A split stays this share of the interval away from its ends, so that both halves shrink.
cdef double LEAST_PART = 0.2
# Quotients and roots go by ratios. With them, an interval whose ends have this ratio is split by logarithms.
cdef double WIDE_RATIO = 4.0
# Where a product must be 0, one half keeps this share of a factor's interval, and the other has none of 0.
cdef double SLIVER = 1e-12
# A half that is closed counts as this many times the gap.
cdef double CLOSED_GAIN = 1.5
# Beside fractions, an atom is a candidate if its error is this share of the gap. Its split settles nothing
# for good, so it counts with the second share of its gain, and that with at most this share of its error.
cdef double LARGE_ERROR = 0.015, ATOM_SHARE = 0.5

cdef enum:
    FRACTION, ERROR, INFERENCE  # what the history holds: the gains of two kinds of candidates, and inferences
cdef enum:
    IS_WHOLE = 1
    VANISHES = 2  # a factor of a product that must be 0
    HAS_KINK = 4  # the argument of a function whose kink or pole is at 0
    BY_RATIOS = 8


cdef struct Candidate:
    int column
    int kind
    double down
    double up
    double score
    double seen  # how often its less known half was


cdef class PseudoCosts(Arena):
    """The pseudo-cost of a column is the mean rise of the bound for a unit of distance to each half.

    An integer counts for more if its splits have let propagation infer much.
    Strong branching tries a column until it has been seen `reliable` times, while its share of the effort
    lasts, and until `patience` tries in a row have found no better one.
    """

    cdef readonly object incumbent, history
    cdef int count, integer_count, candidate_count, reliable, patience
    cdef double share
    cdef bint has_fractions
    cdef const int64_t* integers
    cdef const unsigned char* marks
    cdef const double* root_widths
    cdef double* gains  # by kind, half and column; then all columns together
    cdef double* counts
    cdef Candidate* candidates

    def __init__(
        self, incumbent, integers, marks, root_widths, history, int reliable, int patience, double share
    ):
        self.incumbent, self.history, self.reliable, self.patience = incumbent, history, reliable, patience
        self.share = share
        self.count, self.integer_count = len(marks), len(integers)
        self.kept += [integers, marks, root_widths]
        self.integers = <int64_t*>data(integers, self.integer_count, 8)
        self.marks = <unsigned char*>data(marks, self.count, 1)
        self.root_widths = <double*>data(root_widths, self.count, 8)
        self.gains = <double*>data(history, 12 * (self.count + 1), 8)
        self.counts = self.gains + 6 * (self.count + 1)
        self.candidates = <Candidate*>self.zeros(self.count, sizeof(Candidate))

    cdef learn(self, BareNode node, double target):
        if node.origin is None:
            return
        self.observe(node.origin, node.is_upper, node.parent_bound, node.least(), target)
        if node.origin.distances[0] > 0:
            self.note(INFERENCE, node.is_upper, node.origin.column, 1 + node.inferences)

    cdef void observe(self, Split split, bint upper, double before, double after, double target) noexcept:
        cdef double distance = split.distances[1] if upper else split.distances[0]
        cdef double gain = (after if after < target else before + CLOSED_GAIN * (target - before)) - before
        if distance and isfinite(gain):
            self.note(ERROR if distance < 0 else FRACTION, upper, split.column, gain / fabs(distance))

    cdef void note(self, int kind, bint upper, int column, double value) noexcept:
        cdef int first = (2 * kind + upper) * (self.count + 1), j
        for j in (column, self.count):
            self.gains[first + j] += value
            self.counts[first + j] += 1

    cdef inline double mean(self, int kind) noexcept:
        cdef int down = 2 * kind * (self.count + 1) + self.count, up = down + self.count + 1
        return (self.gains[down] + self.gains[up] or 1.0) / (self.counts[down] + self.counts[up] or 1.0)

    cdef inline double expected(self, int kind, bint upper, int column) noexcept:
        """The mean of all columns counts as one observation, but for an integer's gains as next to none."""
        cdef int j = (2 * kind + upper) * (self.count + 1) + column
        cdef double trust = 1e-6 if kind == FRACTION else 1
        return (self.gains[j] + trust * self.mean(kind)) / (self.counts[j] + trust)

    cpdef Split split(self, BareNode node, relaxed, budget):
        """None if the relaxation names no candidate."""
        values, errors = relaxed.values, relaxed.errors
        cdef const double* at = <double*>data(values, len(values), 8)
        self.find_fractions(node, at)
        if relaxed.probe is not None or not self.has_fractions:
            self.find_errors(node, <double*>data(errors, len(errors), 8), len(errors))
        if not self.candidate_count:
            return None
        cdef double least_gain = self.rate()
        qsort(self.candidates, self.candidate_count, sizeof(Candidate), by_score)
        if relaxed.probe is None or self.candidate_count == 1 or not isfinite(node.least()):
            return self.split_of(node, self.candidates, at)
        return self.probed(node, at, least_gain, relaxed.probe, budget)

    cdef void find_fractions(self, BareNode node, const double* values) noexcept:
        cdef int k, j, found = 0
        cdef double part
        for k in range(self.integer_count):
            j = self.integers[k]
            part = least(most(values[j], node.low[j]), node.high[j])
            part -= floor(part)
            if whole < part < 1 - whole:
                self.candidates[found], found = Candidate(j, FRACTION, part, 1 - part, 0, 0), found + 1
        self.candidate_count, self.has_fractions = found, found > 0

    cdef int find_errors(self, BareNode node, const double* errors, int count) except -1:
        cdef double nearest, gap = least(self.incumbent.target - node.least(), fabs(node.least()))
        cdef double least_error = LARGE_ERROR * gap if self.has_fractions else 0
        cdef int j
        for j in range(count):
            if least_error < errors[j] < INFINITY and not (self.has_fractions and self.marks[j] & IS_WHOLE):
                nearest = fabs(least(most(0, node.low[j]), node.high[j]))
                if node.high[j] - node.low[j] > narrow * nearest + tiny and nearest < furthest:
                    self.candidates[self.candidate_count] = Candidate(j, ERROR, errors[j], errors[j], 0, 0)
                    self.candidate_count += 1
        return 0

    cdef double rate(self) noexcept:
        """Score the candidates. Gives the least gain that counts."""
        cdef int k, j
        cdef double largest = 0, most_gain
        cdef Candidate* own
        for k in range(self.candidate_count):
            own = &self.candidates[k]
            most_gain = ATOM_SHARE if own.kind == ERROR and self.has_fractions else INFINITY
            own.score = own.down * least(self.expected(own.kind, False, own.column), most_gain)
            own.seen = own.up * least(self.expected(own.kind, True, own.column), most_gain)
            largest = most(largest, most(own.score, own.seen))
        for k in range(self.candidate_count):
            own = &self.candidates[k]
            j = 2 * own.kind * (self.count + 1) + own.column
            own.score = self.score(own, own.score, own.seen, 1e-6 * largest)
            own.seen = least(self.counts[j], self.counts[self.count + 1 + j])
        return 1e-6 * largest

    cdef double score(self, const Candidate* own, double down, double up, double least_gain) noexcept:
        """Both halves of an integer must gain. A product's error often mends in one half first."""
        down, up = most(down, least_gain), most(up, least_gain)
        if own.kind == ERROR:
            return ATOM_SHARE * sqrt(down * up) if self.has_fractions else sqrt(down * up) + 0.1 * (down + up)
        down *= self.expected(INFERENCE, False, own.column)
        return sqrt(down * up * self.expected(INFERENCE, True, own.column)) / self.mean(INFERENCE)

    cdef Split probed(self, BareNode node, const double* at, double least_gain, probe, budget):
        """Strong branching: a few pivots estimate each half's bound."""
        cdef Candidate* best = NULL
        cdef Candidate* own
        cdef double target = self.incumbent.target, bound = node.least(), down, up, before
        cdef int k, idle = 0
        cdef Split split
        for k in range(self.candidate_count):
            own = &self.candidates[k]
            if own.seen < self.reliable:
                if (
                    idle >= self.patience >> (not self.has_fractions) or budget.is_over
                    or not budget.can_afford("probe", self.share, 0.02)
                ):
                    best = best if best else own
                    break
                split, before = self.split_of(node, own, at), budget.work
                down, up = probe(node.half(split, False), budget), probe(node.half(split, True), budget)
                budget.work_of["probe"] += budget.work - before
                self.observe(split, False, bound, down, target)
                self.observe(split, True, bound, up, target)
                if most(down, up) >= target and own.kind == FRACTION:
                    split.prefers_upper = up < down
                    return split
                down, up = least(down, least(target, 1e100)), least(up, least(target, 1e100))
                own.score = self.score(own, down - bound, up - bound, least_gain)
                idle += 1
            if not best or own.score > best.score:
                best, idle = own, 0
        return self.split_of(node, best, at)

    cdef Split split_of(self, BareNode node, Candidate* own, const double* at):
        cdef Split split = self.placed(node, own.column, at[own.column])
        split.distances = (-own.down, -own.up) if own.kind == ERROR else (own.down, own.up)
        return split

    cpdef Split placed(self, BareNode node, int column, double at):
        """Where to split the column, whose relaxed value may be NaN, and which half is more promising."""
        cdef double low = node.low[column], high = node.high[column], value, end, sign, part
        cdef double sliver = SLIVER * least(self.root_widths[column], 1e3)
        cdef int marks = self.marks[column]
        cdef bint is_known = not isnan(at)
        at = least(most(at if is_known else (low + high) / 2 if isfinite(high - low) else 0, low), high)
        part = at - floor(at)
        if marks & IS_WHOLE and is_known and whole < part < 1 - whole:
            return Split(column, floor(at) + 0.5, part > 0.35)
        if low <= 0 < high and marks & (VANISHES | IS_WHOLE) == VANISHES and most(-low, high) > 2 * sliver:
            return Split(column, -sliver if low < -sliver else sliver)
        if 0 < WIDE_RATIO * low < high < INFINITY and marks & BY_RATIOS:
            value = exp(between(log(low), log(at), log(high)))
        elif isfinite(high - low):
            value = (
                0 if marks & HAS_KINK and least(-low, high) > LEAST_PART / 4 * (high - low)
                else between(low, at, high)
            )
        elif low == -high:
            value = 0
        else:
            end, sign = low if isfinite(low) else high, 1 if isfinite(low) else -1
            value = end + sign * 2 * most(most(1, fabs(end)), least(fabs(at - end), 1e3 * most(1, fabs(end))))
            value = 0 if sign * end < 0 else value
        if marks & IS_WHOLE:
            value = least(most(floor(value) + 0.5, low + 0.5), high - 0.5)
        return Split(column, value, at > value)


cdef inline double between(double low, double at, double high) noexcept:
    """Near the relaxed point, drawn toward the middle."""
    cdef double margin = LEAST_PART * (high - low)
    return least(most(0.75 * at + 0.125 * (low + high), low + margin), high - margin)


cdef int by_score(const void* a, const void* b) noexcept nogil:
    cdef const Candidate* first = <Candidate*>a
    cdef const Candidate* second = <Candidate*>b
    if first.score == second.score:
        return first.column - second.column
    return 1 if first.score < second.score else -1
