"""Derivatives, substitution and integrals. They work on the graph, and only an integral multiplies out."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.graph.python.functions import Operation, function_of
from ..support.arrays import Flags, Floats, Ints, offsets, owners, take_runs
from ..support.errors import InputError
from ..support.numbers import float_array
from ..support.whole import whole
from .auxiliary import meant
from .chains import link, quotient, replayed, unfolded
from .constants import apply
from .graph import Graph
from .limits import MAX_DEGREE
from .operands import as_expression, symbols_of
from .reach import depending_on
from .recording import Formula, Symbol, plain_variables
from .table import PolynomialTable


def derivative(formula: Any, variable: Any, order: int) -> Any:
    if _shape(variable):
        raise InputError("diff() takes one variable; for an array of them, write gradient()")
    symbols = symbols_of(variable)
    for _ in range(whole("the order of diff()", order, 0, MAX_DEGREE)):
        (formula,) = _derivatives(formula, symbols)
    return formula


def gradient(formula: Formula, variables: Any) -> Any:
    """An array in the shape of `variables`."""
    return _shaped(_derivatives(formula, symbols_of(variables)), _shape(variables))


def hessian(formula: Formula, variables: Any) -> Any:
    """Mirrored entries are the same object."""
    symbols = symbols_of(variables)
    matrix = np.empty((len(symbols), len(symbols)), dtype=object)
    for i, slope in enumerate(_derivatives(formula, symbols)):
        matrix[i, : i + 1] = matrix[: i + 1, i] = _shaped(_derivatives(slope, symbols[: i + 1]), (i + 1,))
    return matrix


def substituted(formulas: Sequence[Formula], variables: Any, values: Any) -> list[Any]:
    """All variables are replaced at once, so a value may hold any of them."""
    given = dict(zip(_distinct(variables, "substitute()"), _entries(values, variables, "substitute()")))
    graph, symbols, roots = _graph_of(formulas)
    leaves = [
        as_expression(given[symbol], f"the value for {symbol.name}") if symbol in given else _variable(symbol)
        for symbol in symbols
    ]
    slots = replayed(graph, leaves, apply)
    return [slots[root] for root in roots]


def integral(formula: Formula, variables: Any, lower: Any, upper: Any) -> Any:
    over = _distinct(variables, "integral()")
    low, high = _limits(lower, variables, over, "lower"), _limits(upper, variables, over, "upper")
    graph, symbols, roots = _graph_of([formula])
    places = {symbol: i for i, symbol in enumerate(over)}
    place = np.array([places.get(symbol, len(over)) for symbol in symbols], dtype=np.int64)
    # Far from the origin, powers of the two limits would cancel.
    centre = np.where(np.minimum(abs(low), abs(high)) > abs(high - low), (low + high) / 2, 0.0)
    table = graph.expanded(np.array(roots), shift=np.append(centre, 0.0)[place])
    table, powers = _with_powers_named(table, place < len(over))
    low, high, lengths = low - centre, high - centre, zip(low.tolist(), high.tolist())
    means = [_mean(float(low[place[i]]), float(high[place[i]]), power) for i, power in powers]
    leaves = [*map(_variable, symbols), *means]
    mean = replayed(Graph.of_table(table, len(leaves)), leaves, apply)[-1]
    return math.prod([unfolded(b) - a for a, b in lengths], start=mean)


def _with_powers_named(table: PolynomialTable, is_chosen: Flags) -> tuple[PolynomialTable, list[list[int]]]:
    """Each power of a chosen variable becomes a further variable, which the list gives as the two numbers."""
    firsts, powers = _runs(table)
    is_named, factors = is_chosen[table.factors[firsts]], table.factors.copy()
    firsts, keys = firsts[is_named], np.column_stack([factors[firsts], powers])[is_named]
    distinct, numbers = np.unique(keys, axis=0, return_inverse=True)
    is_kept = ~is_chosen[factors]
    is_kept[firsts], factors[firsts] = True, len(is_chosen) + numbers.ravel()
    start = offsets(is_kept)[table.factor_start]
    return PolynomialTable(table.term_start, start, factors[is_kept], table.coefficients), distinct.tolist()


def _runs(table: PolynomialTable) -> tuple[Ints, Ints]:
    """Where each run of equal factors within a term starts, and its length."""
    is_new_term = np.diff(owners(table.factor_start), prepend=-1) != 0
    firsts = np.flatnonzero(is_new_term | (np.diff(table.factors, prepend=-1) != 0))
    return firsts, np.diff(firsts, append=len(table.factors))


def _mean(a: float, b: float, power: int) -> Any:
    """Of `x ** power` between a and b."""
    terms: Any = (math.prod([a] * k + [b] * (power - k), start=unfolded(1.0)) for k in range(power + 1))
    return quotient(sum(terms, unfolded(0.0)), power + 1.0)


def _derivatives(formula: Formula, wanted: Sequence[Symbol]) -> list[Any]:
    """By one reverse sweep, so that all of them together are about as long as the formula."""
    graph, symbols, (root,) = _graph_of([formula])
    count, chosen, zero = graph.variable_count, set(wanted), link(0.0, (), None, 0)
    is_active = depending_on(graph, np.flatnonzero([symbol in chosen for symbol in symbols]))
    if not is_active[root]:
        return [zero] * len(wanted)
    values = replayed(graph, list(map(_variable, symbols)), apply, root)
    nodes = np.flatnonzero(is_active[count:] & ((graph.operations != 0) | (graph.parameters != 1)))
    slopes = [_slope(graph, node, values) for node in nodes.tolist()]
    leaves = [*values, *slopes, *(link(float(k), (), None, 0) for k in range(_highest_power(graph) + 1))]
    adjoints = replayed(_adjoint_graph(graph, root, is_active, nodes, len(leaves)), leaves, apply)
    found = dict(zip(symbols, reversed(adjoints)))
    return [found.get(symbol, zero) for symbol in wanted]


def _slope(graph: Graph, node: int, values: list[Any]) -> Any:
    """The derivative of a node by the sum of its terms."""
    table, operation, parameter = graph.nodes, graph.operations[node], float(graph.parameters[node])
    if operation == Operation.SUM:
        return quotient(unfolded(1.0), parameter)
    argument = values[table.factors[table.factor_start[table.term_start[node]]]]
    return function_of(operation).slope(apply, argument, parameter)


def _highest_power(graph: Graph) -> int:
    return int(graph.nodes.term_degrees.max(initial=0))


def _adjoint_graph(graph: Graph, root: int, is_active: Flags, sloped: Ints, leaf_count: int) -> Graph:
    """Node k is the derivative of the last slot, `root`, by the slot `root - k`.

    The leaves are the slots before the root, the slopes of the nodes `sloped`, and the numbers 0, 1, 2, ...
    A term that holds a slot p times gives it a term: p, the other factors, its node's slope and adjoint.
    """
    table, count = graph.nodes, graph.variable_count
    factors, terms, (firsts, powers) = table.factors, owners(table.factor_start), _runs(table)
    uses = np.flatnonzero(is_active[factors[firsts]])
    uses = uses[np.argsort(-factors[firsts[uses]], kind="stable")]
    firsts, powers, terms = firsts[uses], powers[uses], terms[firsts[uses]]
    nodes, slope = table.term_owners[terms], np.full(len(table), -1)
    slope[sloped] = root + np.arange(len(sloped))

    start, places = take_runs(table.factor_start, terms)
    others = np.where(places == firsts[owners(start)], -1, factors[places])
    adjoint = np.where(count + nodes < root, leaf_count + root - count - nodes, -1)
    more = np.column_stack([slope[nodes], np.where(powers > 1, root + len(sloped) + powers, -1), adjoint])
    members = np.insert(others, np.repeat(start[1:], 3), more.ravel())
    factor_start = offsets(members >= 0)[start + 3 * np.arange(len(start))]
    term_start = offsets(np.bincount(root - factors[firsts], minlength=root + 1))
    sums = PolynomialTable(
        term_start, factor_start, members[members >= 0].astype(np.int32), table.coefficients[terms]
    )
    return Graph.of_table(sums, leaf_count)


def _graph_of(formulas: Sequence[Formula]) -> tuple[Graph, list[Symbol], list[int]]:
    """With a piecewise function written out in absolute values, as a formula in the user's own variables."""
    graph, symbols, roots = meant(formulas)
    definitions = {symbol.definition for symbol in symbols if symbol.is_auxiliary}
    if not (shares := {symbol: u for definition in definitions for symbol, u in definition.shares}):
        return graph, symbols, roots
    clipped = {symbol: (abs(u) - abs(u - 1) + 1) / 2 for symbol, u in shares.items()}
    slots = replayed(graph, [clipped[s] if s in clipped else _variable(s) for s in symbols], apply)
    return _graph_of([slots[root] for root in roots])


