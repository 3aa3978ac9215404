"""The cliques of a relaxation, the order of each, and the variables that need none."""

import numpy as np

from .._core import kernel
from .._core.moment.python import cliques as twins
from ..model.flat import FlatProblem
from ..model.table import PolynomialTable
from ..reformulate.prepare import Prepared
from ..support.arrays import Flags, Ints, Runs, owners
from .cliques import Cover, chordal_cliques, constraint_variables, coupled_variables, holding_cliques
from .estimate import require_room_for_clique
from .options import RelaxOptions
from .phase import Pairs


def cover_of(prepared: Prepared, order: int, options: RelaxOptions, pairs: Pairs | None = None) -> Cover:
    problem, size = prepared.problem, prepared.problem.variable_count
    if options.product_cliques:
        return _product_cover(prepared, order, options, pairs)
    nowhere = np.zeros(size, dtype=bool)
    if options.cliques is not None:
        return _completed(Cover(*_given(prepared, order, options), nowhere), ~nowhere, order)
    if options.sparse:
        groups = coupled_variables(problem, options.compiled)
        constraints = groups.lengths[len(problem.objective.coefficients) :]
        require_room_for_clique(int(constraints.max(initial=0)), order, options)
        cliques = chordal_cliques(groups, size, options.compiled)
    else:
        require_room_for_clique(size, order, options)
        cliques = Runs.of([np.arange(size)] if size else [])
    return Cover(cliques, np.full(len(cliques.lengths), order), nowhere)


def product_terms(problem: FlatProblem) -> Runs:
    """The factors of each term of degree 2 or more, but for the objective's convex squares."""
    objective, entries = problem.objective, problem.constraints.entries
    tables = (
        objective.keep_terms((objective.term_degrees > 1) & ~_convex_squares(objective)),
        entries.keep_terms(entries.term_degrees > 1),
    )
    return Runs.stack([Runs(table.factor_start, table.factors) for table in tables])


def _convex_squares(objective: PolynomialTable) -> Flags:
    flags = (objective.term_degrees == 2) & (objective.coefficients > 0)
    first = objective.factor_start[:-1][flags]
    flags[flags] = objective.factors[first] == objective.factors[first + 1]
    return flags


def _product_cover(prepared: Prepared, order: int, options: RelaxOptions, pairs: Pairs | None) -> Cover:
    problem, size = prepared.problem, prepared.problem.variable_count
    terms = product_terms(problem)
    multiplied = _flagged(terms.values, size)
    if options.cliques is not None:
        cliques, orders = _given(prepared, order, options)
    else:
        cliques = (
            _complex_cliques(terms, pairs, options.chordal)
            if pairs
            else _product_cliques(problem, terms, multiplied, order, options)
        )
        orders = np.full(len(cliques.lengths), order)
    joined = _flagged(cliques.values[np.repeat(cliques.lengths > 1, cliques.lengths)], size)
    cover = _completed(Cover(cliques, orders, ~multiplied & ~joined), multiplied, order)
    squared = problem.objective.keep_terms(_convex_squares(problem.objective)).factors
    cover = _completed(cover, _flagged(squared, size), 1)
    return _with_needed_orders(cover, terms.take(np.flatnonzero(terms.lengths > 2)), options.compiled)


def _product_cliques(
    problem: FlatProblem, terms: Runs, multiplied: Flags, order: int, options: RelaxOptions
) -> Runs:
    """Above order 1, a scalar constraint that gets a multiplier joins its variables too."""
    table, nodes = problem.constraints, np.flatnonzero(multiplied).astype(np.int32)
    if not options.sparse:
        require_room_for_clique(len(nodes), order, options)
        return Runs.of([nodes] if len(nodes) else [])
    groups = terms
    if order > 1:
        chosen = np.flatnonzero((table.sides == 1) & (table.degrees <= 2 * order - 2))
        joining = constraint_variables(problem, options.compiled).take(chosen)
        joining = joining.keep(multiplied[joining.values])
        require_room_for_clique(int(joining.lengths.max(initial=0)), order, options)
        groups = Runs.stack([terms, joining])
    places = (np.cumsum(multiplied) - 1).astype(np.int32)
    cliques = chordal_cliques(Runs(groups.start, places[groups.values]), len(nodes), options.compiled)
    return Runs(cliques.start, nodes[cliques.values])


def _complex_cliques(terms: Runs, pairs: Pairs, chordal: bool) -> Runs:
    """The cliques of the graph in which each pair is one node.

    The few variables without a partner share a clique, as only that keeps their products real.
    """
    terms = Runs.stack([terms, Runs.of([np.unique(terms.values[~pairs.is_paired[terms.values]])])])
    nodes, factors = np.unique(pairs.real_parts[terms.values], return_inverse=True)
    groups = Runs(*kernel(twins.distinct)(terms.start, factors.astype(np.int32), len(nodes)))
    cliques = chordal_cliques(groups, len(nodes)) if chordal else _maximal(groups, len(nodes))
    return Runs.of(
        [np.union1d(own, pairs.partners[own]) for own in Runs(cliques.start, nodes[cliques.values]).split()]
    )


def _maximal(groups: Runs, size: int) -> Runs:
    distinct = Runs.of(sorted({tuple(group.tolist()) for group in groups.split()} - {()}))
    return distinct.take(np.flatnonzero(holding_cliques(distinct, distinct, size, True).lengths == 1))


def _given(prepared: Prepared, order: int, options: RelaxOptions) -> tuple[Runs, Ints]:
    """The user's cliques in the prepared variables, without the fixed ones."""
    assert options.cliques is not None
    members = prepared.change.target[options.cliques.values].astype(np.int32)
    cliques = Runs(options.cliques.start, members).keep(members >= 0)
    orders = np.full(len(cliques.lengths), order) if options.orders is None else options.orders
    filled = np.flatnonzero(cliques.lengths)
    return cliques.take(filled), orders[filled]


def _completed(cover: Cover, needed: Flags, order: int) -> Cover:
    """With a clique of its own for each needed variable that is in none."""
    alone = np.flatnonzero(needed & ~_flagged(cover.cliques.values, len(needed))).astype(np.int32)
    cliques = Runs.stack([cover.cliques, Runs(np.arange(len(alone) + 1), alone)])
    return Cover(cliques, np.append(cover.orders, np.full(len(alone), order)), cover.outside)


def _with_needed_orders(cover: Cover, terms: Runs, compiled: bool) -> Cover:
    """Where no clique that holds a term has the order for its degree, they all get it."""
    holders = holding_cliques(terms, cover.cliques, len(cover.outside), compiled)
    term, needed, orders = owners(holders.start), (terms.lengths + 1) // 2, cover.orders.copy()
    unmet = ~_flagged(term[orders[holders.values] >= needed[term]], len(needed))[term]
    np.maximum.at(orders, holders.values[unmet], needed[term[unmet]])
    return cover._replace(orders=orders)


def _flagged(places: Ints, size: int) -> Flags:
    flags = np.zeros(size, dtype=bool)
    flags[places] = True
    return flags
