"""The dual of one constraint of an SOS program."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..model.polynomial import as_polynomial
from ..model.recording import recorded
from ..sos_program.assembly import SosSdp
from ..sos_program.atoms import atoms_of
from ..sos_program.estimates import Estimate
from ..sos_program.polynomials import multiplied_out, shifted
from ..support.arrays import Floats
from ..support.display import Summary
from ..support.errors import InputError
from .sos_statement import SosStatement


class Atoms(NamedTuple):
    points: Floats  # one a row, with a column for each of `Moments.names`
    weights: Floats


class Moments(Summary):
    """`moments[p]` is the integral of a polynomial p, by the measure that is the constraint's dual.

    It is also the rate at which the best value improves if p is added to the constraint's polynomial. For a
    matrix constraint it is a matrix. It is NaN if p has a term that the SDP does not determine.

    Attributes:
        names: Of the constraint's variables.
    """

    def __init__(self, statement: SosStatement, sdp: SosSdp, number: int, estimate: Estimate) -> None:
        self._claim, self._signs = sdp.program.claims[number], sdp.bases.signs[number]
        own = {m: k for k, (claim, m) in enumerate(sdp.monomials) if claim == number}
        self._values = {m: float(estimate.moments[k]) for m, k in own.items()}
        degrees, logs = np.array([*map(len, own)]), np.log(estimate.scaling.equations[[*own.values()]])
        self._unit = math.exp(np.polyfit(degrees, logs, 1)[0]) if len(set(degrees)) > 1 else 1.0
        self._slots = {statement.symbols[i]: i for i in self._claim.variables}
        self.names = tuple(symbol.name for symbol in self._slots)

    def __getitem__(self, given: Any) -> Any:
        if np.ndim(given):
            return np.array([self[item] for item in given])
        graph, symbols, (root,) = recorded([as_polynomial(given, "what stands in the brackets")])
        if foreign := [symbol.name for symbol in symbols if symbol not in self._slots]:
            raise InputError(f"{foreign[0]} is not a variable of {self._claim.label}")
        terms = multiplied_out(graph, {}, {})[root].items()
        poly = shifted({tuple([self._slots[symbols[i]] for i in m]): c for m, c in terms}, self._claim.centre)

        def integral(*rows: int) -> float:
            return math.fsum(float(c) * self._moment((*sorted(rows), *m)) for m, c in poly.items())

        sides = range(self._claim.side)
        return integral() if len(sides) == 1 else np.array([[integral(~a, ~b) for b in sides] for a in sides])

    def atoms(self) -> Atoms | None:
        """The points and weights of a measure with these moments, or None if their rank shows none."""
        claim = self._claim
        if claim.side > 1 or not (found := atoms_of(self._values, self._moment, claim.variables, self._unit)):
            return None
        points = found[0] + [float(claim.centre.get(i, 0)) for i in claim.variables]
        order = np.lexsort(points.T[::-1])
        return Atoms(points[order], found[1][order])

    def _moment(self, monomial: tuple[int, ...]) -> float:
        sign = 0
        for i in monomial:
            sign ^= self._signs[i]
        return 0.0 if sign else self._values.get(monomial, math.nan)

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("of", self._claim.label),
            ("variables", ", ".join(self.names)),
            ("moments", f"{len(self._values):,}"),
        ]
