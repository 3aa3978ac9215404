"""What every separator takes and gives."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...proof.records import Step
from ...support.arrays import Floats, Ints
from ..budget import Budget
from ..relaxators.linear.relaxator import Linear
from ..tree.node import Node


class Disjunction(NamedTuple):
    """A whole form is at most a whole level, or at least one more.

    Each half may take steps of its own, and may then be split again.
    """

    columns: Sequence[int]
    coefficients: Sequence[int]
    level: int
    steps: tuple[Sequence[Step], Sequence[Step]] = (), ()
    inner: tuple[Any, Any] = None, None


class Cut(NamedTuple):
    """`coefficients @ z[columns] + constant >= 0`, since it holds in both halves of a disjunction."""

    columns: Ints
    coefficients: Floats
    constant: float
    depth: float  # its miss at the LP's solution, over its length
    disjunction: Disjunction
    weights: Sequence[Any]  # for each half, those of the rows and lines, as in a step "combine"
    own_weights: Sequence[float] = 0.0, 0.0  # and that of the half's own inequality
    replaces: int = -1  # a row that it makes needless


# It takes the root, the LP that has just been solved on it, and the budget.
# It may also shrink the root's box.
Separator = Callable[[Node, Linear, Budget], Iterable[Cut]]


def binaries_of(root: Node) -> Ints:
    integers = root.lifted.integers
    return integers[(root.upper - root.lower)[integers] == 1]


def by_fraction(linear: Linear, columns: Ints) -> Ints:
    """Those with a fractional value, the furthest from a whole number first."""
    values = linear.kernel.values[columns]
    distances = np.abs(values - np.rint(values))
    order = np.argsort(-distances, kind="stable")
    return columns[order[distances[order] > 1e-4]]
