"""An SOS program as it was written: what the checker reads, and what is multiplied out for the solver."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

from ..model.comparison import Constraint
from ..model.graph import Graph
from ..model.polynomial import Polynomial, as_polynomial
from ..model.recording import Symbol, recorded
from ..model.variables import as_array
from ..sos_program.claims import Claim, Condition, Program, form_of
from ..sos_program.polynomials import (
    Poly,
    add_into,
    degree,
    multiplied_out,
    rational,
    varied,
)
from ..support.errors import InputError
from .sos_constraints import SosConstraint

FORMAT, VERSION = "sparsepop-sos-statement", 1
# An integer variable with more values counts as any number between its bounds.
MOST_INTEGER_VALUES = 64
# Scaling multiplies a few such numbers together, in doubles.
LARGEST_COEFFICIENT = 1e100


class Recorded(NamedTuple):
    """A Constraint, with places in the graph for its entries."""

    label: str
    entries: list[int]
    side: int
    equality: bool

    def record(self) -> dict[str, Any]:
        return {"name": self.label, "entries": self.entries, "side": self.side, "equality": self.equality}


@dataclass(frozen=True, eq=False)
class SosStatement:
    """The graph's variables are `symbols`: the variables, and then the unknowns."""

    graph: Graph
    symbols: list[Symbol]
    objective: int
    maximize: bool
    claims: list[tuple[Recorded, list[Recorded]]]  # each with its conditions
    program: Program

    def polynomial(self, poly: Poly) -> Polynomial:
        return Polynomial._of({tuple([self.symbols[i] for i in m]): float(c) for m, c in poly.items()})

    @cached_property
    def record(self) -> dict[str, Any]:
        names, first = [symbol.name for symbol in self.symbols], self.program.first_unknown
        nodes = zip(self.graph.terms, map(rational, self.graph.parameters.tolist()))
        return {
            "format": FORMAT,
            "version": VERSION,
            "variables": names[:first],
            "unknowns": names[first:],
            "nodes": [
                [[str(rational(c) / by), list(factors)] for c, factors in terms] for terms, by in nodes
            ],
            "objective": self.objective,
            "maximize": self.maximize,
            "constraints": [
                own.record() | {"on": [condition.record() for condition in on], "order": claim.order}
                for (own, on), claim in zip(self.claims, self.program.claims)
            ],
        }


def statement_of(
    objective: Any, constraints: Sequence[tuple[str, SosConstraint | Constraint]], maximize: bool
) -> SosStatement:
    listed = [
        [(label, own.claim), *own.on] if isinstance(own, SosConstraint) else [(label, own)]
        for label, own in constraints
    ]
    groups = [[("the objective", Constraint([objective]))], *listed]
    graph, symbols, placed = _recorded(groups)
    if any(bounds := [[*_range(symbol)] for symbol in symbols]):
        graph, symbols, placed = _recorded(groups + bounds, symbols)
    first = sum(not symbol.unknown for symbol in symbols)
    ranges = placed[len(groups) :] or [[] for _ in symbols]
    reader = _Reader(graph, symbols, first, ranges)
    claims = [(own, on) for own, *on in placed[1 : len(groups)]]
    expanded = [reader.claim(*own, stated) for own, (_, stated) in zip(claims, constraints)]
    for bound in chain(*ranges[first:]):
        claims.append((bound, []))
        expanded.append(reader.claim(bound, [], None))
    (goal,) = placed[0][0].entries
    cost = add_into({}, reader.objective(goal), -1 if maximize else 1)
    program = Program(cost, expanded, first, len(symbols) - first, not reader.varied)
    return SosStatement(graph, symbols, goal, maximize, claims, program)


def _recorded(
    groups: list[list[tuple[str, Constraint]]], known: list[Symbol] | None = None
) -> tuple[Graph, list[Symbol], list[list[Recorded]]]:
    formulas = []
    for label, constraint in chain(*groups):
        if constraint.further:
            raise InputError(f"{label} comes from either() or implies(), which an SOS program cannot hold")
        formulas += [as_polynomial(entry, label) for entry in constraint.entries]
    graph, symbols, roots = recorded(formulas, lambda used: known or _arranged(used))
    slots = iter(roots)
    placed = [
        [Recorded(label, [*islice(slots, len(c.entries))], c.side, c.equality) for label, c in group]
        for group in groups
    ]
    return graph, symbols, placed


def _arranged(used: Iterable[Symbol]) -> list[Symbol]:
    """The variables that occur, and all unknowns that were created together with one that does."""
    variables = sorted(symbol for symbol in used if not symbol.unknown)
    if any(symbol.is_auxiliary or symbol.definition for symbol in variables):
        raise InputError("an SOS program cannot hold piecewise(), either(), implies() or a list of values")
    for name, times in Counter(symbol.name for symbol in variables).items():
        if times > 1:
            raise InputError(f"{times} variables are named {name!r}; give each its own name")
    families = {id(symbol.family): symbol.family for symbol in used if symbol.unknown}
    return variables + sorted({symbol for family in families.values() for symbol in family})


