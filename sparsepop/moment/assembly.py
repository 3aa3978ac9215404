"""The kept rows of an expansion as a conic program, and what its rows and columns stand for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from .._core import kernel
from .._core.moment.python import blocks as twins
from ..conic.program import Cones, ConicProgram
from ..reformulate.prepare import Prepared
from ..support.arrays import Flags, Floats, Ints, Runs
from .expansion import Expansion, MonomialTree, Selection
from .moment_bounds import BoundRows, bound_rows
from .options import MomentBounds
from .phase import Pairs


@dataclass(frozen=True, eq=False)
class MomentSdp:
    """The rows of `program` are the equalities, the bounds on moments, and then piece after piece.

    A constraint is a number in `prepared.problem`, or MOMENT_MATRIX. Monomials are numbers in `tree`.
    """

    program: ConicProgram
    prepared: Prepared
    cliques: Runs
    order: int  # the highest
    orders: Ints  # of each clique
    tree: MonomialTree
    columns: Ints  # of each monomial, or -1
    vanishing: Flags  # the monomials whose moment is fixed at 0
    equality_constraints: Ints
    equality_monomials: Ints
    bounds: BoundRows
    piece_constraints: Ints
    piece_bases: Runs  # pieces of side 1 come first
    piece_components: Ints  # beside each basis monomial, its row in a matrix constraint
    pairs: Pairs | None = None  # if the problem has the symmetry of the phase, and that was asked

    @cached_property
    def piece_rows(self) -> Ints:
        """The first row of each piece, and the number of rows."""
        cones = self.program.cones
        return np.append(
            np.arange(cones.equalities + len(self.bounds.signs), cones.block_start[0]), cones.block_start
        )

    @cached_property
    def first_columns(self) -> Ints:
        """The column of each prepared variable's first moment, or -1."""
        linear = np.flatnonzero(self.tree.prefix == 0)
        columns = np.full(self.prepared.problem.variable_count, -1)
        columns[self.tree.last[linear]] = self.columns[linear]
        return columns

    def all_moments(self, moments: Floats) -> Floats:
        """The moment of each monomial of the tree; NaN where the program has none."""
        values = np.where(self.vanishing, 0.0, np.append(moments, np.nan)[self.columns])
        values[0] = 1.0
        return values


def assemble(
    expansion: Expansion, selection: Selection, vanishing: Flags,
    prepared: Prepared, cliques: Runs, order: int, moment_bounds: MomentBounds,
) -> MomentSdp:  # fmt: skip
    pieces, equalities = selection.pieces, selection.equality_rows
    scalar = pieces.lengths == 1
    if scalar.any():
        pieces = pieces.take(np.argsort(~scalar, kind="stable"))
    piece_rows = expansion.rows_of(pieces)
    used = expansion.moments_in(piece_rows) | expansion.moments_in(np.append(0, equalities))
    used &= ~vanishing
    used[0] = False
    columns = np.cumsum(used, dtype=np.int32) - 1
    columns[~used] = -1
    count = int(np.count_nonzero(used))

    bounds = bound_rows(expansion, pieces, used, prepared.problem, moment_bounds)
    rows = np.concatenate([equalities, -1 - np.arange(len(bounds.signs)), piece_rows], dtype=np.int32)
    indptr, indices, data, constant = kernel(twins.write_csc, expansion.compiled)(
        expansion.row_start,
        expansion.moments,
        expansion.values,
        rows,
        columns,
        count,
        bounds.moments,
        bounds.signs,
    )
    constant[len(equalities) : len(equalities) + len(bounds.signs)] = bounds.constants
    cones = Cones(len(equalities), len(bounds.signs) + int(scalar.sum()), pieces.lengths[pieces.lengths > 1])
    matrix = csc_array((data, indices, indptr), shape=(len(rows), count))
    program = ConicProgram(*_cost(expansion, columns, count), matrix, constant, cones, prepared.unit)

    layout, blocks = expansion.layout, expansion.blocks_of(pieces)
    components = np.zeros(len(pieces.values), dtype=np.int64)
    if (layout.sides > 1).any():
        owner = np.repeat(blocks, pieces.lengths)
        components = (pieces.values - expansion.index_start[owner]) % layout.sides[owner]
    return MomentSdp(
        program, prepared, cliques, int(layout.orders.max(initial=0)) or order, layout.orders,
        expansion.tree, columns, vanishing,
        layout.constraints[expansion.blocks_of_rows(equalities)], expansion.bases.values[equalities], bounds,
        layout.constraints[blocks], Runs(pieces.start, expansion.index_monomials.take(pieces.values)),
        components,
    )  # fmt: skip


def _cost(expansion: Expansion, columns: Ints, count: int) -> tuple[Floats, float]:
    moments, values = expansion.moments[: expansion.row_start[1]], expansion.values[: expansion.row_start[1]]
    cost = np.zeros(count + 1)  # the last place takes the terms without a column
    cost[columns.take(moments).astype(np.intp)] = values
    return cost[:count], float(values[moments == 0].sum())
