# Many balls at once as arrays: the rows of a linear system, or a table of polynomials.

cdef inline bint is_significant(Number coefficient) noexcept nogil:
    """Whether it is more than the rounding of data that cancel."""
    return fabs(coefficient.head) > coefficient.radius


def needed_products(Ball ball not None, Box box not None, negligible=()):
    """The products that need a column. The others are bounded on the box, which costs next to nothing."""
    cdef Monomials monomials = ball.monomials
    cdef Term term
    cdef Interval own
    cdef int number
    cdef bint is_free, vanishes
    found = []
    for term in ball.terms[: ball.count]:
        if monomials.known[term.monomial].degree < 2 or is_zero(term.coefficient):
            continue
        number, is_free, vanishes = term.monomial, False, False
        while number:
            own, number = box.at(monomials.known[number].last), monomials.known[number].prefix
            is_free |= not is_bounded(own)
            vanishes |= own.low == 0 and own.high == 0
        if not vanishes and (is_free or is_significant(term.coefficient)):
            atoms = monomials.atoms(term.monomial)
            if is_free or atoms not in negligible:
                found.append(atoms)
    return found


cdef Py_ssize_t count_terms(list balls, Monomials monomials) except -1:
    cdef Ball ball
    cdef Py_ssize_t count = 0
    for ball in balls:
        if ball is None or ball.monomials is not monomials:
            raise ValueError("the balls are not on the same monomials")
        count += ball.count
    return count


def linear_rows(Monomials monomials not None, list balls not None, dict products not None, Box box not None):
    """Each ball as a row: the arrays `start`, `columns`, the coefficients' ends and the constants' ends.

    An atom is its own column, and `products` has those of some products. Any other term adds its range to the
    constant. A row with a coefficient that has overflowed says nothing.
    """
    cdef Py_ssize_t row, count = 0, room = count_terms(balls, monomials), height = len(balls)
    for atoms in products:
        monomials.number(atoms)
    cdef Arena arena = Arena()
    cdef int* column_of = arena.ints(monomials.count)  # plus 1
    for atoms, column in products.items():
        column_of[monomials.number(atoms)] = column + 1
    start, columns = np.zeros(height + 1, np.int64), np.zeros(room + 1, np.int32)
    entries, constants = np.zeros((2, room + 1)), np.zeros((2, height))
    cdef int64_t* starts = <int64_t*>data(start, height + 1, 8)
    cdef int* places = <int*>data(columns, room + 1, 4)
    cdef double* lows = doubles(entries, 2 * room + 2)
    cdef double* rests = doubles(constants, 2 * height)
    cdef Ball ball
    cdef Term term
    cdef Interval own, rest, constant
    cdef bint is_void
    for row in range(height):
        ball, rest, constant, is_void = balls[row], Interval(0, 0), Interval(0, 0), False
        for term in ball.terms[: ball.count]:
            if is_zero(term.coefficient):
                continue
            own = ends(term.coefficient)
            is_void |= not is_bounded(own)
            if term.monomial == 0:
                constant = own
            elif monomials.known[term.monomial].degree == 1 or column_of[term.monomial]:
                places[count] = column_of[term.monomial] - 1
                if places[count] < 0:
                    places[count] = monomials.known[term.monomial].last
                lows[count], lows[room + 1 + count] = own.low, own.high
                count += 1
            else:
                own = monomials.range_of(term.monomial, own, box)
                rest = Interval(sum_down(rest.low, own.low), sum_up(rest.high, own.high))
        if is_void:
            count, constant = starts[row], Interval(-INFINITY, INFINITY)
        rests[row], rests[height + row] = sum_down(constant.low, rest.low), sum_up(constant.high, rest.high)
        starts[row + 1] = count
    return start, columns[:count], entries[0, :count], entries[1, :count], constants[0], constants[1]


def middle_table(Monomials monomials not None, list balls not None, places):
    """The significant middles, as the arrays of a table of polynomials.

    Atom j becomes the variable `places[j]`, in the same order. Where that is -1, the atom is 0.
    """
    cdef Py_ssize_t row, k, count = 0, length = 0, room = count_terms(balls, monomials), known = len(places)
    cdef const int* variables = <int*>data(places, known, 4)
    cdef Ball ball
    cdef Term term
    cdef int number, atom
    for ball in balls:
        for term in ball.terms[: ball.count]:
            length += monomials.known[term.monomial].degree
    term_start, factor_start = np.zeros(len(balls) + 1, np.int64), np.zeros(room + 1, np.int64)
    factors, coefficients = np.zeros(length, np.int32), np.zeros(room)
    cdef int64_t* rows = <int64_t*>data(term_start, len(balls) + 1, 8)
    cdef int64_t* firsts = <int64_t*>data(factor_start, room + 1, 8)
    cdef int* members = <int*>data(factors, length, 4)
    cdef double* values = doubles(coefficients, room)
    for row in range(len(balls)):
        ball = balls[row]
        for term in ball.terms[: ball.count]:
            if has_overflowed(term.coefficient):
                raise OverflowError("a coefficient is beyond the largest double")
            number = term.monomial
            k = firsts[count + 1] = firsts[count] + monomials.known[number].degree
            while number:
                atom = monomials.known[number].last
                if atom >= known or variables[atom] < 0:
                    break
                k, number = k - 1, monomials.known[number].prefix
                members[k] = variables[atom]
            if number == 0 and is_significant(term.coefficient):
                values[count] = term.coefficient.head
                count += 1
        rows[row + 1] = count
    return term_start, factor_start[: count + 1], factors[: firsts[count]], coefficients[:count]
