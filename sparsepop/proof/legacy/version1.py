"""Checking a certificate of version 1, which is about the problem multiplied out in floating point."""

from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from gmpy2 import mpq

from sparsepop_check.combinations import MOST_FACTS
from sparsepop_check.exact import FAULTS, Box, Json, finite, index, placed, require
from sparsepop_check.facts import MOST_PAIRS_OF_FACTS
from sparsepop_check.polynomials import Monomial, Poly, monomial_of, term_range, times
from sparsepop_check.ranges import ray_supremum

LARGEST_FACTOR = 4096


def term_supremum(coefficient: Any, monomial: Monomial, box: Box) -> Any:
    return term_range((coefficient, coefficient), monomial, box)[1]


def envelope(terms: Iterable[tuple[Monomial, Any]], pivot: int, sign: int, box: Box) -> dict[int, Any]:
    """Coefficients in t = sign * x[pivot] >= 0 of a polynomial that is at least the terms' sum on the box."""
    coefficients: dict[int, Any] = {0: 0}
    for monomial, coefficient in terms:
        power, others = monomial.count(pivot), tuple(i for i in monomial if i != pivot)
        coefficients[power] = coefficients.get(power, 0) + term_supremum(
            coefficient * sign**power, others, box
        )
    return coefficients


def pivot_supremum(terms: list[tuple[Monomial, Any]], pivot: int, box: Box) -> Any:
    low, high = box[pivot]
    rays = [(1, max(low, 0), high), (-1, max(-high, 0), -low)]
    return max(ray_supremum(envelope(terms, pivot, sign, box), a, b) for sign, a, b in rays if b >= 0)


def supremum(p: Poly, box: Box, pivot: int | None = None) -> Any:
    """An upper bound on the box. The terms in `pivot` are taken together, as are those in one variable."""
    total, groups = 0, defaultdict(list)
    for monomial, coefficient in p.items():
        if coefficient and monomial and (pivot in monomial or monomial[0] == monomial[-1]):
            groups[pivot if pivot in monomial else monomial[0]].append((monomial, coefficient))
        elif coefficient:
            total += term_supremum(coefficient, monomial, box)
    return total + sum(pivot_supremum(terms, i, box) for i, terms in groups.items() if i is not None)


def cut(box: Box, variable: int, upper: bool, value: Any) -> Box:
    """The box with one end moved."""
    ends = (box[variable][0], value) if upper else (value, box[variable][1])
    require(ends[0] <= ends[1], "a cut lies outside its box")
    return [*box[:variable], ends, *box[variable + 1 :]]


