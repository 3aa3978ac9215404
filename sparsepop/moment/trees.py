"""Walking the cliques along a clique tree."""

import heapq

import numpy as np

from ..support.arrays import Ints, Runs, owners


def clique_tree(cliques: Runs, size: int) -> list[tuple[int, int]]:
    """Each clique with its parent, or -1, parents first.

    What a clique shares with earlier ones, its parent has. This is maximum cardinality search (Tarjan and
    Yannakakis): next comes the clique with most variables seen.
    """
    members = [clique.tolist() for clique in cliques.split()]
    cliques_of: list[list[int]] = [[] for _ in range(size)]
    for k, clique in enumerate(members):
        for variable in clique:
            cliques_of[variable].append(k)
    seen, parents, visited = [0] * len(members), [-1] * len(members), [False] * len(members)
    heap, walk = [(0, k) for k in range(len(members))], []
    while heap:
        _, k = heapq.heappop(heap)
        if visited[k]:
            continue
        visited[k] = True
        walk.append((k, parents[k]))
        for variable in members[k]:
            for other in cliques_of[variable]:
                if not visited[other]:
                    seen[other], parents[other] = seen[other] + 1, k
                    heapq.heappush(heap, (-seen[other], other))
            cliques_of[variable] = []
    return walk


def separator_sizes(cliques: Runs, size: int) -> Ints:
    """How many variables each clique shares with its parent."""
    turns = np.argsort([k for k, _ in clique_tree(cliques, size)])
    owner, first = owners(cliques.start), np.full(size, len(turns))
    np.minimum.at(first, cliques.values, turns[owner])
    return np.bincount(owner[first[cliques.values] < turns[owner]], minlength=len(turns))


def merged_cliques(cliques: Runs, size: int, limit: int) -> Runs:
    """Each clique joins its parent's group while that stays within the limit, so the result is a tree too."""
    groups: list[set[int]] = []
    group_of: dict[int, set[int]] = {}
    for clique, parent in clique_tree(cliques, size):
        members = set(cliques.at(clique).tolist())
        group = group_of[parent] if parent >= 0 else groups[-1] if groups else None
        if group is None or len(group | members) > limit:
            groups.append(group := set())
        group |= members
        group_of[clique] = group
    return Runs.of([sorted(group) for group in groups])
