# The pivots of the dual and of the primal simplex method.

# The factors are made anew after so many updates, or sooner once these are this many times their size.
cdef int MOST_UPDATES = 80, MOST_GROWTH = 3
# After so many pivots in a row that gain nothing, the costs are perturbed by about this much.
cdef int STALLING = 12
cdef double PERTURBATION = 1e-6
# An edge whose columns hold this share of the entries is followed row by row.
cdef double DENSE_SHARE = 0.5


cdef int dual_method(Simplex lp, double enough) except -1:
    """From multipliers of the right signs to a feasible point."""
    cdef int k, q, side, stalled = 0
    cdef bint is_fresh = True, is_perturbed = False
    cdef double miss, before
    while (k := most_violated(lp)) >= 0:
        if is_spent(lp) or (lp.value > enough and dual_bound(lp) > enough):
            return STOPPED
        side = AT_UPPER if lp.levels[k] > lp.highs[k] else AT_LOWER
        miss, before = most(lp.lows[k] - lp.levels[k], lp.levels[k] - lp.highs[k]), lp.value
        lp.express(k)
        q = leaving(lp, side, miss)
        if q < 0 and (is_fresh or miss > 1e-4):
            write_ray(lp, k, side)
            return INFEASIBLE
        is_fresh = q < 0 or not enter(lp, k, q, side) or is_worn(lp)
        lp.is_stale = is_fresh
        if is_fresh and not refresh(lp, False):
            return FAILED
        stalled = stalled + 1 if lp.value < before + 1e-12 else 0
        if stalled > STALLING and not is_perturbed:
            is_perturbed = perturb(lp)
    return OPTIMAL


cdef double dual_bound(Simplex lp) noexcept:
    """What the multipliers prove of the true costs: the shifts count with their worst on the box."""
    cdef double bound = lp.value, shift
    cdef int j
    for j in range(lp.n if lp.is_shifted else 0):
        if shift := lp.costs[j] - lp.shifted[j]:
            bound += shift * (lp.lows[j] if shift > 0 else lp.highs[j])
    lp.work += 2 * lp.n * lp.is_shifted
    return bound


cdef inline int is_spent(Simplex lp) except -1:
    lp.pivots_left -= 1
    if lp.pivots_left & 63 == 63 and lp.deadline < INFINITY and monotonic() > lp.deadline:
        lp.pivots_left = -1
    return lp.pivots_left < 0


cdef inline bint is_worn(Simplex lp) noexcept:
    cdef Basis basis = lp.basis
    cdef int size = basis.etas[basis.factored].first if basis.count > basis.factored else basis.used
    return basis.count - basis.factored > MOST_UPDATES or basis.used > MOST_GROWTH * (size + lp.n + lp.m)


cdef int most_violated(Simplex lp) noexcept:
    """By its miss over an estimate of its length in the active constraints (Devex)."""
    cdef int i, k, best = -1, count = 0
    cdef double miss, score = 0
    for i in range(lp.violated_count):
        k = lp.violated[i]
        miss = most(lp.lows[k] - lp.levels[k], lp.levels[k] - lp.highs[k])
        if miss <= TOLERANCE or lp.sides[k]:
            lp.is_listed[k] = False
            continue
        lp.violated[count], count = k, count + 1
        if miss * miss > score * lp.weights[k]:
            best, score = k, miss * miss / lp.weights[k]
    lp.work += 3 * lp.violated_count
    lp.violated_count = count
    return best


cdef inline double price(Simplex lp, int p) noexcept:
    cdef int side = lp.sides[lp.active[p]]
    return 0 if side == AT_ZERO else most(-lp.y[p] * side, 0)