def _variable(symbol: Symbol) -> Any:
    return link(1.0, (symbol,), None, 1) if symbol.definition else plain_variables([symbol])[0]


def _shape(variables: Any) -> tuple[int, ...]:
    """A list that mixes arrays of several shapes counts as one vector."""
    if isinstance(variables, list | tuple) and len(set(map(_shape, variables))) > 1:
        return (len(symbols_of(variables)),)
    return np.array(variables, dtype=object).shape


def _shaped(formulas: list[Any], shape: tuple[int, ...]) -> Any:
    return np.fromiter(formulas, dtype=object, count=len(formulas)).reshape(shape)


def _distinct(variables: Any, place: str) -> list[Symbol]:
    symbols = symbols_of(variables)
    if twice := [symbol for symbol, times in Counter(symbols).items() if times > 1]:
        raise InputError(f"{place} is given the variable {twice[0].name} twice")
    return symbols


def _entries(values: Any, variables: Any, place: str) -> list[Any]:
    """One for each variable."""
    are_lists = isinstance(values, list | tuple) and isinstance(variables, list | tuple)
    if are_lists and len(values) == len(variables):
        return [entry for pair in zip(values, variables) for entry in _entries(*pair, place)]
    array, shape = np.array(values, dtype=object), _shape(variables)
    try:
        return list(np.broadcast_to(array, shape).flat)
    except ValueError:
        raise InputError(
            f"{place} has values of shape {array.shape} for variables of shape {shape}"
        ) from None


def _limits(given: Any, variables: Any, symbols: list[Symbol], side: str) -> Floats:
    place = f"the {side} limit of integral()"
    own = (
        [getattr(symbol, side) for symbol in symbols] if given is None else _entries(given, variables, place)
    )
    if len(bad := np.flatnonzero(~np.isfinite(limits := float_array(own, place)))):
        raise InputError(f"integral() needs a finite {side} limit for {symbols[bad[0]].name}")
    return limits
