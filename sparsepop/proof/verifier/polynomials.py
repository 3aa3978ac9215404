"""Polynomials with exact coefficients, and with coefficients that may each be off by a radius."""

from typing import Any, NamedTuple

from .exact import ONE, require

Monomial = tuple[int, ...]
Poly = dict[Monomial, Any]

# A damaged certificate must not take all memory or all time.
MOST_PAIRS = 5_000_000
MOST_FACTORS = 400


def times(p: Poly, q: Poly, total: Poly | None = None) -> Poly:
    """`p * q`, added to `total` in place if that is given."""
    total = {} if total is None else total
    require(len(p) * len(q) <= MOST_PAIRS, "a product has too many terms")
    for a, c in p.items():
        for b, d in q.items():
            monomial = tuple(sorted(a + b)) if a and b else a or b
            total[monomial] = total[monomial] + c * d if monomial in total else c * d
    return total


class Ball(NamedTuple):
    """At each point z, a value within `radius(|z|)` of `middle(z)`."""

    middle: Poly
    radius: Poly

    def times(self, other: "Ball", total: "Ball | None" = None) -> "Ball":
        middle, radius = total = Ball({}, {}) if total is None else total
        if not (self.radius or other.radius):
            times(self.middle, other.middle, middle)
            return total
        ours, theirs = self._triples(), other._triples()
        require(len(ours) * len(theirs) <= MOST_PAIRS, "a product has too many terms")
        for a, c, r in ours:
            size = abs(c) + r
            for b, d, s in theirs:
                monomial = tuple(sorted(a + b)) if a and b else a or b
                if c and d:
                    middle[monomial] = middle[monomial] + c * d if monomial in middle else c * d
                if error := size * s + r * abs(d) if r else size * s:
                    radius[monomial] = radius[monomial] + error if monomial in radius else error
        return total

    def add(self, other: "Ball", factor: Any, error: Any = 0) -> "Ball":
        """Adds in place the other's product with a number that is within `error` of `factor`."""
        middle, radius = self
        for monomial, c in other.middle.items():
            middle[monomial] = middle[monomial] + factor * c if monomial in middle else factor * c
            if error:
                radius[monomial] = radius[monomial] + error * abs(c) if monomial in radius else error * abs(c)
        if other.radius and (size := abs(factor) + error):
            for monomial, r in other.radius.items():
                radius[monomial] = radius[monomial] + size * r if monomial in radius else size * r
        return self

    def _triples(self) -> list[tuple[Monomial, Any, Any]]:
        middle, radius = self
        return [(monomial, middle.get(monomial, 0), radius.get(monomial, 0)) for monomial in middle | radius]

    def plus(self, other: "Ball", factor: Any = ONE) -> "Ball":
        return Ball(dict(self.middle), dict(self.radius)).add(other, factor)

    def cleaned(self) -> "Ball":
        return Ball({m: c for m, c in self.middle.items() if c}, self.radius)

    def coefficients(self) -> dict[Monomial, tuple[Any, Any]]:
        """The interval of each coefficient that may be other than 0."""
        found = {monomial: (c, c) for monomial, c in self.middle.items() if c}
        for monomial, radius in self.radius.items():
            if radius:
                c = self.middle.get(monomial, 0)
                found[monomial] = c - radius, c + radius
        return found


def constant(value: Any, radius: Any = 0) -> Ball:
    return Ball({(): value} if value else {}, {(): radius} if radius else {})
