"""The simplex method for an LP that changes a little between solves: a few bounds, or a few rows.

A vertex is where as many constraints are active as there are columns. Constraint j is the bound of column j,
and the rows follow. Only the active ones are factored, so a row that is not costs next to nothing. The dual
method starts from any basis, with the costs shifted to suit it, and the primal method undoes the shifts.
"""

from cython cimport final
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free, qsort
from libc.string cimport memcpy, memmove, memset

from time import monotonic

import numpy as np

from ..local.memory cimport data, least, most, reserve

# The LP comes scaled, with entries and ranges of about 1.
cdef double TOLERANCE = 1e-9, LEAST_PIVOT = 1e-9, ZERO = 1e-14
# A side further away than this is left for later, as a visit would cost the point its digits.
cdef double FAR = 1e4
# An endless edge that falls more slowly than this counts as level.
cdef double SLIGHT = 1e-6
# After more pivots than this, a solution is worked out afresh, and mended if need be.
cdef int FEW_PIVOTS = 25

include "basis.pxi"
include "pivoting.pxi"


@final
cdef class Simplex(Arena):
    """`work` counts multiplications, roughly. `duals` and `ray` have an entry for each constraint."""

    def __init__(self, int n, start, indices):
        """The pattern of the rows."""
        cdef int m = len(start) - 1, size = len(indices), total = n + m, r, e, j
        self.n, self.m, self.basis, self.is_stale, self.deadline = n, m, Basis(n, m), True, INFINITY
        self.kept += [start, indices]
        self.start, self.indices = <int*>data(start, m + 1, 4), <int*>data(indices, size, 4)
        self.values, self.column_places = self.doubles(size), self.ints(size)
        self.column_start = self.ints(n + 2)
        self.column_entries = <Entry*>self.zeros(size, sizeof(Entry))
        self.lows, self.highs, self.levels = self.doubles(total), self.doubles(total), self.doubles(total)
        self.weights, self.rates = self.doubles(total), self.doubles(total)
        self.duals, self.ray = self.doubles(total), self.doubles(total)
        self.sides, self.saved_sides = <int8_t*>self.zeros(total, 1), <int8_t*>self.zeros(total, 1)
        self.is_listed, self.violated = <char*>self.zeros(total, 1), self.ints(total + 1)
        self.movers = self.ints(total + 1)
        self.costs, self.shifted, self.y = self.doubles(n), self.doubles(n), self.doubles(n)
        self.alpha, self.direction = self.doubles(n), self.doubles(n)
        self.active, self.saved_active = self.ints(n), self.ints(n)
        self.reach, self.candidates = self.ints(n), self.ints(n)
        for e in range(size):
            self.column_start[self.indices[e] + 2] += 1
        for j in range(n):
            self.column_start[j + 2] += self.column_start[j + 1]
        for r in range(m):
            for e in range(self.start[r], self.start[r + 1]):
                j = self.indices[e] + 1
                self.column_places[e] = self.column_start[j]
                self.column_entries[self.column_start[j]].index = n + r
                self.column_start[j] += 1

    def solve(self, costs, values, lows, highs, sides=None, int pivots=10**6, double enough=INFINITY):
        """All from arrays. Gives the verdict, the point, the multipliers or the ray, and the basis."""
        cdef int r, total = self.n + self.m
        memcpy(self.costs, data(costs, self.n, 8), 8 * self.n)
        memcpy(self.values, data(values, self.start[self.m], 8), 8 * self.start[self.m])
        memcpy(self.lows, data(lows, total, 8), 8 * total)
        memcpy(self.highs, data(highs, total, 8), 8 * total)
        for r in range(self.m):
            self.row_changed(r)
        self.hold(NULL if sides is None else <int8_t*>data(sides, total, 1))
        verdict = self.run(pivots, enough, False)
        x = (<char*>self.levels)[:8 * self.n]
        duals = <bytes>(<char*>(self.ray if verdict == INFEASIBLE else self.duals))[:8 * total]
        return verdict, np.frombuffer(x), np.frombuffer(duals), (<char*>self.sides)[:total]

    cdef void row_changed(self, int r) noexcept:
        """To be called once its entries in `values` are written."""
        cdef int e
        cdef double level = 0
        cdef bint differs = False
        for e in range(self.start[r], self.start[r + 1]):
            differs |= self.column_entries[self.column_places[e]].value != self.values[e]
            self.column_entries[self.column_places[e]].value = self.values[e]
            level += self.values[e] * self.levels[self.indices[e]]
        self.levels[self.n + r] = level
        self.is_stale |= differs and self.sides[self.n + r] != INACTIVE
        if differs and self.saved_sides[self.n + r]:
            self.saved_version = -1

    cdef void hold(self, const int8_t* sides) noexcept:
        """Start from as much of an earlier basis as is still one, or from the bounds."""
        if sides:
            memcpy(self.sides, sides, self.n + self.m)
        else:
            memset(self.sides, 0, self.n + self.m)
        self.is_stale = True

    cdef void save(self) noexcept:
        memcpy(self.saved_sides, self.sides, self.n + self.m)
        memcpy(self.saved_active, self.active, self.n * sizeof(int))
        self.saved_count, self.saved_version = self.basis.count, -1 if self.is_stale else self.basis.version

    cdef void restore(self) noexcept:
        """Back to the saved basis. Unless the factors were made anew, that only drops some updates."""
        self.hold(self.saved_sides)
        if self.saved_version == self.basis.version:
            memcpy(self.active, self.saved_active, self.n * sizeof(int))
            if self.basis.count > self.saved_count:
                self.basis.used = self.basis.etas[self.saved_count].first
            self.basis.count, self.is_stale = self.saved_count, False

    cdef int express(self, int k) except -1:
        """Constraint k as a sum of the active ones, in `alpha`; its nonzeros are listed in `reach`."""
        cdef int p, count = 0
        memset(self.alpha, 0, self.n * sizeof(double))
        add_constraint(self, k, 1, self.alpha)
        self.basis.forward(self.alpha, 0)
        for p in range(self.n):
            self.reach[count] = p
            count += fabs(self.alpha[p]) > ZERO
        self.reached = count
        self.work += self.n + 2 * self.basis.count + 12 * count
        return 0

    cdef int run(self, int pivots, double enough, bint keeps_point) except -1:
        """It may stop once the value has passed `enough`. `keeps_point` suits new costs on the same box."""
        cdef int verdict = FAILED, failures = 0, k
        cdef long long before
        cdef double bound
        self.pivots_left = pivots
        while failures < 3:
            memcpy(self.shifted, self.costs, self.n * sizeof(double))
            before, self.is_shifted = self.pivots, False
            verdict = dual_method(self, enough) if refresh(self, keeps_point) else FAILED
            if verdict == FAILED:
                self.hold(NULL)
            elif verdict == OPTIMAL:
                find_multipliers(self, self.costs, self.y)
                verdict = primal_method(self)
                self.is_stale |= verdict == FAILED
            if verdict != FAILED and (verdict != OPTIMAL or self.pivots - before <= FEW_PIVOTS):
                break
            failures, keeps_point = failures + (verdict == FAILED and self.pivots - before < 2), True
            self.pivots_left -= 1
            if self.pivots_left < 0:
                break
        memset(self.duals, 0, (self.n + self.m) * sizeof(double))
        bound, self.value = dual_bound(self), 0
        for k in range(self.n if verdict != FAILED else 0):
            self.duals[self.active[k]] = self.y[k]
            self.value += self.costs[k] * self.levels[k]
        self.value = bound if verdict == STOPPED and self.pivots_left >= 0 else self.value
        return verdict


