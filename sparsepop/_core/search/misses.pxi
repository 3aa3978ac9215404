# What the LP's solution misses of the products and functions: new tangents, and the errors to branch on.

# A line must be violated by this much in the scaled LP to be worth a row.
cdef double VIOLATED = 2e-9
# A miss may have no price and still be why the point is infeasible. One as wide as its column was at the root
# counts as this share of the objective's largest term.
cdef double UNPRICED = 3e-3
# A function counts as steep between two places if its value and its slope grow this many times.
cdef double STEEP = 20
# A tangent with a price must promise this many times its even share of what a round must.
cdef double WORTH_A_PIVOT = 28


cdef void read_solution(Envelopes lp) noexcept:
    """The columns outside the LP keep the value 0."""
    cdef int p, j
    for p in range(lp.width):
        j = lp.columns[p]
        lp.z[j] = least(most(lp.offsets[j] + lp.scales[j] * lp.simplex.levels[p], lp.lower[j]), lp.upper[j])


cdef double add_tangents(Envelopes lp, double least_gain) noexcept:
    """Put a line that cuts off the solution in the place of each function's slackest free one.

    Gives an estimate of what they add to the bound, or -1 if there is none.
    """
    cdef Simplex simplex = lp.simplex
    cdef int k = 0, j, a, best, side, first = lp.width + lp.row_count
    cdef double sign, slope, violation, gain = -1, slack, most_slack, price
    while k < lp.line_count:
        j, side, best, most_slack = lp.line_columns[k], lp.line_sides[k], -1, -INFINITY
        a, sign = lp.rules.firsts[j], lp.lines[k].sign
        price = fabs(simplex.duals[lp.places[j]]) / lp.scales[j] if lp.scales[j] else 0
        while k < lp.line_count and lp.line_columns[k] == j and lp.line_sides[k] == side:
            price += fabs(simplex.duals[first + k]) / lp.norms[lp.row_count + k]
            if lp.line_kinds[k] >= FREE and not simplex.sides[first + k]:
                slack = sign * lp.z[j] + lp.lines[k].first * lp.z[a] + lp.lines[k].constant
                if not slack <= most_slack:
                    best, most_slack = k, slack
            k += 1
        if best < 0 or sign * (value_of(lp, j, lp.z[a]) - lp.z[j]) <= VIOLATED * lp.scales[j]:
            continue
        slope = steadier_slope(lp, j, sign, deepest_slope(lp, j, sign, lp.z[a]))
        violation = violation_of(lp, j, sign, slope)
        lp.work += 200
        if 0 < lp.unit * price * violation < WORTH_A_PIVOT * least_gain / lp.line_count:
            continue
        if violation > VIOLATED * most(lp.scales[j], fabs(slope) * lp.scales[a]) + 1e-14 * fabs(lp.z[j]):
            lp.slopes[best], gain = slope, most(gain, 0) + lp.unit * price * violation
            write_line(lp, best)
    lp.work += 8 * lp.line_count
    return gain


cdef inline double violation_of(Envelopes lp, int j, double sign, double slope) noexcept:
    return least_offset(lp, j, sign, slope) + slope * lp.z[lp.rules.firsts[j]] - sign * lp.z[j]


cdef double steadier_slope(Envelopes lp, int j, double sign, double slope) noexcept:
    """Far up a steep function, the tangent where it has the column's value cuts off more of the argument."""
    cdef int a = lp.rules.firsts[j]
    cdef double at, other
    if not fabs(value_of(lp, j, lp.z[a])) > STEEP * fabs(lp.z[j]) > 0 and isfinite(slope):
        return slope
    cdef Interval found = function_of(lp.rules.operations[j]).preimage(
        Interval(lp.lower[a], lp.upper[a]), Interval(lp.z[j], lp.z[j]), lp.rules.parameters[j]
    )
    at = found.low if fabs(found.low - lp.z[a]) < fabs(found.high - lp.z[a]) else found.high
    other = tangent_slope(lp, j, sign, at) if found.low <= found.high and isfinite(at) else NAN
    if not isfinite(slope):
        return other
    if not fabs(other) * STEEP < fabs(slope):
        return slope
    cdef double own = violation_of(lp, j, sign, slope) * fabs(other)
    return other if violation_of(lp, j, sign, other) * fabs(slope) > own > 0 else slope


cdef double deepest_slope(Envelopes lp, int j, double sign, double at) noexcept:
    """The tangent's, or where that is no lower line the best by a golden-section search of the height."""
    cdef int a = lp.rules.firsts[j], i
    cdef double value = sign * value_of(lp, j, at), slope = tangent_slope(lp, j, sign, at)
    cdef double low = slope, high = slope, u, v, at_u, at_v
    if not isfinite(slope):
        return tangent_slope(lp, j, sign, at + 1e-3 * least(lp.scales[a], lp.upper[a] - at))
    if least_offset(lp, j, sign, slope) + slope * at >= value - 1e-12 * (fabs(value) + fabs(slope * at)):
        return slope
    if not lp.upper[a] - lp.lower[a] < INFINITY:
        return NAN
    for i in range(9):
        u = tangent_slope(lp, j, sign, lp.lower[a] + i * (lp.upper[a] - lp.lower[a]) / 8)
        if isfinite(u):
            low, high = least(low, u), most(high, u)
    u, v = high - 0.618 * (high - low), low + 0.618 * (high - low)
    at_u, at_v = least_offset(lp, j, sign, u) + u * at, least_offset(lp, j, sign, v) + v * at
    for i in range(24):
        if at_u < at_v:
            low, u, at_u, v = u, v, at_v, u + 0.618 * (high - u)
            at_v = least_offset(lp, j, sign, v) + v * at
        else:
            high, v, at_v, u = v, u, at_u, v - 0.618 * (v - low)
            at_u = least_offset(lp, j, sign, u) + u * at
    lp.work += 3000
    return v if at_u < at_v else u


