"""Polynomial equalities that far outnumber the variables, as those do that are added to tighten a relaxation.

Most of them depend on the others, and then a Newton system fills up. So a point is first brought onto all
of them by least squares, and a local solve from there keeps only rows that are independent at that point.
"""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Self

import numpy as np
from scipy.linalg import lu
from scipy.sparse import csr_array

from ..model.model import Model
from ..support.arrays import Floats, Ints, owners, take_runs
from ..support.errors import InputError

# The plain way is quick for fewer equalities, and this one has dense matrices with a row for each variable.
FEW_EQUALITIES, MOST_VARIABLES = 100, 1000
MOST_STEPS = 60
# An eigenvalue of J'J below this share of the largest belongs to a direction along the equalities.
RANK_SHARE = 1e-10
# From this relative miss on, each row is weighed by its own terms, as it will be judged.
NEARLY_MET = 1e-10


class RedundantEqualities:
    def __init__(self, model: Model) -> None:
        self.model, self._constraints = model, np.flatnonzero(model.equality)
        self._slots = model.entries[model.entry_start[self._constraints]]
        self._table = table = model.graph.expanded(self._slots, None, None, None)
        # A row of variables for each term, filled up with a last one that is 1.
        self._factors = np.full((len(table.coefficients), int(table.degrees.max())), model.variable_count)
        term = owners(table.factor_start)
        self._factors[term, np.arange(len(term)) - table.factor_start[term]] = table.factors

    @classmethod
    def of(cls, model: Model) -> Self | None:
        count = model.variable_count
        if model.equality.sum() > max(FEW_EQUALITIES, 2 * count) and count <= MOST_VARIABLES:
            with suppress(InputError):  # too long to multiply out
                return cls(model) if model.graph.is_polynomial else None
        return None

    def nearest(self, x: Floats, lower: Floats, upper: Floats, deadline: float) -> tuple[Floats, int]:
        """By Levenberg and Marquardt, as far as it gets. Also gives its steps."""
        damping, (misses, allowed) = 1e-3, self._misses(x)
        steps = 0
        while not (np.abs(misses) <= allowed).all() and damping < 1e3 and time.monotonic() < deadline:
            if (steps := steps + 1) > MOST_STEPS:
                break
            is_near = np.abs(misses).max() * np.finfo(float).eps < NEARLY_MET * allowed.max()
            weights = 1 / np.maximum(allowed, 1e-5 * allowed.max()) if is_near else np.ones(len(misses))
            jacobian = self._jacobian(x, weights)
            gradient = jacobian.T @ (weights * misses)
            free = ((x > lower) | (gradient < 0)) & ((x < upper) | (gradient > 0))
            normal = (jacobian.T @ jacobian).toarray()[free][:, free]
            if not 0 < (size := normal.diagonal().max(initial=0.0)) < np.inf:
                break
            moved = x.copy()
            moved[free] -= np.linalg.solve(normal + damping * size * np.eye(len(normal)), gradient[free])
            found = self._misses(moved := moved.clip(lower, upper))
            if np.linalg.norm(weights * found[0]) < np.linalg.norm(weights * misses):
                x, (misses, allowed), damping = moved, found, max(damping / 10, 1e-13)
            else:
                damping *= 30
        return x, steps

    def independent(self, x: Floats, lower: Floats, upper: Floats) -> tuple[Model, Ints]:
        """The model with only a basis of its equalities at x, and the places of the entries that it keeps."""
        model, jacobian = self.model, self._jacobian(x, np.ones(len(self._slots)))[:, lower < upper]
        values, vectors = np.linalg.eigh(np.nan_to_num((jacobian.T @ jacobian).toarray()))
        is_kept, across = ~model.equality, vectors[:, values > RANK_SHARE * values[-1]]
        if across.size:
            places = lu(jacobian @ across, p_indices=True, check_finite=False)[0]
            is_kept[self._constraints[places < across.shape[1]]] = True
        entries = take_runs(model.entry_start, np.flatnonzero(is_kept))[1]
        equality, sides = model.equality[is_kept], model.sides[is_kept]
        return replace(model, entries=model.entries[entries], equality=equality, sides=sides), entries

    def _misses(self, x: Floats) -> tuple[Floats, Floats]:
        values, errors = self.model.tape.evaluate(x)
        return values[self._slots], errors[self._slots]

    def _jacobian(self, x: Floats, weights: Floats) -> csr_array:
        table, values = self._table, np.append(x, 1.0)[self._factors]
        others = np.column_stack([np.delete(values, k, 1).prod(axis=1) for k in range(values.shape[1])])
        slopes = others * (table.coefficients * weights[table.term_owners])[:, None]
        start = table.term_start * values.shape[1]
        return csr_array((slopes.ravel(), self._factors.ravel(), start), (len(table), len(x) + 1))[:, :-1]
