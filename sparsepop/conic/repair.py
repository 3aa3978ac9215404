"""Newton's method on the SOS equations, which keeps the duals in their cones.

A solver leaves each equation a residual that is small beside the largest coefficient. Here it becomes small
beside the equation's own terms, which is a property that no change of units alters.

A step is the least change of the factors R of the Gram matrices G = R'R that meets the equations. With A the
program's matrix and U the diagonal of G, that is dG = (G S U + U S G) / 2 for some S = A w. Unlike a solver's
step, it can turn the kernel of a singular G. Negative eigenvalues are then cut off.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..support.arrays import Flags, Floats, reduce_runs
from .program import ConicProgram
from .solvers.kkt.system import ReducedSystem
from .spectrum import are_definite, largest

# Where a dual must be exactly zero, a solver leaves noise. Each attempt starts without the duals below one of
# these shares of the largest cost.
NOISE_LEVELS = (1e-7, 0.0, 1e-4)
# On the boundary of a cone the noise is the root of the solver's tolerance. The last attempt drops that
# much, and then has too few duals for any but the strict equations.
BOUNDARY_NOISE = 1e-2
# A dual that the steps shrink to this share of its first size was noise too.
NOISE_SHARE = 1e-2
MOST_ROWS_TO_RETRY = 100_000
MOST_STEPS = 30
# An attempt ends once so many steps in a row have not halved the error.
PATIENCE = 4
# Each equation is damped by this share of its residual, which keeps the step short where G is singular, ...
DAMPING = 1e-4
# ... and by this share of its terms, for the equations that depend on others.
LEAST_DAMPING = 1e-17
# A pivot below the first share of its diagonal entry is rounding error, and becomes the second.
PIVOT_NOISE, PIVOT_REPAIR = 1e-17, 1e-3


class Identity(NamedTuple):
    """Duals in their cones, and for each equation its residual and the sum of its terms' sizes."""

    duals: Floats
    residual: Floats
    sizes: Floats


