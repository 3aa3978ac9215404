"""The SOS side of a solution, in the user's variables."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ..model.polynomial import Polynomial
from ..model.problem import Problem
from ..model.terms import Terms, add_into, multiply
from ..moment.assembly import MomentSdp
from ..moment.multipliers import GramBlock, Origin, equality_multipliers, gram_blocks
from ..moment.pruning import complementary_pairs
from ..support.arrays import Floats
from ..support.display import Summary
from .conditions import Conditions

# The label of the squares that multiply nothing.
PLAIN = "moment matrix"


@dataclass(frozen=True, eq=False)
class Multiplier:
    """One term of a certificate: `polynomial * constraint`, summed over the entries for a matrix constraint.

    An inequality's `polynomial` is `basis @ gram @ basis` with `gram` PSD; for a matrix constraint of side r
    `basis` has r columns and it is `basis.T @ gram @ basis`. An equality has neither.
    """

    label: str
    constraint: Any
    polynomial: Any
    basis: Any = None
    gram: Floats | None = None

    def expand(self) -> Polynomial:
        return sum(np.ravel(np.multiply(self.polynomial, self.constraint)), Polynomial())

    def squares(self) -> list[Any]:
        """The polynomials whose squares add up to `polynomial`."""
        if self.gram is None:
            return []
        values, vectors = np.linalg.eigh(self.gram)
        return [np.sqrt(value) * vector @ self.basis for value, vector in zip(values, vectors.T) if value > 0]


@dataclass(frozen=True, eq=False, repr=False)
class SosCertificate(Summary):
    """`target` equals the sum of the multipliers' terms, but for `residual`."""

    target: Any  # a polynomial, or a matrix of them
    multipliers: list[Multiplier]

    def expand(self) -> Any:
        return sum((multiplier.expand() for multiplier in self.multipliers), Polynomial())

    @cached_property
    def residual(self) -> Any:
        return self.target - self.expand()

    def squares(self) -> list[Any]:
        """Those of the multipliers that multiply nothing. With no constraints, they add up to `target`."""
        return [square for own in self.multipliers if own.label == PLAIN for square in own.squares()]

    def _summary(self) -> list[tuple[str, str]]:
        largest = max((abs(c) for p in np.ravel(self.residual) for c in p.terms.values()), default=0.0)
        return [
            ("target", f"a matrix of side {len(self.target)}" if np.ndim(self.target) else repr(self.target)),
            ("multipliers", f"{len(self.multipliers):,}"),
            ("residual", f"largest coefficient {largest:.1e}"),
        ]


def sos_certificate(
    problem: Problem, sdp: MomentSdp, duals: Floats, objective: Terms,
    bound: float = 0.0, equality_tolerance: float = 0.0,
) -> SosCertificate:  # fmt: skip
    """The identity for `objective - bound`, from the duals of `sdp.program`."""
    conditions, spare = Conditions(problem, sdp), sdp.program.sos_value(duals) - bound
    target, duals = add_into(dict(objective), {(): -bound}), sdp.program.unit * duals
    multipliers = [
        Multiplier(
            conditions.label(origin),
            conditions.polynomial(conditions.matrix(origin.conditions[0])[0][0]),
            origin.factor * conditions.polynomial(conditions.unscaled(terms)),
        )
        for origin, terms in equality_multipliers(sdp, duals)
    ]
    multipliers += _moment_bounds(conditions, sdp, duals)
    multipliers += [_square(conditions, block, equality_tolerance) for block in gram_blocks(sdp, duals)]
    if spare > 0:  # a bound is set below the value of the duals, to allow for their errors
        multipliers.append(_weighted("constant", Polynomial(1), spare))
    partial = SosCertificate(conditions.polynomial(target), multipliers)
    return SosCertificate(partial.target, multipliers + _substitutions(conditions, sdp, partial.residual))


