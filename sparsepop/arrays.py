"""The array types of the package, and ragged arrays held as offsets into one flat array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# Offsets and counts are int64. The long arrays of variable and moment numbers are int32.
Ints = NDArray[np.signedinteger[Any]]


def offsets(lengths: ArrayLike) -> Ints:
    """Where each run starts, and where the last one ends."""
    counts = np.asarray(lengths, dtype=np.int64)
    start = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=start[1:])
    return start


def owners(start: Ints) -> Ints:
    """The run that each element belongs to."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def take_runs(start: Ints, runs: Ints) -> tuple[Ints, Ints]:
    """The offsets of the chosen runs laid end to end, and the positions of their elements."""
    lengths = start[runs + 1] - start[runs]
    new_start = offsets(lengths)
    return new_start, np.repeat(start[runs] - new_start[:-1], lengths) + np.arange(new_start[-1])


def reduce_runs(operation: np.ufunc, values: NDArray[Any], start: Ints, empty: Any) -> NDArray[Any]:
    """`operation` folded over each run; `empty` for a run without elements."""
    result = np.full(len(start) - 1, empty, dtype=values.dtype)
    filled = start[1:] > start[:-1]
    if len(values):
        result[filled] = operation.reduceat(values, start[:-1][filled])
    return result


def triangle(side: Any) -> Any:
    """The number of entries on and below the diagonal."""
    return side * (side + 1) // 2