cdef inline double held_at(Simplex lp, int k) noexcept:
    return lp.lows[k] if lp.sides[k] == AT_LOWER else lp.highs[k] if lp.sides[k] == AT_UPPER else 0


cdef inline void add_constraint(Simplex lp, int k, double factor, double* total) noexcept:
    cdef int e
    if k < lp.n:
        total[k] += factor
    else:
        for e in range(lp.start[k - lp.n], lp.start[k - lp.n + 1]):
            total[lp.indices[e]] += factor * lp.values[e]


cdef void shift_cost(Simplex lp, int p, double change) noexcept:
    """So that the multiplier at place p changes by that much."""
    add_constraint(lp, lp.active[p], change, lp.shifted)
    lp.y[p] += change
    lp.is_shifted |= fabs(change) > 10 * PERTURBATION


cdef void find_multipliers(Simplex lp, const double* costs, double* y) noexcept:
    """With a step of refinement, since a proof on columns without bounds needs every digit."""
    cdef double* rest = lp.direction
    cdef int p
    memcpy(rest, costs, lp.n * sizeof(double))
    memmove(y, costs, lp.n * sizeof(double))
    lp.basis.forward(y, 0)
    for p in range(lp.n):
        if y[p]:
            add_constraint(lp, lp.active[p], -y[p], rest)
    for p in range(lp.n):
        rest[p] *= 1024  # above what counts as 0
    lp.basis.forward(rest, 0)
    for p in range(lp.n):
        y[p] += rest[p] / 1024
    lp.work += 3 * (lp.basis.used + lp.n)


