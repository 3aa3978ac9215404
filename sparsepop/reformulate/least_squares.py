"""A user's least squares problem. The residuals stay on the graph as they were written."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.chains import checked_degree
from ..model.comparison import Constraint
from ..model.flat import ConstraintTable, FlatProblem
from ..model.graph import Graph
from ..model.integers import encoded
from ..model.limits import MAX_DEGREE
from ..model.model import Model
from ..model.operands import as_expression
from ..model.polynomial import Expression, Polynomial
from ..model.problem import Problem, Residuals
from ..model.statement import Listed, model_of
from ..model.table import PolynomialTable
from ..model.variables import new_symbols
from ..support.arrays import Flags, Ints
from ..support.errors import InputError
from .squares import Completion, Form, Squares, form_named, in_form, monomials


def least_squares(
    residuals: Iterable[Any],
    powers: ArrayLike = 1,
    constraints: Iterable[Any] | Mapping[str, Any] | Constraint = (),
    *,
    form: str = "expanded",
) -> Problem:
    """The problem of minimizing the sum of `residuals[i] ** (2 * powers[i])`.

    Args:
        residuals: A list or an array of expressions. Only the default form takes quotients and functions.
        powers: One whole number, or one for each residual.
        constraints: As for `Problem`.
        form: "expanded" minimizes the sum itself. "schur" bounds each square by an auxiliary variable, which
            at least halves the degree of a relaxation. The others are "schur_power", "schur_joint", "arrow",
            "arrow_power", "arrow_joint", "cone", "cone_power", "cone_joint", and "norm", whose objective is
            the square root of the sum.

    Returns:
        A problem for `solve` or `relax`. Auxiliary variables stay out of its `names` and of every answer.

    Examples:
        >>> a = sp.variables("a", lower=0, upper=5)
        >>> fit = sp.least_squares([a**t - y for t, y in [(1, 2.0), (2, 4.0), (3, 8.0)]])
        >>> round(sp.solve(fit)[a], 3)
        2.0
    """
    listed, given, shape = _listed(residuals), Listed.of(constraints), form_named(form)
    exponents = _powers(powers, listed)
    written = model_of(Polynomial(), given, leading=listed)
    stated, symbols, count = written.model, written.symbols, len(listed)
    table = _expanded(stated.graph, stated.entries[:count], is_needed=shape is not None)
    if table is not None and shape is None:
        checked_degree(float((2 * exponents * table.degrees).max()))
    is_constant = np.zeros(count, dtype=bool) if table is None else table.degrees == 0
    model, completion = _as_written(stated, exponents, is_constant, shape)
    matrices = len(model.sides) - (len(stated.sides) - count)
    is_constrained = bool(len(stated.sides) > count or stated.integer.any())
    kept = None if table is None else Residuals(table, exponents, is_constrained, completion)
    problem = Problem._from_model(model, written.names, trailing=matrices, residuals=kept)
    problem._name_rows(given, written, [f"square {k + 1}" for k in range(matrices)])
    # Expressions that the problem hands out are in the user's own variables.
    n = len(symbols)
    auxiliary = new_symbols(problem._own_names[n:], model.lower[n:], model.upper[n:])
    problem.__dict__["_own_symbols"] = symbols + auxiliary
    if table is not None and not (stated.integer & (stated.upper - stated.lower > 1)).any():
        names = list(problem._own_names[:n])
        problem.__dict__["_encode"] = partial(_multiplied_out, stated, names, exponents, shape)
    return problem


def _expanded(graph: Graph, slots: Ints, is_needed: bool) -> PolynomialTable | None:
    try:
        table = graph.expanded(slots)
        constants = slots[table.degrees == 0]
        if len(constants) and _differ(graph, constants):
            raise InputError("a residual loses its variables to rounding as it is multiplied out")
        return table
    except InputError as error:
        if is_needed:
            raise InputError(f'only form="expanded" takes this problem: {error}') from None
        return None


def _differ(graph: Graph, slots: Ints) -> bool:
    """Whether any of them has another value at the origin than at a point whose entries all differ."""
    points = np.zeros(graph.variable_count), np.linspace(1.0, 2.0, graph.variable_count)
    tape = graph.tape(np.zeros(len(graph.nodes.coefficients)))
    here, there = (tape.evaluate(point)[0][slots] for point in points)
    return not np.allclose(here, there, rtol=1e-15, atol=0)


def _as_written(
    stated: Model, powers: Ints, is_constant: Flags, form: Form | None
) -> tuple[Model, Completion | None]:
    """The first constraints of `stated` are the residuals. The form takes each slot for a variable."""
    graph, count, n = stated.graph, len(powers), stated.variable_count
    slots, values = stated.entries[:count], graph.values(np.zeros(n))
    constants = PolynomialTable.from_terms([{(): value} for value in values[slots[is_constant]].tolist()])
    order = np.where(is_constant, count + np.cumsum(is_constant) - 1, np.arange(count))
    table = PolynomialTable.stack([monomials(slots, np.ones_like(slots)), constants]).take(order)
    free, nothing = np.full(graph.slot_count, np.inf), ConstraintTable.scalars(PolynomialTable.from_terms([]))
    domain = FlatProblem(PolynomialTable.from_terms([{}]), nothing, -free, free)
    flat, completion = in_form(Squares(table, powers, np.ones(count)), domain, form)

    # The auxiliary variables move in front of the nodes. No term holds both kinds, so factors stay sorted.
    added = flat.variable_count - graph.slot_count
    place = np.concatenate([np.arange(n), np.arange(n, graph.slot_count) + added, n + np.arange(added)])
    sums = PolynomialTable.stack([flat.objective, flat.constraints.entries])
    nodes = PolynomialTable.stack([graph.nodes, sums])
    larger = Graph(
        n + added,
        replace(nodes, factors=place[nodes.factors].astype(np.int32)),
        np.append(graph.operations, np.zeros(len(sums), dtype=np.int32)),
        np.append(graph.parameters, np.ones(len(sums))),
    )
    model = Model(
        larger,
        flat.variable_count,
        np.append(place[stated.entries[count:]], flat.variable_count + np.arange(1, len(sums))),
        np.append(stated.equality[count:], flat.constraints.equality),
        np.append(stated.sides[count:], flat.constraints.sides),
        np.append(stated.lower, flat.lower[graph.slot_count :]),
        np.append(stated.upper, flat.upper[graph.slot_count :]),
        np.append(stated.integer, np.zeros(added, dtype=bool)),
    )
    return model, completion and replace(completion, graph=graph)


def _multiplied_out(
    stated: Model, names: list[str], powers: Ints, form: Form | None
) -> tuple[FlatProblem, list[str]]:
    """Each residual first, and then its power. Certificates of version 1 name a problem by these bits."""
    (flat, labels), count = encoded(stated, names, 0), len(powers)
    table = flat.constraints
    domain = replace(flat, constraints=table.take(np.arange(count, len(table))))
    return in_form(Squares(table.entries.take(np.arange(count)), powers, np.ones(count)), domain, form)[
        0
    ], labels


def _listed(residuals: Any) -> list[Expression]:
    if hasattr(residuals, "__array__"):
        residuals = np.asarray(residuals).ravel()
    elif isinstance(residuals, str | bytes) or not isinstance(residuals, Iterable):
        residuals = [residuals]
    if not (listed := [as_expression(f, f"residuals[{i}]") for i, f in enumerate(residuals)]):
        raise InputError("least_squares() needs at least one residual")
    return listed


def _powers(given: ArrayLike, residuals: list[Expression]) -> Ints:
    count = len(residuals)
    try:
        powers = np.broadcast_to(np.ravel(np.asarray(given, dtype=float)), count)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"powers must be one number, or one for each of the {count} residuals") from None
    if len(bad := powers[~np.isin(powers, np.arange(1, MAX_DEGREE // 2 + 1))]):
        raise InputError(f"powers must be whole numbers from 1 to {MAX_DEGREE // 2}, not {bad[0]:g}")
    return powers.astype(np.int64)
