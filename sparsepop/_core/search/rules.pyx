"""Interval propagation on rows, products and functions, rounded outward.

The checker replays the rules that are logged here. Its boxes lie within these.
"""

from cython cimport final
from libc.math cimport INFINITY, NAN, ceil, fabs, floor
from libc.stdlib cimport free

import numpy as np

from ..graph.functions cimport Function, function_of
from ..graph.rounding cimport (
    above, below, hull, inverse_of, least, meet, most, negated, product_of, times_above
)
from ..local.memory cimport data, reserve

# Shares of an interval: the least cut at a root and below it, and the least that wakes other rules.
cdef double LEAST_ROOT_CUT = 1e-4, LEAST_CUT = 1e-2, WAKING_CUT = 2e-2
# An interval this narrow, beside its ends or at all, has settled. An end beyond HUGE is of no use.
cdef double SETTLED = 1e-13, TINY = 1e-60, HUGE = 1e100
# An end at 0 is cut even by this share.
cdef double OFF_ZERO = 1e-12
# Propagation can creep on for ever, so each rule runs about this often at most.
cdef Py_ssize_t PASSES = 8, LEAST_WORK = 400
# A longer row waits for the other rules, each of which would wake it again.
SHORT_ROW = 12


cdef struct Span:
    double bottom  # of a row's sum on the box
    double top
    double widest  # of its terms


