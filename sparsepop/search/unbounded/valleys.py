"""Guessing the floor of a valley: one variable grows, and the others minimize the objective for it.

The walls must cancel to the last digit, so this works in fractions. It takes the variables in which the
objective is a quadratic with a constant Hessian.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ..._core.graph.python.functions import Operation
from ...model.model import Model
from ...proof.records import Path
from ...support.arrays import Floats

Polynomial = dict[tuple[int, ...], Fraction]

MOST_VARIABLES, MOST_TERMS = 12, 300


def valley_floors(model: Model, x: Floats) -> Iterator[Path]:
    free = np.flatnonzero(np.isinf(model.upper - model.lower) & ~model.integer).tolist()
    if not 1 < len(free) <= MOST_VARIABLES or len(model.radii) > MOST_TERMS:
        return
    objective = _expanded(model, x, free)
    for driver in free:
        steep = [m for m in objective if len(m) - m.count(driver) > (1 if driver in m else 2)]
        unknowns = [i for i in free if i != driver and not any(i in monomial for monomial in steep)]
        for sign in (s for s, end in ((1, model.upper), (-1, model.lower)) if np.isinf(end[driver])):
            if floor := _stationary(objective, unknowns, driver, sign):
                held = [
                    (i, c, 0, 0, 0) for i, c in enumerate(x.tolist()) if i != driver and i not in unknowns
                ]
                yield Path([*held, (driver, float(sign), 1, 0, 0), *floor])


def _expanded(model: Model, x: Floats, free: list[int]) -> Polynomial:
    """The objective in the free variables, with the others at x and functions as 0. Nothing if long."""
    slots: list[Polynomial] = [
        {(i,): Fraction(1)} if i in free else {(): Fraction(c)} for i, c in enumerate(x)
    ]
    graph = model.graph
    for terms, operation, divisor in zip(graph.terms, graph.operations.tolist(), graph.parameters.tolist()):
        total: Polynomial = defaultdict(Fraction)
        for c, factors in terms if operation == Operation.SUM else ():
            pairs: list[tuple[tuple[int, ...], Fraction]] = [((), Fraction(c) / Fraction(divisor))]
            for factor in factors:
                pairs = [(m + n, u * v) for m, u in pairs for n, v in slots[factor].items()]
                if len(pairs) > MOST_TERMS or any(len(m) > MOST_VARIABLES for m, _ in pairs):
                    return {}
            for monomial, value in pairs:
                total[tuple(sorted(monomial))] += value
        slots.append(total)
        if len(slots) > model.objective:
            break
    return {monomial: c for monomial, c in slots[model.objective].items() if c}


def _stationary(objective: Polynomial, unknowns: list[int], driver: int, sign: int) -> list[tuple[Any, ...]]:
    """The terms of a path on which the slope by each unknown is 0. One with no curvature stays at 0.

    A row is a slope. Its keys are the unknowns, and -1 - k for the power k of t.
    """
    rows: dict[int, dict[int, Fraction]] = {i: defaultdict(Fraction) for i in unknowns}
    for monomial, c in objective.items():
        own, power = [i for i in monomial if i != driver], monomial.count(driver)
        if all(i in rows for i in own):
            for i, j in zip(own, own[::-1]):
                rows[i][j if len(own) == 2 else -1 - power] += c * sign**power
    solved = []
    for i, row in rows.items():
        if row[i] > 0:
            solved.append(i)
            for other in (other for other in rows.values() if other is not row and other[i]):
                share = other[i] / row[i]
                for key, value in row.items():
                    other[key] -= share * value
    return [
        (i, -c / rows[i][i], -1 - key, 0, 0) for i in solved for key, c in rows[i].items() if key < 0 and c
    ]
