"""The parts of a model that share no variable."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...model.model import Model
from ...outward.parts import summands_of
from ...outward.statement import Statement, Summand
from ...support.arrays import Ints


class Component(NamedTuple):
    numbers: list[int]  # of its summands, among those of the objective
    summands: list[Summand]
    constraints: Ints


def components_of(model: Model, statement: Statement) -> list[Component]:
    """None are given for a model that hangs together. Constant terms go with the first."""
    graph, count = model.graph, model.variable_count
    if (model.sides > 1).any() or graph.operations[model.objective - count]:
        return []
    summands = summands_of(statement, model.objective)
    held = [(graph.slot_count + k, f) for k, (_, factors, _) in enumerate(summands) for f in factors]
    ends, size = np.array(held, dtype=np.int64).reshape(-1, 2).T, graph.slot_count + len(summands)
    is_needed = np.bincount(np.append(model.entries, ends[1]), minlength=graph.slot_count) > 0
    users = count + np.repeat(graph.nodes.term_owners, graph.nodes.term_degrees)
    is_link = statement.shapes.needed_by(is_needed)[users]
    ends = np.hstack([ends, [users[is_link], graph.nodes.factors[is_link]]])
    labels = connected_components(
        csr_array((np.ones(ends.shape[1]), tuple(ends)), (size, size)), directed=False
    )[1]
    owners = np.append(labels[graph.slot_count :], labels[model.entries])
    if len(parts := np.intersect1d(owners, labels[:count])) < 2:
        return []
    owners[~np.isin(owners, parts)] = parts[0]
    order = np.argsort(owners, kind="stable")
    groups = np.split(order, np.searchsorted(owners[order], parts[1:]))
    split = [(g[g < len(summands)].tolist(), g[g >= len(summands)] - len(summands)) for g in groups]
    return [Component(numbers, [summands[k] for k in numbers], rows) for numbers, rows in split]
