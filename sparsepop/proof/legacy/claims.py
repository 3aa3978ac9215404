"""Whether a certificate of an older version proves its claim."""

import math
from collections.abc import Callable
from typing import Any

from sparsepop_check.claims import ANOTHER_MODEL, bounds, confirmed
from sparsepop_check.exact import FAULTS, Json, Rejected, end_of, placed, require, rounded_down
from sparsepop_check.statement import statement_of

from ...model.problem import Problem
from .expansion import unrounded_verifier_of, verifier_of
from .long_numbers import with_rounded_numbers
from .version1 import Verifier
from .version2 import translated

# A later release may multiply out, or fold a file's constants, to other last bits. A certificate is then
# checked on today's model. It may prove this share less than it claims, and gives what it proves.
LAST_BITS = 1e-11
# The search rounds outward, so its claim lies below what is proved. More than this share is another model.
ROOM = 1e-7
# Version 1 must also hold to this share for the formulas multiplied out exactly.
EXACT_EXPANSION = 1e-9
ONLY_ROUNDED = "this certificate of version 1 holds only for the rounded expansion; solve the model again"


def check_version_2(statement: Json, certificate: Json) -> float:
    is_same = certificate.get("model") == statement["model"]
    stated = statement if is_same else with_rounded_numbers(statement)
    return _bound(statement["maximize"], is_same, lambda: bounds(stated, translated(certificate)))


def check_version_1(problem: Problem, statement: Json, certificate: Json, is_same: bool) -> float:
    """Multiplying out `(x - 1e9)**2` in doubles gives another model, so the exact expansion counts too."""
    verifier = verifier_of(problem.flat)
    bound = _bound(problem.maximize, is_same, lambda: _bounds(verifier, certificate))
    try:
        if unrounded := unrounded_verifier_of(problem.flat, problem.model, statement_of(statement)):
            claimed, proved = map(rounded_down, _bounds(unrounded, certificate))
            require(proved >= claimed or _is_near(claimed, proved, EXACT_EXPANSION), ONLY_ROUNDED)
    except Rejected:
        raise Rejected(ONLY_ROUNDED) from None
    return bound


def _bound(maximize: bool, is_same: bool, claimed_and_proved: Callable[[], tuple[Any, ...]]) -> float:
    if is_same:
        return confirmed(maximize, *claimed_and_proved())
    try:
        claimed, proved = map(rounded_down, claimed_and_proved()[:2])
    except Rejected:
        raise Rejected(ANOTHER_MODEL) from None
    share = LAST_BITS if proved < claimed else ROOM
    require(claimed == proved or _is_near(claimed, proved, share), ANOTHER_MODEL)
    return confirmed(maximize, min(claimed, proved), proved)


def _is_near(claimed: float, proved: float, share: float) -> bool:
    return abs(claimed - proved) <= share * max(1.0, abs(claimed)) < math.inf


def _bounds(verifier: Verifier, certificate: Json) -> tuple[Any, Any]:
    try:
        claimed, cutoff = (end_of(certificate[key], math.inf) for key in ("bound", "cutoff"))
        return claimed, verifier.bound(certificate["nodes"], cutoff)
    except FAULTS as error:
        raise placed(error, "the certificate", "{bound, cutoff, nodes}") from None
    except MemoryError:
        raise Rejected("checking the certificate needs more memory than there is") from None
