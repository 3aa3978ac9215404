"""The rows in which a problem prints."""

from collections.abc import Callable, Sequence

import numpy as np

from ..support.display import SHOWN_VALUES
from ..support.errors import InputError
from .model import Model

# A longer objective is not shown.
SHOWN_TERMS = 12


def objective_text(model: Model, objective: Callable[[], object]) -> str:
    try:
        terms = len(model.graph.expanded(np.array([model.objective])).coefficients)
    except InputError:
        terms = 0
    return repr(objective()) if terms <= SHOWN_TERMS else f"{terms:,} terms"


def size_rows(model: Model, names: Sequence[str]) -> list[tuple[str, str]]:
    matrices, equalities = int((model.sides > 1).sum()), int(model.equality.sum())
    integers = int(model.integer[: len(names)].sum())
    shown = ", ".join(names[:SHOWN_VALUES]) + (", ..." if len(names) > SHOWN_VALUES else "")
    counts = [
        _counted(len(model.sides) - matrices - equalities, "inequality"),
        _counted(equalities, "equality"),
    ]
    return [
        ("variables", f"{len(names):,}: {shown}"),
        *[("integers", f"{integers:,}")] * bool(integers),
        ("constraints", ", ".join(counts + [_counted(matrices, "matrix inequality")] * bool(matrices))),
    ]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else noun[:-1] + 'ies'}"
