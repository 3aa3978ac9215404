# Forward and backward substitution in one supernode of cholesky.pxi. Four columns go at a time, as a single
# one would wait for the one before. A column's pointer is where it would start if it began at the top row.


cdef inline void substitute_forward(
    const double* column, double* x, int64_t width, int64_t height, double* out, double sign
) noexcept nogil:
    cdef int64_t j = 0
    while j + 4 <= width:
        column = forward_columns(column, x, j, height, out, sign, 4)
        j += 4
    while j < width:
        column = forward_columns(column, x, j, height, out, sign, 1)
        j += 1


cdef inline const double* forward_columns(
    const double* column, double* x, int64_t j, int64_t height, double* out, double sign, int64_t count
) noexcept nogil:
    """Eliminate `count` columns from j on, and return the next one."""
    cdef int64_t end = j + count, row = height - whole_lanes(height - end), k, i
    cdef const double* columns[4]
    cdef double[4] values
    cdef lanes total
    for k in range(count):
        columns[k], values[k] = column, x[j + k]
        for i in range(k):
            values[k] -= columns[i][j + k] * values[i]
        values[k] *= column[j + k]
        out[j + k] = sign * values[k]
        column += height - j - k - 1
    while row < height:
        total = (<lanes*>(columns[0] + row))[0] * values[0]
        for k in range(1, count):
            total += (<lanes*>(columns[k] + row))[0] * values[k]
        (<lanes*>(x + row))[0] -= skip_lanes(total, end - row) if row < end else total
        row += LANES
    return column


cdef inline void substitute_backward(
    const double* end, double* x, int64_t width, int64_t height, double* out
) noexcept nogil:
    cdef const double* column = end - height
    while width >= 4:
        width -= 4
        column = backward_columns(column, x, width, height, out, 4)
    while width:
        width -= 1
        column = backward_columns(column, x, width, height, out, 1)


cdef inline const double* backward_columns(
    const double* column, double* x, int64_t j, int64_t height, double* out, int64_t count
) noexcept nogil:
    """Solve for `count` unknowns from j on. `column` is the last one's; the one before them is returned."""
    cdef int64_t end = j + count, row = height - LANES, k, i
    cdef const double* columns[4]
    cdef lanes[4] totals
    cdef double[4] values
    for k in range(count - 1, -1, -1):
        columns[k], totals[k] = column, splat(0)
        column -= height - j - k
    while row >= end:
        for k in range(count):
            totals[k] += (<lanes*>(columns[k] + row))[0] * (<lanes*>(x + row))[0]
        row -= LANES
    if row + LANES > end:
        for k in range(count):
            totals[k] += skip_lanes((<lanes*>(columns[k] + row))[0] * (<lanes*>(x + row))[0], end - row)
    for k in range(count - 1, -1, -1):
        values[k] = x[j + k] - lane_sum(totals[k])
        for i in range(k + 1, count):
            values[k] -= columns[k][j + i] * values[i]
        values[k] *= columns[k][j + k]
        x[j + k] = out[j + k] = values[k]
    return column