@final
cdef class Rules(Arena):
    """Rule j < column_count is the definition of column j, and the next ones are the rows."""

    def __init__(self, rows, definitions, is_whole, objective):
        self.column_count, self.row_count, self.objective = len(is_whole), len(rows.is_zero), objective
        self.start, self.columns = <int64_t*>self.held(rows.start, "i8"), <int*>self.held(rows.columns, "i4")
        self.lows, self.highs = <double*>self.held(rows.lows, "f8"), <double*>self.held(rows.highs, "f8")
        self.constant_lows = <double*>self.held(rows.constant_lows, "f8")
        self.constant_highs = <double*>self.held(rows.constant_highs, "f8")
        self.is_zero = <uint8_t*>self.held(rows.is_zero, "?")
        self.is_whole = <uint8_t*>self.held(is_whole, "?")
        self.operations = <int*>self.held(definitions.operations, "i4")
        self.firsts = <int*>self.held(definitions.firsts, "i4")
        self.seconds = <int*>self.held(definitions.seconds, "i4")
        self.parameters = <double*>self.held(definitions.parameters, "f8")
        count = self.column_count + self.row_count
        defined = np.flatnonzero(definitions.operations)
        owners = self.column_count + np.repeat(np.arange(self.row_count), np.diff(rows.start))
        used = np.concatenate(
            [defined, definitions.firsts[defined], definitions.seconds[defined], rows.columns]
        )
        rules = np.concatenate([defined, defined, defined, owners])
        self.users = <int*>self.held(rules[np.argsort(used, kind="stable")], "i4")
        uses = np.bincount(used + 1, minlength=self.column_count + 1)
        self.user_start = <int64_t*>self.held(np.cumsum(uses), "i8")
        self.queue_size, self.log_size = count + 1, PASSES * count + LEAST_WORK
        self.rests, self.queued = self.doubles(self.column_count + 1), <uint8_t*>self.zeros(count, 1)
        self.log = self.ints(self.log_size)
        for k in range(2):
            self.queues[k] = Ring(self.ints(self.queue_size), 0, 0)
        lengths = np.append(np.zeros(self.column_count), np.diff(rows.start))
        self.is_long = <uint8_t*>self.held(lengths > SHORT_ROW, "?")

    cdef void* held(self, array, dtype) except NULL:
        array = np.ascontiguousarray(array, dtype)
        self.kept.append(array)
        return data(array, len(array), array.itemsize)

    def propagate(self, lower, upper, changed, bint is_root=True):
        """Shrink the box in place, from the changed columns or from all.

        Gives whether it is empty, the log, and the work done.
        """
        cdef Py_ssize_t column
        self.begin(
            <double*>data(lower, self.column_count, 8), <double*>data(upper, self.column_count, 8), is_root
        )
        for column in range(self.column_count) if changed is None else changed:
            self.enqueue_users(column)
        log, work, self.work = self.run(), self.work, 0
        return self.is_empty, log, work

    cdef void begin(self, double* lower, double* upper, bint is_root) noexcept:
        self.least_cut = LEAST_ROOT_CUT if is_root else LEAST_CUT
        self.lower, self.upper, self.is_empty, self.has_changed, self.rule = lower, upper, False, False, -1

    cdef bytes run(self):
        cdef Py_ssize_t logged = 0, applied = 0, rule
        cdef Ring* queue
        while (queue := &self.queues[self.queues[0].head == self.queues[0].tail]).head != queue.tail:
            rule = self.rule = queue.items[queue.head]
            queue.head = queue.head + 1 if queue.head + 1 < self.queue_size else 0
            self.queued[rule] = False
            if self.is_empty or applied == self.log_size:
                continue
            applied += 1
            self.has_changed = False
            self.apply(rule)
            if self.has_changed:
                self.log[logged] = rule if rule < self.column_count else self.column_count - 1 - rule
                logged += 1
        self.work += 50 * applied
        return (<char*>self.log)[:4 * logged] if logged else None

    cdef void enqueue_users(self, Py_ssize_t column) noexcept:
        cdef Py_ssize_t k, rule
        cdef Ring* queue
        for k in range(self.user_start[column], self.user_start[column + 1]):
            rule = self.users[k]
            if not self.queued[rule] and (rule != self.rule or rule < self.column_count):
                self.queued[rule], queue = True, &self.queues[self.is_long[rule]]
                queue.items[queue.tail] = rule
                queue.tail = queue.tail + 1 if queue.tail + 1 < self.queue_size else 0

    cdef void narrow(self, Py_ssize_t column, Interval to) noexcept:
        cdef double low = self.lower[column], high = self.upper[column], width = high - low, share = 0
        cdef double least_cut = 0 if column == self.objective else self.least_cut
        if self.is_empty or not (to.low > low or to.high < high):
            return
        if self.is_whole[column]:
            to = Interval(ceil(to.low), floor(to.high))
        if to.low > high or to.high < low or to.low > to.high:
            self.is_empty = self.has_changed = True
            return
        if low < to.low and fabs(to.low) < HUGE and cut_share(low, to.low, width) > least_cut:
            self.lower[column], share = to.low, cut_share(low, to.low, width)
        if high > to.high and fabs(to.high) < HUGE and cut_share(high, to.high, width) > least_cut:
            self.upper[column], share = to.high, most(share, cut_share(high, to.high, width))
        self.has_changed |= share > 0
        if share > WAKING_CUT and width > TINY and not width < SETTLED * fabs(low):
            self.enqueue_users(column)

    cdef void apply_row(
        self, Py_ssize_t count, const int* columns, const double* lows, const double* highs,
        double constant, double sign,
    ) noexcept:
        """`sign * row + constant >= 0`. The sums before and after a term are kept apart, lest they cancel."""
        cdef Py_ssize_t k, j
        cdef double total = constant, after = 0, needed, own
        cdef Interval c
        self.work += 12 * count
        for k in range(count):
            self.rests[k] = total
            c = Interval(lows[k], highs[k]) if sign > 0 else Interval(-highs[k], -lows[k])
            total = above(total + top(c, self.lower[columns[k]], self.upper[columns[k]]))
        if total < 0:
            self.is_empty = self.has_changed = True
            return
        for k in range(count - 1, -1, -1):
            j, needed = columns[k], -above(self.rests[k] + after)
            c = Interval(lows[k], highs[k]) if sign > 0 else Interval(-highs[k], -lows[k])
            own = top(c, self.lower[j], self.upper[j])
            if c.low > 0 and needed > c.low * self.lower[j]:
                self.narrow(j, Interval(quotient_below(needed, c.high if needed > 0 else c.low), INFINITY))
            elif c.high < 0 and needed > c.high * self.upper[j]:
                needed = quotient_below(needed, -(c.low if needed > 0 else c.high))
                self.narrow(j, Interval(-INFINITY, -needed))
            after = above(after + own)
            if after == INFINITY:
                return

    cdef void apply(self, Py_ssize_t rule) noexcept:
        cdef Py_ssize_t r = rule - self.column_count, k, count, a, b
        cdef Function function
        cdef Span span
        cdef bint is_slack
        cdef const int* columns
        cdef const double* lows
        cdef const double* highs
        if r >= 0:
            k, count = self.start[r], self.start[r + 1] - self.start[r]
            columns, lows, highs = self.columns + k, self.lows + k, self.highs + k
            span = span_of(self, count, columns, lows, highs)
            self.work += 3 * count
            if not span.top + self.constant_highs[r] >= span.widest:
                self.apply_row(count, columns, lows, highs, self.constant_highs[r], 1)
            is_slack = not self.has_changed and -span.bottom - self.constant_lows[r] >= span.widest
            if self.is_zero[r] and not is_slack:
                self.apply_row(count, columns, lows, highs, -self.constant_lows[r], -1)
            return
        a, b = self.firsts[rule], self.seconds[rule]
        if self.operations[rule] == PRODUCT:
            self.narrow(rule, product_of(at(self, a), at(self, b)))
            self.narrow(a, factor(at(self, a), at(self, b), at(self, rule)))
            self.narrow(b, factor(at(self, b), at(self, a), at(self, rule)))
        else:
            function = function_of(self.operations[rule])
            self.narrow(rule, function.image(at(self, a), self.parameters[rule]))
            self.narrow(a, function.preimage(at(self, a), at(self, rule), self.parameters[rule]))


