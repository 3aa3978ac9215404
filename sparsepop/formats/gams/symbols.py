"""What the statements of a GAMS file have declared and assigned so far."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

from .source import Span


class Kind(StrEnum):
    FREE = "free"
    POSITIVE = "positive"
    NEGATIVE = "negative"
    BINARY = "binary"
    INTEGER = "integer"


DEFAULT_BOUNDS = {
    Kind.FREE: (-math.inf, math.inf),
    Kind.POSITIVE: (0.0, math.inf),
    Kind.NEGATIVE: (-math.inf, 0.0),
    Kind.BINARY: (0.0, 1.0),
    Kind.INTEGER: (0.0, math.inf),
}


@dataclass(slots=True)
class Variable:
    name: str
    position: int  # of the last statement that set its kind or a bound
    kind: Kind = Kind.FREE
    # An assigned bound holds whatever the kind, even one that is declared further down.
    assigned_lower: float | None = None
    assigned_upper: float | None = None
    level: float = math.nan
    is_relaxed: bool = False  # by `.prior = inf`, which makes a discrete variable continuous

    @property
    def lower(self) -> float:
        return DEFAULT_BOUNDS[self.kind][0] if self.assigned_lower is None else self.assigned_lower

    @property
    def upper(self) -> float:
        return DEFAULT_BOUNDS[self.kind][1] if self.assigned_upper is None else self.assigned_upper

    @property
    def discrete(self) -> bool:
        return self.kind in (Kind.BINARY, Kind.INTEGER) and not self.is_relaxed


@dataclass(slots=True)
class Equation:
    name: str
    position: int
    # Parsed only at the end: GAMS uses the values that scalars have at the Solve statement.
    definition: Span | None = None


@dataclass(frozen=True)
class Solve:
    position: int
    model: str
    objective: str
    maximize: bool
    relaxed: bool  # a model type such as RMINLP, which drops integrality


@dataclass
class Symbols:
    """Keys are in lower case, as GAMS ignores case."""

    variables: list[Variable] = field(default_factory=list)
    numbers: dict[str, int] = field(default_factory=dict)  # places in `variables`
    equations: dict[str, Equation] = field(default_factory=dict)
    scalars: dict[str, float | None] = field(default_factory=dict)
    models: dict[str, set[str]] = field(default_factory=dict)
    files: set[str] = field(default_factory=set)  # for reports after the Solve statement
    described: dict[str, str] = field(default_factory=dict)  # a word of unquoted text -> the name before it
    typed_texts: list[Span] = field(default_factory=list)  # unquoted text after variables that have a kind
    last_model: int = 0  # the position of the last Model statement
    solve: Solve | None = None

    def role(self, key: str) -> str | None:
        if key in self.numbers:
            return "a variable"
        if key in self.equations:
            return "an equation"
        if key in self.scalars:
            return "a scalar"
        return "a model" if key in self.models else None

    def misuse(self, name: str, wanted: str) -> str:
        """Why `name` cannot stand where `wanted` is needed."""
        key = name.lower()
        if role := self.role(key):
            return f"{name} is {role}, not {wanted}"
        if key in self.described:
            return f"{name} is not declared: it reads as text about {self.described[key]}; add a comma"
        return f"{name} is not declared"
