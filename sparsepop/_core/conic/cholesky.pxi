# The kernel of python/cholesky.py. Each supernode is copied into a front, a dense array by columns, factored
# there, and subtracted from the later columns. The factor's diagonal is stored inverted.

from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON, DBL_MAX
from scipy.linalg.cython_blas cimport dsyrk

cdef enum:
    # Up to this many columns are eliminated by our own loops. BLAS is faster with more.
    NARROW = 32
    # The update is formed this many columns at a time. BLAS does that for a taller front.
    STRIP = 96
    # A front of this height takes long enough to look for Ctrl-C.
    SLOW_HEIGHT = 1000
    # The processor fetches the rest of a larger supernode by itself.
    FETCHED_ENTRIES = 768

cdef struct Front:
    double* entries
    int32_t* places  # of its rows in a later supernode
    int64_t stride  # whole lanes
    int64_t height
    double* scales  # of its own columns
    double noise
    double repair
    int64_t repairs


cdef inline void subtract_four(
    const Front* front, int64_t begin, int64_t end, int64_t column, double* target
) noexcept nogil:
    """Subtract what the columns begin..end give to four columns from `column` on, which lie at `target`."""
    cdef int64_t stride = front.stride, row = column // LANES * LANES, _
    cdef const double* source
    cdef lanes x, t0, t1, t2, t3
    while row < front.height:
        t0 = t1 = t2 = t3 = splat(0)
        source = front.entries + begin * stride
        for _ in range(begin, end):
            x = (<lanes*>(source + row))[0]
            t0 += x * source[column]
            t1 += x * source[column + 1]
            t2 += x * source[column + 2]
            t3 += x * source[column + 3]
            source += stride
        (<lanes*>(target + row))[0] -= t0
        (<lanes*>(target + stride + row))[0] -= t1
        (<lanes*>(target + 2 * stride + row))[0] -= t2
        (<lanes*>(target + 3 * stride + row))[0] -= t3
        row += LANES


cdef void subtract_many(
    const Front* front, int64_t begin, int64_t end, int64_t column, int64_t stop, double* target
) noexcept nogil:
    """The same by BLAS, for the columns from `column` to `stop`."""
    cdef int depth = end - begin, width = stop - column, below = front.height - stop, stride = front.stride
    cdef double one = 1, minus_one = -1
    cdef double* source = front.entries + begin * front.stride
    dsyrk(b"L", b"N", &width, &depth, &minus_one, source + column, &stride, &one, target + column, &stride)
    if below:
        dgemm(
            b"N", b"T", &below, &width, &depth, &minus_one, source + stop, &stride,
            source + column, &stride, &one, target + stop, &stride,
        )


cdef inline void eliminate_column(Front* front, int64_t begin, int64_t column) noexcept nogil:
    """Finish a column that lacks only what the few columns from `begin` on give to it."""
    cdef int64_t stride = front.stride, row = column // LANES * LANES, k
    cdef double* entries = front.entries
    cdef double* target = entries + column * stride
    cdef double pivot = target[column], scale = front.scales[column], inverse
    cdef lanes x
    for k in range(begin, column):
        pivot -= entries[k * stride + column] * entries[k * stride + column]
    if not pivot > front.noise * scale:
        pivot = front.repair * (scale if scale > 0 else 1.0)
        front.repairs += 1
    inverse = sqrt(pivot) * (1 / pivot)
    while row < front.height:
        x = (<lanes*>(target + row))[0]
        for k in range(begin, column):
            x -= (<lanes*>(entries + k * stride + row))[0] * entries[k * stride + column]
        (<lanes*>(target + row))[0] = skip_lanes(x * inverse, column - row)
        row += LANES
    target[column] = inverse


cdef int eliminate(Front* front, int64_t begin, int64_t end) except -1 nogil:
    cdef int64_t middle = begin + (end - begin + 15) // 16 * 8, head = begin, column
    if end - begin > NARROW:
        eliminate(front, begin, middle)
        subtract_many(front, begin, middle, middle, end, front.entries + middle * front.stride)
        return eliminate(front, middle, end)
    while head < end:
        if head > begin:
            subtract_four(front, begin, head, head, front.entries + head * front.stride)
        for column in range(head, min(head + 4, end)):
            eliminate_column(front, head, column)
        head += 4
    if front.height >= SLOW_HEIGHT:
        with gil:
            PyErr_CheckSignals()
    return 0


