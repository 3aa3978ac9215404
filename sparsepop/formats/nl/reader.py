"""From a .nl file to a Problem."""

from __future__ import annotations

import warnings
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...model.graph import Graph
from ...model.limits import MAX_DEGREE
from ...model.problem import Problem
from ...model.table import PolynomialTable
from ...support.arrays import Floats, Ints, Runs
from ...support.errors import InputError
from ..assembly import Columns, OrderedSet, problem_of, with_sets
from ..files import PathLike
from ..text import read_text
from .source import Source

if TYPE_CHECKING:
    from ..._core.formats.nl import Segments


@dataclass(frozen=True, eq=False)
class NlProblem:
    """Constraint k of the problem is `signs[k] * (row - limit)`, for constraint `origins[k]` of the file.

    The constraints that state ordered sets come after these.
    """

    problem: Problem
    origins: Ints
    signs: Floats


def read_nl(path: PathLike) -> Problem:
    """Read a .nl file, in text or binary form, as AMPL, Pyomo and JuMP write it.

    Names come from the .col and .row files beside it, if they exist. A constraint `c` with two limits becomes
    `c.lo` and `c.up`. What is damaged or not supported raises InputError.

    Args:
        path: The file.

    Returns:
        The problem.

    Examples:
        >>> import pyomo.environ as pyo
        >>> model = pyo.ConcreteModel()
        >>> model.x = pyo.Var(bounds=(0, 2))
        >>> model.cost = pyo.Objective(expr=model.x**3 - model.x)
        >>> _ = model.write("cubic.nl")
        >>> sp.read_nl("cubic.nl").objective
        x1**3 - x1
    """
    return load(Source.open(path)).problem


def read_polynomial_nl(path: PathLike) -> Problem:
    """As `read_nl`, but a quotient or another function of a variable is refused with its place."""
    return load(Source.open(path), polynomial=True).problem


def load(source: Source, polynomial: bool = False) -> NlProblem:
    path, header = source.path, source.header
    if header.objectives > 1:
        raise InputError(f"{path}, line 2: {header.objectives} objectives are not supported; keep one")
    if header.logical:
        raise InputError(f"{path}, line 2: logical constraints are not supported")
    labels = _names(Path(path).with_suffix(".row"), header.constraints, header.objectives, "c")
    segments = _segments(source, labels, polynomial)
    linear, columns = _linear_parts(source, segments), _columns(source, segments)
    lower, upper = segments.limits["r"].T
    has_side = np.column_stack([np.isfinite(lower), np.isfinite(upper) & (lower != upper)])
    origins, is_upper = np.nonzero(has_side)
    signs = 1.0 - 2.0 * is_upper
    graph = _with_rows(segments, linear, origins, signs, _limits(segments, origins, is_upper))
    roots = np.arange(graph.slot_count - len(origins) - 1, graph.slot_count)
    endings = np.array(["", ".lo", ".up"])[has_side[origins].all(axis=1) * (1 + is_upper)]
    own_labels = [labels[k] + ending for k, ending in zip(origins.tolist(), endings.tolist())]
    try:
        problem = problem_of(
            graph, roots, columns, own_labels, (lower == upper)[origins], signs, segments.maximize
        )
        problem = with_sets(problem, _ordered_sets(segments, columns.names))
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    return NlProblem(problem, origins, signs)


def _segments(source: Source, labels: list[str], polynomial: bool) -> Segments:
    try:
        from ..._core.formats.nl import Segments
    except ImportError:
        raise InputError(
            f"reading {source.path} needs sparsepop's compiled engine; reinstall with a C compiler present"
        ) from None
    segments = Segments(source.data, source.start, source.form, source.header, polynomial, MAX_DEGREE)
    try:
        segments.read()
    except InputError as error:
        row = segments.row
        subject = "" if row < 0 else f"constraint {labels[row - 1]}" if row else "objective"
        raise source.error(str(error), segments.position, subject) from None
    return segments


def _linear_parts(source: Source, segments: Segments) -> PolynomialTable:
    firsts, lengths, variables, values = segments.linear_parts()
    if (found := segments.nonzeros) != source.header.nonzeros:
        reason = f"the header counts {source.header.nonzeros:,} nonzeros, but the file has {found:,}"
        raise source.error(reason, segments.position)
    start, order = Runs.ranges(firsts, lengths)
    table = PolynomialTable(start, np.arange(len(order) + 1), variables[order], values[order])
    return table.keep_terms(table.coefficients != 0)


