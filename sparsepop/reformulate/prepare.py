"""The problem that is relaxed: without fixed variables, scaled, and with its bounds as inequalities."""

from dataclasses import dataclass, replace

import numpy as np

from ..model.flat import ConstraintTable, FlatProblem
from ..model.table import PolynomialTable
from ..support.arrays import Flags, Floats, Ints, offsets
from .change import Change, binding_constraints, drop_unused, fix_variables
from .loosening import widened, widened_as_written
from .numbering import end_number
from .scaling import fitted_scales, largest_coefficients, unit_box
from .written import Written, recentred


@dataclass(frozen=True, eq=False)
class Prepared:
    """A problem in the variables z of `change`, and what its parts were in the original.

    Constraint k is `factors[k]` times the product of the original's conditions `sources[k]`, a pair in which
    -1 is the constant 1. numbering.py says how conditions are numbered.
    """

    problem: FlatProblem
    change: Change
    unit: float  # the original objective over this one
    sources: Ints
    factors: Floats


def prepare(
    original: FlatProblem, scale: bool, equality_tolerance: float, compiled: bool,
    frame: Change | None = None, written: Written | None = None, centred: Flags | None = None,
) -> Prepared:  # fmt: skip
    """`frame` is a change of variables to take in place of the one that scaling would choose.

    With `written`, a polynomial that would lose digits to the change is expanded anew.
    A `centred` variable with two bounds is scaled to [-1, 1], and its bounds become one inequality, their
    product. Both keep a sign symmetry.
    """
    wide, sources, factors = widened(original, equality_tolerance)
    change = fix_variables(wide)
    fixed = change.apply(wide, compiled)
    binding = binding_constraints(wide, fixed, change)
    is_whole = len(binding) == len(fixed.constraints)
    problem = fixed if is_whole else replace(fixed, constraints=fixed.constraints.take(binding))
    chooses_scales = scale and frame is None
    step = drop_unused(problem)
    problem, change = step.apply(problem, compiled), change.then(step)
    centred = np.zeros(problem.variable_count, dtype=bool) if centred is None else centred[change.kept]
    if chooses_scales:
        step = unit_box(problem, centred)
        problem, change = step.apply(problem, compiled), change.then(step)
    elif frame is not None:
        step = Change(frame.shift[change.kept], frame.scale[change.kept])
        problem, change = step.apply(problem, compiled), change.then(step)
    if written is not None and not written.graph.is_table and change.shift.any():
        written = widened_as_written(
            original, written, sources[binding], factors[binding], equality_tolerance
        )
        unmoved = replace(wide, constraints=wide.constraints.take(binding))
        problem = recentred(unmoved, problem, change, written, compiled)
    if chooses_scales:
        step = fitted_scales(problem)
        problem, change = step.apply(problem, compiled), change.then(step)

    is_paired = centred & np.isfinite(problem.lower) & np.isfinite(problem.upper)
    bounds, bounded, is_upper = _bound_inequalities(problem, ~is_paired)
    variables = change.kept[bounded]
    constraints = ConstraintTable.stack([problem.constraints, bounds])
    sources = np.append(sources[binding], end_number(variables, is_upper, len(original.constraints)))
    factors = np.append(factors[binding], 1 / change.scale[variables])
    pairs = np.column_stack([sources, np.full(len(sources), -1)])
    prepared = Prepared(replace(problem, constraints=constraints), change, 1.0, pairs, factors)
    if is_paired.any():
        prepared = _with_bound_products(prepared, np.flatnonzero(is_paired), len(original.constraints))
    return _normalized(prepared) if scale else prepared


def _with_bound_products(prepared: Prepared, variables: Ints, constraint_count: int) -> Prepared:
    problem, originals = prepared.problem, prepared.change.kept[variables]
    ends = zip(variables.tolist(), problem.lower[variables].tolist(), problem.upper[variables].tolist())
    products = PolynomialTable.from_terms({(): -a * b, (i,): a + b, (i, i): -1.0} for i, a, b in ends)
    constraints = ConstraintTable.stack([problem.constraints, ConstraintTable.scalars(products)])
    return replace(
        prepared,
        problem=replace(problem, constraints=constraints),
        sources=np.vstack([prepared.sources, end_number(originals[:, None], np.arange(2), constraint_count)]),
        factors=np.append(prepared.factors, prepared.change.scale[originals] ** -2.0),
    )


def _bound_inequalities(problem: FlatProblem, wanted: Flags) -> tuple[ConstraintTable, Ints, Ints]:
    """The finite bounds, the variable of each, and 1 for an upper bound."""
    constants = np.column_stack([-problem.lower, problem.upper])
    variables, is_upper = np.nonzero(np.isfinite(constants) & wanted[:, None])
    coefficients = np.column_stack([1.0 - 2 * is_upper, constants[variables, is_upper]]).ravel()
    table = PolynomialTable(
        2 * np.arange(len(variables) + 1),
        offsets(np.tile([1, 0], len(variables))),
        variables.astype(np.int32),
        coefficients,
    )
    return ConstraintTable.scalars(table.keep_terms(coefficients != 0)), variables, is_upper


def _normalized(prepared: Prepared) -> Prepared:
    objective, constraints = prepared.problem.objective, prepared.problem.constraints
    unit = float(np.abs(objective.coefficients[objective.term_degrees > 0]).max(initial=0.0)) or 1.0
    shrink = 1 / largest_coefficients(constraints.entries, constraints.term_start)
    problem = replace(
        prepared.problem,
        objective=replace(objective, coefficients=objective.coefficients / unit),
        constraints=constraints.times(shrink),
    )
    return replace(prepared, problem=problem, unit=unit, factors=prepared.factors * shrink)
