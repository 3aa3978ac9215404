"""A lower bound from the objective's Taylor polynomial, whose coefficients are intervals.

The polynomial is in the distances from a centre. At each point of the box a slot has the value of its
polynomial for some coefficients within their intervals. What passes the order goes into the constant.
"""

from collections.abc import Iterable
from functools import cache, lru_cache, reduce
from math import inf

from .doubles import Ends, added, outward, product
from .exact import ONE, ZERO, Box, Json, Number, finite, hull, index, negated, require
from .functions import PI, function_of
from .monotone import MARGIN
from .polynomials import Monomial, term_range
from .statement import Node, Statement, Term
from .submodels import summands_of

Taylor = dict[Monomial, Ends]
HIGHEST_ORDER, MOST_TERMS = 8, 200
UNIT, NOUGHT = (1.0, 1.0), (0.0, 0.0)


def least_by_taylor(statement: Statement, box: Box, given: Json) -> Number:
    """A summand `c * s * s` that has a tangent t is at least `c * (2 * t * s - t * t)`."""
    expansion, total = _Expansion(statement, box, given), _constant(NOUGHT)
    tangents = dict(zip(given["squares"], given["tangents"], strict=True))
    summands, divisor = (
        summands_of(statement, statement.objective),
        statement.nodes[statement.objective].parameter,
    )
    for k, (c, factors, radius) in enumerate(summands):
        if k not in tangents:
            expansion.add_term(total, Term(c, factors, radius), divisor)
            continue
        weight, t = c / divisor * (1 - radius), finite(tangents[k])
        is_square = len(factors) == 2 and factors[0] == factors[1] and weight >= 0 and radius < 1
        require(is_square, f"summand {k} is no square")
        _add(total, expansion.of(factors[0]), outward((2 * weight * t,) * 2))
        _add(total, {(): outward((-weight * t * t,) * 2)})
    least = ZERO
    for i, (low, high) in expansion.box.items():  # the terms in h and h * h together, on either side
        slope, bend = total.pop((i,), NOUGHT), finite(total.pop((i, i), NOUGHT)[0])
        sides = (finite(slope[0]), max(high, ZERO)), (-finite(slope[1]), max(-low, ZERO))
        places = [(b, min(max(-b / bend / 2, ZERO), h) if bend > 0 else h) for b, h in sides]
        least += min(ZERO, *(h * (b + bend * h) for b, h in places))
    return least + finite(expansion.range(total.items())[0])


class _Expansion:
    def __init__(self, statement: Statement, box: Box, given: Json) -> None:
        self.nodes, self.order = statement.nodes, index(given["order"], HIGHEST_ORDER + 1)
        self.flat = set(given["flat"])  # the functions that count only by their images
        centre = {index(i, len(statement.integer)): finite(c) for i, c in given["centre"]}
        self.box = {i: (box[i][0] - c, box[i][1] - c) for i, c in centre.items()}
        is_bounded = all(-inf < low and high < inf for low, high in self.box.values())
        require(self.order and is_bounded, "a Taylor polynomial needs an order and a bounded box")
        self._monomial_range = cache(lambda monomial: outward(term_range((ONE, ONE), monomial, self.box)))
        self._of: dict[int, Taylor] = {i: {(): outward((c, c)), (i,): UNIT} for i, c in centre.items()}

    def of(self, slot: int) -> Taylor:
        waiting = [slot]
        while slot not in self._of:
            require(waiting[-1] in self.nodes or waiting[-1] in self._of, "a variable has no centre")
            if (top := waiting.pop()) in self._of:
                continue
            if missing := {f for term in self.nodes[top].terms for f in term.factors if f not in self._of}:
                waiting += top, *missing
                continue
            found = self._of[top] = self._node(top, self.nodes[top])
            require(
                all(-inf < low <= high < inf for low, high in found.values()), f"slot {top} has no bounds"
            )
        return self._of[slot]

    def range(self, terms: Iterable[tuple[Monomial, Ends]]) -> Ends:
        total = NOUGHT
        for monomial, c in terms:
            total = added(total, product(c, self._monomial_range(monomial)) if monomial else c)
        return total

    def add_term(self, total: Taylor, term: Term, divisor: Number) -> None:
        found = self.of(term.factors[0]) if term.factors else _constant(UNIT)
        for factor in term.factors[1:]:
            found = self._times(found, self.of(factor))
        _add(total, found, _coefficient(term.coefficient, divisor, term.radius))

    def _node(self, slot: int, node: Node) -> Taylor:
        total = _constant(NOUGHT)
        if node.operation == "sum":
            for term in node.terms:
                self.add_term(total, term, node.parameter)
            return total
        step = dict(self.of(node.argument))
        start, reach = step.pop(()), hull(self.range(step.items()), NOUGHT)
        around = added(start, reach)
        if slot in self.flat:
            return {(): function_of(node.operation, node.parameter).image(around)}
        power = _constant(UNIT)
        for k, coefficient in enumerate(_series(node, start, self.order)):
            _add(total, power := self._times(power, step) if k > 1 else step if k else power, coefficient)
        remainder = function_of("power", self.order + 1).image(reach)
        return _add(total, {(): remainder}, _series(node, around, self.order + 1)[-1])

    def _times(self, p: Taylor, q: Taylor) -> Taylor:
        total, order = _constant(NOUGHT), self.order
        for a, c in p.items():
            _add(total, {tuple(sorted(a + b)): d for b, d in q.items() if len(a) + len(b) <= order}, c)
        require(len(total) <= MOST_TERMS, "a Taylor polynomial has too many terms")
        for degree in range(max(1, order + 1 - max(map(len, q), default=0)), order + 1):
            if own := [term for term in p.items() if len(term[0]) == degree]:
                rest = self.range([term for term in q.items() if len(term[0]) + degree > order])
                total[()] = added(total[()], product(self.range(own), rest))
        return total


