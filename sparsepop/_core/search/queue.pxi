# The open nodes of a tree, in the order in which they are due.

# The search dives on while a node's bound is within this share of the gap from the least one.
cdef double PLUNGE_SHARE = 0.35


cdef class Queue:
    """The leaves cover the root's box, and the least of their bounds is the bound.

    Past `most_bytes` of boxes, new nodes wait in the proof's archive. Past `most_open` nodes the search goes
    depth first, so that there are no more.
    """

    cdef readonly object proof, lifted
    cdef public bint is_proved
    cdef public double work  # the estimated seconds that it has taken
    cdef public double closed  # the least bound of a leaf that will not be split
    cdef readonly double estimate
    cdef list heap, stack
    cdef dict taken
    cdef long long serial, held, most_held, most_open

    def __init__(self, BareNode root, proof, long long most_bytes, long long most_open):
        self.proof, self.lifted, self.is_proved = proof, root.lifted, root.is_proved
        self.estimate = root.estimate
        self.closed, self.heap, self.stack, self.taken, self.most_open = INFINITY, [], [root], {}, most_open
        self.most_held, root.parent = most_bytes // (20 * len(root.lower) + 1000), -1

    @property
    def bound(self):
        """Over the points whose value is at most the cutoff."""
        return min(least(self.least_open(), self.closed), min(self.taken.values(), default=INFINITY))

    @property
    def open_count(self):
        return len(self.heap) + len(self.stack) + len(self.taken)

    cdef double least_open(self):
        cdef double bound = self.heap[0][0] if self.heap else INFINITY
        cdef BareNode node
        for node in self.stack:
            bound = least(bound, node.least())
        return bound

    cpdef bint has_work(self, double target):
        return self.least_open() < target

    cpdef BareNode pop(self, double target):
        """The leaf to work on. It must come back through `record`, `give_back` or `replace`."""
        cdef double lowest = self.heap[0][0] if self.heap else INFINITY, reach = INFINITY
        cdef BareNode node = None
        if len(self.heap) < self.most_open and lowest < target:
            reach = lowest + PLUNGE_SHARE * (target - lowest) if lowest > -INFINITY else lowest
        while self.stack and node is None:
            node = self.stack.pop()
            if not node.least() < least(reach, target):
                self.push(node)
                node = None
        if node is None:
            waiting = heappop(self.heap)[3]
            self.held -= type(waiting) is not int
            node = self.proof.archive.get(waiting) if type(waiting) is int else waiting
            node.lifted = self.lifted
        self.taken[node] = node.least()
        return node

    cpdef record(self, BareNode node, Split split):
        cdef BareNode first, second
        cdef long long number = self.proof.add(node, split)
        self.is_proved &= node.is_proved
        if node.parent < 0:
            self.estimate = node.estimate
        if split is None:
            self.closed = least(self.closed, node.least())
        else:
            first, second = node.half(split, split.prefers_upper), node.half(split, not split.prefers_upper)
            first.parent = second.parent = number
            self.stack += second, first
            while len(self.stack) > 1 and len(self.heap) < self.most_open:
                self.push(self.stack.pop(0))
        del self.taken[node]

    def give_back(self, BareNode node):
        self.replace(node, [node])

    def replace(self, BareNode node, leaves):
        for leaf in leaves:
            self.push(leaf)
        del self.taken[node]

    def drain(self):
        """All open nodes."""
        return [self.pop(INFINITY) for _ in range(len(self.heap) + len(self.stack))]

    cdef push(self, BareNode node):
        """Among equal bounds the deepest first, which finds points sooner; without a bound, the highest."""
        waiting = node
        if self.held >= self.most_held:
            node.lifted = None
            waiting = self.proof.archive.put(node)
            waiting = node if waiting is None else waiting
        self.serial, self.held = self.serial + 1, self.held + (waiting is node)
        heappush(
            self.heap,
            (node.least(), -node.depth if node.least() > -INFINITY else node.depth, self.serial, waiting)
        )
