"""A program's operators at the current scaling, and the refinement of a direction against them."""

from typing import NamedTuple

import numpy as np

from ...._core import kernel
from ...._core.python.products import Products
from ...._core.python.scaling import Scaling
from ....arrays import Floats
from ...program import ConicProgram
from ..contract import Settings
from .system import ReducedSystem
from .threads import thread_count
import os
DEBUG = os.environ.get("DEBUG")
MAX_REFINEMENTS = int(os.environ.get("REF", 4))
# Refinement goes on only while a round leaves less than this share of the error.
SLOW_REFINEMENT = 0.5


class Direction(NamedTuple):
    """A change of the moments, with the changes of slack and duals, both as they are and scaled."""

    moments: Floats
    slack: Floats
    duals: Floats
    scaled_slack: Floats
    scaled_duals: Floats

    @classmethod
    def zeros(cls, program: ConicProgram) -> "Direction":
        return cls(np.zeros(program.moment_count), *np.zeros((4, program.cones.rows)))

    def add(self, other: "Direction") -> None:
        for vector, change in zip(self, other):
            vector += change


class Newton:
    """With A the program's matrix: the products with A, the scaling F, and the factor of A' F'F A."""

    def __init__(self, program: ConicProgram, settings: Settings) -> None:
        cones, matrix, compiled = program.cones, program.matrix, settings.compiled
        threads = thread_count(program, settings)
        self.equalities = cones.equalities
        self.products = kernel(Products, compiled)(matrix, threads)
        self.scaling = kernel(Scaling, compiled)(cones.equalities, cones.nonnegatives, cones.sides, threads)
        self.system = ReducedSystem(program, compiled, threads)
        self._change = Direction.zeros(program)
        self._error, self._next_error = np.zeros((2, program.moment_count))

    def factor(self) -> None:
        self.system.factor(self.scaling.metric)

    def complete(self, direction: Direction, target: Floats) -> None:
        """One round of `refine`, whatever comes of it."""
        self.products.transposed(direction.duals, -1.0, target, self._error)
        self.respond(self._error, -direction.slack[: self.equalities], self._change)
        direction.add(self._change)

    def refine(self, direction: Direction, target: Floats, weights: Floats, goal: float) -> None:
        """Move towards A' duals = target, and no slack on the equalities, keeping the other equations.

        The error of the first is measured as `weights @ abs(error)`.
        """
        products, change, equalities = self.products, self._change, self.equalities
        error, next_error = self._error, self._next_error
        products.transposed(direction.duals, -1.0, target, error)
        size = weights @ np.abs(error)
        for round_ in range(MAX_REFINEMENTS):
            if DEBUG: print(f"      {size:.1e} goal {goal:.1e} repairs {self.system.repairs}")
            if size <= goal and (round_ or not equalities):
                return
            self.respond(error, -direction.slack[:equalities], change)
            products.transposed(change.duals, 1.0, error, next_error)
            previous, size = size, weights @ np.abs(next_error)
            if not size < max(previous, goal):
                return
            direction.add(change)
            if size > SLOW_REFINEMENT * previous:
                return
            error, next_error = next_error, error

    def respond(self, f: Floats, g: Floats, out: Direction) -> None:
        """The direction with A' duals = -f and slack g on the equalities, whose scaled parts cancel."""
        (u,), (v,) = self.system.solve(f[None], g[None])
        out.moments[:] = u
        self.products.direct(u, 0.0, out.slack, out.slack)
        self.scaling.scale(out.slack, out.scaled_slack)
        np.negative(out.scaled_slack, out=out.scaled_duals)
        self.scaling.unscale(out.scaled_duals, out.duals)
        out.duals[: self.equalities] = v
