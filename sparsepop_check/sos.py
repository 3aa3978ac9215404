"""Checks a certificate of an SOS program: a solution, perhaps with a direction, or a refutation.

A monomial is a sorted tuple of slots: the variables, and after them the unknowns. A matrix P stands as the
form y'Py, where y[a] is the slot -1 - a. A constraint says that its polynomial equals a sum of squares plus
multiples of its conditions, in terms of degree at most twice its order; for an equality, that it is zero.

Numbers are texts such as "-8/3". The slots go on with the statement's `nodes`, each a sum of terms
[coefficient, slots]. A constraint, and each condition in its `on`, lists the slots of a lower triangle.
The certificate has `centres`, the pairs [variable, shift] of each constraint, and by what it `proves`:

    feasible     `solution`: the `unknowns`, and for each constraint an identity. Its `multiples` are pairs
                 [equality, polynomial]. Its `squares` have a `condition` (-1 for none), the lower triangle
                 `gram`, and a `basis` whose elements have the terms [condition's row, monomial, coefficient].
    unbounded    that, and a `direction` of the same form for the program without its constant terms.
    infeasible   `rays`, each with a list of [monomial, moment] for each constraint.
    negative     a `constraint` and a `point` of pairs [slot, value].
"""

from math import comb, inf
from typing import Any

from .exact import ONE, ZERO, Json, Number, Rejected, index, require
from .sos_algebra import Claim, Poly, add, fraction, is_psd, poly_of, times
from .sos_rays import check_point, check_rays


def check(statement: Json, certificate: Json) -> tuple[float, str]:
    """The objective's value at the solution, which is infinite for a ray, and what is proved in words.

    The caller has seen to the formats and their versions.
    """
    try:
        return _checked(statement, certificate)
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
        raise Rejected(
            f"the statement or certificate is malformed ({type(error).__name__}: {error})"
        ) from None


def _checked(statement: Json, certificate: Json) -> tuple[float, str]:
    first, count, sign = (
        len(statement["variables"]),
        len(statement["unknowns"]),
        1 - 2 * bool(statement["maximize"]),
    )
    slots: list[Poly] = [{(slot,): ONE} for slot in range(first + count)]
    for node in statement["nodes"]:
        total: Poly = {}
        for coefficient, factors in node:
            term: Poly = {(): fraction(coefficient)}
            for factor in factors:
                term = times(term, slots[index(factor, len(slots))])
            add(total, term)
        slots.append(total)
    pairs = zip(statement["constraints"], certificate["centres"], strict=True)
    claims = [_claim(constraint, slots, first, centre) for constraint, centre in pairs]
    if certificate["proves"] == "infeasible":
        check_rays(claims, [[poly_of(own) for own in ray] for ray in certificate["rays"]])
        return sign * inf, "no values of the unknowns give the constraints identities of their orders"
    if certificate["proves"] == "negative":
        claim = claims[index(certificate["constraint"], len(claims))]
        check_point(claim, {slot: fraction(value) for slot, value in certificate["point"]})
        return sign * inf, "a constraint without unknowns is negative at a point of its set"

    objective = _parts(slots[index(statement["objective"], len(slots))], first)
    require(all(set(part) <= {()} for part in objective.values()), "the objective holds a variable")
    value = _at(objective, _solution(claims, certificate["solution"], first, count, ONE)).get((), ZERO)
    if certificate["proves"] == "feasible":
        return float(value), f"the unknowns satisfy every constraint, and the objective is {float(value)!r}"
    require(certificate["proves"] == "unbounded", "the certificate does not say what it proves")
    slope = _at(objective, _solution(claims, certificate["direction"], first, count, ZERO)).get((), ZERO)
    require(sign * slope < 0, "the direction does not improve the objective")
    return -sign * inf, "there are solutions whose values pass every limit"


