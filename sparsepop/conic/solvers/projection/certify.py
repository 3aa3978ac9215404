"""Duals that show a given feasible point to be optimal.

They are any that meet the equations on the face that is complementary to the point's slack. That face mostly
has an interior. So the splitting aims a margin inside it, and is done as soon as it misses by less than that:
the least change that meets the equations then stays in the face. A dozen steps in single precision can give
an identity that holds to rounding.
"""

import math

import numpy as np

from ....support.arrays import Floats
from ..contract import Stop
from .equations import Equations
from .face import Face
from .splitting import Splitting
from .watch import Watch

# The first margin, as a share of a typical eigenvalue. It shrinks when a round of steps gains too little.
FIRST_MARGIN, SHRINK = 0.015, 4.0
ROUND_STEPS, ROUND_GAIN = 8, 0.6
# A round that gains less still is a reason to look for a better point. The steps between looks grow.
STUCK_GAIN, LOOK_GROWTH = 0.75, 1.3
# It gives up if so many rounds, with a margin too small to blame, fail to shorten the move by this factor.
PATIENCE, LEAST_GAIN = 6, 0.8
# Single precision serves while the margin is this share of a typical eigenvalue, or more.
SINGLE_MARGIN = 1e-4
# Every so many steps, the interior is looked for if the move is within so many margins for each eigenvalue.
TEST_STEPS, TEST_REACH = 4, 10.0
# A turn of the null space by this share of the duals leaves them PSD but for rounding.
LARGEST_TURN = 1e-7


class Certifier:
    """`z` are the duals to start from. Each candidate leaves its own there."""

    def __init__(self, equations: Equations, watch: Watch) -> None:
        self.equations, self.watch = equations, watch
        self.z = equations.least_change(equations.cost)
        self._length = float(np.linalg.norm(self.z))

    def certify(self, moments: Floats) -> Stop | Floats:
        """The duals go to the watch. Gives any better candidate that it meets, and STALLED if it gives up."""
        equations, watch = self.equations, self.watch
        face = Face(equations.program.cones, equations.slack(moments), watch.settings.compiled)
        splitting, root = Splitting(equations, face, self.z), math.sqrt(face.dimension)
        share, look_due, lengths = FIRST_MARGIN, 0.0, []
        unblamed: list[float] = []  # the lengths at the ends of the rounds since the margin last shrank
        multipliers = splitting.multipliers.copy()
        while not (stop := watch.limit()):
            lengths.append(splitting.step(share * self._length / root, share >= SINGLE_MARGIN))
            self.z, margins = splitting.z, lengths[-1] / (share * self._length or 1.0)
            if len(lengths) % TEST_STEPS == 0 and (stop := self._test(face, moments, margins < TEST_REACH)):
                break
            if len(lengths) % ROUND_STEPS:
                continue
            drift, multipliers = multipliers - splitting.multipliers, splitting.multipliers.copy()
            if lengths[-1] > STUCK_GAIN * lengths[-ROUND_STEPS] and len(lengths) >= look_due:
                if (better := self._rival(moments, drift)) is not None:
                    return better
                look_due = LOOK_GROWTH * len(lengths)
            if lengths[-1] > ROUND_GAIN * lengths[-ROUND_STEPS] and margins < SHRINK:
                share, unblamed = share / SHRINK, []
                continue
            unblamed.append(lengths[-1])
            if len(unblamed) > PATIENCE and unblamed[-1] > LEAST_GAIN * unblamed[-1 - PATIENCE]:
                return Stop.STALLED
        return stop

    def _test(self, face: Face, moments: Floats, is_near: bool) -> Stop | None:
        inside = self._inside(face) if is_near else None
        z, value = self.z if inside is None else inside, self.equations.program.moment_value(moments)
        bound, sos_value = self.watch.offer(z, moments), self.equations.sos_value(z)
        if max(value, sos_value) - bound <= self.watch.allowed_gap(value):
            return self.watch.converge(z)
        return None if inside is None else Stop.STALLED  # the point is too far from stationary

    def _inside(self, face: Face) -> Floats | None:
        """Duals that meet the equations inside the face, if the least change leads to such."""
        corrected = self.equations.corrected
        z = corrected(face.restrict(self.z.copy()), face.restrict, gain=1e-2, most_steps=12)
        if not face.is_interior(z):
            return None
        z = corrected(z, face.restrict, gain=1e-14, most_steps=200)
        # A local solver leaves a small gradient. Turning the null space takes that up, and costs its square.
        turned = corrected(z, face.restrict_to_tangent, gain=1e-4, most_steps=50)
        is_small = np.linalg.norm(turned - z) <= LARGEST_TURN * self._length
        return turned if is_small and face.is_interior(turned) else None

    def _rival(self, moments: Floats, drift: Floats) -> Floats | None:
        """What hinders the duals is another good point, and the multipliers drift toward its moments."""
        equations, rounding = self.equations, self.watch.settings.rounding
        drift = drift * np.linalg.norm(equations.slack(moments)) / np.linalg.norm(equations.matrix @ drift)
        return rounding(moments + drift) if rounding and np.isfinite(drift).all() else None
