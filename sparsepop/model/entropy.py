"""Finds `a * log(a)` in a graph, however it was typed, and makes it the one function `xlogx(a)`.

That function is convex and is 0 at 0, where the product has no value. The rule is that of a logarithm whose
argument is a product `c * a * rest`: then `a * log(c * a * rest)` is `xlogx(c * a * rest) / (c * rest)`.
So `x * log(x / y)` becomes `y * xlogx(x / y)`. A sum that holds such a logarithm is multiplied out.
"""

from collections.abc import Sequence

import numpy as np

from .._core.graph.python.functions import Operation
from ..support.arrays import Ints
from .graph import Graph, GraphBuilder, Term

# Of sums within sums, so many levels are searched for the logarithm.
DEEPEST = 3


def with_xlogx(graph: Graph, roots: Ints) -> tuple[Graph, Ints]:
    """The graph and the slots of its roots. Both are the same objects if there is no such product."""
    if Operation.LOG not in graph.operations:
        return graph, roots
    merger, handles = _Merger(), list(range(graph.variable_count))
    for terms, operation, parameter in zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist()):
        own = [(c, tuple(sorted([handles[slot] for slot in slots]))) for c, slots in terms]
        handles.append(merger.add(operation, parameter, own))
    if not merger.has_merged:
        return graph, roots
    return merger.finish(graph.variable_count, [handles[root] for root in roots.tolist()])


class _Merger:
    """Handles are those of a GraphBuilder: a variable is >= 0, and node k is ~k."""

    def __init__(self) -> None:
        self.handles: dict[tuple[int, float, tuple[Term, ...]], int] = {}
        self.nodes: list[tuple[int, float, tuple[Term, ...]]] = []
        self.with_log: set[int] = set()  # the logarithms, and the sums that hold one
        self.has_merged = False

    def add(self, operation: int, parameter: float, terms: Sequence[Term]) -> int:
        if operation == Operation.SUM:
            terms = [new for term in terms for new in self._merged(term, DEEPEST) or [term]]
        handle = self._node(operation, parameter, terms)
        holds_log = operation == Operation.SUM and any(self.with_log.intersection(f) for _, f in terms)
        if operation == Operation.LOG or holds_log:
            self.with_log.add(handle)
        return handle

    def finish(self, variable_count: int, roots: list[int]) -> tuple[Graph, Ints]:
        """Without the nodes that no root needs any more, whose domains must not count."""
        needed = set(roots)
        for k in reversed(range(len(self.nodes))):
            if ~k in needed:
                needed.update(factor for _, factors in self.nodes[k][2] for factor in factors)
        builder, new = GraphBuilder(), {variable: variable for variable in range(variable_count)}
        for k, (operation, parameter, terms) in enumerate(self.nodes):
            if ~k in needed:
                own = [(c, tuple([new[factor] for factor in factors])) for c, factors in terms]
                if operation == Operation.SUM:
                    new[~k] = builder.sum(own, parameter)
                else:
                    new[~k] = builder.call(Operation(operation), own[0][1][0], parameter)
        graph, slot_of = builder.finish(range(variable_count))
        return graph, np.array([slot_of(new[root]) for root in roots], dtype=np.int64)

    def _node(self, operation: int, parameter: float, terms: Sequence[Term]) -> int:
        key = operation, parameter, tuple(terms)
        if key not in self.handles:
            self.handles[key] = ~len(self.nodes)
            self.nodes.append(key)
        return self.handles[key]

    def _merged(self, term: Term, depth: int) -> list[Term] | None:
        """The terms that take its place, if it has such a product."""
        if len(term[1]) < 2 or self.with_log.isdisjoint(term[1]):
            return None
        coefficient, factors = self._flat(term)
        for place, factor in enumerate(factors):
            if factor not in self.with_log:
                continue
            operation, divisor, terms = self.nodes[~factor]
            others = factors[:place] + factors[place + 1 :]
            if operation == Operation.LOG:
                argument = terms[0][1][0]
                found = self._absorbed((coefficient, others), argument)
                if not found and (inverse := self._inverse(argument)) is not None:
                    found = self._absorbed((-coefficient, others), inverse)
                if found:
                    self.has_merged = True
                    return self._merged(found, depth) or [found]
            elif depth and factor not in others:
                parts = [(coefficient * c / divisor, others + own) for c, own in terms]
                merged = [self._merged(part, depth - 1) for part in parts]
                if any(merged):
                    return [new for part, own in zip(parts, merged) for new in own or [part]]
        return None

    def _absorbed(self, term: Term, argument: int) -> Term | None:
        """`term * log(argument)`, if a factor of the term is one of the argument's and the rest divide."""
        scale, inner = self._flat((1.0, (argument,)))
        above = [factor for factor in inner if self._divisor(factor) is None]
        below = [divisor for factor in inner if (divisor := self._divisor(factor)) is not None]
        coefficient, factors = term[0], list(term[1])
        for wanted in above:
            ratios = [self._ratio(factor, wanted) for factor in factors]
            if (place := next((k for k, ratio in enumerate(ratios) if ratio), None)) is None:
                return None
            coefficient *= ratios[place]
            del factors[place]
        if not above or not scale:
            return None
        for factor, divisor in zip([f for f in inner if f not in above], below):
            if factor in factors:
                factors.remove(factor)
            else:
                factors.append(divisor)
        return coefficient / scale, (*factors, self._node(Operation.XLOGX, 0.0, [(1.0, (argument,))]))

    def _inverse(self, argument: int) -> int | None:
        """One over a quotient, for `x * log(y / x)`."""
        scale, inner = self._flat((1.0, (argument,)))
        if not scale or all(self._divisor(factor) is None for factor in inner):
            return None
        factors = []
        for factor in inner:
            if (turned := self._divisor(factor)) is None:
                is_sum = factor < 0 and self.nodes[~factor][0] == Operation.SUM
                base = factor if is_sum else self._node(Operation.SUM, 1.0, [(1.0, (factor,))])
                turned = self._node(Operation.POWER, -1.0, [(1.0, (base,))])
            factors.append(turned)
        return self._node(Operation.SUM, 1.0, [(1 / scale, tuple(sorted(factors)))])

    def _ratio(self, factor: int, other: int) -> float:
        """1 or -1 if they are the same but for that sign and the order of their terms, and else 0."""
        if factor == other:
            return 1.0
        if factor >= 0 or other >= 0 or self.nodes[~factor][:2] != self.nodes[~other][:2]:
            return 0.0
        ours, theirs = self.nodes[~factor][2], sorted(self.nodes[~other][2])
        return next((s for s in (1.0, -1.0) if sorted((s * c, f) for c, f in ours) == theirs), 0.0)

    def _divisor(self, factor: int) -> int | None:
        """Of a reciprocal."""
        if factor >= 0 or self.nodes[~factor][:2] != (Operation.POWER, -1.0):
            return None
        argument = self.nodes[~factor][2][0][1][0]
        scale, factors = self._flat((1.0, (argument,)))
        return factors[0] if scale == 1 and len(factors) == 1 else argument

    def _flat(self, term: Term) -> Term:
        """With each factor that is a sum of one term replaced by that term, unless it is repeated."""
        coefficient, waiting, factors = term[0], [term[1]], []
        for own in waiting:
            for factor in own:
                operation, divisor, terms = self.nodes[~factor] if factor < 0 else (None, 1.0, ())
                if operation == Operation.SUM and len(terms) == 1 and own.count(factor) == 1:
                    coefficient *= terms[0][0] / divisor
                    waiting.append(terms[0][1])
                else:
                    factors.append(factor)
        return coefficient, tuple(factors)
