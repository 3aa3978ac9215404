"""The constraint that a comparison of two expressions gives."""

import math
from collections.abc import Sequence
from typing import Any

from .._core.model.python.overriding import IS_WATCHING
from ..support.errors import InputError

NO_TRUTH = (
    "has no truth value; write a chain such as 0 <= x <= 1 as two constraints, use no `if`, all() or "
    "np.where() on variables, and build an array that you compare with np.stack() instead of np.array()"
)


class Constraint:
    """`p >= 0`, `p == 0`, or a symmetric matrix of expressions, given by its lower triangle, that is PSD."""

    __slots__ = ("entries", "equality", "side", "tested", "turned")
    further: Sequence["Constraint"] = ()

    def __init__(
        self, entries: list[Any], side: int = 1, equality: bool = False, turned: bool = False
    ) -> None:
        self.turned = turned  # whether the entry is the right side less the left, as for `<=`
        self.entries, self.side, self.equality = entries, side, equality
        self.tested = False  # Python cuts `a == b == c` down to `a == b` once that has tested false

    def __bool__(self) -> bool:
        """For `==`, whether both sides are the same polynomial, which lets variables be dict keys."""
        if self.equality and not IS_WATCHING.get():
            (entry,) = self.entries
            is_zero = entry._rest is None and not entry._coefficient
            self.tested = not is_zero and (math.isinf(entry._degree) or bool(entry._expanded()))
            return not self.tested
        if self.side == 1 and not self.entries[0]._degree and not IS_WATCHING.get():
            return float(self.entries[0]) >= 0
        raise InputError(f"{self!r} {NO_TRUTH}")

    def __and__(self, other: Any) -> Any:
        raise InputError("constraints cannot be joined by & or |; put them into a list, or write either()")

    __or__ = __and__

    def __repr__(self) -> str:
        if self.side > 1:
            return f"psd({self.side} x {self.side} matrix)"
        return f"{self.entries[0]!r} {'==' if self.equality else '>='} 0"


class Joint(Constraint):
    """Several rows that count as one constraint. The first takes its place, and the others come last."""

    __slots__ = ("further",)

    def __init__(self, rows: list[Constraint]) -> None:
        super().__init__(rows[0].entries, 1, rows[0].equality, rows[0].turned)
        self.further = rows[1:]

    def __bool__(self) -> bool:
        raise InputError(f"a constraint from either() or implies() {NO_TRUTH}")

    def __repr__(self) -> str:
        return " and ".join([super().__repr__(), *map(repr, self.further)])


class ConstraintList(list[Constraint]):
    """The constraints of a Problem, which refuse a change that the problem would not see."""

    def _refuse(self, *_: Any) -> Any:
        raise InputError(
            "a Problem cannot be changed; state a new one, as in "
            "Problem(problem.objective, [*problem.constraints, more], maximize=problem.maximize)"
        )

    append = extend = insert = remove = pop = clear = __setitem__ = __delitem__ = _refuse

    def __iadd__(self, more: Any) -> Any:  # type: ignore[misc]
        return [*self, *more]

    def __reduce__(self) -> Any:
        return list, (list(self),)
