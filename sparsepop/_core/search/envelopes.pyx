"""The LP of a box: the rows of a working copy, and lines around its products and functions.

One LP serves a whole tree. From box to box only its bounds change, and the lines that rest on them.
"""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cython cimport final
from libc.math cimport INFINITY, NAN, fabs, floor, isfinite, isnan
from libc.stdint cimport int8_t
from libc.string cimport memcpy, memset

import numpy as np

from ..graph.functions cimport function_of
from ..graph.rounding cimport Interval, above, below, least, most, times_above, times_below
from ..local.memory cimport data
from .rules cimport PRODUCT
from .simplex cimport FAILED, INFEASIBLE, OPTIMAL, STOPPED, UNBOUNDED

from ..graph.python.functions import Operation

cdef int POWER = Operation.POWER
cdef double WHOLE = 1e-6  # how far from a whole number a relaxed integer may be
# At the root and below it: the passes of solving and shrinking, and the rounds of tangents in each.
cdef int ROOT_PASSES = 30, PASSES = 12, ROOT_ROUNDS = 50, ROUNDS = 6
# Tangents get a round of their own only if they promise this share of the box's gap.
cdef double ROOT_PROMISE = 0.002, PROMISE = 0.1

include "assembly.pxi"
include "misses.pxi"
include "bounding.pxi"


