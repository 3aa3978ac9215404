"""A box's problem multiplied out in a frame, for the moment relaxation, and the proof that its duals give."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np

from ...._core.graph.functions import image
from ...._core.outward.balls import Ball, Box, middle_table
from ....conic.reduction.arrows import arrow_root
from ....model.flat import ConstraintTable, FlatProblem
from ....model.model import Model
from ....model.table import PolynomialTable
from ....moment.assembly import MomentSdp
from ....moment.build import build
from ....moment.multipliers import GramBlock, equality_multipliers, gram_blocks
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
        terms = list(self._multiples(sdp, duals * unit, NEGLIGIBLE * (1.0 if empty else unit)))
        terms = [self._without_idle(term) for term in terms] if empty else terms
        view = self.view if is_same else View(self.statement, self.kept, frame)
        return {"kept": self.kept, "frame": frame, "empty": empty, "terms": terms}, view

    def _without_idle(self, term: Json) -> Json:
        """A ray has only noise on the atoms that no constraint holds, and they may have no bounds."""
        if "basis" not in term:
            return term
        is_kept = [self._constrained.issuperset(monomial) for monomial in term["basis"]]
        key = "factor" if "factor" in term else "coefficients"
        return {**term, key: np.array(term[key]) * is_kept}

    @cached_property
    def _constrained(self) -> set[int]:
        return {self.atoms[i] for i in np.unique(self.flat.constraints.entries.factors).tolist()}

    @cached_property
    def _arrows(self) -> set[tuple[str, int]]:
        return {("matrix", number) for number in self.statement.arrows}

    def _frame(self, shift: Floats, scale: Floats) -> list[list[Any]]:
        triples = zip(self.atoms, shift.tolist(), scale.tolist())
        return [[atom, a, b] for atom, a, b in triples if a or b != 1]

    def _multiples(self, sdp: MomentSdp, duals: Floats, negligible: float) -> Iterator[Json]:
        atoms = np.array(self.atoms)[sdp.prepared.change.kept].tolist()
        for origin, terms in equality_multipliers(sdp, duals):
            of, factor = self._origin(*origin)
            basis = [[atoms[i] for i in monomial] for monomial in terms]
            yield {"of": of, "basis": basis, "coefficients": [factor * c for c in terms.values()]}
        blocks = list(gram_blocks(sdp, duals))
        origins = [self._origin(*block.origin) for block in blocks]
        are_cones = [self._is_cone(of, block) for (of, _), block in zip(origins, blocks)]
        roots = _roots([block.gram for block in blocks], are_cones, negligible)
        for (_, monomials, components, gram), (of, factor), root in zip(blocks, origins, roots):
            if len(root) and monomials == [()] and not components[0]:
                yield {"of": of, "weight": factor * float(gram[0, 0])}
            elif len(root):
                basis = [[atoms[i] for i in monomial] for monomial in monomials]
                yield {
                    "of": of,
                    "basis": basis,
                    "rows": components.tolist(),
                    "factor": math.sqrt(factor) * root,
                }

    def _is_cone(self, of: list[list[Any]], block: GramBlock) -> bool:
        is_arrow = len(of) == 1 and (of[0][0] in ("cone", "disc") or tuple(of[0][:2]) in self._arrows)
        return is_arrow and not any(block.basis) and not block.components[0]

    def _origin(self, numbers: tuple[int, ...], factor: float) -> tuple[list[list[Any]], float]:
        """The conditions with these numbers in `flat`, whose bounds are the slots' over their scale."""
        of = []
        for number in numbers:
            if (end := end_of(number, len(self.conditions))) is None:
                of.append(self.conditions[number])
            else:
                i, is_upper = end
                of.append(
                    [
                        ("above", "below")[is_upper],
                        self.atoms[i],
                        float((self.lower, self.upper)[is_upper][i]),
                    ]
                )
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


def _roots(grams: list[Floats], are_cones: list[bool], negligible: float) -> list[Floats]:
    """The rows of an R with R'R = G for each G. On an arrow matrix, one row has the same effect."""
    groups, roots = defaultdict(list), list(grams)
    for place, (gram, is_cone) in enumerate(zip(grams, are_cones)):
        groups[len(gram), is_cone].append(place)
    for (_, is_cone), places in groups.items():
        stack = np.array([grams[place] for place in places])
        if is_cone:
            values = stack.trace(axis1=1, axis2=2)[:, None]
            rows = arrow_root(np.maximum(values[:, 0], 0.0), 2 * stack[:, 1:, 0])[:, None]
        else:
            values, vectors = np.linalg.eigh(stack)
            rows = vectors.transpose(0, 2, 1) * np.sqrt(np.maximum(values, 0.0))[:, :, None]
        for place, own, first in zip(places, rows, (values <= negligible).sum(axis=1).tolist()):
            roots[place] = own[first:]
    return roots
