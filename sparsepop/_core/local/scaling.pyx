"""The first point of the interior-point method, and the units of its variables, rows and objective."""

from libc.math cimport INFINITY, exp2, fabs, floor, isfinite, log2
from libc.string cimport memset

from .calculus cimport Calculus, Span
from .iterate cimport Iterate
from .memory cimport Arena, least, most
from .system cimport System

# A box this many times wider than the point is large says nothing about the variable's size.
cdef double LOOSE_BOX = 1e3
# A unit that the rows suggest stays within this factor of 1, as a slope may be small by chance.
cdef double MOST_SUGGESTED = 4096
# Slopes are also taken this many units away, in case the point is stationary.
cdef double NEARBY = 1e-2

cdef enum:
    SUGGESTION_ROUNDS = 3
    DOMAIN_TRIES = 24


cdef double scatter(int i) noexcept:
    """Numbers in [0, 1) without a pattern, which break symmetries."""
    cdef unsigned int bits = <unsigned int>(i + 1) * 2654435761U
    bits = (bits ^ (bits >> 15)) * 2246822519U
    return (bits ^ (bits >> 13)) / 4294967296.0


cdef inline bint is_narrow(double x, double lower, double upper) noexcept:
    return upper - lower <= LOOSE_BOX * most(fabs(x), 1)


cdef inline double power_of_two(double size) noexcept:
    return exp2(floor(log2(least(most(size, 1e-150), 1e150)) + 0.5))


cdef void fill_start(double* x, const double* lower, const double* upper, int count) noexcept:
    """Into the box. A missing value avoids the middle, at which products and their slopes often vanish."""
    cdef int i
    for i in range(count):
        if not isfinite(x[i]):
            x[i] = least(most(0, lower[i]), upper[i])
            if is_narrow(x[i], lower[i], upper[i]):
                x[i] = lower[i] + 0.7 * (upper[i] - lower[i])
            else:
                x[i] += 0.5 if x[i] < upper[i] else -0.5
        x[i] = least(most(x[i], lower[i]), upper[i])


cdef int choose_units(System system, const double* lower, const double* upper, double* units) except -1:
    """At the graph's point: the width of a narrow box, or what moves a row as much as the others do."""
    cdef Calculus graph = system.graph
    cdef Arena scratch = Arena()
    cdef double* logarithms = scratch.doubles(system.n)
    cdef int* counts = scratch.ints(system.n)
    cdef int i, k, column, unknown = 0
    cdef Py_ssize_t j
    cdef double size
    cdef Span part
    for i in range(system.n):
        k, graph.seeds[i] = graph.free[i], 1
        units[i] = upper[k] - lower[k] if is_narrow(graph.values[k], lower[k], upper[k]) else 0
        unknown += not units[i]
    graph.smooth(0)
    if unknown and system.m:
        graph.evaluate()
        graph.differentiate()
    for _ in range(SUGGESTION_ROUNDS if unknown else 0):
        for i in range(system.m):
            part, size = graph.own[system.roots[i]], 0
            for j in range(part.start, part.start + part.count):
                if graph.columns[j] < system.n:
                    size = most(fabs(graph.slopes[j]) * units[graph.columns[j]], size)
            for j in range(part.start, part.start + part.count if 0 < size < INFINITY else 0):
                column = graph.columns[j]
                if column < system.n and not units[column] and 0 < fabs(graph.slopes[j]) < INFINITY:
                    logarithms[column] += log2(size / fabs(graph.slopes[j]))
                    counts[column] += 1
        for i in range(system.n):
            if counts[i] and not units[i]:
                size = least(most(exp2(logarithms[i] / counts[i]), 1 / MOST_SUGGESTED), MOST_SUGGESTED)
                units[i] = most(size, fabs(graph.values[graph.free[i]]))
    for i in range(system.n):
        k = graph.free[i]
        size = units[i] or most(fabs(graph.values[k]), 1)
        graph.seeds[i] = units[i] = power_of_two(least(size, upper[k] - lower[k]))
    return 0


cdef int begin(Iterate it, double push) except -1:
    """From the graph's point to one that is `push` inside the bounds. Whether it found one in the domain."""
    cdef int i, k, attempt
    cdef double gap, spread = push / 100
    cdef double* v = it.point.v
    choose_units(it.system, it.box_lower, it.box_upper, it.units)
    for i in range(it.n):
        k = it.system.graph.free[i]
        it.lower[i], it.upper[i] = it.box_lower[k] / it.units[i], it.box_upper[k] / it.units[i]
        it.step[i] = it.x[k] / it.units[i]
    for i in range(it.n, it.total):
        it.lower[i], it.upper[i] = -INFINITY if it.system.is_equality[i - it.n] else 0, INFINITY
        v[i], it.point.below[i], it.point.above[i] = 0, INFINITY, INFINITY
        it.system.weights[i - it.n] = 1
    it.share = 1
    for i in range(it.system.graph.kink_count):
        it.system.graph.spreads[i] = 1
    it.system.graph.smooth(1e-2 * push)  # which also widens the domains
    for attempt in range(DOMAIN_TRIES):
        for i in range(it.n):
            gap = least(push, 0.25 * (it.upper[i] - it.lower[i])) * (1 - 0.01 * scatter(i))
            v[i] = it.step[i] + spread * (2 * scatter(i + attempt * it.n) - 1)
            it.point.below[i] = least(most(v[i] - it.lower[i], gap), it.upper[i] - it.lower[i] - gap)
            it.point.above[i] = least(most(it.upper[i] - v[i], gap), it.upper[i] - it.lower[i] - gap)
            v[i] = least(most(v[i], it.lower[i] + gap), it.upper[i] - gap)
        if it.evaluate(&it.point):
            break
        spread = least(4 * spread, 1 + attempt // 8)
    else:
        return False
    weigh(it)
    for i in range(it.n, it.total):
        if not it.system.is_equality[i - it.n]:
            v[i], it.point.below[i] = push, push
    return it.evaluate(&it.point)


cdef int weigh(Iterate it) except -1:
    """Scales the objective and each row to a slope of 1 at the point or near it."""
    cdef System system = it.system
    cdef Arena scratch = Arena()
    cdef double* slopes = scratch.doubles(it.m + 1)
    cdef double slope
    cdef Calculus graph = system.graph
    cdef int i, stage, argument
    memset(it.step, 0, it.total * sizeof(double))
    for i in range(it.n):
        slope = NEARBY * (0.3 + 0.7 * scatter(i + it.n)) * (1 if scatter(i + 2 * it.n) < 0.5 else -1)
        it.step[i] = slope if (it.point.above[i] if slope > 0 else it.point.below[i]) > NEARBY else -slope
    for stage in range(2):
        if it.evaluate(&it.point) if stage else it.try_step(1):
            system.graph.differentiate()
            for i in range(it.m + 1):
                slope = system.steepest(system.roots[i] if i < it.m else system.objective)
                slopes[i] = most(slope if isfinite(slope) else 0, slopes[i])
            for i in range(graph.kink_count):
                argument = graph.runs[graph.run_start[graph.term_start[graph.kinks[i]]]].slot
                graph.spreads[i] = most(system.steepest(argument), graph.spreads[i] * stage)
    for i in range(it.m):
        if system.is_equality[i]:
            it.steepest, slopes[i] = most(slopes[i], it.steepest), least(slopes[i], it.slope_limit)
        system.weights[i] = 1 / power_of_two(slopes[i] or 1)
    it.share = 1 / power_of_two(slopes[it.m] or 1)
    return 0
