"""Refusing, before it is built, a relaxation for which no solver has the memory."""

import numpy as np
from scipy.special import binom

from ..conic.size import available_memory
from ..conic.solvers.projection import block_memory
from ..support.errors import TooLargeError
from .layout import MOMENT_MATRIX, Layout
from .options import RelaxOptions, TermSparsity

# The expansion, the tree of monomials and the CSC matrix, for each nonzero.
BYTES_PER_NONZERO = 80
# Rows and nonzeros are numbered with 32 bits.
MAX_NONZEROS = 2**31 - 1
# So few nonzeros are built within a second, and the solver then judges the real, pruned size.
QUICK_NONZEROS = 2_000_000


def require_room_for_clique(size: int, order: int, options: RelaxOptions) -> None:
    """The check that needs no graph: some clique has at least `size` variables."""
    side = float(binom(size + order, order))
    _require_room(size, order, side * (side + 1) / 2, options)


def require_room(layout: Layout, options: RelaxOptions) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        nonzeros = max(layout.nonzero_count, float(layout.row_counts.sum()))
    order = int(layout.orders.max(initial=1))
    highest = layout.variables.lengths
    if (layout.orders < order).any():
        highest = layout.variables.lengths[layout.constraints == MOMENT_MATRIX][layout.orders == order]
    _require_room(int(highest.max(initial=0)), order, nonzeros, options)


def _require_room(clique: int, order: int, nonzeros: float, options: RelaxOptions) -> None:
    if nonzeros <= QUICK_NONZEROS:
        return
    side, moments = float(binom(clique + order, order)), float(binom(clique + 2 * order, clique))
    needed = BYTES_PER_NONZERO * nonzeros
    if not options.sign_symmetry and options.term_sparsity is TermSparsity.NONE:
        # The leaner of one triangle of the Schur complement, and the projection solver.
        needed += min(4 * moments * moments, block_memory(side))
    if needed <= (available := available_memory()) and nonzeros <= MAX_NONZEROS:
        return
    advice = ["a lower order", "term sparsity", "splitting long constraints with extra variables"]
    raise TooLargeError(
        f"the relaxation of order {order} is too large: a clique of {clique:,} variables gives a block "
        f"of side {_count(side)} and {_count(moments)} moments, which need about {_count(needed / 1e9)} GB "
        f"where {available / 1e9:.1f} GB are free. Try "
        + ", or ".join(advice if options.sparse else ["the sparse relaxation", *advice[:2]])
    )


def _count(value: float) -> str:
    return f"{value:,.0f}" if value < 1e12 else f"{value:.1e}"
