# cython: auto_pickle=False, binding=False
"""Polynomials with enclosed coefficients. Each interval here holds the one that rational arithmetic gives."""

from cpython.exc cimport PyErr_CheckSignals
from cython cimport final
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, fma, frexp, isfinite, ldexp, nextafter, rint
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free

import time

import numpy as np

from ..local.memory cimport Arena, data, most, reserve

cdef enum:
    MOST_PAIRS = 5000000  # in one product, as in a certificate
    HIGHEST_DEGREE = 10000  # which is also the depth of a recursion
    MOST_MONOMIALS = 1 << 28


class RefusedStepError(Exception):
    """A step does not follow, or passes a limit of the certificate format."""


cdef double* doubles(array, Py_ssize_t count) except NULL:
    return <double*>data(array, count, sizeof(double))


cdef void* zeros(size_t count, size_t size) except NULL:
    cdef void* block = calloc(count, size)
    if not block:
        raise MemoryError
    return block


include "directed.pxi"
include "numbers.pxi"
include "monomials.pxi"
include "ball.pxi"
include "expansion.pxi"
include "multipliers.pxi"
include "supremum.pxi"
include "arrays.pxi"
