# The kernel of python/scaling.py. It sorts the blocks into batches, and shares those among the threads.

cdef class Scaling:
    cdef readonly object metric
    cdef double[::1] metric_view, ratio, point
    cdef double[:, ::1] storage, work
    cdef unsigned char[::1] batch_bytes
    cdef int64_t[::1] states
    cdef Batch* batches
    cdef int64_t count, equalities, nonnegatives
    cdef int threads

    def __init__(self, int64_t equalities, int64_t nonnegatives, sides, int threads, metric=None):
        self.equalities, self.nonnegatives, self.threads = equalities, nonnegatives, threads
        self.ratio, self.point = np.ones(nonnegatives), np.ones(nonnegatives)
        self.states = np.zeros(threads, dtype=np.int64)
        self.batch_bytes = np.zeros((len(sides) + 1) * sizeof(Batch), dtype=np.uint8)
        self.batches = <Batch*>&self.batch_bytes[0]
        rows = self.form_batches(sides, np.argsort(sides, kind="stable"))
        self.metric = self.metric_view = np.zeros(rows) if metric is None else metric[:rows]
        self.allocate()

    cdef int64_t form_batches(self, const int64_t[::1] sides, const int64_t[::1] order) except -1:
        """Return the number of rows."""
        cdef int64_t blocks = sides.shape[0], block, done = 0, taken, lane, side
        cdef int64_t[:, ::1] start = np.zeros((blocks + 1, 2), dtype=np.int64)
        cdef Batch* batch
        start[0, 0] = self.equalities + self.nonnegatives
        for block in range(blocks):
            start[block + 1, 0] = start[block, 0] + triangle(sides[block])
            start[block + 1, 1] = start[block, 1] + sides[block] * sides[block]
        while done < blocks:
            batch, side, taken = self.batches + self.count, sides[order[done]], 1
            while (
                side < LARGE_SIDE and taken < min(LANES, blocks - done) and sides[order[done + taken]] == side
            ):
                taken += 1
            batch.side, batch.width = side, 1 if taken == 1 and side >= LARGE_LONE_SIDE else LANES
            for lane in range(batch.width):
                block = order[done + min(lane, taken - 1)]
                batch.row[lane], batch.entry[lane] = start[block, 0], start[block, 1]
            self.count += 1
            done += taken
        return start[blocks, 0]

    cdef allocate(self):
        cdef int64_t index, n, width, total = 0, most = 0
        for index in range(self.count):
            n, width = self.batches[index].side, self.batches[index].width
            total += whole_lanes((n + 1) * n * width)
            most = max(most, (3 * n + 1) * n * width + singular_work(n, width))
        self.storage, self.work = aligned_zeros(1, total), aligned_zeros(self.threads, most + LANES * LANES)
        cdef double* free = &self.storage[0, 0]
        for index in range(self.count):
            n, width = self.batches[index].side, self.batches[index].width
            self.batches[index].factor, self.batches[index].point = free, free + n * n * width
            free += whole_lanes((n + 1) * n * width)

    cdef int64_t run(self, Job job, int64_t state) noexcept nogil:
        cdef int part
        if self.threads == 1:
            return run_batches(self.batches, self.count, 0, 1, &job, state, &self.work[0, 0])
        cdef const Job* shared = &job
        for part in prange(self.threads, num_threads=self.threads, schedule="static"):
            self.states[part] = run_batches(
                self.batches, self.count, part, self.threads, shared, state, &self.work[part, 0]
            )
        for part in range(self.threads):
            state = max(state, self.states[part])
        return state

    def update(self, const double[::1] slack, const double[::1] duals):
        cdef Job job = Job(UPDATE, &slack[0], &duals[0], 0, 0, 0, &self.metric_view[0])
        cdef int64_t i, row
        cdef bint inside = True
        with nogil:
            for i in range(self.nonnegatives):
                row = self.equalities + i
                inside &= (job.x[row] > 0) & (job.y[row] > 0)
                job.out[row] = job.y[row] / job.x[row]
                self.ratio[i] = sqrt(job.out[row])
                self.point[i] = self.ratio[i] * job.x[row]
            inside = inside and self.run(job, 0) == 0
        return inside

    def assign(self, const double[::1] ratios, const double[::1] factors):
        cdef const double* entries = &factors[0] if self.count else NULL
        cdef Job job = Job(ASSIGN, entries, NULL, 0, 0, 0, &self.metric_view[0])
        cdef int64_t i
        with nogil:
            for i in range(self.nonnegatives):
                self.ratio[i], job.out[self.equalities + i] = ratios[i], ratios[i] * ratios[i]
            self.run(job, 0)

    cdef void transform(self, Task task, const double* vector, double* out) noexcept nogil:
        cdef int64_t i
        memset(out, 0, self.equalities * sizeof(double))
        for i in range(self.nonnegatives):
            out[self.equalities + i] = self.ratio[i] * vector[self.equalities + i]
            if task == WEIGH:
                out[self.equalities + i] *= self.ratio[i]
        self.run(Job(task, vector, NULL, 0, 0, 0, out), 0)

    def scale(self, const double[::1] vector, double[::1] out):
        with nogil:
            self.transform(SCALE, &vector[0], &out[0])

    def unscale(self, const double[::1] vector, double[::1] out):
        with nogil:
            self.transform(UNSCALE, &vector[0], &out[0])

    def weigh(self, const double[::1] vector, double[::1] out):
        with nogil:
            self.transform(WEIGH, &vector[0], &out[0])

    def recentre(
        self, const double[::1] x, double x_shift, const double[::1] y, double y_shift, double mu,
        double[::1] out,
    ):
        cdef int64_t i, row
        cdef double point
        with nogil:
            for i in range(self.nonnegatives):
                row, point = self.equalities + i, self.point[i]
                out[row] += outlier_push((x[row] + x_shift * point) * (y[row] + y_shift * point), mu) / point
            self.run(Job(RECENTRE, &x[0], &y[0], x_shift, y_shift, mu, &out[0]), 0)

    def corrector(
        self, const double[::1] x, double x_shift, const double[::1] y, double y_shift, double mu,
        double[::1] out,
    ):
        cdef int64_t i, row
        cdef double point
        with nogil:
            memset(&out[0], 0, self.equalities * sizeof(double))
            for i in range(self.nonnegatives):
                row, point = self.equalities + i, self.point[i]
                out[row] = (mu - (x[row] + x_shift * point) * (y[row] + y_shift * point)) / point
            self.run(Job(CORRECT, &x[0], &y[0], x_shift, y_shift, mu, &out[0]), 0)

    def longest_step(self, const double[::1] x, double shift, double limit):
        cdef int64_t i, index = 0
        cdef double overshoot = 0, rate
        with nogil:
            for i in range(self.nonnegatives):
                rate = -(x[self.equalities + i] / self.point[i] + shift) * limit
                overshoot = rate if rate > overshoot or rate != rate else overshoot
            if not overshoot < 1:
                index = STEP_COUNT
                if overshoot < 1e30:
                    index = <int64_t>floor(log2(overshoot) * STEPS_PER_HALVING) + 1
            index = self.run(Job(STEP, &x[0], NULL, shift, 0, limit, NULL), index)
        return grid_step(limit, index)
