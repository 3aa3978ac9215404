# Adding a dense clique into the values of a supernodal pattern (python/elimination.py).

cdef class Pattern:
    cdef const int64_t[::1] first, row_start
    cdef const int32_t[::1] rows
    cdef int32_t[::1] node  # by column
    cdef int64_t[::1] start  # by supernode: where its values are
    cdef int64_t size, nodes

    def __init__(self, pattern):
        cdef int64_t node, column, width
        self.first, self.row_start, self.rows = pattern
        self.nodes = self.first.shape[0] - 1
        self.size = self.first[self.nodes]
        self.node = np.empty(self.size, dtype=np.int32)
        self.start = np.zeros(self.nodes + 1, dtype=np.int64)
        for node in range(self.nodes):
            for column in range(self.first[node], self.first[node + 1]):
                self.node[column] = node
            width = self.first[node + 1] - self.first[node]
            self.start[node + 1] = self.start[node] + width * self.height(node) - triangle(width - 1)

    @final
    cdef inline int64_t height(self, int64_t node) noexcept nogil:
        return self.row_start[node + 1] - self.row_start[node]

    @final
    cdef inline int64_t origin(self, int64_t column) noexcept nogil:
        """Where a column's values would start if they began at the top of its supernode."""
        cdef int64_t node = self.node[column], place = column - self.first[node]
        return self.start[node] + place * self.height(node) - triangle(place)

    @final
    cdef inline int64_t diagonal(self, int64_t column) noexcept nogil:
        return self.origin(column) + column - self.first[self.node[column]]

    @final
    cdef inline int64_t locate(
        self, const int32_t* members, int64_t begin, int64_t end, int32_t* places
    ) noexcept nogil:
        """Find the members from `begin` on among the rows of that one's supernode.

        Return the end of those that are its columns.
        """
        cdef int64_t node = self.node[members[begin]], first = self.first[node], height = self.height(node)
        cdef int64_t place = self.first[node + 1] - first, own = begin, index, stride
        cdef const int32_t* rows = &self.rows[self.row_start[node]]
        while own < end and members[own] - first < place:
            places[own] = members[own] - first
            own += 1
        for index in range(own, end):
            while rows[place] < members[index]:
                stride = 1
                while place + 2 * stride < height and rows[place + 2 * stride] <= members[index]:
                    stride *= 2
                place += stride
            places[index] = place
            place += 1
        return own
