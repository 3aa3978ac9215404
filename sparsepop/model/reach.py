"""Which slots of a graph use which, and the part of a graph that some of them need."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ..support.arrays import Flags, Ints, owners
from .graph import Graph


def needed_by(graph: Graph, roots: Ints) -> Flags:
    """The roots, and the slots that they are made of."""
    return _reached(graph.slot_count, _users(graph), graph.nodes.factors, roots)


def depending_on(graph: Graph, slots: Ints) -> Flags:
    """These slots, and those that are made of any of them."""
    return _reached(graph.slot_count, graph.nodes.factors, _users(graph), slots)


def restricted(graph: Graph, is_kept: Flags) -> tuple[Graph, Ints]:
    """The graph of some slots, which need no others, and the new number of each old slot."""
    count = graph.variable_count
    slots, nodes = np.cumsum(is_kept) - 1, np.flatnonzero(is_kept[count:])
    table = graph.nodes.take(nodes)
    table = replace(table, factors=slots[table.factors].astype(np.int32))
    return Graph(int(is_kept[:count].sum()), table, graph.operations[nodes], graph.parameters[nodes]), slots


def _users(graph: Graph) -> Ints:
    """The slot that each factor belongs to."""
    return graph.variable_count + owners(graph.nodes.factor_start[graph.nodes.term_start])


def _reached(count: int, tails: Ints, heads: Ints, sources: Ints) -> Flags:
    """Along the edges from tails to heads. A further vertex leads to all sources."""
    edges = np.append(tails, np.full(len(sources), count)), np.append(heads, sources)
    links = csr_array((np.ones(len(edges[0])), edges), shape=(count + 1, count + 1))
    flags = np.zeros(count + 1, dtype=bool)
    flags[breadth_first_order(links, count, return_predecessors=False)] = True
    return flags[:-1]
