"""Bounds on a formula over the box of its variables, from which big-M values are taken."""

import math
from bisect import bisect_left
from itertools import groupby
from typing import Any

from gmpy2 import mpq

from .._core.graph.python.functions import Operation
from ..support.errors import InputError
from .auxiliary import meant
from .recording import Formula

# Each end is a rational or an infinite float.
Interval = tuple[Any, Any]


class Range:
    """Sums and products are bounded exactly, and rounded outward once. So whole bounds stay whole."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.graph, self.symbols, (self.root,) = meant([formula])
        self.box = [[symbol.lower, symbol.upper] for symbol in self.symbols]
        self.low, self.high = self._over(self.box)

    @property
    def is_whole(self) -> bool:
        """Whether it is a polynomial in whole variables with whole coefficients."""
        graph = self.graph
        has_whole_data = (graph.parameters == 1).all() and not (graph.nodes.coefficients % 1).any()
        return graph.is_polynomial and bool(has_whole_data) and all(s.integer for s in self.symbols)

    def finite(self, side: int, place: str) -> float:
        """The lower (0) or upper (1) end. The error for an infinite one names a bound that is to blame."""
        if math.isfinite(end := (self.low, self.high)[side]):
            return end
        missing = [(i, k) for i, ends in enumerate(self.box) for k in (0, 1) if math.isinf(ends[k])]

        def is_finite_with(last: int) -> bool:
            box = [list(ends) for ends in self.box]
            for i, k in missing[: last + 1]:
                box[i][k] = box[i][1 - k] if math.isfinite(box[i][1 - k]) else 1.0
            return math.isfinite(self._over(box)[side])

        if (blamed := bisect_left(range(len(missing)), True, key=is_finite_with)) == len(missing):
            raise InputError(f"{place} needs finite limits on {self.formula!r}, which its bounds do not give")
        i, k = missing[blamed]
        raise InputError(f"{place} needs a finite {('lower', 'upper')[k]} bound on {self.symbols[i].name}")

    def _over(self, box: list[list[float]]) -> tuple[float, float]:
        graph, slots = self.graph, [(_exact(low), _exact(high)) for low, high in box]
        for terms, operation, parameter in zip(
            graph.terms, graph.operations.tolist(), graph.parameters.tolist()
        ):
            low, high = mpq(0), mpq(0)
            for coefficient, factors in terms:
                if not math.isfinite(coefficient):
                    raise InputError(f"{self.formula!r} has a coefficient that is NaN or infinite")
                term = mpq(coefficient), mpq(coefficient)
                for slot, run in groupby(factors):
                    term = _product(term, _power(slots[slot], len(list(run))))
                low, high = low + term[0], high + term[1]
            slots.append(_image(operation, parameter, (low, high)))
        return _outward(slots[self.root])


def _exact(end: float) -> Any:
    return mpq(end) if math.isfinite(end) else end


def _outward(interval: Interval) -> tuple[float, float]:
    return -_up(-interval[0]) + 0.0, _up(interval[1])


def _up(end: Any) -> float:
    if not abs(end) <= math.nextafter(math.inf, 0):
        return math.inf
    return value if (value := float(end)) >= end else math.nextafter(value, math.inf)


def _product(left: Interval, right: Interval) -> Interval:
    corners = [a * b if a and b else mpq(0) for a in left for b in right]
    return min(corners), max(corners)


def _power(base: Interval, exponent: int) -> Interval:
    ends = sorted(end**exponent for end in base)
    return (mpq(0) if exponent % 2 == 0 and base[0] < 0 < base[1] else ends[0]), ends[1]


def _image(operation: int, parameter: float, argument: Interval) -> Interval:
    if operation == Operation.SUM:
        low, high = argument if parameter == 1 else _product(argument, (1 / mpq(parameter),) * 2)
    else:
        from .._core.graph.functions import image  # polynomials need nothing compiled

        low, high = map(_exact, image(operation, parameter, *_outward(argument)))
    is_long = any(isinstance(end, mpq) and end.denominator.bit_length() > 4096 for end in (low, high))
    return tuple(map(_exact, _outward((low, high)))) if is_long else (low, high)  # as in a long recurrence
