"""A problem as objPoly, ineqPolySys, lbd and ubd, both ways."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..model.constraints import SYMMETRY_TOLERANCE
from ..model.flat import ConstraintTable, FlatProblem, symmetric
from ..model.model import Model
from ..model.problem import Problem, Residuals
from ..model.table import PolynomialTable
from ..reformulate.powers import powers_of, sum_of
from ..support.arrays import Floats
from ..support.errors import InputError
from .fields import Cone, Fields, read_fields, real_array
from .polynomials import as_listed, record_of, require_dimension, scalar_records
from .records import Record, is_empty, is_list

# The manual's infinity: a bound at or beyond it is no bound.
INFINITY = 1e10


class ProblemData(NamedTuple):
    objPoly: Record
    ineqPolySys: list[Record]
    lbd: Floats
    ubd: Floats


def from_sparsepop(objPoly: Any, ineqPolySys: Any = None, lbd: Any = None, ubd: Any = None) -> Problem:
    """Turn the four values that `sparsePOP` takes into a `Problem`, for `solve` and `compare`.

    Args:
        objPoly: The objective, a dict with `supports` and `coef`. A list of those stands for the sum of their
            squares.
        ineqPolySys: A list of such dicts, each with a `typeCone`: 1 for `>= 0`, and -1 for `== 0`.
        lbd: The lower bounds. -1e10 is none.
        ubd: The upper bounds. 1e10 is none.

    Returns:
        The problem, in the variables x1, x2, ...

    Examples:
        >>> objPoly = {"supports": [[2], [1]], "coef": [1, -2]}  # x**2 - 2*x
        >>> sp.from_sparsepop(objPoly, [], [0], [3]).objective
        x1**2 - 2*x1
    """
    return problem_from_data(objPoly, ineqPolySys, lbd, ubd)


def problem_from_data(objPoly: Any, ineqPolySys: Any, lbd: Any, ubd: Any, compiled: bool = True) -> Problem:
    goals = _read_all(objPoly, "objPoly", Cone.NONNEGATIVE)
    if not goals:
        raise InputError("objPoly is an empty list; give a polynomial, or the residuals of a sum of squares")
    for goal in goals:
        if goal.cone is not Cone.NONNEGATIVE or goal.size > 1:
            raise InputError(f"{goal.place} is an objective, so its typeCone and sizeCone must be 1")
    conditions = [] if is_empty(ineqPolySys) else _read_all(ineqPolySys, "ineqPolySys", None)
    if conditions:
        require_dimension(conditions[0], goals[0])
    goal_terms, condition_terms = as_listed(goals), as_listed(conditions)
    objective, components, residuals = goal_terms.merged(compiled), condition_terms.merged(compiled), None
    if is_list(objPoly):
        residuals = Residuals(objective, np.ones(len(goals), dtype=np.int64), constrained=bool(conditions))
        objective = goal_terms = sum_of(powers_of(objective, 2 * residuals.powers))
    dimension = goals[0].supports.dimension
    lower, upper = _bound(lbd, "lbd", dimension, -1), _bound(ubd, "ubd", dimension, 1)
    if (crossed := lower > upper).any():
        i = crossed.argmax()
        raise InputError(f"lbd > ubd for x{i + 1}: lbd[{i}] is {lower[i]:g} and ubd[{i}] is {upper[i]:g}")
    listed = [table.keep_terms(table.coefficients != 0) for table in (goal_terms, condition_terms)]
    if _term_count(*listed) > _term_count(objective, components):
        # The sum of a repeated monomial's coefficients can cancel, so a proof must see each of them.
        as_written = FlatProblem(listed[0], _constraint_table(conditions, listed[1]), lower, upper)
        return Problem._from_model(Model.of_flat(as_written), residuals=residuals)
    flat = FlatProblem(objective, _constraint_table(conditions, components), lower, upper)
    return Problem._from_flat(flat, residuals=residuals)


def _term_count(*tables: PolynomialTable) -> int:
    return sum(len(table.coefficients) for table in tables)


def _read_all(given: Any, name: str, default_cone: Cone | None) -> list[Fields]:
    if not is_list(given):
        return [read_fields(given, name, default_cone)]
    items = given.ravel() if isinstance(given, np.ndarray) else given
    return [read_fields(item, f"{name}[{k}]", default_cone) for k, item in enumerate(items)]


def _bound(given: Any, name: str, dimension: int, side: int) -> Floats:
    values = real_array(side * INFINITY if is_empty(given) else given, name)
    if values.ndim == 0:
        values = np.full(dimension, values)
    if values.size != dimension or values.squeeze().ndim > 1:
        raise InputError(
            f"{name} has shape {values.shape}, but needs one value for each of {dimension} variables"
        )
    values = values.ravel()
    if np.isnan(values).any():
        raise InputError(
            f"{name}[{np.isnan(values).argmax()}] is NaN; write {side * INFINITY:g} for no bound"
        )
    return _opened(values, side)


def _opened(bounds: Floats, side: int) -> Floats:
    return np.where(side * bounds >= INFINITY, side * math.inf, bounds)


def without_far_bounds(problem: Problem) -> Problem:
    """The problem with 1e10 read as no bound. Mapping such a box to [0, 1] would leave no digits."""
    model = problem.model
    lower, upper = _opened(model.lower, -1), _opened(model.upper, 1)
    if np.array_equal(lower, model.lower) and np.array_equal(upper, model.upper):
        return problem
    kept = {name: getattr(problem, name) for name in ("maximize", "start", "labels", "residuals")}
    opened = replace(model, lower=lower, upper=upper)
    return Problem._from_model(
        opened, problem.names, trailing=problem._trailing, completion=problem._completion, **kept
    )


def _constraint_table(conditions: list[Fields], components: PolynomialTable) -> ConstraintTable:
    zero = len(components)  # the place of a zero polynomial, for the arrow matrix of a second-order cone
    entries: list[int] = []
    sides: list[int] = []
    equality: list[bool] = []
    first = 0
    for condition in conditions:
        entries += _entries(condition, first, zero)
        count, side = (condition.size, 1) if condition.cone <= Cone.NONNEGATIVE else (1, condition.size)
        sides += [side] * count
        equality += [condition.cone is Cone.ZERO] * count
        first += condition.coefficients.shape[1]
    padded = PolynomialTable.stack([components, PolynomialTable.from_terms([{}])])
    table = padded.take(np.array(entries, dtype=np.int64))
    return ConstraintTable(table, np.array(equality, dtype=bool), np.array(sides, dtype=np.int64))


def _entries(condition: Fields, first: int, zero: int) -> list[int]:
    """The components that make up the constraint's lower triangle, row by row."""
    size = condition.size
    if condition.cone <= Cone.NONNEGATIVE:
        return list(range(first, first + size))
    i, j = np.tril_indices(size)
    if condition.cone is Cone.SECOND_ORDER:
        return np.select([j == 0, i == j], [first + i, first], zero).tolist()
    _require_symmetric(condition)
    return (first + j * size + i).tolist()


