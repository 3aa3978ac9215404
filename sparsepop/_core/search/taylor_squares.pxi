# The least of a small convex quadratic on a box. It only chooses tangents, so no proof rests on it.

# This share of the diagonal is added to it, so that a flat direction leads to the edge of the box.
cdef double DAMPING = 1e-14


ctypedef struct Quadratic:
    double[MOST_VARIABLES][MOST_VARIABLES] matrix
    double[MOST_VARIABLES] slopes, lower, upper


cdef void minimize(Quadratic* q, int n, double* x) noexcept:
    """By active sets: Newton's step in the free variables, as far as the box lets it go."""
    cdef bint[MOST_VARIABLES] is_held
    cdef double[MOST_VARIABLES] step
    cdef double share, room
    cdef int i, _, blocked
    for i in range(n):
        x[i], is_held[i] = 0, False
    for _ in range(4 * n):
        for i in range(n):
            step[i] = 0 if is_held[i] else -slope_at(q, n, x, i)
        solve(q, n, is_held, step)
        share, blocked = 1, -1
        for i in range(n):
            room = ((q.upper[i] if step[i] > 0 else q.lower[i]) - x[i]) / step[i] if step[i] else INFINITY
            if room < share:
                share, blocked = room, i
        for i in range(n):
            x[i] = least(most(x[i] + share * step[i], q.lower[i]), q.upper[i])
        if blocked < 0:  # then let go of the variable that pulls inward most
            share = 0
            for i in range(n):
                room = slope_at(q, n, x, i) * x[i]
                if is_held[i] and room > share:
                    share, blocked = room, i
        if blocked < 0:
            return
        is_held[blocked] = not is_held[blocked]


cdef double slope_at(Quadratic* q, int n, const double* x, int i) noexcept:
    cdef double slope = q.slopes[i]
    cdef int j
    for j in range(n):
        slope += q.matrix[i][j] * x[j]
    return slope


cdef void solve(Quadratic* q, int n, const bint* is_held, double* right) noexcept:
    """In place, by elimination. A held variable has a row of the identity."""
    cdef double[MOST_VARIABLES][MOST_VARIABLES] rows
    cdef double factor
    cdef int i, j, k
    for i in range(n):
        for j in range(n):
            rows[i][j] = i == j if is_held[i] or is_held[j] else q.matrix[i][j]
        rows[i][i] += DAMPING * rows[i][i] + 1e-100
    for k in range(n):
        rows[k][k] = most(rows[k][k], 1e-100)
        for i in range(k + 1, n):
            factor = rows[i][k] / rows[k][k]
            right[i] -= factor * right[k]
            for j in range(k, n):
                rows[i][j] -= factor * rows[k][j]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            right[k] -= rows[k][j] * right[j]
        right[k] /= rows[k][k]
