"""Facial reduction: smaller blocks for a system whose blocks are singular at every solution."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np
from gmpy2 import mpq
from scipy.linalg import qr

from ..support.arrays import Flags, Floats
from .echelon import Row, echelon, largest_entry
from .polynomials import ONE, Rational, add_into
from .system import System, unit_lines

# Eigenvalues count as zero below this share of the largest, if the next one is so many times larger.
LARGEST_ZERO, LEAST_JUMP = 1e-4, 30.0
# Smaller shares are all alike.
EIGENVALUE_NOISE = 1e-12
MOST_CUTS = 3
# The errors that a computed kernel may have. Each is tried in turn.
KERNEL_ERRORS = (1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3)
# A fraction is believed if a random number would lie so close to so simple a one with at most this chance.
COINCIDENCE = 0.02


def eliminated(system: System) -> tuple[System, Flags]:
    """Without the lines that one equation forces to zero, and which lines are left.

    These are a free number that stands alone, and diagonal entries of one sign, which leaves only monomials
    in half the Newton polytope (Waki and Muramatsu).
    """
    alive = np.ones(len(system.origins) + 1, dtype=bool)
    terms = np.flatnonzero(~system.rhs.astype(bool)[system.equations])
    equations = system.equations[terms]
    left, right = (end[system.columns[terms]] for end in system.ends)
    signs = np.where(left == right, np.sign(system.values[terms].astype(float)), 0.0)
    while True:
        counts = np.bincount(equations)[equations]
        is_zero = (np.abs(np.bincount(equations, signs))[equations] == counts) | ((counts == 1) & (right < 0))
        if not is_zero.any():
            return system.with_lines(alive[:-1]), alive[:-1]
        alive[left[is_zero]] = False
        stays = alive[left] & alive[right]
        equations, left, right, signs = equations[stays], left[stays], right[stays], signs[stays]


def with_independent_unknowns(system: System) -> System:
    """Free numbers in echelon form. About a far centre, the coefficients of a polynomial all act alike."""
    columns: list[Row] = [{~j: ONE} for j in range(system.free)]
    for t in np.flatnonzero(system.columns < system.free).tolist():
        columns[system.columns[t]][int(system.equations[t])] = system.values[t]
    lines = unit_lines(len(system.origins))
    with suppress(TimeoutError):
        for j, (_, column) in enumerate(echelon(columns, largest_entry, math.inf)):
            lines[j] = {~key: value for key, value in column.items() if key < 0}
    return system.combined(lines)


def faces(system: System, point: Floats, scales: Floats) -> Iterator[tuple[System, Floats]]:
    """Guesses at the face in whose middle the point lies, each with the point in it. `scales` are the lines'.

    A wrong guess can only lose solutions.
    """
    scaled = point / system.column_scales(scales)
    spectra = [np.linalg.eigh(scaled[columns]) for _, columns in system.stacks]
    for cut in _cuts(np.concatenate([[1.0], *(values.ravel() for values, _ in spectra)])):
        kernel = {}
        for (blocks, _), (values, vectors) in zip(system.stacks, spectra):
            for k in np.flatnonzero(values[:, 0] < cut).tolist():
                first, end = system.line_start[blocks[k] :][:2].tolist()
                for pivot, row in _rational_rows(vectors[k][:, values[k] < cut].T, scales[first:end]):
                    kernel[first + pivot] = {first + line: value for line, value in row.items()}
        if kernel:
            face, kept = _face(system, kernel)
            smaller, alive = eliminated(face)
            yield smaller, point[system.columns_of(kept)][face.columns_of(alive)]


def exposed_face(system: System, ranges: list[Row]) -> System:
    """The face on which the blocks take these combinations of their lines to zero."""
    rows = echelon(map(dict, ranges), largest_entry, math.inf)
    kernel: dict[int, Row] = {}
    for pivot, row in reversed([(pivot, row) for pivot, row in rows if pivot is not None]):
        for later in [line for line in row if line in kernel]:
            add_into(row, kernel[later], -row.pop(later))
        lead = row.pop(pivot)
        kernel[pivot] = {line: value / lead for line, value in row.items()}
    return _face(system, kernel)[0]


def _face(system: System, kernel: dict[int, Row]) -> tuple[System, Flags]:
    """For a kernel in reduced echelon form, as the rest of each pivot's row. Also the lines that stay."""
    lines, kept = unit_lines(len(system.origins)), np.ones(len(system.origins), dtype=bool)
    for pivot, row in kernel.items():
        kept[pivot], lines[pivot] = False, {}
        for line, value in row.items():
            lines[line][pivot] = -value
    return (system.combined(lines) if any(kernel.values()) else system).with_lines(kept), kept


def _cuts(values: Floats) -> list[float]:
    """Levels between the eigenvalues that are zero and the others, the clearest first."""
    top = values.max()
    levels = np.sort(np.maximum(values, max(EIGENVALUE_NOISE * top, -values.min())))
    jumps = np.where(levels[:-1] < LARGEST_ZERO * top, levels[1:] / levels[:-1], 0.0)
    return [
        math.sqrt(levels[k] * levels[k + 1]) for k in np.argsort(-jumps)[:MOST_CUTS] if jumps[k] > LEAST_JUMP
    ]


def _rational_rows(kernel: Floats, scales: Floats) -> Iterator[tuple[int, Row]]:
    """Those rows of a scaled kernel's reduced echelon form that look rational: the pivot, and the rest."""
    order = qr(kernel, mode="r", pivoting=True)[1]
    pivots, others = np.split(order, [len(kernel)])
    for pivot, row in zip(pivots.tolist(), np.linalg.solve(kernel[:, pivots], kernel[:, others])):
        units = scales[pivot] / scales[others]
        for error in KERNEL_ERRORS:
            found: Row = {}
            for k in np.flatnonzero(np.abs(row) > error).tolist():
                if (value := simple_fraction(row[k] * units[k], error * units[k])) is None:
                    break
                found[int(others[k])] = value
            else:
                yield pivot, found
                break


def simple_fraction(value: float, error: float) -> Rational | None:
    """A fraction or a short decimal within the error, which is too simple to be there by chance."""
    fraction = Fraction(value).limit_denominator(max(1, int(math.sqrt(COINCIDENCE / error))))
    unit = mpq(10) ** math.ceil(math.log10(error / COINCIDENCE))
    decimal = round(mpq(value) / unit) * unit
    options = [mpq(fraction), decimal] if error < COINCIDENCE else [decimal]
    close = [option for option in options if abs(option - mpq(value)) <= error]
    return min(close, key=lambda option: len(str(option).replace("0", "")), default=None)
