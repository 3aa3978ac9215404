"""The kernel of python/products.py. A thread owns a range of the result, so no sum depends on threads."""

from cython cimport final
from cython.parallel cimport prange
from libc.stdint cimport int32_t, int64_t

import numpy as np

from ...support.arrays import reduce_runs

cdef enum:
    # Bundles of so many columns are taken in the order of their rows, which then pass the cache once.
    BUNDLE = 128


@final
cdef class Products:
    cdef const int32_t[::1] start, rows
    cdef const double[::1] values
    cdef const int64_t[:, ::1] bundles  # the first column, and the least and largest row
    cdef int64_t height, width
    cdef int64_t stride  # of the values: 0 if all are the same, as in moment matrices
    cdef int threads

    def __init__(self, matrix, int threads):
        matrix.sort_indices()
        start, rows = matrix.indptr.astype(np.int32, copy=False), matrix.indices.astype(np.int32, copy=False)
        self.start, self.rows, self.values, self.threads = start, rows, matrix.data, threads
        self.stride = bool((matrix.data != matrix.data[:1]).any())
        edges = np.append(start[: matrix.shape[1] : BUNDLE], len(rows)).astype(np.int64)
        lowest, highest = reduce_runs(np.minimum, rows, edges, 0), reduce_runs(np.maximum, rows, edges, -1)
        order = np.argsort(highest, kind="stable")
        self.bundles = np.column_stack([BUNDLE * order, lowest[order], highest[order]]).astype(np.int64)
        self.height, self.width = matrix.shape

    def direct(self, const double[::1] x, double weight, const double[::1] base, double[::1] out):
        cdef int part
        with nogil:
            if self.threads == 1:
                self.scatter(0, &x[0], weight, &base[0], &out[0])
            else:
                for part in prange(self.threads, num_threads=self.threads, schedule="static"):
                    self.scatter(part, &x[0], weight, &base[0], &out[0])

    def transposed(self, const double[::1] x, double weight, const double[::1] base, double[::1] out):
        cdef int part
        with nogil:
            if self.threads == 1:
                self.gather(0, &x[0], weight, &base[0], &out[0])
            else:
                for part in prange(self.threads, num_threads=self.threads, schedule="static"):
                    self.gather(part, &x[0], weight, &base[0], &out[0])

    cdef void scatter(
        self, int part, const double* x, double weight, const double* base, double* out
    ) noexcept nogil:
        cdef const int32_t* start = &self.start[0]
        cdef const int32_t* rows = &self.rows[0] if self.rows.shape[0] else NULL
        cdef const double* values = &self.values[0] if self.values.shape[0] else NULL
        cdef int64_t top = self.height * part // self.threads, ready = top, stride = self.stride
        cdef int64_t bottom = self.height * (part + 1) // self.threads, bundle, column, entry, row
        cdef double factor
        for bundle in range(self.bundles.shape[0]):
            if self.bundles[bundle, 1] >= bottom or self.bundles[bundle, 2] < top:
                continue
            ready = set_base(ready, min(self.bundles[bundle, 2] + 1, bottom), weight, base, out)
            for column in range(self.bundles[bundle, 0], min(self.bundles[bundle, 0] + BUNDLE, self.width)):
                factor = x[column]
                for entry in range(start[column], start[column + 1]):
                    row = rows[entry]
                    if top <= row < bottom:
                        out[row] += values[entry * stride] * factor
        set_base(ready, bottom, weight, base, out)

    cdef void gather(
        self, int part, const double* x, double weight, const double* base, double* out
    ) noexcept nogil:
        cdef const int32_t* start = &self.start[0]
        cdef const int32_t* rows = &self.rows[0] if self.rows.shape[0] else NULL
        cdef const double* values = &self.values[0] if self.values.shape[0] else NULL
        cdef int64_t count = self.bundles.shape[0], stride = self.stride, bundle, column, entry
        cdef double total
        for bundle in range(count * part // self.threads, count * (part + 1) // self.threads):
            for column in range(self.bundles[bundle, 0], min(self.bundles[bundle, 0] + BUNDLE, self.width)):
                total = 0
                for entry in range(start[column], start[column + 1]):
                    total += values[entry * stride] * x[rows[entry]]
                out[column] = total + weight * base[column] if weight != 0 else total


cdef inline int64_t set_base(
    int64_t begin, int64_t end, double weight, const double* base, double* out
) noexcept nogil:
    cdef int64_t row
    for row in range(begin, end):
        out[row] = weight * base[row] if weight != 0 else 0.0
    return max(begin, end)