def _require_symmetric(condition: Fields) -> None:
    matrices = condition.coefficients.reshape(-1, condition.size, condition.size)
    allowed = SYMMETRY_TOLERANCE * np.abs(matrices).max(axis=(1, 2), keepdims=True)
    if len(bad := np.argwhere(np.abs(matrices - matrices.mT) > allowed)):
        term, j, i = bad[0]
        raise InputError(
            f"{condition.place}.coef[{term}] is not symmetric: entry ({i}, {j}) differs from its mirror"
        )


def data_from_problem(problem: Problem) -> ProblemData:
    """The minimization that the problem stands for. A second-order cone comes out as its arrow matrix."""
    flat, table = problem.flat, problem.flat.constraints
    dimension = flat.variable_count
    cones = [Cone.ZERO if equality else Cone.NONNEGATIVE for equality in table.equality]
    constraints = scalar_records(table.entries.take(table.entry_start[:-1]), dimension, cones)
    for k in np.flatnonzero(table.sides > 1):
        side = int(table.sides[k])
        places = symmetric(np.arange(*table.entry_start[k : k + 2], dtype=float), side).astype(np.int64)
        constraints[k] = record_of(table.entries.take(places.ravel()), dimension, Cone.SEMIDEFINITE, side)
    return ProblemData(
        record_of(flat.objective, dimension, Cone.NONNEGATIVE, 1),
        constraints,
        np.maximum(flat.lower, -INFINITY),
        np.minimum(flat.upper, INFINITY),
    )
