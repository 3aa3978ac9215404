"""Factorizations by CHOLMOD and LAPACK, with the interface of the supernodal kernel."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csc_matrix

from ...._core.conic.python.elimination import Supernodes
from ...._core.moment.cholmod import Backend, cvxopt_cholmod, default_backend
from ....support.arrays import Floats, Ints, offsets, owners

# After a failure the diagonal's shift grows by this factor, up to the diagonal's own size.
SHIFT_GROWTH = 30


class LibraryFactor(ABC):
    """A library cannot repair one pivot, so the whole diagonal is shifted until it succeeds."""

    def __init__(self, pattern: Supernodes, signs: Floats) -> None:
        self.size, self.signs = len(signs), signs
        self.unknowns: Ints = np.arange(self.size)
        self.is_definite = bool(np.all(signs > 0))
        self.start = offsets(pattern.heights())
        self.values = np.zeros(self.start[-1])

    def factor(self, noise: float, repair: float) -> int:
        """Return the number of failed attempts."""
        diagonal = self.values[self.start[:-1]]
        scales = self.signs * np.where(diagonal == 0, 1.0, np.abs(diagonal))
        shift, failures = noise, 0
        while shift < 1:
            self.values[self.start[:-1]] = diagonal + shift * scales
            if self.attempt():
                return failures
            shift, failures = shift * SHIFT_GROWTH, failures + 1
        raise ArithmeticError("the Schur complement cannot be factored")

    def is_sound(self) -> bool:
        return bool(np.isfinite(self.values[self.start[:-1]]).all())

    def solve(self, vectors: Floats) -> None:
        ordered = np.ascontiguousarray(vectors[:, self.unknowns])
        self.substitute(ordered)
        vectors[:, self.unknowns] = ordered

    @abstractmethod
    def attempt(self) -> bool: ...

    @abstractmethod
    def substitute(self, vectors: Floats) -> None: ...


class DenseFactor(LibraryFactor):
    def attempt(self) -> bool:
        square, _ = lapack.dtpttr(self.size, self.values, uplo="L")
        self.lower, failure = lapack.dpotrf(square, lower=True, overwrite_a=True, clean=False)
        return not failure

    def substitute(self, vectors: Floats) -> None:
        vectors[:] = lapack.dpotrs(self.lower, vectors.T, lower=True)[0].T


def _csc_rows(pattern: Supernodes) -> Any:
    heights = pattern.heights()
    ends = pattern.row_start[1:][owners(pattern.first)]
    return pattern.rows[np.repeat(ends - np.cumsum(heights), heights) + np.arange(heights.sum())]


class ScikitSparseFactor(LibraryFactor):
    def __init__(self, pattern: Supernodes, signs: Floats) -> None:
        from sksparse.cholmod import analyze

        super().__init__(pattern, signs)
        self.matrix = csc_matrix((self.values, _csc_rows(pattern), self.start), shape=(self.size, self.size))
        self.values = self.matrix.data
        mode = "auto" if self.is_definite else "simplicial"
        self.cholmod = analyze(self.matrix, mode=mode, ordering_method="natural")

    def attempt(self) -> bool:
        from sksparse.cholmod import CholmodNotPositiveDefiniteError

        try:
            self.cholmod.cholesky_inplace(self.matrix)
        except CholmodNotPositiveDefiniteError:
            return False
        # The simplicial mode accepts pivots of either sign.
        return bool(np.all(self.cholmod.D() * self.signs[self.cholmod.P()] > 0))

    def substitute(self, vectors: Floats) -> None:
        vectors[:] = self.cholmod.solve_A(vectors.T).T


class CvxoptFactor(LibraryFactor):
    def __init__(self, pattern: Supernodes, signs: Floats) -> None:
        from cvxopt import matrix, spmatrix

        super().__init__(pattern, signs)
        rows, columns = matrix(_csc_rows(pattern).astype(np.int64)), matrix(owners(self.start))
        self.buffer = matrix(self.values)
        self.values = np.asarray(self.buffer)[:, 0]
        self.matrix = spmatrix(self.buffer, rows, columns, (self.size, self.size))
        with self.library() as cholmod:
            self.cholmod = cholmod.symbolic(self.matrix, p=matrix(np.arange(self.size)))

    def library(self) -> AbstractContextManager[Any]:
        return cvxopt_cholmod(supernodal=2 if self.is_definite else 0, nmethods=1, postorder=False)

    def attempt(self) -> bool:
        from cvxopt import matrix

        self.matrix.V = self.buffer
        with self.library() as cholmod:
            try:
                cholmod.numeric(self.matrix, self.cholmod)
                signs = matrix(self.signs)
                cholmod.solve(self.cholmod, signs, sys=6)  # divides by the pivots
            except ArithmeticError:
                return False
        return bool(np.all(np.asarray(signs) > 0))

    def substitute(self, vectors: Floats) -> None:
        from cvxopt import matrix

        columns = matrix(vectors.T)
        with self.library() as cholmod:
            cholmod.solve(self.cholmod, columns)
        vectors[:] = np.asarray(columns).T


def library_factor(
    pattern: Supernodes, signs: Floats, backend: Backend | None = None, unknowns: Ints | None = None
) -> LibraryFactor:
    sparse = ScikitSparseFactor if (backend or default_backend()) is Backend.SCIKIT_SPARSE else CvxoptFactor
    factor: LibraryFactor = DenseFactor(pattern, signs) if len(pattern.first) == 2 else sparse(pattern, signs)
    factor.unknowns = factor.unknowns if unknowns is None else unknowns
    return factor
