# The kernel of python/schur.py. Each thread owns a range of the columns, so no sum depends on the threads.
#
# For LANES moments j of a block at a time, T = W A_j W is formed. With A_j = B + B' and B lower triangular,
# T is the sum of u v' + v u' over the rows of B that have entries: u is that row of W, and v that row of B W.
# That is cheap for the usual few entries, and two dense products at worst. Then H[i, j] = <A_i, T>.

cdef class Schur:
    cdef Pattern pattern
    cdef const int64_t[::1] start, entry_start, sides
    cdef const int32_t[::1] members, rows
    cdef const double[::1] values
    cdef int64_t[::1] first_row, bounds
    cdef int32_t[::1] row_of, column_of  # by place in a lower triangle
    cdef int32_t[:, ::1] places
    cdef double[:, ::1] work
    cdef int64_t singles
    cdef int threads

    def __init__(self, cliques, int64_t singles, sides, pattern, int threads):
        cdef int64_t block, i, j, side = 0, most = 0
        self.start, self.members, self.entry_start, self.rows, self.values = cliques
        self.pattern, self.singles, self.sides, self.threads = Pattern(pattern), singles, sides, threads
        self.first_row = np.full(len(sides) + 1, singles, dtype=np.int64)
        for block in range(self.sides.shape[0]):
            self.first_row[block + 1] = self.first_row[block] + triangle(self.sides[block])
            side = max(side, self.sides[block])
        for i in range(self.start.shape[0] - 1):
            most = max(most, self.start[i + 1] - self.start[i])
        self.row_of, self.column_of = np.empty((2, triangle(side)), dtype=np.int32)
        for i in range(side):
            for j in range(i + 1):
                self.row_of[triangle(i) + j], self.column_of[triangle(i) + j] = i, j
        self.places = np.empty((threads, most + 16), dtype=np.int32)
        self.work = aligned_zeros(threads, (triangle(side) + 2 * side * side + most) * LANES + side * (side + 1))
        self.share_columns()

    cdef share_columns(self):
        self.bounds = np.full(self.threads + 1, self.pattern.size, dtype=np.int64)
        self.bounds[0] = 0
        if self.threads == 1:
            return
        cdef double[::1] cost = np.zeros(self.pattern.size)
        cdef int64_t group, member, end
        for group in range(self.start.shape[0] - 1):
            end = self.entry_start[self.start[group + 1]]
            for member in range(self.start[group], self.start[group + 1]):
                cost[self.members[member]] += 2 * end - self.entry_start[member] - self.entry_start[self.start[group]]
        total = np.cumsum(cost)
        for group in range(1, self.threads):
            self.bounds[group] = np.searchsorted(total, total.max() * group / self.threads)

    def add(self, const double[::1] metric, double[::1] out):
        cdef int part
        if self.members.shape[0] == 0 or metric.shape[0] == 0:
            return
        with nogil:
            if self.threads == 1:
                self.add_part(0, &metric[0], &out[0])
            else:
                for part in prange(self.threads, num_threads=self.threads, schedule="static"):
                    self.add_part(part, &metric[0], &out[0])

    @final
    cdef void add_part(self, int part, const double* metric, double* out) noexcept nogil:
        cdef int64_t group, begin, end
        for group in range(self.singles + self.sides.shape[0]):
            begin, end = self.start[group], self.start[group + 1]
            while begin < end and self.members[end - 1] >= self.bounds[part + 1]:
                end -= 1
            while begin < end and self.members[begin] < self.bounds[part]:
                begin += 1
            if begin == end:
                continue
            if group >= self.singles:
                self.add_block(group, begin, end, part, metric, out)
            elif metric[group] != 0:
                self.add_single(group, begin, end, &self.places[part, 0], metric[group], out)

    @final
    cdef inline void add_single(
        self, int64_t group, int64_t begin, int64_t end, int32_t* places, double weight, double* out
    ) noexcept nogil:
        cdef const int32_t* members = &self.members[begin]
        cdef const double* values = &self.values[begin]  # a single row's members have one entry each
        cdef int64_t count = self.start[group + 1] - begin, located = 0, i, j
        cdef double* column
        cdef double factor
        for j in range(end - begin):
            if j == located:
                located = self.pattern.locate(members, j, count, places)
            column, factor = out + self.pattern.origin(members[j]), weight * values[j]
            if places[count - 1] - places[j] == count - 1 - j:
                column += places[j] - j
                for i in range(j, count):
                    column[i] += factor * values[i]
            else:
                for i in range(j, count):
                    column[places[i]] += factor * values[i]

    @final
    cdef void add_block(
        self, int64_t group, int64_t begin, int64_t end, int part, const double* metric, double* out
    ) noexcept nogil:
        cdef int64_t n = self.sides[group - self.singles], first_row = self.first_row[group - self.singles]
        cdef int64_t count = self.start[group + 1] - begin, located = 0, head = 0, taken, rank, i, j
        cdef const int32_t* members = &self.members[begin]
        cdef int32_t* places = &self.places[part, 0]
        cdef lanes* product = <lanes*>&self.work[part, 0]
        cdef lanes* pairs = product + triangle(n)
        cdef lanes* traces = pairs + 2 * n * n
        cdef double* w = <double*>(traces + count)
        cdef double* column
        cdef const double* source
        for i in range(n):
            for j in range(i + 1):
                w[i * n + j] = w[j * n + i] = metric[first_row + triangle(i) + j]
        while head < end - begin:
            taken = min(LANES, end - begin - head)
            rank = self.gather_pairs(begin + head, taken, first_row, w, n, pairs)
            sum_pairs(pairs, rank, n, product)
            self.take_traces(begin + head, count - head, product - first_row, traces + head)
            for j in range(head, head + taken):
                if j == located:
                    located = self.pattern.locate(members, j, count, places)
                column, source = out + self.pattern.origin(members[j]), <double*>traces + (j - head)
                for i in range(j, count):
                    column[places[i]] += source[i * LANES]
            head += taken

    @final
    cdef inline int64_t gather_pairs(
        self, int64_t member, int64_t taken, int64_t first_row, double* w, int64_t n, lanes* pairs
    ) noexcept nogil:
        """Write u and v, alternating, for each row of each lane's B. Return the most rows that a lane has."""
        cdef int64_t lane, entry, end, rank, most = 0, p, q, k
        cdef double* v = w + n * n
        cdef double* target
        cdef double value
        cdef const int32_t* row_of = &self.row_of[0] - first_row
        cdef const int32_t* column_of = &self.column_of[0] - first_row
        cdef const double* source
        for lane in range(taken):
            entry, end, rank = self.entry_start[member + lane], self.entry_start[member + lane + 1], 0
            while entry < end:
                if rank == most:
                    memset(pairs + 2 * n * rank, 0, 2 * n * sizeof(lanes))
                    most += 1
                p, q = row_of[self.rows[entry]], column_of[self.rows[entry]]
                value, source = self.values[entry] * (0.5 if p == q else 1.0), w + q * n
                entry += 1
                while entry < end and row_of[self.rows[entry]] == p:
                    q = column_of[self.rows[entry]]
                    for k in range(n):
                        v[k] = value * source[k] + self.values[entry] * (0.5 if p == q else 1.0) * w[q * n + k]
                    value, source = 1, v
                    entry += 1
                target = <double*>(pairs + 2 * n * rank) + lane
                for k in range(n):
                    target[2 * k * LANES], target[(2 * k + 1) * LANES] = w[p * n + k], value * source[k]
                rank += 1
        return most

    @final
    cdef inline void take_traces(
        self, int64_t member, int64_t count, const lanes* product, lanes* traces
    ) noexcept nogil:
        cdef const int64_t* entry_start = &self.entry_start[member]
        cdef const int32_t* rows = &self.rows[0]
        cdef const double* values = &self.values[0]
        cdef int64_t i, entry
        cdef lanes even, odd
        for i in range(count):
            entry = entry_start[i]
            even, odd = values[entry] * product[rows[entry]], splat(0)
            entry += 1
            while entry + 1 < entry_start[i + 1]:
                odd += values[entry] * product[rows[entry]]
                even += values[entry + 1] * product[rows[entry + 1]]
                entry += 2
            if entry < entry_start[i + 1]:
                odd += values[entry] * product[rows[entry]]
            traces[i] = even + odd


cdef inline void sum_pairs(const lanes* pairs, int64_t rank, int64_t n, lanes* product) noexcept nogil:
    """The lower triangle of T, doubled off the diagonal, where an entry of A_i stands for two."""
    cdef int64_t p, q, k
    cdef const lanes* x
    cdef const lanes* y
    cdef lanes u, v, next_u, next_v
    for p in range(n):
        u, v = 2.0 * pairs[2 * p], 2.0 * pairs[2 * p + 1]
        for q in range(p + 1):
            product[q] = u * pairs[2 * q + 1] + v * pairs[2 * q]
        k = 1
        while k < rank:
            x = pairs + 2 * n * k
            u, v = 2.0 * x[2 * p], 2.0 * x[2 * p + 1]
            if k + 1 < rank:
                y = x + 2 * n
                next_u, next_v = 2.0 * y[2 * p], 2.0 * y[2 * p + 1]
                for q in range(p + 1):
                    product[q] = product[q] + u * x[2 * q + 1] + v * x[2 * q] + next_u * y[2 * q + 1] + next_v * y[2 * q]
            else:
                for q in range(p + 1):
                    product[q] = product[q] + u * x[2 * q + 1] + v * x[2 * q]
            k += 2
        product[p] *= 0.5
        product += p + 1
