"""Telling when local search has followed a valley so far out that no numerical bound can be trusted."""

import numpy as np

from ..model.model import Model
from ..support.arrays import Floats

# A value or a point counts as far out at this many times its size at the origin.
FAR_OUT = 1e6
# This far out, a linear term is close to the rounding of a quadratic one.
BLIND = 1e13


def has_run_away(model: Model, x: Floats | None) -> bool:
    """Whether the best point is so far out and so low that a numerical bound cannot see the slope there."""
    if x is None:
        return False
    origin = np.clip(0.0, model.lower, model.upper)
    is_open = np.isinf(np.where(x > origin, model.upper, model.lower))
    is_far = (is_open & (np.abs(x) > BLIND * np.maximum(1.0, np.abs(origin)))).any()
    return bool(is_far) and model.value(x) < -FAR_OUT * max(1.0, abs(model.value(origin)))