cdef int leaving(Simplex lp, int side, double miss) noexcept:
    """Harris's ratio test. A constraint whose whole range does not mend `miss` just changes sides."""
    cdef int i, p, k, count = 0, kept, best = -1, flipped = 0
    cdef double bound, mended, size, rate
    cdef int* flips = lp.basis.waiting
    for i in range(lp.reached):
        p = lp.candidates[count] = lp.reach[i]
        k = lp.active[p]
        rate = fabs(lp.alpha[p]) if lp.sides[k] == AT_ZERO else lp.alpha[p] * lp.sides[k] * side
        count += rate > LEAST_PIVOT and lp.lows[k] < lp.highs[k]
    while count:
        bound, mended, size, best = INFINITY, 0, 0, -1
        for i in range(count):
            p = lp.candidates[i]
            bound = least(bound, (price(lp, p) + TOLERANCE / 2) / fabs(lp.alpha[p]))
        for i in range(count):
            p = lp.candidates[i]
            if price(lp, p) <= bound * fabs(lp.alpha[p]):
                mended += fabs(lp.alpha[p]) * flip_range(lp, lp.active[p])
                if fabs(lp.alpha[p]) > size:
                    best, size = p, fabs(lp.alpha[p])
        lp.work += 6 * count
        if best < 0 or mended >= miss - TOLERANCE:
            break
        miss, kept, best = miss - mended, 0, -1
        for i in range(count):
            p = lp.candidates[i]
            if price(lp, p) <= bound * fabs(lp.alpha[p]):
                flips[flipped], flipped = p, flipped + 1
            else:
                lp.candidates[kept], kept = p, kept + 1
        count = kept
    if best >= 0 and flipped:
        memset(lp.direction, 0, lp.n * sizeof(double))
        for i in range(flipped):
            p, k = flips[i], lp.active[flips[i]]
            lp.sides[k] = -lp.sides[k]
            lp.direction[p] = held_at(lp, k) - lp.levels[k]
            lp.value += lp.y[p] * lp.direction[p]
        find_rates(lp)
        move(lp, 1, 0)
    return best


cdef inline double flip_range(Simplex lp, int k) noexcept:
    cdef double width = lp.highs[k] - lp.lows[k]
    return width if width < FAR and lp.sides[k] != AT_ZERO else INFINITY


cdef int enter(Simplex lp, int k, int q, int side) except -1:
    """Constraint k, which was last expressed, takes place q. False if the factors have lost their digits."""
    cdef double step = lp.y[q] / lp.alpha[q] if price(lp, q) else 0, size = 0, distance, rate
    cdef int i
    for i in range(lp.reached):
        size += lp.alpha[lp.reach[i]] * lp.alpha[lp.reach[i]]
    exchange(lp, k, q, side, step)
    aim(lp, q, 1)
    distance, rate = held_at(lp, k) - lp.levels[k], lp.rates[k]
    lp.value += step * distance
    move(lp, distance, size)
    return fabs(rate - 1) < 1e-7


cdef int exchange(Simplex lp, int k, int q, int side, double step) except -1:
    cdef int i
    for i in range(lp.reached):
        lp.y[lp.reach[i]] -= step * lp.alpha[lp.reach[i]]
    lp.y[q], lp.sides[lp.active[q]] = step, INACTIVE
    lp.active[q], lp.sides[k] = k, side
    lp.pivots += 1
    return lp.basis.replace(q, lp.alpha, lp.reach, lp.reached)


cdef void aim(Simplex lp, int q, double sign) noexcept:
    """The edge along which only the constraint at place q moves."""
    memset(lp.direction, 0, lp.n * sizeof(double))
    lp.direction[q] = sign
    find_rates(lp)


cdef void find_rates(Simplex lp) noexcept:
    """How all constraints move if the active ones move by `direction`. Those that do are listed."""
    cdef double* rates = lp.rates
    cdef int* movers = lp.movers
    cdef const Entry* entries = lp.column_entries
    cdef int j, e, k, i, columns = 0, count, work = 0
    cdef double rate
    lp.basis.backward(lp.direction)
    for j in range(lp.n):
        k = fabs(lp.direction[j]) > ZERO
        movers[columns], rates[j] = j, lp.direction[j] * k
        columns, work = columns + k, work + k * (lp.column_start[j + 1] - lp.column_start[j])
    count = columns
    if work > DENSE_SHARE * lp.start[lp.m]:
        for k in range(lp.m):
            rate = 0
            for e in range(lp.start[k], lp.start[k + 1]):
                rate += lp.values[e] * rates[lp.indices[e]]
            rates[lp.n + k], movers[count] = rate, lp.n + k
            count += rate != 0
    else:
        for i in range(columns):
            j, rate = movers[i], rates[movers[i]]
            for e in range(lp.column_start[j], lp.column_start[j + 1]):
                k = movers[count] = entries[e].index
                count += rates[k] == 0
                rates[k] = rates[k] + rate * entries[e].value + 1e-300  # 0 would list it twice
    lp.moved = count
    lp.work += 2 * work + 3 * count + lp.basis.used + 3 * lp.basis.count + lp.n


