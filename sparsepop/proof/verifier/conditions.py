"""The problem as it was written, and the polynomials that are nonnegative at its feasible points."""

import time
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from math import frexp, inf, isqrt
from typing import Any, NamedTuple

import numpy as np

from .cuts import cut_sum
from .exact import ONE, ZERO, Box, Json, Rejected, finite, index, rational, require
from .geometry import GEOMETRY, pair_argument
from .polynomials import MOST_FACTORS, Ball, Monomial, Poly, constant

# A power whose exponent is a fraction of numbers up to this has a polynomial definition.
SMALL_FRACTION = 8
MOST_CONDITIONS = 8  # in one product
LARGEST_FACTOR = 4096  # in rows, whose products must add up within 64 bits, and in columns


class Node(NamedTuple):
    """A sum of terms over `parameter`, or a function of the one factor of its one term."""

    operation: str
    parameter: float
    terms: list[tuple[float, tuple[int, ...]]]  # a coefficient, and the slots that it multiplies
    radii: list[float]  # the share of its size by which each term may be off

    @property
    def argument(self) -> int:
        return self.terms[0][1][0]


class Statement(NamedTuple):
    """Minimize the slot `objective`. The slots are the variables and then the nodes."""

    integer: list[bool]  # of each variable
    nodes: dict[int, Node]  # by slot
    objective: int
    box: Box  # of each slot: the bounds, and the constraints that are no matrices
    matrices: dict[int, list[int]]  # by the constraint's number, the slots of its lower triangle
    deadline: float = inf  # on the clock of time.monotonic(); multiplying out then raises TimeoutError