cdef void write_ray(Simplex lp, int k, int side) noexcept:
    cdef int p
    memset(lp.alpha, 0, lp.n * sizeof(double))
    add_constraint(lp, k, 1, lp.alpha)
    find_multipliers(lp, lp.alpha, lp.alpha)
    memset(lp.ray, 0, (lp.n + lp.m) * sizeof(double))
    for p in range(lp.n):
        lp.ray[lp.active[p]] = side * lp.alpha[p]
    lp.ray[k] = -side


cdef int refresh(Simplex lp, bint keeps_point) except -1:
    """The multipliers, the sides or shifts that suit them, and the point. False if it has no digits."""
    cdef int p, k, count = 0
    cdef bint is_new = lp.is_stale
    for k in range(lp.n, lp.n + lp.m):
        if lp.sides[k] and lp.lows[k] == -INFINITY and lp.highs[k] == INFINITY:
            lp.sides[k], is_new = INACTIVE, True
    if is_new:
        factorize(lp)
    memcpy(lp.y, lp.shifted, lp.n * sizeof(double))
    lp.basis.forward(lp.y, 0)
    for p in range(lp.n):
        choose_side(lp, p, keeps_point)
    lp.is_stale = False
    if not settle(lp, is_new):
        lp.is_stale = True
        return not is_new and refresh(lp, keeps_point)
    lp.value = 0
    for k in range(lp.n):
        lp.value += lp.shifted[k] * lp.levels[k]
    for k in range(lp.n + lp.m):
        lp.weights[k], lp.violated[count] = 1, k
        lp.is_listed[k] = most(lp.lows[k] - lp.levels[k], lp.levels[k] - lp.highs[k]) > TOLERANCE
        count += lp.is_listed[k]
    lp.violated_count = count
    lp.work += 3 * (lp.n + lp.m) + 8 * lp.n + lp.basis.used
    return True


cdef inline void choose_side(Simplex lp, int p, bint keeps_point) noexcept:
    cdef int k = lp.active[p], side = lp.sides[k]
    cdef double low = lp.lows[k], high = lp.highs[k], y = lp.y[p], nearest
    if side == AT_ZERO or not fabs(held_at(lp, k)) < INFINITY:
        nearest = least(most(0, low), high)
        side = AT_LOWER if nearest - low < high - nearest else AT_UPPER
        side = side if least(nearest - low, high - nearest) < FAR else AT_ZERO
    if (side == AT_ZERO and fabs(y) > TOLERANCE) or (side != AT_ZERO and y * side > TOLERANCE):
        if side != AT_ZERO and (low == high or (high - low < FAR and not keeps_point)):
            side = -side
        else:
            shift_cost(lp, p, -y)
    lp.sides[k] = side


cdef bint settle(Simplex lp, bint afresh) noexcept:
    """Move the point onto the active constraints. False if it does not get there."""
    cdef int p, r, e, turn
    cdef double miss, size, level
    if afresh:
        memset(lp.levels, 0, (lp.n + lp.m) * sizeof(double))
    for turn in range(4):
        miss = size = 0
        for p in range(lp.n):
            lp.direction[p] = held_at(lp, lp.active[p]) - lp.levels[lp.active[p]]
            miss, size = miss + fabs(lp.direction[p]), most(size, fabs(lp.levels[p]))
        if miss < 0.01 * TOLERANCE + 1e-15 * size * lp.n or turn == 3:
            break
        if not afresh and not turn:
            find_rates(lp)
            lp.violated_count = 0
            move(lp, 1, 0)
            continue
        lp.basis.backward(lp.direction)
        for p in range(lp.n):
            lp.levels[p] += lp.direction[p]
        for r in range(lp.m):
            level = 0
            for e in range(lp.start[r], lp.start[r + 1]):
                level += lp.values[e] * lp.levels[lp.indices[e]]
            lp.levels[lp.n + r] = level
        lp.work += 2 * (lp.start[lp.m] + lp.basis.used)
    return miss < 10 * TOLERANCE + 1e-13 * size * lp.n
