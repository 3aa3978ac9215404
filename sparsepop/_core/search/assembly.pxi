# Writing the LP of a box. Column j of the working copy is `offsets[j] + scales[j] * (its column of the LP)`.

# A column is scaled to its width, but to no more than this many times its size at the reference point.
cdef double WIDEST = 1e4
# A row whose columns hardly move is not scaled up so far that its rounding looks like a slope.
cdef double ABOVE_NOISE = 1e4
# The largest cost. Above 1, the solver's tolerance on reduced costs takes less from the bound.
cdef double LARGEST_COST = 100
# A cost leans this far toward a missing bound, so that no rounding turns the sign of its reduced cost.
cdef double LEAN = 1e-7

cdef enum:
    UPRIGHT, LEANING, IN_VAIN


cdef void reframe(Envelopes lp, const double* lower, const double* upper, const double* reference) noexcept:
    """Scale all to this box. The LP then serves any box within it, the better the less that has shrunk."""
    cdef int p, j, r
    cdef double width
    for p in range(lp.width):
        j = lp.columns[p]
        lp.frame_lower[j], lp.frame_upper[j], lp.seen_lower[j] = lower[j], upper[j], NAN
        lp.offsets[j], width = least(most(reference[j], lower[j]), upper[j]), upper[j] - lower[j]
        lp.scales[j] = least(width, (WIDEST if width < INFINITY else 1) * most(1, fabs(lp.offsets[j])))
        lp.costs[p] = 0
    for r in range(lp.row_count):
        write_row(lp, r, INFINITY)
    lp.simplex.is_stale = True
    lp.work += 8 * lp.simplex.start[lp.row_count]


cdef bint is_in_frame(Envelopes lp) noexcept:
    cdef int p, j
    for p in range(lp.width):
        j = lp.columns[p]
        if not lp.frame_lower[j] <= lp.lower[j] <= lp.upper[j] <= lp.frame_upper[j]:
            return False
    return True


cdef void fit_to_box(Envelopes lp) noexcept:
    """Change the bounds, and the lines that rest on them."""
    cdef Simplex simplex = lp.simplex
    cdef int p, j, k
    for p in range(lp.width):
        j = lp.columns[p]
        lp.has_moved[j] = lp.lower[j] != lp.seen_lower[j] or lp.upper[j] != lp.seen_upper[j]
        if lp.has_moved[j]:
            lp.seen_lower[j], lp.seen_upper[j] = lp.lower[j], lp.upper[j]
            simplex.lows[p] = (lp.lower[j] - lp.offsets[j]) / lp.scales[j] if lp.scales[j] else 0
            simplex.highs[p] = (lp.upper[j] - lp.offsets[j]) / lp.scales[j] if lp.scales[j] else 0
        simplex.costs[p] = lp.costs[p]
        if lp.leans[j] == LEANING:
            simplex.costs[p] += LEAN * ((lp.lower[j] == -INFINITY) - (lp.upper[j] == INFINITY))
    for k in range(lp.line_count):
        j = lp.line_columns[k]
        if lp.is_outdated[k] or lp.has_moved[lp.rules.firsts[j]] or lp.has_moved[lp.rules.seconds[j]]:
            write_line(lp, k)
    lp.work += 4 * lp.width + 3 * lp.line_count


cdef void write_row(Envelopes lp, int r, double cutoff) noexcept:
    """The last is the objective's. It gives the costs, and is a row only with a cutoff."""
    cdef Rules rules = lp.rules
    cdef Simplex simplex = lp.simplex
    cdef int row = lp.rows[r], k, j
    cdef int64_t e
    cdef double low = rules.constant_lows[row], high = rules.constant_highs[row], middle, size, norm = 0
    cdef double level = 0, slack = 0
    for k in range(simplex.start[r], simplex.start[r + 1]):
        j, e = lp.columns[simplex.indices[k]], lp.entries[k]
        middle, size = (rules.lows[e] + rules.highs[e]) / 2, fabs(lp.offsets[j]) + lp.scales[j]
        level += middle * lp.offsets[j]
        slack += size * ((rules.highs[e] - rules.lows[e]) / 2 + 2e-16 * fabs(middle))
        simplex.values[k] = middle * lp.scales[j]
        norm = most(norm, fabs(simplex.values[k]))
    if r == lp.row_count - 1:
        lp.unit, lp.offset = (norm or 1) / LARGEST_COST, level + low
        for k in range(simplex.start[r], simplex.start[r + 1]):
            lp.costs[simplex.indices[k]] = simplex.values[k] / lp.unit
        low, high = low - cutoff, INFINITY
    elif not rules.is_zero[row]:
        low = -INFINITY
    finish_row(lp, r, norm, -(level + high), -(level + low), slack)


