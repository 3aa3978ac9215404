"""How large a program is, and whether a solver can hold it."""

import math
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from ..support.arrays import triangle
from ..support.errors import TooLargeError
from .outcome import Size
from .program import ConicProgram
from .solvers import projection

# Nobody is refused this much, and asking the system costs more than a small solve.
ALWAYS_FITS = 2**26
CGROUPS = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")


def size_of(program: ConicProgram) -> Size:
    cones = program.cones
    is_single = np.zeros(cones.rows, dtype=bool)  # an entry off a diagonal stands twice
    is_single[: cones.block_start[0]] = is_single[cones.diagonal_rows] = True
    return Size(
        rows=program.moment_count,
        columns=cones.equalities + cones.nonnegatives + int(cones.sides @ cones.sides),
        nonzeros=2 * program.matrix.nnz - int(np.count_nonzero(is_single.take(program.matrix.indices))),
        free=cones.equalities,
        linear=cones.nonnegatives,
        blocks=tuple(cones.sides.tolist()),
    )


def block_moments(program: ConicProgram) -> csr_array:
    """A row a moment and a column a PSD block or a cone, with a one where the block holds the moment."""
    cones, matrix = program.cones, program.matrix
    block, lengths = np.full(cones.rows, -1, dtype=np.int32), cones.group_lengths
    block[cones.block_start[0] :] = np.repeat(np.arange(len(lengths)), lengths)
    blocks = block[matrix.indices]
    # The rows of a column are sorted, so its entries in one block are adjacent.
    first = np.diff(blocks, prepend=-1) != 0
    first[matrix.indptr[:-1][np.diff(matrix.indptr) > 0]] = True
    found = np.flatnonzero(first & (blocks >= 0))
    return csr_array(
        (np.ones(len(found)), blocks[found], np.searchsorted(found, matrix.indptr)),
        shape=(program.moment_count, len(lengths)),
    )


def schur_entries(program: ConicProgram) -> float:
    """About how many entries the PSD blocks put into the Schur complement: each joins all its moments."""
    return _all_and_largest_entries(program)[0]


def _all_and_largest_entries(program: ConicProgram) -> tuple[float, float]:
    """Those of all blocks together, and those of the block with the most moments."""
    counts = np.bincount(block_moments(program).indices).astype(float)
    return min(float(counts @ counts), float(program.moment_count) ** 2), float(counts.max(initial=0.0) ** 2)


def available_memory() -> int:
    """The bytes that this process can still take, within the limits of its container."""
    import psutil

    return max(0, min([int(psutil.virtual_memory().available), *_cgroup_room()]))


def _cgroup_room() -> list[int]:
    try:
        groups = [line.split(":", 2) for line in OWN_CGROUPS.read_text().splitlines()]
    except OSError:
        return []
    room = []
    for _, controllers, name in groups:
        if controllers in ("", "memory"):
            own = Path(name.lstrip("/"))
            room += [_room_in(CGROUPS / controllers / group) for group in (own, *own.parents)]
    return [free for free in room if free is not None]


def _room_in(group: Path) -> int | None:
    """A group's limit less what its processes hold. The file cache gives way, so it does not count."""
    for limit, held in (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss")):
        try:
            usage = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
            return int((group / limit).read_text()) - int(usage[held])
        except (OSError, ValueError, KeyError):  # the other version of cgroups, or the limit "max"
            continue
    return None


def memory_needed(program: ConicProgram, solver: str) -> float:
    """The bytes that a solver takes, leaving out the fill of its factorization between blocks."""
    if solver == "projection":
        return projection.memory_needed(program)
    sides = program.cones.sides.astype(float)
    data = 100.0 * (program.matrix.nnz + program.cones.rows + sides @ sides)
    if solver == "clarabel":  # it stores and factors each block's whole Hessian
        return data + 50.0 * float(triangle(sides) @ triangle(sides))
    if data + 16.0 * program.moment_count**2 < ALWAYS_FITS:
        return data + 16.0 * program.moment_count**2
    if solver == "builtin":  # it factors in place, with room for one block's front
        return data / 4 + 8.0 * sum(_all_and_largest_entries(program))
    return data + (8.0 if solver == "sdpa" else 16.0) * schur_entries(program)


def require_memory(program: ConicProgram, solver: str) -> None:
    needed = memory_needed(program, solver)
    if needed < ALWAYS_FITS or needed <= (available := available_memory()):
        return
    sides = program.cones.sides
    fitting = [name for name in ("builtin", "projection") if memory_needed(program, name) <= available]
    other_solver = f'the solver "{fitting[0]}", ' if fitting else ""
    amount = f"about {needed / 1e9:,.1f} GB for it, and {available / 1e9:,.1f} GB are free"
    if math.isinf(needed):
        amount = f"sides of {projection.LARGEST_SIDE:,} at most"
    raise TooLargeError(
        f"the SDP has {program.moment_count:,} moments and {len(sides):,} blocks of side up to "
        f"{sides.max(initial=1):,}; {solver} needs {amount}. Try {other_solver}a lower order, "
        "the sparse relaxation, smaller cliques or term sparsity."
    )
