"""Programs that search for polynomials."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable
from typing import Any, TextIO

import numpy as np

from sparsepop_check import sos as checker
from sparsepop_check.exact import Rejected

from ..conic.driver import require_solver
from ..conic.solvers.contract import Iteration, Settings
from ..formats.files import PathLike
from ..formats.sdpa import write_sdpa
from ..model.statement import objective_of
from ..moment.options import TermSparsity
from ..sos_program.estimates import Engine
from ..sos_program.plan import Plan
from ..sos_program.scaling import equilibrated, scaled
from ..sos_program.solve import solve
from ..support.display import Summary
from ..support.errors import CertificateError, InputError
from ..support.numbers import switch
from .arguments import amount, choice, require_function, seconds
from .sos_constraints import labelled
from .sos_result import SosResult
from .sos_statement import statement_of

SHOWN_CONSTRAINTS = 12


class SosProgram(Summary):
    """A search for unknowns that make polynomials sums of squares. Printing it shows the blocks of its SDP.

    Args:
        objective: A number, or an expression that is affine in the unknowns and holds no variable.
        constraints: In lists, or in a dict that names them: `sos` constraints; linear, `soc` and `psd`
            constraints on the unknowns; and equalities of polynomials, which hold for each coefficient.
        maximize: True seeks the largest value.
        sparse: Whether each square keeps to one clique of coupled variables. That can lose solutions, so
            by default it is only done if the SDP would otherwise be large.
        term_sparsity: Split blocks by the terms that occur: "none", "block" or "chordal". It can lose too.

    Examples:
        >>> x = sp.variables("x", 2)
        >>> v = sp.unknown_polynomial("v", x, degree=2, lowest=2)
        >>> falls = -v.gradient(x) @ [-x[0] ** 3 - x[1], x[0] - x[1]]
        >>> found = sp.SosProgram(0, [sp.sos(v - x @ x), sp.sos(falls)]).solve()
        >>> str(found.status), found.proved
        ('optimal', True)
    """

    def __init__(
        self,
        objective: Any,
        constraints: Any = (),
        *,
        maximize: bool = False,
        sparse: bool | None = None,
        term_sparsity: str = "none",
    ) -> None:
        self._constraints = labelled(constraints)
        self._statement = statement_of(
            objective_of(objective), self._constraints, switch("maximize", maximize)
        )
        sparse = None if sparse is None else switch("sparse", sparse)
        self._plan = Plan(
            self._statement.program, sparse, choice("term_sparsity", term_sparsity, TermSparsity)
        )

    @property
    def block_sizes(self) -> dict[str, list[int]]:
        """For each constraint, the sides of its Gram matrices."""
        claims = self._plan.first.program.claims
        sizes: dict[str, list[int]] = {claim.label: [] for claim in claims}
        for block in self._plan.first.blocks:
            sizes[claims[block[0].claim].label].append(len(block))
        return sizes

    def solve(
        self,
        solver: str = "builtin",
        *,
        gap: float = 1e-6,
        time_limit: float | None = None,
        log: TextIO | None = None,
        progress: Callable[[Iteration], None] | None = None,
    ) -> SosResult:
        """Solve the program, and round the answer to a proof where that is possible.

        Args:
            solver: The SDP solver, as for `Relaxation.solve`.
            gap: How close to the best value, relative to its size, counts as optimal.
            time_limit: Seconds, or None for no limit.
            log: An open text file for the solver's log.
            progress: A function that gets each iteration of the solver.

        Returns:
            The status, the unknowns, and each constraint's identity and moments.

        Examples:
            >>> x, t = sp.variables("x"), sp.unknowns("t")
            >>> found = sp.SosProgram(t, [sp.sos(x**4 - 2 * x**2 - t)], maximize=True).solve()
            >>> round(found[t], 4)
            -1.0
        """
        started = time.monotonic()
        require_function("progress", progress)
        if log is not None and not hasattr(log, "write"):
            raise InputError(f"log must be an open text file, such as sys.stdout, not {log!r}")
        deadline = started + seconds("time_limit", time_limit)
        settings = Settings(deadline=deadline, log=log, progress=progress, compiled=self._plan.compiled)
        engine = Engine(require_solver(solver), amount("gap", gap, zero=False), settings)
        answer = solve(self._plan, engine, self._accepts)
        return SosResult(self._statement, self._constraints, answer, time.monotonic() - started)

    def write_sdpa(self, path: PathLike) -> None:
        """Write the scaled SDP in SDPA's sparse format.

        Its value, plus the number in the file's first line, is the negative of the program's minimum, or the
        program's maximum.

        Args:
            path: Such as "program.dat-s". The .info file that goes with the format lists no variables.
        """
        system, nothing = self._plan.first.system, np.zeros(0)
        write_sdpa(
            path, scaled(system, equilibrated(system)).program, (nothing.astype(int), nothing, nothing)
        )

    def _verify(self, certificate: dict[str, Any]) -> float:
        try:
            return checker.check(self._statement.record, certificate)[0]
        except Rejected as error:
            raise CertificateError(str(error)) from None

    def _accepts(self, certificate: dict[str, Any]) -> bool:
        try:
            self._verify(certificate)
        except CertificateError:
            return False
        return True

    def _summary(self) -> list[tuple[str, str]]:
        statement, sizes = self._statement, list(self.block_sizes.items())
        program, sign = statement.program, -1 if statement.maximize else 1
        objective = statement.polynomial({m: sign * c for m, c in program.objective.items()})
        rows = [
            ("maximize" if statement.maximize else "minimize", repr(objective)),
            ("unknowns", f"{program.unknown_count:,}"),
            ("equations", f"{len(self._plan.first.keys):,}"),
            *((label, _blocks_text(sides)) for label, sides in sizes[:SHOWN_CONSTRAINTS]),
        ]
        if rest := sizes[SHOWN_CONSTRAINTS:]:
            rows.append((f"{len(rest):,} more", _blocks_text([side for _, sides in rest for side in sides])))
        return rows


def _blocks_text(sides: list[int]) -> str:
    counts = sorted(Counter(sides).items(), reverse=True)
    text = ", ".join(f"{side} ({count:,} times)" if count > 1 else str(side) for side, count in counts)
    return f"blocks of side {text}" if sides else "no blocks"
