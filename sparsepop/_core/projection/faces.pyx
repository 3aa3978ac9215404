"""Projections on a face of the cone of PSD blocks. python/faces.py is the specification.

A lower triangle by rows is LAPACK's upper triangle by columns, and the rows of V are LAPACK's columns.
"""

import numpy as np

from libc.float cimport FLT_MAX
from libc.math cimport M_SQRT1_2, M_SQRT2, fabs, isfinite, sqrt
from libc.stdint cimport int64_t
from scipy.linalg.cython_blas cimport dgemm, dsymm, dsyr2k, dsyrk
from scipy.linalg.cython_lapack cimport dpotrf, dsyevd, sormtr, sstedc, ssytrd


cdef enum Job:
    RESTRICT
    TANGENT
    PROJECT
    TEST


cdef class BlockFaces:
    cdef const int64_t[::1] sides, ranks
    cdef double[::1] vectors, room
    # Parts of `room`: the block, its eigenvectors and eigenvalues, and LAPACK's two work arrays.
    cdef double* block
    cdef double* basis
    cdef double* values
    cdef double* work
    cdef int* integers
    cdef int work_size, integer_count

    def __init__(self, sides, ranks, vectors):
        cdef int64_t side = sides.max(initial=1)
        self.sides, self.ranks, self.vectors = sides, ranks, np.append(vectors, 0.0)
        self.work_size, self.integer_count = 2 * side * side + 70 * side + 1, 5 * side + 3
        self.room = np.empty(2 * side * side + side + self.work_size + self.integer_count)
        self.block = &self.room[0]
        self.basis = self.block + side * side
        self.values = self.basis + side * side
        self.work = self.values + side
        self.integers = <int*>(self.work + self.work_size)

    def restrict(self, packed):
        self.run(RESTRICT, packed, 0, False)

    def restrict_to_tangent(self, packed):
        self.run(TANGENT, packed, 0, False)

    def project(self, packed, double margin, bint single):
        if not self.run(PROJECT, packed, margin, single):
            raise ArithmeticError("an eigendecomposition failed")

    def is_interior(self, packed):
        return self.run(TEST, packed, 0, False)

    cdef bint run(self, Job job, double[::1] packed, double margin, bint single) noexcept:
        cdef int64_t k, start = 0
        cdef int side, rank
        cdef double* v = &self.vectors[0]
        cdef bint is_good = True
        with nogil:
            for k in range(self.sides.shape[0]):
                side, rank = self.sides[k], self.ranks[k]
                if rank or job == PROJECT or job == TEST:
                    unpack(&packed[start], self.block, side)
                    if rank:
                        self.subtract(side, v, rank, job == TANGENT)
                    if job == TEST:
                        is_good = self.is_definite(side, v, rank)
                    else:
                        is_good = job != PROJECT or self.add_negative_part(side, v, rank, margin, single)
                        pack(self.block, &packed[start], side)
                    if not is_good:
                        break
                start += <int64_t>side * (side + 1) // 2
                v += <int64_t>side * rank
        return is_good

    cdef void subtract(self, int side, double* v, int rank, bint tangent) noexcept nogil:
        """With W = Z V' and G = V W, P Z P is Z - U V - (U V)' for U = W - V' G / 2."""
        cdef double one = 1, zero = 0, minus = -1, half = 0.5 if tangent else -0.5, kept = not tangent
        cdef double* u = self.basis
        dsymm("L", "U", &side, &rank, &one, self.block, &side, v, &side, &zero, u, &side)
        dgemm("T", "N", &rank, &rank, &side, &one, v, &side, u, &side, &zero, self.work, &rank)
        dgemm("N", "N", &side, &rank, &rank, &half, v, &side, self.work, &rank, &kept, u, &side)
        dsyr2k("U", "N", &side, &rank, &minus, u, &side, v, &side, &one, self.block, &side)

    cdef bint is_definite(self, int side, double* v, int rank) noexcept nogil:
        cdef int info
        add_squares(self.block, side, v, rank, 1)
        dpotrf("U", &side, self.block, &side, &info)
        return info == 0 and isfinite(self.block[<int64_t>side * side - 1])

    cdef bint add_negative_part(
        self, int side, double* v, int rank, double margin, bint single
    ) noexcept nogil:
        cdef int64_t i, j, n = side
        cdef int count = 0
        cdef double root, total = 0
        for j in range(n):
            for i in range(j + 1):
                self.basis[j * n + i] = self.block[j * n + i]
                total += fabs(self.block[j * n + i])
            self.basis[j * n + j] -= margin
        if not total < FLT_MAX:  # LAPACK prints a complaint at a NaN
            return False
        add_squares(self.basis, side, v, rank, margin)
        if not (self.decompose_in_single(side) if single else self.decompose(side)):
            return False
        while count < side and self.values[count] < 0:
            root = sqrt(-self.values[count])
            for i in range(n):
                self.basis[count * n + i] *= root
            count += 1
        add_squares(self.block, side, self.basis, count, 1)
        return True

    cdef bint decompose(self, int side) noexcept nogil:
        cdef int info
        dsyevd(
            "V", "U", &side, self.basis, &side, self.values,
            self.work, &self.work_size, self.integers, &self.integer_count, &info,
        )
        return info == 0

    cdef bint decompose_in_single(self, int side) noexcept nogil:
        """Only the vectors of negative values, mostly few, are turned back from the tridiagonal form."""
        cdef int info, count = 0, size = self.work_size - 3 * side
        cdef int64_t i, j, n = side
        # The work array has room for twice as many floats.
        cdef float* work = <float*>self.work
        cdef float* values = work + size
        cdef float* beside = values + n
        cdef float* factors = beside + n
        cdef float* matrix = factors + n
        cdef float* vectors = matrix + n * n
        for j in range(n):
            for i in range(j + 1):
                matrix[j * n + i] = <float>self.basis[j * n + i]
        ssytrd("U", &side, matrix, &side, values, beside, factors, work, &size, &info)
        sstedc(
            "I", &side, values, beside, vectors, &side, work, &size, self.integers, &self.integer_count, &info
        )
        if info:
            return False
        for j in range(n):
            self.values[j] = values[j]
            count += values[j] < 0
        sormtr("L", "U", "N", &side, &count, matrix, &side, factors, vectors, &side, work, &size, &info)
        for i in range(count * n):
            self.basis[i] = vectors[i]
        return True


cdef void add_squares(double* matrix, int side, double* vectors, int count, double weight) noexcept nogil:
    cdef double one = 1
    if count:
        dsyrk("U", "N", &side, &count, &weight, vectors, &side, &one, matrix, &side)


cdef void unpack(const double* packed, double* matrix, int64_t side) noexcept nogil:
    cdef int64_t i, j
    for j in range(side):
        for i in range(j):
            matrix[j * side + i] = packed[i] * M_SQRT1_2
        matrix[j * side + j] = packed[j]
        packed += j + 1


cdef void pack(const double* matrix, double* packed, int64_t side) noexcept nogil:
    cdef int64_t i, j
    for j in range(side):
        for i in range(j):
            packed[i] = matrix[j * side + i] * M_SQRT2
        packed[j] = matrix[j * side + j]
        packed += j + 1
