# The kernel of python/schur.py. Each thread owns a range of the columns, so no sum depends on the threads.
#
# For each moment j of a block, T = W A_j W is formed. With A_j = B + B' and B lower triangular, T is the sum
# of u v' + v u' over the rows of B that have entries: u is that row of W, and v that row of B W. That is
# cheap for the usual few entries, and two dense products at worst. Then H[i, j] = <A_i, T>.
# Blocks with equal coefficients share the lanes. A block without such copies spreads its moments over them.

from libc.stdint cimport uint64_t

from ...support.arrays import offsets, take_runs

cdef enum:
    # Fewer copies than this leave too many lanes idle, and the lanes of larger ones do not fit in the cache.
    FEWEST_COPIES = 3
    LARGEST_COPIED_SIDE = 40
    # So many traces of each lane stay in the first cache.
    TRACES_AT_ONCE = 128


cdef class Schur:
    cdef Pattern pattern
    cdef const int64_t[::1] start, entry_start, sides
    cdef const int32_t[::1] members, rows
    cdef const double[::1] values
    cdef int64_t[::1] first_row, bounds
    cdef const int64_t[::1] first_entries  # by group: where `entry_start` has its members
    cdef int64_t[::1] next_copy  # by block: the next one in its lanes, or -1
    cdef unsigned char[::1] follows  # by block: whether it is the next copy of another
    cdef int32_t[::1] row_of, column_of  # by place in a lower triangle
    cdef int32_t[:, :, ::1] places
    cdef double[:, ::1] work
    cdef int64_t singles, blocks
    cdef int threads

    def __init__(self, cliques, int64_t singles, sides, pattern, int threads):
        cdef int64_t block, i, j, side = 0, most = 0
        self.start, self.members, self.entry_start, self.rows, self.values = cliques
        self.pattern, self.singles, self.threads = Pattern(pattern), singles, threads
        self.sides, self.blocks = sides, len(sides)
        self.first_row = np.full(self.blocks + 1, singles, dtype=np.int64)
        for block in range(self.blocks):
            self.first_row[block + 1] = self.first_row[block] + triangle(self.sides[block])
            side = max(side, self.sides[block])
        for i in range(singles + self.blocks):
            most = max(most, self.start[i + 1] - self.start[i])
        self.row_of, self.column_of = np.empty((2, triangle(side)), dtype=np.int32)
        for i in range(side):
            for j in range(i + 1):
                self.row_of[triangle(i) + j], self.column_of[triangle(i) + j] = i, j
        self.places = np.empty((threads, LANES, most + 2), dtype=np.int32)
        most = max(most, <int64_t>TRACES_AT_ONCE) + LANES
        self.work = aligned_zeros(threads, (triangle(side) + (3 * side + 1) * side + 2 * most) * LANES)
        self.link_copies()
        self.share_columns()
        self.forget_copies()

    cdef link_copies(self):
        cdef int64_t block, done = 0, taken, index
        fingerprints = np.empty(self.blocks, dtype=np.uint64)
        cdef uint64_t[::1] view = fingerprints
        for block in range(self.blocks):
            view[block] = self.fingerprint(block)
        cdef const int64_t[::1] order = np.argsort(fingerprints, kind="stable")
        self.next_copy, self.follows = np.full(self.blocks, -1), np.zeros(self.blocks, dtype=np.uint8)
        while done < self.blocks:
            taken = 1
            while (
                taken < min(LANES, self.blocks - done) and self.are_copies(order[done], order[done + taken])
            ):
                taken += 1
            if taken >= min(FEWEST_COPIES, LANES) and self.sides[order[done]] <= LARGEST_COPIED_SIDE:
                for index in range(done + 1, done + taken):
                    self.next_copy[order[index - 1]], self.follows[order[index]] = order[index], True
            done += taken

    @final
    cdef uint64_t fingerprint(self, int64_t block) noexcept:
        cdef int64_t group = self.singles + block, entry
        cdef uint64_t result = self.sides[block], bits = 0
        for entry in range(self.entry_start[self.start[group]], self.entry_start[self.start[group + 1]]):
            memcpy(&bits, &self.values[entry], sizeof(double))
            result = result * 1099511628211ULL + (self.rows[entry] - self.first_row[block])
            result += bits + (bits >> 40)
        return result

    @final
    cdef bint are_copies(self, int64_t block, int64_t other) noexcept:
        cdef const int64_t* a = &self.entry_start[self.start[self.singles + block]]
        cdef const int64_t* b = &self.entry_start[self.start[self.singles + other]]
        cdef int64_t count = self.count(block), shift = self.first_row[other] - self.first_row[block], i
        if self.sides[block] != self.sides[other] or count != self.count(other):
            return False
        for i in range(count + 1):
            if a[i] - a[0] != b[i] - b[0]:
                return False
        for i in range(a[count] - a[0]):
            if self.rows[a[0] + i] + shift != self.rows[b[0] + i]:
                return False
            if self.values[a[0] + i] != self.values[b[0] + i]:
                return False
        return True

    @final
    cdef inline int64_t count(self, int64_t block) noexcept nogil:
        return self.start[self.singles + block + 1] - self.start[self.singles + block]

    cdef forget_copies(self):
        """Blocks that share the lanes need the coefficients of the first alone."""
        counts = np.diff(self.start[: self.singles + self.blocks + 1])
        is_kept = np.append(np.ones(self.singles, dtype=bool), np.asarray(self.follows) == 0)
        self.first_entries = offsets(counts * is_kept)
        if not is_kept.all():
            members = take_runs(np.asarray(self.start), np.flatnonzero(is_kept))[1]
            self.entry_start, entries = take_runs(np.asarray(self.entry_start), members)
            self.rows, self.values = np.take(self.rows, entries), np.take(self.values, entries)

    cdef share_columns(self):
        self.bounds = np.full(self.threads + 1, self.pattern.size, dtype=np.int64)
        self.bounds[0] = 0
        if self.threads == 1:
            return
        cdef double[::1] cost = np.zeros(self.pattern.size)
        cdef int64_t group, member, first, end
        for group in range(self.singles + self.blocks):
            first, end = self.entry_start[self.start[group]], self.entry_start[self.start[group + 1]]
            for member in range(self.start[group], self.start[group + 1]):
                cost[self.members[member]] += (end - first) + (end - self.entry_start[member])
        total = np.cumsum(cost)
        for group in range(1, self.threads):
            self.bounds[group] = np.searchsorted(total, total.max() * group / self.threads)

    def add(self, const double[::1] metric, double[::1] out):
        cdef int part
        if metric.shape[0] == 0:
            return
        with nogil:
            if self.threads == 1:
                self.add_part(0, &metric[0], &out[0])
            else:
                for part in prange(self.threads, num_threads=self.threads, schedule="static"):
                    self.add_part(part, &metric[0], &out[0])

    @final
    cdef void add_part(self, int part, const double* metric, double* out) noexcept nogil:
        cdef int64_t row, block
        for row in range(self.singles):
            if metric[row] != 0:
                self.add_single(row, part, metric[row], out)
        for block in range(self.blocks):
            if self.follows[block]:
                continue
            if self.next_copy[block] >= 0:
                self.add_copies(block, part, metric, out)
            else:
                self.add_block(block, part, metric, out)

    @final
    cdef inline (int64_t, int64_t) owned(self, int64_t group, int part) noexcept nogil:
        """The range of a group's members, counted from its first, that are this part's columns."""
        cdef int64_t begin = self.start[group], end = self.start[group + 1]
        while begin < end and self.members[end - 1] >= self.bounds[part + 1]:
            end -= 1
        while begin < end and self.members[begin] < self.bounds[part]:
            begin += 1
        return begin - self.start[group], end - self.start[group]

    @final
    cdef inline void add_single(self, int64_t row, int part, double weight, double* out) noexcept nogil:
        cdef int64_t count = self.start[row + 1] - self.start[row], begin, end, located = 0, i, j
        begin, end = self.owned(row, part)
        if begin == end:
            return
        cdef const int32_t* members = &self.members[self.start[row]]
        cdef const double* values = &self.values[self.start[row]]  # these members have one entry each
        cdef int32_t* places = &self.places[part, 0, 0]
        cdef double* column
        cdef double factor
        for j in range(begin, end):
            if j >= located:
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
    cdef inline int64_t add_columns(
        self, int64_t block, int64_t begin, int64_t end, int64_t located, int32_t* places,
        const double* traces, double* out,
    ) noexcept nogil:
        """Each has its traces from the diagonal on. `places` holds for those before `located`, the result."""
        cdef const int32_t* members = &self.members[self.start[self.singles + block]]
        cdef int64_t count = self.count(block), waiting = 0, i, j  # adjacent entries are added in one run
        cdef double* run_end = out
        cdef double* column
        for j in range(begin, end):
            column = out + self.pattern.origin(members[j])
            if j >= located:
                located = self.pattern.locate(members, j, count, places)
            if column + places[j] != run_end or places[count - 1] - places[j] != count - 1 - j:
                add_run(run_end - waiting, traces - waiting, waiting)
                waiting = 0
            if places[count - 1] - places[j] == count - 1 - j:
                run_end, waiting = column + places[count - 1] + 1, waiting + count - j
            else:
                for i in range(j, count):
                    column[places[i]] += traces[i - j]
            traces += count - j
        add_run(run_end - waiting, traces - waiting, waiting)
        return located

    @final
    cdef void add_copies(self, int64_t block, int part, const double* metric, double* out) noexcept nogil:
        cdef int64_t n = self.sides[block], count = self.count(block), copies = 0, head = count, last = 0
        cdef int64_t room = whole_lanes(max(count, <int64_t>TRACES_AT_ONCE)), lane, stop, filled, own
        cdef int64_t[8] blocks, begin, end, located, rows, runs
        cdef lanes* product = <lanes*>&self.work[part, 0]
        cdef lanes* pairs = product + triangle(n)
        cdef lanes* w = pairs + 2 * n * n
        cdef lanes* traces = w + n * n
        cdef double* by_lane = <double*>(traces + room)
        while block >= 0:
            blocks[copies], located[copies] = block, 0
            begin[copies], end[copies] = self.owned(self.singles + block, part)
            if begin[copies] < end[copies]:
                head, last = min(head, begin[copies]), max(last, end[copies])
            block, copies = self.next_copy[block], copies + 1
        if head >= last:
            return
        for lane in range(LANES):
            rows[lane], runs[lane] = self.first_row[blocks[min(lane, copies - 1)]], lane * room
        gather_squares(metric, rows, n, 1.0, w)
        while head < last:
            stop, filled = head, 0
            while stop < last and filled + count - stop <= room:
                for lane in range(copies):
                    own = self.members[self.start[self.singles + blocks[lane]] + stop]
                    prefetch(out + self.pattern.diagonal(own), count - stop)
                sum_pairs(pairs, self.shared_pairs(blocks[0], stop, w, pairs), n, product)
                self.take_traces(blocks[0], stop, product, traces + filled - stop)
                stop, filled = stop + 1, filled + count - stop
            scatter_runs(by_lane, runs, traces, filled)
            for lane in range(copies):
                own = max(head, begin[lane])
                located[lane] = self.add_columns(
                    blocks[lane], own, min(stop, end[lane]), located[lane], &self.places[part, lane, 0],
                    by_lane + runs[lane] + triangle(count - head) - triangle(count - own), out,
                )
            head = stop

    @final
    cdef void add_block(self, int64_t block, int part, const double* metric, double* out) noexcept nogil:
        cdef int64_t n = self.sides[block], located = 0, head, end, taken, rank, lane
        cdef lanes* product = <lanes*>&self.work[part, 0]
        cdef lanes* pairs = product + triangle(n)
        cdef lanes* traces = pairs + 2 * n * n
        cdef int64_t count = self.count(block)
        cdef double* by_lane = <double*>(traces + count + LANES)
        cdef double* w = by_lane + whole_lanes(count) * LANES
        cdef int64_t[8] runs
        for lane in range(LANES):
            runs[lane] = lane * whole_lanes(count)
        head, end = self.owned(self.singles + block, part)
        if head < end:
            unpack(metric + self.first_row[block], n, w)
        while head < end:
            taken, rank = min(LANES, end - head), 0
            for lane in range(taken):
                rank = self.lane_pairs(block, head + lane, w, <double*>pairs, lane, rank)
            sum_pairs(pairs, rank, n, product)
            self.take_traces(block, head, product, traces)
            scatter_runs(by_lane, runs, traces + head, count - head)
            for lane in range(taken):
                located = self.add_columns(
                    block, head + lane, head + lane + 1, located, &self.places[part, 0, 0],
                    by_lane + runs[lane] + lane, out,
                )
            head += taken

    @final
    cdef inline int64_t shared_pairs(
        self, int64_t block, int64_t j, const lanes* w, lanes* pairs
    ) noexcept nogil:
        """Write u and v, alternating, for each row of B that has entries. Return their number."""
        cdef int64_t member = self.first_entries[self.singles + block] + j, n = self.sides[block]
        cdef int64_t entry, rank = 0, previous = -1, place, p, q, k
        cdef double value
        for entry in range(self.entry_start[member], self.entry_start[member + 1]):
            place = self.rows[entry] - self.first_row[block]
            p, q = self.row_of[place], self.column_of[place]
            value = self.values[entry] * (0.5 if p == q else 1.0)
            if p == previous:
                for k in range(n):
                    pairs[2 * (n * (rank - 1) + k) + 1] += value * w[q * n + k]
            else:
                for k in range(n):
                    pairs[2 * (n * rank + k)] = w[p * n + k]
                    pairs[2 * (n * rank + k) + 1] = value * w[q * n + k]
                rank, previous = rank + 1, p
        return rank

    @final
    cdef inline int64_t lane_pairs(
        self, int64_t block, int64_t j, double* w, double* pairs, int64_t lane, int64_t cleared
    ) noexcept nogil:
        """The same for one lane. Rows that no lane has used yet are cleared first; return how many are."""
        cdef int64_t member = self.first_entries[self.singles + block] + j, n = self.sides[block]
        cdef int64_t entry = self.entry_start[member], end = self.entry_start[member + 1]
        cdef int64_t rank = 0, top, p, q, k
        cdef double* v = w + n * n
        cdef double value
        while entry < end:
            if rank == cleared:
                memset(pairs, 0, 2 * n * sizeof(lanes))
                cleared += 1
            p = self.row_of[self.rows[entry] - self.first_row[block]]
            top = self.first_row[block] + triangle(p)
            memset(v, 0, n * sizeof(double))
            while entry < end and self.rows[entry] <= top + p:
                q = self.rows[entry] - top
                value = self.values[entry] * (0.5 if p == q else 1.0)
                for k in range(n):
                    v[k] += value * w[q * n + k]
                entry += 1
            for k in range(n):
                pairs[2 * k * LANES + lane], pairs[(2 * k + 1) * LANES + lane] = w[p * n + k], v[k]
            pairs, rank = pairs + 2 * n * LANES, rank + 1
        return cleared

    @final
    cdef inline void take_traces(
        self, int64_t block, int64_t j, const lanes* product, lanes* traces
    ) noexcept nogil:
        """<A_i, T> for the members i from j on."""
        cdef const int64_t* entry_start = &self.entry_start[self.first_entries[self.singles + block]]
        cdef const int32_t* rows = &self.rows[0]
        cdef const double* values = &self.values[0]
        cdef int64_t first_row = self.first_row[block], i, entry
        cdef lanes even, odd
        for i in range(j, self.count(block)):
            entry = entry_start[i]
            even, odd = values[entry] * product[rows[entry] - first_row], splat(0)
            entry += 1
            while entry + 1 < entry_start[i + 1]:
                odd += values[entry] * product[rows[entry] - first_row]
                even += values[entry + 1] * product[rows[entry + 1] - first_row]
                entry += 2
            if entry < entry_start[i + 1]:
                odd += values[entry] * product[rows[entry] - first_row]
            traces[i] = even + odd


