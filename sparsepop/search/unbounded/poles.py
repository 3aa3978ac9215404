"""Guessing the approach to a pole: one variable moves to where a denominator vanishes."""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ..._core.graph.python.functions import Operation, function_of
from ...model.model import Model
from ...proof.records import Path
from ...support.arrays import Floats

MOST_POLES, MOST_VARIABLES, SECANT_STEPS = 20, 4, 30
# A zero that is no double is enclosed within this share of its size. So near a bound, a zero may lie on
# either side of it, for all that the data tell.
ENCLOSURE = 2.0**-40


def poles(model: Model, x: Floats) -> Iterator[Path]:
    for slot, denominator in islice(_denominators(model), MOST_POLES):
        for i in _variables_of(model, slot)[:MOST_VARIABLES]:
            others = [(j, value, 0, 0, 0) for j, value in enumerate(x.tolist()) if value and j != i]
            root, low, high = _root(model, x, i, denominator), model.lower[i], model.upper[i]
            for place in dict.fromkeys((0.0, round(root, 9), round(float(x[i]), 3), root)):
                room = ENCLOSURE * abs(place)
                for sign in (1.0, -1.0):
                    if low <= place <= high and low < place + sign * (room or math.ulp(0.0)) < high:
                        yield Path([*others, (i, place, 0, 0, 0), (i, sign, -1, 0, 0)])
            if low < root - room < root + room < high:
                ends = root - room, root + room
                yield from (
                    Path([*others, (i, sign, -1, 0, 0)], (), (i, slot, *ends)) for sign in (1.0, -1.0)
                )


def _denominators(model: Model) -> Iterator[tuple[int, Callable[[Floats], float]]]:
    """A slot that a path's root may name, and what vanishes at the pole, from the values of all slots."""
    graph, count = model.graph, model.variable_count
    for k in np.flatnonzero(graph.operations != Operation.SUM).tolist():
        operation, argument = int(graph.operations[k]), graph.terms[k][0][1][0]
        if operation == Operation.TAN:
            yield count + k, lambda values, a=argument: float(np.cos(values[a]))  # type: ignore[misc]
        elif function_of(operation).has_pole(0.0, 0.0, float(graph.parameters[k])):
            terms = graph.terms[argument - count]
            inner = [f for f in terms[0][1] if f >= count] if len(terms) == 1 else []
            for slot in dict.fromkeys(
                [argument, *inner]
            ):  # a square has no change of sign, but its factor has
                if graph.operations[slot - count] == Operation.SUM:
                    yield slot, lambda values, s=slot: float(values[s])  # type: ignore[misc]


def _root(model: Model, x: Floats, i: int, denominator: Callable[[Floats], float]) -> float:
    """The value of variable i at which the denominator vanishes, if secant steps from x get there."""
    point, before, at_before = x.copy(), float(x[i]), denominator(model.tape.evaluate(x)[0])
    point[i] += 1e-6 * (abs(before) or 1.0) * (1 if before < model.upper[i] else -1)
    for _ in range(SECANT_STEPS):
        place, value = float(point[i]), denominator(model.tape.evaluate(point)[0])
        if not abs(value - at_before) > 0:
            break
        step = np.clip(place - value * (place - before) / (value - at_before), model.lower[i], model.upper[i])
        point[i], before, at_before = step if np.isfinite(step) else place, place, value
    return float(point[i])


def _variables_of(model: Model, slot: int) -> list[int]:
    seen, waiting = {slot}, [slot]
    while waiting:
        if (top := waiting.pop()) >= model.variable_count:
            new = {f for _, factors in model.graph.terms[top - model.variable_count] for f in factors} - seen
            seen |= new
            waiting += new
    return sorted(i for i in seen if i < model.variable_count)
