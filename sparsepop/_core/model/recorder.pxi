# From formulas to the arrays of a graph. The Recorder and the GraphBuilder of model/ are the reference.
# A handle is a variable's number, or ~k for node k.

from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from libc.stdint cimport INT64_MIN, int64_t, uint64_t

cdef int64_t ABSENT = INT64_MIN, POWER = Operation.POWER
cdef uint64_t MIXER = 0x9E3779B97F4A7C15ULL  # 2**64 over the golden ratio

cdef union Cell:
    int64_t whole
    double real

cdef struct Column:
    Cell *at
    Py_ssize_t size, room

# From keys other than 0 to handles, by open addressing. It has 2**bits pairs of cells.
cdef struct Lookup:
    int64_t *at
    Py_ssize_t size
    int bits


cdef int push(Column *column, int64_t value) except -1:
    cdef Cell *moved
    if column.size == column.room:
        moved = <Cell *>PyMem_Realloc(column.at, (2 * column.room + 16) * sizeof(Cell))
        if moved == NULL:
            raise MemoryError
        column.at, column.room = moved, 2 * column.room + 16
    column.at[column.size].whole = value
    column.size += 1
    return 0


cdef inline int64_t bits_of(double value) noexcept:
    cdef Cell cell
    cell.real = value
    return cell.whole


cdef inline int64_t compared(Cell cell) noexcept:
    """The coefficient -0.0 counts as 0.0. No other cell has its bits."""
    return 0 if cell.whole == INT64_MIN else cell.whole


cdef bint are_equal(Cell *left, Cell *right, Py_ssize_t size) noexcept:
    for place in range(size):
        if compared(left[place]) != compared(right[place]):
            return False
    return True


cdef inline int64_t *pair_of(Lookup *lookup, int64_t key) noexcept:
    cdef size_t place = (<uint64_t>key * MIXER) >> (64 - lookup.bits)
    while lookup.at[2 * place] and lookup.at[2 * place] != key:
        place = (place + 1) & ((<size_t>1 << lookup.bits) - 1)
    return lookup.at + 2 * place


cdef inline int64_t found(Lookup *lookup, int64_t key) noexcept:
    cdef int64_t *pair = pair_of(lookup, key) if lookup.size else NULL
    return pair[1] if pair != NULL and pair[0] else ABSENT


cdef int insert(Lookup *lookup, int64_t key, int64_t handle) except -1:
    cdef Lookup larger = Lookup(NULL, 0, max(lookup.bits + 1, 4))
    cdef int64_t *pair
    cdef Py_ssize_t place
    if 4 * lookup.size + 4 > <Py_ssize_t>3 << lookup.bits:
        larger.at = <int64_t *>PyMem_Calloc(<size_t>2 << larger.bits, sizeof(int64_t))
        if larger.at == NULL:
            raise MemoryError
        for place in range(<Py_ssize_t>1 << lookup.bits if lookup.size else 0):
            if lookup.at[2 * place]:
                insert(&larger, lookup.at[2 * place], lookup.at[2 * place + 1])
        PyMem_Free(lookup.at)
        lookup[0] = larger
    pair = pair_of(lookup, key)
    pair[0], pair[1] = key, handle
    lookup.size += 1
    return 0


cdef inline int64_t address(item) noexcept:
    return <int64_t><size_t><PyObject *>item


# The cells of a node: its operation, its parameter, and for each term a coefficient, a count and the factors.
cdef enum:
    OPERATION, PARAMETER, COEFFICIENT, COUNT, FACTORS


