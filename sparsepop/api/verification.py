"""Checking a certificate against a problem, with the code of sparsepop_check."""

from __future__ import annotations

import os
import warnings
from typing import Any

from sparsepop_check.claims import check
from sparsepop_check.exact import Rejected
from sparsepop_check.files import CERTIFICATE, SOS_CERTIFICATE, Unreadable, known, read

from ..formats.certificate import expansion_fingerprint, header_of
from ..formats.files import PathLike
from ..formats.statement import statement_of, statement_of_model, write_lines
from ..model.model import Model
from ..model.problem import Problem
from ..proof.legacy.claims import check_version_1, check_version_2
from ..proof.records import Path
from ..support.errors import CertificateError, InputError
from ..support.memory import no_collection
from .arguments import require_problem
from .sos_program import SosProgram

WEAKER_MEANING = (
    "this certificate has version 1, which takes each number as its double and allows for no rounding: "
    "it may call 0.1 + 0.1 + 0.1 <= 0.3 infeasible. Solve the model again for a proof that covers rounding"
)


def verify(problem: Problem | SosProgram, certificate: PathLike | dict[str, Any]) -> float:
    """Check a certificate against a problem in exact arithmetic, with no solver.

    It raises CertificateError if the certificate does not prove its bound. One of version 1 gives a
    warning, as it makes no allowance for the rounding of the data.

    Args:
        problem: The problem or SOS program that was solved.
        certificate: A file from `result.save_certificate`, or `result.certificate` itself.

    Returns:
        The proved bound, in the problem's own sense. It is infinite for an infeasible or unbounded problem.
        For an SOS program it is the value that the solution reaches.

    Examples:
        >>> x = sp.variables("x", lower=-2, upper=2)
        >>> problem = sp.Problem(x**3 - x)
        >>> round(sp.verify(problem, sp.solve(problem).certificate), 4)
        -6.0
    """
    if not (is_program := isinstance(problem, SosProgram)):
        require_problem(problem)
    if not isinstance(certificate, dict | str | os.PathLike):
        raise InputError(f"a certificate must be a path or a dict, not {type(certificate).__name__}")
    try:
        kind, is_read = SOS_CERTIFICATE if is_program else CERTIFICATE, isinstance(certificate, dict)
        given = known(certificate, kind, "the certificate") if is_read else read(certificate, kind)
        if isinstance(problem, SosProgram):
            return problem._verify(given)
        with no_collection():
            statement = statement_of(problem)
        if given["version"] > 1:
            return (check if given["version"] > 2 else check_version_2)(statement, given)
        is_same = given.get("model") == expansion_fingerprint(problem.flat)
        bound = check_version_1(problem, statement, given, is_same)
    except Unreadable as error:
        raise InputError(str(error)) from None
    except Rejected as error:
        raise CertificateError(str(error)) from None
    warnings.warn(WEAKER_MEANING, stacklevel=2)
    return bound


def write_statement(problem: Problem | SosProgram, path: PathLike) -> None:
    """Write a problem as the file against which `python -m sparsepop_check` checks a certificate.

    Args:
        problem: The problem or SOS program that was solved.
        path: The JSON file to write.

    Examples:
        >>> x = sp.variables("x", lower=-2, upper=2)
        >>> sp.write_statement(sp.Problem(x**3 - x), "model.json")
    """
    if isinstance(problem, SosProgram):
        write_lines(problem._statement.record, path)
    else:
        require_problem(problem)
        write_lines(statement_of(problem), path)


def is_unbounded_along(model: Model, path: Path) -> bool:
    """The checker's verdict on a path that the search proposes."""
    try:
        check(statement_of_model(model), header_of(model, path))
    except Rejected:
        return False
    return True
