"""Polynomials whose coefficients may each be off by a radius, and the slots multiplied out into them."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

from .exact import ONE, ZERO, Box, Interval, Number, finite, index, product, require, whole_power
from .statement import Node, Statement

Monomial = tuple[int, ...]
Poly = dict[Monomial, Number]

MOST_PAIRS = 5_000_000  # of terms in one product
MOST_FACTORS = 400  # of a monomial that a certificate names


def times(p: Poly, q: Poly, total: Poly | None = None) -> Poly:
    """`p * q`, added to `total` in place if that is given."""
    total = {} if total is None else total
    if len(p) * len(q) > MOST_PAIRS:
        require(min(len(p), len(q)) == 1, "a product has too many terms")
    for a, c in p.items():
        for b, d in q.items():
            monomial = tuple(sorted(a + b)) if a and b else a or b
            total[monomial] = total[monomial] + c * d if monomial in total else c * d
    return total


class Ball(NamedTuple):
    """At each point z, a value within `radius(|z|)` of `middle(z)`."""

    middle: Poly
    radius: Poly

    def add(self, a: "Ball", b: "Ball") -> "Ball":
        """Adds `a * b` in place."""
        times(a.middle, b.middle, self.middle)
        if a.radius:
            times(a.radius, _sizes(b.middle), self.radius)
        if b.radius:
            times(times({(): ONE}, a.radius, _sizes(a.middle)), b.radius, self.radius)
        return self

    def times(self, other: "Ball") -> "Ball":
        return constant(ZERO).add(self, other)

    def plus(self, other: "Ball", factor: Number = ONE) -> "Ball":
        return Ball(dict(self.middle), dict(self.radius)).add(constant(factor), other)

    def coefficients(self) -> dict[Monomial, Interval]:
        """The interval of each coefficient that may be other than 0."""
        found = {monomial: (c, c) for monomial, c in self.middle.items() if c}
        for monomial, radius in self.radius.items():
            if radius:
                c = self.middle.get(monomial, ZERO)
                found[monomial] = c - radius, c + radius
        return found


def _sizes(p: Poly) -> Poly:
    return {monomial: abs(c) for monomial, c in p.items()}


def constant(value: Number, radius: Number = ZERO) -> Ball:
    return Ball({(): value} if value else {}, {(): radius} if radius else {})


def monomial_of(given: Any, count: int) -> Monomial:
    require(len(given) <= MOST_FACTORS, "a monomial has too many factors")
    return tuple(sorted([index(atom, count) for atom in given]))


def term_range(coefficient: Interval, monomial: Monomial, box: Box | dict[int, Interval]) -> Interval:
    for atom in set(monomial):
        power = monomial.count(atom)
        coefficient = product(coefficient, box[atom] if power == 1 else whole_power(box[atom], power))
    return coefficient


class View:
    """The slots multiplied out in atoms: the variables, the functions, and the sums in `kept`.

    Atom j stands for `(slot j - shift) / scale` if `frame` has `[j, shift, scale]`, and else for the slot.
    """

    def __init__(self, statement: Statement, kept: Iterable[Any] = (), frame: Iterable[Any] = ()) -> None:
        self.statement, count = statement, len(statement.box)
        self.kept = {index(slot, count) for slot in kept}
        self.frame = {index(slot, count): (finite(shift), finite(scale)) for slot, shift, scale in frame}
        require(all(scale > 0 for _, scale in self.frame.values()), "a frame's scale is not positive")
        self._balls: dict[int, Ball] = {}
        self._products: dict[Monomial, Ball] = {(): constant(ONE)}

    @cached_property
    def plain(self) -> "View":
        return View(self.statement) if self.kept or self.frame else self

    def local(self, box: Box) -> Box:
        """The atoms' box."""
        local = list(box)
        for slot, (shift, scale) in self.frame.items():
            local[slot] = (box[slot][0] - shift) / scale, (box[slot][1] - shift) / scale
        return local

    def atom(self, slot: int) -> Ball:
        shift, scale = self.frame.get(slot, (ZERO, ONE))
        return Ball({(slot,): scale, (): shift} if shift else {(slot,): scale}, {})

    def ball(self, slot: int) -> Ball:
        balls, waiting = self._balls, [slot]
        while slot not in balls:
            node = self.statement.nodes.get(top := waiting.pop())
            if node is None or node.operation != "sum" or top in self.kept:
                balls[top] = self.atom(top)
            elif missing := {f for term in node.terms for f in term.factors if f not in balls}:
                waiting += top, *missing
            elif top not in balls:
                balls[top] = self.sum(node)
        return balls[slot]

    def sum(self, node: Node) -> Ball:
        total = constant(ZERO)
        for coefficient, factors, radius in node.terms:
            value = coefficient / node.parameter
            total.add(constant(value, abs(value) * radius), self.product(factors))
        return Ball({monomial: c for monomial, c in total.middle.items() if c}, total.radius)

    def product(self, factors: Monomial) -> Ball:
        if len(factors) == 1:
            return self.ball(factors[0])
        if factors not in self._products:
            self._products[factors] = self.product(factors[:-1]).times(self.ball(factors[-1]))
        return self._products[factors]
