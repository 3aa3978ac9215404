"""The claims' identities as one System, with an equation for each monomial of each claim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..model.terms import Monomial
from ..moment.cliques import chordal_cliques
from ..moment.options import TermSparsity
from ..support.arrays import Ints, Runs, offsets, owners, take_runs, triangle
from .bases import NO_CONDITION, Bases, Line
from .claims import Program
from .faces import eliminated, with_independent_unknowns
from .polynomials import ONE, ZERO, Poly, degree
from .system import System, entry_lines, rationals, unit_lines

PADDING = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class SosSdp:
    """The lines of `system.origins` are the unknowns of `bases`, and then `lines`."""

    program: Program
    bases: Bases
    system: System
    assembled: System  # before its unknowns were combined
    keys: Ints  # for each equation, its claim and its padded monomial

    @cached_property
    def lines(self) -> dict[int, Line]:
        return dict(enumerate(chain(self.bases.multiples, *self.bases.blocks), len(self.bases.unknowns)))

    @cached_property
    def monomials(self) -> list[tuple[int, Monomial]]:
        """The claim and the monomial of each equation."""
        return [(claim, tuple([i for i in rest if i != PADDING])) for claim, *rest in self.keys.tolist()]

    @cached_property
    def blocks(self) -> list[list[Line]]:
        """Those that the elimination has left."""
        system = self.system
        lines = [self.lines[min(origin)] for origin in system.origins[system.free :]]
        return [lines[end - side : end] for side, end in zip(system.sides, np.cumsum(system.sides))]


def build(program: Program, bases: Bases, term_sparsity: TermSparsity, compiled: bool = True) -> SosSdp:
    sdp = _assembled(program, bases)
    if term_sparsity is not TermSparsity.NONE:
        sdp = _assembled(program, _split_by_terms(sdp, term_sparsity, compiled))
    if any(claim.centre for claim in program.claims):
        return replace(sdp, system=with_independent_unknowns(sdp.system))
    return sdp


def _assembled(program: Program, bases: Bases) -> SosSdp:
    """Each equation reads: squares + multiples - the unknowns' terms == the target's constant term."""
    claims, first, unknowns = program.claims, program.first_unknown, len(bases.unknowns)
    lines, sides = (
        [*chain(bases.multiples, *bases.blocks)],
        np.array([*map(len, bases.blocks)], dtype=np.int64),
    )
    left, right = (end[unknowns:] - unknowns for end in entry_lines(unknowns + len(bases.multiples), sides))
    right = np.maximum(right, -1)

    # Each entry of a Gram matrix multiplies one polynomial: 1, or an entry of a condition.
    factors: list[Poly] = [{(): ONE}]
    places = {}
    for k, claim in enumerate(claims):
        for c, condition in enumerate(claim.conditions):
            places[k, c] = len(factors)
            factors += condition.entries
    place = np.array([places.get((line.claim, line.condition), 0) for line in lines], dtype=np.int64)
    rows = np.array([line.row for line in lines] + [0])
    entries = (
        place[left] + triangle(np.maximum(rows[left], rows[right])) + np.minimum(rows[left], rows[right])
    )
    start, terms = take_runs(offsets([*map(len, factors)]), entries)
    columns = owners(start)
    coefficients = rationals(value for factor in factors for value in factor.values())
    is_double = ((right >= 0) & (right != left))[columns]
    values = np.append(coefficients, 2 * coefficients)[terms + len(coefficients) * is_double]
    own = _padded([line.monomial for line in lines] + [()])
    products = np.hstack([own[left[columns]], own[right[columns]], _padded([*chain(*factors)])[terms]])

    number = {first + j: column for column, j in enumerate(bases.unknowns)}
    targets = [
        (k, m, -1, value) if m in claim.constant else (k, m[:-1], number[m[-1]], -value)
        for k, claim in enumerate(claims)
        for m, value in claim.target.items()
        if m in claim.constant or m[-1] in number
    ]
    of_claims = np.array([line.claim for line in lines], dtype=np.int64)[left[columns]]
    keys, equations = _numbered(
        np.append(of_claims, [target[0] for target in targets]).astype(np.int64),
        [np.sort(products, axis=1), _padded([target[1] for target in targets])],
    )
    columns = np.append(columns + unknowns, [target[2] for target in targets]).astype(np.int64)
    values = np.append(values, rationals(target[3] for target in targets))
    rhs, is_term = rationals([ZERO] * len(keys)), columns >= 0
    rhs[equations[~is_term]] = values[~is_term]
    cost = [program.objective.get((slot,), ZERO) for slot in number] + [ZERO] * len(bases.multiples)
    system = System(
        len(cost), sides, equations[is_term], columns[is_term], values[is_term], rhs,
        rationals(cost), program.objective.get((), ZERO), unit_lines(unknowns + len(lines)),
    )  # fmt: skip
    system = eliminated(system)[0]
    is_used = rhs.astype(bool)
    is_used[system.equations] = True
    system = replace(system, equations=(np.cumsum(is_used) - 1)[system.equations], rhs=rhs[is_used])
    return SosSdp(program, bases, system, system, keys[is_used])


def _padded(monomials: Sequence[Monomial]) -> Ints:
    width = degree(monomials)
    rows = [monomial + (PADDING,) * (width - len(monomial)) for monomial in monomials]
    return np.array(rows, dtype=np.int32).reshape(len(rows), width)


def _numbered(claims: Ints, parts: Sequence[Ints]) -> tuple[Ints, Ints]:
    """The distinct pairs of a claim and a padded monomial, and the number of each pair among them."""
    width = max(int((part != PADDING).sum(axis=1).max(initial=0)) for part in parts)
    keys, done = np.full((len(claims), 1 + width), PADDING, dtype=np.int32), 0
    keys[:, 0] = claims
    for part in parts:
        keys[done : done + len(part), 1 : 1 + part.shape[1]] = part[:, :width]
        done += len(part)
    order = np.lexsort(keys.T[::-1])
    is_new = np.ones(len(keys), dtype=bool)
    is_new[1:] = (keys[order[1:]] != keys[order[:-1]]).any(axis=1)
    numbers = np.empty(len(keys), dtype=np.int64)
    numbers[order] = np.cumsum(is_new) - 1
    return keys[order[is_new]], numbers


def _split_by_terms(sdp: SosSdp, completion: TermSparsity, compiled: bool) -> Bases:
    """One round of term sparsity: lines are joined if their entry meets a term of the claim, or a square."""
    system, lines = sdp.system, [*chain(*sdp.blocks)]
    left, right = (end[system.columns] - system.free for end in system.ends)
    is_plain = np.array([line.condition == NO_CONDITION for line in lines] + [False])
    is_constant = np.array([not line.monomial for line in lines] + [True])
    index = np.maximum(left, -1)
    in_support = system.rhs.astype(bool)
    in_support[system.equations[(left < 0) | ((left == right) & (is_plain | is_constant)[index])]] = True
    is_joined = in_support[system.equations] & (left > right) & (left >= 0)
    edges = np.unique(np.column_stack([right[is_joined], left[is_joined]]), axis=0).astype(np.int32)
    if completion is TermSparsity.CHORDAL:
        runs = Runs(2 * np.arange(len(edges) + 1), edges.ravel())
        blocks = [[lines[i] for i in run] for run in chordal_cliques(runs, len(lines), compiled).split()]
    else:
        count, labels = connected_components(coo_array((np.ones(len(edges)), edges.T), (len(lines),) * 2))
        blocks = [[] for _ in range(count)]
        for line, label in zip(lines, labels.tolist()):
            blocks[label].append(line)
    is_complete = sdp.bases.is_complete and len(blocks) == len(sdp.blocks)
    return sdp.bases._replace(blocks=blocks, is_complete=is_complete)
