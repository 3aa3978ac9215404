"""A model without some of the variables that its equalities define, and the way back."""

from dataclasses import dataclass

import numpy as np

from ...model.model import Derived, Model
from ...outward.definitions import Definition, without_defined
from ...support.arrays import Floats, Ints, Runs
from ..structure import Structure
from .defined import definitions_of

# A longer model goes to a relaxation that takes its equalities as they are.
LONGEST_MODEL = 20_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Substituted(Derived):
    original: Model
    definitions: list[Definition]
    places: Ints  # the slot here of each of the original's variables

    def forward(self, x: Floats) -> Floats:
        return x[self.places < self.variable_count]

    def back(self, x: Floats) -> Floats:
        """The original's point. It may miss a constraint by rounding."""
        original, values = self.original, self.tape.evaluate(x)[0][self.places]
        return np.clip(np.where(original.integer, np.rint(values), values), original.lower, original.upper)

    def floor_at(self, x: Floats) -> float:
        return self.original.floor_at(self.back(x))


def substituted(structure: Structure) -> Substituted | None:
    """None if no variable is worth removing."""
    model = structure.model
    may_define = model.equality.any() or (len(model.sides) and not model.is_boxed)
    if not may_define or len(model.radii) > LONGEST_MODEL or model.moved:
        return None
    if not (definitions := definitions_of(model, structure.statement)):
        return None
    graph, radii, places, limits = without_defined(structure.statement, definitions)
    if not graph.variable_count:
        return None
    is_used = np.isin(model.entries[model.entry_start[:-1]], [own.equality for own in definitions])
    # The checker numbers the matrices anew, from 0.
    left = np.append(np.flatnonzero(model.sides > 1), np.flatnonzero((model.sides == 1) & ~is_used))
    entries = [places[slot] for slot in Runs(model.entry_start, model.entries).take(left).values.tolist()]
    kept = [slot for slot in range(model.variable_count) if places[slot] < graph.variable_count]
    return Substituted(
        graph, places[model.objective], np.array(entries + limits, dtype=model.entries.dtype),
        np.append(model.equality[left], np.zeros(len(limits), dtype=bool)),
        np.append(model.sides[left], np.ones(len(limits), dtype=model.sides.dtype)),
        model.lower[kept], model.upper[kept], model.integer[kept], given_radii=radii,
        original=model, definitions=definitions,
        places=np.array([places[slot] for slot in range(model.variable_count)]),
    )  # fmt: skip
