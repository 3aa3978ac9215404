"""What the command, Pyomo, JuMP and AMPL share: the options of a solver, its message, and its files."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.files import PathLike
from ..search.progress import Ending
from ..support.errors import InputError
from .result import Result, Status
from .verification import write_statement

OPTIONS: dict[str, Callable[[str], Any]] = {
    "time_limit": float, "gap": float, "absolute_gap": float, "jobs": int, "seed": int, "node_limit": int,
    "solver": str, "certificate": str, "outlev": int,
}  # fmt: skip
# What other solvers call them.
ALIASES = {
    "timelimit": "time_limit", "timelim": "time_limit", "mipgap": "gap", "mipgapabs": "absolute_gap",
    "threads": "jobs",
}  # fmt: skip
LIMITS = (Ending.TIME_LIMIT, Ending.NODE_LIMIT, Ending.INTERRUPTED)


def named_options(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """By their own names. A text is read as the option's type, and `solve` checks the values."""
    options = {}
    for key, value in pairs:
        if (name := ALIASES.get(key.lower(), key.lower())) not in OPTIONS:
            raise InputError(f"{key!r} is not an option; the options are {', '.join(OPTIONS)}")
        try:
            options[name] = OPTIONS[name](value) if isinstance(value, str) else value
        except ValueError:
            wanted = "a whole number" if OPTIONS[name] is int else "a number"
            raise InputError(f"the option {key} must be {wanted}, not {value!r}") from None
    return options


def has_point(result: Result) -> bool:
    return result.status not in (Status.INFEASIBLE, Status.UNKNOWN) and bool(np.isfinite(result.x).all())


def message_of(result: Result) -> str:
    """The result's own summary on one line, without the point. JuMP knows the words for a limit."""
    rows = [(name, text) for name, text in result._summary() if name not in ("x", "also")]
    if result.ending in LIMITS and result.status in (Status.FEASIBLE, Status.UNKNOWN):
        rows[0] = "status", f"{result.ending}, {'feasible' if has_point(result) else 'no'} solution"
    return "; ".join(
        text if name in ("status", "search", "note") else f"{name} {text}" for name, text in rows
    )


def statement_beside(certificate: PathLike) -> Path:
    """proof.model.json for proof.json."""
    path = Path(certificate)
    return path.with_name(f"{path.name.removesuffix('.json')}.model.json")


def save_proof(result: Result, certificate: PathLike | None) -> str:
    """With its statement. It returns what to add to the message: a missing proof must not cost the answer."""
    try:
        if certificate:
            result.save_certificate(certificate)
            write_statement(result.problem, statement_beside(certificate))
    except InputError as error:
        return f"; {error}"
    return ""
