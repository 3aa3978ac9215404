"""The rows of a relaxation, averaged over the quarter turn J of all pairs of variables.

A moment matrix M of order 1 gives way to M + J M J', the real form of the Hermitian matrix of the moments of
z[i] * conj(z[j]). A variable without a partner, and the constant, get an imaginary part of zero there. Any
other block in variables of free phase falls into three: the monomials of odd degree, as above, and the sums
and the differences of those of even degree and their images. Each new block is a sum of matrices U M U', so
it is PSD wherever M is, whatever the pairs.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..conic.program import Cones
from ..support.arrays import Flags, Floats, Ints, Runs, offsets, owners, reduce_runs, triangle
from .assembly import MomentSdp
from .expansion import MonomialTree
from .layout import MOMENT_MATRIX
from .phase import Pairs
from .trees import clique_tree


class Turn(NamedTuple):
    """J takes each monomial of a tree to `signs` times `images`; -1 is one that the tree lacks."""

    images: Ints
    signs: Floats
    is_odd: Flags  # in the paired variables

    @classmethod
    def of(cls, tree: MonomialTree, pairs: Pairs) -> "Turn":
        factors = tree.factors(np.arange(len(tree)))
        turned = np.sort(np.append(pairs.partners, -1)[factors], axis=1)
        numbers = np.zeros(2 * len(tree), dtype=np.int64)
        for column in np.vstack([factors, turned]).T:
            numbers = np.unique(numbers * (len(pairs.partners) + 1) + column + 1, return_inverse=True)[1]
        imaginary, paired = (
            np.append(f, False)[factors].sum(axis=1) for f in (pairs.is_imaginary, pairs.is_paired)
        )
        return cls(_places(*np.split(numbers, 2)), 1.0 - 2 * (imaginary % 2), paired % 2 == 1)


class _Blocks(NamedTuple):
    """New blocks. An index stands for two indices of an old piece, the second with a sign; -1 is none."""

    pieces: Ints
    sides: Ints
    is_sum: Flags  # whether the index is the sum of the two. Otherwise the block is the sum of two matrices
    firsts: Ints
    seconds: Ints
    signs: Floats


class Averaged(NamedTuple):
    cones: Cones
    rows: csr_array  # the new rows as sums of the old
    hermitian_rows: Ints  # the first of each Hermitian block, which follows its parent in the clique tree
    numbers: Runs  # of each of those, its complex numbers by their real parts; the constant's is -1


def averaged(sdp: MomentSdp, pairs: Pairs, turn: Turn) -> Averaged:
    bases, factors = sdp.piece_bases, sdp.tree.factors(np.arange(len(sdp.tree)))
    is_free = np.append(_has_free_phase(sdp, pairs), True)[factors].all(axis=1) & (turn.images >= 0)
    lowest, numbers = _complex_cliques(sdp, pairs)
    is_left = np.ones(len(bases.lengths), dtype=bool)
    is_left[lowest] = False
    # Monomial 0 is the constant, and a piece that has no other is a constraint without a multiplier.
    is_split = is_left & reduce_runs(np.minimum, is_free[bases.values], bases.start, False)
    is_split &= reduce_runs(np.maximum, bases.values, bases.start, 0) > 0
    parts = (
        _hermitian(sdp, pairs, lowest, numbers),
        _split(sdp, turn, np.flatnonzero(is_split)),
        _unchanged(bases, np.flatnonzero(is_left & ~is_split)),
    )
    blocks, equalities = _Blocks._make(map(np.concatenate, zip(*parts))), _equalities(sdp, turn, is_free)
    order, bound_count = np.argsort(blocks.sides > 1, kind="stable"), len(sdp.bounds.signs)
    cones = Cones(
        equalities.shape[0], bound_count + int((blocks.sides == 1).sum()), blocks.sides[blocks.sides > 1]
    )
    first_rows = np.empty(len(order), dtype=np.int64)
    first_rows[order] = cones.equalities + bound_count + offsets(triangle(blocks.sides[order]))[:-1]
    bounds = np.arange(bound_count)
    entries = [
        (equalities.data, owners(equalities.indptr), equalities.indices),
        (np.ones(bound_count), cones.equalities + bounds, sdp.program.cones.equalities + bounds),
        *_entries(sdp, blocks, first_rows),
    ]
    weights, targets, sources = map(np.concatenate, zip(*entries))
    rows = csr_array((weights, (targets, sources)), shape=(cones.rows, sdp.program.cones.rows))
    return Averaged(cones, rows, first_rows[: len(lowest)], numbers)


def _has_free_phase(sdp: MomentSdp, pairs: Pairs) -> Flags:
    """The paired variables of which neither part is in a term of odd degree in the pairs."""
    problem, is_free = sdp.prepared.problem, pairs.is_paired
    for table in (problem.objective, problem.constraints.entries):
        counts = reduce_runs(np.add, pairs.is_paired[table.factors].astype(np.int64), table.factor_start, 0)
        is_free[table.keep_terms(counts % 2 == 1).factors] = False
    return is_free & is_free[pairs.partners]


def _complex_cliques(sdp: MomentSdp, pairs: Pairs) -> tuple[Ints, Runs]:
    """The moment matrices of order 1, parents first. Only those above a linear term keep the constant."""
    problem, tree, bases = sdp.prepared.problem, sdp.tree, sdp.piece_bases
    variables, is_linear = tree.last[bases.values], np.zeros(problem.variable_count + 1, dtype=bool)
    for table in (problem.objective, problem.constraints.entries):
        is_linear[table.keep_terms(table.term_degrees == 1).factors] = True
    higher, linear, real = (
        reduce_runs(np.add, flags.astype(np.int64), bases.start, 0)
        for flags in (
            tree.prefix[bases.values] > 0,
            is_linear[variables],
            np.append(~pairs.is_paired, False)[variables],
        )
    )
    pieces = np.flatnonzero((sdp.piece_constraints == MOMENT_MATRIX) & (higher == 0) & (bases.lengths > 2))
    pieces = pieces[np.lexsort([-linear[pieces], -real[pieces]])]  # the first becomes the root
    cliques = Runs(bases.start, np.append(pairs.real_parts, -1)[variables]).take(pieces)
    members = [sorted(set(clique.tolist()) - {-1}) for clique in cliques.split()]
    walk, waiting = (
        clique_tree(Runs.of(members), problem.variable_count),
        set(pairs.real_parts[is_linear[:-1]].tolist()),
    )
    has_constant = [False] * (len(pieces) + 1)
    for k, _ in walk:
        has_constant[k] = not waiting.isdisjoint(members[k])
        waiting.difference_update(members[k])
    for k, parent in reversed(walk):
        has_constant[parent] |= has_constant[k]
    return pieces[[k for k, _ in walk]], Runs.of([[-1] * has_constant[k] + members[k] for k, _ in walk])


def _hermitian(sdp: MomentSdp, pairs: Pairs, pieces: Ints, numbers: Runs) -> _Blocks:
    """Each has its real parts first, and then its imaginary parts."""
    bases, size = sdp.piece_bases.take(pieces), len(pairs.partners) + 1
    keys, owner = owners(bases.start) * size + sdp.tree.last[bases.values], owners(numbers.start)
    real, imaginary = (
        _places(keys, owner * size + variables) - bases.start[owner]
        for variables in (numbers.values, np.append(pairs.partners, -1)[numbers.values])
    )
    imaginary[imaginary == real] = -1
    order = np.argsort(np.tile(owner, 2), kind="stable")
    indices = np.append(real, imaginary), np.append(imaginary, real), np.repeat([-1.0, 1.0], len(owner))
    return _Blocks(pieces, 2 * numbers.lengths, np.zeros(len(pieces), bool), *(own[order] for own in indices))


def _split(sdp: MomentSdp, turn: Turn, pieces: Ints) -> _Blocks:
    start, places = Runs(sdp.piece_bases.start, np.arange(len(sdp.piece_components))).take(pieces)
    owner, monomials = owners(start), sdp.piece_bases.values[places]
    keys = (owner * (sdp.piece_components.max(initial=0) + 1) + sdp.piece_components[places]) * len(sdp.tree)
    own = np.arange(len(owner)) - start[owner]
    images = _places(keys + monomials, keys + turn.images[monomials]) - start[owner]
    signs, is_odd = turn.signs[monomials], turn.is_odd[monomials]
    # Of a monomial that is its own image, either the sum or the difference is zero.
    chosen = [
        np.flatnonzero(is_odd),
        *(
            np.flatnonzero(~is_odd & ((own < images) | ((own == images) & (signs == sign))))
            for sign in (1, -1)
        ),
    ]
    kinds = np.repeat(np.arange(3), list(map(len, chosen)))
    indices = np.concatenate(chosen)
    labels, sides = np.unique(kinds * len(pieces) + owner[indices], return_counts=True)
    kind, block_owner = np.divmod(labels, max(len(pieces), 1))
    seconds = np.where(images == own, -1, images)[indices]
    return _Blocks(
        pieces[block_owner],
        sides,
        kind > 0,
        own[indices],
        seconds,
        np.where(kinds == 2, -1, 1) * signs[indices],
    )


def _unchanged(bases: Runs, pieces: Ints) -> _Blocks:
    sides = bases.lengths[pieces]
    own = Runs.ranges(np.zeros_like(sides), sides).values
    return _Blocks(pieces, sides, np.zeros(len(pieces), bool), own, np.full(len(own), -1), np.ones(len(own)))


def _entries(sdp: MomentSdp, blocks: _Blocks, first_rows: Ints) -> list[tuple[Floats, Ints, Ints]]:
    """Weights, new rows and old rows."""
    start, found = offsets(blocks.sides), []
    parts = (blocks.firsts, np.ones(len(blocks.signs))), (blocks.seconds, blocks.signs)
    for side in np.unique(blocks.sides).tolist():
        a, b = np.tril_indices(side)
        for left, right in np.ndindex(2, 2):
            own = np.flatnonzero((blocks.sides == side) & (blocks.is_sum | (left == right)))[:, None]
            (i, i_signs), (j, j_signs) = (
                [values[start[own] + index] for values in parts[part]]
                for part, index in ((left, a), (right, b))
            )
            low = np.minimum(i, j)
            sources = sdp.piece_rows[blocks.pieces[own]] + triangle(np.maximum(i, j)) + low
            targets = first_rows[own] + np.arange(len(a))
            found.append(((i_signs * j_signs)[low >= 0], targets[low >= 0], sources[low >= 0]))
    return found


def _equalities(sdp: MomentSdp, turn: Turn, is_free: Flags) -> csr_array:
    """Where all multipliers of an equality have a free phase, those of even degree join their images."""
    monomials, constraints = sdp.equality_monomials, sdp.equality_constraints.astype(np.int64)
    own, keys = np.arange(len(monomials)), constraints * len(sdp.tree)
    images, signs = _places(keys + monomials, keys + turn.images[monomials]), turn.signs[monomials]
    is_averaged = ~np.isin(constraints, constraints[~is_free[monomials] | (images < 0)])
    kept = np.flatnonzero(
        ~is_averaged | (~turn.is_odd[monomials] & ((own < images) | ((own == images) & (signs > 0))))
    )
    joined = np.flatnonzero(is_averaged[kept] & (images[kept] != kept))
    places = np.append(np.arange(len(kept)), joined), np.append(kept, images[kept[joined]])
    return csr_array(
        (np.append(np.ones(len(kept)), signs[kept[joined]]), places), shape=(len(kept), len(own))
    )


def _places(keys: Ints, wanted: Ints) -> Ints:
    """Where each wanted key is, or -1."""
    order = np.argsort(keys, kind="stable")
    places = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[places] == wanted, places, -1)
