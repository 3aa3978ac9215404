# The sparse LU factors of the active constraints, and their updates, as one list of elementary matrices.

cdef double LEAST_BASIS_PIVOT = 1e-9, THRESHOLD = 0.1


@final
cdef class Basis(Arena):
    """Each active constraint has the place of the column that it was pivoted on. A bound needs no eta."""

    def __init__(self, int n, int m):
        self.n, self.spare, self.is_pivoted = n, self.doubles(n), <char*>self.zeros(n, 1)
        self.delayed, self.keys = <Eta*>self.zeros(n, sizeof(Eta)), <long long*>self.zeros(m, 8)
        self.lengths, self.tallies, self.waiting = self.ints(m), self.ints(n), self.ints(n + m)

    def __dealloc__(self):
        free(self.etas)
        free(self.entries)

    cdef void forward(self, double* x, int first) noexcept:
        """A vector becomes its coefficients in the active constraints."""
        cdef const Entry* entries = self.entries
        cdef const Eta* eta
        cdef int t, e
        cdef double value
        for t in range(first, self.count):
            eta = &self.etas[t]
            value = x[eta.head]
            if value:
                value = x[eta.head] = value / eta.pivot if fabs(value) > ZERO else 0
                for e in range(eta.first, eta.end if value else 0):
                    x[entries[e].index] -= value * entries[e].value

    cdef void backward(self, double* x) noexcept:
        """The levels of the active constraints become the point that has them."""
        cdef const Entry* entries = self.entries
        cdef const Eta* eta
        cdef int t, e
        cdef double value
        for t in range(self.count - 1, -1, -1):
            eta = &self.etas[t]
            value = x[eta.head]
            for e in range(eta.first, eta.end):
                value -= x[entries[e].index] * entries[e].value
            x[eta.head] = value / eta.pivot if value else 0

    cdef int begin(self, Eta* eta, int head, double pivot, int most) except -1:
        eta[0] = Eta(head, self.used, self.used, pivot)
        return reserve(&self.entries, &self.entry_room, self.used + most, sizeof(Entry))

    cdef void add(self, Eta* eta, int index, double value) noexcept:
        if index != eta.head and fabs(value) > ZERO:
            self.entries[self.used] = Entry(index, value)
            eta.end = self.used = self.used + 1

    cdef int replace(self, int place, const double* alpha, const int* reach, int reached) except -1:
        reserve(&self.etas, &self.eta_room, self.count, sizeof(Eta))
        cdef Eta* eta = &self.etas[self.count]
        cdef int i
        self.begin(eta, place, alpha[place], reached)
        for i in range(reached):
            self.add(eta, reach[i], alpha[reach[i]])
        self.count += 1
        return 0


cdef int factorize(Simplex lp) except -1:
    """Rows that depend on the others leave the basis, and bounds fill the places that stay empty."""
    cdef Basis basis = lp.basis
    cdef int n = lp.n, j, r, e, rows = 0, delayed
    basis.count, basis.used, basis.version = 0, 0, basis.version + 1
    reserve(&basis.etas, &basis.eta_room, 2 * n, sizeof(Eta))
    for j in range(n):
        basis.is_pivoted[j], basis.tallies[j], lp.active[j] = lp.sides[j] != INACTIVE, 0, j
    for r in range(lp.m):
        basis.lengths[r] = 0
        if lp.sides[n + r]:
            for e in range(lp.start[r], lp.start[r + 1]):
                basis.lengths[r] += not basis.is_pivoted[lp.indices[e]] and lp.values[e] != 0
            basis.keys[rows], rows = r, rows + 1
            lp.sides[n + r] *= basis.lengths[r] > 0
    delayed = peel_rows(lp, rows)
    peel_columns(lp, rows)
    delayed = eliminate(lp, rows, delayed)
    for j in range(delayed):
        basis.etas[basis.count + j] = basis.delayed[delayed - 1 - j]
    basis.factored = basis.count = basis.count + delayed
    for j in range(n):
        if not basis.is_pivoted[j]:
            lp.sides[j] = AT_ZERO
    lp.work += 4 * (n + lp.m) + 12 * basis.used
    return 0


cdef int pivot_on(Simplex lp, Eta* eta, int r, int column, double pivot) except -1:
    """The whole row is its eta, as no elimination is needed."""
    cdef int e
    lp.basis.begin(eta, column, pivot, lp.start[r + 1] - lp.start[r])
    for e in range(lp.start[r], lp.start[r + 1]):
        lp.basis.add(eta, lp.indices[e], lp.values[e])
    lp.basis.is_pivoted[column], lp.basis.lengths[r], lp.active[column] = True, -1, lp.n + r
    return 0