cdef void move(Simplex lp, double distance, double size) noexcept:
    cdef int i, k, count = lp.violated_count
    cdef double rate, level
    cdef bint is_new
    # Local pointers, since a store to `is_listed` might change any field for all that the compiler knows.
    cdef const int* movers = lp.movers
    cdef const double* lows = lp.lows
    cdef const double* highs = lp.highs
    cdef double* rates = lp.rates
    cdef double* levels = lp.levels
    cdef double* weights = lp.weights
    cdef int* violated = lp.violated
    cdef char* is_listed = lp.is_listed
    cdef double tolerance = TOLERANCE
    for i in range(lp.moved):
        k = movers[i]
        rate, rates[k] = rates[k], 0
        level = levels[k] = levels[k] + distance * rate
        weights[k] = most(weights[k], rate * rate * size)
        is_new = (most(lows[k] - level, level - highs[k]) > tolerance) > is_listed[k]
        violated[count], is_listed[k] = k, is_listed[k] | is_new
        count += is_new
    lp.violated_count = count


cdef bint perturb(Simplex lp) noexcept:
    cdef int p, k
    for p in range(lp.n):
        k = lp.active[p]
        if lp.sides[k] != AT_ZERO and lp.lows[k] < lp.highs[k]:
            lp.seed = lp.seed * 6364136223846793005ULL + 1442695040888963407ULL  # Knuth's generator
            shift_cost(lp, p, -lp.sides[k] * PERTURBATION * (1 + (lp.seed >> 54) / 1024.0))
    return True


cdef int primal_method(Simplex lp) except -1:
    """From a feasible point to multipliers of the right signs. Here `weights` go by place."""
    cdef int p, q, k, i, side
    cdef double gain, score, sign, distance, weight
    for p in range(lp.n):
        lp.weights[p] = 1
    while True:
        q, score = -1, 0
        for p in range(lp.n):
            k = lp.active[p]
            gain = fabs(lp.y[p]) if lp.sides[k] == AT_ZERO else lp.y[p] * lp.sides[k]
            if gain > TOLERANCE and gain * gain > score * lp.weights[p] and lp.lows[k] < lp.highs[k]:
                q, score = p, gain * gain / lp.weights[p]
        lp.work += 3 * lp.n
        if q < 0 or is_spent(lp):
            return OPTIMAL if q < 0 else STOPPED
        sign = -1 if lp.y[q] > 0 else 1
        aim(lp, q, sign)
        k = blocking(lp, lp.active[q], &distance)
        side = AT_UPPER if k >= 0 and lp.rates[k] > 0 else AT_LOWER
        move(lp, distance, 0)
        if k < 0 and fabs(lp.y[q]) > SLIGHT:
            return UNBOUNDED
        if k < 0:
            shift_cost(lp, q, -lp.y[q])
        elif k == lp.active[q]:
            lp.sides[k] = side
        else:
            lp.express(k)
            if fabs(lp.alpha[q]) < LEAST_PIVOT / 2:
                return FAILED
            weight = least(lp.weights[q] / (lp.alpha[q] * lp.alpha[q]), 1e30)
            for i in range(lp.reached):
                p = lp.reach[i]
                lp.weights[p] = most(lp.weights[p], lp.alpha[p] * lp.alpha[p] * weight)
            lp.weights[q] = most(weight, 1)
            exchange(lp, k, q, side, lp.y[q] / lp.alpha[q])
            if is_worn(lp):
                return FAILED


cdef int blocking(Simplex lp, int own, double* distance) noexcept:
    """Harris's ratio test again: the constraint that the edge meets first, or -1."""
    cdef int i, k, best = -1, turn
    cdef double bound = INFINITY, size = 0, rate, room
    distance[0] = 0
    for turn in range(2):
        for i in range(lp.moved):
            k = lp.movers[i]
            rate = fabs(lp.rates[k])
            if rate > LEAST_PIVOT and (k == own or not lp.sides[k]):
                room = most(lp.highs[k] - lp.levels[k] if lp.rates[k] > 0 else lp.levels[k] - lp.lows[k], 0)
                if not turn:
                    bound = least(bound, (room + TOLERANCE / 2) / rate)
                elif room <= bound * rate and rate > size and room < INFINITY:
                    best, size, distance[0] = k, rate, room / rate
    lp.work += 6 * lp.moved
    return best
