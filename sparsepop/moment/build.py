"""The pipeline from a problem to its SDP."""

from dataclasses import replace

import numpy as np

from ..model.flat import FlatProblem
from ..reformulate.change import Change
from ..reformulate.prepare import Prepared, prepare
from ..reformulate.written import Written
from ..support.arrays import Flags, Ints, Runs
from ..support.memory import reuse_freed_memory
from .assembly import MomentSdp, assemble
from .cover import cover_of, product_terms
from .estimate import require_room
from .expansion import Expansion, Selection, expand
from .layout import Layout, lay_out
from .options import RelaxOptions, TermSparsity
from .phase import phase_pairs, without_implied_bounds
from .products import with_products
from .pruning import surviving_indices, vanishing_moments
from .symmetry import in_symmetric_box, split_by_signs
from .term_sparsity import split_by_terms


def build(
    problem: FlatProblem, order: int, options: RelaxOptions, frame: Change | None = None,
    written: Written | None = None,
) -> MomentSdp:  # fmt: skip
    reuse_freed_memory()
    prepared, cliques, layout = plan(problem, order, options, frame, written)
    expansion = expand(layout, prepared.problem.variable_count, options.compiled)
    vanishing = np.zeros(len(expansion.tree), dtype=bool)
    if options.complementarity:
        vanishing = vanishing_moments(expansion, prepared.problem)
    selection = _select(expansion, vanishing, prepared.problem, options)
    sdp = assemble(expansion, selection, vanishing, prepared, cliques, order, options.moment_bounds)
    return replace(sdp, pairs=layout.pairs)


def plan(
    problem: FlatProblem, order: int, options: RelaxOptions, frame: Change | None = None,
    written: Written | None = None,
) -> tuple[Prepared, Runs, Layout]:  # fmt: skip
    """All that is known before any entry is written."""
    centred = np.full(problem.variable_count, options.centred)
    if options.sign_symmetry and frame is None:
        centred |= in_symmetric_box(problem)
    prepared = prepare(
        problem, options.scale, options.equality_tolerance, options.compiled, frame, written, centred
    )
    pairs = None
    if options.phase_symmetry and (pairs := phase_pairs(prepared.problem, product_terms(prepared.problem))):
        prepared = without_implied_bounds(prepared, pairs)
    cover = cover_of(prepared, order, options, pairs)
    plain = np.zeros(len(prepared.problem.constraints), dtype=bool)
    if options.products:
        prepared, plain = with_products(prepared, problem, cover.cliques, options.compiled)
    layout = replace(lay_out(prepared.problem, cover, plain, options), pairs=pairs)
    require_room(layout, options)
    return prepared, cover.cliques, layout


def _select(expansion: Expansion, vanishing: Flags, problem: FlatProblem, options: RelaxOptions) -> Selection:
    pinned = vanishing.copy()
    pinned[0] = True  # the bound is the constant's free coefficient
    alive = ~vanishing.take(expansion.index_monomials)
    alive = surviving_indices(expansion, alive, pinned, options.elimination)
    whole = Selection(_equality_rows(expansion, vanishing), expansion.whole_blocks(alive))
    if options.term_sparsity is not TermSparsity.NONE:  # which never joins what a sign symmetry parts
        return split_by_terms(expansion, whole, options.term_sparsity, options.term_rounds)
    if options.sign_symmetry:
        return split_by_signs(expansion, whole, problem.variable_count)
    return whole


def _equality_rows(expansion: Expansion, vanishing: Flags) -> Ints:
    """Without the rows that vanish, and those that another clique repeats."""
    rows = expansion.equality_rows
    if vanishing.any():
        rows = rows[expansion.rows_with(~vanishing)[rows]]
    constraints = expansion.layout.constraints[expansion.blocks_of_rows(rows)]
    first = np.unique(constraints * len(expansion.tree) + expansion.bases.values[rows], return_index=True)[1]
    return rows[np.sort(first)]