cdef inline void unpack(const double* lower, int64_t n, double* square) noexcept nogil:
    cdef int64_t i, j
    for i in range(n):
        for j in range(i + 1):
            square[i * n + j] = square[j * n + i] = lower[triangle(i) + j]


cdef void sum_pairs(const lanes* pairs, int64_t rank, int64_t n, lanes* product) noexcept nogil:
    """The lower triangle of T, doubled off the diagonal, where an entry of A_i stands for two."""
    cdef int64_t p, q, k
    cdef const lanes* x
    cdef const lanes* y
    cdef lanes u, v, next_u, next_v
    for p in range(n):
        u, v = 2.0 * pairs[2 * p], 2.0 * pairs[2 * p + 1]
        for q in range(p + 1):
            product[q] = u * pairs[2 * q + 1] + v * pairs[2 * q]
        for k in range(1, rank, 2):
            x, y = pairs + 2 * n * k, pairs + 2 * n * (k + 1)
            u, v = 2.0 * x[2 * p], 2.0 * x[2 * p + 1]
            if k + 1 == rank:
                for q in range(p + 1):
                    product[q] = product[q] + u * x[2 * q + 1] + v * x[2 * q]
                break
            next_u, next_v = 2.0 * y[2 * p], 2.0 * y[2 * p + 1]
            for q in range(p + 1):
                product[q] = (
                    product[q] + u * x[2 * q + 1] + v * x[2 * q] + next_u * y[2 * q + 1] + next_v * y[2 * q]
                )
        product[p] *= 0.5
        product += p + 1