def _range(symbol: Symbol) -> Iterator[tuple[str, Constraint]]:
    """A symbol's bounds, and what else is known from them in terms of degree 2."""
    name, lower, upper, is_whole = symbol.name, symbol.lower, symbol.upper, symbol.integer or symbol.binary
    if math.isinf(lower) and math.isinf(upper):
        return
    (x,) = as_array([symbol])
    if lower == upper:
        yield f"fixed value of {name}", x == lower
        return
    if math.isfinite(lower):
        yield f"lower bound of {name}", x >= lower
    if math.isfinite(upper):
        yield f"upper bound of {name}", x <= upper
    if symbol.unknown or math.isinf(upper - lower):
        return
    if is_whole and (low := math.ceil(lower)) + 1 >= (high := math.floor(upper)):
        yield f"{name} is {'binary' if (low, high) == (0, 1) else 'integer'}", (x - low) * (x - high) == 0
        return
    yield f"lower bound of {name} * upper bound of {name}", (x - lower) * (upper - x) >= 0
    if is_whole and high - low < MOST_INTEGER_VALUES:
        yield from ((f"{name} is integer", (x - k) * (x - k - 1) >= 0) for k in range(low - 1, high + 1))


class _Reader:
    """Multiplies a graph out, and refuses what is no SOS program."""

    def __init__(self, graph: Graph, symbols: list[Symbol], first: int, ranges: list[list[Recorded]]) -> None:
        self.graph, self.symbols, self.first, self.ranges = graph, symbols, first, ranges
        self.polys = multiplied_out(graph, {}, {i: symbols[i].name for i in range(first, len(symbols))})
        self.varied = [multiplied_out(copy, {}, {}) for copy in varied(graph)]

    def objective(self, slot: int) -> Poly:
        (poly,) = self._entries(Recorded("the objective", [slot], 1, False))
        if name := self._held([poly], unknown=False):
            raise InputError(
                f"the objective of an SOS program can only hold unknowns, and {name} is a variable; "
                "remove it with substitute() or integral(), or create it with unknowns()"
            )
        return poly

    def claim(self, own: Recorded, on: list[Recorded], stated: SosConstraint | Constraint | None) -> Claim:
        """It adds the ranges of the claim's variables to `on`."""
        entries, conditions = self._entries(own), [self._condition(c, own.label) for c in on]
        asked = stated.order if isinstance(stated, SosConstraint) else None
        if (
            isinstance(stated, Constraint)
            and not own.equality
            and (name := self._held(entries, unknown=False))
        ):
            raise InputError(
                f"{own.label} holds the variable {name}; to require it for all values of {name}, write sos(p)"
            )
        target = form_of(entries, own.side)
        bare = Claim(own.label, target, own.side, conditions, 0, own.equality, self.first)
        highest = max([degree(bare.support) - 2 * (own.side > 1), 0, *(c.degree for c in conditions)])
        order = (highest + 1) // 2
        if asked is not None and asked < order:
            raise InputError(f"{own.label} has degree {highest}, so it needs order {order}, not {asked}")
        bounds = [] if own.equality else [bound for i in bare.variables for bound in self.ranges[i]]
        on += bounds
        conditions = conditions + [self._condition(bound, own.label) for bound in bounds]
        others = [form_of([polys[slot] for slot in own.entries], own.side) for polys in self.varied]
        variations = [add_into(dict(other), target, -1) for other in others]
        return replace(bare, conditions=conditions, order=asked or order, variations=variations)

    def _condition(self, own: Recorded, label: str) -> Condition:
        if name := self._held(entries := self._entries(own), unknown=True):
            raise InputError(
                f"the set of {label} holds the unknown {name}, which its multiplier would multiply. "
                "Alternate: write the multiplier as an unknown_polynomial, fix one, and solve for the other"
            )
        return Condition(own.label, entries, own.side, own.equality)

    def _entries(self, own: Recorded) -> list[Poly]:
        entries = [self.polys[slot] for slot in own.entries]
        sizes = [abs(value) for entry in entries for value in entry.values()]
        if sizes and not 1 / LARGEST_COEFFICIENT <= min(sizes) <= max(sizes) <= LARGEST_COEFFICIENT:
            raise InputError(f"{own.label} has a coefficient outside the range from 1e-100 to 1e100")
        return entries

    def _held(self, polys: list[Poly], unknown: bool) -> str | None:
        slots = (i for poly in polys for monomial in poly for i in monomial if (i >= self.first) == unknown)
        return next((self.symbols[i].name for i in slots), None)
