"""The kernel of python/products.py. A thread owns a range of the result, so no sum depends on threads."""

from cython cimport final
from cython.parallel cimport prange
from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef enum:
    # So many rows get their base just before their first term, while they stay in the cache.
    AHEAD = 512


@final
cdef class Products:
    cdef const int32_t[::1] start, rows
    cdef const double[::1] values
    cdef const int64_t[:, ::1] parts  # each thread's range of rows, and of the columns that have such rows
    cdef int64_t stride  # of the values: 0 if all are the same, as in moment matrices
    cdef int threads

    def __init__(self, matrix, int threads):
        matrix.sort_indices()
        start, rows = matrix.indptr.astype(np.int32, copy=False), matrix.indices.astype(np.int32, copy=False)
        self.start, self.rows, self.values, self.threads = start, rows, matrix.data, threads
        self.stride = bool((matrix.data != matrix.data[:1]).any())
        parts, filled = [], np.flatnonzero(np.diff(start))
        for part in range(threads):
            top, bottom = matrix.shape[0] * part // threads, matrix.shape[0] * (part + 1) // threads
            columns = filled[(rows[start[filled]] < bottom) & (rows[start[filled + 1] - 1] >= top)]
            parts.append((top, bottom, columns.min(initial=len(start)), columns.max(initial=-1) + 1))
        self.parts = np.array(parts, dtype=np.int64)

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
        cdef int64_t top = self.parts[part, 0], bottom = self.parts[part, 1], ready = top
        cdef int64_t stride = self.stride, column, entry, row
        cdef double factor
        for column in range(self.parts[part, 2], self.parts[part, 3]):
            factor = x[column]
            for entry in range(start[column], start[column + 1]):
                row = rows[entry]
                if not top <= row < ready:
                    if not top <= row < bottom:
                        continue
                    ready = set_base(ready, min(row + AHEAD, bottom), weight, base, out)
                out[row] += values[entry * stride] * factor
        set_base(ready, bottom, weight, base, out)

    cdef void gather(
        self, int part, const double* x, double weight, const double* base, double* out
    ) noexcept nogil:
        cdef const int32_t* start = &self.start[0]
        cdef const int32_t* rows = &self.rows[0] if self.rows.shape[0] else NULL
        cdef const double* values = &self.values[0] if self.values.shape[0] else NULL
        cdef int64_t count = self.start.shape[0] - 1, stride = self.stride, column, entry
        cdef double total
        for column in range(count * part // self.threads, count * (part + 1) // self.threads):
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
    return end
