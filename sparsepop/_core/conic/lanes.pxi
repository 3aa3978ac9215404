# What all vectorized kernels share.

from cython cimport final
from cython.parallel cimport prange
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm

import numpy as np


cdef extern from "lanes.h" nogil:
    ctypedef double lanes
    enum: LANES
    lanes splat(double x)
    void gather_runs(lanes* target, const double* source, const int64_t* places, int64_t count)
    void scatter_runs(double* target, const int64_t* places, const lanes* source, int64_t count)
    void add_run(double* target, const double* source, int64_t count)
    void prefetch(const double* first, int64_t count)
    lanes larger(lanes x, lanes y)
    lanes with_sign(lanes x, lanes y)
    lanes skip_lanes(lanes x, int64_t count)
    lanes inverse_root(lanes x)
    double lane_sum(lanes x)
    bint all_positive(lanes x)


cdef inline int64_t triangle(int64_t side) noexcept nogil:
    return side * (side + 1) >> 1


cdef inline int64_t whole_lanes(int64_t count) noexcept nogil:
    return (count + LANES - 1) // LANES * LANES


cdef void gather_squares(
    const double* vector, const int64_t* rows, int64_t n, double off_diagonal, lanes* squares
) noexcept nogil:
    """The lower triangles that begin at these rows, as symmetric matrices. It may write whole lanes more."""
    cdef int64_t i, j
    gather_runs(squares, vector, rows, triangle(n))
    for i in range(n - 1, -1, -1):  # from the end, so that no entry is overwritten before it has moved
        squares[i * n + i] = squares[triangle(i) + i]
        for j in range(i - 1, -1, -1):
            squares[i * n + j] = squares[triangle(i) + j] * off_diagonal
    for i in range(n):
        for j in range(i):
            squares[j * n + i] = squares[i * n + j]


cdef double[:, ::1] aligned_zeros(int64_t rows, int64_t length):
    """Rows of at least this length, each at the start of a cache line."""
    length = (length // 8 + 1) * 8
    memory = np.zeros(rows * length + 8)
    cdef double[::1] view = memory
    cdef int64_t skip = (-<size_t>&view[0] & 63) // 8
    return memory[skip : skip + rows * length].reshape(rows, length)
