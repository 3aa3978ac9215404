"""From a Pyomo model to a Problem."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo import core
from pyomo.network import Port
from pyomo.repn.util import categorize_valid_components

from .._core.formats.constants import rounded
from ..formats.algebra import in_doubles, negated
from ..formats.assembly import Columns, OrderedSet, Row, problem_of_rows, with_sets
from ..model.problem import Problem
from ..support.errors import InputError
from .expressions import Translator

UNDERSTOOD = {
    core.Block, core.Constraint, core.Expression, core.ExternalFunction, core.Objective, core.Param,
    core.RangeSet, core.Set, core.SOSConstraint, core.Suffix, core.Var, Port,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Translation:
    """Constraint k of the problem is `turns[k]` times the body of `constraints[k]` less one of its limits."""

    problem: Problem
    variables: list[Any]
    constraints: list[Any]
    turns: list[float]
    has_objective: bool


def translated(model: Any) -> Translation:
    """The active part of the model. The values of its variables are the start."""
    _require_understood(model)
    translator, objectives = Translator(), _active(model, core.Objective)
    if len(objectives) > 1:
        raise InputError(f"{objectives[0].name} and {objectives[1].name} are both active; keep one objective")
    goal, maximize = [], any(objective.sense == core.maximize for objective in objectives)
    for objective in objectives:
        with _named("objective", objective):
            in_doubles(goal := translator.terms(objective.expr))
    pairs = [(own, row) for own in _active(model, core.Constraint) for row in _rows(translator, own)]
    sets = [_ordered_set(translator, own) for own in _active(model, core.SOSConstraint)]
    algebra, rows = translator.algebra, [row for _, row in pairs]
    root = algebra.node(negated(goal) if maximize else goal)
    problem = with_sets(problem_of_rows(algebra, _columns(translator), root, rows, maximize), sets)
    turns = [row.turn for row in rows]
    return Translation(problem, translator.variables, [own for own, _ in pairs], turns, bool(objectives))


def _active(model: Any, kind: type) -> list[Any]:
    return list(model.component_data_objects(kind, active=True, descend_into=True))


def _require_understood(model: Any) -> None:
    if not isinstance(model, core.base.BlockData) or not model.is_constructed():
        raise InputError("the model must be a ConcreteModel, an instance or a block of pyomo.environ")
    for kind, found in categorize_valid_components(model, active=True, valid=UNDERSTOOD)[1].items():
        raise InputError(
            f"{found[0].name} is a {kind.__name__}, which is not supported; transform the model first, as "
            "with TransformationFactory('gdp.bigm') for disjunctions"
        )
    for block in model.block_data_objects(active=True):
        if isinstance(block.component("sosno"), core.Suffix):
            raise InputError("the suffix sosno is not read; state each ordered set as an SOSConstraint")


@contextmanager
def _named(role: str, component: Any) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{role} {component.name}: {error}") from None


def _rows(translator: Translator, constraint: Any) -> list[Row]:
    with _named("constraint", constraint):
        lower, body, upper = constraint.to_bounded_expression()
        low, high = _limit(translator, lower, -math.inf), _limit(translator, upper, math.inf)
        sides = [(limit, turn) for limit, turn in ((low, 1.0), (high, -1.0)) if limit != -turn * math.inf]
        terms, rows = translator.terms(body) if sides else [], []
        for limit, turn in sides[:1] if low == high else sides:
            own = [*terms, (-limit, ())] if limit else terms
            in_doubles(own)
            ending = "" if len(sides) < 2 or low == high else ".lo" if turn > 0 else ".up"
            rows.append(Row(constraint.name + ending, own if turn > 0 else negated(own), low == high, turn))
    return rows


def _limit(translator: Translator, given: Any, missing: float) -> float:
    if given is None:
        return missing
    if (limit := translator.algebra.value([translator.term(given)])) is None or math.isnan(limit):
        raise InputError(f"the limit {given} is not a number")
    return rounded(limit)


def _ordered_set(translator: Translator, constraint: Any) -> OrderedSet:
    if constraint.level not in (1, 2):
        raise InputError(f"{constraint.name} is an ordered set of kind {constraint.level}, not 1 or 2")
    members = sorted(constraint.get_items(), key=lambda item: item[1])
    return OrderedSet(constraint.name, constraint.level, [translator.place(member) for member, _ in members])


def _columns(translator: Translator) -> Columns:
    """A fixed variable is among them only as a member of an ordered set."""
    variables, box = translator.variables, []
    for variable in variables:
        with _named("variable", variable):
            if not (variable.is_integer() or variable.is_continuous()):
                raise InputError(f"the domain {variable.domain} is not supported")
            lower, upper = (variable, variable) if variable.fixed else (variable.lower, variable.upper)
            box.append((_limit(translator, lower, -math.inf), _limit(translator, upper, math.inf)))
    lower, upper = np.array(box, dtype=float).reshape(-1, 2).T.copy()
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    start = np.array([variable.value for variable in variables], dtype=float)
    start[np.isinf(start)] = np.nan
    return Columns([variable.name for variable in variables], lower, upper, integer, start)
