# The multipliers that are sums of squares or of cuts.

def rounded_factor(given):
    """The factor as a certificate means it, in multiples of 2**(e - 50); and e, where 2**e is above all."""
    factor = np.array(given, float, order="C", ndmin=2)
    cdef Py_ssize_t k, count = factor.size
    cdef double* entries = doubles(factor, count)
    cdef double largest = 0
    cdef int exponent
    for k in range(count):
        if not isfinite(entries[k]):
            raise RefusedStepError("a factor has an entry that is not finite")
        largest = most(largest, fabs(entries[k]))
    frexp(largest, &exponent)
    for k in range(count):
        entries[k] = ldexp(rint(ldexp(entries[k], 50 - exponent)), exponent - 50)
    return factor, exponent


def add_squares(Ball total not None, list entries not None, basis, rows, factor, gram=None):
    """Adds `G[p, q] * basis[p] * basis[q] * M[rows[p], rows[q]]` for all p and q, where G is R'R.

    `entries` is the lower triangle of M. `gram` may give G: two arrays that add up to it, and its radii.
    """
    cdef Monomials monomials = total.monomials
    cdef Py_ssize_t p, q, k, entry, side = len(basis), height = len(factor)
    cdef const double* root = doubles(factor, height * side)
    cdef const double* parts[3]
    cdef Arena arena = Arena()
    cdef int* numbers = arena.ints(side)
    cdef int* places = arena.ints(side)
    cdef Number value
    cdef Ball multiplier
    cdef list multipliers = [None] * len(entries)
    for k in range(0 if gram is None else 3):
        parts[k] = doubles(gram[k], side * side)
    for p in range(side):
        numbers[p], places[p] = monomials.number(basis[p]), rows[p]
        if places[p] < 0 or <Py_ssize_t>places[p] * (places[p] + 3) // 2 >= len(entries):
            raise RefusedStepError("a square names a row that its condition lacks")
    for p in range(side):
        for q in range(p + 1):
            k = max(places[p], places[q])
            entry = k * (k + 1) // 2 + min(places[p], places[q])
            if not (<Ball?>entries[entry]).count:
                continue
            if gram is None:
                value = ZERO
                for k in range(height):
                    value = plus(value, times(exactly(root[k * side + p]), exactly(root[k * side + q])))
            else:
                k = p * side + q
                value = plus(exactly(parts[0][k]), Number(parts[1][k], 0, parts[2][k]))
            if p != q:
                value = Number(2 * value.head, 2 * value.tail, 2 * value.radius)
            if multipliers[entry] is None:
                multipliers[entry] = Ball(monomials)
            (<Ball>multipliers[entry]).put(monomials.product(numbers[p], numbers[q]), value)
    for entry in range(len(entries)):
        multiplier = multipliers[entry]
        if multiplier is not None:
            total.add_product(multiplier, entries[entry])


def add_cuts(Ball total not None, atoms, cuts, weights):
    """Adds, for each cut of k members, its weight times `k // 2` and the products of all its pairs.

    Member 1 is the number 1, member j + 2 is `atoms[j]`, a minus negates a member, and 0 is none.
    """
    cdef Monomials monomials = total.monomials
    cdef Py_ssize_t cut, i, j, size, count = len(cuts), width = cuts.shape[1], side = len(atoms) + 2
    cdef const int64_t* members = <int64_t*>data(cuts, count * width, 8)
    cdef const double* shares = doubles(weights, count)
    cdef Arena arena = Arena()
    cdef int* numbers = arena.ints(side)
    cdef int64_t a, b
    for j in range(2, side):
        numbers[j] = monomials.number((atoms[j - 2],))
    for cut in range(count):
        size = 0
        for i in range(width):
            a = members[cut * width + i]
            if not -side < a < side:
                raise RefusedStepError("a cut names a member that there is not")
            size += a != 0
            for j in range(i if a else 0):
                b = members[cut * width + j]
                if b:
                    total.put(
                        monomials.product(numbers[a if a > 0 else -a], numbers[b if b > 0 else -b]),
                        exactly(shares[cut] if (a > 0) == (b > 0) else -shares[cut]),
                    )
        total.put(0, times(exactly(shares[cut]), exactly(size // 2)))
