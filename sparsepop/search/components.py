"""Parts of a model that share no variable. One tree for all would be the product of their own trees."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..model.model import Derived, Model
from ..proof.statement import graph_of, radii_of
from ..proof.verifier.conditions import Statement
from ..proof.verifier.exact import exact, rounded_down
from ..proof.verifier.parts import Summand, part_of, summands_of
from ..support.arrays import Floats, Ints
from .context import Context
from .finding import Finding
from .node import Node
from .progress import Ending

# The estimated seconds that a search of its own costs a part, however easy it is.
PART_SECONDS = 0.01
# The parts together take this share of the gap, which may yet shrink with the best value; each at least that.
GAP_SHARE, LEAST_GAP = 0.1, 1e-10
# A part may take this many times its even share of the time that is left, up to the second share.
TIME_SHARES, MOST_TIME = 3.0, 0.9


class Component(NamedTuple):
    summands: list[int]
    constraints: Ints


def components_of(model: Model, statement: Statement) -> list[Component]:
    """None are given for a model that hangs together. Constant terms go with the first."""
    graph, count = model.graph, model.variable_count
    if (model.sides > 1).any() or graph.operations[model.objective - count]:
        return []
    summands = summands_of(statement)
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
    return [Component(g[g < len(summands)].tolist(), g[g >= len(summands)] - len(summands)) for g in groups]


def bound_by_components(
    root: Node, context: Context, components: list[Component], search: Callable[[Context, Floats], Finding]
) -> None:
    """The smallest first, so that the time which they leave goes to the others."""
    model, incumbent, summands = context.model, context.incumbent, summands_of(context.statement)
    best = np.full(model.variable_count, np.nan) if incumbent.x is None else incumbent.x.copy()
    ranked, found = sorted(components, key=lambda c: len(c.summands) + len(c.constraints)), []
    allowed = GAP_SHARE * (incumbent.tolerance or context.goal.gap) / len(components)
    for done, component in enumerate(ranked):
        if context.is_over:
            break
        part, variables = _model_of(context, component, [summands[k] for k in component.summands])
        gap = allowed / max(1.0, float(np.nan_to_num(abs(part.value(best[variables])))))
        seconds = context.seconds_left * min(TIME_SHARES / (len(ranked) - done + TIME_SHARES - 1), MOST_TIME)
        deadline = time.monotonic() + seconds
        goal = replace(context.goal, gap=max(gap, LEAST_GAP), deadline=deadline, cliques=None)
        found.append(own := search(inner := Context(part, goal, nodes=context.nodes), best[variables]))
        context.nodes = inner.nodes
        context.spend("components", inner.work)
        if inner.incumbent.x is not None:
            best[variables] = inner.incumbent.x
        if own.ending is Ending.INTERRUPTED:
            break
    incumbent.offer(np.where(np.isnan(best), np.clip(0.0, *root.variable_box), best))
    if len(found) == len(ranked) and all(own.bound > -math.inf for own in found):
        total = sum(exact(own.bound) for own in found)
        proofs = [(c.summands, model.entries[c.constraints].tolist(), f.proof) for c, f in zip(ranked, found)]
        step = ("parts", proofs) if all(own.proof for own in found) else None
        root.raise_bound(rounded_down(total) if total < math.inf else math.inf, step)
    if found and found[-1].ending is Ending.INTERRUPTED:
        raise KeyboardInterrupt


def _model_of(context: Context, component: Component, summands: list[Summand]) -> tuple[Model, list[int]]:
    """The verifier's part as a model, and its variables."""
    model, entries = context.model, context.model.entries[component.constraints]
    statement, slots = part_of(context.statement, summands, entries.tolist())
    variables = slots[: len(statement.integer)]
    part = Derived(
        graph_of(statement), statement.objective, np.searchsorted(slots, entries),
        model.equality[component.constraints], model.sides[component.constraints], model.lower[variables],
        model.upper[variables], model.integer[variables], model.moved, given_radii=radii_of(statement),
    )  # fmt: skip
    return part, variables