cdef class Recorder:
    cdef Column cells, starts  # of the nodes, end to end
    cdef Column terms  # those at hand, last first, each as its factors, their count and its coefficient
    cdef Lookup objects, nodes  # by address, and by a hash of the cells
    cdef dict variables

    def __cinit__(self):
        self.variables = {}
        push(&self.starts, 0)

    def __dealloc__(self):
        PyMem_Free(self.cells.at)
        PyMem_Free(self.starts.at)
        self.close()

    cdef void close(self) noexcept:
        """Frees what only the recording needs."""
        PyMem_Free(self.terms.at)
        PyMem_Free(self.objects.at)
        PyMem_Free(self.nodes.at)
        self.terms.at, self.objects.at, self.nodes.at = NULL, NULL, NULL

    cdef int64_t record(self, Formula formula, list waiting) except? -1:
        cdef Py_ssize_t depth
        cdef int64_t handle
        waiting.append(formula)
        while waiting:
            depth = len(waiting)
            item = waiting[depth - 1]
            if found(&self.objects, address(item)) == ABSENT:
                self.gather(item if isinstance(item, Formula) else item[1], waiting)
                if len(waiting) > depth:
                    continue
                if isinstance(item, Formula):
                    handle = self.sum(1.0)
                else:
                    handle = self.call(item[0], item[2]) if item[0] else self.sum(item[2])
                insert(&self.objects, address(item), handle)
            waiting.pop()
        return found(&self.objects, address(formula))

    cdef int gather(self, Formula link, list missing) except -1:
        cdef Py_ssize_t place
        cdef int64_t handle
        self.terms.size = 0
        while link is not None:
            for place in range(len(link._factors) - 1, -1, -1):
                factor = link._factors[place]
                handle = found(&self.objects, address(factor))
                if handle == ABSENT and isinstance(factor, int):
                    handle = self.variables.setdefault(factor, len(self.variables))
                    insert(&self.objects, address(factor), handle)
                elif handle == ABSENT:
                    missing.append(factor)
                push(&self.terms, handle)
            if link._coefficient or link._factors:
                push(&self.terms, len(link._factors))
                push(&self.terms, bits_of(link._coefficient))
            link = link._rest
            if link is not None and link._rest is not None:
                handle = found(&self.objects, address(link))
                if handle != ABSENT:
                    return self.add_term(handle)
        return 0

    cdef int add_term(self, int64_t handle) except -1:
        push(&self.terms, handle)
        push(&self.terms, 1)
        return push(&self.terms, bits_of(1.0))

    cdef int64_t sum(self, double divisor) except? -1:
        return self.node(0, divisor)

    cdef int64_t node(self, int64_t operation, double parameter) except? -1:
        """Of the terms at hand, which it uses up. An equal node is not made twice."""
        cdef Py_ssize_t first = self.cells.size, place, size
        cdef uint64_t key = 0
        cdef int64_t handle
        push(&self.cells, operation)
        push(&self.cells, bits_of(parameter))
        while self.terms.size:
            self.terms.size -= 1
            push(&self.cells, self.terms.at[self.terms.size].whole)
        size = self.cells.size - first
        for place in range(first, first + size):
            key = (key ^ <uint64_t>compared(self.cells.at[place])) * MIXER
            key ^= key >> 32
        key |= 1
        handle = found(&self.nodes, key)
        while handle != ABSENT:
            if self.length(handle) == size and are_equal(self.at(handle), self.cells.at + first, size):
                self.cells.size = first
                return handle
            key += 2
            handle = found(&self.nodes, key)
        handle = -self.starts.size
        push(&self.starts, self.cells.size)
        insert(&self.nodes, key, handle)
        return handle

    cdef inline Cell *at(self, int64_t handle) noexcept:
        return self.cells.at + self.starts.at[~handle].whole

    cdef inline Py_ssize_t length(self, int64_t handle) noexcept:
        return self.starts.at[~handle + 1].whole - self.starts.at[~handle].whole

    cdef int64_t call(self, int64_t operation, double parameter) except? -1:
        cdef Cell *own = self.terms.at
        cdef bint is_alone = self.terms.size == 3 and own[1].whole == 1 and own[2].real == 1
        cdef bint is_sum = is_alone and own[0].whole < 0 and not self.at(own[0].whole)[OPERATION].whole
        cdef int64_t argument = own[0].whole if is_sum else self.sum(1.0)
        cdef int64_t base = argument
        cdef double exponent = 1
        self.terms.size = 0
        if operation == POWER and parameter == floor(parameter):
            while self.is_power(base):
                exponent, base = exponent * self.at(base)[COUNT].whole, self.at(base)[FACTORS].whole
            if base != argument:
                self.add_term(base)
                argument, parameter = self.sum(1.0), parameter * exponent
        self.add_term(argument)
        return self.node(operation, parameter)

    cdef bint is_power(self, int64_t handle) noexcept:
        """Whether it is a sum that is a whole power of one slot."""
        if handle >= 0 or self.length(handle) <= FACTORS:
            return False
        cdef Cell *own = self.at(handle)
        cdef Py_ssize_t place
        if own[OPERATION].whole or self.length(handle) != FACTORS + own[COUNT].whole:
            return False
        for place in range(FACTORS, self.length(handle)):
            if own[place].whole != own[FACTORS].whole:
                return False
        return own[COEFFICIENT].real == own[PARAMETER].real


def record(formulas):
    """The symbols in the order of their handles, and seven columns of 8-byte cells, as bytes.

    They are the handles of the formulas; each node's operation, parameter and count of terms; each term's
    coefficient and count of factors; and the handles of the factors. The formulas must stay alive.
    """
    cdef Recorder recorder = Recorder()
    cdef list waiting = []
    cdef Column[7] columns
    cdef Cell *own
    cdef Py_ssize_t k, place, factor, terms
    for k in range(7):
        columns[k] = Column(NULL, 0, 0)
    try:
        for formula in formulas:
            push(&columns[0], recorder.record(formula, waiting))
        recorder.close()
        for k in range(recorder.starts.size - 1):
            own, place, terms = recorder.at(~k), COEFFICIENT, 0
            while place < recorder.length(~k):
                push(&columns[4], own[place].whole)
                push(&columns[5], own[place + 1].whole)
                for factor in range(own[place + 1].whole):
                    push(&columns[6], own[place + 2 + factor].whole)
                place, terms = place + 2 + own[place + 1].whole, terms + 1
            push(&columns[1], own[OPERATION].whole)
            push(&columns[2], own[PARAMETER].whole)
            push(&columns[3], terms)
        symbols, recorder = list(recorder.variables), None
        return symbols, [(<char *>columns[k].at)[: 8 * columns[k].size] for k in range(7)]
    finally:
        for k in range(7):
            PyMem_Free(columns[k].at)
