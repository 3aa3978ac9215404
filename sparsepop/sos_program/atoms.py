"""The points of a measure, from moments that may lack the lowest degrees (after Henrion and Lasserre)."""

from collections.abc import Callable, Sequence

import numpy as np

from ..model.terms import Monomial, Terms
from ..support.arrays import Floats

# An eigenvalue below one of these shares of the largest is taken for the solver's inaccuracy.
RANK_TOLERANCES = (1e-3, 1e-5, 1e-7)
# Atoms must give back the scaled moments to this share of the largest.
FIT = 1e-3


def atoms_of(
    known: Terms, moment: Callable[[Monomial], float], variables: Sequence[int], unit: float
) -> tuple[Floats, Floats] | None:
    """Points and weights. `moment` also knows those that are zero by symmetry, and is NaN for the rest.

    `unit` is the size of the variables that the claim's data suggest.
    """
    halves = sorted((m[::2] for m in known if m[::2] == m[1::2]), key=len)
    if not variables or not halves or halves[-1] == halves[0]:
        return None
    lowest, highest = len(halves[0]), len(halves[-1])
    sizes = [
        max((abs(v) for m, v in known.items() if len(m) == 2 * d), default=0.0) for d in (lowest, lowest + 1)
    ]
    if not sizes[0]:
        return None
    radius = (sizes[1] / sizes[0]) ** 0.5
    if radius <= FIT * unit:  # all that differs from the origin is noise
        radius = unit

    def matrix(basis: list[Monomial], factor: Monomial) -> Floats:
        products = [[tuple(sorted(u + v + factor)) for v in basis] for u in basis]
        return np.array([[moment(m) / radius ** len(m) for m in row] for row in products])

    for degree in range(highest - 1, lowest - 1, -1):
        basis = [u for u in halves if len(u) <= degree]
        gram, shifts = matrix(basis, ()), np.array([matrix(basis, (i,)) for i in variables])
        if not np.isfinite(gram).all() or not np.isfinite(shifts).all():
            continue
        for tolerance in RANK_TOLERANCES:
            points = _common_eigenvalues(gram, shifts, tolerance)
            # The highest moments can hold mass at infinity, so they count only if the rank shows nothing.
            top = 2 * degree + (2 if len(points) == len(basis) else 1)
            wanted = {m: known[m] / radius ** len(m) for m in known if 2 * lowest <= len(m) <= top}
            if (weights := _weights(dict(zip(variables, points.T)), len(points), wanted)) is not None:
                return radius * points, weights
    return None


def _weights(coordinates: dict[int, Floats], count: int, wanted: Terms) -> Floats | None:
    """Positive weights with which the points have these moments."""
    powers = np.array([np.prod([np.ones(count), *(coordinates[i] for i in m)], axis=0) for m in wanted])
    weights = np.linalg.lstsq(powers, values := np.array([*wanted.values()]))[0]
    fits = np.abs(powers @ weights - values).max() <= FIT * np.abs(values).max()
    return weights if count and weights.min() > 0 and fits else None


def _common_eigenvalues(gram: Floats, shifts: Floats, tolerance: float) -> Floats:
    """On the range of a flat moment matrix, multiplying by the variables gives matrices that commute."""
    values, vectors = np.linalg.eigh(gram)
    large = values > tolerance * abs(values[-1])
    whitening = vectors[:, large] / np.sqrt(values[large])
    products = whitening.T @ shifts @ whitening
    _, common = np.linalg.eigh(np.tensordot(np.random.default_rng(0).random(len(shifts)), products, axes=1))
    return np.einsum("pa,ipq,qa->ai", common, products, common)
