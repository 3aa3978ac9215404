# Cliques: of some literals at most one is true, so the bounds that they imply for a column add up.
#
# A literal says that a binary is at one of its ends. If literal l_i implies `z >= least + g_i` and makes the
# later ones false, then `z >= least + sum(g_i * l_i)`. For a binary z that is the clique's inequality.
# Literal 2j + 1 has column j at its upper end, and bound 2j + 1 is the lower bound of minus column j.

# Its proof has a split for each literal, within the one before.
cdef enum:
    LARGEST_CLIQUE = 60
# To extend a clique, so many literals that the solution makes false are tried.
cdef int MOST_TRIES = 30


cdef struct Implied:
    int bound
    double gain


cdef struct Member:
    int literal
    double gain
    double worth


@final
cdef class Cliques(Separator):
    cdef double* lower
    cdef double* upper
    cdef Implied* implied  # for each literal that was probed, a run in the order of the bounds
    cdef Py_ssize_t implied_count, implied_room
    cdef int* firsts
    cdef int* ends  # 0 until the literal is probed
    cdef Member* clique
    cdef int clique_size
    cdef dict logs

    def __init__(self, Envelopes lp):
        Separator.__init__(self, lp)
        self.lower, self.upper = self.doubles(lp.column_count), self.doubles(lp.column_count)
        self.firsts, self.ends = self.ints(2 * lp.column_count), self.ints(2 * lp.column_count)
        self.clique, self.logs = <Member*>self.zeros(2 * lp.column_count, sizeof(Member)), {}
        self.implied_count = 1

    def __dealloc__(self):
        free(self.implied)

    def cuts(self, binaries, long long most_work):
        """For each bound that these binaries move: its row, and each literal with the log of its probing."""
        cdef Envelopes lp = self.lp
        cdef int j, literal, k, bound
        most_work += lp.work + lp.rules.work
        movers, found = {}, {}
        for j in binaries:
            for literal in range(2 * j, 2 * j + 2 * (lp.work + lp.rules.work < most_work)):
                self.probe(literal)
                for k in range(self.firsts[literal], self.ends[literal]):
                    movers.setdefault(self.implied[k].bound, []).append(literal)
        for bound, literals in movers.items():
            if len(literals) < 2 or not self.gather(bound, literals):
                continue
            if lp.work + lp.rules.work < 2 * most_work:
                self.extend(bound)
            members = [self.clique[k].literal for k in range(self.clique_size)]
            key = frozenset([*members, bound if self.is_free_binary(bound // 2) else ~bound])
            if key not in found and (row := self.row(self.write(bound), LEAST_DEPTH)) is not None:
                found[key] = row, [(literal // 2, literal % 2, self.logs[literal]) for literal in members]
        return list(found.values())

    cdef inline bint is_free_binary(self, int j) noexcept:
        return self.lp.rules.is_whole[j] and self.lp.upper[j] - self.lp.lower[j] == 1

    cdef inline double truth(self, int literal) noexcept:
        cdef double share = self.lp.z[literal // 2] - self.lp.lower[literal // 2]
        return share if literal % 2 else 1 - share

    cdef inline double at_root(self, int bound) noexcept:
        return -self.lp.upper[bound // 2] if bound % 2 else self.lp.lower[bound // 2]

    cdef int probe(self, int literal) except -1:
        """One that is impossible implies nothing here, and is left to plain probing."""
        cdef Envelopes lp = self.lp
        cdef int j, bound
        cdef double value, gain
        if self.ends[literal]:
            return 0
        self.logs[literal] = self.try_half(literal // 2, literal % 2, self.lower, self.upper)
        reserve(&self.implied, &self.implied_room, self.implied_count + 2 * lp.column_count, sizeof(Implied))
        self.firsts[literal] = self.implied_count
        for bound in range(0 if lp.rules.is_empty else 2 * lp.column_count):
            j = bound // 2
            value = -self.upper[j] if bound % 2 else self.lower[j]
            if value > self.at_root(bound) > -INFINITY and j != literal // 2 and lp.places[j] >= 0:
                gain = 1 if self.is_free_binary(j) else below(value - self.at_root(bound))
                self.implied[self.implied_count] = Implied(bound, gain)
                self.implied_count += 1
        self.ends[literal] = self.implied_count
        lp.work += 4 * lp.column_count + 60 * (self.ends[literal] - self.firsts[literal])
        return 0

    cdef double gain(self, int literal, int bound) noexcept:
        """By how much the literal raises the bound. It makes literal l false if it raises the bound l."""
        cdef int low = self.firsts[literal], high = self.ends[literal], middle
        self.lp.work += 20
        while low < high:
            middle = (low + high) // 2
            if self.implied[middle].bound == bound:
                return self.implied[middle].gain
            if self.implied[middle].bound < bound:
                low = middle + 1
            else:
                high = middle
        return 0

    cdef bint is_excluded(self, int literal) noexcept:
        """By every member of the clique."""
        cdef int k
        for k in range(self.clique_size):
            if not self.gain(self.clique[k].literal, literal):
                return False
        return self.clique_size < LARGEST_CLIQUE

    cdef bint gather(self, int bound, list literals) except -1:
        """Greedily, by what each adds at the solution. Whether several together cut it off."""
        cdef Member* clique = self.clique
        cdef int k, literal, count = 0
        cdef double gain, z = self.lp.z[bound // 2], total = self.at_root(bound) - (-z if bound % 2 else z)
        for literal in literals:
            gain = self.gain(literal, bound)
            clique[count], count = Member(literal, gain, gain * self.truth(literal)), count + 1
        qsort(clique, count, sizeof(Member), by_worth)
        self.clique_size = 0
        for k in range(count):
            if clique[k].gain > FAINT * clique[0].gain and self.is_excluded(clique[k].literal):
                clique[self.clique_size], total = clique[k], total + clique[k].worth
                self.clique_size += 1
        return self.clique_size > 1 and total > LEAST_DEPTH * self.size(bound // 2)

    cdef int extend(self, int bound) except -1:
        cdef int k, literal, tries = 0, first = self.clique[0].literal
        cdef double gain
        for k in range(self.firsts[first], self.ends[first]):
            literal = self.implied[k].bound
            if tries < MOST_TRIES and self.is_free_binary(literal // 2) and self.is_excluded(literal):
                tries += not self.ends[literal]
                self.probe(literal)
                if (gain := self.gain(literal, bound)) > FAINT * self.clique[0].gain:
                    self.clique[self.clique_size] = Member(literal, gain, 0)
                    self.clique_size += 1
        return 0

    cdef double write(self, int bound) noexcept:
        """The row's terms. Gives its constant."""
        cdef double constant = -self.at_root(bound), slope
        cdef int k, j
        self.count = 0
        self.put(bound // 2, -1 if bound % 2 else 1)
        for k in range(self.clique_size):
            j = self.clique[k].literal // 2
            slope = -self.clique[k].gain if self.clique[k].literal % 2 else self.clique[k].gain
            self.put(j, slope)
            constant = above(constant + times_above(-slope, self.lp.lower[j] + (slope > 0)))
        return constant


cdef int by_worth(const void* a, const void* b) noexcept nogil:
    cdef const Member* first = <Member*>a
    cdef const Member* second = <Member*>b
    if first.worth == second.worth:
        return first.literal - second.literal
    return 1 if first.worth < second.worth else -1
