# What scaling.pxi does to one batch: a large block, or LANES small ones of one side.

from libc.math cimport exp2, floor, log2

from .python import scaling as _scaling_twin

cdef int64_t STEPS_PER_HALVING = _scaling_twin.STEPS_PER_HALVING, STEP_COUNT = _scaling_twin.STEP_COUNT
cdef double CENTRAL_SPREAD = _scaling_twin.CENTRAL_SPREAD

cdef enum:
    # LAPACK is faster from this side on, and from a smaller one for a block that has its lanes to itself.
    LARGE_SIDE = 48
    LARGE_LONE_SIDE = 24

cdef enum Task:
    UPDATE
    ASSIGN
    SCALE
    UNSCALE
    WEIGH
    CORRECT
    RECENTRE
    STEP

cdef struct Batch:
    int side
    int width  # LANES or 1; spare lanes repeat the last block
    int64_t[8] row  # each block's first row
    int64_t[8] entry  # the same among whole squares
    double* factor
    double* point

cdef struct Job:
    Task task
    const double* x
    const double* y
    double x_shift
    double y_shift
    double number  # mu, or the longest step
    double* out


cdef inline void load(
    const Batch* batch, const double* vector, double off_diagonal, double* a, int64_t width
) noexcept nogil:
    """What follows the matrices is spoiled."""
    cdef int64_t n = batch.side, i, j
    if width > 1:
        gather_squares(vector, batch.row, n, off_diagonal, <lanes*>a)
        return
    for i in range(n):
        for j in range(i + 1):
            a[i * n + j] = a[j * n + i] = vector[batch.row[0]] * (off_diagonal if j < i else 1.0)
            vector += 1


cdef inline void store(
    const Batch* batch, double* a, double off_diagonal, double* vector, int64_t width
) noexcept nogil:
    """The matrices are spoiled."""
    cdef int64_t n = batch.side, i, j
    cdef lanes* x = <lanes*>a
    for i in range(n):
        for j in range(i + 1):
            if width == 1:
                vector[batch.row[0] + triangle(i) + j] = a[i * n + j] * (off_diagonal if j < i else 1.0)
            else:
                x[triangle(i) + j] = x[i * n + j] * (off_diagonal if j < i else 1.0)
    if width > 1:
        scatter_runs(vector, batch.row, x, triangle(n))


cdef inline void mirror(double* a, int64_t n, int64_t width) noexcept nogil:
    cdef int64_t i, j
    for i in range(n):
        for j in range(i):
            memcpy(a + (j * n + i) * width, a + (i * n + j) * width, width * sizeof(double))


cdef inline void add_point(const Batch* batch, double weight, double* a, int64_t width) noexcept nogil:
    cdef int64_t i, lane
    for i in range(batch.side):
        for lane in range(width):
            a[i * (batch.side + 1) * width + lane] += weight * batch.point[i * width + lane]


cdef inline bint update_batch(const Batch* batch, const Job* job, double* a, int width) noexcept nogil:
    cdef int n = batch.side
    cdef double* b = a + n * n * width
    cdef double* c = b + n * n * width
    load(batch, job.x, 1.0, a, width)
    load(batch, job.y, 0.5, b, width)
    if not (take_root(a, n, width) and take_root(b, n, width)):
        return False
    clear_upper(a, n, width)
    clear_upper(b, n, width)
    multiply(c, a, True, b, False, False, n, width)
    if not singular_rows(c, batch.point, c + n * n * width, n, width):
        return False
    multiply(batch.factor, c, False, b, True, False, n, width)
    return True


cdef inline void congruence(const Batch* batch, bint back, double* a, int width) noexcept nogil:
    """Only the lower triangle of the result is written."""
    cdef int n = batch.side
    cdef double* b = a + n * n * width
    multiply(b, batch.factor, back, a, False, False, n, width)
    multiply(a, b, False, batch.factor, not back, True, n, width)


cdef inline void transform_batch(const Batch* batch, const Job* job, double* a, int width) noexcept nogil:
    load(batch, job.x, 1.0, a, width)
    congruence(batch, job.task == UNSCALE, a, width)
    if job.task == WEIGH:
        mirror(a, batch.side, width)
        congruence(batch, True, a, width)
    store(batch, a, 1.0 if job.task == SCALE else 2.0, job.out, width)


cdef inline void correct_batch(const Batch* batch, const Job* job, double* a, int width) noexcept nogil:
    cdef int64_t n = batch.side, i, j, lane
    cdef double* b = a + n * n * width
    cdef double* c = b + n * n * width
    cdef double[8] entry
    load(batch, job.x, 1.0, a, width)
    load(batch, job.y, 1.0, b, width)
    add_point(batch, job.x_shift, a, width)
    add_point(batch, job.y_shift, b, width)
    multiply(c, a, False, b, False, False, n, width)
    for i in range(n):
        for j in range(i + 1):
            for lane in range(width):
                entry[lane] = (
                    (2 * job.number if i == j else 0.0)
                    - c[(i * n + j) * width + lane] - c[(j * n + i) * width + lane]
                ) / (batch.point[i * width + lane] + batch.point[j * width + lane])
            memcpy(a + (i * n + j) * width, entry, width * sizeof(double))
    store(batch, a, 1.0, job.out, width)


