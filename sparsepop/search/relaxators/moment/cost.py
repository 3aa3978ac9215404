"""A rough model of the builtin solver's time. It ranks plans, and unlike a clock it lets a run repeat."""

import numpy as np
from scipy.special import binom

from ....moment.layout import MOMENT_MATRIX, Layout
from ....moment.trees import separator_sizes

NODE_SECONDS = 0.02
BLOCK_SECONDS = 1e-4  # for its term of the proof
ITERATIONS = 25
FLOPS_PER_SECOND = 1e10
SECONDS_PER_NONZERO = 2e-7


def seconds_of(layout: Layout) -> float:
    matrices = layout.sides > 0
    sides = (layout.basis_sizes * layout.sides)[matrices]
    nonzeros = (layout.basis_sizes * (layout.basis_sizes + 1) / 2 * layout.term_counts)[matrices]
    # A matrix without a multiplier is mostly a cone, which costs less by its side.
    shares = np.where(layout.basis_sizes[matrices] > 1, 1.0, 1 / sides)
    flops = _factorization_flops(layout) + float(shares @ (4 * nonzeros**2 + 100 * sides**3))
    return (
        NODE_SECONDS
        + BLOCK_SECONDS * len(layout.sides)
        + ITERATIONS * float(flops / FLOPS_PER_SECOND + SECONDS_PER_NONZERO * layout.nonzero_count)
    )


def _factorization_flops(layout: Layout) -> float:
    cliques, degrees = (
        layout.variables.take(np.flatnonzero(layout.constraints == MOMENT_MATRIX)),
        2 * layout.orders,
    )
    cubes = binom(cliques.lengths + degrees, degrees) ** 3
    if layout.pairs:  # k pairs have k**2 moments, most of which a grid's cliques share with their parents
        lowest = cliques.take(np.flatnonzero(layout.orders == 1))
        shared = separator_sizes(lowest, len(layout.pairs.partners))
        cubes[layout.orders == 1] = (lowest.lengths / 2) ** 6 - (shared / 2) ** 6
    return float(cubes.sum()) / 3