cdef struct Misses:
    double total  # of the shares
    double mendable  # what tangents would take away, priced alike
    double worst  # the largest miss as a share of its column


cdef Misses share_misses(Envelopes lp, const double* root_widths, double* shares) noexcept:
    """For each atom, its share of what the products and functions miss, priced by the last multipliers.

    What a tangent would mend is left out of the shares.
    """
    cdef Rules rules = lp.rules
    cdef Misses found = Misses(0, 0, 0)
    cdef int p, j, a
    cdef int64_t k
    cdef double error, total, sign, slope
    for p in range(lp.width):
        j = lp.columns[p]
        if not rules.operations[j] or not lp.scales[j]:
            continue
        a = rules.firsts[j]
        error = (
            lp.z[a] * lp.z[rules.seconds[j]] if rules.operations[j] == PRODUCT else value_of(lp, j, lp.z[a])
        )
        error -= lp.z[j]
        sign, error = 1 if error > 0 else -1, fabs(error) if isfinite(error) else lp.scales[j]
        found.worst = most(found.worst, error / (fabs(lp.z[j]) + least(root_widths[j], 1) + 1e-300))
        if rules.operations[j] != PRODUCT and error >= VIOLATED * lp.scales[j]:
            slope = tangent_slope(lp, j, sign, lp.z[a])
            total = least(error, most(0, violation_of(lp, j, sign, slope)))
            found.mendable += priced(lp, j, total, root_widths[j]) * (total > 0)
            error -= 0.99 * total if total > 0 else 0
        if error < VIOLATED * lp.scales[j]:
            continue
        error, total = priced(lp, j, error, root_widths[j]), 0
        for k in range(lp.atom_start[j], lp.atom_start[j + 1]):
            total += room(lp, lp.atoms[k], root_widths)
        for k in range(lp.atom_start[j], lp.atom_start[j + 1] if total else 0):
            shares[lp.atoms[k]] += error * room(lp, lp.atoms[k], root_widths) / total
        found.total += error if total else 0
    lp.work += 40 * lp.width
    return found


cdef errors_beside_fractions(Envelopes lp, root_widths):
    """The shares of the misses that have a price, and that no tangent and no whole value would mend."""
    cdef Rules rules = lp.rules
    cdef int j, a
    cdef int64_t k
    cdef double error, total, sign
    errors = np.zeros(lp.column_count)
    cdef double* shares = <double*>data(errors, lp.column_count, 8)
    cdef const double* widths = <double*>data(root_widths, lp.column_count, 8)
    for j in range(lp.column_count):
        if not (rules.operations[j] and lp.prices[j]):
            continue
        a, total = rules.firsts[j], 0
        for k in range(lp.atom_start[j], lp.atom_start[j + 1]):
            total += room(lp, lp.atoms[k], widths)
            if rules.is_whole[lp.atoms[k]] and lp.lower[lp.atoms[k]] < lp.upper[lp.atoms[k]]:
                total = NAN
        if not total > 0:
            continue
        if rules.operations[j] == PRODUCT:
            error = fabs(lp.z[a] * lp.z[rules.seconds[j]] - lp.z[j])
        else:
            error = value_of(lp, j, lp.z[a]) - lp.z[j]
            sign = 1 if error > 0 else -1
            error = fabs(error) - most(0, violation_of(lp, j, sign, tangent_slope(lp, j, sign, lp.z[a])))
            error = most(error, miss_of_argument(lp, j)) if error > 0.5 * fabs(lp.z[j]) > 0 else error
        for k in range(lp.atom_start[j], lp.atom_start[j + 1] if error > VIOLATED * lp.scales[j] else 0):
            shares[lp.atoms[k]] += lp.prices[j] * error * room(lp, lp.atoms[k], widths) / total
        lp.work += 60
    return errors


cdef double miss_of_argument(Envelopes lp, int j) noexcept:
    """How far the argument is from giving the column's value, along the secant.

    A loose secant has a low price, which hides what a split would gain.
    """
    cdef int a = lp.rules.firsts[j]
    cdef Interval ends = Interval(lp.lower[a], lp.upper[a])
    cdef Interval found = function_of(lp.rules.operations[j]).preimage(
        ends, Interval(lp.z[j], lp.z[j]), lp.rules.parameters[j]
    )
    cdef double slope = (value_of(lp, j, ends.high) - value_of(lp, j, ends.low)) / (ends.high - ends.low)
    cdef double miss = fabs(slope) * most(found.low - lp.z[a], lp.z[a] - found.high)
    return miss if 0 < miss < INFINITY else 0


cdef inline double priced(Envelopes lp, int j, double error, double root_width) noexcept:
    cdef double span = root_width if root_width < INFINITY else 1e3 * lp.scales[j]
    cdef double unpriced = (
        UNPRICED * LARGEST_COST * least(error / span, 1) + 1e-6 * least(error / lp.scales[j], 1)
    )
    return lp.prices[j] * error + lp.unit * unpriced


cdef inline double room(Envelopes lp, int atom, const double* root_widths) noexcept:
    cdef double width = lp.upper[atom] - lp.lower[atom]
    if width == INFINITY:
        return 10
    return width / least(root_widths[atom], 1e3 * lp.scales[atom]) if width else 0