cdef class Cholesky:
    cdef readonly object values
    cdef Pattern pattern
    cdef const double[::1] signs  # by supernode
    cdef double* scales  # by column, during a factorization
    cdef double[:, ::1] work, gathered
    cdef int32_t[:, ::1] places
    cdef const int64_t[::1] schedule, part_start
    cdef const int32_t[::1] unknowns
    cdef double* entries
    cdef readonly int threads

    def __init__(self, pattern, signs, int threads=1, unknowns=None):
        """The order of all sums is the same for any number of threads."""
        cdef int64_t node, height, width, tallest = 0, most = 0
        self.pattern, self.signs = Pattern(pattern), signs[pattern.first[: len(pattern.first) - 1]]
        self.unknowns = np.arange(len(signs), dtype=np.int32) if unknowns is None else unknowns
        self.schedule, self.part_start = split_in_halves(self.pattern)
        self.threads = 2 if threads > 1 and self.part_start[1] < self.part_start[2] else 1
        for node in range(self.pattern.nodes):
            height, width = self.pattern.height(node), self.pattern.first[node + 1] - self.pattern.first[node]
            tallest = max(tallest, height)
            most = max(most, whole_lanes(height) * (width + min(height - width, STRIP) + 4))
        # A row for each half, of which the rest takes the first. No two rows share a cache line.
        self.work, self.gathered = aligned_zeros(2, most + 8), aligned_zeros(2, 2 * tallest + LANES)
        self.places = np.empty((2, tallest + 16), dtype=np.int32)
        # The solves read whole lanes, which can begin before the first column.
        self.values = np.zeros(LANES + self.pattern.start[self.pattern.nodes])[LANES:]
        cdef double[::1] view = self.values
        self.entries = &view[0]

    def factor(self, double noise, double repair):
        cdef int64_t repairs = 0
        cdef int part
        cdef double[::1] scales = np.zeros(self.pattern.size)
        self.scales = &scales[0]
        with nogil:
            if self.threads == 1:
                for part in range(REST):
                    repairs += self.factor_part(part, noise, repair)
            else:
                for part in prange(REST, num_threads=2, schedule="static"):
                    repairs += self.factor_part(part, noise, repair)
            repairs += self.factor_part(REST, noise, repair)
        return repairs

    @final
    cdef int64_t factor_part(self, int part, double noise, double repair) except -1 nogil:
        cdef int64_t index, row = part & 1
        cdef Front front = Front(&self.work[row, 0], &self.places[row, 0], 0, 0, NULL, noise, repair, 0)
        for index in range(self.part_start[part], self.part_start[part + 1]):
            self.fetch(self.schedule[index] + 2)
            self.factor_node(self.schedule[index], &front)
        return front.repairs

    @final
    cdef inline void fetch(self, int64_t node) noexcept nogil:
        cdef int64_t begin, end
        if 0 <= node < self.pattern.nodes:
            begin, end = self.pattern.start[node], self.pattern.start[node + 1]
            prefetch(self.entries + begin, min(end - begin, <int64_t>FETCHED_ENTRIES))

    @final
    cdef int factor_node(self, int64_t node, Front* front) except -1 nogil:
        cdef int64_t first = self.pattern.first[node], width = self.pattern.first[node + 1] - first
        cdef int64_t height = self.pattern.height(node), stride = whole_lanes(height), column, row
        cdef double sign = self.signs[node]
        cdef double* stored
        cdef double* target
        front.height, front.stride, front.scales = height, stride, &self.scales[first]
        memset(front.entries, 0, (width + 3) * stride * sizeof(double))
        for column in range(width):
            stored = self.entries + self.pattern.origin(first + column)
            target = front.entries + column * stride
            for row in range(column, height):
                target[row] = sign * stored[row]
            front.scales[column] = max(front.scales[column], fabs(target[column]))
            target[column] += DBL_EPSILON * front.scales[column]
        eliminate(front, 0, width)
        for column in range(width):
            stored = self.entries + self.pattern.origin(first + column) + column
            target = front.entries + column * stride
            memcpy(stored, target + column, (height - column) * sizeof(double))
        self.update_later(node, front, width, sign)
        return 0

    @final
    cdef inline void update_later(
        self, int64_t node, Front* front, int64_t width, double sign
    ) noexcept nogil:
        cdef const int32_t* rows = &self.pattern.rows[self.pattern.row_start[node]]
        cdef int32_t* places = front.places
        cdef int64_t height = front.height, stride = front.stride, located = width, head = width, stop, i, j
        cdef double* strip = front.entries + width * stride
        cdef double* target
        cdef const double* source
        cdef bint by_blas = height > STRIP and width > 4
        while head < height:
            stop = min(head + (STRIP if by_blas else 4), height)
            memset(strip, 0, max(stop - head, 4) * stride * sizeof(double))
            if by_blas:
                subtract_many(front, 0, width, head, stop, strip)
            else:
                subtract_four(front, 0, width, head, strip)
            for j in range(head, stop):
                if j == located:
                    located = self.pattern.locate(rows, j, height, places)
                target, source = self.entries + self.pattern.origin(rows[j]), strip + (j - head) * stride
                self.scales[rows[j]] = max(self.scales[rows[j]], fabs(target[places[j]]))
                if places[height - 1] - places[j] == height - 1 - j:
                    target += places[j] - j
                    for i in range(j, height):
                        target[i] += sign * source[i]
                else:
                    for i in range(j, height):
                        target[places[i]] += sign * source[i]
            head = stop

    def is_sound(self):
        cdef int64_t column
        for column in range(self.pattern.size):
            if not 0 < self.entries[self.pattern.diagonal(column)] <= DBL_MAX:
                return False
        return True

    def solve(self, double[:, ::1] vectors):
        cdef int64_t count = vectors.shape[0], stride = vectors.shape[1]
        cdef double* first = &vectors[0, 0]
        with nogil:
            self.solve_halves(first, count, stride, True)
            self.solve_part(REST, first, count, stride, True)
            self.solve_part(REST, first, count, stride, False)
            self.solve_halves(first, count, stride, False)

    @final
    cdef void solve_halves(self, double* vectors, int64_t count, int64_t stride, bint forward) noexcept nogil:
        cdef int part
        if self.threads == 1:
            for part in range(REST):
                self.solve_part(part, vectors, count, stride, forward)
        else:
            for part in prange(REST, num_threads=2, schedule="static"):
                self.solve_part(part, vectors, count, stride, forward)

    @final
    cdef void solve_part(
        self, int part, double* vectors, int64_t count, int64_t stride, bint forward
    ) noexcept nogil:
        cdef int64_t begin = self.part_start[part], end = self.part_start[part + 1], index, node, row
        cdef double* gathered = &self.gathered[part & 1, 0]
        for index in range(end - begin):
            node = self.schedule[begin + index if forward else end - 1 - index]
            self.fetch(node + 2 if forward else node - 2)
            for row in range(count):
                self.substitute(node, vectors + row * stride, gathered, forward)

    @final
    cdef inline void substitute(
        self, int64_t node, double* vector, double* gathered, bint forward
    ) noexcept nogil:
        """The lanes are laid out from the bottom of the supernode, where all its columns end."""
        cdef int64_t width = self.pattern.first[node + 1] - self.pattern.first[node]
        cdef int64_t height = self.pattern.height(node), i
        cdef const int32_t* rows = &self.pattern.rows[self.pattern.row_start[node]]
        cdef const int32_t* unknowns = &self.unknowns[0]
        cdef double* x = gathered + (whole_lanes(height) - height)
        cdef double* own = x + height
        for i in range(height):
            x[i] = vector[unknowns[rows[i]]]
        if forward:
            substitute_forward(
                self.entries + self.pattern.start[node], x, width, height, own, self.signs[node]
            )
            for i in range(width, height):
                vector[unknowns[rows[i]]] = x[i]
        else:
            substitute_backward(self.entries + self.pattern.start[node + 1], x, width, height, own)
        for i in range(width):
            vector[unknowns[rows[i]]] = own[i]
