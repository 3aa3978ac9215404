"""Checking a certificate against a problem."""

from __future__ import annotations

import math
from typing import Any

from ..formats.certificate import expansion_fingerprint, fingerprint, read_certificate, require_known_format
from ..formats.files import PathLike
from ..model.problem import Problem
from ..proof.statement import first_verifier_of, statement_of, unrounded_verifier_of
from ..proof.verifier.definitions import without_defined
from ..proof.verifier.exact import Rejected, finite, rounded_down
from ..proof.verifier.tree import proved_bound
from ..proof.verifier.version1 import Verifier
from ..support.errors import CertificateError, InputError
from .arguments import require_problem

ANOTHER_MODEL = "the certificate is for another model"
# Version 1 is about the expansion, whose last bits depend on the order of its sums. If they have changed, a
# certificate may prove this share less than it claims, and then gives what it proves.
EXPANSION_ROUNDING = 1e-11
# It must also hold to this share for the formulas multiplied out exactly.
EXACT_EXPANSION = 1e-9
ONLY_ROUNDED = "this certificate of version 1 holds only for the rounded expansion; solve the model again"


def verify(problem: Problem, certificate: PathLike | dict[str, Any]) -> float:
    """Check a certificate against a problem in exact arithmetic, with no solver.

    It raises CertificateError if the certificate does not prove its bound.

    Args:
        problem: The problem that was solved.
        certificate: A file from `result.save_certificate`, or `result.certificate` itself.

    Returns:
        The proved bound, in the problem's own sense. It is infinite for an infeasible problem.

    Examples:
        >>> x = sp.variables("x", lower=-2, upper=2)
        >>> problem = sp.Problem(x**3 - x)
        >>> round(sp.verify(problem, sp.solve(problem).certificate), 4)
        -6.0
    """
    require_problem(problem)
    if isinstance(certificate, dict):
        require_known_format(certificate, "the certificate")
    else:
        certificate = read_certificate(certificate)
    if certificate["version"] == 1:
        bound = _verify_first_version(problem, certificate)
        _require_exact_expansion(problem, certificate)
        return bound
    if certificate.get("model") != fingerprint(problem.model):
        raise CertificateError(ANOTHER_MODEL)
    return _confirmed(problem, *_bounds(problem, certificate))


def _verify_first_version(problem: Problem, certificate: dict[str, Any]) -> float:
    verifier = first_verifier_of(problem.flat)
    if certificate.get("model") == expansion_fingerprint(problem.flat):
        return _confirmed(problem, *_bounds(problem, certificate, verifier))
    try:
        claimed, proved = _bounds(problem, certificate, verifier)
    except CertificateError:
        raise CertificateError(ANOTHER_MODEL) from None
    ours, theirs = rounded_down(proved), rounded_down(claimed)
    if ours != theirs and not abs(ours - theirs) <= EXPANSION_ROUNDING * max(1.0, abs(ours)) < math.inf:
        raise CertificateError(ANOTHER_MODEL)
    return problem._sign * min(ours, theirs)


def _require_exact_expansion(problem: Problem, certificate: dict[str, Any]) -> None:
    """Multiplying out `(x - 1e9)**2` in doubles gives another model, with another minimum."""
    try:
        if (verifier := unrounded_verifier_of(problem.flat, problem.model)) is None:
            return
        claimed, proved = map(rounded_down, _bounds(problem, certificate, verifier))
    except (CertificateError, Rejected):
        raise CertificateError(ONLY_ROUNDED) from None
    if not (proved >= claimed or proved >= claimed - EXACT_EXPANSION * max(1.0, abs(claimed))):
        raise CertificateError(ONLY_ROUNDED)


def _bounds(problem: Problem, certificate: dict[str, Any], first: Verifier | None = None) -> tuple[Any, Any]:
    """The one that it claims, and the one that it proves. `first` checks one of version 1."""
    try:
        claimed, cutoff = (
            math.inf if (v := certificate[key]) is None else finite(v) for key in ("bound", "cutoff")
        )
        if first is not None:
            return claimed, first.bound(certificate["nodes"], cutoff)
        statement = statement_of(problem.model)
        if definitions := certificate.get("defined"):
            statement = without_defined(statement, definitions)[0]
        return claimed, proved_bound(statement, certificate["nodes"], cutoff, certificate["spacing"])
    except Rejected as error:
        raise CertificateError(str(error)) from None
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError, RecursionError) as error:
        raise CertificateError(f"the certificate is malformed ({type(error).__name__}: {error})") from None
    except MemoryError:
        raise CertificateError("checking the certificate needs more memory than there is") from None


def _confirmed(problem: Problem, claimed: Any, proved: Any) -> float:
    shown = [problem._sign * rounded_down(value) + 0.0 for value in (claimed, proved)]
    if not proved >= claimed:
        raise CertificateError(f"the certificate claims the bound {shown[0]!r} but proves only {shown[1]!r}")
    return shown[0]
