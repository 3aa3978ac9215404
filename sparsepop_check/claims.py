"""What a certificate claims, and whether it proves that. Start reading here."""

from math import inf

import gmpy2

from .exact import FAULTS, Json, Number, Rejected, end_of, placed, require, rounded_down
from .paths import require_unbounded
from .statement import statement_of
from .tree import proved_bound

ANOTHER_MODEL = "the certificate is for another model"


def check(statement: Json, certificate: Json) -> float:
    """The bound in the problem's own sense. It raises Rejected unless the certificate proves it."""
    require(certificate.get("model") == statement.get("model"), ANOTHER_MODEL)
    claimed, proved, leaf = bounds(statement, certificate)
    return confirmed(statement["maximize"], claimed, proved, leaf)


def bounds(statement: Json, certificate: Json) -> tuple[Number, Number, int | None]:
    """On the minimum: the one that is claimed, the one that is proved, and the leaf that proves no more."""
    with gmpy2.context():  # in which a rational plus an infinite float raises nothing
        problem = statement_of(statement)
        try:
            if "path" in certificate:
                require_unbounded(problem, certificate["path"])
                return -inf, -inf, None
            return end_of(certificate["bound"], inf), *proved_bound(problem, certificate)
        except FAULTS as error:
            form = "{bound, cutoff, spacing, defined, nodes}, or {path: {terms, follow, root}}"
            raise placed(error, "the certificate", form) from None
        except MemoryError:
            raise Rejected("checking the certificate needs more memory than there is") from None


def confirmed(maximize: bool, claimed: Number, proved: Number, leaf: int | None = None) -> float:
    shown = [(-1 if maximize else 1) * rounded_down(value) + 0.0 for value in (claimed, proved)]
    place = "" if leaf is None else f" at node {leaf}"
    require(
        proved >= claimed,
        f"the certificate claims the bound {shown[0]!r} but proves only {shown[1]!r}{place}",
    )
    return shown[0]


def claim_text(maximize: bool, bound: float) -> str:
    if abs(bound) < inf:
        return f"the maximum is at most {bound!r}" if maximize else f"the minimum is at least {bound!r}"
    return "the problem is infeasible" if (bound < 0) == maximize else "the problem is unbounded"
