# A box of the search, and a split of it.


@final
cdef class Split:
    """`distances` are those of the halves from the relaxed point; with a minus, the error to be mended."""

    cdef readonly int column
    cdef readonly double value
    cdef readonly bint prefers_upper
    cdef readonly (double, double) distances

    def __init__(self, int column, double value, bint prefers_upper=False, distances=(0.0, 0.0)):
        self.column, self.value, self.prefers_upper, self.distances = column, value, prefers_upper, distances

    def __reduce__(self):
        return Split, (self.column, self.value, self.prefers_upper, self.distances)


cdef class BareNode:
    """What the node loop needs of a node. search/tree/node.py has the rest."""

    cdef public object lifted
    cdef object _lower, _upper
    cdef double* low
    cdef double* high
    cdef readonly int objective
    cdef public list steps
    cdef public dict states  # what each relaxator hands down; never changed in place
    cdef readonly Split origin  # the parent's split
    cdef readonly bint is_upper
    cdef readonly double parent_bound
    cdef public long long parent  # its number in the proof, or -1
    cdef public int depth
    cdef int inferences  # how many rules the last propagation used
    cdef public bint is_empty
    cdef public bint is_proved  # False once a numerical step has shaped the box
    # A numerical bound that stays beside the proved one, in case that falls short.
    cdef public double estimate

    def __init__(self, lifted, lower, upper):
        self.lifted, self.objective, self.lower, self.upper = lifted, lifted.model.objective, lower, upper
        self.steps, self.states, self.parent, self.is_proved, self.estimate = [], {}, -1, True, -INFINITY

    @property
    def lower(self):
        return self._lower

    @lower.setter
    def lower(self, ends):
        self._lower, self.low = ends, <double*>data(ends, len(ends), 8)

    @property
    def upper(self):
        return self._upper

    @upper.setter
    def upper(self, ends):
        self._upper, self.high = ends, <double*>data(ends, len(ends), 8)

    @property
    def bound(self):
        return self.least()

    cdef inline double least(self) noexcept:
        return INFINITY if self.is_empty else self.low[self.objective]

    def __getstate__(self):
        return (
            self.lifted, self._lower.tobytes(), self._upper.tobytes(), self.objective, self.steps,
            self.states, self.origin, self.is_upper, self.parent_bound, self.parent, self.depth,
            self.is_empty, self.is_proved, self.estimate,
        )

    def __setstate__(self, state):
        (
            self.lifted, lower, upper, self.objective, self.steps, self.states, self.origin, self.is_upper,
            self.parent_bound, self.parent, self.depth, self.is_empty, self.is_proved, self.estimate,
        ) = state
        self.lower, self.upper = np.frombuffer(bytearray(lower)), np.frombuffer(bytearray(upper))

    cpdef BareNode copy(self):
        cdef BareNode new = BareNode.__new__(type(self))
        new.lifted, new.objective, new.lower = self.lifted, self.objective, self._lower.copy()
        new.upper = self._upper.copy()
        new.steps, new.states, new.parent = self.steps.copy(), self.states.copy(), self.parent
        new.depth = self.depth
        new.origin, new.is_upper, new.parent_bound = self.origin, self.is_upper, self.parent_bound
        new.is_empty, new.is_proved, new.estimate = self.is_empty, self.is_proved, self.estimate
        return new

    cpdef BareNode half(self, Split split, bint upper):
        cdef BareNode half = self.copy()
        cdef bint is_whole = self.lifted.is_whole[split.column]
        half.steps, half.depth, half.estimate = [], self.depth + 1, -INFINITY
        half.origin, half.is_upper, half.parent_bound = split, upper, self.least()
        if upper:
            half.low[split.column] = ceil(split.value) if is_whole else split.value
        else:
            half.high[split.column] = floor(split.value) if is_whole else split.value
        return half


# A rough cost: of a node's bookkeeping, and of a unit of a kernel's work.
NODE_SECONDS, WORK_SECONDS = 1.5e-5, 1e-9


cpdef int propagate(BareNode node, double cutoff, budget, changed=None) except -1:
    """Intervals through rows, products and functions; by default from the split, at a root from all."""
    node.high[node.objective] = least(node.high[node.objective], cutoff)
    if node.is_empty or node.low[node.objective] > node.high[node.objective]:
        node.is_empty = True
        return 0
    if changed is None and node.origin is not None:
        changed = node.origin.column, node.objective
    node.is_empty, log, work = node.lifted.rules.propagate(node._lower, node._upper, changed, not node.depth)
    node.inferences = 0 if log is None else len(log) // 4
    if log is not None:
        node.steps.append(("propagate", log))
    budget.spend("propagate", NODE_SECONDS + WORK_SECONDS * work)
    return 0
