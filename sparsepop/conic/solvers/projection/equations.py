"""The equations of the SOS side, scaled so that plain lengths measure the duals."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import block_array, csc_array, csr_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from ....support.arrays import Floats, owners
from ...program import Cones, ConicProgram
from ...spectrum import largest

# An equality's row is this long beside a cone's. Its multiplier is then all but free in a least change.
EQUALITY_LENGTH = 100.0
# A moment without a row of its own gets this share of its diagonal entry, as it may depend on others.
REGULARIZATION = 1e-9
# A residual is out of a subspace's reach if it has only this share of its square there.
UNREACHABLE = 1e-10
# Pairs of rows that share a moment. With dense equalities, the time to factor grows as their square.
LINKS_IN_A_SECOND = 4e5


class Equations:
    """`matrix.T @ z == cost`. The program has the duals `z * dual_scale` and the slack `slack / rows`."""

    def __init__(self, program: ConicProgram, seconds: float = np.inf) -> None:
        """Raises TimeoutError if its factorization would take more than these seconds."""
        self.program, cones = program, program.cones
        self.matrix = matrix = csr_array(program.matrix)
        self.rows = np.sqrt(cones.weights) / _lengths(program, matrix)
        self.rows *= _basis_factors(cones, matrix)
        self.rows[: cones.equalities] *= EQUALITY_LENGTH
        matrix.data = matrix.data * np.repeat(self.rows, np.diff(matrix.indptr))
        self._transposed = matrix.T
        size = largest(program.cost) or 1.0
        self.cost, self.constant = program.cost / size, program.constant * self.rows
        self.dual_scale, self.unit = size * self.rows / cones.weights, size * program.unit
        self.solve_normal = _normal_solver(matrix, seconds)

    def slack(self, moments: Floats) -> Floats:
        return self.constant + self.matrix @ moments

    def residual(self, z: Floats) -> Floats:
        return self.cost - self._transposed @ z

    def least_change(self, residual: Floats) -> Floats:
        """The shortest change of z that removes the residual."""
        return self.matrix @ self.solve_normal(residual)

    def sos_value(self, z: Floats) -> float:
        return self.program.unit * self.program.offset - self.unit * float(self.constant @ z)

    def charge(self, residual: Floats, moments: Floats) -> float:
        """What the check of the answer will take off the bound, in the user's units."""
        return self.unit * float(np.abs(residual) @ np.maximum(1.0, np.abs(moments)))

    def corrected(
        self, z: Floats, restrict: Callable[[Floats], Floats], gain: float, most_steps: int
    ) -> Floats:
        """z after the least change that meets the equations in the subspace of `restrict`.

        The method of conjugate residuals shrinks the residual by the factor `gain`, or as far as it can.
        """
        z, residual = z.copy(), self.residual(z)
        solved, change, before = self.solve_normal(residual), np.zeros(len(z)), 1.0
        square = first = residual @ solved
        for _ in range(most_steps):
            if not square > gain**2 * first:
                break
            steepest = restrict(self.matrix @ solved)
            if not (slope := float(steepest @ steepest)) > UNREACHABLE * square:
                break
            change *= slope / before
            change += steepest
            image = self._transposed @ change
            solved_image, before = self.solve_normal(image), slope
            length = slope / (image @ solved_image)
            z += length * change
            residual, solved = residual - length * image, solved - length * solved_image
            square = residual @ solved
        return z


def _lengths(program: ConicProgram, matrix: csr_array) -> Floats:
    """Of each row; in a block, the root mean square over its rows, as only a common factor keeps it PSD."""
    cones = program.cones
    squares = np.bincount(owners(matrix.indptr), matrix.data**2, cones.rows) + program.constant**2
    counts = np.diff(cones.block_start)
    squares[cones.block_start[0] :] = np.repeat(
        np.add.reduceat(squares, cones.block_start[:-1]) / counts, counts
    )
    return np.sqrt(np.where(squares > 0, squares, 1.0))


def _basis_factors(cones: Cones, matrix: csr_array) -> Floats:
    """`d[i] * d[j]` in a block, where d grows with the number of its entries that repeat a diagonal one.

    At order 2 that weighs `x * y` by sqrt(2) beside `x**2`, so that turning the variables keeps lengths.
    """
    factors, count = np.ones(cones.rows), matrix.shape[1] + 1
    moment = np.where(
        np.diff(matrix.indptr) == 1, np.append(matrix.indices, 0)[matrix.indptr[:-1]], count - 1
    )
    for blocks, rows in cones.blocks_by_side():
        keys = moment[rows] + count * np.arange(len(blocks))[:, None, None]
        diagonal, keys = np.diagonal(keys, axis1=1, axis2=2), np.sort(keys, axis=None)
        repeats = np.searchsorted(keys, diagonal, "right") - np.searchsorted(keys, diagonal)
        squares = np.where(diagonal % count < count - 1, repeats + 1.0, 2.0)
        d = np.sqrt(squares / squares.max(axis=1, keepdims=True))
        factors[rows] = d[:, :, None] * d[:, None, :]
    return factors


def _normal_solver(matrix: csr_array, seconds: float) -> Callable[[Floats], Floats]:
    """Solves with A'A. Each row of a moment matrix has one entry, so these add only a diagonal D.

    The other rows C are factored as [D C'; C -I], on the few columns that they touch.
    """
    lengths, count = np.diff(matrix.indptr), matrix.shape[1]
    first = matrix.indptr[:-1][lengths == 1]
    diagonal = np.bincount(matrix.indices[first], matrix.data[first] ** 2, count).astype(float)
    others = csc_array(matrix[np.flatnonzero(lengths > 1)])
    touched = np.flatnonzero(np.diff(others.indptr))
    whole = diagonal + others.power(2).sum(axis=0)
    diagonal = np.where(diagonal > 0, diagonal, np.where(whole > 0, REGULARIZATION * whole, 1.0))
    if not len(touched):
        return lambda right: right / diagonal
    if (np.square(np.diff(others.indptr), dtype=float).sum() / LINKS_IN_A_SECOND) ** 2 > seconds:
        raise TimeoutError
    others, padding = others[:, touched], np.zeros(others.shape[0])
    system = block_array([[diags_array(diagonal[touched]), others.T], [others, -eye_array(len(padding))]])
    try:
        factor = splu(csc_array(system), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise ArithmeticError("the normal equations are singular") from error

    def solve(right: Floats) -> Floats:
        solution = right / diagonal
        solution[touched] = factor.solve(np.append(right[touched], padding))[: len(touched)]
        return solution

    return solve