def _claim(constraint: Json, slots: list[Poly], first: int, centre: list[Any]) -> Claim:
    """In the variables x - centre, which changes neither what is a square nor any degree."""
    shifts = {index(variable, first): fraction(value) for variable, value in centre}

    def matrix(own: Json) -> list[list[Poly]]:
        entries = [_shifted(slots[index(slot, len(slots))], shifts) for slot in own["entries"]]
        sides = range(own["side"])
        require(len(entries) == comb(len(sides) + 1, 2) > 0, f"{own['name']} has the wrong number of entries")
        return [[entries[comb(max(i, j) + 1, 2) + min(i, j)] for j in sides] for i in sides]

    entries = matrix(constraint)
    form: Poly = {}
    for a, row in enumerate(entries):
        for b, entry in enumerate(row):
            add(form, times(entry, {(~a, ~b): ONE}) if entry and len(row) > 1 else entry)
    on = dict(enumerate(map(matrix, constraint["on"])))
    held = {i for own in on.values() for row in own for entry in row for monomial in entry for i in monomial}
    require(max(held, default=-1) < first, f"the set of {constraint['name']} holds an unknown")
    equalities = {k: on.pop(k)[0][0] for k, own in enumerate(constraint["on"]) if own["equality"]}
    one: Poly = {(): ONE}
    conditions = {} if constraint["equality"] else on | {-1: [[one]]}
    name, equality, order = constraint["name"], constraint["equality"], constraint["order"]
    return Claim(name, _parts(form, first), len(entries), equality, order, conditions, equalities)


def _shifted(poly: Poly, shifts: dict[int, Number]) -> Poly:
    total: Poly = {}
    for monomial, value in poly.items() if shifts else ():
        term = {tuple(i for i in monomial if i not in shifts): value}
        for i in filter(shifts.__contains__, monomial):
            term = times(term, {(i,): ONE, (): shifts[i]})
        add(total, term)
    return total if shifts else poly


def _parts(poly: Poly, first: int) -> dict[int | None, Poly]:
    parts: dict[int | None, Poly] = {None: {}}
    for monomial, value in poly.items():
        unknowns = [slot - first for slot in monomial if slot >= first]
        require(len(unknowns) <= 1, "the program is not affine in its unknowns")
        parts.setdefault(unknowns[0] if unknowns else None, {})[monomial[: len(monomial) - len(unknowns)]] = (
            value
        )
    return parts


def _at(parts: dict[int | None, Poly], values: dict[int | None, Number]) -> Poly:
    total: Poly = {}
    for unknown, part in parts.items():
        add(total, part, values[unknown])
    return total


def _solution(
    claims: list[Claim], record: Json, first: int, count: int, constant: Number
) -> dict[Any, Number]:
    """The unknowns' values, if all identities hold. A direction has the constant 0, and a solution 1."""
    require(len(record["unknowns"]) == count, "the certificate is for another program")
    values: dict[Any, Number] = {None: constant} | dict(enumerate(map(fraction, record["unknowns"])))
    for claim, identity in zip(claims, record["identities"], strict=True):
        rest = _at(claim.parts, values)
        terms = [times(poly_of(poly), claim.equalities[k]) for k, poly in identity["multiples"]]
        for term in terms + [_squares(claim, own) for own in identity["squares"]]:
            degree = max((sum(i >= 0 for i in monomial) for monomial in term), default=0)
            require(degree <= 2 * claim.order, f"the identity of {claim.name} exceeds its order")
            add(rest, term, -ONE)
        require(not rest, f"the identity of {claim.name} does not hold")
    return values


def _squares(claim: Claim, record: Json) -> Poly:
    """The sum of gram[p, q] * basis[p]' G basis[q]. It is not negative where the condition G is PSD."""
    condition, packed = claim.conditions[record["condition"]], [*map(fraction, record["gram"])]
    basis = [
        [(index(row, len(condition)), tuple(m), fraction(c)) for row, m, c in own] for own in record["basis"]
    ]
    gram = [[packed[comb(p + 1, 2) + q] for q in range(p + 1)] for p in range(len(basis))]
    require(is_psd(gram), f"a Gram matrix of {claim.name} is not positive semidefinite")
    sums: dict[tuple[int, int], Poly] = {}
    for p, row in enumerate(gram):
        for q, weight in enumerate(row):
            for i, u, a in basis[p]:
                for j, v, b in basis[q]:
                    add(sums.setdefault((i, j), {}), {tuple(sorted(u + v)): a * b * (1 + (p != q))}, weight)
    total: Poly = {}
    for (i, j), poly in sums.items():
        add(total, times(poly, condition[i][j]))
    return total
