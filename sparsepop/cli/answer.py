"""What `sparsepop solve` prints of a result, as text and as JSON."""

import math
from collections import Counter
from itertools import compress
from typing import Any

import numpy as np

from ..api.result import Result, Status
from ..model.radii import ACCEPTED_SHARE, ROUNDING
from ..search.progress import Ending
from ..support.display import SHOWN_VALUES, printable

SHOWN_VARIABLES, SHOWN_CONSTRAINTS = 100, 20
# An inequality is active if its slack is below this share of the size of its terms.
ACTIVE = 1e-7
FIELDS = (
    "status", "value", "bound", "gap", "proved", "x", "minimizers", "ending", "nodes", "seconds", "moved",
    "notes", "conflict",
)  # fmt: skip


def record_of(result: Result) -> dict[str, Any]:
    record = {"names": result.problem.names, "maximize": result.problem.maximize}
    return record | {name: getattr(result, name) for name in FIELDS} | {"active": active_prices(result)}


def summary_lines(result: Result) -> list[str]:
    """A point that is too long for its line gets a line for each variable instead."""
    lines = repr(result).splitlines()[1:]
    if result.status not in (Status.OPTIMAL, Status.FEASIBLE) or len(result.x) <= SHOWN_VALUES:
        return lines
    lines = [line for line in lines if not line.startswith("  x ")]
    pairs = zip(result.problem.names[:SHOWN_VARIABLES], result.x)
    lines += [f"  {printable(name)} = {value:.10g}" for name, value in pairs]
    return lines + ["  ... (--json gives all)"] * (len(result.x) > SHOWN_VARIABLES)


def price_lines(result: Result) -> list[str]:
    """Of many active constraints, those with the largest prices."""
    if not (prices := active_prices(result)):
        return []
    largest = set(sorted(prices, key=lambda name: -abs(np.nan_to_num(prices[name])))[:SHOWN_CONSTRAINTS])
    rows = [("active constraint", "price")] + [
        (printable(name), "-" if math.isnan(price) else f"{price:.6g}")
        for name, price in prices.items()
        if name in largest
    ]
    width, rest = max(len(name) for name, _ in rows), len(prices) - len(largest)
    lines = [f"  {name:{width}}  {price}" for name, price in rows]
    return lines + [f"  ... and {rest:,} with smaller prices (--json gives all)"] * bool(rest)


def active_prices(result: Result) -> dict[str, float]:
    """By name, the equalities and the inequalities at their limit. A price is NaN where none was found."""
    model = result.problem.model
    if result.status not in (Status.OPTIMAL, Status.FEASIBLE) or result.ending is Ending.INTERRUPTED:
        return {}
    values, errors = model.tape.evaluate(result._point)
    slots = model.entries[model.entry_start[:-1]]
    sizes = errors[slots] / (ACCEPTED_SHARE * ROUNDING)
    is_active = (model.equality | (values[slots] <= ACTIVE * sizes)) & (model.sides == 1)
    names = list(map(result.problem._own_label, range(len(slots))))
    counts = Counter(names)  # the rows that state an ordered set share its name, and are not the user's
    return {name: result.prices[name] for name in compress(names, is_active) if counts[name] == 1}