def _constant(value: Ends) -> Taylor:
    return {(): value}


def _add(total: Taylor, p: Taylor, factor: Ends = UNIT) -> Taylor:
    for monomial, c in p.items():
        own = c if factor == UNIT else factor if c is UNIT else product(c, factor)
        total[monomial] = added(total[monomial], own) if monomial in total else own
    return total


@lru_cache(maxsize=1 << 14)
def _coefficient(c: Number, divisor: Number, radius: Number = ZERO) -> Ends:
    c = ONE * c / divisor
    return outward((c - abs(c) * radius, c + abs(c) * radius))


def _series(node: Node, a: Ends, order: int) -> list[Ends]:
    """The Taylor coefficients about any point of `a`, by the function's differential equation."""
    name, p = node.operation, node.parameter

    def image(own: str, of: Ends = a, parameter: Number = p) -> Ends:
        return function_of(own, parameter).image(of)

    def scaled(b: Ends, above: Number, below: int = 1) -> Ends:
        return product(b, _coefficient(above, below))

    def inverse(b: Ends, is_smooth: bool) -> Ends:
        require(is_smooth and (b[0] > 0 or b[1] < 0), f"{name} is not smooth on the box")
        return image("power", b, -1)

    f = [image(name)]
    if name in WAVES:  # f'' = sign * f
        slope_sign, slope, sign = WAVES[name]
        f.append(image(slope) if slope_sign > 0 else negated(image(slope)))
        for k in range(2, order + 1):
            f.append(scaled(f[k - 2], sign, k * (k - 1)))
    elif name in ("tan", "tanh"):  # f' = 1 + sign * f**2
        f.append(added(UNIT, scaled(image("power", f[0], 2), sign := 1 if name == "tan" else -1)))
        for k in range(2, order + 1):
            f.append(scaled(reduce(added, (product(f[i], f[k - 1 - i]) for i in range(k))), sign, k))
    elif name in INTEGRALS:  # (1 + q * a**2) * f'' = r * a * f'
        (q, r), square = INTEGRALS[name], image("power", a, 2)
        over = inverse(room := added(UNIT, scaled(square, q)), room[0] > 0) if q else UNIT
        if name == "erf":
            scale = image("power", outward((4 / (PI + MARGIN), 4 / (PI - MARGIN))), 0.5)
            f.append(product(scale, image("exp", negated(square))))
        else:
            root = over if name == "atan" else image("power", over, 0.5)
            f.append(negated(root) if name == "acos" else root)
        for k in range(2, order + 1):
            last = scaled(product(a, f[k - 1]), r - 2 * q * (k - 2), k)
            f.append(product(over, added(last, scaled(f[k - 2], (r - q * (k - 3)) * (k - 2), k * (k - 1)))))
    else:  # a * f' = p * f, or a derivative of that
        p = {"power": p, "signpower": p, "abs": ONE, "log": ZERO, "xlogx": ONE}[name]
        over = inverse(
            a, a[0] > 0 or name in ("signpower", "abs") or (name == "power" and p.denominator == 1)
        )
        if name in ("log", "xlogx"):
            f += [over] if name == "log" else [added(image("log"), UNIT), scaled(over, 1, 2)]
        for k in range(len(f), order + 1):
            f.append(scaled(product(f[k - 1], over), p + 1 - k, k))
    return f[: order + 1]


# The sign and the name of the derivative, and the sign of the second.
WAVES = {
    "exp": (1, "exp", 1),
    "sin": (1, "cos", -1),
    "cos": (-1, "sin", -1),
    "sinh": (1, "cosh", 1),
    "cosh": (1, "sinh", 1),
}
INTEGRALS = {"atan": (1, -2), "asin": (-1, 1), "acos": (-1, 1), "erf": (0, -2)}