@final
cdef class Envelopes(Arena):
    """The LP's rows are chosen rows of `rules`, then the objective's row, then the lines."""

    def __init__(self, Rules rules, pattern, integers):
        cdef int count = rules.column_count, lines = len(pattern.line_kinds), k
        self.rules, self.column_count, self.line_count = rules, count, lines
        self.width, self.row_count = len(pattern.columns), len(pattern.rows)
        self.integer_count = len(integers)
        self.height, self.values = self.row_count + lines, np.zeros(count)
        self.simplex = Simplex(self.width, pattern.start, pattern.indices)
        self.kept += [pattern, integers]
        self.integers = <int64_t*>data(integers, self.integer_count, 8)
        self.columns = <int*>data(pattern.columns, self.width, 4)
        self.places = <int*>data(pattern.places, count, 4)
        self.rows = <int*>data(pattern.rows, self.row_count, 4)
        self.entries = <int64_t*>data(pattern.entries, len(pattern.entries), 8)
        self.line_columns = <int*>data(pattern.line_columns, lines, 4)
        self.line_sides = <int*>data(pattern.line_sides, lines, 4)
        self.line_kinds = <int*>data(pattern.line_kinds, lines, 4)
        self.atom_start = <int64_t*>data(pattern.atoms.start, count + 1, 8)
        self.atoms = <int*>data(pattern.atoms.values, len(pattern.atoms.values), 4)
        self.z, self.prices = <double*>data(self.values, count, 8), self.doubles(count)
        self.members = self.ints(count)
        self.frame_lower, self.frame_upper = self.doubles(count), self.doubles(count)
        self.seen_lower, self.seen_upper = self.doubles(count), self.doubles(count)
        self.offsets, self.scales = self.doubles(count), self.doubles(count)
        self.costs = self.doubles(self.width)
        self.sum_lows, self.sum_highs = self.doubles(count), self.doubles(count)
        self.sum_sizes = self.doubles(count)
        self.has_moved, self.leans = <char*>self.zeros(count, 1), <char*>self.zeros(count, 1)
        self.norms, self.weights = self.doubles(self.height), self.doubles(self.height)
        self.slopes, self.is_outdated = self.doubles(lines), <char*>self.zeros(lines, 1)
        self.lines = <Line*>self.zeros(lines, sizeof(Line))
        for k in range(lines):
            self.slopes[k] = NAN
        for k in range(count):
            self.frame_lower[k] = NAN

    def take(self, node, reference, home=None, double deadline=INFINITY):
        """Change over to the node's box and basis. With a `home` box, an earlier scaling stays if it can."""
        cdef int k, count = self.column_count
        cdef bint is_jump = resume(self, node.states.get("linear"))
        look_at(self, node)
        self.simplex.deadline = deadline
        if home is not None and not is_in_frame(self):
            reframe(
                self, <double*>data(home[0], count, 8), <double*>data(home[1], count, 8),
                <double*>data(reference, count, 8)
            )
        if home is None or not is_in_frame(self):
            for k in range(self.line_count if is_jump else 0):
                if not self.simplex.sides[self.width + self.row_count + k]:
                    self.slopes[k] = NAN
            reframe(self, self.lower, self.upper, <double*>data(reference, count, 8))

    def bound(self, node, double target, reference, root_widths, bint is_scaled):
        """Shrink the box that was taken. `is_scaled` says whether the LP is scaled to it.

        Gives None if there is no solution, which is in `values`. Otherwise gives the errors of the atoms and
        the largest miss, which is infinite if an integer is fractional.
        """
        cdef bint is_root = not node.depth, is_whole, has_point
        cdef int turn, verdict, soundness, count = self.column_count, objective = self.rules.objective
        cdef double enough = enough_of(self), before, value
        cdef Misses misses
        found = None
        if node.is_proved:
            for turn in range(count):
                self.leans[turn] = min(self.leans[turn], LEANING)
        for turn in range(ROOT_PASSES if is_root else PASSES):
            fit_to_box(self)
            before = self.lower[objective]
            verdict = solve_with_tangents(
                self, target, enough, ROOT_ROUNDS if is_root else ROUNDS, ROOT_PROMISE if is_root else PROMISE
            )
            if verdict == FAILED:
                break
            if verdict == UNBOUNDED and stop_leaning(self):
                continue
            value, is_whole = self.offset + self.unit * self.simplex.value, not is_fractional(self)
            if verdict == INFEASIBLE:
                soundness = use_ray(self, node, True)
            else:
                soundness = shrink(self, node, self.simplex.duals, self.unit, 1, False)
                if (
                    soundness == SPOILED and not node.is_empty
                    and (is_whole or value >= target or before == -INFINITY)
                ):
                    shrink(self, node, self.simplex.duals, self.unit, 1, True)
            if node.is_empty or self.lower[objective] >= target:
                return None
            if soundness == MENDABLE:
                continue
            if verdict == STOPPED and self.simplex.value > enough:
                enough = INFINITY
                continue
            has_point = verdict == OPTIMAL or verdict == UNBOUNDED
            if has_point and not is_whole and (value < target or verdict == UNBOUNDED):
                found = errors_beside_fractions(self, root_widths), INFINITY
                if not is_cut_off(self) or turn > 2:
                    break
            elif not is_scaled and soundness == SOUND:  # the last digits matter now
                reframe(self, self.lower, self.upper, <double*>data(reference, count, 8))
                is_scaled, enough = True, enough_of(self)
            elif verdict != OPTIMAL:
                break
            else:
                errors = np.zeros(count)
                misses = share_misses(
                    self, <double*>data(root_widths, count, 8), <double*>data(errors, count, 8)
                )
                found = errors, least(misses.worst, 1e300)
                if not (misses.mendable > 2 * misses.total or is_cut_off(self)):
                    break
        node.states["linear"] = self.warm_start()
        return found

    def warm_start(self):
        """The basis, and the slopes of the tangents in it."""
        cdef int k, count = 0, size = self.width + self.height
        cdef int8_t* sides = self.simplex.sides + self.width + self.row_count
        for k in range(self.line_count):
            self.weights[count] = self.slopes[k]
            count += sides[k] and self.line_kinds[k] > SECANT
        self.last_start = (<char*>self.simplex.sides)[:size] + (<char*>self.weights)[:8 * count]
        return self.last_start

    def basis(self):
        """The side of each column and row, and the slope of each line."""
        sides = np.frombuffer((<char*>self.simplex.sides)[:self.width + self.height], np.int8)
        return sides, np.frombuffer((<char*>self.slopes)[:8 * self.line_count])

    def adopt(self, sides, slopes):
        self.simplex.hold(<int8_t*>data(sides, self.width + self.height, 1))
        memcpy(self.slopes, data(slopes, self.line_count, 8), 8 * self.line_count)

    def begin_probes(self):
        self.simplex.save()

    def probe(self, half, int pivots):
        """An estimate of the bound of a box within the last one, from a few pivots. The basis stays."""
        cdef Simplex simplex = self.simplex
        look_at(self, half)
        fit_to_box(self)
        cdef int verdict = simplex.run(pivots, enough_of(self), False)
        simplex.restore()
        if verdict == INFEASIBLE:
            return INFINITY
        return self.offset + self.unit * simplex.value if verdict in (OPTIMAL, STOPPED) else -INFINITY

    def cap(self, double cutoff):
        """Make the cutoff a row, or with infinity take that back."""
        fit_to_box(self)
        write_row(self, self.row_count - 1, cutoff)

    def push(self, node, direction, bint lenient):
        """Minimize along a direction in the LP's columns, and shrink the box.

        Whether there was a solution.
        """
        cdef Simplex simplex = self.simplex
        memcpy(simplex.costs, data(direction, self.width, 8), 8 * self.width)
        cdef int verdict = simplex.run(1000 + 20 * self.height, INFINITY, True)
        if verdict == INFEASIBLE:
            if use_ray(self, node, False) != SOUND and lenient and not node.is_empty:
                shrink(self, node, simplex.ray, 1, 0, True)
        elif verdict == OPTIMAL:
            read_solution(self)
            if shrink(self, node, simplex.duals, 1, 0, False) != SOUND and lenient and not node.is_empty:
                shrink(self, node, simplex.duals, 1, 0, True)
        return verdict == OPTIMAL

    def spent(self):
        """The multiplications since the last call, roughly."""
        work = self.work + self.simplex.work + self.rules.work
        self.work = self.simplex.work = self.rules.work = 0
        return work

    cdef double add_up(self, const double* weights) noexcept:
        """The intervals of the coefficients of this sum of the rows. Gives the top of its constant."""
        cdef Rules rules = self.rules
        cdef int r, j, row
        cdef int64_t e
        cdef double weight, end, constant = 0
        cdef Line* line
        for j in range(self.column_count):
            self.sum_lows[j] = self.sum_highs[j] = self.sum_sizes[j] = self.prices[j] = 0
        for r in range(self.height):
            weight = weights[r]
            if weight and r < self.row_count:
                row = self.rows[r]
                for e in range(rules.start[row], rules.start[row + 1]):
                    add_term(self, rules.columns[e], weight, rules.lows[e], rules.highs[e])
                self.work += 12 * (rules.start[row + 1] - rules.start[row])
                end = (rules.constant_highs if weight > 0 else rules.constant_lows)[row]
                constant = above(constant + times_above(weight, end))
            elif weight:
                j, line = self.line_columns[r - self.row_count], &self.lines[r - self.row_count]
                add_term(self, j, weight, line.sign, line.sign)
                add_term(self, rules.firsts[j], weight, line.first, line.first)
                add_term(self, rules.seconds[j], weight, line.second, line.second)
                constant = above(constant + times_above(weight, line.constant))
                self.prices[j] += weight
                self.work += 36
        return constant

    cdef bytes written(self, const double* weights):
        """Each as (-1 - row, 0, 0, weight), or for a line as (column, side, slope, weight)."""
        cdef int r, k, count = 0
        for r in range(self.height):
            count += weights[r] != 0
        found = PyBytes_FromStringAndSize(NULL, 32 * count)
        cdef double* entry = <double*>memset(PyBytes_AS_STRING(found), 0, 32 * count)
        for r in range(self.height):
            if weights[r]:
                k = r - self.row_count
                entry[0], entry[3] = self.line_columns[k] if k >= 0 else -1 - self.rows[r], weights[r]
                if k >= 0:
                    entry[1] = self.line_sides[k]
                    entry[2] = 0 if self.line_kinds[k] == CORNER else -self.lines[k].first
                entry += 4
        return found


