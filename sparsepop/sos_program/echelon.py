"""Sparse Gaussian elimination in rationals."""

import heapq
import time
from collections.abc import Callable, Iterable, Iterator

from .polynomials import ZERO, Rational, add_into

Row = dict[int, Rational]

# The key of an equation's constant: a row says that its constant plus its terms are zero.
CONSTANT = -1
# In products of 64-bit numbers, about ten seconds. Dense equations make the numbers grow without use.
MOST_WORK = 10**8
WORK_PER_OPERATION = 8


def echelon(
    rows: Iterable[Row], choose: Callable[[Row], int | None], deadline: float
) -> Iterator[tuple[int | None, Row]]:
    """Each row less multiples of the earlier ones, with the pivot that `choose` finds in it.

    It changes the rows, and raises TimeoutError at the deadline or after too much work.
    """
    done: list[tuple[int, Row]] = []
    places: dict[int, int] = {}
    work = 0
    for row in rows:
        waiting = sorted(places[key] for key in row if key in places)
        while waiting:
            pivot, other = done[heapq.heappop(waiting)]
            if pivot in row:
                for key in other.keys() - row.keys():
                    if key in places:
                        heapq.heappush(waiting, places[key])
                factor = -row[pivot] / other[pivot]
                add_into(row, other, factor)
                work += len(other) * (WORK_PER_OPERATION + factor.denominator.bit_length() // 8)
                if work > MOST_WORK or time.monotonic() > deadline:
                    raise TimeoutError
        if (chosen := choose(row)) is not None:
            places[chosen] = len(done)
            done.append((chosen, row))
        yield chosen, row


def solution(rows: Iterable[Row], choose: Callable[[Row], int | None], deadline: float) -> Row | None:
    """The values of the pivots, if all else is zero. None if the equations contradict each other."""
    solved = []
    for pivot, row in echelon(rows, choose, deadline):
        if pivot is not None:
            solved.append((pivot, row))
        elif row:
            return None
    values: Row = {}
    for pivot, row in reversed(solved):
        known = sum((value * values[key] for key, value in row.items() if key in values), ZERO)
        values[pivot] = -(row.get(CONSTANT, ZERO) + known) / row[pivot]
    return values


def largest_entry(row: Row) -> int | None:
    """Among the keys that are not negative."""
    return max((key for key in row if key >= 0), key=lambda key: abs(row[key]), default=None)
