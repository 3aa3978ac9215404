"""Gomory's cuts and mixed-integer rounding, which includes the covers of knapsacks and of flows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._core.search.cuts import Rounding
from ..budget import Budget
from ..relaxators.linear.relaxator import Linear
from ..tree.node import Node
from .contract import Cut, Disjunction, by_fraction

MOST_TABLEAU_ROWS = 100


def gomory_cuts(root: Node, linear: Linear, budget: Budget) -> Iterator[Cut]:
    columns = by_fraction(linear, root.lifted.integers)[:MOST_TABLEAU_ROWS]
    return _cuts(Rounding(linear.kernel).of_tableau(columns.tolist()))


def rounding_cuts(root: Node, linear: Linear, budget: Budget) -> Iterator[Cut]:
    """From the model's own rows, since the cuts of cuts grow dense."""
    rows = np.flatnonzero(linear.pattern.rows[:-1] < len(root.lifted.rows.is_zero) - root.lifted.cut_count)
    return _cuts(Rounding(linear.kernel).of_rows(rows.tolist()))


def _cuts(found: list[Any]) -> Iterator[Cut]:
    for (columns, coefficients, constant, depth), form, halves in found:
        weights, own_weights = zip(*halves)
        yield Cut(columns, coefficients, constant, depth, Disjunction(*form), weights, own_weights)
