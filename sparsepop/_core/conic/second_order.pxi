# The kernels of python/second_order.py.

cdef inline double tail_dot(const double* a, const double* b, int64_t n) noexcept nogil:
    cdef int64_t i
    cdef double total = 0
    for i in range(1, n):
        total += a[i] * b[i]
    return total


cdef inline double cone_root(const double* a, int64_t n) noexcept nogil:
    """The root of the determinant, and 0 outside the cone."""
    cdef double length = sqrt(tail_dot(a, a, n))
    return sqrt((a[0] - length) * (a[0] + length)) if a[0] > length else 0.0


@final
cdef class ConeScaling:
    cdef readonly object metric
    cdef const int64_t[::1] start
    cdef double[::1] metric_view, point, roots, work
    cdef int64_t count, first

    def __init__(self, start):
        self.start, self.count, self.first = start, len(start) - 1, start[0]
        self.metric = self.metric_view = np.zeros(start[self.count] - self.first)
        self.point, self.roots = np.zeros(len(self.metric)), np.ones(self.count)
        self.work = np.zeros(np.diff(start).max())

    def update(self, const double[::1] slack, const double[::1] duals):
        cdef int64_t cone
        for cone in range(self.count):
            if not self.update_one(cone, &slack[self.start[cone]], &duals[self.start[cone]]):
                return False
        return True

    cdef inline bint update_one(self, int64_t cone, const double* s, const double* z) noexcept nogil:
        cdef int64_t n = self.start[cone + 1] - self.start[cone], i
        cdef double* w = &self.metric_view[self.start[cone] - self.first]
        cdef double* point = &self.point[self.start[cone] - self.first]
        cdef double s_root = cone_root(s, n), z_root = cone_root(z, n)
        if not (s_root > 0 and z_root > 0):
            return False
        cdef double s0 = s[0] / s_root, z0 = z[0] / z_root, root = sqrt(s_root * z_root)
        cdef double gamma = sqrt(max((1 + s0 * z0 + tail_dot(s, z, n) / s_root / z_root) / 2, 1.0))
        cdef double share = root / (s0 + z0 + 2 * gamma)
        w[0], point[0], self.roots[cone] = sqrt(z_root / s_root), gamma * root, root
        for i in range(1, n):
            w[i] = (z[i] / z_root - s[i] / s_root) / (2 * gamma)
            point[i] = share * ((gamma + z0) * s[i] / s_root + (gamma + s0) * z[i] / z_root)
        return True

    def assign(self, metric):
        self.metric[:] = metric

    def scale(self, const double[::1] vector, double[::1] out):
        cdef int64_t cone, row, n, i
        cdef const double* w
        cdef double w0, along, share
        for cone in range(self.count):
            row, n = self.start[cone], self.start[cone + 1] - self.start[cone]
            w = &self.metric_view[row - self.first]
            w0, along = sqrt(1 + tail_dot(w, w, n)), tail_dot(w, &vector[row], n)
            share = vector[row] + along / (1 + w0)
            out[row] = w[0] * (w0 * vector[row] + along)
            for i in range(1, n):
                out[row + i] = w[0] * (vector[row + i] + share * w[i])

    cdef inline int64_t multiply(
        self, int64_t cone, const double* x, double x_shift, const double* y, double y_shift
    ) noexcept nogil:
        """Write (x + x_shift P) o (y + y_shift P) to `work`, and return its length."""
        cdef int64_t row = self.start[cone], n = self.start[cone + 1] - row, i
        cdef const double* point = &self.point[row - self.first]
        cdef double a0 = x[row] + x_shift * point[0], b0 = y[row] + y_shift * point[0], a, b
        self.work[0] = a0 * b0
        for i in range(1, n):
            a, b = x[row + i] + x_shift * point[i], y[row + i] + y_shift * point[i]
            self.work[0] += a * b
            self.work[i] = a0 * b + b0 * a
        return n

    cdef inline void add_quotient(self, int64_t cone, double factor, double* out) noexcept nogil:
        """Add a multiple of the b with P o b = `work`."""
        cdef int64_t row = self.start[cone], n = self.start[cone + 1] - row, i
        cdef const double* point = &self.point[row - self.first]
        cdef const double* a = &self.work[0]
        cdef double b0 = (point[0] * a[0] - tail_dot(point, a, n)) / (self.roots[cone] * self.roots[cone])
        out[row] += factor * b0
        for i in range(1, n):
            out[row + i] += factor * (a[i] - b0 * point[i]) / point[0]

    def recentre(
        self, const double[::1] x, double x_shift, const double[::1] y, double y_shift, double mu,
        double[::1] out,
    ):
        cdef int64_t cone, n, i
        cdef double* a = &self.work[0]
        cdef double length, high, low
        for cone in range(self.count):
            n = self.multiply(cone, &x[0], x_shift, &y[0], y_shift)
            length = sqrt(tail_dot(a, a, n))
            high, low = outlier_push(a[0] + length, mu), outlier_push(a[0] - length, mu)
            a[0] = (high + low) / 2
            for i in range(1, n):
                a[i] *= (high - low) / (2 * length) if length > 0 else 0.0
            self.add_quotient(cone, 1.0, &out[0])

    def corrector(
        self, const double[::1] x, double x_shift, const double[::1] y, double y_shift, double mu,
        double[::1] out,
    ):
        cdef int64_t cone, n
        for cone in range(self.count):
            n = self.multiply(cone, &x[0], x_shift, &y[0], y_shift)
            self.work[0] -= mu
            memset(&out[self.start[cone]], 0, n * sizeof(double))
            self.add_quotient(cone, -1.0, &out[0])

    def longest_step(self, const double[::1] x, double shift, double limit):
        cdef int64_t cone, row, n, i
        cdef const double* point
        cdef double root, head, share, squares, rate
        for cone in range(self.count):
            row, n, root = self.start[cone], self.start[cone + 1] - self.start[cone], self.roots[cone]
            point = &self.point[row - self.first]
            head = (point[0] * x[row] - tail_dot(point, &x[row], n)) / root
            share, squares = (head + x[row]) / (point[0] + root), 0
            for i in range(1, n):
                squares += (x[row + i] - share * point[i]) * (x[row + i] - share * point[i])
            rate = (sqrt(squares) - head) / root - shift
            if not rate * limit <= 1:
                limit = 1 / rate if rate > 0 else 0.0
        return limit


