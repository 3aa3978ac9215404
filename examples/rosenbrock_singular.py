"""The sum of the Rosenbrock and the chained singular function, whose minimum has no known formula.

    python examples/rosenbrock_singular.py 1000

Each variable meets only its neighbours, so the sparse relaxation grows linearly with n.
"""

import sys
from math import comb

import sparsepop as sp

n = int(sys.argv[1]) if sys.argv[1:] else 100
x = sp.variables("x", n)

rosenbrock = 1 + sum(100 * (x[i] - x[i - 1] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(1, n))
singular = sum(
    (x[i] + 10 * x[i + 1]) ** 2
    + 5 * (x[i + 2] - x[i + 3]) ** 2
    + (x[i + 1] - 2 * x[i + 2]) ** 4
    + 10 * (x[i] - x[i + 3]) ** 4
    for i in range(0, n - 3, 2)
)

relaxation = sp.relax(sp.Problem(rosenbrock + singular), order=2)
solution = relaxation.solve("builtin").refine()
print(relaxation, solution, sep="\n\n")
print(f"\nThe dense relaxation would have {comb(n + 4, 4) - 1:,} moments.")

assert max(map(len, relaxation.cliques)) == 3
assert 0 <= solution.value - solution.bound < 1e-6 * solution.value  # so the point is a global minimizer
