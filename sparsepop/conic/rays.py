"""Whether a ray proves that a program is infeasible or unbounded."""

import numpy as np

from ..arrays import Flags, Floats
from .program import ConicProgram
from .spectrum import deficits, largest, traces

# A ray with a residual rules out only the points up to some size. It must reach this far.
REACH = 1e5
# A ray's gain, relative to the terms that it is the sum of, must be well above their rounding errors ...
LEAST_GAIN = 1e-9
# ... and this many times the relative residual of each equation.
MARGIN = 100.0


def proves_infeasible(program: ConicProgram, ray: Floats, forced: Flags | None = None) -> bool:
    """Whether the ray sums the constraints to `negative constant >= 0`. On `forced` rows its sign is free."""
    if not np.isfinite(ray).all() or not ray.any():
        return False
    cones, ray = program.cones, ray / largest(ray)
    gain, share = _gain(program, ray)
    if share <= LEAST_GAIN:
        return False
    outside = deficits(cones, ray if forced is None else np.where(forced, 0.0, ray))
    row_sizes = abs(program.matrix) @ np.ones(program.moment_count) + np.abs(program.constant)
    residual = np.abs(program.matrix.T @ (cones.weights * ray)).sum() + outside @ traces(cones, row_sizes)
    return bool(REACH * residual <= gain) and _holds_at_any_scale(program, ray, MARGIN / share)


def _gain(program: ConicProgram, ray: Floats) -> tuple[float, float]:
    """The negative constant that a ray sums to: its size, and its share of the terms."""
    terms = program.constant * program.cones.weights * ray
    gain = -float(terms.sum())
    return gain, gain / float(np.abs(terms).sum()) if gain > 0 else 0.0


def _holds_at_any_scale(program: ConicProgram, ray: Floats, margin: float) -> bool:
    """Whether each equation cancels relative to its own terms, once the entries that are noise are gone.

    A program whose feasible moments are all huge has rays with tiny residuals. In those, the equation of
    the highest moment does not cancel; without its terms the next one does not, and so on to the constant.
    """
    transposed = program.matrix.T
    magnitudes, weighted = abs(transposed), program.cones.weights * ray
    gain = -program.constant @ weighted
    while (uneven := margin * np.abs(transposed @ weighted) > magnitudes @ np.abs(weighted)).any():
        # Rounding noise beside an equation's real terms goes first, then the terms themselves.
        touched = (magnitudes.T @ uneven > 0) & (weighted != 0)
        weighted[touched & (np.abs(weighted) <= 1e3 * np.abs(weighted[touched]).min())] = 0.0
    return bool(-program.constant @ weighted >= gain / 2)


def proves_unbounded(program: ConicProgram, ray: Floats) -> bool:
    """Whether the cost falls along the ray while the constraints keep holding."""
    if not np.isfinite(ray).all() or not ray.any():
        return False
    ray = ray / largest(ray)
    gain = -float(program.cost @ ray)
    if gain <= LEAST_GAIN * float(np.abs(program.cost) @ np.abs(ray)):
        return False
    change = program.matrix @ ray
    violation = max(largest(change[: program.cones.equalities]), largest(deficits(program.cones, change)))
    return 10 * REACH * violation * largest(program.cost) <= gain
