# Bounding a box by its LP. The multipliers are added up again with outward rounding, and not trusted.

# Multipliers of the scaled LP below this are noise.
cdef double NOISE = 1e-12
# A reduced cost this small beside its terms is their rounding error.
cdef double CANCELLED = 1e-12
# Without a bound to charge it to, it is charged up to this many times the column's size.
cdef double NEARBY = 10
# A solve ends early this far past the cutoff, in the scaled LP: so far that the safe bound is past it too.
cdef double PAST_CUTOFF = 1e-5
# A ray that rounding spoils is added this many times to the multipliers, for a bound that is merely large.
cdef double RAY_LENGTH = 1e6

cdef enum:
    SOUND, SPOILED, MENDABLE  # a sum of rows; in the last two, a column lacks the bound that it needs


cdef int shrink(
    Envelopes lp, node, const double* duals, double unit, double objective, bint lenient
) except -1:
    """Apply the sum of the rows times `unit * duals`, and of the objective's, to the node's box.

    If `lenient`, a column without a bound is left out where its coefficient is rounding error.
    """
    cdef Rules rules = lp.rules
    cdef Simplex simplex = lp.simplex
    cdef int r, k, j, count = 0, soundness = SOUND
    cdef double weight, constant, size
    for r in range(lp.height):
        weight, k = duals[lp.width + r], lp.width + r
        if fabs(weight) < NOISE or (simplex.highs[k] if weight < 0 else -simplex.lows[k]) == INFINITY:
            weight = 0
        lp.weights[r] = unit * weight / lp.norms[r] if weight else 0
    lp.weights[lp.row_count - 1] -= objective
    constant = lp.add_up(lp.weights)
    for j in range(lp.column_count):
        if not lp.sum_sizes[j]:
            continue
        lp.prices[j] += fabs(lp.sum_highs[j])
        if j != rules.objective and (
            (lp.sum_highs[j] > 0 and lp.upper[j] == INFINITY)
            or (lp.sum_lows[j] < 0 and lp.lower[j] == -INFINITY)
        ):
            size = most(lp.sum_highs[j], -lp.sum_lows[j])
            if size < CANCELLED * lp.sum_sizes[j] and lenient:
                constant += size * NEARBY * (fabs(lp.z[j]) + fabs(lp.offsets[j]))
                soundness = SPOILED
                continue
            if size < 1e-6 * lp.sum_sizes[j] and not lenient:
                soundness = max(soundness, change_lean(lp, j, node.is_proved, objective != 0))
        lp.sum_lows[count], lp.sum_highs[count] = lp.sum_lows[j], lp.sum_highs[j]
        lp.members[count], count = j, count + 1
    rules.begin(lp.lower, lp.upper, not node.depth)
    rules.apply_row(count, lp.members, lp.sum_lows, lp.sum_highs, constant, 1)
    if rules.has_changed:
        node.steps.append(("combine", lp.written(lp.weights)))
        if lenient and soundness == SPOILED:
            node.is_proved = False
    if (log := rules.run()) is not None:
        node.steps.append(("propagate", log))
    node.is_empty = rules.is_empty
    lp.work += 20 * count + 4 * lp.column_count
    return soundness


cdef int change_lean(Envelopes lp, int j, bint is_proved, bint has_costs) noexcept:
    """A column that spoils a sum is to lean, or to stop if it does. Gives whether that may mend the sum."""
    if lp.leans[j] == UPRIGHT and is_proved and lp.lower[j] != -lp.upper[j]:
        lp.leans[j] = LEANING
    elif lp.leans[j] == LEANING and has_costs:
        lp.leans[j] = IN_VAIN
    else:
        return SPOILED
    return MENDABLE


cdef bint stop_leaning(Envelopes lp) noexcept:
    """A lean makes a level ray fall. Gives whether there was one."""
    cdef int j, count = 0
    for j in range(lp.column_count):
        if lp.leans[j] == LEANING:
            lp.leans[j], count = IN_VAIN, count + 1
    return count > 0


cdef int use_ray(Envelopes lp, node, bint has_own_costs) except -1:
    cdef Simplex simplex = lp.simplex
    cdef double size = 0, before = lp.lower[lp.rules.objective]
    cdef int k, total = lp.width + lp.height, soundness
    for k in range(lp.width, total):
        size = most(size, fabs(simplex.ray[k]))
    for k in range(total if 0 < size < INFINITY else 0):
        simplex.ray[k] /= size
    soundness = shrink(lp, node, simplex.ray, 1, 0, False)
    if lp.rules.is_empty or soundness != SPOILED or not has_own_costs:
        return soundness
    for k in range(total):
        simplex.duals[k] += RAY_LENGTH * simplex.ray[k]
    shrink(lp, node, simplex.duals, lp.unit, 1, False)
    if not lp.rules.is_empty and not lp.lower[lp.rules.objective] > before + lp.unit * LARGEST_COST:
        shrink(lp, node, simplex.ray, 1, 0, True)
    return SPOILED


cdef inline double enough_of(Envelopes lp) noexcept:
    return (lp.upper[lp.rules.objective] - lp.offset) / lp.unit + PAST_CUTOFF


cdef int solve_with_tangents(
    Envelopes lp, double target, double enough, int rounds, double promise
) except -1:
    """Rounds go on while the new tangents promise this share of the gap."""
    cdef Simplex simplex = lp.simplex
    cdef int verdict = FAILED, idle = 0, _
    cdef double value, before = -INFINITY, gain, least_gain
    for _ in range(rounds):
        verdict = simplex.run(1000 + 20 * (lp.height + lp.width), enough, False)
        if verdict != OPTIMAL and verdict != UNBOUNDED:
            break
        read_solution(lp)
        value = lp.offset + lp.unit * simplex.value
        if value >= target and verdict == OPTIMAL:
            break
        least_gain = promise * (target - value if target < INFINITY else 0.1 * fabs(value))
        gain, idle, before = add_tangents(lp, least_gain), idle + 1 if value <= before else 0, value
        if idle > 2 or not gain > least_gain:
            break
    return verdict


cdef bint is_fractional(Envelopes lp) noexcept:
    cdef int k
    cdef double value
    for k in range(lp.integer_count):
        value = lp.z[lp.integers[k]]
        if WHOLE < value - floor(value) < 1 - WHOLE:
            return True
    return False


cdef bint is_cut_off(Envelopes lp) noexcept:
    """Whether the box has lost the solution's value of an integer."""
    cdef int k, j
    for k in range(lp.integer_count):
        j = lp.integers[k]
        if not lp.lower[j] - WHOLE < lp.z[j] < lp.upper[j] + WHOLE:
            return True
    return False
