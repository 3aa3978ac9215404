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
    links = [(graph.slot_count + k, f) for k, (_, factors, _) in enumerate(summands) for f in factors]
    waiting, seen = [*model.entries.tolist(), *(factor for _, factor in links)], set()
    while waiting:
        if (slot := waiting.pop()) >= count and slot not in seen:
            seen.add(slot)
            waiting += (own := [f for _, factors in graph.terms[slot - count] for f in factors])
            links += [(slot, factor) for factor in own]
    ends, size = np.array(links, dtype=np.int32).reshape(-1, 2).T, graph.slot_count + len(summands)
    labels = connected_components(
        csr_array((np.ones(len(links)), tuple(ends)), (size, size)), directed=False
    )[1]
    owners = np.append(labels[graph.slot_count :], labels[model.entries])
    if len(parts := np.intersect1d(owners, labels[:count])) < 2:
        return []
    owners[~np.isin(owners, parts)] = parts[0]
    order = np.argsort(owners, kind="stable")
    groups = np.split(order, np.searchsorted(owners[order], parts[1:]))
    split = [(g[g < len(summands)].tolist(), g[g >= len(summands)] - len(summands)) for g in groups]
    return [Component(numbers, [summands[k] for k in numbers], rows) for numbers, rows in split]
