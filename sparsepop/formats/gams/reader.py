"""From a GAMS file to a Problem."""

from __future__ import annotations

import math

import numpy as np

from ...model.graph import Term
from ...model.problem import Problem
from ...support.errors import InputError
from ..algebra import Algebra, negated
from ..assembly import Columns, OrderedSet, Row, with_objective_variable
from ..files import PathLike
from ..text import read_text
from .directives import Preprocessor
from .expressions import Parser
from .ordered_sets import NamedSet, without_ordered_sets
from .selection import chosen_equations, chosen_goal, refuse_hidden_factors, refuse_missing_commas
from .source import Source, error_on_line
from .statements import read_statements
from .symbols import Kind, Symbols, Variable


def read_gms(path: PathLike) -> Problem:
    """Read a problem in the GAMS scalar format, with its expressions as they are written.

    Variables keep the file's order. The objective variable is substituted out where exactly one
    equality holds it, and linearly. What is not understood or not supported raises InputError.

    Args:
        path: The file.

    Returns:
        The problem.

    Examples:
        >>> sp.read_gms("examples/example1.gms").names
        ('x1', 'x2', 'x3')
    """
    return _read(path, Algebra())


def read_polynomial_gms(path: PathLike) -> Problem:
    """As `read_gms`, but a quotient or another function of a variable is refused with its place."""
    return _read(path, Algebra(polynomial=True))


def _read(path: PathLike, algebra: Algebra) -> Problem:
    text = read_text(path)
    source, symbols = Source(str(path), "\n".join(Preprocessor(str(path), text))), Symbols()
    named_sets = without_ordered_sets(source)
    parser = Parser(source, symbols, algebra)
    read_statements(parser)
    goal = chosen_goal(source, symbols)
    equations = chosen_equations(source, symbols)
    refuse_hidden_factors(source, symbols, text, equations.values())
    refuse_missing_commas(source, symbols)
    rows = [row for name, span in equations.items() if (row := _row(name, *parser.relation(span)))]
    columns = _columns(source, symbols.variables, goal.relaxed)
    sets = [] if goal.relaxed else [_ordered_set(source, symbols, named) for named in named_sets]
    try:
        z = symbols.numbers[goal.objective.lower()]
        return with_objective_variable(algebra, columns, z, rows, goal.maximize, sets)
    except InputError as error:  # an overflow while the objective variable is substituted
        raise InputError(f"{path}: {error}") from None


def _row(name: str, terms: list[Term], relation: str) -> Row | None:
    if relation == "=n=":
        return None
    if relation == "=l=":
        return Row(name, negated(terms), False, -1.0)
    return Row(name, terms, relation == "=e=", 1.0)


def _ordered_set(source: Source, symbols: Symbols, named: NamedSet) -> OrderedSet:
    for name in named.members:
        if name.lower() not in symbols.numbers:
            raise error_on_line(source.path, named.line, symbols.misuse(name, "a variable"))
    return OrderedSet(named.label, named.kind, [symbols.numbers[name.lower()] for name in named.members])


def _columns(source: Source, variables: list[Variable], relaxed: bool) -> Columns:
    integer = [variable.discrete and not relaxed for variable in variables]
    box = [_bounds(source, variable, whole) for variable, whole in zip(variables, integer)]
    lower, upper = np.array(box, dtype=float).T.copy()
    start = np.array([variable.level for variable in variables])
    return Columns([variable.name for variable in variables], lower, upper, np.array(integer), start)


def _bounds(source: Source, variable: Variable, whole: bool) -> tuple[float, float]:
    name, lower, upper = variable.name, variable.lower, variable.upper
    if lower > upper or lower == math.inf or upper == -math.inf:
        reason = f"no value of {name} lies between its lower bound {lower} and upper bound {upper}"
    elif not whole:
        return lower, upper
    elif variable.kind == Kind.BINARY and (lower < 0 or upper > 1):
        reason = f"binary variable {name} has a bound outside 0 and 1"
    elif np.ceil(lower) > upper:
        reason = f"no whole value of {name} lies between its bounds {lower:g} and {upper:g}"
    else:
        return np.ceil(lower) + 0.0, np.floor(upper)
    raise source.error(reason, variable.position)