cdef inline Span span_of(
    Rules rules, Py_ssize_t count, const int* columns, const double* lows, const double* highs
) noexcept:
    """Roughly. A row whose slack is more than its widest term narrows nothing, and most are such."""
    cdef Span span = Span(0, 0, 0)
    cdef double a, b
    cdef Py_ssize_t k
    for k in range(count):
        a, b = highs[k] * rules.lower[columns[k]], highs[k] * rules.upper[columns[k]]
        span.bottom, span.top = span.bottom + least(a, b), span.top + most(a, b)
        span.widest = most(span.widest, fabs(b - a))
    span.widest = (1 - rules.least_cut) * span.widest if span.top - span.bottom < INFINITY else NAN
    return span


cdef inline Interval at(Rules rules, Py_ssize_t column) noexcept:
    return Interval(rules.lower[column], rules.upper[column])


cdef inline double cut_share(double old, double new, double width) noexcept nogil:
    """Where the other end is infinite, the share is of the end's own size."""
    if fabs(old) == INFINITY:
        return 1
    if old == 0 and fabs(new) > OFF_ZERO * width:  # it may leave a pole, or the edge of a domain
        return 1
    return fabs(new - old) / (width if width < INFINITY else most(fabs(old), fabs(new)))


cdef inline double top(Interval c, double low, double high) noexcept nogil:
    if c.low > 0:
        return times_above(high, c.high if high > 0 else c.low)
    if c.high < 0:
        return times_above(low, c.low if low < 0 else c.high)
    return most(times_above(c.high, high), times_above(c.low, low))


cdef inline double quotient_below(double a, double positive) noexcept nogil:
    cdef double quotient = a / positive
    return below(quotient) if fabs(quotient) > 1e-290 else 0 if a >= 0 else -2e-290


cdef inline Interval factor(Interval a, Interval b, Interval result) noexcept nogil:
    """The part of `a` whose product with some of `b` can be `result`."""
    cdef Interval found = Interval(INFINITY, -INFINITY)
    if b.low <= 0 <= b.high and result.low <= 0 <= result.high:
        return a
    if b.high > 0:
        found = meet(a, product_of(result, inverse_of(most(b.low, 0), b.high)))
    if b.low < 0:
        found = hull(found, meet(a, product_of(negated(result), inverse_of(most(-b.high, 0), -b.low))))
    return found


include "fixing.pxi"