class Repair:
    """The equations flagged `strict` must hold; the residual of any other can be paid for."""

    def __init__(self, program: ConicProgram, strict: Flags, compiled: bool = True) -> None:
        self.program, self.strict, self.compiled = program, strict, compiled
        cones = program.cones
        self.singles = int(cones.block_start[0])
        self.stacks = [rows for _, rows in cones.blocks_by_side()]
        self.by_rows = csr_array(program.matrix)
        self.by_rows.eliminate_zeros()
        self.magnitudes, self.signs = abs(self.by_rows), self.by_rows.sign()
        self.pattern = abs(self.signs)
        # The rows of the two diagonal entries that limit each entry. A single row is its own.
        self.left, self.right = np.arange(cones.rows), np.arange(cones.rows)
        for rows in self.stacks:
            diagonal = np.diagonal(rows, axis1=1, axis2=2)
            i, j = np.tril_indices(rows.shape[1])
            self.left[rows[:, i, j]], self.right[rows[:, i, j]] = diagonal[:, i], diagonal[:, j]
        self.is_signed = cones.weights == 1
        self.is_signed[: cones.equalities] = False

    def identities(self, duals: Floats, deadline: float) -> Iterator[Identity]:
        """Identities close to the duals, for the caller to take the first that is good enough."""
        duals = np.where(self.is_signed, np.maximum(duals, 0.0), duals)
        terms = np.abs(duals) * reduce_runs(np.maximum, self.magnitudes.data, self.magnitudes.indptr, 0.0)
        candidates = (self.left == self.right) & (terms > 0)
        tried: set[int] = set()
        for level in NOISE_LEVELS[: 1 if len(duals) > MOST_ROWS_TO_RETRY else None]:
            noise = candidates & (terms < level * largest(self.program.cost))
            if (count := int(noise.sum())) not in tried and not (tried and time.monotonic() >= deadline):
                tried.add(count)
                yield from self._attempt(np.where(noise, 0.0, duals), deadline)
        if len(duals) <= MOST_ROWS_TO_RETRY and not self.strict.all() and time.monotonic() < deadline:
            noise = candidates & (terms < BOUNDARY_NOISE * largest(self.program.cost))
            yield from self._attempt(np.where(noise, 0.0, duals), deadline, only_strict=True)

    def _attempt(self, start: Floats, deadline: float, only_strict: bool = False) -> Iterator[Identity]:
        duals, errors = start, []
        while np.isfinite(duals).all():
            yield (identity := self._identity(self._into_cones(duals, start)))
            shares = np.abs(identity.residual) / np.where(identity.sizes > 0, identity.sizes, 1.0)
            errors.append(float(shares[self.strict].sum()))
            is_stuck = len(errors) > PATIENCE and min(errors[-PATIENCE:]) >= min(errors[:-PATIENCE]) / 2
            if is_stuck or not len(duals) or len(errors) > MOST_STEPS or time.monotonic() >= deadline:
                return
            duals = identity.duals + self._step(identity, only_strict)

    def _identity(self, duals: Floats) -> Identity:
        duals = self._without_forced_zeros(duals)
        roots = np.sqrt(np.abs(duals))
        entries = self.program.cones.weights * roots[self.left] * roots[self.right]
        sizes = np.abs(self.program.cost) + entries @ self.magnitudes
        return Identity(duals, self.program.sos_residual(duals), sizes)

    def _without_forced_zeros(self, duals: Floats) -> Floats:
        """Terms that cannot cancel must all be zero: one alone, or diagonal entries of the same sign."""
        empty = self.strict & (self.program.cost == 0)
        while True:
            alive = (duals[self.left] != 0) & (duals[self.right] != 0)
            count = alive @ self.pattern
            forced = empty & ((count == 1) | (np.abs((alive & self.is_signed) @ self.signs) == count))
            dead = (self.pattern @ forced > 0) & alive & (self.left == self.right)
            if not dead.any():
                return np.where(alive, duals, 0.0)
            duals = np.where(dead, 0.0, duals)

    def _into_cones(self, duals: Floats, start: Floats) -> Floats:
        """The nearest duals in the cones, with each block scaled to a unit diagonal."""
        kept = np.where(self.is_signed, duals, np.abs(duals)) > NOISE_SHARE * np.abs(start)
        duals = np.where(kept[self.left] & kept[self.right], duals, 0.0)
        for rows in self.stacks:
            blocks = duals[rows]
            roots = np.sqrt(np.diagonal(blocks, axis1=1, axis2=2))
            scales = roots[:, :, None] * roots[:, None, :]
            scaled = blocks / np.where(scales > 0, scales, 1.0)
            outside = np.flatnonzero(~are_definite(scaled + (roots == 0)[:, None, :] * np.eye(rows.shape[1])))
            values, vectors = np.linalg.eigh(scaled[outside])
            negative = (vectors * np.minimum(values, 0.0)[:, None, :]) @ vectors.mT
            duals[rows[outside]] = blocks[outside] - scales[outside] * negative
        return duals

    def _step(self, identity: Identity, only_strict: bool) -> Floats:
        duals, residual, sizes = identity
        diagonals, weights = np.where(self.is_signed, duals, 0.0), self._single_weights(identity)
        damping = sizes * (DAMPING * np.abs(residual) + LEAST_DAMPING * sizes)
        if only_strict:
            damping, residual = np.where(self.strict, damping, 1e6 * sizes**2), residual * self.strict
        self._factor(weights, duals, diagonals, np.where(damping > 0, damping, 1.0))
        self._system.solve(solution := residual[None].copy(), np.zeros((1, 0)))
        change = self.by_rows @ solution[0]
        change[: self.singles] *= weights
        for rows in self.stacks:
            grams = duals[rows]
            product = (grams @ change[rows]) * np.diagonal(grams, axis1=1, axis2=2)[:, None, :]
            change[rows] = (product + product.mT) / 2
        return change

    def _single_weights(self, identity: Identity) -> Floats:
        """How freely each single row moves: its room is the most that swamps none of its equations."""
        rows, duals = self.magnitudes, np.abs(identity.duals[: self.singles])
        start = rows.indptr[: self.singles + 1]
        ratios = identity.sizes[rows.indices[: start[-1]]] / rows.data[: start[-1]]
        room = reduce_runs(np.minimum, ratios, start, 0.0)
        return room * np.where(self.is_signed[: self.singles], duals, room)

    @cached_property
    def _system(self) -> ReducedSystem:
        cones = replace(self.program.cones, equalities=0, nonnegatives=self.singles)
        return ReducedSystem(replace(self.program, cones=cones), self.compiled, 1)

    def _factor(self, weights: Floats, grams: Floats, diagonals: Floats, damping: Floats) -> None:
        system = self._system
        # The kernel forms W S W, and (G + U) S (G + U) - (G - U) S (G - U) is 2 (G S U + U S G).
        plus, minus = (grams + diagonals) / 2, (grams - diagonals) / 2
        plus[: self.singles], minus[: self.singles] = weights, 0.0
        values = system.cholesky.values
        values.fill(0)
        system.schur.add(minus, values)
        np.negative(values, out=values)
        system.schur.add(plus, values)
        values[system.diagonal()[: len(damping)]] += damping
        if border := system.border:
            values[border.positions] = border.matrix.data
            values[border.diagonal] = -1 / np.maximum(weights[border.long_rows], np.finfo(float).tiny)
        system.cholesky.factor(PIVOT_NOISE, PIVOT_REPAIR)
