"""A rough model of the builtin solver's time. It ranks plans, and unlike a clock it lets a run repeat."""

import numpy as np
from scipy.special import binom

from ....moment.layout import MOMENT_MATRIX, Layout

NODE_SECONDS = 0.02
BLOCK_SECONDS = 1e-4  # for its term of the proof
ITERATIONS = 25
FLOPS_PER_SECOND = 1e10
SECONDS_PER_NONZERO = 2e-7


def seconds_of(layout: Layout) -> float:
    degrees = 2 * layout.orders
    moments = binom(layout.variables.lengths[layout.constraints == MOMENT_MATRIX] + degrees, degrees)
    matrices = layout.sides > 0
    sides = (layout.basis_sizes * layout.sides)[matrices]
    nonzeros = (layout.basis_sizes * (layout.basis_sizes + 1) / 2 * layout.term_counts)[matrices]
    # A matrix without a multiplier is mostly a cone, which costs less by its side.
    shares = np.where(layout.basis_sizes[matrices] > 1, 1.0, 1 / sides)
    flops = (moments**3).sum() / 3 + float(shares @ (4 * nonzeros**2 + 100 * sides**3))
    return (
        NODE_SECONDS
        + BLOCK_SECONDS * len(layout.sides)
        + ITERATIONS * float(flops / FLOPS_PER_SECOND + SECONDS_PER_NONZERO * layout.nonzero_count)
    )
