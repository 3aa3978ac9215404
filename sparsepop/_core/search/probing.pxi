# Probing: what holds with a binary at 0 and at 1, after propagation, gives a smaller box and new rows.
#
# If `c @ z + k0 >= 0` in one half and `c @ z + k1 >= 0` in the other, then `c @ z + k0 + (k1 - k0) * b >= 0`.
# For a bound that is an implication, for a row a smaller big M, and for a tangent a perspective cut.

# A row with the binary in it is replaced if that takes this share off its coefficient.
cdef double TIGHTER = 0.05


@final
cdef class Probing(Separator):
    cdef double* lowers[2]
    cdef double* uppers[2]
    cdef double* lows
    cdef double* highs
    cdef int* stamps
    cdef int binary
    cdef bint is_solved

    def __init__(self, Envelopes lp, bint is_solved):
        """Unless the LP is solved, the only cuts are rows that replace others."""
        Separator.__init__(self, lp)
        self.is_solved = is_solved
        for side in range(2):
            self.lowers[side] = self.doubles(lp.column_count)
            self.uppers[side] = self.doubles(lp.column_count)
        self.lows, self.highs = self.doubles(lp.column_count), self.doubles(lp.column_count)
        self.stamps = self.ints(lp.height)

    def probe(self, int binary):
        """Shrinks the LP's box. Gives the logs of the halves, whether the box has changed, and the cuts.

        A cut is its row, the weights of each half, and the row that it replaces or -1.
        None if both halves are empty.
        """
        cdef Envelopes lp = self.lp
        cdef Rules rules = lp.rules
        cdef int side, j, alive = 0
        cdef bint has_shrunk = False
        cdef double low, high
        logs, cuts, self.binary = [], [], binary
        for side in range(2):
            logs.append(self.try_half(binary, side, self.lowers[side], self.uppers[side]))
            alive |= (not rules.is_empty) << side
        lp.work += 8 * lp.column_count
        if not alive:
            return logs, True, None
        for j in range(lp.column_count):
            low = least(self.lowers[alive == 2][j], self.lowers[alive > 1][j])
            high = most(self.uppers[alive == 2][j], self.uppers[alive > 1][j])
            if (
                high - low < 0.999 * (lp.upper[j] - lp.lower[j])
                or (j == rules.objective and low > lp.lower[j])
            ):
                lp.lower[j], lp.upper[j], has_shrunk = low, high, True
            if alive == 3 and lp.places[j] >= 0 and (self.is_solved or j == binary) and (
                self.lowers[0][j] != self.lowers[1][j] or self.uppers[0][j] != self.uppers[1][j]
            ):
                self.lift_around(j, cuts)
        return logs, has_shrunk, cuts

    cdef int lift_around(self, int j, list cuts) except -1:
        """The bounds of a column that the binary moves, and the rows and the tangents that have it."""
        cdef Envelopes lp = self.lp
        cdef Simplex simplex = lp.simplex
        cdef int e, r, sign
        for sign in (1, -1) if self.is_solved else ():
            self.count = 0
            self.put(j, sign)
            self.lift(INFINITY, INFINITY, None, -1, cuts)
        for e in range(simplex.column_start[lp.places[j]], simplex.column_start[lp.places[j] + 1]):
            r = simplex.column_entries[e].index - lp.width
            if self.stamps[r] != self.binary + 1:
                self.stamps[r] = self.binary + 1
                if r < lp.row_count - 1 and not lp.rules.is_zero[lp.rows[r]]:
                    self.lift_row(lp.rows[r], cuts)
                elif r < lp.row_count or not self.is_solved:
                    continue
                elif lp.line_kinds[r - lp.row_count] in (SECANT, FREE):
                    self.lift_line(r - lp.row_count, cuts)
                elif lp.line_kinds[r - lp.row_count] == CORNER:
                    self.lift_corner(r - lp.row_count, 0, cuts)
                    self.lift_corner(r - lp.row_count, 1, cuts)
        return 0

    cdef int lift_row(self, int row, list cuts) except -1:
        cdef Rules rules = self.lp.rules
        cdef int64_t e
        cdef int j, side, replaced = -1
        cdef double[2] needs
        self.count = 0
        for e in range(rules.start[row], rules.start[row + 1]):
            j = rules.columns[e]
            self.lows[j], self.highs[j] = rules.lows[e], rules.highs[e]
            self.put(j, rules.highs[e] if self.lp.upper[j] == INFINITY else rules.lows[e])
            replaced = row if j == self.binary else replaced
        for side in range(2):
            needs[side] = self.needed(
                rules.constant_highs[row], self.lows, self.highs, self.lowers[side], self.uppers[side]
            )
        return self.lift(needs[0], needs[1], (-1 - row, 0, 0, 1), replaced, cuts)

    cdef int lift_line(self, int k, list cuts) except -1:
        """A tangent or a secant of the half in which the argument is freer, at its share of the solution."""
        cdef Envelopes lp = self.lp
        cdef int j = lp.line_columns[k], a = lp.rules.firsts[j], side
        cdef int free = self.uppers[1][a] - self.lowers[1][a] > self.uppers[0][a] - self.lowers[0][a]
        cdef Function function = function_of(lp.rules.operations[j])
        cdef double p = lp.rules.parameters[j], sign = lp.lines[k].sign, low = self.lowers[free][a]
        cdef double high = self.uppers[free][a]
        cdef double share = fabs(lp.z[self.binary] - self.lowers[1 - free][self.binary]), slope, touch
        cdef double other = least(most(lp.z[a], self.lowers[1 - free][a]), self.uppers[1 - free][a])
        cdef double[2] needs
        if lp.line_kinds[k] == SECANT:
            slope = sign * (function.rounded(high, p) - function.rounded(low, p)) / (high - low)
        else:
            touch = least(most(other + (lp.z[a] - other) / most(share, 1e-6), low), high)
            slope = sign * function.slope(touch, p)
        if not isfinite(slope) or a == self.binary:
            return 0
        for side in range(2):
            needs[side] = (
                -function.least_offset(Interval(self.lowers[side][a], self.uppers[side][a]), p, sign, slope)
            )
        self.count = 0
        self.put(j, sign)
        self.put(a, -slope)
        lp.work += 300
        return self.lift(needs[0], needs[1], (j, lp.line_sides[k], slope, 1), -1, cuts)

    cdef int lift_corner(self, int k, int own, list cuts) except -1:
        """A line of a product as it is in one half. For a product with the binary, that is exact."""
        cdef Envelopes lp = self.lp
        cdef int j = lp.line_columns[k], corner = lp.line_sides[k], side, i
        cdef int[2] factors = [lp.rules.firsts[j], lp.rules.seconds[j]]
        cdef double[2][2] ends  # of each half and each factor
        cdef double[2] needs
        cdef double sign = lp.lines[k].sign, slack = 2.0**-50
        for i in range(2):  # the checker's box may be smaller, and its line then has another rounding
            slack *= most(-lp.lower[factors[i]], lp.upper[factors[i]])
        for side in range(2):
            ends[side][0] = (self.uppers[side] if corner // 2 else self.lowers[side])[factors[0]]
            ends[side][1] = (self.uppers[side] if corner % 2 else self.lowers[side])[factors[1]]
        if not isfinite(slack) or factors[0] == factors[1]:
            return 0
        self.count, self.lows[j], self.highs[j] = 0, sign, sign
        self.put(j, sign)
        for i in range(2):
            self.put(factors[i], -sign * ends[own][1 - i])
        for side in range(2):
            for i in range(2):
                self.lows[factors[i]] = self.highs[factors[i]] = -sign * ends[side][1 - i]
            needs[side] = self.needed(
                above(slack + times_above(sign * ends[side][0], ends[side][1])), self.lows, self.highs,
                self.lowers[side], self.uppers[side]
            )
        return self.lift(needs[0], needs[1], (j, corner, 0, 1), -1, cuts)

    cdef int lift(self, double low_need, double high_need, line, int replaced, list cuts) except -1:
        """The needs are the constants that `line` proves for the listed terms.

        The box may prove smaller ones.
        """
        cdef double[2] needs = [low_need, high_need]
        cdef double at = self.lp.lower[self.binary], own = 0, step, constant, total
        cdef int side, i, by_box = 0
        for side in range(2):
            total = self.needed(0, NULL, NULL, self.lowers[side], self.uppers[side])
            by_box, needs[side] = by_box | (total < needs[side]) << side, least(total, needs[side])
        if not isfinite(needs[0] - needs[1]) or (line is not None and by_box == 3):
            return 0
        for i in range(self.count):
            if self.members[i] == self.binary:
                own, self.coefficients[i] = self.coefficients[i], 0
        for side in range(2):  # now without the binary's own term
            needs[side] = above(needs[side] + times_above(own, at + side))
        step = needs[1] - needs[0]
        constant = most(
            above(needs[0] + times_above(-step, at)), above(needs[1] + times_above(-step, at + 1))
        )
        self.put(self.binary, step)
        replaced = replaced if fabs(step) < (1 - TIGHTER) * fabs(own) else -1
        if replaced < 0 and not self.is_solved:
            return 0
        if (row := self.row(constant, LEAST_DEPTH if replaced < 0 else -INFINITY)) is not None:
            cuts.append(
                (row, [() if by_box >> side & 1 or line is None else (line,) for side in range(2)], replaced)
            )
        return 0
