"""Odd cycles among the products of binaries: a walk that returns to a binary cannot have changed its value.

A step along a product keeps the value or changes it, and its length is how far the LP's solution is from
doing so. A closed walk with an odd number of changes has a length of at least 1 (Barahona and Mahjoub). A
shortest path in a graph with two copies of each binary finds the shortest such walk.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..budget import Budget
from ..lifted.working_copy import PRODUCT
from ..relaxators.linear.relaxator import Linear
from ..tree.node import Node
from .contract import Cut, Disjunction, by_fraction

MOST_STARTS = 200
# Each step is this much longer, which prefers short cycles. A walk must fall short of 1 by the second.
TOLL, LEAST_MISS = 1e-4, 0.02
# What a step leaves for the checker, which rounds each line outward.
ROUNDING = 1e-13
# Estimated seconds: for a product in each search, and for a step of a cut.
EDGE_SECONDS, STEP_SECONDS = 1e-7, 5e-6


def odd_cycle_cuts(root: Node, linear: Linear, budget: Budget) -> Iterator[Cut]:
    (operations, firsts, seconds, _), z = root.lifted.definitions, linear.kernel.values
    is_binary = root.lifted.is_whole & (root.lower == 0) & (root.upper == 1)
    is_edge = (operations == PRODUCT) & is_binary[firsts] & is_binary[seconds] & (linear.pattern.places >= 0)
    if len(products := np.flatnonzero(is_edge)) < 3:
        return
    a, b = firsts[products], seconds[products]
    starts, apart = by_fraction(linear, np.union1d(a, b))[:MOST_STARTS], z[a] + z[b] - 2 * z[products]
    # Vertex 2j is binary j, and 2j + 1 is one less it.
    ends = np.concatenate([2 * a, 2 * a + 1] * 2), np.concatenate([2 * b, 2 * b + 1, 2 * b + 1, 2 * b])
    lengths = np.concatenate([apart, apart, 1 - apart, 1 - apart]).clip(0.0, 1.0) + TOLL
    graph = csr_array((lengths, ends), (2 * len(root.lifted.centre),) * 2)
    distances, previous = dijkstra(graph, False, 2 * starts, return_predecessors=True, limit=1 - LEAST_MISS)
    budget.spend("cuts", EDGE_SECONDS * len(starts) * len(products))
    product_of = {frozenset(pair): j for j, *pair in zip(products.tolist(), a.tolist(), b.tolist())}
    for row, start in enumerate(starts.tolist()):
        if distances[row, 2 * start + 1] < 1:
            walk = [2 * start + 1]
            while walk[-1] != 2 * start:
                walk.append(int(previous[row, walk[-1]]))
            budget.spend("cuts", STEP_SECONDS * len(walk))
            steps = [(u, v, product_of[frozenset((u // 2, v // 2))]) for u, v in pairwise(walk)]
            # A shorter cycle within is found from its own start.
            if len({u // 2 for u in walk}) == len(steps):
                yield _cut(steps, root, 1 - distances[row, 2 * start + 1])


def _cut(steps: list[tuple[int, int, int]], root: Node, miss: float) -> Cut:
    """The step from u to v has the length `u + v - 2uv`, which is `v - u` plus twice the line `u (1 - v)`."""
    terms: Counter[int] = Counter()
    halves: list[list[tuple[float, ...]]] = [[], []]
    constant = ROUNDING * len(steps) - 1.0
    for u, v, product in steps:
        sign = -1 if (u + v) % 2 else 1
        terms.update({u // 2: sign, v // 2: sign, product: -2 * sign})
        constant += sign < 0
        for lines, one, zero in zip(halves, (v, u), (u, v)):
            at_upper = {one // 2: one % 2, zero // 2: 1 - zero % 2}
            first, second = (at_upper[int(own[product])] for own in root.lifted.definitions[1:3])
            lines.append((product, 2 * first + second, 0, 2))
    columns, coefficients = map(np.array, zip(*(term for term in terms.items() if term[1])))
    depth, disjunction = miss / float(np.linalg.norm(coefficients)), Disjunction([steps[0][0] // 2], [1], 0)
    return Cut(columns, coefficients.astype(float), constant, depth, disjunction, halves)