def _columns(source: Source, segments: Segments) -> Columns:
    path, header = source.path, source.header
    try:
        integer = header.integer_flags(segments.last_variable)
    except InputError as error:
        raise InputError(f"{path}, lines 5 and 7: {error}") from None
    lower, upper = segments.limits["b"].T.copy()
    end = header.variables - header.integers
    binary = slice(end - header.binaries, end)
    lower[binary], upper[binary] = np.maximum(lower[binary], 0.0), np.minimum(upper[binary], 1.0)
    names = _names(Path(path).with_suffix(".col"), header.variables, 0, "x")
    start = np.full(header.variables, np.nan)
    start[list(segments.start)] = list(segments.start.values())
    return Columns(names, lower, upper, integer, start)


def _ordered_sets(segments: Segments, names: list[str]) -> list[OrderedSet]:
    """The suffix `sosno` numbers the sets, those of kind 2 negatively, and `ref` orders their members."""
    members, weights = defaultdict(list), defaultdict(float, segments.suffixes.get("ref", {}))
    for variable, number in sorted(segments.suffixes.get("sosno", {}).items()):
        if not np.isfinite(number + weights[variable]):
            raise InputError(f"the sosno or the ref of {names[variable]} is not a finite number")
        if number:
            members[number].append(variable)
    for number, own in members.items():
        own.sort(key=weights.__getitem__)
        if number < 0 and len(own) > max(2, len({weights[variable] for variable in own})):
            raise InputError(
                f"the members of the ordered set of {names[own[0]]} need different values of ref"
            )
    return [
        OrderedSet(f"sos{k}", 1 + (number < 0), own) for k, (number, own) in enumerate(members.items(), 1)
    ]


def _limits(segments: Segments, origins: Ints, sides: Ints) -> PolynomialTable:
    """No term for the objective, and for each constraint those that add up to minus its limit."""
    values = np.zeros((len(origins) + 1, max(map(len, segments.long_limits.values()), default=1)))
    values[1:, 0] = -segments.limits["r"][origins, sides]
    for k, key in enumerate(zip(origins.tolist(), sides.tolist()) if segments.long_limits else (), 1):
        if parts := segments.long_limits.get(key):
            values[k, : len(parts)] = np.negative(parts)
    start, factor_start = np.arange(len(values) + 1) * values.shape[1], np.zeros(values.size + 1, np.int64)
    table = PolynomialTable(start, factor_start, np.zeros(0, dtype=np.int32), values.ravel())
    return table.keep_terms(table.coefficients != 0)


def _with_rows(
    segments: Segments, linear: PolynomialTable, origins: Ints, signs: Floats, limits: PolynomialTable
) -> Graph:
    """The graph of the expressions, and then a node for the objective and for each constraint."""
    count, rows = len(segments.limits["b"]), np.append(0, origins + 1)
    arrays, operations, parameters = segments.nodes()
    nodes, bodies = PolynomialTable(*arrays), segments.bodies() - count
    parts = [nodes.take(bodies[rows]), linear.take(rows), limits]
    in_turn = PolynomialTable.stack(parts).take(np.arange(3 * len(rows)).reshape(3, -1).T.ravel())
    joined = replace(in_turn, term_start=in_turn.term_start[::3])
    joined = joined.times(np.append(-1.0 if segments.maximize else 1.0, signs))
    return Graph(
        count,
        PolynomialTable.stack([nodes, joined]),
        np.append(operations, np.zeros(len(rows), dtype=np.int32)),
        np.append(parameters, np.ones(len(rows))),
    )


def _names(path: Path, count: int, more: int, stem: str) -> list[str]:
    """The first `count` lines of a file that may have `more`. Without it, the stem and a number."""
    if path.is_file():
        names = [name for line in read_text(path).split("\n") if (name := line.strip())]
        if len(names) in (count, count + more) and len(set(names[:count])) == count:
            return names[:count]
        warnings.warn(f"{path} is ignored: it does not hold {count:,} different names", stacklevel=4)
    return [f"{stem}{i}" for i in range(1, count + 1)]
