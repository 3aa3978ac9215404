"""What rounding can and cannot explain: in a solution without a proof, and in the data behind a ray."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from gmpy2 import mpq

from ..conic.repair import Repair
from ..conic.solvers.contract import Settings
from ..support.arrays import Floats
from .assembly import SosSdp
from .claims import Program
from .counterexamples import counterexample
from .estimates import Estimate
from .identities import unknown_values
from .polynomials import DATA_ROUNDING, ZERO, Poly, Rational, add_into
from .rounding import Solution
from .scaling import scaled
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
        claims = sdp.program.claims
        if not any(counterexample(c, values, NEGATIVE * c.has_unknowns, settings.deadline) for c in claims):
            return found
    return None


def survives_rounding(program: Program, moments: Sequence[Poly]) -> bool:
    """Whether a ray of moments would refute the program with its data rounded otherwise."""
    if program.is_typed:
        return True
    sizes = _unknown_sizes(program)
    total = ZERO
    for claim, own in zip(program.claims, moments):
        terms = [value * own.get(monomial, ZERO) for monomial, value in claim.constant.items()]
        total += sum(terms) + DATA_ROUNDING * sum(map(abs, terms))
        for variation in claim.variations:
            changes: dict[int, Rational] = {}
            for m, value in variation.items():
                unknown = m[-1] if m and m[-1] >= program.first_unknown else None
                add_into(changes, {unknown: value}, own.get(m if unknown is None else m[:-1], ZERO))
            total += sum(abs(change) * sizes.get(unknown, 1) for unknown, change in changes.items())
    return total < 0


def _unknown_sizes(program: Program) -> dict[int, Rational]:
    """How large each unknown may well be: many times what makes its terms as large as a claim's constants."""
    sizes: dict[int, Rational] = {}
    for claim in program.claims:
        largest: dict[int, Rational] = {}
        for m in claim.target.keys() - claim.constant.keys():
            largest[m[-1]] = max(largest.get(m[-1], ZERO), abs(claim.target[m]))
        if constant := max(map(abs, claim.constant.values()), default=ZERO):
            sizes |= {j: max(sizes.get(j, ZERO), REACH * constant / size) for j, size in largest.items()}
    return sizes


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
