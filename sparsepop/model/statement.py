"""From the objective and the nested or named constraints that a user states, to a Model."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.errors import InputError
from .auxiliary import Completion, Definition, definitions_of, meant, with_families
from .comparison import Constraint, Joint
from .labels import axes_of, label_text
from .model import Model
from .operands import as_expression, symbols_of
from .polynomial import Expression, Polynomial
from .recording import Formula, Symbol


class Listed(NamedTuple):
    """Constraints in one flat list. They have labels and groups if they came in a dict."""

    constraints: list[Constraint]
    labels: list[str] | None = None
    groups: dict[str, Ints] | None = None  # the places of each name's constraints, in the shape that they had

    @classmethod
    def of(cls, constraints: Any) -> Self:
        if not isinstance(constraints, Mapping):
            return cls([] if constraints is None else constraints_in(constraints, "constraints"))
        listed: list[Constraint] = []
        labels: list[str] = []
        groups: dict[str, Ints] = {}
        for name, given in constraints.items():
            if not isinstance(name, str):
                raise InputError(f"the name of a constraint must be a text, not {name!r}")
            if isinstance(given, Mapping):
                inner = cls.of({f"{name}[{key}]": item for key, item in given.items()})
                groups[name] = len(listed) + np.arange(len(inner.constraints))
                listed += inner.constraints
                labels += inner.labels or []
                continue
            own = constraints_in(given, f"constraints[{name!r}]", keeps_places=True)
            shape = () if isinstance(given, Constraint) else getattr(given, "shape", (len(own),))
            places = len(listed) + np.arange(len(own)).reshape(shape if np.prod(shape) == len(own) else -1)
            labels += (
                [f"{name}[{text}]" for text in _places_text(given, places.shape)] if places.ndim else [name]
            )
            groups[name] = places
            listed += own
        return cls(listed, labels, groups)

    @property
    def formulated(self) -> dict[int, str]:
        """The places and names of those that a formulation made."""
        places = [k for k, constraint in enumerate(self.constraints) if type(constraint) is Joint]
        return {k: self.labels[k] if self.labels else f"constraint {k + 1}" for k in places}

    @property
    def turns(self) -> Floats:
        return np.array([1.0 - 2 * constraint.turned for constraint in self.constraints])


class Stated(NamedTuple):
    """A model, with the further rows and the auxiliary variables of formulations. Both come last."""

    model: Model
    symbols: list[Symbol]
    names: list[str]  # of the variables that are not auxiliary
    further: list[str]  # for each further row, the name of the constraint or the definition that it serves
    completion: Completion | None


def objective_of(given: Any) -> Expression:
    if hasattr(given, "shape") and np.ndim(given):
        if np.size(given) != 1:
            raise InputError(
                f"the objective must be a polynomial or another single expression, not an array of shape "
                f"{given.shape}; add its entries up with .sum()"
            )
        given = np.asarray(given).item()
    return as_expression(given, "the objective")


def model_of(
    objective: Expression, listed: Listed, variables: Iterable[Any] | None = None, leading: Sequence[Any] = ()
) -> Stated:
    """The expressions `leading` become rows in front of the constraints."""
    chosen = (
        variables
        if variables is None
        else symbols_of(list(variables) if isinstance(variables, Iterable) else variables)
    )
    rows = [*(Constraint([entry]) for entry in leading), *listed.constraints]
    further = [(name, row) for k, name in listed.formulated.items() for row in listed.constraints[k].further]
    definitions: list[Definition] = []

    def arranged(used: Iterable[Symbol]) -> list[Symbol]:
        return _arranged([*used, *(symbol for own in definitions for symbol in own.symbols)], chosen)

    model, symbols = model_of_rows(objective, rows + [row for _, row in further], arranged)
    if definitions := definitions_of(symbols):
        further += [(definition.label, row) for definition in definitions for row in definition.rows]
        needed = meant([formula for definition in definitions for formula in definition.formulas])[1]
        rows += [row for _, row in further]
        model, symbols = model_of_rows(objective, rows, lambda used: arranged([*used, *needed]))
    names = [symbol.name for symbol in symbols if not symbol.is_auxiliary]
    if len(set(names)) < len(names):
        name, times = Counter(names).most_common(1)[0]
        raise InputError(f"{times} variables are named {name!r}; give each its own name")
    completion = Completion.of(definitions, symbols) if definitions else None
    return Stated(model, symbols, names, [label for label, _ in further], completion)


def model_of_rows(
    objective: Formula, rows: Sequence[Constraint], arranged: Callable[[Any], list[Symbol]]
) -> tuple[Model, list[Symbol]]:
    graph, symbols, roots = meant([objective, *[entry for row in rows for entry in row.entries]], arranged)
    model = Model(
        graph,
        roots[0],
        np.array(roots[1:], dtype=np.int64),
        np.array([row.equality for row in rows], dtype=bool),
        np.array([row.side for row in rows], dtype=np.int64),
        np.array([symbol.lower for symbol in symbols], dtype=float),
        np.array([symbol.upper for symbol in symbols], dtype=float),
        np.array([symbol.integer or symbol.binary for symbol in symbols], dtype=bool),
    )
    return model, symbols


def constraints_in(given: Any, place: str, keeps_places: bool = False) -> list[Constraint]:
    if isinstance(given, Constraint):
        if given.tested:
            raise InputError(f"{place} is the start of a chain such as a == b == c; write two constraints")
        return [given]
    if isinstance(given, Mapping):
        raise InputError(
            f"{place} is a dict inside a list; to name constraints, put all of them into one dict"
        )
    if hasattr(given, "iloc"):
        return constraints_in(np.asarray(given), place, keeps_places)
    if isinstance(given, np.ndarray) and given.ndim == 0:
        return constraints_in(given.item(), place, keeps_places)
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        found = []
        for i, item in enumerate(given):
            if type(item) is Constraint and not item.tested:  # the usual case
                found.append(item)
            else:
                found += constraints_in(item, f"{place}[{i}]", keeps_places)
        return found
    if given is not True and given is not np.True_:  # a comparison of plain numbers that holds
        raise InputError(f"{place} is {given!r}, not a constraint; write one comparison with <=, >= or ==")
    return [Constraint([Polynomial(1.0)])] * keeps_places


def _places_text(given: Any, shape: tuple[int, ...]) -> Iterable[str]:
    if axes_of(given) and given.shape == shape:
        return map(label_text, given.entry_labels())
    return map(", ".join, product(*(map(str, range(size)) for size in shape)))


def _arranged(used: list[Symbol], chosen: list[Symbol] | None) -> list[Symbol]:
    """The user's variables, and then the auxiliary ones."""
    auxiliary = with_families(symbol for symbol in used if symbol.is_auxiliary)
    named = [symbol for symbol in used if not symbol.is_auxiliary] if auxiliary else used
    if chosen is not None and (missing := set(named).difference(chosen)):
        raise InputError(f"{min(missing).name} occurs in the problem but is not among `variables`")
    symbols = with_families(named) if chosen is None else chosen
    if unknown := [symbol.name for symbol in symbols if symbol.unknown]:
        raise InputError(
            f"{unknown[0]} is an unknown, which only an SosProgram can solve for; put in its value by "
            "found[expression], or make it with variables()"
        )
    return symbols + auxiliary
