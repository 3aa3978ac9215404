"""Checking the arguments of the public functions."""

import math
from collections.abc import Iterable
from enum import StrEnum
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from ..model.limits import MAX_DEGREE
from ..model.problem import Problem
from ..moment.cliques import coupled_variables, holding_cliques
from ..support.arrays import Ints, Runs, reduce_runs
from ..support.errors import InputError
from ..support.numbers import real_number
from ..support.whole import whole as whole

Choice = TypeVar("Choice", bound=StrEnum)


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        hint = (
            "; read a file with read_gms()" if isinstance(problem, str) or hasattr(problem, "suffix") else ""
        )
        raise InputError(f"the problem must be a Problem, not {type(problem).__name__}{hint}")


def require_function(name: str, value: Any) -> None:
    if value is not None and not callable(value):
        raise InputError(f"{name} must be a function, such as print, not {value!r}")


def require_executor(value: Any) -> None:
    if not hasattr(value, "submit"):
        raise InputError(
            f"executor must be one of concurrent.futures, such as a ProcessPoolExecutor, not {value!r}"
        )


def choice(name: str, value: Any, kind: type[Choice]) -> Choice:
    try:
        return kind(value.lower() if isinstance(value, str) else value)
    except ValueError:
        allowed = ", ".join(repr(str(member)) for member in kind)
        raise InputError(f"{name} must be one of {allowed}, not {value!r}") from None


def amount(name: str, value: Any, *, zero: bool = True, infinite: bool = False) -> float:
    number = real_number(value)
    if not (number > 0 or (zero and number == 0)) or (math.isinf(number) and not infinite):
        kind = "a number" if infinite else "a finite number"
        raise InputError(f"{name} must be {kind} {'>=' if zero else '>'} 0, not {value!r}")
    return number


def seconds(name: str, value: Any) -> float:
    return math.inf if value is None else amount(name, value, infinite=True)


def checked_cliques(
    problem: Problem, given: Iterable[Iterable[Any]], compiled: bool = True, products_only: bool = False
) -> Runs:
    """A user's cliques of variables, names or places. Each term must lie within one.

    So must each constraint, unless `products_only`.
    """
    cliques = listed_cliques(problem, given, problem.flat.variable_count)
    groups = _groups(problem, compiled, products_only)
    holders = holding_cliques(groups, cliques, problem.flat.variable_count, compiled)
    for k in np.flatnonzero((holders.lengths == 0) & (groups.lengths > 1)).tolist():
        if len(group := np.unique(groups.at(k))) > 1:
            names = ", ".join(problem._all_names[i] for i in group)
            raise InputError(
                f"no clique holds all the variables of {_place(problem, k, products_only)}: {names}"
            )
    return cliques


def checked_orders(problem: Problem, cliques: Runs | None, given: Any, compiled: bool) -> Ints:
    """An order for each of a user's cliques, high enough for the terms that they hold."""
    checked, flat = listed_orders(cliques, given), problem.flat
    assert cliques is not None
    groups = _groups(problem, compiled, True)
    holders = holding_cliques(groups, cliques, flat.variable_count, compiled)
    highest = reduce_runs(np.maximum, checked[holders.values], holders.start, MAX_DEGREE)
    if len(short := np.flatnonzero(2 * highest < groups.lengths)):
        k = int(short[0])
        raise InputError(
            f"{_place(problem, k, True)} has degree {groups.lengths[k]}, "
            f"so a clique that holds it needs order {(groups.lengths[k] + 1) // 2}, not {highest[k]}"
        )
    return checked


def listed_cliques(problem: Problem, given: Any, variable_count: int) -> Runs:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"cliques must be a list of lists of variables, not {given!r}")
    return Runs.of([_clique(problem, own, f"cliques[{k}]", variable_count) for k, own in enumerate(given)])


def listed_orders(cliques: Runs | None, given: Any) -> Ints:
    if cliques is None:
        raise InputError("orders needs cliques: give both, with one order for each clique")
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"orders must be a list of whole numbers, not {given!r}")
    orders = [whole(f"orders[{k}]", order, 1) for k, order in enumerate(given)]
    if len(orders) != len(cliques.lengths):
        raise InputError(f"there are {len(cliques.lengths)} cliques but {len(orders)} orders")
    if max(orders, default=1) > MAX_DEGREE:
        raise InputError(f"order {max(orders)} is above the limit of {MAX_DEGREE}")
    return np.array(orders, dtype=np.int64)


def _groups(problem: Problem, compiled: bool, products_only: bool) -> Runs:
    """The objective's terms, and then the constraints or their terms, without the fixed variables."""
    flat = problem.flat
    if products_only:
        tables = flat.objective, flat.constraints.entries
        groups = Runs.stack([Runs(table.factor_start, table.factors) for table in tables])
    else:
        groups = coupled_variables(flat, compiled)
    return groups.keep((flat.lower < flat.upper)[groups.values])


def _place(problem: Problem, group: int, products_only: bool) -> str:
    """The words for one of `_groups`."""
    number = group - len(problem.flat.objective.coefficients)
    if number < 0:
        return "a term of the objective"
    if not products_only:
        return f"constraint {problem._label(number)}"
    constraint = int(np.searchsorted(problem.flat.constraints.term_start, number, side="right")) - 1
    return f"a term of constraint {problem._label(constraint)}"


def _clique(problem: Problem, clique: Any, place: str, count: int) -> list[int]:
    if isinstance(clique, str) or not isinstance(clique, Iterable):
        raise InputError(f"{place} must be a list of variables, not {clique!r}")
    try:
        members = {int(item) if _is_place(item) else problem.index(item) for item in clique}
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if not members or min(members) < 0 or max(members) >= count:
        raise InputError(f"{place} must hold variables, or their places from 0 to {count - 1}")
    return sorted(members)


def _is_place(item: Any) -> bool:
    return isinstance(item, Integral) and not isinstance(item, bool)
