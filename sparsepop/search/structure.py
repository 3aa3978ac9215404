"""What the search knows of a model. Each fact is found once, when it is first asked for."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..model.model import Model
from ..outward.lattice import Lattice
from ..outward.statement import Statement
from .centred import Centred, centred
from .lattice import lattice_of

# For each term, to make a working copy and the LP or SDP on it. Parts of that cannot be stopped.
COPY_SECONDS = 1e-5


@dataclass(eq=False)
class Structure:
    model: Model
    deadline: float = math.inf  # after which multiplying out raises TimeoutError

    def __getstate__(self) -> dict[str, Any]:
        """Another machine has another clock."""
        return {"model": self.model, "deadline": math.inf}

    @cached_property
    def statement(self) -> Statement:
        return Statement(self.model, self.deadline)

    @cached_property
    def centred(self) -> Centred | None:
        return centred(self.model, self.model.lower, self.model.upper)

    @cached_property
    def lattice(self) -> Lattice | None:
        return lattice_of(self.model, self.statement) if self.has_integers else None

    @cached_property
    def has_integers(self) -> bool:
        return bool(self.model.integer.any())

    @property
    def term_count(self) -> int:
        return len(self.model.radii)

    @property
    def copy_seconds(self) -> float:
        return COPY_SECONDS * self.term_count
