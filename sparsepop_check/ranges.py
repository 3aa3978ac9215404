"""How high a polynomial can get on a box, which need not be bounded."""

from bisect import bisect_left
from collections import defaultdict
from math import inf

from .exact import ONE, ZERO, Box, Interval, Number
from .polynomials import Ball, Monomial, term_range

Ray = dict[int, Number]  # the coefficients of a polynomial in t >= 0
REACHES = range(-399, 401)  # the powers of two at which a ray's last root is looked for


def ray_supremum(ray: Ray, low: Number, high: Number) -> Number:
    """An upper bound on the sum of `ray[k] * t**k` for 0 <= low <= t <= high."""
    if high == 0:
        return ray[0]
    if inf in ray.values():
        return inf
    if max(ray) == 2 and ray[2] < 0:  # a parabola's top, exactly
        low = high = min(max(ray.get(1, ZERO) / (-2 * ray[2]), low), high)
    elif max(ray) == 2 and low < high < inf:
        return max(ray_supremum(ray, low, low), ray_supremum(ray, high, high))
    value = ZERO
    for power in range(max(ray), -1, -1):  # Horner's rule on the upper ends
        value = (value * high if value > 0 else value * low) + ray.get(power, ZERO)
    return value


def reach(ray: Ray, constant: Number = ZERO) -> Number:
    """The least power of two from which on `ray + constant` is negative, or infinity."""
    first = bisect_left(REACHES, True, key=lambda k: ray_supremum(ray, (2 * ONE) ** k, inf) + constant < 0)
    return (2 * ONE) ** REACHES[first] if first < len(REACHES) else inf


class Separated:
    """A constant plus a polynomial in each single atom, whose sum is at least p on the box."""

    def __init__(self, p: Ball, box: Box) -> None:
        self.box, self.constant = box, ZERO
        self.rays: dict[int, dict[int, Ray]] = defaultdict(lambda: {1: {0: ZERO}, -1: {0: ZERO}})
        for monomial, coefficient in p.coefficients().items():
            if monomial and monomial[0] == monomial[-1]:
                self._add(monomial[0], len(monomial), coefficient)
            elif (top := term_range(coefficient, monomial, box)[1]) < inf:
                self.constant += top
            else:
                self._spread(monomial, coefficient)
        self.tops = {atom: self._top(atom) for atom in self.rays}
        self.supremum = self.constant + sum(self.tops.values())

    def _add(self, atom: int, power: int, coefficient: Interval) -> None:
        for sign, ray in self.rays[atom].items():
            ray[power] = ray.get(power, ZERO) + (coefficient[1] if sign**power > 0 else -coefficient[0])

    def _spread(self, monomial: Monomial, coefficient: Interval) -> None:
        """A product of unbounded atoms is at most the mean of their powers of the same degree."""
        free = [atom for atom in monomial if self.box[atom][0] == -inf or self.box[atom][1] == inf]
        coefficient = term_range(coefficient, tuple(atom for atom in monomial if atom not in free), self.box)
        for atom in set(free):
            share = max(-coefficient[0], coefficient[1]) * free.count(atom) / len(free)
            self._add(atom, len(free), coefficient if free[0] == free[-1] else (-share, share))

    def _top(self, atom: int) -> Number:
        (low, high), tops = self.box[atom], []
        for sign, near, far in ((1, max(low, ZERO), high), (-1, max(-high, ZERO), -low)):
            ray = {power: c for power, c in self.rays[atom][sign].items() if c or not power}
            if far >= 0:
                top = ray_supremum(ray, near, far)
                if top == inf and near < (end := reach(ray)) < inf:
                    top = max(ray_supremum(ray, near, end), ZERO)
                tops.append(top)
        return max(tops)

    def enclosure(self) -> dict[int, Interval]:
        """For each atom, an interval outside which p is negative."""
        unbounded = [atom for atom, top in self.tops.items() if top == inf]
        total = self.constant + sum(top for top in self.tops.values() if top < inf)
        found = {}
        for atom in self.tops if not unbounded else unbounded if len(unbounded) == 1 else ():
            rest = total if unbounded else total - self.tops[atom]
            found[atom] = -reach(self.rays[atom][-1], rest), reach(self.rays[atom][1], rest)
        return found