cdef inline double outlier_push(double product, double mu) noexcept nogil:
    cdef double most = CENTRAL_SPREAD * mu
    return max(min(max(product, mu / CENTRAL_SPREAD), most) - product, -most)


cdef inline void recentre_batch(const Batch* batch, const Job* job, double* a, int width) noexcept nogil:
    """The product is shifted by more than its norm, so that its singular vectors are its eigenvectors."""
    cdef int64_t n = batch.side, size = n * n * width, i, j, lane, place
    cdef double* b = a + size
    cdef double* c = b + size
    cdef double* values = c + size
    cdef double[8] shift
    cdef double push
    load(batch, job.x, 1.0, a, width)
    load(batch, job.y, 1.0, b, width)
    add_point(batch, job.x_shift, a, width)
    add_point(batch, job.y_shift, b, width)
    multiply(c, a, False, b, False, False, n, width)
    for lane in range(width):
        shift[lane] = 0
    for i in range(n):
        for j in range(n):
            for lane in range(width):
                place = (i * n + j) * width + lane
                a[place] = 0.5 * (c[place] + c[(j * n + i) * width + lane])
                shift[lane] += a[place] * a[place]
    for lane in range(width):
        shift[lane] = 2 * sqrt(shift[lane]) + job.number
        for i in range(n):
            a[i * (n + 1) * width + lane] += shift[lane]
    if not singular_rows(a, values, values + n * width, n, width):
        return
    for i in range(n):
        for lane in range(width):
            push = values[i * width + lane] * outlier_push(values[i * width + lane] - shift[lane], job.number)
            for j in range(n):
                b[(i * n + j) * width + lane] = push * a[(i * n + j) * width + lane]
    multiply(c, a, True, b, False, True, n, width)
    load(batch, job.out, 1.0, a, width)
    for i in range(n):
        for j in range(i + 1):
            for lane in range(width):
                place = (i * n + j) * width + lane
                a[place] += 2 * c[place] / (batch.point[i * width + lane] + batch.point[j * width + lane])
    store(batch, a, 1.0, job.out, width)


cdef inline double grid_step(double limit, int64_t index) noexcept nogil:
    return limit * exp2(-<double>index / STEPS_PER_HALVING) if index < STEP_COUNT else 0.0


cdef inline bint stays_inside(
    const Batch* batch, const Job* job, int64_t index, double* a, int width
) noexcept nogil:
    cdef double* b = a + batch.side * batch.side * width
    memcpy(b, a, batch.side * batch.side * width * sizeof(double))
    add_point(batch, 1 / grid_step(job.number, index) + job.x_shift, b, width)
    return take_root(b, batch.side, width)


cdef inline int64_t shorten_step(
    const Batch* batch, const Job* job, int64_t index, double* a, int width
) noexcept nogil:
    """Most batches allow the step so far, which one Cholesky factorization shows. The others bisect."""
    cdef int64_t outside = index - 1, stride = 16, middle
    load(batch, job.x, 1.0, a, width)
    while index < STEP_COUNT and not stays_inside(batch, job, index, a, width):
        outside, index, stride = index, min(index + stride, STEP_COUNT), 4 * stride
    while index - outside > 1:
        middle = (index + outside) >> 1
        if stays_inside(batch, job, middle, a, width):
            index = middle
        else:
            outside = middle
    return index


cdef inline int64_t run_batch(
    const Batch* batch, const Job* job, int64_t state, double* a, int width
) noexcept nogil:
    """The state only rises: it is 1 once an update has failed, or a step's index on the grid."""
    cdef int64_t entry, lane
    if job.task == STEP:
        return shorten_step(batch, job, state, a, width)
    if job.task == CORRECT:
        correct_batch(batch, job, a, width)
    elif job.task == RECENTRE:
        recentre_batch(batch, job, a, width)
    elif job.task == SCALE or job.task == UNSCALE or job.task == WEIGH:
        transform_batch(batch, job, a, width)
    else:
        if job.task == ASSIGN:
            for entry in range(batch.side * batch.side):
                for lane in range(width):
                    batch.factor[entry * width + lane] = job.x[batch.entry[lane] + entry]
        elif state or not update_batch(batch, job, a, width):
            return 1
        multiply(a, batch.factor, True, batch.factor, False, True, batch.side, width)
        store(batch, a, 1.0, job.out, width)
    return state


cdef inline void fetch_batch(const Batch* batch, const Job* job) noexcept nogil:
    cdef int64_t lane
    if batch.width == 1 or job.task == ASSIGN:
        return
    if job.task == SCALE or job.task == UNSCALE or job.task == WEIGH:
        prefetch(batch.factor, batch.side * batch.side * LANES)
    for lane in range(LANES):
        prefetch(job.x + batch.row[lane], triangle(batch.side))
        if job.y:
            prefetch(job.y + batch.row[lane], triangle(batch.side))


cdef int64_t run_batches(
    const Batch* batches, int64_t count, int part, int parts, const Job* job, int64_t state, double* work
) noexcept nogil:
    cdef int64_t index = part
    while index < count:
        if index + parts < count:
            fetch_batch(batches + index + parts, job)
        # With the width a constant, the compiler turns each loop over the lanes into one instruction.
        if batches[index].width == 1:
            state = run_batch(batches + index, job, state, work, 1)
        else:
            state = run_batch(batches + index, job, state, work, LANES)
        index += parts
    return state
