# Mixed-integer rounding of a sum of the LP's rows. Gomory's cuts round the rows of the simplex tableau.
#
# With t the distances from the bounds and s the slacks of the rows, the sum says `form = level + f + g @ (t,
# s)`
# for a whole form and level, and 0 < f < 1.
# The form is at most the level, or at least one more, and either way
# `max(-g / f, g / (1 - f)) @ (t, s) >= 1`.

# A cut with f nearer to a whole number than this has too few digits.
cdef double LEAST_FRACTION = 0.01
# A sum has at most so many rows, apart from variable bounds, and so many divisors are tried on it.
cdef int MOST_ROWS = 6, MOST_DIVISORS = 8
# A row with more slack than this, in the scaled LP, starts no sum.
cdef double TIGHT = 0.05


@final
cdef class Rounding(Separator):
    """The sum has the coefficient `sums[p]` for each column p that is listed, in the working copy's units."""

    cdef double* sums
    cdef double* weights
    cdef double* side_weights
    cdef double* whole_parts
    cdef double* side_lows
    cdef double* side_highs
    cdef char* is_listed
    cdef char* from_upper
    cdef int* listed
    cdef int* used
    cdef int* bounding_rows
    cdef int listed_count, used_count
    cdef double fraction, level

    def __init__(self, Envelopes lp):
        Separator.__init__(self, lp)
        self.sums, self.whole_parts = self.doubles(lp.width), self.doubles(lp.width)
        self.listed = self.ints(lp.width)
        self.weights, self.side_weights = self.doubles(lp.height), self.doubles(lp.height)
        self.used = self.ints(lp.height)
        self.is_listed, self.from_upper = <char*>self.zeros(lp.width, 1), <char*>self.zeros(lp.width, 1)
        self.side_lows, self.side_highs = self.doubles(lp.column_count), self.doubles(lp.column_count)
        self.bounding_rows = self.ints(lp.width)

    def of_tableau(self, columns):
        """Gomory's cuts, for these fractional columns of the working copy."""
        cdef Envelopes lp = self.lp
        cdef Simplex simplex = lp.simplex
        cdef int j, i, r
        cuts = []
        for j in columns:
            if simplex.is_stale or simplex.sides[lp.places[j]]:
                continue
            simplex.express(lp.places[j])
            self.clear()
            for i in range(simplex.reached):
                r = simplex.active[simplex.reach[i]] - lp.width
                if r >= 0 and fabs(simplex.alpha[simplex.reach[i]]) > 1e-10:
                    self.add_row(r, simplex.alpha[simplex.reach[i]] * lp.scales[j] / lp.norms[r])
            if self.depth(1) > 0:
                self.finish(1, cuts)
        return cuts

    def of_rows(self, rows):
        """After Marchand and Wolsey: add other rows to each, until few continuous columns are left."""
        cdef int r, _
        cuts = []
        self.find_bounding_rows()
        for r in rows:
            if self.slack(r) > TIGHT * self.lp.norms[r]:
                continue
            self.clear()
            self.add_row(r, 1 / self.lp.norms[r])
            for _ in range(MOST_ROWS):
                self.substitute_bounds()
                if (divisor := self.best_divisor()) and self.finish(divisor, cuts) or not self.eliminate():
                    break
        return cuts

    cdef inline double slack(self, int r) noexcept:
        cdef Simplex simplex = self.lp.simplex
        cdef int k = simplex.n + r
        if simplex.lows[k] == -INFINITY:
            return INFINITY
        return (
            0 if simplex.highs[k] < INFINITY
            else most(simplex.levels[k] - simplex.lows[k], 0) * self.lp.norms[r]
        )

    cdef inline double distance(self, int p) noexcept:
        cdef int j = self.lp.columns[p]
        return least(self.lp.z[j] - self.lp.lower[j], self.lp.upper[j] - self.lp.z[j])

    cdef inline bint is_whole(self, int p) noexcept:
        return self.lp.rules.is_whole[self.lp.columns[p]]

    cdef void clear(self) noexcept:
        cdef int i
        for i in range(self.listed_count):
            self.sums[self.listed[i]], self.is_listed[self.listed[i]] = 0, False
        for i in range(self.used_count):
            self.weights[self.used[i]] = 0
        self.listed_count = self.used_count = 0

    cdef void add_row(self, int r, double weight) noexcept:
        cdef Envelopes lp = self.lp
        cdef int e, p, j
        self.weights[r], self.used[self.used_count] = weight, r
        self.used_count += 1
        for e in range(lp.simplex.start[r], lp.simplex.start[r + 1]):
            p = lp.simplex.indices[e]
            j = lp.columns[p]
            if lp.simplex.values[e]:
                self.sums[p] += weight * lp.simplex.values[e] * lp.norms[r] / lp.scales[j]
                if not self.is_listed[p]:
                    self.is_listed[p] = True
                    self.from_upper[p] = lp.upper[j] - lp.z[j] < lp.z[j] - lp.lower[j]
                    self.listed[self.listed_count] = p
                    self.listed_count += 1
        lp.work += 10 * (lp.simplex.start[r + 1] - lp.simplex.start[r])

    cdef void cancel(self, int p, Entry entry) noexcept:
        """Add the multiple of the entry's row that takes column p out."""
        cdef int r = entry.index - self.lp.width
        self.add_row(r, -self.sums[p] * self.lp.scales[self.lp.columns[p]] / (entry.value * self.lp.norms[r]))
        self.sums[p] = 0

    cdef void find_bounding_rows(self) noexcept:
        """For each continuous column, the entry of a row with one integer that is nearer than its bounds."""
        cdef Simplex simplex = self.lp.simplex
        cdef int p, e, r
        cdef double nearest, distance
        for p in range(simplex.n):
            nearest, self.bounding_rows[p] = self.distance(p) * 1.000001, -1
            for e in range(simplex.column_start[p], simplex.column_start[p + 1] * (not self.is_whole(p))):
                r = simplex.column_entries[e].index - simplex.n
                if simplex.start[r + 1] - simplex.start[r] == 2 and simplex.column_entries[e].value and (
                    self.is_whole(
                        simplex.indices[simplex.start[r]] + simplex.indices[simplex.start[r] + 1] - p
                    )
                ):
                    distance = self.slack(r) / self.lp.norms[r] / fabs(simplex.column_entries[e].value)
                    if distance * self.lp.scales[self.lp.columns[p]] < nearest:
                        nearest, self.bounding_rows[p] = distance * self.lp.scales[self.lp.columns[p]], e

    cdef void substitute_bounds(self) noexcept:
        cdef int i, p, bounding
        for i in range(self.listed_count):
            p = self.listed[i]
            if self.sums[p] and self.bounding_rows[p] >= 0:
                bounding = self.lp.simplex.column_entries[self.bounding_rows[p]].index - self.lp.width
                if not self.weights[bounding]:
                    self.cancel(p, self.lp.simplex.column_entries[self.bounding_rows[p]])

    cdef bint eliminate(self) noexcept:
        """The continuous column that costs a cut most, by the tightest and shortest row that has it."""
        cdef Simplex simplex = self.lp.simplex
        cdef int i, p, e, r, chosen = -1, column = -1, own
        cdef double harm, worst = 0, cost, cheapest
        for i in range(self.listed_count):
            p = self.listed[i]
            harm = fabs(self.sums[p]) * self.distance(p) if self.sums[p] and not self.is_whole(p) else 0
            if not harm > most(worst, 1e-7):
                continue
            own, cheapest = -1, INFINITY
            for e in range(simplex.column_start[p], simplex.column_start[p + 1]):
                r = simplex.column_entries[e].index - simplex.n
                if not self.weights[r] and fabs(simplex.column_entries[e].value) > 1e-6:
                    cost = self.slack(r) / self.lp.norms[r] + 1e-5 * (simplex.start[r + 1] - simplex.start[r])
                    if cost < least(cheapest, TIGHT):
                        own, cheapest = e, cost
            if own >= 0:
                chosen, column, worst = own, p, harm
            self.lp.work += 10 * (simplex.column_start[p + 1] - simplex.column_start[p])
        if chosen >= 0:
            self.cancel(column, simplex.column_entries[chosen])
        return chosen >= 0

    cdef double best_divisor(self) noexcept:
        """Of the coefficients of the integers that are off their bounds, and their halves; 0 if none cuts.

        It also tries to measure those integers from their other bound.
        """
        cdef double best = 0, chosen = 0, depth, first
        cdef int i, p, tries = 0
        for i in range(self.listed_count):
            p = self.listed[i]
            if (
                tries < MOST_DIVISORS and self.is_whole(p) and self.distance(p) > 1e-6
                and fabs(self.sums[p]) > 1e-9
            ):
                tries, depth = tries + 1, self.depth(fabs(self.sums[p]))
                if depth > best:
                    best, chosen = depth, fabs(self.sums[p])
        first = chosen
        for i in range(1, 4 if chosen else 0):
            if (depth := self.depth(first / (1 << i))) > best:
                best, chosen = depth, first / (1 << i)
        for i in range(self.listed_count if chosen else 0):
            p = self.listed[i]
            if tries < 3 * MOST_DIVISORS and self.is_whole(p) and self.distance(p) > 1e-6:
                self.from_upper[p], tries = not self.from_upper[p], tries + 1
                depth = self.depth(chosen)
                self.from_upper[p] ^= not depth > best
                best = most(best, depth)
        return chosen

    cdef double depth(self, double divisor) noexcept:
        """By how much the cut of the sum over `divisor` is violated, over its length. Sets the form and f."""
        cdef Envelopes lp = self.lp
        cdef double total = 0, f, value, t, part, factor, miss = 1, length = 1e-6
        cdef int i, p, j
        lp.work += 20 * (self.listed_count + self.used_count)
        for i in range(self.used_count):
            total -= self.weights[self.used[i]] / divisor * self.slack(self.used[i])
        for i in range(self.listed_count):
            p, j = self.listed[i], lp.columns[self.listed[i]]
            value = self.sums[p] / divisor
            if fabs(value) * self.size(j) > 1e-12:
                total += value * (lp.z[j] - (lp.upper[j] if self.from_upper[p] else lp.lower[j]))
        f = self.fraction = total - floor(total)
        if not LEAST_FRACTION < f < 1 - LEAST_FRACTION:
            return 0
        self.level = floor(total)
        for i in range(self.used_count):
            value = self.weights[self.used[i]] / divisor
            miss -= most(-value / f, value / (1 - f)) * self.slack(self.used[i])
        for i in range(self.listed_count):
            p, j = self.listed[i], lp.columns[self.listed[i]]
            value, self.whole_parts[p] = self.sums[p] / divisor * (-1 if self.from_upper[p] else 1), 0
            if not fabs(value) * self.size(j) > 1e-12:
                continue
            t = lp.upper[j] - lp.z[j] if self.from_upper[p] else lp.z[j] - lp.lower[j]
            if self.is_whole(p):
                part = floor(value) + (value - floor(value) > f)
                value, self.whole_parts[p] = value - part, -part if self.from_upper[p] else part
                self.level += self.whole_parts[p] * (lp.upper[j] if self.from_upper[p] else lp.lower[j])
            factor = most(value / f, -value / (1 - f))
            miss, length = miss - factor * t, length + (factor * self.size(j)) ** 2
        return miss / sqrt(length) if miss > 0.01 and fabs(self.level) < 1e9 else 0

    cdef bint finish(self, double divisor, list cuts) except -1:
        """Add up each side with outward rounding, and take a row that follows from both."""
        cdef Envelopes lp = self.lp
        cdef double f, split_weight, weight, constant = -INFINITY
        cdef double[2] tops
        cdef int i, j, r, side
        self.depth(divisor)
        f, columns, parts, sides = self.fraction, [], [], []
        for i in range(self.listed_count):
            if fabs(self.whole_parts[self.listed[i]]) > 1e6:
                return False
            if self.whole_parts[self.listed[i]]:
                columns.append(lp.columns[self.listed[i]])
                parts.append(<long long>self.whole_parts[self.listed[i]])
        for side in range(2):
            split_weight = 1 / (1 - f) if side else -1 / f  # of `form - level - side`
            for i in range(self.used_count):
                r = self.used[i]
                weight = self.weights[r] / divisor
                self.side_weights[r] = -weight * split_weight
                if lp.simplex.highs[lp.width + r] == INFINITY:
                    self.side_weights[r] = most(
                        self.side_weights[r] + most(weight * (-1 / f), weight * (1 / (1 - f))), 0
                    )
            tops[side] = above(lp.add_up(self.side_weights) + times_above(-split_weight, self.level + side))
            sides.append((lp.written(self.side_weights), fabs(split_weight)))
            for i in range(self.listed_count):
                j, weight = lp.columns[self.listed[i]], self.whole_parts[self.listed[i]]
                lp.sum_lows[j] = below(lp.sum_lows[j] + times_below(split_weight, weight))
                lp.sum_highs[j] = above(lp.sum_highs[j] + times_above(split_weight, weight))
            if not side:
                memcpy(self.side_lows, lp.sum_lows, 8 * lp.column_count)
                memcpy(self.side_highs, lp.sum_highs, 8 * lp.column_count)
            lp.work += 6 * lp.column_count + 3 * lp.height
        for i in range(self.used_count):
            self.side_weights[self.used[i]] = 0
        self.count = 0
        for j in range(lp.column_count):
            if self.side_lows[j] or self.side_highs[j] or lp.sum_lows[j] or lp.sum_highs[j]:
                r = lp.places[j]
                is_upper = (
                    self.from_upper[r] if r >= 0 and self.is_listed[r]
                    else lp.upper[j] - lp.z[j] < lp.z[j] - lp.lower[j]
                )
                self.put(
                    j, least(self.side_lows[j], lp.sum_lows[j]) if is_upper
                    else most(self.side_highs[j], lp.sum_highs[j])
                )
        self.clean()
        constant = most(
            self.needed(tops[0], self.side_lows, self.side_highs, lp.lower, lp.upper),
            self.needed(tops[1], lp.sum_lows, lp.sum_highs, lp.lower, lp.upper),
        )
        if not columns or (row := self.row(constant, LEAST_DEPTH)) is None:
            return False
        cuts.append((row, (columns, parts, <long long>self.level), sides))
        return True