def _square(conditions: Conditions, block: GramBlock, equality_tolerance: float) -> Multiplier:
    constraint = _constraint(conditions, block.origin, equality_tolerance)
    images = [conditions.unscaled({monomial: 1.0}) for monomial in block.basis]
    pairs = {(monomial, a) for image, a in zip(images, block.components.tolist()) for monomial in image}
    index = {pair: k for k, pair in enumerate(sorted(pairs, key=lambda pair: (len(pair[0]), pair)))}
    change = np.zeros((len(images), len(index)))
    for row, image, a in zip(change, images, block.components.tolist()):
        row[[index[monomial, a] for monomial in image]] = list(image.values())
    gram = abs(block.origin.factor) * change.T @ block.gram @ change

    side = len(constraint)
    sums: list[list[Terms]] = [[{} for _ in range(side)] for _ in range(side)]
    basis = np.full((len(index), side), Polynomial())
    for (u, a), p in index.items():
        basis[p, a] = conditions.polynomial({u: 1.0})
        for (v, b), value in zip(index, gram[p].tolist()):
            add_into(sums[a][b], {tuple(sorted(u + v)): value})
    matrices = [
        np.array([[conditions.polynomial(terms) for terms in row] for row in m]) for m in (constraint, sums)
    ]
    if side == 1:
        return Multiplier(
            conditions.label(block.origin), matrices[0][0, 0], matrices[1][0, 0], basis[:, 0], gram
        )
    return Multiplier(conditions.label(block.origin), matrices[0], matrices[1], basis, gram)


def _constraint(conditions: Conditions, origin: Origin, equality_tolerance: float) -> list[list[Terms]]:
    if len(origin.conditions) != 1:
        return [[reduce(multiply, [conditions.matrix(k)[0][0] for k in origin.conditions], {(): 1.0})]]
    (k,), table = origin.conditions, conditions.problem.flat.constraints
    matrix = conditions.matrix(k)
    if k < len(table) and table.equality[k]:  # one of the two inequalities that stand for it
        return [[add_into({(): equality_tolerance}, matrix[0][0], float(np.sign(origin.factor)))]]
    return matrix


def _moment_bounds(conditions: Conditions, sdp: MomentSdp, duals: Floats) -> Iterator[Multiplier]:
    bounds = sdp.bounds
    weights = duals[sdp.program.cones.equalities :].tolist()
    for monomial, sign, constant, weight in zip(sdp.tree.spelled(bounds.moments), *bounds[1:], weights):
        constraint = conditions.polynomial(conditions.unscaled({monomial: float(sign), (): float(constant)}))
        yield _weighted("range of a monomial", constraint, weight)


def _weighted(label: str, constraint: Polynomial, weight: float) -> Multiplier:
    return Multiplier(label, constraint, Polynomial(weight), np.array([Polynomial(1)]), np.array([[weight]]))


def _substitutions(conditions: Conditions, sdp: MomentSdp, leftover: Polynomial) -> list[Multiplier]:
    """The multiples of what was put in before solving: fixed variables and complementarity."""
    problem = conditions.problem
    position = {int(symbol): i for i, symbol in enumerate(problem._symbols)}
    rest = {tuple(sorted(position[symbol] for symbol in m)): c for m, c in leftover._expanded().items()}
    divisors: list[tuple[str, Terms]] = [
        (f"fixed value of {problem._all_names[i]}", {(i,): 1.0, (): -float(problem.flat.lower[i])})
        for i in np.flatnonzero(problem.flat.lower == problem.flat.upper).tolist()
    ]
    if sdp.vanishing.any():
        pairs = complementary_pairs(sdp.prepared.problem)[1].tolist()
        divisors += [("complementarity", conditions.unscaled({tuple(pair): 1.0})) for pair in pairs]
    return [
        Multiplier(label, conditions.polynomial(divisor), conditions.polynomial(quotient))
        for label, divisor in divisors
        if (quotient := _divide(rest, divisor))
    ]


def _divide(terms: Terms, divisor: Terms) -> Terms:
    """Returns the quotient and leaves the remainder in `terms`. The divisor has one term of top degree."""
    leading = max(divisor, key=len)
    tail = {monomial: value for monomial, value in divisor.items() if monomial != leading}
    quotient: Terms = {}
    while divisible := [m for m in terms if all(m.count(i) >= leading.count(i) for i in leading)]:
        for monomial in divisible:
            factors = list(monomial)
            for i in leading:
                factors.remove(i)
            part = {tuple(factors): terms.pop(monomial, 0.0) / divisor[leading]}
            add_into(quotient, part)
            add_into(terms, multiply(part, tail), -1.0)
    return quotient
