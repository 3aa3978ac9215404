"""Points from the moments of a solved relaxation, in the variables of the original problem."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ..support.arrays import Floats, Ints, Runs
from .assembly import MomentSdp
from .trees import clique_tree

# A covariance has rank one, for rounding, if its leading eigenvectors explain this share of the variance.
RANK_ONE_SHARE = 0.8
LARGEST_MOMENT = 1e40


def tamed(moments: Floats) -> Floats:
    """A diverged solver's moments, within a range where no eigendecomposition of them fails."""
    return np.nan_to_num(moments).clip(-LARGEST_MOMENT, LARGEST_MOMENT)


def moments_at(sdp: MomentSdp, x: Floats) -> Floats:
    """The value of each column's monomial at a point."""
    tree, z = sdp.tree, np.append(sdp.prepared.change.forward(x), 1.0)
    values = np.ones(len(tree))
    for _ in range(2 * sdp.order + 1):  # each pass settles one more degree
        values[1:] = values[tree.prefix[1:]] * z[tree.last[1:]]
    moments = np.empty(sdp.program.moment_count + 1)
    moments[sdp.columns] = values
    return moments[:-1]


def mean_point(sdp: MomentSdp, moments: Floats) -> Floats:
    """The first moments. A variable without one is guessed from the second moments, or from its bounds."""
    z = np.append(moments, np.nan)[sdp.first_columns]
    if (missing := sdp.first_columns < 0).any():
        second = second_moments(sdp, moments)
        problem = sdp.prepared.problem
        roots = _signs(second) * np.sqrt(np.maximum(second.diagonal(), 0.0))
        z[missing] = np.clip(roots, problem.lower, problem.upper)[missing]
    return sdp.prepared.change.back(z)


def sampled_points(sdp: MomentSdp, moments: Floats, random: np.random.Generator) -> Iterator[Floats]:
    """Endless draws from a Gaussian that has, clique by clique, the first and second moments.

    Two minimizers, as of a sign symmetry, give a covariance of rank one. Then the first draw is one of them.
    """
    gaussian = Gaussian(sdp, moments, sdp.cliques)
    if (leading := gaussian.leading_deviation()) @ leading > RANK_ONE_SHARE * gaussian.variance > 0:
        yield sdp.prepared.change.back(gaussian.mean + leading)
    while True:
        yield sdp.prepared.change.back(gaussian.mean + gaussian.deviations(random, 1)[:, 0])


class Gaussian:
    """In the prepared variables. It has a solution's first and second moments on cliques that form a tree."""

    def __init__(self, sdp: MomentSdp, moments: Floats, cliques: Runs) -> None:
        moments = tamed(moments)
        self.mean = mean = np.nan_to_num(np.append(moments, 0.0)[sdp.first_columns])
        entries = second_moments(sdp, moments).tocoo()
        second = dict(zip(zip(entries.row.tolist(), entries.col.tolist()), entries.data.tolist()))
        self._drawn, self._steps = np.zeros(len(mean), dtype=bool), []
        self.variance = 0.0  # the sum over the variables
        for k, _ in clique_tree(cliques, len(mean)):
            clique = cliques.at(k)
            members = list(zip(clique.tolist(), mean[clique].tolist()))
            covariance = np.array(
                [[second.get((i, j), a * b) - a * b for j, b in members] for i, a in members]
            )
            old, new = self._drawn[clique], ~self._drawn[clique]
            inverse = np.linalg.pinv(covariance[old][:, old], rcond=1e-6, hermitian=True)
            regression = covariance[new][:, old] @ inverse
            values, vectors = np.linalg.eigh(covariance[new][:, new] - regression @ covariance[old][:, new])
            self._steps.append((clique[old], clique[new], regression, vectors * np.sqrt(values.clip(min=0))))
            self._drawn[clique] = True
            self.variance += float(covariance.diagonal()[new].clip(min=0).sum())

    def leading_deviation(self) -> Floats:
        """One standard deviation along each clique's leading eigenvector, given the cliques before it."""
        deviation = np.zeros(len(self.mean))
        for given, fresh, regression, root in self._steps:
            deviation[fresh] = regression @ deviation[given] + root[:, -1:].sum(axis=1)
        return deviation

    def deviations(self, random: np.random.Generator, count: int) -> Floats:
        """Draws less the mean, one a column."""
        noise = random.standard_normal((len(self.mean), count)) * self._drawn[:, None]
        for given, fresh, regression, root in self._steps:
            noise[fresh] = regression @ noise[given] + root @ noise[fresh]
        return noise


def second_moments(sdp: MomentSdp, moments: Floats) -> csr_array:
    """The symmetric matrix of the moments of z[i] * z[j] that the program has."""
    tree, size = sdp.tree, sdp.prepared.problem.variable_count
    numbers = np.flatnonzero((tree.prefix > 0) & (tree.prefix[tree.prefix] == 0) & (sdp.columns >= 0))
    i, j = tree.last[tree.prefix[numbers]], tree.last[numbers]
    half = csr_array((np.where(i == j, 0.5, 1.0) * moments[sdp.columns[numbers]], (i, j)), shape=(size, size))
    return half + half.T


def _signs(second: csr_array) -> Floats:
    """Signs that agree with the largest mixed moments."""
    order, parents = _heaviest_tree(abs(second))
    signs = np.ones(len(order))
    children = order[parents[order] < len(order)]
    if len(children):
        for child, moment in zip(children.tolist(), second[children, parents[children]].tolist()):
            signs[child] = signs[parents[child]] * (-1.0 if moment < 0 else 1.0)
    return signs


def _heaviest_tree(weights: csr_array) -> tuple[Ints, Ints]:
    """A maximum spanning forest's nodes, parents first, and their parents; a root's is the node count."""
    size = weights.shape[0]
    edges = weights.tocoo()
    top = 2.0 * edges.data.max(initial=1.0)
    # One more node, tied to all others by the worst edges, makes the forest a tree.
    rows, columns = np.append(edges.row, np.arange(size)), np.append(edges.col, np.full(size, size))
    lengths = np.append(top - edges.data, np.full(size, 2 * top))
    graph = csr_array(
        (lengths, (rows.astype(np.int32), columns.astype(np.int32))), shape=(size + 1, size + 1)
    )
    order, parents = breadth_first_order(minimum_spanning_tree(graph), size, directed=False)
    return order[1:], parents[:size]