class Verifier:
    """A minimization problem. A constraint is (is it an equality, the lower triangle of its matrix)."""

    def __init__(self, objective: Poly, constraints: list[tuple[bool, list[Poly]]], box: Box) -> None:
        def rational(p: Poly) -> Poly:
            return {monomial: mpq(value) for monomial, value in p.items()}

        self.objective = rational(objective)
        self.constraints = [(equality, list(map(rational, entries))) for equality, entries in constraints]
        self.box = box

    def bound(self, nodes: list[Json], cutoff: Any) -> Any:
        """A lower bound on the minimum, from a tree in preorder: the left half of a split comes first."""
        waiting, least = [(self.box, -inf)], cutoff
        for number, node in enumerate(nodes):
            require(waiting, f"node {number} is not part of the tree")
            box, floor = waiting.pop()
            try:
                for step in node["steps"]:
                    box = self.tightened(step, box, cutoff)
                if node["proof"] is not None:
                    floor = max(floor, self.proved(node["proof"], box, cutoff))
                if node["split"] is None:
                    least = min(least, floor)
                else:
                    variable, value = index(node["split"][0], len(box)), finite(node["split"][1])
                    waiting += [(cut(box, variable, upper, value), floor) for upper in (False, True)]
            except FAULTS as error:
                raise placed(error, f"node {number}", "{steps, proof, split}") from None
        require(not waiting, "the tree lacks a leaf, so a part of the box is not covered")
        return least

    def tightened(self, step: Json, box: Box, cutoff: Any) -> Box:
        """A smaller box that still holds every feasible point whose value is at most the cutoff."""
        cuts = [(index(c["variable"], len(box)), bool(c["upper"]), finite(c["value"])) for c in step["cuts"]]
        smaller = box
        for variable, upper, value in cuts:
            smaller = cut(smaller, variable, upper, value)
        for (variable, upper, value), given in zip(cuts, step["cuts"]):
            p = self.combination(given["terms"], box, cutoff)
            if not step["together"]:  # p >= 0 fails on all of the slab that is cut off
                require(
                    supremum(p, cut(box, variable, not upper, value), variable) < 0, "a cut is not justified"
                )
                continue
            # Of the new ends, take the one that a feasible x passes furthest, by t > 0. Then t <= q(x) < t.
            q = times({(variable,): 1, (): -value}, {(): 1 if upper else -1}, p)
            moved = [(m, c) for m, c in q.items() if c and any(i in m for i, _, _ in cuts)]
            contracts = all(len(m) == 1 for m, _ in moved) and sum(abs(c) for _, c in moved) < 1
            require(contracts and supremum(q, smaller) < 0, "an enclosure is not justified")
        return smaller

    def proved(self, proof: Json, box: Box, cutoff: Any) -> Any:
        """A lower bound over the feasible points of the box whose value is at most the cutoff."""
        frame = [(finite(shift), finite(scale)) for shift, scale in proof["frame"] or [(0, 1)] * len(box)]
        require(len(frame) == len(box) and all(scale > 0 for _, scale in frame), "the frame does not fit")
        images: dict[Monomial, Poly] = {
            (i,): {(): shift, (i,): scale} if shift else {(i,): scale}
            for i, (shift, scale) in enumerate(frame)
        }
        local = [
            ((low - shift) / scale, (high - shift) / scale) for (low, high), (shift, scale) in zip(box, frame)
        ]
        p = self.combination(proof["terms"], box, cutoff, images)
        if proof["empty"]:
            pivot = None if proof["pivot"] is None else index(proof["pivot"], len(box))
            return inf if supremum(p, local, pivot) < 0 else -inf
        return -supremum(times(_substituted(self.objective, images), {(): -1}, p), local)

    def combination(self, terms: list[Json], box: Box, cutoff: Any, images: Any = None) -> Poly:
        """A polynomial that is nonnegative at those points: the sum of multipliers times conditions."""
        total: Poly = {}
        known: dict[int, tuple[bool, list[Poly]]] = {}
        for term in terms:
            require(len(term["of"]) <= MOST_FACTS, "a term has too many conditions")
            for k in term["of"]:
                if k not in known:
                    equality, entries = self._condition(k, box, cutoff)
                    known[k] = equality, [_substituted(p, images) for p in entries] if images else entries
            entries = known[term["of"][0]][1] if term["of"] else [{(): 1}]
            for k in term["of"][1:]:
                require(len(entries) == len(known[k][1]) == 1, "a product holds a matrix constraint")
                pairs = len(entries[0]) * len(known[k][1][0])
                require(pairs <= MOST_PAIRS_OF_FACTS, "a product of conditions has too many terms")
                entries = [times(entries[0], known[k][1][0])]
            is_free = any(known[k][0] for k in term["of"])
            for entry, multiplier in _multipliers(term, is_free, len(box)).items():
                times(multiplier, entries[index(entry, len(entries))], total)
        return total

    def _condition(self, k: int, box: Box, cutoff: Any) -> tuple[bool, list[Poly]]:
        end = index(k, len(self.constraints) + 2 * len(box) + 1) - len(self.constraints)
        if end < 0:
            return self.constraints[k]
        limit, sign = (cutoff, -1) if end == 2 * len(box) else (box[end // 2][end % 2], (1, -1)[end % 2])
        require(-inf < limit < inf, "an infinite bound is used as a condition")
        limited: Poly = self.objective if end == 2 * len(box) else {(end // 2,): 1}
        return False, [times(limited, {(): sign}, {(): -sign * limit})]


def _multipliers(term: Json, is_free: bool, count: int) -> dict[int, Poly]:
    """What multiplies each entry of the term's condition."""
    if "weight" in term:
        require(is_free or term["weight"] >= 0, "an inequality has a negative multiplier")
        return {0: {(): finite(term["weight"])}}
    basis = [monomial_of(monomial, count) for monomial in term["basis"]]
    if "coefficients" in term:
        require(is_free, "an inequality has a multiplier of either sign")
        return {0: dict(zip(basis, map(finite, term["coefficients"])))}
    require(len(basis) <= LARGEST_FACTOR, "a factor is too large")
    # The Gram matrix is given as factor' * factor, so it is positive semidefinite whatever the numbers are.
    factor = np.array([list(map(finite, row)) for row in term["factor"]], dtype=object).reshape(
        -1, len(basis)
    )
    return _gram_sums([factor[:, p] @ factor[:, : p + 1] for p in range(len(basis))], basis, term["rows"])


def _gram_sums(gram: list[Any], basis: list[Monomial], given_rows: Any) -> dict[int, Poly]:
    """For each entry of a matrix condition, the part of `basis' * gram * basis` that multiplies it."""
    rows = [index(row, 1 << 31) for row in given_rows]
    sums: dict[int, Poly] = defaultdict(dict)
    for p, (u, a) in enumerate(zip(basis, rows, strict=True)):
        for q, value in enumerate(gram[p]):
            high, low = max(a, rows[q]), min(a, rows[q])
            entry, monomial = sums[high * (high + 1) // 2 + low], tuple(sorted(u + basis[q]))
            entry[monomial] = entry.get(monomial, 0) + (value if p == q else 2 * value)
    return sums


def _substituted(p: Poly, images: dict[Monomial, Poly]) -> Poly:
    """`images` holds each variable's image, and keeps those of the monomials that it meets."""
    total: Poly = {}
    for monomial, coefficient in p.items():
        for end in range(2, len(monomial) + 1):
            if monomial[:end] not in images:
                images[monomial[:end]] = times(images[monomial[: end - 1]], images[monomial[end - 1 : end]])
        times({(): coefficient}, images[monomial] if monomial else {(): 1}, total)
    return total
