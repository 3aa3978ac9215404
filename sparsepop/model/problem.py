"""The problem as users state it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Floats, Ints
from ..support.display import Summary
from ..support.errors import InputError
from ..support.numbers import switch
from .auxiliary import Completion
from .chains import expressions_of
from .comparison import Constraint, ConstraintList
from .flat import FlatProblem
from .meaning import value_at
from .model import Model
from .named_model import NamedModel
from .operands import variable_name
from .points import pairs_of, point_of, violations_at
from .polynomial import Expression
from .statement import Listed, Stated, model_of, objective_of
from .summary import objective_text, size_rows
from .table import PolynomialTable
from .variables import as_array, require_box

# Of a pickled Problem. One without a version is from 0.1, and holds only the expanded problem.
# Version 2 has no `_formulated` and no `_completion`, so their defaults hold.
PICKLE_VERSION = 3


@dataclass(frozen=True, eq=False)
class Residuals:
    """The f_i of an objective that is, or stands for, the sum of `f_i ** (2 * powers[i])`."""

    table: PolynomialTable  # in the named variables alone
    powers: Ints
    constrained: bool = False  # whether the user gave constraints other than bounds
    complete: Callable[[Floats], Floats] | None = None  # appends the best auxiliary variables to a point


class Problem(NamedModel, Summary):
    """An objective to minimize or maximize, subject to constraints and to the bounds of its variables.

    A problem cannot be changed, apart from its `start`.

    Args:
        objective: An expression or a number.
        constraints: Comparisons by `<=`, `>=` and `==`, in lists and arrays nested to any depth. A dict gives
            them names.
        maximize: True seeks the largest value.
        variables: The variables and their order. By default, all that were created together with one that
            occurs, in the order of creation.
        start: A point from which to try a local search first: an array in the order of `names`, a dict from
            variables to values, pairs such as `[(x, values), (y, 2)]`, or an earlier result.

    Examples:
        >>> x = sp.variables("x", 2, lower=0)
        >>> problem = sp.Problem(x[0] * x[1], {"fence": x @ [2, 2] <= 20}, maximize=True)
        >>> problem.violations([(x, [6, 5])])
        {'fence': 2.0}
    """

    maximize: bool
    start: Floats  # one value for each variable of `model`, NaN where there is none
    residuals: Residuals | None = None
    _groups: Mapping[str, Ints] | None = None  # the constraints of each name, in the shape that they had
    _turns: Floats | None = None  # -1 for each constraint that was written with <=, and else 1
    _completion: Completion | None = None  # of their auxiliary variables

    def __init__(
        self,
        objective: Expression | float,
        constraints: Iterable[Any] | Mapping[str, Any] | Constraint | None = (),
        *,
        maximize: bool = False,
        variables: Iterable[Any] | None = None,
        start: ArrayLike | Mapping[Any, float] | Iterable[tuple[Any, ArrayLike]] | None = None,
    ) -> None:
        goal, maximize = objective_of(objective), switch("maximize", maximize)
        listed = Listed.of(constraints)
        stated = model_of(-goal if maximize else goal, listed, variables)
        self.__dict__["_own_symbols"] = stated.symbols
        self._name_rows(listed, stated)
        self._adopt(stated.model, stated.names, maximize)
        self.start = start  # type: ignore[assignment]

    @classmethod
    def _from_model(
        cls,
        model: Model,
        names: Sequence[str] | None = None,
        *,
        maximize: bool = False,
        start: Floats | None = None,
        labels: Sequence[str] | None = None,
        residuals: Residuals | None = None,
        trailing: int = 0,
        turns: Floats | None = None,
        groups: Mapping[str, Ints] | None = None,
        completion: Completion | None = None,
        formulated: Mapping[int, str] | None = None,
    ) -> Self:
        """Variables beyond `names` are auxiliary and stay out of answers. None names x1, x2, ..."""
        problem = cls.__new__(cls)
        problem.__dict__.update(
            labels=labels, residuals=residuals, _trailing=trailing, _turns=turns, _groups=groups
        )
        problem.__dict__.update(_completion=completion, _formulated=formulated)
        problem._adopt(model, names, maximize)
        if start is not None:
            start = start if completion is None else completion(start)
            problem.start[: len(start)] = start
        return problem

    @classmethod
    def _from_flat(cls, flat: FlatProblem, names: Sequence[str] | None = None, **more: Any) -> Self:
        problem = cls._from_model(Model.of_flat(flat), names, **more)
        problem.__dict__["_encoded"] = flat, []
        return problem

    def _name_rows(self, listed: Listed, stated: Stated, last: Sequence[str] = ()) -> None:
        """Those that were listed, the further ones, and then some with the labels `last`."""
        more = [*stated.further, *last]
        self.__dict__.update(
            labels=listed.labels if listed.labels is None else [*listed.labels, *more],
            _groups=listed.groups,
            _turns=np.append(listed.turns, np.ones(len(more))),
            _formulated=listed.formulated | dict(enumerate(stated.further, len(listed.constraints))),
            _completion=stated.completion,
        )

    def _adopt(self, model: Model, names: Sequence[str] | None, maximize: bool) -> None:
        start = np.full(model.variable_count, np.nan)
        self.__dict__.update(model=model, maximize=bool(maximize), start=start)
        if names is not None:
            self.__dict__["names"] = tuple(names)
        require_box(None if names is None else self._own_names, model.lower, model.upper, model.integer)
        if (bad := model.first_overflow()) is not None:
            place = "the objective" if bad < 0 else f"constraint {self._own_label(bad)}"
            raise InputError(f"{place} has a coefficient that is NaN or infinite")

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "start" and (name in self.__dict__ or hasattr(type(self), name)):
            raise AttributeError(f"a Problem cannot be changed; state a new one instead of setting `{name}`")
        if name == "start":
            value = np.full(len(self.start), np.nan) if value is None else self._start_of(value)
        super().__setattr__(name, value)

    def _start_of(self, given: Any) -> Floats:
        is_own = isinstance(given, np.ndarray) and given.shape == self.start.shape and given.dtype == float
        if np.isinf(point := given.copy() if is_own else self._point(given, "start")).any():
            raise InputError("start must hold finite numbers; NaN or None leaves a variable out")
        return point

    def __getstate__(self) -> dict[str, Any]:
        kept = "model names maximize start labels residuals _groups _turns _trailing _formulated _completion"
        return {"version": PICKLE_VERSION} | {name: getattr(self, name) for name in kept.split()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if (version := self.__dict__.pop("version", 1)) > PICKLE_VERSION:
            raise InputError(f"the pickled Problem has version {version}; upgrade sparsepop")
        if version == 1:
            flat = self.__dict__.pop("flat")
            self.__dict__.update(model=Model.of_flat(flat), _encoded=(flat, []))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the variables, in the order of a point."""
        return tuple([f"x{i}" for i in range(1, self.model.variable_count + 1)])

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    @property
    def _sign(self) -> float:
        """What turns a value of `model` into the problem's own sense."""
        return -1.0 if self.maximize else 1.0

    def _point(self, x: Any, place: str) -> Floats:
        """A user's point, with the auxiliary variables that it implies. NaN where it has no value."""
        point = point_of(x, place, self.names, self.index)
        point = point if self._completion is None else self._completion(point)
        if self.residuals is not None and self.residuals.complete is not None:
            return self.residuals.complete(point)
        return np.append(point, np.full(self.model.variable_count - len(point), np.nan))

    def _tidied(self, point: Floats) -> Floats:
        """A feasible point of `model`, with each variable that has listed values exactly at one."""
        if self._completion is None or not self._completion.listed:
            return point
        exact = self._completion.on_listed_values(point)
        return exact if self.model.judge(exact).is_feasible else point

    @property
    def variables(self) -> Any:
        """The variables, as an array in the order of `names`."""
        return as_array(self._own_symbols[: len(self.names)])

    @property
    def lower(self) -> Floats:
        """Their lower bounds."""
        return _read_only(self.model.lower[: len(self.names)])

    @property
    def upper(self) -> Floats:
        """Their upper bounds."""
        return _read_only(self.model.upper[: len(self.names)])

    @property
    def integer(self) -> Any:
        """Which variables must be whole."""
        return _read_only(self.model.integer[: len(self.names)])

    @property
    def degree(self) -> int:
        """The highest degree once the problem is multiplied out, or as written if it cannot be."""
        try:
            return self.flat.degree
        except InputError:
            return max(self.model.graph.degrees[slot] for slot in [self.model.objective, *self.model.entries])

    @cached_property
    def _expressions(self) -> list[Any]:
        model = self.model
        return expressions_of(model.graph, self._own_symbols, [model.objective, *model.entries.tolist()])

    @property
    def objective(self) -> Any:
        """The objective, as an expression."""
        return -self._expressions[0] if self.maximize else self._expressions[0]

    @property
    def constraints(self) -> list[Constraint]:
        """Those that were given, and then `b**2 - b == 0` for each binary variable."""
        model, entries = self.model, self._expressions[1:]
        spans = zip(model.entry_start, model.entry_start[1:], model.sides.tolist(), model.equality.tolist())
        binary = as_array(self._own_symbols)[model.integer & (model.lower >= 0) & (model.upper <= 1)]
        given = [Constraint(entries[start:end], side, equality) for start, end, side, equality in spans]
        return ConstraintList(given + [b * b - b == 0 for b in binary])

    def index(self, variable: Expression | str) -> int:
        """The place of a variable, or of a name, in `names`."""
        name = variable_name(variable)
        if name not in self._positions:
            is_array = f"{name}1" in self._positions or f"{name}1_1" in self._positions
            hint = "; for a whole array, give the array itself and not its name" * is_array
            raise InputError(f"the problem has no variable named {name!r}{hint}")
        return self._positions[name]

    def value(self, x: Any) -> float:
        """The objective at a point given in the order of `names`, or as `start` may be."""
        x = list(x) if isinstance(x, zip) else x
        value = value_at(self.model, self._point(x, "the point"))
        if np.isnan(value) and pairs_of(x):
            self._whole_point(x)
        return self._sign * value

    def violations(self, x: Any) -> dict[str, float]:
        """What a point violates by more than rounding, and by how much. It is empty for a feasible point.

        The point is in the order of `names`, or given as `start` may be. NaN means outside a domain.
        """
        return violations_at(self.model, self._whole_point(x), self.names, self._row_names)

    def _whole_point(self, x: Any) -> Floats:
        point = self._point(x, "the point")
        if len(gaps := np.flatnonzero(np.isnan(point[: len(self.names)]))):
            raise InputError(f"the point has no value for the variable {self.names[gaps[0]]!r}")
        return point

    def _summary(self) -> list[tuple[str, str]]:
        degree = str(self.degree) if self.model.graph.is_polynomial else "not polynomial"
        return [
            ("maximize" if self.maximize else "minimize", objective_text(self.model, lambda: self.objective)),
            *size_rows(self.model, self.names),
            ("degree", degree),
        ]


def _read_only(values: np.ndarray) -> np.ndarray:
    copy = values.copy()
    copy.flags.writeable = False
    return copy