@final
cdef class ConeSchur:
    cdef Pattern pattern
    cdef const int64_t[::1] start, member_start, entry_start
    cdef const int32_t[::1] members, rows
    cdef const double[::1] values
    cdef int32_t[::1] places
    cdef double[::1] image

    def __init__(self, cliques, start, pattern):
        groups, self.members, self.entry_start, self.rows, self.values = cliques
        self.start, self.member_start = start, groups[len(groups) - len(start) :]
        self.pattern, self.image = Pattern(pattern), np.zeros(np.diff(start).max())
        self.places = np.empty(np.diff(self.member_start).max() + 2, dtype=np.int32)

    def add(self, const double[::1] metric, double[::1] out):
        cdef int64_t cone
        with nogil:
            for cone in range(self.start.shape[0] - 1):
                self.add_cone(cone, &metric[self.start[cone] - self.start[0]], &out[0])

    cdef inline void add_cone(self, int64_t cone, const double* w, double* out) noexcept nogil:
        cdef int64_t row = self.start[cone], n = self.start[cone + 1] - row, first = self.member_start[cone]
        cdef int64_t count = self.member_start[cone + 1] - first, located = 0, i, j, entry
        cdef const int64_t* entries = &self.entry_start[first]
        cdef double w0 = sqrt(1 + tail_dot(w, w, n)), along, total
        cdef double* image = &self.image[0]
        cdef double* column
        for j in range(count):
            along = 0
            for entry in range(entries[j], entries[j + 1]):
                along += self.values[entry] * (w[self.rows[entry] - row] if self.rows[entry] > row else w0)
            image[0] = 2 * along * w0
            for i in range(1, n):
                image[i] = 2 * along * w[i]
            for entry in range(entries[j], entries[j + 1]):
                image[self.rows[entry] - row] += self.values[entry] * (1 if self.rows[entry] > row else -1)
            if j >= located:
                located = self.pattern.locate(&self.members[first], j, count, &self.places[0])
            column = out + self.pattern.origin(self.members[first + j])
            for i in range(j, count):
                total = 0
                for entry in range(entries[i], entries[i + 1]):
                    total += self.values[entry] * image[self.rows[entry] - row]
                column[self.places[i]] += w[0] * w[0] * total
