"""What rounding can and cannot explain: in a solution without a proof, and in the data behind a ray."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from gmpy2 import mpq

from ..conic.repair import Repair
from ..conic.solvers.contract import Settings
from ..support.arrays import Floats
from .assembly import SosSdp
from .counterexamples import counterexample
from .estimates import Estimate
from .identities import unknown_values
from .polynomials import DATA_ROUNDING, EXCUSED, ONE, ZERO, Poly, Rational, add_into
from .rounding import Solution
from .scaling import equilibrated, scaled
from .system import rationals

# Each equation must hold to this share of its own terms, or to the second if the estimate is doubtful, ...
BALANCED, STRICTLY_BALANCED = 1e-9, 1e-13
# ... and no claim with unknowns may be negative by this share of its terms where local search ends.
NEGATIVE = 1e-12
# A ray must rule out unknowns of so many times their natural size, however the data were rounded.
REACH = 1000


def numerical_solution(sdp: SosSdp, estimate: Estimate, settings: Settings) -> Solution | None:
    """One that holds but for rounding, both by its coefficients and at points."""
    if (point := _balanced(estimate, settings)) is None:
        return None
    found = Solution(estimate.system, rationals(map(mpq, point.tolist())))
    values = unknown_values(sdp, found)
    with suppress(TimeoutError):
        for claim in sdp.program.claims:
            if counterexample(claim, values, settings.deadline, EXCUSED, NEGATIVE * claim.has_unknowns):
                return None
        return found
    return None


def survives_rounding(sdp: SosSdp, moments: Sequence[Poly]) -> bool:
    """Whether a ray of moments would refute the program with its data rounded otherwise."""
    if (program := sdp.program).is_typed:
        return True
    sizes = _unknown_sizes(sdp)
    total = ZERO
    for claim, own in zip(program.claims, moments):
        terms = [value * own.get(monomial, ZERO) for monomial, value in claim.constant.items()]
        total += sum(terms) + DATA_ROUNDING * sum(map(abs, terms))
        for variation in claim.variations:
            changes: dict[int | None, Rational] = {}
            for m, value in variation.items():
                unknown = m[-1] if m and m[-1] >= program.first_unknown else None
                add_into(changes, {unknown: value}, own.get(m if unknown is None else m[:-1], ZERO))
            total += sum(abs(change) * sizes.get(unknown, 0) for unknown, change in changes.items())
    return total < 0


def _unknown_sizes(sdp: SosSdp) -> dict[int | None, Rational]:
    """How large each unknown that is not zero may well be. None stands for the constant 1."""
    system, slots = sdp.assembled, [sdp.program.first_unknown + j for j in sdp.bases.unknowns]
    scales = zip(map(min, system.origins), equilibrated(system).lines.tolist())
    return {None: ONE} | {slots[line]: REACH * mpq(scale) for line, scale in scales if line < len(slots)}


def _balanced(estimate: Estimate, settings: Settings) -> Floats | None:
    form, best = scaled(estimate.system, estimate.scaling), None
    least = STRICTLY_BALANCED if estimate.is_doubtful else BALANCED
    with np.errstate(all="ignore"), suppress(ArithmeticError, np.linalg.LinAlgError):
        repair = Repair(form.program, np.ones(form.program.moment_count, dtype=bool), settings.compiled)
        for duals, residual, sizes in repair.identities(form.duals(estimate.point), settings.deadline):
            if (error := (np.abs(residual) / np.where(sizes > 0, sizes, 1.0)).max(initial=0.0)) <= least:
                best, least = duals, error
            if least <= DATA_ROUNDING:
                break
    return None if best is None else form.point(best)
