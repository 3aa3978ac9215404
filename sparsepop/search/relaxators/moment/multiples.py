"""The duals of a moment relaxation as the terms of a proof: multiples of its conditions."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from typing import Any

import numpy as np

from ....conic.reduction.arrows import arrow_root
from ....moment.assembly import MomentSdp
from ....moment.multipliers import GramBlock, equality_multipliers
from ....outward.statement import Json
from ....support.arrays import Floats

Conditions = list[list[Any]]
# From the numbers of some constraints of the SDP and a factor: those conditions, and the factor for them.
ConditionsOf = Callable[[tuple[int, ...], float], tuple[Conditions, float]]


def equality_terms(
    sdp: MomentSdp, duals: Floats, atoms: list[int], conditions_of: ConditionsOf
) -> Iterator[Json]:
    """`atoms` has the slot of each of the SDP's variables."""
    for origin, terms in equality_multipliers(sdp, duals):
        of, factor = conditions_of(*origin)
        basis = [[atoms[i] for i in monomial] for monomial in terms]
        yield {"of": of, "basis": basis, "coefficients": [factor * c for c in terms.values()]}


def square_terms(
    blocks: list[GramBlock],
    atoms: list[int],
    conditions_of: ConditionsOf,
    arrows: Container[int],
    negligible: float,
) -> Iterator[Json]:
    """`arrows` has the numbers of the matrix constraints that are cones."""
    origins = [conditions_of(*block.origin) for block in blocks]
    are_cones = [_is_cone(of, block, arrows) for (of, _), block in zip(origins, blocks)]
    roots = _roots([block.gram for block in blocks], are_cones, negligible)
    for (_, monomials, components, gram), (of, factor), root in zip(blocks, origins, roots):
        if len(root) and monomials == [()] and not components[0]:
            yield {"of": of, "weight": factor * float(gram[0, 0])}
        elif len(root):
            basis = [[atoms[i] for i in monomial] for monomial in monomials]
            yield {"of": of, "basis": basis, "rows": components.tolist(), "factor": math.sqrt(factor) * root}


def restricted(term: Json, atoms: set[int]) -> Json:
    """With zeros for the monomials of its multiplier that hold any other atom."""
    if "basis" not in term:
        return term
    key = "factor" if "factor" in term else "coefficients"
    return {**term, key: np.array(term[key]) * list(map(atoms.issuperset, term["basis"]))}


def _is_cone(of: Conditions, block: GramBlock, arrows: Container[int]) -> bool:
    if len(of) != 1 or any(block.basis) or block.components[0]:
        return False
    kind, number, *_ = of[0]
    return kind in ("cone", "disc") or (kind == "matrix" and number in arrows)


def _roots(grams: list[Floats], are_cones: list[bool], negligible: float) -> list[Floats]:
    """The rows of an R with R'R = G for each G. On an arrow matrix, one row has the same effect."""
    groups, roots = defaultdict(list), list(grams)
    for place, (gram, is_cone) in enumerate(zip(grams, are_cones)):
        groups[len(gram), is_cone].append(place)
    for (_, is_cone), places in groups.items():
        stack = np.array([grams[place] for place in places])
        if is_cone:
            values = stack.trace(axis1=1, axis2=2)[:, None]
            rows = arrow_root(np.maximum(values[:, 0], 0.0), 2 * stack[:, 1:, 0])[:, None]
        else:
            values, vectors = np.linalg.eigh(stack)
            rows = vectors.transpose(0, 2, 1) * np.sqrt(np.maximum(values, 0.0))[:, :, None]
        for place, own, first in zip(places, rows, (values <= negligible).sum(axis=1).tolist()):
            roots[place] = own[first:]
    return roots
