"""Duals that show a given feasible point to be optimal.

They are any that meet the equations on the face that is complementary to the point's slack. That face mostly
has an interior. So the splitting aims a margin inside it, and is done as soon as it misses by less than that:
the least change that meets the equations then stays in the face. A dozen steps in single precision can give
an identity that holds to rounding.
"""

import math
from functools import partial

import numpy as np

from ....support.arrays import Floats
from ..contract import Stop
from .equations import Equations
from .face import Face
from .splitting import Splitting
from .watch import Watch

# The first margin, as a share of a typical eigenvalue. It shrinks when a round of steps gains too little.
FIRST_MARGIN, SHRINK = 0.05, 4.0
ROUND_STEPS, ROUND_GAIN = 8, 0.6
# From so many steps on, a round that gains too little is a reason to look for a better point.
FIRST_ROUNDING = 16
# Single precision serves while the margin is this share of a typical eigenvalue, or more.
SINGLE_MARGIN = 1e-4
# It gives up if so many rounds, with a margin too small to blame, fail to shorten the move by this factor.
PATIENCE, LEAST_GAIN = 4, 0.8
# The interior is looked for every so many steps, by a rough correction; then comes a fine one.
TEST_STEPS = 4
ROUGH, FINE = {"gain": 1e-2, "most_steps": 12}, {"gain": 1e-15, "most_steps": 300}


def certify(equations: Equations, moments: Floats, watch: Watch) -> Stop | Floats:
    """Offers its duals to `watch`. Gives a better candidate if it meets one, and STALLED if it gives up."""
    slack, rounding = equations.slack(moments), watch.settings.rounding
    face = Face(equations.program.cones, slack, watch.settings.compiled)
    splitting = Splitting(equations, face, equations.least_change(equations.cost))
    value, root = equations.program.moment_value(moments), math.sqrt(face.dimension)
    typical = float(np.linalg.norm(splitting.u)) / root
    margin, lengths, unblamed = FIRST_MARGIN * typical, [], []
    multipliers, rounding_due = splitting.multipliers.copy(), FIRST_ROUNDING
    while not (stop := watch.limit()):
        lengths.append(splitting.step(margin, margin >= SINGLE_MARGIN * typical))
        if len(lengths) % TEST_STEPS == 0:
            inside = _inside(equations, face, splitting.z) if lengths[-1] < 10 * margin * root else None
            bound = watch.offer(splitting.z if inside is None else inside, moments)
            if value - bound <= watch.allowed_gap(value):
                return Stop.CONVERGED
            if inside is not None:  # the point is too far from stationary
                return Stop.STALLED
        if len(lengths) % ROUND_STEPS:
            continue
        drift, multipliers = multipliers - splitting.multipliers, splitting.multipliers.copy()
        if lengths[-1] <= ROUND_GAIN * lengths[-ROUND_STEPS]:
            continue
        if rounding and len(lengths) >= rounding_due:
            # What hinders the duals is a rival point, toward whose moments the multipliers drift. Go halfway.
            drift *= math.sqrt(0.5) * np.linalg.norm(slack) / np.linalg.norm(equations.matrix @ drift)
            if np.isfinite(drift).all() and (better := rounding(moments + drift)) is not None:
                return better
            rounding_due = 2 * len(lengths)
        if margin * root > lengths[-1] / SHRINK:
            margin, unblamed = margin / SHRINK, []
            splitting.forget()
            continue
        unblamed.append(lengths[-1])
        if len(unblamed) > PATIENCE and unblamed[-1] > LEAST_GAIN * unblamed[-1 - PATIENCE]:
            return Stop.STALLED
    return stop


def _inside(equations: Equations, face: Face, z: Floats) -> Floats | None:
    """Duals near z that meet the equations inside the face, if the least change leads to such."""
    corrected = partial(equations.corrected, restrict=face.restrict)
    if not face.is_interior(z := corrected(face.restrict(z.copy()), **ROUGH)):
        return None
    z = corrected(z, **FINE)
    # A local solver leaves a small gradient. Turning the null space takes that up, and costs its square.
    z = equations.corrected(z, face.restrict_to_tangent, 1e-6, FINE["most_steps"])
    return z if face.is_interior(z) else None
