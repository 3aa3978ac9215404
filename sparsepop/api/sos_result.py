"""What SosProgram.solve() returns."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..formats.files import PathLike, whole_file
from ..model.broadcasting import viewed
from ..model.operands import as_expression
from ..model.polynomial import Polynomial
from ..model.recording import recorded
from ..model.variables import as_array
from ..sos_program.identities import Identity, identities, unknown_values
from ..sos_program.polynomials import Rational, multiplied_out
from ..sos_program.solve import Answer
from ..support.display import Summary
from ..support.errors import InputError
from .identity import SosCertificate
from .result import Status
from .sos_identity import identity_of
from .sos_moments import Moments
from .sos_statement import SosStatement
from .values import UnknownName

CLEANED = "coefficients that cancel but for the rounding of the data were taken as zero"
SPARSE = "the value is the best within sparse blocks; with sparse=False and no term sparsity it may be better"


class SosResult(Summary):
    """The answer to an `SosProgram`. `found[p]` is an expression, or an array, with the unknowns put in.

    Attributes:
        status: "optimal", "feasible" (a solution, with the gap open), "infeasible", "unbounded" or "unknown".
        value: The objective at the solution. NaN if there is none, and infinite if the program is unbounded.
        bound: A numerical estimate of the best value that any solution has.
        proved: Whether `certificate` shows in exact arithmetic that the solution is one, or that the program
            is infeasible or unbounded.
        certificate: That proof, for `verify`, or None.
        notes: Sentences on anything else that a reader of the answer should know.
        seconds: The time that solving took.
    """

    def __init__(
        self, statement: SosStatement, constraints: Sequence[tuple[str, Any]], answer: Answer, seconds: float
    ) -> None:
        self._statement, self._constraints, self._answer = statement, constraints, answer
        sign, has_value = -1.0 if statement.maximize else 1.0, answer.status in ("optimal", "feasible")
        self.status, self.seconds = Status(answer.status), seconds
        value = answer.solution.value if answer.solution else math.nan
        self.value = sign * (-math.inf if self.status is Status.UNBOUNDED else value) + 0.0
        self.bound = sign * answer.bound + 0.0
        self.certificate, self.proved = answer.certificate, answer.certificate is not None
        may_lose = has_value and not answer.sdp.bases.is_complete and any(statement.program.objective)
        notes = answer.note, CLEANED * (answer.sdp.program.is_cleaned and not self.proved), SPARSE * may_lose
        self.notes = tuple(filter(None, notes))

    def __getitem__(self, given: Any) -> Any:
        """A number if no variable is written in the expression, and else a polynomial."""
        if isinstance(given, Mapping):
            return {key: self[item] for key, item in given.items()}
        if isinstance(given, str):
            raise InputError(f"write the unknown itself in the brackets, not its name {given!r}")
        items = np.array(given, dtype=object)
        values = self._evaluated([as_expression(item, "what stands in the brackets") for item in items.flat])
        if not items.ndim:
            return values[0]
        if all(isinstance(value, float) for value in values):
            return np.array(values).reshape(items.shape)
        return viewed(np.fromiter(values, dtype=object).reshape(items.shape))

    def identity(self, constraint: Any) -> SosCertificate:
        """A constraint's polynomial as a sum of squares, plus multiples of the conditions of its set.

        Args:
            constraint: Its name, its place in the list, or what `sos` returned.

        Returns:
            The identity, in doubles. Its `squares()` are those that multiply no condition.
        """
        k, values = self._place(constraint), list(self._values.values())
        return identity_of(
            self._statement, k, self._answer.sdp.program.claims[k], self._identities[k], values
        )

    def moments(self, constraint: Any) -> Moments:
        """The dual of a constraint: the moments of a measure on the points where it binds.

        Args:
            constraint: Its name, its place in the list, or what `sos` returned.

        Returns:
            A mapping from polynomials to numbers, which also has `atoms()`.
        """
        k, answer = self._place(constraint), self._answer
        if answer.estimate is None:
            raise InputError(f"there are no moments, as the status is {self.status}")
        return Moments(self._statement, answer.sdp, k, answer.estimate)

    def save_certificate(self, path: PathLike) -> None:
        """Write the proof as JSON, for `verify` or `python -m sparsepop_check`.

        Args:
            path: The file.
        """
        if self.certificate is None:
            raise InputError("there is no certificate, as nothing was proved")
        with whole_file(path) as file:
            json.dump(self.certificate, file, separators=(",", ":"))

    @cached_property
    def _values(self) -> dict[int, Rational]:
        if self._answer.solution is None:
            raise InputError(f"there is no solution to read, as the status is {self.status}")
        unknowns = self._statement.symbols[self._statement.program.first_unknown :]
        return dict(zip(unknowns, unknown_values(self._answer.sdp, self._answer.solution)))

    @cached_property
    def _identities(self) -> list[Identity]:
        assert self._answer.solution
        return identities(self._answer.sdp, self._answer.solution)

    def _evaluated(self, expressions: list[Any]) -> list[Any]:
        """Polynomials are worked out in rationals, so that terms cancel as they do in the proof."""
        known, (graph, symbols, roots) = self._values, recorded(expressions)
        if foreign := [symbol.name for symbol in symbols if symbol.unknown and symbol not in known]:
            raise InputError(f"{foreign[0]} is not an unknown of this program")
        values = {i: known[symbol] for i, symbol in enumerate(symbols) if symbol.unknown}
        if len(values) == len(symbols) and not graph.is_polynomial:
            return graph.values(np.array([float(value) for value in values.values()]))[roots].tolist()
        if not graph.is_polynomial:
            unknowns = as_array([symbols[i] for i in values])
            return [p.substitute(unknowns, [*map(float, values.values())]) for p in expressions]
        slots = multiplied_out(graph, values, {})
        if len(values) == len(symbols):
            return [float(slots[root].get((), 0)) for root in roots]
        return [
            Polynomial._of({tuple([symbols[i] for i in m]): float(c) for m, c in slots[root].items()})
            for root in roots
        ]

    def _place(self, constraint: Any) -> int:
        count = len(self._constraints)
        if isinstance(constraint, int | np.integer) and -count <= constraint < count:
            return int(constraint) % count
        for k, (label, own) in enumerate(self._constraints):
            if own is constraint or (isinstance(constraint, str) and label == constraint):
                return k
        known = ", ".join(repr(label) for label, _ in self._constraints[:8]) or "none"
        raise UnknownName(f"the program has no constraint {constraint!r}. The names here: {known}")

    def _summary(self) -> list[tuple[str, str]]:
        proof = ", proved" if self.proved else ", numerical" if self.status is not Status.UNKNOWN else ""
        rows = [("status", self.status + proof)]
        if self.status in (Status.OPTIMAL, Status.FEASIBLE):
            rows += [("value", f"{self.value:.9g}"), ("bound", f"{self.bound:.9g}")]
        return [*rows, ("seconds", f"{self.seconds:.3g}"), *(("note", note) for note in self.notes)]
