"""From the objective and the nested or named constraints that a user states, to a Model."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ..support.arrays import Floats, Ints
from ..support.errors import InputError
from .comparison import Constraint
from .model import Model
from .operands import as_expression, symbols_of
from .polynomial import Expression, Polynomial
from .recording import Recorder, Symbol


class Listed(NamedTuple):
    """Constraints in one flat list. They have labels and groups if they came in a dict."""

    constraints: list[Constraint]
    labels: list[str] | None = None
    groups: dict[str, Ints] | None = None  # the places of each name's constraints, in the shape that they had

    @classmethod
    def of(cls, constraints: Any) -> Self:
        if not isinstance(constraints, Mapping):
            return cls([] if constraints is None else list(_constraints(constraints, "constraints")))
        listed: list[Constraint] = []
        labels: list[str] = []
        groups: dict[str, Ints] = {}
        for name, given in constraints.items():
            if not isinstance(name, str):
                raise InputError(f"the name of a constraint must be a text, not {name!r}")
            if isinstance(given, Mapping):
                inner = cls.of({f"{name}[{key}]": item for key, item in given.items()})
                groups[name] = len(listed) + np.arange(len(inner.constraints))
                listed, labels = listed + inner.constraints, labels + (inner.labels or [])
                continue
            own = list(_constraints(given, f"constraints[{name!r}]", keeps_places=True))
            shape = () if isinstance(given, Constraint) else getattr(given, "shape", (len(own),))
            places = len(listed) + np.arange(len(own)).reshape(shape if np.prod(shape) == len(own) else -1)
            labels += [f"{name}[{', '.join(map(str, i))}]" if i else name for i in np.ndindex(places.shape)]
            groups[name] = places
            listed += own
        return cls(listed, labels, groups)

    @property
    def turns(self) -> Floats:
        return np.array([1.0 - 2 * constraint.turned for constraint in self.constraints])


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
    objective: Expression, constraints: Sequence[Constraint], variables: Iterable[Any] | None = None
) -> tuple[Model, list[Symbol]]:
    recorder = Recorder()
    formulas = [objective, *(entry for constraint in constraints for entry in constraint.entries)]
    handles = [recorder.record(formula) for formula in formulas]
    symbols = _symbols_of(recorder.builder.variables(), variables)
    graph, slot_of = recorder.builder.finish(symbols)
    model = Model(
        graph,
        slot_of(handles[0]),
        np.array(list(map(slot_of, handles[1:])), dtype=np.int64),
        np.array([constraint.equality for constraint in constraints], dtype=bool),
        np.array([constraint.side for constraint in constraints], dtype=np.int64),
        np.array([symbol.lower for symbol in symbols], dtype=float),
        np.array([symbol.upper for symbol in symbols], dtype=float),
        np.array([symbol.integer or symbol.binary for symbol in symbols], dtype=bool),
    )
    return model, symbols


def _constraints(given: Any, place: str, keeps_places: bool = False) -> Iterator[Constraint]:
    if isinstance(given, Constraint):
        if given.tested:
            raise InputError(f"{place} is the start of a chain such as a == b == c; write two constraints")
        yield given
    elif isinstance(given, Mapping):
        raise InputError(
            f"{place} is a dict inside a list; to name constraints, put all of them into one dict"
        )
    elif hasattr(given, "iloc"):
        yield from _constraints(np.asarray(given), place, keeps_places)
    elif isinstance(given, np.ndarray) and given.ndim == 0:
        yield from _constraints(given.item(), place, keeps_places)
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes):
        for i, item in enumerate(given):
            yield from _constraints(item, f"{place}[{i}]", keeps_places)
    elif given is not True and given is not np.True_:  # a comparison of plain numbers that holds
        raise InputError(f"{place} is {given!r}, not a constraint; write one comparison with <=, >= or ==")
    elif keeps_places:
        yield Constraint([Polynomial(1.0)])


def _symbols_of(used: set[Any], chosen: Iterable[Any] | None) -> list[Symbol]:
    if chosen is None:
        families = {id(symbol.family): symbol.family for symbol in used}
        symbols = sorted({symbol for family in families.values() for symbol in family})
    else:
        symbols = symbols_of(list(chosen) if isinstance(chosen, Iterable) else chosen)
        if missing := used.difference(symbols):
            raise InputError(f"{min(missing).name} occurs in the problem but is not among `variables`")
    if unknown := next((symbol.name for symbol in symbols if symbol.unknown), None):
        raise InputError(
            f"{unknown} is an unknown, which only an SosProgram can solve for; put in its value by "
            "found[expression], or make it with variables()"
        )
    for name, times in Counter(symbol.name for symbol in symbols).items():
        if times > 1:
            raise InputError(f"{times} variables are named {name!r}; give each its own name")
    return symbols
