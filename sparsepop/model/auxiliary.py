"""Variables that a formulation adds. Users never name them, so each is worked out from the others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np

from ..support.arrays import Floats, Ints, offsets, owners
from .comparison import Constraint
from .entropy import with_xlogx
from .graph import Graph
from .recording import Formula, Symbol, fresh_symbols, link, recorded


@dataclass(eq=False)
class Definition:
    """Some auxiliary variables. A problem in which one of them occurs gets all, and their rows.

    Attributes:
        label: What a violation of the rows, or a conflict, is called.
        shares: Variables in [0, 1], each with the formula that it equals but for those bounds.
        choices: Lists of options, each a binary variable, or None, and a formula. That of the least is 1.
        listed: A variable of the user's, and the only values that it may take.
    """

    label: str
    symbols: list[Symbol] = field(default_factory=list)
    rows: list[Constraint] = field(default_factory=list)
    shares: list[tuple[Symbol, Formula]] = field(default_factory=list)
    choices: list[list[tuple[Symbol | None, Formula]]] = field(default_factory=list)
    listed: tuple[Symbol, Floats] | None = None

    def share(self, formula: Formula) -> Any:
        self.shares.append((symbol := self._symbol(is_binary=False), formula))
        return link(1.0, (symbol,), None, 1)

    def choice(self, misses: Sequence[Formula]) -> list[Any]:
        """For each option, what is 1 if it is chosen, and else 0. Two options need one variable."""
        symbols = [self._symbol(is_binary=True) for _ in misses[len(misses) == 2 :]]
        chosen = [link(1.0, (symbol,), None, 1) for symbol in symbols]
        if len(misses) == 2:
            self.choices.append(list(zip([None, *symbols], misses)))
            return [1 - chosen[0], *chosen]
        self.choices.append(list(zip(symbols, misses)))
        self.rows.append(sum(chosen[1:], chosen[0]) == 1)
        return chosen

    @property
    def formulas(self) -> list[Formula]:
        """Those of the shares, and then those of the choices."""
        return [formula for _, formula in chain(self.shares, *self.choices)]

    def _symbol(self, is_binary: bool) -> Symbol:
        (symbol,) = fresh_symbols(1)
        symbol.name, symbol.lower, symbol.upper = f"{self.label}[{len(self.symbols)}]", 0.0, 1.0
        symbol.integer, symbol.family, symbol.definition = is_binary, self.symbols, self
        symbol.is_auxiliary = True
        self.symbols.append(symbol)
        return symbol


def definitions_of(symbols: Iterable[Symbol]) -> list[Definition]:
    """Those of the symbols, and those that their own variables have in turn, in the order of creation."""
    found: dict[Definition, None] = {}
    while new := {symbol.definition: None for symbol in symbols if symbol.definition}.keys() - found.keys():
        found |= dict.fromkeys(new)
        formulas = [f for own in new for f in (*own.formulas, *(row.entries[0] for row in own.rows))]
        symbols = with_families(recorded(formulas)[1])
    return sorted(found, key=lambda definition: definition.symbols[0])


def with_families(symbols: Iterable[Symbol]) -> list[Symbol]:
    """With all that were created together with one of them, in the order of creation."""
    families = {id(symbol.family): symbol.family for symbol in symbols}
    ordered = sorted(chain.from_iterable(families.values()))
    # An unpickled variable equals the original, and has a family of its own.
    return ordered if len(families) < 2 else list(dict.fromkeys(ordered))


class Completion(NamedTuple):
    """Definitions as arrays. Formula k is `slots[k]` of the graph, and decides the variable `places[k]`."""

    graph: Graph
    slots: Ints
    places: Ints  # -1 for an option that has no variable
    choice_start: Ints  # the formulas before the first choice are those of shares
    listed: list[tuple[int, Floats]]  # by the place of the variable

    @classmethod
    def of(cls, definitions: Sequence[Definition], symbols: list[Symbol]) -> Self:
        shares = [pair for definition in definitions for pair in definition.shares]
        choices = [choice for definition in definitions for choice in definition.choices]
        pairs = [*shares, *(pair for choice in choices for pair in choice)]
        graph, _, slots = meant([formula for _, formula in pairs], lambda _: symbols)
        places = {symbol: i for i, symbol in enumerate(symbols)}
        return cls(
            graph,
            np.array(slots, dtype=np.int64),
            np.array([-1 if symbol is None else places[symbol] for symbol, _ in pairs], dtype=np.int64),
            len(shares) + offsets(list(map(len, choices))),
            [(places[own.listed[0]], own.listed[1]) for own in definitions if own.listed],
        )

    def __call__(self, x: Floats) -> Floats:
        """The point with its auxiliary variables. They are NaN where what they depend on is."""
        point = np.append(x, np.full(self.graph.variable_count - len(x), np.nan))
        first, has_place, choice = self.choice_start[0], self.places >= 0, owners(self.choice_start)
        known = -1
        while known < (known := int(np.isfinite(point).sum())):  # a round for each level of nesting
            values = self.graph.values(point)[self.slots]
            misses, chosen = values[first:], np.zeros(len(choice))
            chosen[np.lexsort((misses, choice))[self.choice_start[:-1] - first]] = 1.0
            chosen[np.isin(choice, choice[np.isnan(misses)])] = np.nan
            point[self.places[has_place]] = np.append(values[:first].clip(0.0, 1.0), chosen)[has_place]
        return point

    def on_listed_values(self, x: Floats) -> Floats:
        """Their rows hold such variables only to rounding."""
        point = x.copy()
        for place, values in self.listed:
            point[place] = values[np.abs(values - x[place]).argmin()]
        return point


def meant(
    formulas: Sequence[Formula], arranged: Callable[[Any], list[Any]] = sorted
) -> tuple[Graph, list[Any], list[int]]:
    """As `recorded`, with `x * log(x)` as the one function that it stands for."""
    graph, symbols, roots = recorded(formulas, arranged)
    graph, slots = with_xlogx(graph, np.array(roots, dtype=np.int64))
    return graph, symbols, slots.tolist()


def values_of(formulas: Sequence[Formula], value_of: Callable[[str], float]) -> Floats:
    """At the point that gives a value for the name of each variable that is not auxiliary."""
    graph, symbols, roots = meant(formulas)
    found = definitions_of(symbol for symbol in symbols if symbol.is_auxiliary)
    if not (definitions := [definition for definition in found if definition.shares]):
        return graph.values(np.array([value_of(symbol.name) for symbol in symbols], dtype=float))[roots]
    needed = recorded([formula for definition in definitions for formula in definition.formulas])[1]
    every = sorted({*symbols, *needed, *(symbol for own in definitions for symbol in own.symbols)})
    known = [np.nan if symbol.is_auxiliary else value_of(symbol.name) for symbol in every]
    point = dict(zip(every, Completion.of(definitions, every)(np.array(known)).tolist()))
    return graph.values(np.array([point[symbol] for symbol in symbols]))[roots]