class View:
    """The slots multiplied out in atoms: the variables, the functions, and the nodes in `kept`.

    Atom j stands for `(slot j - shift) / scale` if `frame` has that pair for it, and else for the slot.
    """

    def __init__(self, statement: Statement, kept: Iterable[Any] = (), frame: Iterable[Any] = ()) -> None:
        self.statement, count = statement, len(statement.box)
        self.kept = {index(slot, count) for slot in kept}
        self.frame = {index(slot, count): (finite(shift), finite(scale)) for slot, shift, scale in frame}
        require(all(scale > 0 for _, scale in self.frame.values()), "a frame's scale is not positive")
        self._balls: dict[int, Ball] = {}
        self._products: dict[tuple[int, ...], Ball] = {}

    @cached_property
    def plain(self) -> "View":
        """With nothing kept, and no frame."""
        return View(self.statement) if self.kept or self.frame else self

    def local(self, box: Box) -> Box:
        """The atoms' box."""
        local = list(box)
        for slot, (shift, scale) in self.frame.items():
            local[slot] = (box[slot][0] - shift) / scale, (box[slot][1] - shift) / scale
        return local

    def is_atom(self, slot: int) -> bool:
        node = self.statement.nodes.get(slot)
        return node is None or node.operation != "sum" or slot in self.kept

    def atom(self, slot: int) -> Ball:
        shift, scale = self.frame.get(slot, (ZERO, ONE))
        return Ball({(slot,): scale, (): shift} if shift else {(slot,): scale}, {})

    def ball(self, slot: int) -> Ball:
        if slot in self._balls:
            return self._balls[slot]
        balls, waiting = self._balls, [slot]
        while waiting:
            if (top := waiting[-1]) in balls:
                waiting.pop()
            elif self.is_atom(top):
                balls[top] = self.atom(top)
            elif missing := {f for _, fs in self.statement.nodes[top].terms for f in fs if f not in balls}:
                waiting += missing
            else:
                balls[top] = self._sum(self.statement.nodes[top])
        return balls[slot]

    def _keep_time(self) -> None:
        if time.monotonic() > self.statement.deadline:
            raise TimeoutError

    def _sum(self, node: Node) -> Ball:
        total, divisor = Ball({}, {}), rational(node.parameter)
        for (coefficient, factors), radius in zip(node.terms, node.radii):
            self._keep_time()
            value = rational(coefficient) / divisor
            total.add(self.product(factors), value, abs(value) * rational(radius) if radius else ZERO)
        return total.cleaned()

    def product(self, factors: tuple[int, ...]) -> Ball:
        if len(factors) < 2:
            return self.ball(factors[0]) if factors else constant(ONE)
        if factors not in self._products:
            self._products[factors] = self.product(factors[:-1]).times(self.ball(factors[-1]))
        return self._products[factors]

    def condition(self, condition: Any, box: Box) -> tuple[bool, list[Ball]]:
        """Whether it is an equality, and the lower triangle of its matrix. `box` is that of the slots."""
        kind, number, *more = condition
        if kind == "matrix":
            require(type(number) is int and number in self.statement.matrices, "there is no such matrix")
            return False, self._matrix(self.statement.matrices[number], *more)
        if kind in GEOMETRY:
            return GEOMETRY[kind](self, box, number, *more)
        slot = index(number, len(self.statement.box))
        if kind == "defined":
            return True, [self._definition(slot)]
        if kind == "circle":
            pair_argument(self.statement, slot, more[0])
            sine, cosine = self.atom(slot), self.atom(more[0])
            return True, [sine.times(sine, cosine.times(cosine, constant(-ONE)))]
        value, (low, high) = finite(more[0]), box[slot]
        excess = self.ball(slot).plus(constant(-value)) if value else self.ball(slot)
        if kind == "whole":
            is_either = value <= low and high <= value + 1
            is_integer = slot < len(self.statement.integer) and self.statement.integer[slot]
            require(is_integer and value.denominator == 1, "a condition takes a variable to be whole")
            return is_either, [excess.times(excess.plus(constant(-ONE)))]
        holds = {"above": value <= low, "below": high <= value, "at": low == value == high}
        require(holds[kind], f"slot {slot} is not known to be {kind} {more[0]!r}")
        return kind == "at", [constant(ZERO).add(excess, -ONE) if kind == "below" else excess]

    def _matrix(self, slots: list[int], share: Any = 0) -> list[Ball]:
        """A proof may let the diagonal be off by a further share, which only weakens the condition."""
        balls, loose = [self.ball(slot) for slot in slots], {}
        for place in (i * (i + 3) // 2 for i in range(isqrt(2 * len(slots)))):
            if slots[place] not in loose:
                loose[slots[place]] = Ball({}, {}).add(balls[place], ONE, abs(finite(share)))
            balls[place] = loose[slots[place]]
        return balls

    def _definition(self, slot: int) -> Ball:
        node = self.statement.nodes[slot]
        if node.operation == "sum":
            return self._sum(node).plus(self.atom(slot), -ONE)
        require(node.operation in ("power", "abs"), "an angle has no polynomial definition")
        up, down = (2, 2) if node.operation == "abs" else float(node.parameter).as_integer_ratio()
        require(max(abs(up), down) <= SMALL_FRACTION, "this power has no short polynomial definition")
        sides = [constant(ONE), constant(ONE)]  # value**down == argument**up
        for side, base, power in ((0, slot, down), (up > 0, node.argument, abs(up))):
            for _ in range(power):
                sides[side] = sides[side].times(self.ball(base))
        return sides[0].plus(sides[1], -ONE)

    def combination(self, terms: list[Json], box: Box) -> tuple[bool, Ball]:
        """The sum of multipliers times conditions, and whether it is zero, and not only nonnegative."""
        total, is_zero = Ball({}, {}), True
        known: dict[Any, tuple[bool, list[Ball]]] = {}
        for term in terms:
            self._keep_time()
            require(len(term["of"]) <= MOST_CONDITIONS, "a term has too many conditions")
            is_free, entries = False, [constant(ONE)]
            for place, condition in enumerate(map(tuple, term["of"])):
                if condition not in known:
                    known[condition] = self.condition(condition, box)
                equality, own = known[condition]
                require(not place or len(entries) == len(own) == 1, "a product holds a matrix constraint")
                is_free, entries = is_free or equality, [entries[0].times(own[0])] if place else own
            for entry, multiplier in self._multipliers(term, is_free, box).items():
                ball = entries[index(entry, len(entries))]
                if len(multiplier) == 1 and () in multiplier:
                    total.add(ball, multiplier[()])
                elif ball.middle or ball.radius:
                    Ball(multiplier, {}).times(ball, total)
            is_zero &= is_free
        return is_zero, total

    def _multipliers(self, term: Json, is_free: bool, box: Box) -> dict[int, Poly]:
        """What multiplies each entry of the term's condition."""
        if "weight" in term:
            require(is_free or term["weight"] >= 0, "an inequality has a negative multiplier")
            return {0: {(): finite(term["weight"])}}
        if "cuts" in term:
            return {0: cut_sum(term, self.local(box))}
        basis = [monomial_of(given, len(self.statement.box)) for given in term["basis"]]
        if "coefficients" in term:
            require(is_free, "an inequality has a multiplier of either sign")
            return {0: dict(zip(basis, map(finite, term["coefficients"]), strict=True))}
        gram, unit = _gram(term["factor"], len(basis))
        return {
            entry: {monomial: value * unit for monomial, value in sums.items()}
            for entry, sums in gram_sums(gram, basis, term["rows"]).items()
        }


def monomial_of(given: Any, count: int) -> Monomial:
    require(len(given) <= MOST_FACTORS, "a monomial has too many factors")
    return tuple(sorted([index(atom, count) for atom in given]))


def gram_sums(gram: list[list[Any]], basis: list[Monomial], given_rows: Any) -> dict[int, Poly]:
    """For each entry of a matrix condition, the part of `basis' * gram * basis` that multiplies it."""
    rows = [index(row, 1 << 31) for row in given_rows]
    sums: dict[int, Poly] = defaultdict(dict)
    for p, (u, a) in enumerate(zip(basis, rows, strict=True)):
        for q, value in enumerate(gram[p][: p + 1]):
            high, low = (a, rows[q]) if a > rows[q] else (rows[q], a)
            entry, monomial = sums[high * (high + 1) // 2 + low], tuple(sorted(u + basis[q]))
            entry[monomial] = entry.get(monomial, 0) + (value if p == q else 2 * value)
    return sums


def _gram(given: Any, side: int) -> tuple[list[list[int]], Any]:
    """R'R in whole numbers, and their unit, with R rounded to 51 bits. It is PSD whatever the numbers are."""
    factor = np.array(given)
    if factor.dtype.kind not in "if" or factor.shape[1:] != (side,) or not np.isfinite(factor).all():
        raise Rejected("a factor is not a matrix of numbers with a column for each monomial")
    require(max(factor.shape) <= LARGEST_FACTOR, "a factor is too large")
    exponent = frexp(float(np.abs(factor.astype(float)).max()))[1] - 50
    whole = np.rint(np.ldexp(factor.astype(float), -exponent)).astype(np.int64)
    high, low = whole >> 25, whole & (2**25 - 1)  # in halves, whose products add up within 64 bits
    mixed = (high.T @ low).astype(object)
    gram = ((high.T @ high).astype(object) << 50) + (mixed + mixed.T << 25) + (low.T @ low).astype(object)
    return gram.tolist(), (4 * ONE) ** exponent