cdef void finish_row(Envelopes lp, int r, double norm, double low, double high, double slack) noexcept:
    cdef Simplex simplex = lp.simplex
    cdef int k, place = lp.width + r
    norm = most(norm, ABOVE_NOISE * slack)
    if not 0 < norm < INFINITY or isnan(low + slack) or isnan(high) or most(low, -high) > 1e15 * norm:
        norm, low, high, slack = INFINITY, -INFINITY, INFINITY, 0
    lp.norms[r] = norm
    for k in range(simplex.start[r], simplex.start[r + 1]):
        simplex.values[k] = simplex.values[k] / norm if norm < INFINITY else 0
    if high - low + slack < 1e-11 * norm < INFINITY:
        simplex.lows[place] = simplex.highs[place] = (low + high) / 2 / norm
    else:
        simplex.lows[place] = (low - slack) / norm if low > -INFINITY else low
        simplex.highs[place] = (high + slack) / norm if high < INFINITY else high
    simplex.row_changed(r)


cdef void write_line(Envelopes lp, int k) noexcept:
    cdef Simplex simplex = lp.simplex
    cdef int j = lp.line_columns[k], r = lp.row_count + k, i, place = simplex.start[r]
    cdef int side = lp.line_sides[k]
    cdef int[3] members = [j, lp.rules.firsts[j], lp.rules.seconds[j]]
    cdef Line* line = &lp.lines[k]
    cdef double u, v, level, size, norm = 0
    if lp.line_kinds[k] == CORNER:
        u = lp.upper[members[1]] if side // 2 else lp.lower[members[1]]
        v = lp.upper[members[2]] if side % 2 else lp.lower[members[2]]
        line.sign = 1 if side == 0 or side == 3 else -1
        line.first, line.second = -line.sign * v, -line.sign * u
        line.constant = times_above(line.sign * u, v) if isfinite(u + v) else INFINITY
    else:
        line.sign = -1 if side else 1
        lp.slopes[k] = slope_of(lp, k, line.sign)
        line.first, line.second = -lp.slopes[k], 0
        line.constant = -least_offset(lp, j, line.sign, lp.slopes[k])
        lp.work += 100
    cdef double[3] factors = [line.sign, line.first, line.second]
    level, size, lp.is_outdated[k] = line.constant, fabs(line.constant), False
    for i in range(simplex.start[r + 1] - place):
        simplex.values[place + i] = factors[i] * lp.scales[members[i]]
        level += factors[i] * lp.offsets[members[i]]
        size += fabs(factors[i] * lp.offsets[members[i]])
        norm = most(norm, fabs(simplex.values[place + i]))
    finish_row(lp, r, norm if size < INFINITY else 0, -level, INFINITY, 4e-16 * size)
    lp.work += 50


cdef double slope_of(Envelopes lp, int k, double sign) noexcept:
    """A tangent in the basis keeps its slope, as does a free one, so the basis stays dual feasible."""
    cdef int j = lp.line_columns[k], a = lp.rules.firsts[j], kind = lp.line_kinds[k]
    cdef double low = lp.lower[a], high = lp.upper[a], at = least(most(lp.offsets[a], low), high)
    if kind == SECANT and high - low == INFINITY:  # the secants tend to the slope at the open end
        return tangent_slope(lp, j, sign, high if high == INFINITY else low)
    if kind == SECANT and low < high:
        return sign * (value_of(lp, j, high) - value_of(lp, j, low)) / (high - low)
    if (kind >= FREE or lp.simplex.sides[lp.width + lp.row_count + k]) and isfinite(lp.slopes[k]):
        return lp.slopes[k]
    low, high = most(low, at - lp.scales[a]), least(high, at + lp.scales[a])
    if kind >= FREE:
        at = low + (high - low) * (kind - FREE + 1) / 4
    elif kind != AT_REFERENCE:
        at = low + 1e-9 * (high - low) if kind == AT_LOW else high - 1e-9 * (high - low)
    return tangent_slope(lp, j, sign, at)


cdef inline double value_of(Envelopes lp, int j, double at) noexcept:
    return function_of(lp.rules.operations[j]).rounded(at, lp.rules.parameters[j])


cdef inline bint is_whole_square(Envelopes lp, int j, double sign) noexcept:
    cdef Rules rules = lp.rules
    return (
        sign > 0 and rules.operations[j] == POWER and rules.parameters[j] == 2
        and rules.is_whole[rules.firsts[j]]
    )


cdef double tangent_slope(Envelopes lp, int j, double sign, double at) noexcept:
    """The square of an integer has the chords between its neighbours in place of tangents."""
    if is_whole_square(lp, j, sign):
        return 2 * floor(at) + 1
    return sign * function_of(lp.rules.operations[j]).slope(at, lp.rules.parameters[j])


cdef double least_offset(Envelopes lp, int j, double sign, double slope) noexcept:
    cdef int a = lp.rules.firsts[j]
    cdef double offset, n = floor(slope / 2 + 0.5)
    if not isfinite(slope):
        return -INFINITY
    offset = function_of(lp.rules.operations[j]).least_offset(
        Interval(lp.lower[a], lp.upper[a]), lp.rules.parameters[j], sign, slope
    )
    if is_whole_square(lp, j, sign):
        offset = most(offset, n * (n - slope) - 1e-15 * (1 + slope * slope))
    return offset
