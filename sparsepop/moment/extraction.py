"""Several minimizers from flat moment matrices (Henrion and Lasserre), joined along the clique tree."""

from typing import NamedTuple

import numpy as np

from .._core.moment.python.blocks import monomials_up_to
from ..model.terms import Monomial
from ..support.arrays import Floats, Ints
from .assembly import MomentSdp
from .points import tamed
from .trees import clique_tree

# An eigenvalue below this share of the largest is the solver's inaccuracy, not an atom.
RANK_TOLERANCE = 1e-4
# A piece without the constant can be all inaccuracy.
ZERO_MATRIX = 1e-6
# Atoms of neighbouring cliques are the same point if they are this close on the shared variables.
SAME_ATOM = 1e-2
MOST_POINTS = 32


class Atoms(NamedTuple):
    points: Floats  # one a row
    flat: bool  # whether the moments are those of these points alone


def rank(matrix: Floats) -> int:
    """Of a moment matrix, without what the solver's inaccuracy adds."""
    values = np.linalg.eigvalsh(matrix)
    return int(np.count_nonzero(values > max(RANK_TOLERANCE * values[-1], ZERO_MATRIX)))


def extract(sdp: MomentSdp, moments: Floats, random: np.random.Generator) -> Atoms:
    """Points in the original variables. They are candidates: the caller refines and checks them."""
    values = sdp.all_moments(moments := tamed(moments))
    known = np.flatnonzero(np.isfinite(values))
    moment = dict(zip(sdp.tree.spelled(known), values[known].tolist()))
    size = sdp.prepared.problem.variable_count
    means = np.nan_to_num(np.append(moments, 0.0)[sdp.first_columns])  # for the variables in no clique
    points, placed, flat = means[None], np.zeros(size, dtype=bool), True
    for k, _ in clique_tree(sdp.cliques, size):
        clique = sdp.cliques.at(k)
        atoms = _clique_atoms(moment, clique.tolist(), int(sdp.orders[k]), random)
        points, flat = _joined(points, clique, placed[clique], atoms.points), flat and atoms.flat
        placed[clique] = True
    return Atoms(np.array([sdp.prepared.change.back(z) for z in points]), flat)


def _clique_atoms(
    moment: dict[Monomial, float], clique: list[int], order: int, random: np.random.Generator
) -> Atoms:
    """At the first degree whose rank the next one keeps, multiplying by a variable is a symmetric matrix.

    These matrices commute, and their common eigenvalues are the atoms' coordinates.
    """

    def shifted(basis: list[Monomial], factor: Monomial) -> Floats:
        return np.array([[moment.get(tuple(sorted(u + v + factor)), 0.0) for v in basis] for u in basis])

    basis: list[Monomial] = [()]
    whitening, flat = np.ones((1, 1)), False
    for degree in range(1, order + 1):
        larger = [u for u in monomials_up_to(clique, degree) if tuple(sorted(u + u)) in moment]
        values, vectors = np.linalg.eigh(shifted(larger, ()))
        large = values > RANK_TOLERANCE * values[-1]
        flat = large.sum() <= whitening.shape[1]
        if flat or degree == order:
            break
        basis, whitening = larger, vectors[:, large] / np.sqrt(values[large])
    products = np.array([whitening.T @ shifted(basis, (i,)) @ whitening for i in clique])
    _, common = np.linalg.eigh(np.tensordot(random.random(len(clique)), products, axes=1))
    return Atoms(np.einsum("pa,ipq,qa->ai", common, products, common), bool(flat))


def _joined(points: Floats, clique: Ints, shared: np.ndarray, atoms: Floats) -> Floats:
    """Each point continued by the atoms that agree with it, or else by the nearest one."""
    distances = np.abs(points[:, None, clique[shared]] - atoms[None, :, shared]).max(axis=2, initial=0.0)
    which, atom = np.nonzero(distances <= distances.min(axis=1, keepdims=True) + SAME_ATOM)
    if len(which) > len(points):
        points, atom = points[which[:MOST_POINTS]], atom[:MOST_POINTS]
    points[:, clique[~shared]] = atoms[atom][:, ~shared]
    return points
