"""A box's problem multiplied out in a frame, for the moment relaxation, and the proof that its duals give."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np

from ...._core.graph.functions import image
from ...._core.outward.balls import Ball, Box, middle_table
from ....model.flat import ConstraintTable, FlatProblem
from ....model.model import Model
from ....model.table import PolynomialTable
from ....moment.assembly import MomentSdp
from ....moment.build import build
from ....moment.multipliers import gram_blocks
from ....moment.options import RelaxOptions
from ....outward.conditions import Fact, exponent_fraction, fact_of
from ....outward.statement import Call, Json, Statement
from ....outward.view import View
from ....proof.records import Step
from ....reformulate.change import Change
from ....reformulate.numbering import end_of
from ....support.arrays import Flags, Floats
from ...lifted.geometry import (
    angle_conditions,
    cones_of,
    discs_of,
    matrix_condition,
    squared_arrows,
)
from ...structure import Structure
from ...tree.node import Node
from .multiples import equality_terms, restricted, square_terms

# An atom this narrow beside its ends, or its first width, is relaxed as fixed. Proofs keep its interval.
NARROW = 1e-11
# A bound this many scales from the centre harms the solver's accuracy more than it helps.
FAR_BOUND = 1e3
# Parts of a Gram matrix below this, in the scaled objective's units, change no digit of a bound.
NEGLIGIBLE = 1e-17
# About the origin, an atom that reaches beyond this is scaled to reach 1.
FAR_REACH = 4.0
# On an open interval a pole is looked for this far from 0, where no function overflows.
POLE_REACH = 100.0


class ConeUse(Enum):
    SQUARED = auto()  # beside a cone its square, which suits a high order or a tree
    PLAIN = auto()  # no squares, and a bound on a sum of squares as a cone, which keeps the order at 1
    ALONE = auto()  # as PLAIN, and a norm or an absolute value may lie above its true value


class Frame(Enum):
    BOX = auto()  # each bounded atom from 0 to 1
    FITTED = auto()  # as BOX, with the free atoms scaled to even out the coefficients
    CENTRED = auto()  # about the best point, and without far bounds
    ORIGIN = auto()  # about zero, where a product stays one term and large coefficients do not have to cancel


@dataclass(frozen=True, eq=False)
class Flattening:
    """Variable i of `flat` is `(slot atoms[i] - shift[i]) / scale[i]`. The model's variables come first."""

    statement: Statement
    model: Model
    slots: Box
    kept: list[int]
    atoms: list[int]
    lower: Floats  # of the atoms' slots, without those that are left out
    upper: Floats
    shift: Floats
    scale: Floats
    fixed: Flags
    is_bounded: bool  # whether the box is, in the atoms that occur
    cones: ConeUse
    nonlinear: Flags  # which atoms are in products or functions

    @classmethod
    def of(
        cls,
        node: Node,
        statement: Statement,
        kept: list[int],
        centre: Floats | None,
        cones: ConeUse = ConeUse.SQUARED,
    ) -> "Flattening":
        """Without a centre, which has a value for each slot, each bounded atom runs from 0 to 1."""
        model, slots = node.lifted.model, node.slots
        atoms = [*range(model.variable_count), *sorted({*kept, *statement.calls})]
        lower, upper = slots.lower[atoms], slots.upper[atoms]
        width, nearest = upper - lower, np.clip(0.0, lower, upper)
        used = np.bincount(model.graph.nodes.factors, minlength=len(slots))[atoms] > 0
        first = np.append(model.upper - model.lower, np.ones(len(atoms) - model.variable_count))
        fixed = (width <= NARROW * np.maximum(np.abs(nearest), np.minimum(first, 1.0))) | ~used
        if centre is None:
            shift = np.where(np.isfinite(width), lower, nearest)
            scale = np.where(np.isfinite(width), width, np.maximum(1.0, np.abs(shift)))
        else:
            shift = np.clip(centre[atoms], lower, upper)
            scale = np.minimum(width, np.maximum(1.0, np.abs(shift)))
            if not centre.any():  # variables of either sign keep their frame, and so their symmetries
                signed = np.flatnonzero(
                    (model.lower < 0) & (model.upper > 0) & node.lifted.nonlinear[: model.variable_count]
                )
                shift[signed], scale[signed] = 0.0, np.minimum(first[signed], 1.0)
            lower = np.where(shift - lower > FAR_BOUND * scale, -math.inf, lower)
            upper = np.where(upper - shift > FAR_BOUND * scale, math.inf, upper)
        shift = np.where(fixed, np.clip(np.rint(nearest), lower, upper), shift)
        scale, is_bounded = np.where(fixed, 1.0, scale), bool(np.isfinite(width[used]).all())
        return cls(
            statement, model, slots, kept, atoms, lower, upper, shift, scale, fixed, is_bounded, cones,
            node.lifted.nonlinear[atoms],
        )  # fmt: skip

    @cached_property
    def view(self) -> View:
        return View(self.statement, self.kept, self._frame(self.shift, self.scale))

    @cached_property
    def conditions(self) -> list[list[Any]]:
        """One for each constraint of `flat`."""
        statement, found = self.statement, []
        sizes = {number: math.isqrt(2 * len(slots)) for number, slots in statement.matrices.items()}
        implied = {statement.matrices[k][i * (i + 3) // 2] for k, side in sizes.items() for i in range(side)}
        cones, is_squared = cones_of(statement), self.cones is ConeUse.SQUARED
        discs = {} if is_squared else discs_of(statement)
        for slot in sorted({*self.model.entries.tolist(), *statement.calls}):
            (low, high), call = statement.box[slot], statement.calls.get(slot)
            if low == 0 and (high == 0 or slot not in implied):
                found.append(discs.get(slot, ["at" if high == 0 else "above", slot, 0]))
            is_loose = self.cones is ConeUse.ALONE and slot in cones
            if call and exponent_fraction(call) and not is_loose:
                found.append(["defined", slot])
        found += [["defined", slot] for slot in self.kept]
        found += [["cone", slot] for slot in cones]
        found += angle_conditions(statement, self.slots)
        found += [matrix_condition(self.model, number) for number in statement.matrices]
        found += squared_arrows(statement) if is_squared else []
        whole = np.flatnonzero(self.model.integer).tolist()
        return found + [
            ["whole", i, float(self.lower[i])] for i in whole if self.upper[i] - self.lower[i] == 1
        ]

    @cached_property
    def _facts(self) -> list[Fact]:
        return [fact_of(self.view, self.slots, condition) for condition in self.conditions]

    @cached_property
    def flat(self) -> FlatProblem:
        parts = self._facts
        # An arrow matrix holds a few polynomials many times.
        balls = {id(entry): entry for _, entries in parts for entry in entries}
        places = {key: place for place, key in enumerate(balls)}
        chosen = np.array([places[id(entry)] for _, entries in parts for entry in entries], dtype=np.int64)
        constraints = ConstraintTable(
            self._table(list(balls.values())).take(chosen),
            np.array([equality for equality, _ in parts], dtype=bool),
            np.array([math.isqrt(2 * len(entries)) for _, entries in parts], dtype=np.int64),
        )
        objective = self._table([self.view.ball(self.model.objective)])
        lower, upper = (
            np.where(self.fixed, 0.0, (end - self.shift) / self.scale) for end in (self.lower, self.upper)
        )
        return FlatProblem(objective, constraints, lower, upper)

    def _table(self, balls: list[Ball]) -> PolynomialTable:
        """Without fixed atoms, and without what is only the rounding of data that cancel."""
        places = np.full(len(self.slots), -1, dtype=np.int32)
        places[self.atoms] = np.where(self.fixed, -1, np.arange(len(self.atoms)))
        return PolynomialTable(*middle_table(self.statement.monomials, balls, places))

    def slot_values(self, z: Floats) -> Floats:
        return self.shift + self.scale * z

    def sdp(self, order: int, options: RelaxOptions, frame: Frame) -> MomentSdp:
        change = None if frame is Frame.FITTED else Change.identity(len(self.atoms))
        if frame is Frame.ORIGIN:
            reach = np.maximum(-self.flat.lower, self.flat.upper)
            change = Change(np.zeros(len(reach)), np.where((reach > FAR_REACH) & self.nonlinear, reach, 1.0))
        return build(self.flat, order, options, change)

    def rounding(self, sdp: MomentSdp, moments: Floats) -> float:
        """Each coefficient is the nearest double, which the evidence for a numerical bound allows for.

        But near a pole, nothing bounds the effect of a term that `flat` leaves out.
        """
        if not any(self._has_a_pole(slot, call) for slot, call in self.statement.calls.items()):
            return 0.0
        balls = {self.view.ball(self.model.objective), *(own for fact in self._facts for own in fact.entries)}
        is_narrow = self.fixed & (self.slots.lower < self.slots.upper)[self.atoms]
        narrow = set(np.array(self.atoms)[is_narrow].tolist())
        terms = (term for ball in balls for term in ball.coefficients().items())
        is_complete = all(abs(float(c)) > c.radius and narrow.isdisjoint(monomial) for monomial, c in terms)
        return 0.0 if is_complete else math.inf

    def _has_a_pole(self, slot: int, call: Call) -> bool:
        """Whether the function has no bound even where its argument has one."""
        low, high = self.slots[call.argument]
        if high - low == math.inf:
            low, high = np.clip([-POLE_REACH, POLE_REACH], low, high)
        ends = image(call.operation, call.parameter, low, high)
        return self.slots.width(slot) == math.inf and not all(map(math.isfinite, ends))

    @property
    def is_within_one(self) -> bool:
        """Whether no monomial is larger than about 1 on the box."""
        return bool((np.maximum(self.upper - self.shift, self.shift - self.lower) <= 1.01 * self.scale).all())

    def proof(self, sdp: MomentSdp, duals: Floats, empty: bool) -> tuple[Json, View]:
        """The bounds on single moments are left out: the checker takes the residual's range instead."""
        change = sdp.prepared.change
        scale = np.where(change.scale, change.scale, 1.0)
        is_same = not change.shift[change.kept].any() and (scale == 1).all()
        frame = (
            self._frame(self.shift, self.scale)
            if is_same
            else self._frame(self.slot_values(change.shift), self.scale * scale)
        )
        unit = 1 / (float(np.abs(duals).max(initial=0.0)) or 1.0) if empty else sdp.program.unit
        atoms, duals = np.array(self.atoms)[change.kept].tolist(), duals * unit
        blocks, negligible = list(gram_blocks(sdp, duals)), NEGLIGIBLE * (1.0 if empty else unit)
        terms = list(equality_terms(sdp, duals, atoms, self._origin))
        terms += square_terms(blocks, atoms, self._origin, self.statement.arrows, negligible)
        if empty:  # a ray has only noise on the atoms that no constraint holds, and they may have no bounds
            held = {self.atoms[i] for i in np.unique(self.flat.constraints.entries.factors).tolist()}
            terms = [restricted(term, held) for term in terms]
        view = self.view if is_same else View(self.statement, self.kept, frame)
        return {"kept": self.kept, "frame": frame, "empty": empty, "terms": terms}, view

    def _frame(self, shift: Floats, scale: Floats) -> list[list[Any]]:
        triples = zip(self.atoms, shift.tolist(), scale.tolist())
        return [[atom, a, b] for atom, a, b in triples if a or b != 1]

    def _origin(self, numbers: tuple[int, ...], factor: float) -> tuple[list[list[Any]], float]:
        """The conditions with these numbers in `flat`, whose bounds are the slots' over their scale."""
        of = []
        for number in numbers:
            if (end := end_of(number, len(self.conditions))) is None:
                of.append(self.conditions[number])
            else:
                i, is_upper = end
                kind, ends = ("below", self.upper) if is_upper else ("above", self.lower)
                of.append([kind, self.atoms[i], float(ends[i])])
                factor /= float(self.scale[i])
        return of, factor


@dataclass(eq=False)
class Flattener:
    """Multiplies one model out in the same atoms on any box. Plans share it, and so its last flattening."""

    structure: Structure
    kept: list[int]
    cones: ConeUse = ConeUse.SQUARED
    last_step: Step | None = None  # the latest proof from the last flattening
    _last: tuple[Any, Flattening] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"last_step": None, "_last": None}

    def of(self, node: Node, frame: Frame, best: Floats | None = None) -> Flattening:
        model, centre = self.structure.model, None
        if frame is Frame.ORIGIN:
            centre = np.zeros(model.graph.slot_count)
        elif frame is Frame.CENTRED and best is not None:
            centre = model.tape.evaluate(best)[0]
        box = np.delete([node.lower, node.upper], model.objective, axis=1)
        key = node.lifted, box.tobytes(), None if centre is None else centre.tobytes()
        if self._last is None or self._last[0] != key:
            flattening = Flattening.of(node, self.structure.statement, self.kept, centre, self.cones)
            self._last, self.last_step = (key, flattening), None
        return self._last[1]