cdef int peel_rows(Simplex lp, int rows) except -1:
    """Those with one open column. Gives their number."""
    cdef Basis basis = lp.basis
    cdef int i, r, e, j, top = 0, count = 0
    for i in range(rows):
        basis.waiting[top] = basis.keys[i]
        top += basis.lengths[basis.keys[i]] == 1
    while top:
        top -= 1
        r = basis.waiting[top]
        if basis.lengths[r] != 1:
            continue
        e = lp.start[r]
        while basis.is_pivoted[lp.indices[e]] or not lp.values[e]:
            e += 1
        if fabs(lp.values[e]) < LEAST_BASIS_PIVOT:
            continue
        j = lp.indices[e]
        pivot_on(lp, &basis.delayed[count], r, j, lp.values[e])
        count += 1
        for e in range(lp.column_start[j], lp.column_start[j + 1]):
            r = lp.column_entries[e].index - lp.n
            if basis.lengths[r] > 0 and lp.column_entries[e].value:
                basis.lengths[r] -= 1
                basis.waiting[top] = r
                top += basis.lengths[r] == 1
                lp.sides[lp.n + r] *= basis.lengths[r] > 0
    return count


cdef int peel_columns(Simplex lp, int rows) except -1:
    """Those that are in one open row."""
    cdef Basis basis = lp.basis
    cdef int i, r, e, j, top = 0
    for i in range(rows):
        r = basis.keys[i]
        for e in range(lp.start[r], lp.start[r + 1] if basis.lengths[r] > 0 else 0):
            basis.tallies[lp.indices[e]] += not basis.is_pivoted[lp.indices[e]] and lp.values[e] != 0
    for j in range(lp.n):
        basis.waiting[top] = j
        top += basis.tallies[j] == 1
    while top:
        top -= 1
        j = basis.waiting[top]
        if basis.tallies[j] != 1:
            continue
        e = lp.column_start[j]
        while basis.lengths[lp.column_entries[e].index - lp.n] <= 0 or not lp.column_entries[e].value:
            e += 1
        if fabs(lp.column_entries[e].value) < 100 * LEAST_BASIS_PIVOT:
            continue
        r = lp.column_entries[e].index - lp.n
        pivot_on(lp, &basis.etas[basis.count], r, j, lp.column_entries[e].value)
        basis.count += 1
        for e in range(lp.start[r], lp.start[r + 1]):
            j = lp.indices[e]
            if not basis.is_pivoted[j] and lp.values[e]:
                basis.tallies[j] -= 1
                basis.waiting[top] = j
                top += basis.tallies[j] == 1
    return 0


cdef int compare_keys(const void* a, const void* b) noexcept nogil:
    return 1 if (<long long*>a)[0] > (<long long*>b)[0] else -1


cdef int eliminate(Simplex lp, int rows, int delayed) except -1:
    """The rows that are left, the shortest first. Of the large entries, the rarest column is the pivot."""
    cdef Basis basis = lp.basis
    cdef int i, r, e, t, j, count = 0, reached, best, first = basis.count
    cdef int* reach = basis.waiting
    cdef double* x = basis.spare
    cdef double size
    cdef Eta* eta
    for i in range(rows):
        r = basis.keys[i]
        if basis.lengths[r] > 0:
            basis.keys[count], count = (<long long>basis.lengths[r] << 32) + r, count + 1
    qsort(basis.keys, count, sizeof(long long), compare_keys)
    for i in range(count):
        r, reached, size, best = basis.keys[i] & 0x7FFFFFFF, 0, 0, -1
        for e in range(lp.start[r], lp.start[r + 1]):
            x[lp.indices[e]], reach[reached] = lp.values[e], lp.indices[e]
            reached += lp.values[e] != 0
            basis.tallies[lp.indices[e]] -= 1
        for t in range(first, basis.count):
            eta = &basis.etas[t]
            for e in range(eta.first, eta.end if fabs(x[eta.head]) > ZERO else 0):
                j = reach[reached] = basis.entries[e].index
                reached += x[j] == 0
                x[j] = x[j] - x[eta.head] * basis.entries[e].value or 1e-300  # 0 would list it twice
        lp.work += 2 * (basis.count - first)
        for t in range(reached):
            size = size if basis.is_pivoted[reach[t]] else most(size, fabs(x[reach[t]]))
        for t in range(reached if size > LEAST_BASIS_PIVOT else 0):
            j = reach[t]
            if not basis.is_pivoted[j] and fabs(x[j]) >= THRESHOLD * size:
                best = j if best < 0 or basis.tallies[j] < basis.tallies[best] else best
        if best >= 0:
            eta = &basis.delayed[delayed]
            basis.begin(eta, best, x[best], reached)
            for t in range(reached):
                basis.add(eta, reach[t], x[reach[t]] * basis.is_pivoted[reach[t]])
            eta = &basis.etas[basis.count]
            basis.begin(eta, best, 1, reached)
            for t in range(reached):
                basis.add(eta, reach[t], 0 if basis.is_pivoted[reach[t]] else x[reach[t]] / x[best])
            basis.count, delayed = basis.count + (eta.end > eta.first), delayed + 1
            basis.is_pivoted[best], lp.active[best] = True, lp.n + r
        else:
            lp.sides[lp.n + r] = INACTIVE
        for t in range(reached):
            x[reach[t]] = 0
    return delayed