cdef inline void add_term(Envelopes lp, int j, double weight, double low, double high) noexcept:
    if weight < 0:
        low, high = high, low
    lp.sum_lows[j] = below(lp.sum_lows[j] + times_below(weight, low))
    lp.sum_highs[j] = above(lp.sum_highs[j] + times_above(weight, high))
    lp.sum_sizes[j] += fabs(weight * high)


cdef int look_at(Envelopes lp, node) except -1:
    lp.box = node.lower, node.upper
    lp.lower = <double*>data(node.lower, lp.column_count, 8)
    lp.upper = <double*>data(node.upper, lp.column_count, 8)
    return 0


cdef bint resume(Envelopes lp, bytes start) except -1:
    """Take up a basis. False if the LP still has it, or there is none."""
    cdef int k, size = lp.width + lp.height
    cdef double slope
    if start is None or start is lp.last_start:
        lp.last_start = None
        return False
    cdef const char* slopes = PyBytes_AS_STRING(start) + size
    lp.simplex.hold(<int8_t*>PyBytes_AS_STRING(start))
    for k in range(lp.line_count):
        if lp.simplex.sides[lp.width + lp.row_count + k] and lp.line_kinds[k] > SECANT:
            memcpy(&slope, slopes, 8)
            lp.is_outdated[k] |= slope != lp.slopes[k]
            lp.slopes[k], slopes = slope, slopes + 8
    lp.last_start = None
    return True
