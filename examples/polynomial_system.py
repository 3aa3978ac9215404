"""Find a real root of the system eco-n in a box, by solving again in smaller boxes.

    python examples/polynomial_system.py 8

A root is where the sum of squared residuals is 0. On a large box the relaxation is weak, or its point
is an average of several roots, and refining that point may end at a local minimum. A smaller box gives
a tighter relaxation: either its bound is positive, and the box holds no root, or its point is a new start.
"""

import sys
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import sparsepop as sp
from sparsepop import problems

RESIDUAL = 1e-8
# A bound above this is positive beyond the solver's accuracy.
NO_ROOT = 1e-4


class Attempt(NamedTuple):
    bound: float
    x: np.ndarray
    residual: float  # the Euclidean norm of the equations at x


def attempts(n: int, radius: float = 5.0, solver: str = "cvxopt") -> Iterator[Attempt]:
    """One for each box, the largest first, until a root is found or no box is left."""
    boxes = deque([(np.full(n, -radius), np.full(n, radius))])
    while boxes:
        lower, upper = boxes.popleft()
        problem = problems.eco(n, lower, upper, form="schur")
        solution = sp.relax(problem, order=2).solve(solver).refine()
        attempt = Attempt(solution.bound, solution.x, problem.value(solution.x) ** 0.5)
        yield attempt
        if attempt.residual <= RESIDUAL:
            return
        if not solution.bound > NO_ROOT:  # a NaN bound, after a failure, rules nothing out
            boxes.extend(halves(lower, upper))


def halves(lower: np.ndarray, upper: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Cut the longest side. Of equal ones take the last, as x_n is in all equations but one."""
    cut = np.arange(len(lower)) == np.flatnonzero(upper - lower == max(upper - lower))[-1]
    middle = (lower + upper) / 2
    return [(lower, np.where(cut, middle, upper)), (np.where(cut, middle, lower), upper)]


if __name__ == "__main__":
    for count, last in enumerate(attempts(int(sys.argv[1]) if sys.argv[1:] else 6), 1):
        print(f"box {count}: bound {last.bound:9.2e}, residual {last.residual:.1e}")
    assert last.residual <= RESIDUAL, "no root in the box"
    print(f"root: {last.x.round(6).tolist()}")
